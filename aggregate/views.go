package aggregate

import (
	"slices"

	"github.com/coreclock/coreclock/auction"
)

// ClockRound is the public side of a clock round, except as Final says. Its
// slices are in the order of the set-up's products.
type ClockRound struct {
	Number int
	Prices []auction.Money
	// Demand is nil while the round is open.
	Demand []int
	// Final says that the round ended the clock. Demand is then for the
	// auctioneer alone.
	Final bool
}

// ClockRounds returns the clock rounds that have been opened. [State.Position]
// has each bidder's bids and eligibility in them.
func (s *State) ClockRounds() []ClockRound {
	rounds := make([]ClockRound, len(s.clock))
	for i, r := range s.clock {
		rounds[i] = ClockRound{i + 1, r.prices, r.demand, i == len(s.clock)-1 && s.clockEnded()}
	}
	return rounds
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
// allocation stage is solved. A product that nobody won has none.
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

// Position returns all that a bidder may see of itself. Outside a whole
// auction that is only its caps and what it won, and any name has a position.
func (s *State) Position(bidder string) (auction.Position, bool) {
	b := s.byID[bidder]
	if b == nil && (s.status.Step == "" || s.setup.Kind == auction.WholeAuction) {
		return auction.Position{}, false
	}
	p := auction.Position{Bidder: bidder, Won: s.won(bidder)}
	for _, limit := range s.setup.Caps {
		if binds(limit, bidder) {
			p.Caps = append(p.Caps, auction.Cap{Products: limit.Products, Most: limit.Most})
		}
	}
	if b == nil {
		return p, true
	}
	p.InitialEligibility, p.Eligibility, p.DroppedOut, p.Supplementary = b.initial, b.eligibility, b.droppedOut(), b.supplementary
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
	if len(s.stages) == 0 {
		return nil
	}
	winners := s.stages[0].Outcome.Winners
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
