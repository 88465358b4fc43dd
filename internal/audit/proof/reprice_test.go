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

// longPackages has bidders that want most of 21 products. Now and then a quantity is too large to be packed.
func longPackages(rng *rand.Rand, bidders, bids int) auction.BidSet {
	set := market(slices.Repeat([]int{[]int{1, 2, 7, largestPacked, largestPacked + 1}[rng.IntN(5)]}, 21))
	for i := range bidders * bids {
		quantities := map[string]int{}
		for _, product := range set.Products[i%bidders*3:] {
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
	var passes [mostPasses + 1]int
	for round := range 300 {
		tree, n := treeOf(longPackages(rng, 3, 4), 0)
		y, digitBits := slices.Repeat([]int64{1 << 45}, len(tree.supply)), tree.packed[0].digitBits
		for range 10 {
			// Changes of one size and sign fill the lanes most, and these sizes lie about at the limit of a pass.
			most := int64(1)<<(int(digitBits)*(1+rng.IntN(2))+rng.IntN(2)) - 1
			shift, sign := rng.IntN(12), rng.IntN(3)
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
			if digitBits > 0 && tree.change.bits <= mostPasses*digitBits {
				passes[(tree.change.bits-1)/digitBits+1]++
			} else {
				passes[0]++
			}
		}
	}
	if slices.Min(passes[:]) < 300 {
		t.Errorf("the first bidder was repriced by lots, in one pass and in two %v times", passes)
	}
}

// Every other round has so full a cache that it is emptied in the middle of a decision.
func TestADecisionDropsExactlyTheOptionsThatDoNotFit(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 6))
	var dropped, kept int
	for round := range 40 {
		set := longPackages(rng, 3, 300)
		for i := range set.Products {
			set.Products[i].Supply += set.Products[i].Supply * 3 / 4
		}
		tree, n := treeOf(set, 0)
		tree.cached = round % 2 * (maxCachedWords - 100)
		tree.decide(n, 1, rng.IntN(len(tree.bidders[1])))
		if tree.cached > maxCachedWords {
			t.Errorf("round %d: the cache has %d words", round, tree.cached)
		}
		for _, g := range []int{0, 2} {
			for k, o := range tree.bidders[g] {
				fits := o.take(slices.Clone(n.remaining))
				if tree.of(n.listed, g).has(k) != fits {
					t.Fatalf("round %d: option %d of bidder %d fits: %t", round, k, g, fits)
				}
				dropped, kept = dropped+int(oneIf(!fits)), kept+int(oneIf(fits))
			}
		}
	}
	if dropped < 2000 || kept < 2000 {
		t.Errorf("%d options were dropped and %d kept", dropped, kept)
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
