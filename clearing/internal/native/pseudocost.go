package native

import (
	"math"
	"math/big"
)

// pseudoCosts learn how far giving a bidder an option lowers the simplex's bound.
// They last from one search to the next, since the searches of an auction are
// much alike. They only choose where to branch.
type pseudoCosts struct {
	byOption, byBidder []average
	overall            average
	// money is the worth of one unit of the frame.
	frame *frame
	money float64
	// falls is scratch space.
	falls []float64
}

type average struct{ sum, count float64 }

func (a *average) add(x float64) { a.sum, a.count = a.sum+x, a.count+1 }

// estimate returns the fall, in money, for each unit by which the option's share rises.
func (p *pseudoCosts) estimate(m *model, id int32) float64 {
	if a := p.byOption[id]; a.count > 0 {
		return a.sum / a.count
	}
	if a := p.byBidder[m.bidder[id]]; a.count > 0 {
		return a.sum / a.count
	}
	// A bidder that has not been tried looks good, so that it is tried.
	return 2 * p.overall.sum / p.overall.count
}

func (p *pseudoCosts) moneyOf(f *frame, o objective) float64 {
	if f != p.frame {
		unit := new(big.Float).SetInt(o.unit)
		units, _ := unit.SetMantExp(unit, -int(f.shift)).Float64()
		p.frame, p.money = f, 1/units
	}
	return p.money
}

// manyBidders is the number from which pseudo-costs are used. With fewer, deciding
// the largest bidder first gives smaller trees.
const manyBidders = 20

// reliableAfter returns the number of observations from which pseudo-costs are used: 20 for each bidder
// that has one bid. With more bids a poor choice multiplies the tree more, so they pay sooner.
func (m *model) reliableAfter() float64 {
	bidders := float64(len(m.empty))
	return bidders * max(40*bidders/float64(m.filler), 2)
}

// closedFactor is how much further than its gap a closed child is taken to have fallen.
const closedFactor = 3

// learn records how far the simplex lowered a child's bound, given the bound
// that the child had at its parent's prices.
func (r *relaxation) learn(n, parent *node, before int64) {
	if parent == nil || parent.frame != n.frame || n.frame.base != nil || len(parent.shares) == 0 {
		return
	}
	g := parent.segments[parent.branch].bidder
	id := r.choice[g]
	rise := 1 - parent.shares[id-r.model.first[g]]
	if rise < 0.01 {
		return
	}
	// The simplex stops at the target, so the whole fall of a closed child is unknown.
	fall := float64(before - max(n.bound, r.target(n.frame)))
	if r.gap(n) < 0 {
		fall *= closedFactor
	}
	cost := max(fall, 0) / rise * r.costs.moneyOf(n.frame, r.search.objective)
	r.costs.byOption[id].add(cost)
	r.costs.byBidder[g].add(cost)
	r.costs.overall.add(cost)
}

// pick chooses, of the bidders that the relaxation splits, the one whose branch
// is expected to give the smallest tree. Until enough has been learnt, and
// among ties, it is the one whose fractional shares hold the most value.
func (r *relaxation) pick(n *node) int {
	informed := len(r.costs.byBidder) >= manyBidders && n.frame.base == nil && r.costs.overall.sum > 0 &&
		r.costs.overall.count >= r.model.reliableAfter()
	best, highest, slowest := 0, -1.0, math.Inf(1)
	for i, s := range n.segments {
		if s.count == 1 {
			continue
		}
		var weight float64
		for _, id := range n.idsOf(s) {
			if x := r.preference(id); x > primalTolerance && x < 1-primalTolerance {
				weight += x * (1 - x) * float64(r.model.values[id]+1)
			}
		}
		if informed && weight > 0 {
			if rate := growthRate(r.expectedFalls(n, s), slowest); rate < slowest {
				best, slowest = i, rate
			}
		} else if weight > highest && math.IsInf(slowest, 1) {
			best, highest = i, weight
		}
	}
	return best
}

// expectedFalls returns the share of the gap that each child is expected to close.
func (r *relaxation) expectedFalls(n *node, s segment) []float64 {
	gap, money := float64(r.gap(n)+1), r.costs.moneyOf(n.frame, r.search.objective)
	falls := r.costs.falls[:0]
	for k, id := range n.idsOf(s) {
		fall := float64(n.loss(s, s.start+int32(k))) + r.costs.estimate(r.model, id)*(1-r.preference(id))/money
		falls = append(falls, min(max(fall/gap, 1e-6), 1))
	}
	r.costs.falls = falls
	return falls
}

// growthRate returns the x at which the sum of exp(-x·fall) is 1. A tree that
// always branched like this would have about exp(x) leaves. If x is over the
// limit, it returns the limit.
func growthRate(falls []float64, limit float64) float64 {
	at := func(x float64) (sum, slope float64) {
		for _, fall := range falls {
			term := math.Exp(-x * fall)
			sum, slope = sum+term, slope+term*fall
		}
		return sum, slope
	}
	if sum, _ := at(limit); sum >= 1 {
		return limit
	}
	// Newton's method, on the logarithm of the sum.
	x := 0.0
	for range 5 {
		sum, slope := at(x)
		x += math.Log(sum) * sum / slope
	}
	return x
}
