package clearing_test

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/clearing"
)

// tiedSet has small amounts, so that many allocations tie.
func tiedSet(random *rand.Rand) auction.BidSet {
	set := auction.BidSet{Stage: auction.Allocation, Weights: auction.EqualWeights}
	for _, id := range []string{"A", "B", "C"} {
		set.Products = append(set.Products, auction.Product{ID: id, Supply: 1 + random.IntN(2), OpeningPrice: 1, Points: random.Int64N(3)})
	}
	for range 8 {
		p := auction.NewPackage(map[string]int{"A": random.IntN(2), "B": random.IntN(2), string(rune('A' + random.IntN(3))): 1})
		set.Bids = append(set.Bids, auction.Bid{Bidder: string(rune('a' + random.IntN(4))), Package: p, Amount: 3 + auction.Money(random.IntN(6)), Random: random.Int64N(3)})
	}
	if random.IntN(3) == 0 {
		set.Floors = []auction.Holding{{Bidder: "d", Package: auction.NewPackage(map[string]int{"C": 1})}}
	}
	return set
}

func TestAThresholdWinsAndOneLessDoesNot(t *testing.T) {
	random, checked := rand.New(rand.NewPCG(1, 2)), 0
	for range 150 {
		set := tiedSet(random)
		outcome, err := clearing.Clear(t.Context(), set, clearing.Options{Threads: 1})
		if err != nil {
			t.Fatal(err)
		}
		misses, err := clearing.NearestMisses(t.Context(), set, outcome, "a", 8, clearing.Options{Threads: 1})
		if err != nil {
			t.Fatal(err)
		}
		for i, miss := range misses {
			winsAt := func(amount auction.Money) bool {
				raised := set
				raised.Bids = slices.Clone(set.Bids)
				for k, b := range raised.Bids {
					if b.Bidder == "a" && slices.Equal(b.Package, miss.Package) && b.Amount == miss.Bid {
						raised.Bids[k].Amount = amount
					}
				}
				o, err := clearing.Clear(t.Context(), raised, clearing.Options{Threads: 1, StopAfter: clearing.FindingWinners})
				if err != nil {
					t.Fatal(err)
				}
				return slices.ContainsFunc(o.Winners, func(w auction.Winner) bool { return w.Bidder == "a" && slices.Equal(w.Package, miss.Package) })
			}
			if checked++; !miss.Possible || !winsAt(miss.Amount) || winsAt(miss.Amount-1) {
				t.Fatalf("%+v is not the threshold in %+v", miss, set)
			}
			// A tie-break can add 1 to a shortfall.
			if i > 0 && miss.Amount-miss.Bid < misses[i-1].Amount-misses[i-1].Bid-1 {
				t.Fatalf("the misses are out of order: %+v", misses)
			}
		}
	}
	if checked < 100 {
		t.Errorf("only %d thresholds were checked", checked)
	}
}
