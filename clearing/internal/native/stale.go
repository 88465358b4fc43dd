package native

import (
	"math/big"
	"slices"

	"github.com/coreclock/coreclock/clearing/internal/wdp"
)

// rises has, by bidder, how far its discount has risen since a subtree was closed, rounded up to whole money.
//
// Nothing in that subtree beat the winners then, so an allocation that does now has gained on them.
// A bidder that wins in both pays the same discount in both, so the gain comes only from bidders that
// the allocation leaves out, and is at most the sum of their rises. Where few discounts
// have risen, that leaves a small part of the subtree to search.
type rises []int64

// risesBetween returns nil if no discount has risen.
func risesBetween(before, after wdp.Discounts) rises {
	r := make(rises, len(after))
	var fall big.Rat
	var z big.Int
	for g := range after {
		fall.Sub(orZero(before[g]), orZero(after[g]))
		r[g] = -z.Div(fall.Num(), fall.Denom()).Int64()
	}
	if !slices.ContainsFunc(r, func(rise int64) bool { return rise > 0 }) {
		return nil
	}
	return r
}

// mayHaveGained reports whether the node can hold an allocation that has gained on the winners.
// If that depends on one bidder winning nothing, it drops that bidder's other options.
func (w *worker) mayHaveGained(n *node) bool {
	if n.rises == nil {
		return true
	}
	m := w.model
	// A bidder with least values can gain with any option, as a discount may take it no lower.
	var most int64
	for _, g := range w.decided {
		if w.choice[g] == m.empty[g] || !m.lowersToEmpty[g] && n.rises[g] > 0 {
			most += n.rises[g]
		}
	}
	mayGain := func(s segment) bool {
		return n.rises[s.bidder] > 0 && (!m.lowersToEmpty[s.bidder] || n.ids[s.start+s.count-1] == m.empty[s.bidder])
	}
	for _, s := range n.segments {
		if mayGain(s) {
			most += n.rises[s.bidder]
		}
	}
	if most <= 0 {
		return false
	}
	for i, s := range n.segments {
		if mayGain(s) && m.lowersToEmpty[s.bidder] && most <= n.rises[s.bidder] {
			n.retain(m, &n.segments[i], func(id int32) bool { return id == m.empty[s.bidder] })
		}
	}
	return true
}
