package proof

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"math/big"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/coreclock/coreclock/auction"
)

// longPackages has bidders that want most of 13 products, some of them in large numbers.
func longPackages(rng *rand.Rand, bidders, bids int) auction.BidSet {
	set := market(slices.Repeat([]int{1 << rng.IntN(14)}, 13))
	for i := range bidders * bids {
		quantities := map[string]int{}
		for _, product := range set.Products[i%bidders:] {
			if rng.IntN(5) > 0 || product.ID == "M" {
				quantities[product.ID] = 1 + rng.IntN(product.Supply)
			}
		}
		set.Bids = append(set.Bids, auction.Bid{
			Bidder: fmt.Sprint(i % bidders), Package: auction.NewPackage(quantities), Amount: auction.Money(1 + rng.IntN(1000)),
		})
	}
	return set
}

func TestPackedRepricingAgreesWithTheSumOverLots(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	var packed, plain int
	for round := range 300 {
		tree, n := treeOf(longPackages(rng, 3, 4), 0)
		y := slices.Repeat([]int64{1 << 40}, len(tree.supply))
		for range 10 {
			// Changes of one size and sign fill the lanes most, and this size lies about at their limit.
			licences := tree.packed[0].licences[0]
			most, shift, sign := laneLimit/licences+rng.Int64N(3), rng.IntN(20), rng.IntN(3)
			y = slices.Clone(y)
			for i := range y {
				y[i] += []int64{most, -most, rng.Int64N(2*most+1) - most}[sign] << shift
			}
			tree.reprice(n, y)
			tree.each(func(_ int, o *option) {
				if want := n.worth[o.id] - o.price(y); n.net[o.id] != want {
					t.Fatalf("round %d: option %d has a net of %d, and not %d", round, o.id, n.net[o.id], want)
				}
			})
			if licences*tree.change.largest <= laneLimit {
				packed++
			} else {
				plain++
			}
		}
	}
	if packed < 500 || plain < 500 {
		t.Errorf("the first option was repriced %d times packed and %d times by lots", packed, plain)
	}
}

// Bidder 0 has so many leaves that they are checked in several batches, on all cores.
// No allocation is worth the goal of 12, but each leaf needs a price on C to show that.
func TestOneBadLeafAmongManyIsFound(t *testing.T) {
	const options = 4000
	set := market([]int{options, 1, 1}, Bid("1", "B", 2), Bid("3", "C", 8), Bid("4", "C", 8))
	for k := range options {
		set.Bids = append(set.Bids, auction.Bid{Bidder: "0", Package: auction.NewPackage(map[string]int{"A": k + 1, "B": 1}), Amount: 1})
		set.Bids = append(set.Bids, auction.Bid{Bidder: "2", Package: auction.NewPackage(map[string]int{"A": k + 1}), Amount: 1})
	}
	for _, bad := range []int{-1, 0, 2500, options} {
		proof, end := slices.Concat(Step('Z', fractionBits, 0, 0, 0), Step('B', 0)), 0
		for k := range options + 1 {
			if proof = append(proof, Numbers(uint64(k+1))...); k == bad {
				end = len(proof) + 1
			} else {
				proof = append(append(proof, Step('R', 3, 0)...), 0b10011) // C rises by 8.
			}
			proof = append(proof, 'C')
		}
		tree, root := treeOf(set, 12, proof, Numbers(0))
		got, want := rejectionOf(func() { tree.checkNode(root) }), ""
		if bad >= 0 {
			want = fmt.Sprintf("%s, at byte %d", wronglyClosed, end)
		}
		if got != want {
			t.Errorf("with leaf %d forged, got %q and want %q", bad, got, want)
		}
	}
}

// A table takes two bytes of a proof and can take minutes, so a check must stop without reading on.
func TestACancelledCheckStopsInsideATable(t *testing.T) {
	late := errors.New("the time is up")
	for name, check := range map[string]func(*tree, *node){
		"table":  (*tree).tabulate,
		"sparse": (*tree).checkSparsely,
		"node":   (*tree).checkNode,
		// A row is a few bytes too, and adds up fractions that can be very long.
		"row": func(t *tree, _ *node) {
			t.in.Reset(bytes.NewReader(Numbers(0, 1, 1)))
			t.winners = []winner{{room: new(big.Int), raise: new(big.Rat)}}
			t.row()
		},
	} {
		ctx, cancel := context.WithCancelCause(t.Context())
		tree, root := treeOf(market([]int{1}, Bid("a", "A", 1), Bid("b", "A", 1)), 2, Numbers(0, 2, 1, 2, 0))
		tree.ctx = newChecker(Cancellable(ctx, nil)).ctx
		cancel(late)
		if got := rejectionOf(func() { check(tree, root) }); !strings.Contains(got, late.Error()) {
			t.Errorf("%s: got %q", name, got)
		}
	}
}
