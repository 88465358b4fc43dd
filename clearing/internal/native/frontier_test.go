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

// One or two discounts rise at a time, while others fall. Each round starts from a closed tree, in which
// only what has gained is searched. In half the runs no discount takes an option below a least value.
func TestStaleSubtreesKeepEveryAllocationThatHasGained(t *testing.T) {
	var found, none int
	for run := range 16 {
		r := rand.New(rand.NewPCG(12, uint64(run)))
		p := crowdedProblem(r, 20+run, 6, 30)
		for _, options := range p.Bidders {
			for k := range options {
				options[k].Least = options[k].Value * int64(run%2) * 9 / 10
			}
		}
		e := engineWith(p, 1+run%3, run >= 4, true)
		winners, err := e.Winners(t.Context())
		if err != nil {
			t.Fatal(err)
		}
		for range 8 {
			e.frontier = frontier{}
			discounts := make(wdp.Discounts, len(winners))
			for step := 0; step < 12; step++ {
				e.pool = nil
				better, err := e.Better(t.Context(), winners, discounts)
				best, _ := New(p, 1).Highest(t.Context(), winners, discounts)
				if err != nil || len(better) > 0 != (p.Reduce(discounts).Compare(best[0], winners) > 0) {
					t.Fatalf("run %d: found %v under %v, where the best is %v, %v", run, better, discounts, best, err)
				}
				if len(better) > 0 {
					found++
					break
				}
				none++
				for range 1 + r.IntN(3) {
					g := r.IntN(len(winners))
					// As in the core, a winner's discount never takes its own option below its least.
					won := p.Bidders[g][winners[g]]
					discounts[g] = big.NewRat(r.Int64N(1+min(won.Value, 7*(won.Value-won.Least))), 7)
				}
			}
		}
	}
	if found < 50 || none < 2*found {
		t.Errorf("%d searches found some and %d none: too few to show anything", found, none)
	}
}

func TestRisesAreRoundedUp(t *testing.T) {
	before := wdp.Discounts{big.NewRat(5, 2), nil, big.NewRat(7, 2), big.NewRat(1, 1)}
	after := wdp.Discounts{big.NewRat(8, 3), big.NewRat(2, 1), big.NewRat(2, 1), big.NewRat(1, 1)}
	if got := risesBetween(before, after); !slices.Equal(got, rises{1, 2, -1, 0}) {
		t.Errorf("got %v", got)
	}
	if got := risesBetween(before[2:], after[2:]); got != nil {
		t.Errorf("with no rise, got %v", got)
	}
}

func TestAResumedAttemptFindsTheHighest(t *testing.T) {
	var stopped, improved int
	for run := range 10 {
		p := crowdedProblem(rand.New(rand.NewPCG(13, uint64(run))), 30, 7, 30)
		e := engineWith(p, 1+run%3, true, true)
		winners, err := e.Winners(t.Context())
		if err != nil {
			t.Fatal(err)
		}
		for g := range winners {
			a := &Attempt{Discounts: make(wdp.Discounts, len(winners)), Best: winners}
			a.Discounts[g] = wdp.Removed
			e.winnersWork /= 2
			if err := e.Begin(t.Context(), a); err != nil {
				t.Fatal(err)
			}
			early, reduced := a.Best, p.Reduce(a.Discounts)
			if !a.Finished {
				stopped++
				// The best so far may lie in a closed subtree, so the attempt itself must keep it.
				e.pool = nil
				err = e.Finish(t.Context(), a)
			}
			want, _ := New(p, 1).Highest(t.Context(), winners, a.Discounts)
			if err != nil || !a.Finished || reduced.Compare(a.Best, want[0]) != 0 {
				t.Fatalf("run %d, without bidder %d: got %v and want %v, %v", run, g, a.Best, want, err)
			}
			improved += reduced.Compare(a.Best, early)
		}
	}
	if improved < 5 || stopped < improved+5 {
		t.Errorf("%d attempts were stopped, and %d of them too early for the best", stopped, improved)
	}
}

func TestABidderThatMustWinGainsOnlyByALeastValue(t *testing.T) {
	for least, want := range map[int64]bool{0: false, 4: true} {
		option := wdp.Option{Lots: []wdp.Lot{{Product: 0, Quantity: 1}}, Value: 5, Least: least}
		e := New(&wdp.Problem{Supply: []int{1}, Bidders: [][]wdp.Option{{option, {}}}}, 1)
		w := e.workers[0]
		w.search = e.newSearch(e.model.discounted(wdp.Discounts{nil}), nil)
		n := w.root()
		n.retain(e.model, &n.segments[0], func(id int32) bool { return id == 0 })
		if n.rises = (rises{2}); w.mayHaveGained(n) != want {
			t.Errorf("with a least value of %d, it may have gained: %t", least, !want)
		}
	}
}
