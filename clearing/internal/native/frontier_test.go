package native

import (
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/coreclock/coreclock/clearing/internal/wdp"
)

// crowdedProblem has no twins, and options so close in value that its trees have thousands of nodes.
func crowdedProblem(r *rand.Rand, products, bidders, options int) *wdp.Problem {
	p := &wdp.Problem{Supply: slices.Repeat([]int{3}, products)}
	for range bidders {
		list := make([]wdp.Option, options+1)
		// Most bidders want only a region.
		width := min(products, 14+r.IntN(2)*r.IntN(products))
		start := r.IntN(products - width + 1)
		for k := range list[:options] {
			for i := start; i < start+width; i++ {
				if quantity := r.IntN(4) / 2 * (1 + r.IntN(2)); quantity > 0 || i == start {
					quantity = max(quantity, 1)
					list[k].Lots = append(list[k].Lots, wdp.Lot{Product: int32(i), Quantity: int32(quantity)})
					list[k].Value += int64(quantity * (900 + r.IntN(200)))
				}
			}
		}
		p.Bidders = append(p.Bidders, list)
	}
	return p
}

// Discounts fall as in the core's iterations, and now and then some rise. A new engine,
// which has no frontier, says each time whether any allocation is better.
func TestSearchesThatResumeMissNoBetterAllocation(t *testing.T) {
	var skipped, stale, settled int
	for run := range 12 {
		r := rand.New(rand.NewPCG(11, uint64(run)))
		p := crowdedProblem(r, 20+3*run, 7, 30)
		e := engineWith(p, 1+run%3, true, true)
		winners, err := e.Winners(t.Context())
		if err != nil {
			t.Fatal(err)
		}
		discounts := make(wdp.Discounts, len(winners))
		for g, k := range winners {
			discounts[g] = big.NewRat(p.Bidders[g][k].Value, 5)
		}
		wasSettled := false
		for range 14 {
			// Without recent allocations to combine, only the full search finds any.
			e.pool = nil
			better, err := e.Better(t.Context(), winners, discounts)
			if err != nil {
				t.Fatal(err)
			}
			skipped += len(e.frontier.closed)
			best, err := New(p, 1).Highest(t.Context(), winners, discounts)
			if err != nil || len(better) > 0 != (p.Reduce(discounts).Compare(best[0], winners) > 0) {
				t.Fatalf("run %d: found %v under %v, where the best is %v, %v", run, better, discounts, best, err)
			}
			factor := func() *big.Rat { return big.NewRat(2+r.Int64N(3), 4) }
			if len(better) == 0 {
				settled++
				factor = func() *big.Rat { return big.NewRat(3+r.Int64N(4), 3) }
			} else if wasSettled {
				stale++
			}
			wasSettled = len(better) == 0
			for g := range discounts {
				discounts[g] = new(big.Rat).Mul(discounts[g], factor())
			}
		}
	}
	if skipped < 100 || stale < 3 || settled < 10 {
		t.Errorf("%d nodes were resumed, %d searches found some in a closed tree, and %d found nothing: too few to show anything",
			skipped, stale, settled)
	}
}
