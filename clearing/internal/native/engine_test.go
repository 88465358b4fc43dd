package native

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/coreclock/coreclock/clearing/internal/wdp"
)

// randomProblem draws values from few or many levels, at any magnitude, so that
// exact ties and differences of one unit in 2^50 are both common.
func randomProblem(r *rand.Rand, products, bidders, options, supply int) *wdp.Problem {
	p := &wdp.Problem{Ties: []wdp.TieBreak{wdp.MostKept, wdp.MostPoints, wdp.LargestDraw}}
	for range products {
		p.Supply = append(p.Supply, 1+r.IntN(supply))
	}
	unit, levels, noise := int64(1)<<r.IntN(36), int64(1)<<r.IntN(8), int64(1)<<r.IntN(3)
	wanted := 1 + r.IntN(min(products, 12))
	for g := range bidders {
		if g > 0 && r.IntN(8) == 0 {
			p.Bidders = append(p.Bidders, p.Bidders[r.IntN(g)])
			continue
		}
		list := make([]wdp.Option, 1+options/2+r.IntN(options/2+1))
		for k := range list {
			o := wdp.Option{Kept: r.Int64N(2), Points: r.Int64N(2), Draw: big.NewInt(r.Int64N(2) << 60), Value: r.Int64N(noise)}
			for _, i := range slices.Sorted(slices.Values(r.Perm(products)[:1+r.IntN(wanted)])) {
				quantity := 1 + r.IntN(p.Supply[i])
				o.Lots = append(o.Lots, wdp.Lot{Product: int32(i), Quantity: int32(quantity)})
				o.Value += int64(quantity) * (levels + r.Int64N(levels)) * unit
			}
			list[k] = o
		}
		p.Bidders = append(p.Bidders, append(list, wdp.Option{}))
	}
	return p
}

func randomDiscounts(r *rand.Rand, p *wdp.Problem) wdp.Discounts {
	d := make(wdp.Discounts, len(p.Bidders))
	for g, options := range p.Bidders {
		if r.IntN(2) == 0 {
			d[g] = big.NewRat(r.Int64N(1+options[0].Value), 1)
			d[g].Add(d[g], big.NewRat(1, 1+r.Int64N(1<<r.IntN(40))))
		}
	}
	return d
}

// enumerate visits every feasible allocation, in the canonical order.
func enumerate(p *wdp.Problem, visit func(wdp.Allocation)) {
	left := slices.Clone(p.Supply)
	var extend func(a wdp.Allocation)
	extend = func(a wdp.Allocation) {
		if len(a) == len(p.Bidders) {
			visit(a)
			return
		}
		for k, option := range p.Bidders[len(a)] {
			fits := true
			for _, lot := range option.Lots {
				left[lot.Product] -= int(lot.Quantity)
				fits = fits && left[lot.Product] >= 0
			}
			if fits {
				extend(append(a, k))
			}
			for _, lot := range option.Lots {
				left[lot.Product] += int(lot.Quantity)
			}
		}
	}
	extend(make(wdp.Allocation, 0, len(p.Bidders)))
}

func compareAllocations(p *wdp.Problem, a, b wdp.Allocation) int {
	if order := cmp.Compare(p.Value(a), p.Value(b)); order != 0 {
		return order
	}
	var kept, points int64
	var draw big.Int
	for g := range a {
		x, y := p.Bidders[g][a[g]], p.Bidders[g][b[g]]
		kept, points = kept+x.Kept-y.Kept, points+x.Points-y.Points
		draw.Sub(draw.Add(&draw, cmp.Or(x.Draw, new(big.Int))), cmp.Or(y.Draw, new(big.Int)))
	}
	return cmp.Or(cmp.Compare(kept, 0), cmp.Compare(points, 0), draw.Sign())
}

func bestByEnumeration(p *wdp.Problem, discounts wdp.Discounts) (winners wdp.Allocation, highest *big.Rat) {
	highest = new(big.Rat)
	enumerate(p, func(a wdp.Allocation) {
		if winners == nil || compareAllocations(p, a, winners) > 0 {
			winners = slices.Clone(a)
		}
		if reduced := p.Reduced(a, discounts); reduced.Cmp(highest) > 0 {
			highest = reduced
		}
	})
	return winners, highest
}

// engineWith returns an engine that starts with the given bound.
func engineWith(p *wdp.Problem, threads int, coarse, vector bool) *Engine {
	e := New(p, threads)
	e.plan.coarse = e.model.layRows() && coarse
	for _, w := range e.workers {
		w.kernel = newKernel(e.model, vector)
	}
	return e
}

