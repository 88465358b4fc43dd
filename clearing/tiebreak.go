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

// The tie-breaks, in their default order. An assignment round has only the last two.
const (
	// NoTie says that only one allocation has the highest value.
	NoTie TieBreak = iota
	FewestLostLicences
	MostPoints
	RandomNumbers
	CanonicalOrder
)

var (
	measures = map[auction.TieBreak]wdp.TieBreak{
		auction.LostTieBreak: wdp.MostKept, auction.PointsTieBreak: wdp.MostPoints, auction.RandomTieBreak: wdp.LargestDraw,
	}
	deciders = map[auction.TieBreak]TieBreak{
		auction.LostTieBreak: FewestLostLicences, auction.PointsTieBreak: MostPoints, auction.RandomTieBreak: RandomNumbers,
	}
)

// tieBreaks returns those that come before the canonical order.
func (in *instance) tieBreaks() auction.TieBreaks {
	if in.allocating() {
		return *in.rules.Ties
	}
	return auction.TieBreaks{auction.RandomTieBreak}
}

// DecidingTieBreak is [FindTie] for a caller that wants only the rule.
func DecidingTieBreak(ctx context.Context, set auction.BidSet, outcome auction.Outcome, options Options) (TieBreak, error) {
	tie, err := FindTie(ctx, set, outcome, options)
	return tie.Rule, err
}

// Tie says how an outcome's allocation was chosen among those of the highest value.
type Tie struct {
	// Rule is the one after which only that allocation was left.
	Rule TieBreak
	// Rival has the bids of an allocation that lost by that rule, unless it is [NoTie].
	Rival []auction.Award
}

// FindTie looks for other allocations that are worth as much as the outcome's, which
// must be that of the set. It takes up to four more searches, always with the native
// engine, which is why Clear leaves it out.
func FindTie(ctx context.Context, set auction.BidSet, outcome auction.Outcome, options Options) (Tie, error) {
	in, err := newInstance(set)
	if err != nil {
		return Tie{}, err
	}
	winners, err := in.allocationOf(outcome.Winners)
	if err != nil {
		return Tie{}, err
	}
	return in.findTie(ctx, winners, options.threads())
}

// FindTie is the function [FindTie] for the outcome that [Solve] has found.
func (s Solved) FindTie(ctx context.Context) (Tie, error) {
	p := s.pricing
	// The engine that is at hand only rules a tie out. Which rival it would name depends on its earlier searches.
	if engine, ok := p.engine.(*native.Engine); ok {
		if rival, err := engine.Rival(ctx, p.allocation, 0); rival == nil {
			return Tie{}, explain(err, Progress{Step: FindingWinners})
		}
	}
	return p.findTie(ctx, p.allocation, s.threads)
}

func (in *instance) findTie(ctx context.Context, winners wdp.Allocation, threads int) (Tie, error) {
	engine := native.New(in.problem, threads)
	var tie Tie
	tieBreaks := in.tieBreaks()
	for applied := range len(tieBreaks) + 1 {
		rival, err := engine.Rival(ctx, winners, applied)
		if rival == nil {
			return tie, explain(err, Progress{Step: FindingWinners})
		}
		if tie = (Tie{CanonicalOrder, in.awards(rival)}); applied < len(tieBreaks) {
			tie.Rule = deciders[tieBreaks[applied]]
		}
	}
	return tie, nil
}

// awards returns the bids that an allocation accepts.
func (in *instance) awards(a wdp.Allocation) []auction.Award {
	var awards []auction.Award
	for g, bids := range in.bids {
		if a[g] < len(bids) {
			bid := bids[a[g]]
			awards = append(awards, auction.Award{Bidder: bid.Bidder, Package: bid.Package, Amount: bid.Amount})
		}
	}
	return awards
}

// nothing returns the allocation in which no bid wins. It need not be feasible.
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
	return a, in.chooseForSellers(a)
}
