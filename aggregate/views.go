package aggregate

import (
	"slices"

	"github.com/coreclock/coreclock/auction"
)

// ClockRound is a clock round as the auctioneer sees it. Its slices are in the
// order of the set-up's products. [State.BiddersSeeDemand], [State.PublicSeesPrices]
// and [State.PublicSeesDemand] say how much of it others may see.
type ClockRound struct {
	Number int
	Prices []auction.Money
	// Demand is nil while the round is open.
	Demand []int
	// Final says that the round ended the clock.
	Final bool
	// Excess marks the products that had excess demand, counting shares and joint
	// caps, and not a bidder that was excluded before the next round opened. It is
	// nil while the round is open, and is for the auctioneer alone.
	Excess []bool
}

// ClockRounds returns the clock rounds that have been opened. [State.Position]
// has each bidder's bids and eligibility in them.
func (s *State) ClockRounds() []ClockRound {
	rounds := make([]ClockRound, len(s.clock))
	for i, r := range s.clock {
		rounds[i] = ClockRound{i + 1, r.prices, r.demand.Licences, s.isFinal(i + 1), r.demand.Excess}
	}
	return rounds
}

func (s *State) isFinal(round int) bool { return round == len(s.clock) && s.clockEnded() }

// OpenDemand adds up the bids so far of the open clock round, if there is one.
// It is for the auctioneer alone, who may need it to decide on a final close.
func (s *State) OpenDemand() (auction.Demand, bool) {
	if s.status.Step != Open || s.status.Round.Phase != auction.ClockPhase {
		return auction.Demand{}, false
	}
	return s.demand(), true
}

// BiddersSeeDemand reports whether bidders may see the demand of the clock round
// with this number. It is false until the round has closed.
func (s *State) BiddersSeeDemand(round int) bool {
	if round < 1 || !s.hasClosed(clockID(round)) || round > len(s.clock) {
		return false
	}
	return s.rules.DemandShown == auction.ShowAll || s.rules.DemandShown == auction.ShowAllButLast && !s.isFinal(round)
}

// PublicSeesPrices reports whether the public may see the clock's prices now.
// Bidders always may.
func (s *State) PublicSeesPrices() bool {
	return s.rules.PublicSees == auction.PublicRounds || s.status.Step == Published
}

// PublicSeesDemand reports whether the public may see a clock round's demand now.
// A bidder can read what is public, so the public never sees more than bidders do.
func (s *State) PublicSeesDemand(round int) bool {
	return s.PublicSeesPrices() && s.BiddersSeeDemand(round)
}

// HasBidder reports whether the set-up of a whole auction or an assignment stage lists the bidder.
func (s *State) HasBidder(bidder string) bool { return s.byID[bidder] != nil }

// HasBid reports whether the bidder has bid in the open round. A bid for nothing,
// or an empty list, counts. It is for that bidder and the auctioneer alone.
func (s *State) HasBid(bidder string) bool {
	if s.status.Step != Open || s.excluded[bidder] {
		return false
	}
	b := s.byID[bidder]
	switch s.status.Round.Phase {
	case auction.ClockPhase:
		return b != nil && b.placed != nil
	case auction.SupplementaryPhase:
		return b != nil && b.listed
	case auction.AssignmentPhase:
		p := s.numbered[s.status.Round.Number-1].party(bidder)
		return p != nil && p.bids != nil
	default:
		return slices.ContainsFunc(s.sealed.Bids, func(bid auction.Bid) bool { return bid.Bidder == bidder })
	}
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
	rounds := make([]AssignmentRound, len(s.assignments))
	for i, r := range s.assignments {
		rounds[i] = AssignmentRound{Number: r.number, Products: s.productIDs(r)}
		for _, p := range r.winners {
			rounds[i].Bidders = append(rounds[i].Bidders, p.bidder)
		}
	}
	return rounds
}

func (s *State) productIDs(r *assignmentRound) []string {
	ids := make([]string, len(r.products))
	for i, product := range r.products {
		ids[i] = s.setup.Products[product].ID
	}
	return ids
}

// Position returns all that a bidder may see of itself. If the auction's kind is
// sealed, that is only its caps, its floors and what it won, and any name has a position.
func (s *State) Position(bidder string) (auction.Position, bool) {
	b := s.byID[bidder]
	if b == nil && (s.status.Step == "" || !s.setup.Kind.Sealed()) {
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
	p.InitialEligibility, p.Eligibility, p.DroppedOut, p.Supplementary = b.initial, b.eligibility, b.droppedOut(), b.supplementary
	p.ExtensionsLeft, p.PublicKey = s.extensionsLeft(b), b.account.signatures.PublicKey
	if s.status.Step == Open {
		if p.LastSerial = b.round.serial; s.hasExtended(b) {
			p.ExtendedUntil = s.deadlineOf(b)
		}
	}
	p.Clock = slices.Grow(p.Clock, len(b.history))
	for _, bid := range b.history {
		p.Clock = append(p.Clock, bid.ClockEntry)
	}
	if b.placed != nil {
		p.Clock = append(p.Clock, b.placed.ClockEntry)
	}
	if p.Won != nil {
		p.Won.Assigned = s.assigned(*p.Won)
	}
	for _, r := range s.assignments {
		if own := r.party(bidder); own != nil {
			p.Assignments = append(p.Assignments, s.assignmentEntry(r, own))
		}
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

func (s *State) assignmentEntry(r *assignmentRound, p *party) auction.AssignmentEntry {
	entry := auction.AssignmentEntry{Round: r.number, Products: s.productIDs(r), Price: p.price}
	for _, start := range p.starts {
		entry.Options = append(entry.Options, auction.BlockBid{Blocks: s.option(r, p, start), Amount: p.bids[start]})
	}
	if p.settled {
		entry.Blocks = s.option(r, p, p.start)
	}
	return entry
}
