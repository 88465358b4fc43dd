package aggregate

import (
	"slices"
	"time"

	"github.com/coreclock/coreclock/auction"
)

// HasBidder reports whether the set-up of a whole auction or an assignment stage lists the bidder.
func (s *State) HasBidder(bidder string) bool { return s.byID[bidder] != nil }

// Allowed names the commands that the auction would take now from the auctioneer, given
// the right fields. It takes no account of a deadline. A schedule can always be stopped.
func (s *State) Allowed() (names []string) {
	if s.checkExists() != nil {
		return nil
	}
	add := func(c auction.Command, refusals auction.Refusals) {
		if refusals == nil {
			names = append(names, c.Name())
		}
	}
	try := func(c auction.Command) {
		_, refusals := s.decide(Request{Actor: auction.Actor{Role: auction.AuctioneerRole}, Command: c})
		add(c, refusals)
	}
	round := s.status.Round
	add(auction.SealedBids{}, s.checkBidding(sealedID, nil, time.Time{}))
	try(auction.SetSchedule{RoundSeconds: 1})
	isLeft := func(b auction.Bidder) bool { return !s.excluded[b.ID] }
	anyIsLeft := slices.ContainsFunc(s.setup.Bidders, isLeft) || s.sealed != nil && s.sealed.HasBids()
	if s.definition.MayExclude && anyIsLeft {
		add(auction.Exclude{}, s.checkNotPublished())
	}
	try(auction.RollBack{Reason: "any"})
	// These two leave out the prices and the close itself, which take long in a large auction.
	add(auction.OpenRound{}, s.checkOpenRound(auction.OpenRound{RoundID: round}, time.Time{}))
	add(auction.CloseRound{}, s.checkClose(round))
	try(auction.ExtendRound{RoundID: round, Deadline: s.status.Deadline.Add(time.Second)})
	try(auction.Pause{})
	try(auction.Resume{})
	try(auction.RetrySolve{RoundID: round})
	try(auction.Publish{})
	try(auction.Cancel{})
	return names
}

// AssignmentRound is one round of the assignment stage. It shows who won, so it
// is for the auctioneer alone.
type AssignmentRound struct {
	// Number is 0 if there is one possible assignment. Such a round is settled
	// from the start, and is neither opened nor solved.
	Number   int
	Products []string
	// Bidders are in byte order. [State.Position] has their options and blocks.
	Bidders []string
}

// AssignmentRounds returns the rounds in their order of play, once the
// winners are known. A product that nobody won has none.
func (s *State) AssignmentRounds() []AssignmentRound {
	rounds := []AssignmentRound{}
	if s.assignment != nil {
		for _, r := range s.assignment.Rounds() {
			rounds = append(rounds, AssignmentRound(r))
		}
	}
	return rounds
}

// Position returns all that a bidder may see of itself. If the auction's kind is
// sealed, that is only its caps, its floors and what it won, and any name has a position.
func (s *State) Position(bidder string) (auction.Position, bool) {
	b := s.byID[bidder]
	if b == nil && s.sealed == nil {
		return auction.Position{}, false
	}
	p := auction.Position{Bidder: bidder, Won: s.won(bidder), Excluded: s.excluded[bidder], HasBid: s.HasBid(bidder)}
	for _, limit := range s.setup.Caps {
		if limit.Binds(bidder) {
			limit.Bidders = nil
			p.Caps = append(p.Caps, limit)
		}
	}
	for _, floor := range s.setup.Floors {
		if floor.Bidder == bidder {
			p.Floors = append(p.Floors, floor.Package)
		}
	}
	if b == nil {
		return p, true
	}
	p.InitialEligibility, p.Eligibility = b.initialEligibility, b.initialEligibility
	p.ExtensionsLeft, p.PublicKey = s.extensionsLeft(b), b.account.signatures.PublicKey
	if s.status.Step == Open {
		p.MayBid, p.MayExtend = s.MayBid(bidder, s.status.Round), s.mayExtend(b)
		if p.MayBid {
			p.BidsUntil = s.deadlineOf(b)
		}
		p.LastSerial = b.round.serial
		if s.hasExtended(b) {
			p.ExtendedUntil = s.deadlineOf(b)
		}
	}
	s.principal.Describe(&p)
	if p.Won != nil {
		p.Won.Assigned = s.assigned(*p.Won)
	}
	if s.assignment != nil {
		s.assignment.Describe(&p)
	}
	return p, true
}

func (s *State) won(bidder string) *auction.Winner {
	if s.allocation == nil {
		return nil
	}
	winners := s.allocation.Winners
	if i := slices.IndexFunc(winners, func(w auction.Winner) bool { return w.Bidder == bidder }); i >= 0 {
		return new(winners[i])
	}
	return nil
}
