package proof

import (
	"math/big"
	"slices"
)

// A node stands for the allocations that agree with its decisions. Any of them
// that reaches the goal takes only listed options, and their values in the
// node's frame add up to at least the frame's target. For prices y >= 0 that
// sum is at most the bound,
//
//	decided values + y.remaining + sum over lists of max(value - y.package).
//
// No int64 here overflows: values are from -spreadLimit to 0 and so is any
// allocation's sum of them, y.supply is at most priceLimit, and a gap only
// falls while it is not negative.
type node struct {
	// lists is by bidder.
	lists     []list
	remaining licences
	overdrawn bool

	// base, a price per product, and shift make the frame.
	base  []big.Int
	shift uint
	// fixed is the values decided since the frame was made, less its target.
	fixed int64
	// gap is the bound less the target. The node is dead if it is negative, and
	// then only its decisions and its remaining supply mean anything.
	gap int64

	// stale says that the node has changed since it was reduced. After that its
	// entries lie from start to end on the tree's stack.
	stale             bool
	depth, start, end int
}

const (
	spreadLimit = 1 << 48
	priceLimit  = 1 << 60
	targetLimit = 1 << 61
)

// A list holds a bidder's chosen option, or else those still open to it.
type list struct {
	chosen  *option
	entries []entry
	// best is what the list adds to the bound: no net value is higher.
	best int64
}

type entry struct {
	*option
	// framed is the option's value in the frame, and net is that less its price.
	framed, net int64
}

// unlisted is the net value of an option that is ruled out. It is below any gap.
const unlisted = -1 << 62

func (l *list) find(o *option) entry {
	if i := slices.IndexFunc(l.entries, func(e entry) bool { return e.option == o }); i >= 0 {
		return l.entries[i]
	}
	return entry{option: o, net: unlisted}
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

func (t *tree) decide(n *node, bidder int, e entry) {
	if n.overdrawn = !t.take(e.option, n.remaining) || n.overdrawn; n.overdrawn || e.net == unlisted {
		n.gap = -1
	}
	if n.gap >= 0 {
		n.fixed += e.framed
		n.gap -= n.lists[bidder].best - e.net
	}
	n.lists[bidder], n.stale = list{chosen: e.option}, true
}

// child returns the node in which the bidder takes the entry. It shares the
// parent's entries until it is reduced, and lasts until the next child.
func (t *tree) child(parent *node, bidder int, e entry) *node {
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
	t.decide(n, bidder, e)
	return n
}

// alive reduces the node, and reports whether it is still open. Reducing drops
// the options that do not fit, and then those that would take the bound below
// the target.
func (t *tree) alive(n *node) bool {
	if !n.stale || n.gap < 0 {
		return n.gap >= 0
	}
	for g := range n.lists {
		l := &n.lists[g]
		if l.chosen != nil {
			continue
		}
		best := l.best - n.gap - 1
		for _, e := range l.entries {
			if e.net > best && t.fits(e.option, n.remaining) {
				best = e.net
			}
		}
		if n.gap, l.best = n.gap-(l.best-best), best; n.gap < 0 {
			return false
		}
	}
	stack := t.entries[:n.start]
	for g := range n.lists {
		l, start := &n.lists[g], len(stack)
		for _, e := range l.entries {
			if e.net >= l.best-n.gap && t.fits(e.option, n.remaining) {
				stack = append(stack, e)
			}
		}
		l.entries = stack[start:]
	}
	t.entries, n.end, n.stale = stack, len(stack), false
	return true
}

// reprice reads new prices, and works out the bound that they give.
func (t *tree) reprice(n *node) {
	y, room := t.prices, int64(priceLimit)
	for i := range y {
		supply := int64(t.products[i].Supply)
		y[i] = t.number("a price", room/supply)
		room -= y[i] * supply
	}
	if !t.alive(n) {
		return
	}
	n.gap, n.stale = n.fixed, true
	for i := range y {
		n.gap += y[i] * t.quantity(n.remaining, i)
	}
	for g := 0; g < len(n.lists) && n.gap >= 0; g++ {
		l := &n.lists[g]
		if l.chosen != nil {
			continue
		}
		l.best = unlisted
		for k := range l.entries {
			e := &l.entries[k]
			net := e.framed
			for _, lot := range e.lots {
				net -= y[lot.product] * int64(lot.quantity)
			}
			e.net, l.best = net, max(l.best, net)
		}
		n.gap += l.best
	}
}

// zoom reads a new frame. It takes base prices off the scores and divides what
// is left by 2^shift, rounding up, so that the values fit machine words.
func (t *tree) zoom(n *node) {
	shift := uint(t.number("a shift", int64(t.widest)+128))
	base := make([]big.Int, len(n.base))
	raised := false
	for i := range base {
		base[i].Lsh(big.NewInt(t.number("a raise", priceLimit)), n.shift)
		raised = base[i].Add(&base[i], &n.base[i]).Sign() > 0 || raised
	}
	if !t.alive(n) {
		return
	}
	var z, first, term, factor big.Int
	target := n.score()
	target.Sub(&t.goal, target)
	for i := range base {
		target.Sub(target, term.Mul(&base[i], factor.SetInt64(t.quantity(n.remaining, i))))
	}
	shiftUp(target, shift)
	room := int64(spreadLimit)
	for g := range n.lists {
		entries := n.lists[g].entries
		// Values are first taken against the first one's, then against the highest.
		var low, high int64
		for k, e := range entries {
			z.Set(&e.score)
			for i := 0; raised && i < len(e.lots); i++ {
				z.Sub(&z, term.Mul(&base[e.lots[i].product], factor.SetInt64(int64(e.lots[i].quantity))))
			}
			if shiftUp(&z, shift); k == 0 {
				first.Set(&z)
				target.Sub(target, &z)
			}
			entries[k].framed = clamp(z.Sub(&z, &first))
			low, high = min(low, entries[k].framed), max(high, entries[k].framed)
		}
		if room -= high - low; room <= 0 {
			reject("a frame's values are too far apart, at byte %d", t.offset)
		}
		for k, e := range entries {
			entries[k].framed, entries[k].net = e.framed-high, e.framed-high
		}
		target.Sub(target, z.SetInt64(high))
		n.lists[g].best = 0
	}
	n.base, n.shift, n.fixed, n.gap, n.stale = base, shift, -clamp(target), -clamp(target), true
}

// shiftUp divides z by 2^shift, rounding up.
func shiftUp(z *big.Int, shift uint) { z.Neg(z.Rsh(z.Neg(z), shift)) }

// clamp brings z within targetLimit of 0. A target that it changes is, before
// and after, either met by every allocation or by none.
func clamp(z *big.Int) int64 {
	if z.BitLen() > 61 {
		return int64(z.Sign()) * targetLimit
	}
	return z.Int64()
}
