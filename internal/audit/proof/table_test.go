package proof

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/coreclock/coreclock/auction"
)

// eachCompletion visits every way to give each undecided bidder a listed option, whether or not it fits.
func eachCompletion(t *tree, n *node, visit func(allocation []*option)) {
	allocation := slices.Clone(n.chosen)
	var from func(g int)
	from = func(g int) {
		switch {
		case g == len(allocation):
			visit(allocation)
		case n.chosen[g] != nil:
			from(g + 1)
		default:
			for _, k := range listOf(t, n, g) {
				allocation[g] = t.bidders[g][k]
				from(g + 1)
			}
		}
	}
	from(0)
}

// fitsTable reports whether an allocation is within each product's supply, or else their total.
func fitsTable(t *tree, allocation []*option, byProduct bool) bool {
	left, total := slices.Clone(t.supply), int32(0)
	for _, o := range allocation {
		o.take(left)
	}
	for _, quantity := range left {
		total += quantity
	}
	return total >= 0 && (!byProduct || slices.Min(left) >= 0)
}

// A table must drop all that it can, since a prover relies on that, and no more.
func TestATableKeepsExactlyTheOptionsThatCanReachTheGoal(t *testing.T) {
	rng := rand.New(rand.NewPCG(7, 8))
	outcomes := map[bool]int{}
	for round := range 2000 {
		set := market([]int{2, 1, 1})
		// In an assignment round no bidder may take nothing, so it can be that nothing fits.
		set.Stage = []auction.Stage{auction.Allocation, auction.Assignment}[rng.IntN(2)]
		for range 1 + rng.IntN(7) {
			licences := []string{"A", "B", "C", "AA", "AB", "BC"}[rng.IntN(6)]
			set.Bids = append(set.Bids, Bid(fmt.Sprint(rng.IntN(4)), licences, auction.Money(rng.IntN(4))))
		}
		goal, kind := rng.Int64N(6), rng.Uint64N(2)
		tree, n := treeOf(set, goal, Numbers(kind))
		if rng.IntN(2) == 0 {
			tree.decide(n, 0, listOf(tree, n, 0)[0])
		}
		reaches := map[*option]bool{}
		eachCompletion(tree, n, func(allocation []*option) {
			var value int64
			for _, o := range allocation {
				value += o.value
			}
			for _, o := range allocation {
				reaches[o] = reaches[o] || value >= goal && fitsTable(tree, allocation, kind == 1)
			}
		})
		tree.tabulate(n)
		alive := tree.alive(n)
		outcomes[alive]++
		tree.each(func(g int, o *option) {
			listed := tree.of(n.listed, g).has(slices.Index(tree.bidders[g], o))
			if kept := alive && (listed || n.chosen[g] == o); kept != reaches[o] {
				t.Fatalf("round %d: bidder %d keeps %v: %t", round, g, o.lots, kept)
			}
		})
	}
	if outcomes[true] < 500 || outcomes[false] < 500 {
		t.Errorf("the nodes that stayed open, and did not, are %v", outcomes)
	}
}
