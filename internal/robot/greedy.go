package robot

import (
	"cmp"
	"math/bits"
	"slices"

	"github.com/coreclock/coreclock/auction"
)

// greedyWithin is for a rule that spans areas, such as a cap, which best cannot see.
// It takes each bundle that adds profit and is allowed, those with most profit for each point first.
func (r *Robot) greedyWithin(t tariff, points int64) plan {
	type choice struct {
		area, k        int
		profit, points uint64
	}
	var choices []choice
	for a, area := range r.values.Areas {
		for k, b := range area.Bundles {
			if profit := r.profit(a, k, t); profit > 0 {
				choices = append(choices, choice{a, k, uint64(profit), uint64(max(b.points, 1))})
			}
		}
	}
	slices.SortStableFunc(choices, func(a, b choice) int {
		return compareRatios(b.profit, b.points, a.profit, a.points)
	})
	p, used := make(plan, len(r.values.Areas)), map[int]int64{}
	for _, c := range choices {
		held := p[c.area]
		old, b := r.bundle(c.area, held), r.bundle(c.area, c.k)
		if auction.Money(c.profit) <= r.profit(c.area, held, t) || b.points-old.points > points {
			continue
		}
		p[c.area] = c.k
		// Checking the whole package each time would be quadratic, so only shared products need it.
		if !r.exchange(used, c.area, old, b) || r.hasShares && !r.mayHold(r.packageOf(p)) {
			p[c.area] = held
			r.exchange(used, c.area, b, old)
			continue
		}
		points -= b.points - old.points
	}
	return p
}

// exchange counts one bundle of an area in place of another towards the caps, and
// reports whether those that it touches are still met.
func (r *Robot) exchange(used map[int]int64, area int, out, in *Bundle) bool {
	products := r.values.Areas[area].Products
	for i, product := range products {
		for _, k := range r.capsOn[product] {
			used[k] += int64(r.caps[k].Size(r.products[product].ID)) * int64(in.Quantities[i]-out.Quantities[i])
		}
	}
	isOver := func(k int) bool { return used[k] > int64(r.caps[k].Most) }
	hasCapOver := func(product int) bool { return slices.ContainsFunc(r.capsOn[product], isOver) }
	return !slices.ContainsFunc(products, hasCapOver)
}

// compareRatios compares a/b with c/d exactly.
func compareRatios(a, b, c, d uint64) int {
	leftHigh, leftLow := bits.Mul64(a, d)
	rightHigh, rightLow := bits.Mul64(c, b)
	return cmp.Or(cmp.Compare(leftHigh, rightHigh), cmp.Compare(leftLow, rightLow))
}
