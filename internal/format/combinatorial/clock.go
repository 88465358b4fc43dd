package combinatorial

import (
	"fmt"
	"slices"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/events"
	"github.com/coreclock/coreclock/internal/format"
	"github.com/coreclock/coreclock/internal/format/refuse"
)

// Rounds implements [format.Clock].
func (s *Stage) Rounds() []format.ClockRound { return s.clock }

// Open implements [format.Clock].
func (s *Stage) Open(e events.RoundOpened) {
	s.clock = append(s.clock, format.ClockRound{Prices: e.ClockPrices})
}

func (s *Stage) checkClockBid(c auction.ClockBid) auction.Refusals {
	v, refusal := s.Admit(c.Bidder, c.Package)
	if refusal == nil && len(v) > 0 {
		refusal = s.checkActivity(s.byID[c.Bidder], v)
	}
	if refusal == nil {
		return nil
	}
	refuse.Of(refusal, "package", refuse.Words{
		Message: fmt.Sprintf("the bid of %q on %s in clock round %d", c.Bidder, refuse.Package(c.Package), c.Round),
	})
	return refuse.About(auction.Refusals{*refusal}, c.Bidder, c.Round)
}

// DryRunClock says how a bid in the open clock round would be answered.
func (s *Stage) DryRunClock(c auction.ClockBid) auction.ClockDryRun {
	// Refusals is never nil, so that it is an array in JSON.
	run := auction.ClockDryRun{Refusals: append(auction.Refusals{}, s.checkClockBid(c)...)}
	if v, refusal := s.Vector(c.Package); refusal == nil {
		run.Points, run.Amount = s.Points(v), v.Value(s.clock[c.Round-1].Prices)
		run.Eligibility = min(s.byID[c.Bidder].eligibility, run.Points)
	}
	return run
}

func (s *Stage) checkActivity(b *bidder, v format.Vector) *auction.Refusal {
	points := s.Points(v)
	if b.droppedOut() {
		return refuse.Bid(auction.CodeDroppedOut,
			"the bidder bid for nothing in round %d, which ended its clock bidding", len(b.history))
	}
	if points > b.eligibility && s.Rules.StrictActivity {
		return refuse.Bid(auction.CodeActivity,
			"it has %d points, over the eligibility of %d that is left", points, b.eligibility)
	}
	prices := s.clock[len(s.clock)-1].Prices
	cost := v.Value(prices)
	for _, i := range b.binding(points) {
		then := b.bidIn(i)
		rise, allowed := cost-v.Value(s.clock[i].Prices), then.vector.Value(prices)-then.Amount
		if rise > allowed {
			return refuse.Bid(auction.CodeActivity, "it has %d points, over the eligibility of %d that is left, and "+
				"since round %d its price has risen by %s, more than the %s of the package chosen then (%s)",
				points, b.eligibility, then.Round, s.Money(rise), s.Money(allowed), refuse.Package(then.Package))
		}
	}
	if len(b.highest) >= s.maxPackages() {
		if _, known := b.highest[v.Key()]; !known {
			return refuse.Bid(auction.CodePackageLimit, "the bidder has bid on %d different packages, the most for "+
				"an auction of this size: bid on one of those", len(b.highest))
		}
	}
	return nil
}

func (s *Stage) placeClockBid(c auction.ClockBid) {
	b := s.byID[c.Bidder]
	if b.droppedOut() && len(c.Package) == 0 {
		return
	}
	v, overSupply := s.Vector(c.Package)
	b.place(clockBid{auction.ClockEntry{
		Round: c.Round, Eligibility: b.eligibility,
		Package: c.Package, Points: s.Points(v), Amount: v.Value(s.clock[c.Round-1].Prices),
	}, packageForms{v.Key(), v}})
	if overSupply != nil {
		// Only an audit places such a bid. It counts as demand and keeps the eligibility, but cannot win.
		b.placed.Points = b.eligibility
	}
}

// PlacedBid returns the bidder's bid in the open clock round, if it has one.
func (s *Stage) PlacedBid(bidder string) (bid auction.ClockEntry, found bool) {
	if b := s.byID[bidder]; b != nil && b.placed != nil {
		return b.placed.ClockEntry, true
	}
	return bid, false
}

// Demand implements [format.Clock].
func (s *Stage) Demand() auction.Demand {
	bids := make([]auction.Holding, 0, len(s.bidders))
	for _, b := range s.bidders {
		if b.placed != nil {
			bids = append(bids, auction.Holding{Bidder: b.id, Package: b.placed.Package})
		}
	}
	return s.Packages.Demand(bids)
}

// DecideClose implements [format.Clock].
func (s *Stage) DecideClose(c auction.CloseRound) events.ClockClosed {
	demand := s.Demand()
	final := c.Final || s.Rules.Clock == auction.AutomaticClock && !slices.Contains(demand.Excess, true)
	return events.ClockClosed{CloseRound: c, Demand: demand.Licences, Final: final}
}

// Close implements [format.Clock]. A bidder that has placed no bid has bid for nothing.
func (s *Stage) Close(e events.ClockClosed) {
	round := &s.clock[e.Number-1]
	round.Demand, round.Final = s.Demand(), e.Final
	for _, b := range s.bidders {
		if b.droppedOut() && b.placed == nil {
			continue
		}
		// More than this round is missing only where an audit lets a bidder come back.
		for len(b.history) < e.Number {
			bid := clockBid{ClockEntry: auction.ClockEntry{Round: len(b.history) + 1, Eligibility: b.eligibility}}
			if b.placed != nil && bid.Round == e.Number {
				bid, b.placed = *b.placed, nil
			}
			b.addToHistory(bid)
		}
	}
}

// Exclude implements [format.Clock].
func (s *Stage) Exclude(bidder string) {
	s.byID[bidder].placed = nil
	s.recountExcess()
}

// RollBack implements [format.Clock].
func (s *Stage) RollBack(round int) {
	s.clock = s.clock[:round]
	for _, b := range s.bidders {
		b.keepRounds(round)
	}
	s.recountExcess()
}

// KeepsBreak implements [format.Clock].
func (s *Stage) KeepsBreak() bool { return s.RulesVersion >= secondRules }

// recountExcess leaves excluded bidders out of the excess demand that sets the next
// clock round's prices. The demand that was announced stays as it was. If no excess
// is left, the next round is held at the same prices.
func (s *Stage) recountExcess() {
	last := len(s.clock) - 1
	inBreak := last >= 0 && s.clock[last].Demand.Licences != nil && !s.clock[last].Final
	if !inBreak || s.RulesVersion < secondRules {
		return
	}
	var bids []auction.Holding
	for _, b := range s.bidders {
		if !s.Excluded[b.id] {
			bids = append(bids, auction.Holding{Bidder: b.id, Package: b.bidIn(last).Package})
		}
	}
	s.clock[last].Demand.Excess = s.Packages.Demand(bids).Excess
}