func TestAllBoundsAgreeWithEnumeration(t *testing.T) {
	for _, shape := range []struct{ runs, products, bidders, options, supply int }{
		{300, 4, 5, 4, 3},
		{100, 9, 9, 2, 1},
		{40, 2, 4, 10, 300},
		{20, 40, 4, 12, 2},
		{8, 20, 2, 200, 4},
	} {
		for run := range shape.runs {
			r := rand.New(rand.NewPCG(uint64(shape.products), uint64(run)))
			p := randomProblem(r, shape.products, shape.bidders, shape.options, shape.supply)
			discounts := randomDiscounts(r, p)
			winners, highest := bestByEnumeration(p, discounts)
			for _, bound := range []string{"simplex", "subgradient", "table", "sparse"} {
				name := fmt.Sprintf("shape %v, run %d, %s", shape, run, bound)
				e := engineWith(p, 1+run%3, bound == "subgradient", run%4 > 0)
				switch bound {
				case "table":
					e.plan.table = totalRow + tableRows(run/2%2)
				case "sparse":
					e.plan.sparseBudget = 1e9
				}
				got, err := e.Winners(t.Context())
				if err != nil || !slices.Equal(got, winners) {
					t.Fatalf("%s: winners %v, %v, want %v", name, got, err, winners)
				}
				best, err := e.Highest(t.Context(), winners, discounts)
				if err != nil || p.Check(best[0]) != nil || p.Reduced(best[0], discounts).Cmp(highest) != 0 {
					t.Fatalf("%s: highest %v, %v, want a reduced value of %v", name, best, err, highest)
				}
				start := p.Reduced(winners, discounts)
				// Any earlier work makes Better try recent options first, with half of it as the budget.
				e.longestBetter = []int64{0, 2, 1e9}[run%3]
				better, err := e.Better(t.Context(), winners, discounts)
				if err != nil || (len(better) > 0) != (highest.Cmp(start) > 0) || slices.ContainsFunc(better, func(a wdp.Allocation) bool {
					return p.Check(a) != nil || p.Reduced(a, discounts).Cmp(start) <= 0
				}) {
					t.Fatalf("%s: better %v, %v, from %v with the highest at %v", name, better, err, start, highest)
				}
			}
		}
	}
}

// A tree records the prices at every node, so equal trees mean that the vector
// kernels and the portable ones gave the same numbers all the way.
func TestVectorKernelsWalkTheSameTree(t *testing.T) {
	if !hasVector {
		t.Skip("this processor has no vector kernels")
	}
	branches := 0
	for run := range 12 {
		r := rand.New(rand.NewPCG(7, uint64(run)))
		// Every third problem has supplies that need the wide kernels, and some have regional bidders.
		p := randomProblem(r, 10+6*run, 5, 350-25*run, 3+run%3/2*300)
		if run%6 == 1 {
			p = crowdedProblem(r, 40+6*run, 4, 80)
		}
		winners, err := New(p, 1).Winners(t.Context())
		if err != nil {
			t.Fatal(err)
		}
		var trees [][]byte
		for _, vector := range []bool{false, true} {
			var tree bytes.Buffer
			e := engineWith(p, 1, run%4 > 0, vector)
			if err := e.Prove(t.Context(), &tree, e.ClaimWinners(winners)...); err != nil {
				t.Fatal(err)
			}
			trees = append(trees, tree.Bytes())
		}
		if !bytes.Equal(trees[0], trees[1]) {
			t.Errorf("run %d: the trees differ, with %d and %d bytes", run, len(trees[0]), len(trees[1]))
		}
		branches += bytes.Count(trees[0], []byte{'C'})
	}
	if branches < 1000 {
		t.Errorf("the trees have only about %d leaves, too few to show anything", branches)
	}
}

func TestOnlyTheBestCanBeProved(t *testing.T) {
	one := []wdp.Lot{{Product: 0, Quantity: 1}}
	p := &wdp.Problem{Supply: []int{1}, Bidders: [][]wdp.Option{{{Lots: one, Value: 5}, {}}, {{Lots: one, Value: 5}, {}}}}
	e := New(p, 1)
	if err := e.Prove(t.Context(), io.Discard, e.ClaimWinners(wdp.Allocation{0, 1})...); err != nil {
		t.Error(err)
	}
	if err := e.Prove(t.Context(), io.Discard, e.ClaimWinners(wdp.Allocation{1, 0})...); err == nil {
		t.Error("the wrong side of a tie was proved")
	}
}

// The other winners can keep what they won, so at most the removed one's bid is in doubt.
func TestASearchThatNeverBeganHasAGapNearTheRemovedBid(t *testing.T) {
	p := &wdp.Problem{Supply: []int{1, 1}}
	for i, value := range []int64{10, 1000} {
		p.Bidders = append(p.Bidders, []wdp.Option{{Lots: []wdp.Lot{{Product: int32(i), Quantity: 1}}, Value: value}, {}})
	}
	e := New(p, 1)
	winners, err := e.Winners(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_, err = e.Highest(ctx, winners, wdp.Discounts{wdp.Removed, nil})
	if stopped, ok := errors.AsType[*wdp.Stopped](err); !ok || stopped.Gap != 10 {
		t.Errorf("got %#v, want a gap of 10", err)
	}
}

// Three bidders in a ring leave a wide gap at the root, which one branching closes.
func TestOneEasyGapDoesNotEndTheUseOfTheSimplex(t *testing.T) {
	p := &wdp.Problem{Supply: []int{1, 1, 1}}
	for i, pair := range [][2]int32{{0, 1}, {1, 2}, {0, 2}} {
		lots := []wdp.Lot{{Product: pair[0], Quantity: 1}, {Product: pair[1], Quantity: 1}}
		p.Bidders = append(p.Bidders, []wdp.Option{{Lots: lots, Value: int64(100 + i)}, {}})
	}
	e := New(p, 1)
	if _, err := e.Winners(t.Context()); err != nil || e.plan.coarse {
		t.Errorf("coarse is %t, %v", e.plan.coarse, err)
	}
}
