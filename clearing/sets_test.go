package clearing_test

import (
	"math/rand/v2"
	"testing"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/clearing"
	"github.com/coreclock/coreclock/internal/testing/enumerate"
)

func mustClear(t testing.TB, set auction.BidSet, options clearing.Options) auction.Outcome {
	t.Helper()
	outcome, err := clearing.Clear(t.Context(), set, options)
	if err != nil {
		t.Fatal(err)
	}
	return outcome
}

func shuffled(r *rand.Rand, set auction.BidSet) auction.BidSet {
	set.Products, set.Bids = enumerate.Permuted(r, set.Products), enumerate.Permuted(r, set.Bids)
	set.Caps, set.Floors = enumerate.Permuted(r, set.Caps), enumerate.Permuted(r, set.Floors)
	set.FinalClock, set.Unsold = enumerate.Permuted(r, set.FinalClock), enumerate.Permuted(r, set.Unsold)
	return set
}
