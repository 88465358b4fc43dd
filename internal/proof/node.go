package proof

import (
	"cmp"
	"math/big"
	"slices"
)

// A node stands for the allocations that agree with its decisions. One that
// reaches the goal takes only listed options, and their values in the node's
// frame add up to at least the frame's target. For prices y >= 0, that sum is
// at most the bound:
//
//	decided values + y.remaining + sum over lists of max(value - y.package).
//
// No int64 here overflows. Any allocation's values add up to between
// -spreadLimit and 0, y.supply is at most priceLimit, a target is within
// targetLimit of 0, and a gap is lowered only while it is not negative.
type node struct {
	// lists is by bidder.
	lists []list
	stock

	// base, a price per product, and shift make the frame.
	base  []big.Int
	shift uint
	// fixed is the values decided since the frame was made, less its target.
	fixed int64
	// gap is the bound less the target. If it is negative the node is dead, and
	// only its decisions and its stock still mean anything.
	gap int64

	// Since the node was last reduced, taken says that it has given out
	// licences, and stale that anything has changed.
	taken, stale bool
	// Once it is reduced, its entries lie from start to end on the tree's stack.
	depth, start, end int
}

const spreadLimit, priceLimit, targetLimit = 1 << 48, 1 << 60, 1 << 61

// A list holds a bidder's chosen option, or else those still open to it, in order.
type list struct {
	chosen  *option
	entries []entry
	// best is what the list adds to the bound. No entry's net is higher.
	best int64
}

// An entry is a listed option.
type entry struct {
	index int
	needs licences
	// value is in the node's frame, and net is that less the package's price.
	value, net int64
}

// score is exact, and counts the decided options.
func (n *node) score() *big.Int {
	sum := new(big.Int)
	for _, l := range n.lists {
		if l.chosen != nil {
			sum.Add(sum, &l.chosen.score)
		}
	}
	return sum
}

// decide gives a bidder its option of the given index.
func (t *tree) decide(n *node, bidder, index int) {
	l, o := n.lists[bidder], t.bidders[bidder][index]
	t.take(&n.stock, o)
	k, listed := slices.BinarySearchFunc(l.entries, index, func(e entry, index int) int { return cmp.Compare(e.index, index) })
	if n.gap < 0 || n.overdrawn || !listed {
		n.gap = -1
	} else {
		n.fixed += l.entries[k].value
		n.gap -= l.best - l.entries[k].net
	}
	n.lists[bidder], n.stale, n.taken = list{chosen: o}, true, n.taken || len(o.lots) > 0
}

// child decides a bidder in a copy of a node that is reduced or dead. The copy
// shares the parent's entries until it is reduced, and lasts until the next one.
func (t *tree) child(parent *node, bidder, index int) *node {
	if len(t.path) == parent.depth+1 {
		t.path = append(t.path, new(node))
	}
	n := t.path[parent.depth+1]
	lists, remaining := append(n.lists[:0], parent.lists...), append(n.remaining[:0], parent.remaining...)
	*n = *parent
	n.lists, n.remaining, n.depth, n.start = lists, remaining, parent.depth+1, parent.end
	if n.depth*len(lists)+n.start > maxListed {
		reject("a path lists more than the limit of %d bidders and options", maxListed)
	}
	t.decide(n, bidder, index)
	return n
}

// alive reduces the node, and reports whether it is still open. Reducing drops
// the options that do not fit, and then those that would take the bound below
// the target.
func (t *tree) alive(n *node) bool {
	if !n.stale || n.gap < 0 {
		return n.gap >= 0
	}
	n.end = n.start
	for g := range n.lists {
		l := &n.lists[g]
		if l.chosen != nil {
			continue
		}
		t.stack = slices.Grow(t.stack[:n.end], len(l.entries))
		kept, least := t.stack[n.end:n.end], l.best-n.gap
		// If nothing is kept, this best makes the gap -1.
		best, gone := least-1, n.gone
		for k := range l.entries {
			e := &l.entries[k]
			if !e.needs.meets(gone) && e.net >= least && (!n.taken || n.covers(t.bidders[g][e.index])) {
				kept, best = append(kept, *e), max(best, e.net)
			}
		}
		if n.gap -= l.best - best; n.gap < 0 {
			return false
		}
		l.entries, l.best, n.end = kept, best, n.end+len(kept)
	}
	// The gap may have fallen since a list was thinned.
	for g := 0; n.taken && g < len(n.lists); g++ {
		l := &n.lists[g]
		l.entries = slices.DeleteFunc(l.entries, func(e entry) bool { return e.net < l.best-n.gap })
	}
	n.stale, n.taken = false, false
	return true
}

