package clearing

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/clearing/internal/native"
	"github.com/coreclock/coreclock/clearing/internal/wdp"
)

// TieBreak is a rule that chooses among allocations of the highest value.
type TieBreak int

// The tie-breaks, in the order in which they apply. An assignment round has
// only the last two.
const (
	// NoTie says that only one allocation has the highest value.
	NoTie TieBreak = iota
	FewestLostLicences
	MostPoints
	RandomNumbers
	CanonicalOrder
)

// DecidingTieBreak returns the rule after which only the outcome's allocation
// was left. The outcome must be that of the set. It takes up to four more
// searches, always with the native engine, which is why Clear leaves it out.
func DecidingTieBreak(ctx context.Context, set auction.BidSet, outcome auction.Outcome, options Options) (TieBreak, error) {
	in, err := newInstance(set)
	if err != nil {
		return NoTie, err
	}
	winners, err := in.allocationOf(outcome.Winners)
	if err != nil {
		return NoTie, err
	}
	engine := native.New(in.problem, options.threads())
	for rule := NoTie; rule < CanonicalOrder; rule++ {
		if tied, err := engine.Tied(ctx, winners, int(rule)); !tied {
			return rule, explain(err, Progress{Step: FindingWinners})
		}
	}
	return CanonicalOrder, nil
}

// nothing returns the allocation in which no bid wins. In an assignment round it is not feasible.
func (in *instance) nothing() wdp.Allocation {
	a := make(wdp.Allocation, len(in.problem.Bidders))
	for g, bids := range in.bids {
		a[g] = len(bids)
	}
	return a
}

// find returns the indexes of a bidder and of its bid on a package.
func (in *instance) find(bidder string, p auction.Package) (g, k int, found bool) {
	g, found = slices.BinarySearchFunc(in.bids, bidder, func(bids []auction.Bid, bidder string) int {
		return strings.Compare(bids[0].Bidder, bidder)
	})
	if found {
		k, found = slices.BinarySearchFunc(in.bids[g], p, func(bid auction.Bid, p auction.Package) int { return bid.Package.Compare(p) })
	}
	return g, k, found
}

// allocationOf returns the allocation that gives the winners their packages.
func (in *instance) allocationOf(winners []auction.Winner) (wdp.Allocation, error) {
	a := in.nothing()
	for _, winner := range winners {
		g, k, found := in.find(winner.Bidder, winner.Package)
		if !found {
			return nil, fmt.Errorf("winner %q did not bid for %s", winner.Bidder, winner.Package)
		}
		a[g] = k
	}
	// The unsold blocks take the first place that the winners leave free.
	if unsold := len(in.bids); unsold < len(a) {
		for a[unsold]+1 < len(in.problem.Bidders[unsold]) && in.problem.Check(a) != nil {
			a[unsold]++
		}
	}
	return a, in.problem.Check(a)
}
