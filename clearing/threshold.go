package clearing

import (
	"context"
	"errors"
	"slices"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/clearing/internal/native"
	"github.com/coreclock/coreclock/clearing/internal/wdp"
)

// Threshold is the least that a bid must be to win, with all other bids unchanged.
type Threshold struct {
	Package auction.Package
	// Bid is the bidder's present amount for the package, or 0.
	Bid auction.Money
	// Possible is false if no amount wins, as when the package leaves no room for a floor.
	Possible bool
	// Amount is at least the opening value, and a multiple of [auction.Rules.BidUnit].
	// It takes the tie-breaks into account.
	Amount auction.Money
	// Awards are the bids of a best allocation in which this one wins.
	Awards []auction.Award
}

// LeastWinningBid returns the threshold of a bidder's package in an allocation stage. The bid's
// amount is ignored, and its random number counts unless the set has a bid on the
// package already. It takes up to three searches.
func LeastWinningBid(ctx context.Context, set auction.BidSet, bid auction.Bid, options Options) (Threshold, error) {
	t := Threshold{Package: bid.Package}
	isIt := func(b auction.Bid) bool { return b.Bidder == bid.Bidder && slices.Equal(b.Package, bid.Package) }
	for _, b := range set.AllBids() {
		if isIt(b) && (b.Amount > t.Bid || b.Amount == t.Bid && b.Random > bid.Random) {
			t.Bid, bid.Random = b.Amount, b.Random
		}
	}
	others := slices.DeleteFunc(slices.Clone(set.Bids), isIt)
	at := func(amount auction.Money) (*instance, error) {
		bid.Amount = amount
		set.Bids = append(slices.Clip(others), bid)
		return newInstance(set)
	}
	catalogue, err := auction.NewCatalogue(set.Products, set.InForce().Weights)
	if err == nil {
		err = catalogue.Check(bid.Package)
	}
	if err != nil {
		return t, err
	}
	opening := catalogue.OpeningValue(bid.Package)
	in, err := at(opening)
	if err != nil {
		return t, err
	}
	g, k, found := in.find(bid.Bidder, bid.Package)
	if !found {
		return t, nil
	}
	with, err := in.bestAmong(ctx, g, func(option int) bool { return option == k }, options)
	if with == nil {
		return t, err
	}
	without, err := in.bestAmong(ctx, g, func(option int) bool { return option != k }, options)
	if err != nil {
		return t, err
	}
	t.Possible, t.Awards, t.Amount = true, in.awards(with), opening
	if without != nil && in.value(without) >= in.value(with) {
		// At this amount the two are worth the same, and the tie-breaks decide.
		if t.Amount += in.value(without) - in.value(with); t.Amount <= auction.MaxMoney {
			if in, err = at(t.Amount); err != nil {
				return t, err
			}
			if !in.problem.Precedes(with, without) {
				t.Amount++
			}
		}
	}
	if unit := in.rules.BidUnit; t.Amount > t.Bid || t.Bid == 0 {
		t.Amount = (t.Amount + unit - 1) / unit * unit
	} else {
		// A clock bid need not be a multiple of the unit.
		t.Amount = min((t.Amount+unit-1)/unit*unit, t.Bid)
	}
	t.Possible = t.Amount <= auction.MaxMoney
	for i, award := range t.Awards {
		if award.Bidder == bid.Bidder {
			t.Awards[i].Amount = t.Amount
		}
	}
	return t, nil
}

// NearestMisses returns the thresholds of at most so many of a bidder's losing bids:
// those that fell least short, the nearest first. The outcome must be that of the set.
func NearestMisses(ctx context.Context, set auction.BidSet, outcome auction.Outcome, bidder string, count int, options Options) ([]Threshold, error) {
	in, err := newInstance(set)
	if err != nil {
		return nil, err
	}
	winners, err := in.allocationOf(outcome.Winners)
	g := slices.IndexFunc(in.bids, func(bids []auction.Bid) bool { return bids[0].Bidder == bidder })
	if err != nil || g < 0 {
		return nil, err
	}
	var misses []Threshold
	for passed := []int{winners[g], len(in.bids[g])}; len(misses) < count; {
		best, err := in.bestAmong(ctx, g, func(option int) bool { return !slices.Contains(passed, option) }, options)
		if best == nil {
			return misses, err
		}
		miss, err := LeastWinningBid(ctx, set, in.bids[g][best[g]], options)
		if err != nil {
			return nil, err
		}
		misses, passed = append(misses, miss), append(passed, best[g])
	}
	return misses, nil
}

// bestAmong returns the allocation that would win if bidder g had only some of its
// options, or nil if none is feasible then.
func (in *instance) bestAmong(ctx context.Context, g int, allowed func(option int) bool, options Options) (wdp.Allocation, error) {
	p := *in.problem
	p.Bidders = slices.Clone(p.Bidders)
	p.Bidders[g] = nil
	var indexes []int
	for k, option := range in.problem.Bidders[g] {
		if allowed(k) {
			p.Bidders[g], indexes = append(p.Bidders[g], option), append(indexes, k)
		}
	}
	if indexes == nil {
		return nil, nil
	}
	a, err := native.New(&p, options.threads()).Winners(ctx)
	if errors.Is(err, wdp.ErrInfeasible) {
		return nil, nil
	} else if err != nil {
		return nil, explain(err, Progress{Step: FindingWinners})
	}
	a[g] = indexes[a[g]]
	return a, nil
}
