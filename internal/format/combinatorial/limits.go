package combinatorial

import (
	"slices"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/format/refuse"
)

// This file has the least and the most that a supplementary bid may be.

// surpluses returns, for the index of each round that can set a limit, how far
// the bidder's highest bid on that round's package is above its price then.
func (b *bidder) surpluses(offers map[string]*offer, rounds int) []auction.Money {
	surplus := make([]auction.Money, rounds)
	for _, i := range append(slices.Clone(b.reducing), rounds-1) {
		if then := b.bidIn(i); then.key != "" {
			highest := b.history[b.highest[then.key]].Amount
			if o := offers[then.key]; o != nil {
				highest = max(highest, o.amount)
			}
			surplus[i] = highest - then.Amount
		}
	}
	return surplus
}

// limitsOn returns the range of amounts that the bidder may bid on a package.
func (s *Stage) limitsOn(b *bidder, p auction.Package, o *offer, surplus []auction.Money) auction.BidLimits {
	v, key := o.vector, o.key
	limits := auction.BidLimits{Package: p, Least: v.Value(s.openingPrices)}
	if i, inClock := b.highest[key]; inClock {
		limits.Least = max(limits.Least, b.history[i].Amount)
	}
	// Of rounds that set the same limit, the latest is named.
	for _, i := range slices.Backward(s.limitingRounds(b, key, s.Points(v))) {
		most := v.Value(s.clock[i].Prices)
		if s.Rules.SupplementaryLimit != auction.AbsoluteLimit {
			if b.bidIn(i).key == key {
				// A round does not limit its own package, as any amount would meet that.
				continue
			}
			most += surplus[i]
		}
		if limits.Most == nil || most < *limits.Most {
			limits.Most, limits.Round = new(most), i+1
		}
	}
	return limits
}

// bidThatSets returns the index of the list's bid that a limit rises with, if there is one.
func (s *Stage) bidThatSets(b *bidder, limits auction.BidLimits, offers map[string]*offer) *int {
	if limits.Most == nil || s.Rules.SupplementaryLimit == auction.AbsoluteLimit {
		return nil
	}
	if o := offers[b.bidIn(limits.Round-1).key]; o != nil {
		return new(o.index)
	}
	return nil
}

// limitingRounds returns the indexes, in ascending order, of the clock rounds that
// limit the bidder's supplementary bid on the package with this key and these points.
func (s *Stage) limitingRounds(b *bidder, key string, points int64) []int {
	final := len(s.clock) - 1
	finalBid := b.bidIn(final)
	if key == finalBid.key {
		return nil
	}
	// The first of these is the last round that the bidder entered with enough points.
	rounds := append(slices.Clip(b.binding(points)), final)
	switch s.Rules.SupplementaryLimit {
	case auction.IntermediateLimit:
		return rounds
	case auction.FinalLimit:
		return rounds[len(rounds)-1:]
	case auction.RelativeLimit:
		return rounds[:1]
	case auction.AbsoluteLimit:
		if finalBid.key == "" || points > finalBid.Points {
			return rounds[:1]
		}
	case auction.NoLimit:
	}
	return nil
}

func (s *Stage) checkLimits(b *bidder, bid auction.PackageBid, limits auction.BidLimits) *auction.Refusal {
	switch {
	case bid.Amount < limits.Least:
		if refusal := s.CheckOpeningValue(bid.Package, bid.Amount); refusal != nil {
			return refusal
		}
		return refuse.WithLimit(limits.Least, refuse.Bid(auction.CodeBelowClockBid,
			"%s is under the bidder's clock bid of %s on that package", s.Money(bid.Amount), s.Money(limits.Least)))
	case limits.Most != nil && bid.Amount > *limits.Most:
		remedy := refuse.Wordsf("lower it, or raise the bid on %s", refuse.Package(b.bidIn(limits.Round-1).Package))
		remedy.Reason = "lower it, or raise the bid on that round's package"
		if s.Rules.SupplementaryLimit == auction.AbsoluteLimit {
			remedy = refuse.Text(
				"that is the package's price in the last round that the bidder entered with enough points for it")
		} else if b.bidIn(limits.Round-1).key == "" {
			remedy = refuse.Text("the bidder chose nothing at that round's prices")
		}
		refusal := refuse.Bid(auction.CodeLimit, "%s is over the limit of %s that clock round %d sets: %s",
			s.Money(bid.Amount), s.Money(*limits.Most), limits.Round, remedy)
		refusal.Round = limits.Round
		return refuse.WithLimit(*limits.Most, refusal)
	}
	return nil
}
