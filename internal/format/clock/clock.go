// Package clock is the format of the plain clock auction with bids inside the round.
//
// A bidder holds a posted demand for each product. In a round it asks for changes to
// that, each at a price of the round's range (rows.go). The close applies the changes
// in one order, as far as the supply, the eligibility and the caps allow (close.go and
// queue.go). After a round with no excess demand, each bidder wins its posted demand at
// the posted prices. docs/clock-format.md states the rules for users.
//
// # Invariants
//
//   - A product's demand never falls below its supply, once it has reached it, unless
//     a bidder is excluded.
//   - A posted demand is within its bidder's eligibility and caps.
//   - No posted price falls.
//   - The work of a round does not depend on the rounds before it.
package clock

import (
	"slices"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/events"
	"github.com/coreclock/coreclock/internal/format"
	"github.com/coreclock/coreclock/internal/format/refuse"
)

// Definition is the format of a whole auction in the [auction.ClockFormat].
var Definition = format.Definition{
	Name:         format.PlainClock,
	RulesVersion: format.FirstRules,
	Phases:       []auction.Phase{auction.ClockPhase},
	PostedPrices: true,
	MayAssign:    true,
	MayExclude:   true,
	New:          newStage,
}

// stage is the principal stage of one auction. Bidders and products go by their
// indexes in the set-up.
type stage struct {
	*format.Terms
	bidderIndex map[string]int
	caps        capIndex
	// leastPoints is the points of the licence that has the fewest, and pointsUnit divides every licence's.
	leastPoints, pointsUnit int64
	openingPrices           []auction.Money

	// rounds and parts have round n at index n-1. parts has each bidder's part in it.
	rounds []format.ClockRound
	parts  [][]part
}

// part is one bidder's part in one round. Nothing changes what its slices hold, so
// rounds and callers share them.
type part struct {
	// held and eligibility are what the bidder entered the round with.
	held        format.Vector
	eligibility int64
	excluded    bool
	hasBid      bool
	rows        []auction.DemandRow

	// changes, which have their fates, and posted are set by the close.
	changes []auction.Change
	posted  format.Vector
}

var _ format.Demands = (*stage)(nil)

func newStage(t *format.Terms) format.Format {
	s := &stage{Terms: t, bidderIndex: map[string]int{}, caps: newCapIndex(t), leastPoints: auction.MaxPoints}
	for i, b := range t.Setup.Bidders {
		s.bidderIndex[b.ID] = i
	}
	for _, p := range t.Setup.Products {
		s.leastPoints, s.openingPrices = min(s.leastPoints, p.Points), append(s.openingPrices, p.OpeningPrice)
		s.pointsUnit = gcd(s.pointsUnit, p.Points)
	}
	return s
}

// Copy implements [format.Clock]. Only the last round's parts can still change.
func (s *stage) Copy(t *format.Terms) format.Clock {
	c := *s
	c.Terms, c.rounds, c.parts = t, slices.Clone(s.rounds), slices.Clone(s.parts)
	if last := len(c.parts) - 1; last >= 0 {
		c.parts[last] = slices.Clone(c.parts[last])
	}
	return &c
}

// Rounds implements [format.Clock].
func (s *stage) Rounds() []format.ClockRound { return s.rounds }

// KeepsBreak implements [format.Clock].
func (*stage) KeepsBreak() bool { return true }

// BidSet implements [format.Stage]. No close of this format asks for a solve.
func (*stage) BidSet(auction.RoundID) auction.BidSet { return auction.BidSet{} }

// closedRounds counts the rounds that have closed.
func (s *stage) closedRounds() int {
	if n := len(s.rounds); n > 0 && s.rounds[n-1].Posted == nil {
		return n - 1
	}
	return len(s.rounds)
}

// Next implements [format.Format].
func (s *stage) Next() format.Next {
	n := len(s.rounds)
	if n == 0 || !s.rounds[n-1].Final {
		return format.Next{Round: format.ClockID(n + 1)}
	}
	var winners []auction.GivenWinner
	for i, b := range s.Setup.Bidders {
		if won := s.after(i, n).held; len(won) > 0 {
			price := won.Value(s.rounds[n-1].Posted)
			winners = append(winners, auction.GivenWinner{Bidder: b.ID, Package: s.packageOf(won), Price: price})
		}
	}
	return format.Won(format.ClockID(n), winners)
}

