package clearing_test

import (
	"fmt"
	"testing"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/clearing"
)

func TestSeparateMarketsArePricedTogether(t *testing.T) {
	// In each market two bids of 10 for a licence each beat one for both.
	const markets = 40
	set := auction.BidSet{Stage: auction.Allocation, Weights: auction.EqualWeights}
	for m := range markets {
		east, west := fmt.Sprintf("%02d east", m), fmt.Sprintf("%02d west", m)
		set.Products = append(set.Products, auction.Product{ID: east, Supply: 1}, auction.Product{ID: west, Supply: 1})
		set.Bids = append(set.Bids,
			auction.Bid{Bidder: east, Package: auction.NewPackage(map[string]int{east: 1}), Amount: 10},
			auction.Bid{Bidder: west, Package: auction.NewPackage(map[string]int{west: 1}), Amount: 10},
			auction.Bid{Bidder: fmt.Sprint("both ", m), Package: auction.NewPackage(map[string]int{east: 1, west: 1}), Amount: auction.Money(11 + m%9)})
	}
	var searches int
	outcome, err := clearing.Clear(t.Context(), set, clearing.Options{Progress: func(p clearing.Progress) { searches = p.Iteration }})
	if err != nil || len(outcome.Winners) != 2*markets {
		t.Fatalf("got %d winners, %v", len(outcome.Winners), err)
	}
	for j, winner := range outcome.Winners {
		if got, want := winner.ExactPrice.FloatString(1), fmt.Sprintf("%.1f", float64(11+j/2%9)/2); got != want {
			t.Errorf("%s pays %s, want %s", winner.Bidder, got, want)
		}
	}
	if iterations := len(outcome.Evidence.Iterations); searches != 2 || iterations != markets {
		t.Errorf("%d searches found %d coalitions, want 2 and %d", searches, iterations, markets)
	}
}
