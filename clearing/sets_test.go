package clearing_test

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/clearing"
)

func mustClear(t testing.TB, set auction.BidSet, options clearing.Options) auction.Outcome {
	t.Helper()
	outcome, err := clearing.Clear(t.Context(), set, options)
	if err != nil {
		t.Fatal(err)
	}
	return outcome
}

// randomSet returns a small set of either stage, often with ties, repeated
// packages, or large amounts that differ by one unit.
func randomSet(r *rand.Rand) auction.BidSet {
	set := auction.BidSet{Stage: auction.Allocation, Weights: []auction.Weights{auction.OpeningWeights, auction.EqualWeights}[r.IntN(2)]}
	products, supply, bidders := 2+r.IntN(4), 1+r.IntN(3), 1+r.IntN(5)
	if r.IntN(3) == 0 {
		set.Stage, products, supply, bidders = auction.Assignment, 7, 1, 1+r.IntN(3)
	}
	unit, spread := auction.Money(1)<<(22*r.IntN(3)), 1+r.IntN(12)
	for i := range products {
		set.Products = append(set.Products, auction.Product{
			ID: fmt.Sprint("P", i), Supply: 1 + r.IntN(supply), OpeningPrice: auction.Money(1+r.IntN(3)) * unit, Points: r.Int64N(3),
		})
	}
	draw := func() (auction.Package, auction.Money) {
		quantities, opening := map[string]int{}, auction.Money(0)
		for _, i := range r.Perm(products)[:1+r.IntN(2)] {
			p := set.Products[i]
			quantities[p.ID] = 1 + r.IntN(p.Supply)
			opening += p.OpeningPrice * auction.Money(quantities[p.ID])
		}
		return auction.NewPackage(quantities), opening
	}
	for g := range bidders {
		bidder := fmt.Sprint("B", g)
		for range 1 + r.IntN(4) {
			p, amount := draw()
			if set.Stage == auction.Assignment {
				amount = 0
			}
			amount += auction.Money(r.IntN(spread*len(p)))*unit + auction.Money(r.IntN(4)/3)
			set.Bids = append(set.Bids, auction.Bid{Bidder: bidder, Package: p, Amount: amount, Random: r.Int64N(3)})
		}
		if p, _ := draw(); r.IntN(2) == 0 {
			set.FinalClock = append(set.FinalClock, auction.Holding{Bidder: bidder, Package: p})
		}
	}
	for set.Stage == auction.Assignment && r.IntN(2) == 0 {
		place, _ := draw()
		set.Unsold = append(set.Unsold, place)
	}
	return set
}

func shuffled(r *rand.Rand, set auction.BidSet) auction.BidSet {
	set.Products, set.Bids = permuted(r, set.Products), permuted(r, set.Bids)
	set.FinalClock, set.Unsold = permuted(r, set.FinalClock), permuted(r, set.Unsold)
	return set
}

func permuted[T any](r *rand.Rand, list []T) []T {
	list = slices.Clone(list)
	r.Shuffle(len(list), func(i, j int) { list[i], list[j] = list[j], list[i] })
	return list
}