// after returns what a bidder has after the close of a round, which is 0 for the start.
// An excluded bidder has nothing.
func (s *stage) after(bidder, round int) part {
	switch b := s.Setup.Bidders[bidder]; {
	case s.Excluded[b.ID]:
		return part{excluded: true}
	case round == 0:
		return part{eligibility: b.Eligibility}
	}
	last := s.parts[round-1][bidder]
	return part{held: last.posted, eligibility: s.eligibilityAfter(last.eligibility, s.Points(last.posted))}
}

// MayBid implements [format.Stage]. A bidder's part ends once it cannot hold a single licence.
func (s *stage) MayBid(bidder string, round auction.RoundID) bool {
	i := s.bidderIndex[bidder]
	if round.Number <= len(s.parts) {
		return s.parts[round.Number-1][i].eligibility >= s.leastPoints
	}
	return s.after(i, s.closedRounds()).eligibility >= s.leastPoints
}

// Open implements [format.Clock].
func (s *stage) Open(e events.RoundOpened) {
	parts := make([]part, len(s.Setup.Bidders))
	for i := range parts {
		parts[i] = s.after(i, len(s.rounds))
	}
	s.rounds = append(s.rounds, format.ClockRound{Start: s.postedPrices(), Prices: e.ClockPrices})
	s.parts = append(s.parts, parts)
}

// CheckBids implements [format.Format].
func (s *stage) CheckBids(bids auction.Command) auction.Refusals {
	c, ok := bids.(auction.DemandBid)
	if !ok {
		return refuse.Foreign(bids)
	}
	_, refusals := s.checkBid(c)
	return refusals
}

// Place implements [format.Stage].
func (s *stage) Place(bids auction.Command) {
	c := bids.(auction.DemandBid)
	p := &s.parts[c.Round-1][s.bidderIndex[c.Bidder]]
	p.hasBid, p.rows = true, c.Demands
}

// Demand implements [format.Clock]. It adds up the targets of the bids so far.
func (s *stage) Demand() auction.Demand {
	round, licences := len(s.rounds), make([]int, len(s.Setup.Products))
	for _, p := range s.parts[round-1] {
		for _, lot := range s.read(round, p).target {
			licences[lot.Product] += lot.Quantity
		}
	}
	return s.withExcess(licences)
}

// Standing implements [format.Demands].
func (s *stage) Standing() auction.Demand {
	licences := make([]int, len(s.Setup.Products))
	for i := range s.Setup.Bidders {
		for _, lot := range s.after(i, s.closedRounds()).held {
			licences[lot.Product] += lot.Quantity
		}
	}
	return s.withExcess(licences)
}

func (s *stage) withExcess(licences []int) auction.Demand {
	excess := make([]bool, len(licences))
	for i, p := range s.Setup.Products {
		excess[i] = licences[i] > p.Supply
	}
	return auction.Demand{Licences: licences, Excess: excess}
}

// DecideClose implements [format.Clock].
func (s *stage) DecideClose(c auction.CloseRound) events.ClockClosed {
	closed := s.process(c.Number)
	final := !slices.Contains(s.withExcess(closed.demand).Excess, true)
	return events.ClockClosed{CloseRound: c, Demand: closed.demand, PostedPrices: s.pricesAfter(closed), Final: final}
}

// Close implements [format.Clock].
func (s *stage) Close(e events.ClockClosed) {
	closed := s.process(e.Number)
	round := &s.rounds[e.Number-1]
	round.Demand, round.Posted, round.Final = s.withExcess(e.Demand), e.PostedPrices, e.Final
	for i := range s.Setup.Bidders {
		p := &s.parts[e.Number-1][i]
		p.changes, p.posted = closed.outcomeOf(i)
	}
}

// Exclude implements [format.Clock]. The closed rounds stay as they were announced.
func (s *stage) Exclude(bidder string) {
	if n := len(s.rounds); n > s.closedRounds() {
		s.parts[n-1][s.bidderIndex[bidder]] = part{excluded: true}
	}
}

// RollBack implements [format.Clock].
func (s *stage) RollBack(round int) {
	s.rounds, s.parts = slices.Delete(s.rounds, round, len(s.rounds)), slices.Delete(s.parts, round, len(s.parts))
}