// reprice reads new prices, and works out the bound that they give.
func (t *tree) reprice(n *node) {
	y, room := t.prices, int64(priceLimit)
	for i := range y {
		y[i] = t.number("a price", room/int64(t.supply[i]))
		room -= y[i] * int64(t.supply[i])
	}
	if !t.alive(n) {
		return
	}
	n.gap, n.stale = n.fixed, true
	for i := range y {
		n.gap += y[i] * int64(n.remaining[i])
	}
	for g := 0; g < len(n.lists) && n.gap >= 0; g++ {
		l, options := &n.lists[g], t.bidders[g]
		for k := range l.entries {
			e := &l.entries[k]
			net := e.value
			for _, lot := range options[e.index].lots {
				net -= y[lot.product] * int64(lot.quantity)
			}
			if e.net = net; k == 0 || net > l.best {
				l.best = net
			}
		}
		n.gap += l.best
	}
}

// zoom reads a new frame. It takes base prices off the scores and divides what
// is left by 2^shift, rounding up, so that the values fit machine words.
func (t *tree) zoom(n *node) {
	shift := uint(t.number("a shift", int64(t.widest)+128))
	base, raised := make([]big.Int, len(n.base)), false
	for i := range base {
		base[i].Lsh(big.NewInt(t.number("a raise", priceLimit)), n.shift)
		raised = base[i].Add(&base[i], &n.base[i]).Sign() > 0 || raised
	}
	if !t.alive(n) {
		return
	}
	var z, first, term, quantity big.Int
	target := new(big.Int).Sub(&t.goal, n.score())
	for i := range base {
		target.Sub(target, term.Mul(&base[i], quantity.SetInt64(int64(n.remaining[i]))))
	}
	shiftUp(target, shift)
	room := int64(spreadLimit)
	for g := range n.lists {
		entries := n.lists[g].entries
		// Values are taken against the first one's, and then against the highest.
		var low, high int64
		for k, e := range entries {
			o := t.bidders[g][e.index]
			z.Set(&o.score)
			for i := 0; raised && i < len(o.lots); i++ {
				z.Sub(&z, term.Mul(&base[o.lots[i].product], quantity.SetInt64(int64(o.lots[i].quantity))))
			}
			if shiftUp(&z, shift); k == 0 {
				target.Sub(target, first.Set(&z))
			}
			entries[k].value = clamp(z.Sub(&z, &first))
			low, high = min(low, entries[k].value), max(high, entries[k].value)
		}
		if room -= high - low; room <= 0 {
			t.refuse("a frame's values are too far apart")
		}
		for k, e := range entries {
			entries[k].value, entries[k].net = e.value-high, e.value-high
		}
		target.Sub(target, z.SetInt64(high))
		n.lists[g].best = 0
	}
	// A target that clamp changes is met by every allocation or by none, as before.
	n.base, n.shift, n.fixed, n.gap, n.stale = base, shift, -clamp(target), -clamp(target), true
}

// shiftUp divides z by 2^shift, rounding up.
func shiftUp(z *big.Int, shift uint) { z.Neg(z.Rsh(z.Neg(z), shift)) }

// clamp brings z within targetLimit of 0.
func clamp(z *big.Int) int64 {
	if z.BitLen() > 61 {
		return int64(z.Sign()) * targetLimit
	}
	return z.Int64()
}
