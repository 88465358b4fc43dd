package clock

import (
	"slices"
	"strings"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/format"
)

// This file answers questions about bids and closes.

// Describe implements [format.Stage].
func (s *stage) Describe(p *auction.Position) {
	closed := s.closedRounds()
	p.Eligibility = s.after(s.bidderIndex[p.Bidder], closed).eligibility
	p.DroppedOut = closed > 0 && !p.Excluded && p.Eligibility < s.leastPoints
	if closed > 0 {
		p.LastRound = new(s.Entry(p.Bidder, closed))
	}
	if len(s.rounds) > closed {
		p.OpenRound = new(s.Entry(p.Bidder, closed+1))
	}
}

// Entry implements [format.Demands].
func (s *stage) Entry(bidder string, round int) auction.DemandEntry {
	p := s.parts[round-1][s.bidderIndex[bidder]]
	entry := s.entryOf(bidder, round, p, s.read(round, p))
	if prices := s.rounds[round-1].Posted; prices != nil {
		entry.Changes, entry.Posted = p.changes, new(s.totalOf(p.posted, prices, p.eligibility))
	}
	return entry
}

// DryRunDemands implements [format.Demands].
func (s *stage) DryRunDemands(c auction.DemandBid) auction.DemandDryRun {
	r, refusals := s.checkBid(c)
	// The rows are not sent back, as their sender has them.
	entered := s.parts[c.Round-1][s.bidderIndex[c.Bidder]]
	entered.hasBid, entered.rows = true, nil
	// Refusals is never nil, so that it is an array in JSON.
	return auction.DemandDryRun{
		DemandEntry: s.entryOf(c.Bidder, c.Round, entered, r), Refusals: append(auction.Refusals{}, refusals...),
	}
}

// entryOf returns a bidder's part in a round, as it is before the close.
func (s *stage) entryOf(bidder string, round int, p part, r request) auction.DemandEntry {
	return auction.DemandEntry{
		Round: round, Eligibility: p.eligibility,
		MostPoints: s.mostPoints(round, p.eligibility), KeepPoints: s.keepPoints(p.eligibility),
		Excluded: p.excluded, HasBid: p.hasBid, Demands: p.rows, Changes: bare(r.changes),
		Target:           s.totalOf(r.target, s.rounds[round-1].Prices, p.eligibility),
		LeastEligibility: s.eligibilityAfter(p.eligibility, s.leastPointsAfter(bidder, p, r)),
	}
}

func bare(changes []change) []auction.Change {
	list := slices.Grow([]auction.Change(nil), len(changes))
	for i := range changes {
		list = append(list, changes[i].Change)
	}
	return list
}

func (s *stage) totalOf(demand format.Vector, prices []auction.Money, eligibility int64) auction.DemandTotal {
	points := s.Points(demand)
	return auction.DemandTotal{
		Package: s.packageOf(demand), Points: points, Amount: demand.Value(prices),
		Eligibility: s.eligibilityAfter(eligibility, points),
	}
}

func (s *stage) packageOf(demand format.Vector) auction.Package {
	p := slices.Grow(auction.Package(nil), len(demand))
	for _, lot := range demand {
		p = append(p, auction.Lot{Product: s.Setup.Products[lot.Product].ID, Quantity: lot.Quantity})
	}
	slices.SortFunc(p, func(a, b auction.Lot) int { return strings.Compare(a.Product, b.Product) })
	return p
}

// Processing implements [format.Demands]. It processes the round again, which
// is cheaper than keeping the moves of every round.
func (s *stage) Processing(round int) auction.Processing {
	closed := s.process(round)
	steps := auction.Processing{Round: round, Changes: make([]auction.RankedChange, len(closed.list))}
	for rank, entry := range closed.list {
		c := &closed.changes[entry.change]
		steps.Changes[rank] = auction.RankedChange{
			Bidder: s.Setup.Bidders[c.bidder].ID, Change: c.Change,
			Along: auction.Money(entry.along), Range: auction.Money(entry.span), Random: entry.random,
		}
	}
	steps.Moves = append([]auction.Move{}, closed.moves...)
	return steps
}
