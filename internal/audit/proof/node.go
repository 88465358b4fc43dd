package proof

import (
	"math/big"
	"slices"
)

// A node stands for the allocations that agree with its decisions. One that
// reaches the goal takes only listed options, and their worths in the node's
// frame add up to at least the frame's target. For prices y >= 0, that sum is
// at most the bound:
//
//	decided worths + y.remaining + sum over lists of max(worth - y.package).
//
// No int64 here overflows. Any allocation's worths add up to between
// -spreadLimit and 0, y.supply is at most priceLimit, a target is within
// targetLimit of 0, and a gap is lowered only while it is not negative.
type node struct {
	chosen    []*option // by bidder, and nil while it is undecided
	listed    set       // options of undecided bidders, all of which fit what remains
	remaining []int32   // by product
	base      []big.Int // the frame's price of each product
	shift     uint
	prices    []int64 // y, which is never changed in place
	// By id, a listed option's worth in the frame, and that less its price. They
	// are an ancestor's until the node changes them, and then lie in its own.
	worth, net, ownWorth, ownNet []int64

	fixed  int64 // the worth decided since the frame was made, less the target
	credit int64 // fixed plus y.remaining
	stale  bool  // changed since it was last reduced
	dead   bool  // if so, only chosen and remaining still mean anything
	depth  int
}

const spreadLimit, priceLimit, targetLimit = 1 << 48, 1 << 60, 1 << 61

// score is exact, and counts the decided options.
func (n *node) score() *big.Int {
	sum := new(big.Int)
	for _, o := range n.chosen {
		if o != nil {
			sum.Add(sum, &o.score)
		}
	}
	return sum
}

// take takes the option from what remains, and reports whether it was there.
func (o *option) take(remaining []int32) bool {
	fits := true
	for _, lot := range o.lots {
		remaining[lot.product] -= lot.quantity
		fits = fits && remaining[lot.product] >= 0
	}
	return fits
}

// A reducer does the arithmetic on nodes, and reads nothing. Each goroutine has its own.
type reducer struct {
	*problem
	// These are of the node that was last reduced.
	lists [][]int32 // by undecided bidder, the indexes of its listed options
	best  []int64   // their highest net
	gap   int64     // the bound less the target

	wanting []map[int32][]bidderSet // what wantingMore has worked out
	stored  []block                 // the bits of those sets
	cached  int                     // the words of memory that both take
	// Scratch space.
	unfit  [][]int32 // by bidder
	change priceChange
	sums   []int64
}

func (p *problem) newReducer() *reducer {
	r := &reducer{
		problem: p, best: make([]int64, len(p.bidders)), unfit: make([][]int32, len(p.bidders)), sums: make([]int64, p.options),
		change:  priceChange{amounts: make([]int64, len(p.supply)), digits: make([]int64, len(p.supply))},
		wanting: make([]map[int32][]bidderSet, len(p.supply)),
	}
	for _, options := range p.bidders {
		r.lists = append(r.lists, make([]int32, len(options)))
	}
	return r
}

// decide gives a bidder its option of the given index, and drops the options
// that then no longer fit.
func (r *reducer) decide(n *node, bidder, index int) {
	o, list := r.bidders[bidder][index], r.of(n.listed, bidder)
	n.chosen[bidder], n.stale = o, true
	n.dead = !o.take(n.remaining) || !list.has(index) || n.dead
	if n.dead {
		return
	}
	n.fixed, n.credit = n.fixed+n.worth[o.id], n.credit+n.net[o.id]
	clear(list)
	for _, l := range o.lots {
		for _, unfit := range r.wantingMore(l.product, n.remaining[l.product]) {
			if n.chosen[unfit.bidder] == nil {
				r.unfit[unfit.bidder] = append(r.unfit[unfit.bidder], unfit.start)
			}
		}
		if r.cached > maxCachedWords {
			r.dropUnfit(n)
			clear(r.wanting)
			r.stored, r.cached = r.stored[:0], 0
		}
	}
	r.dropUnfit(n)
}

// dropUnfit drops the sets that decide has collected.
func (r *reducer) dropUnfit(n *node) {
	for g, starts := range r.unfit {
		if len(starts) > 0 {
			r.of(n.listed, g).removeAll(r.stored, starts)
			r.unfit[g] = starts[:0]
		}
	}
}

// deepest is the most nodes that the limit on memory allows.
func (t *tree) deepest() int {
	return maxHeld / (t.options + len(t.bidders) + len(t.supply)*(t.widest/128+3))
}

// copyOf returns a copy of the node at the next depth. It lasts until the next one.
func (t *tree) copyOf(parent *node) *node {
	if parent.depth > t.deepest() {
		t.refuse("a tree is too deep for so large a problem")
	}
	for len(t.path) <= parent.depth {
		t.path = append(t.path, &node{ownWorth: make([]int64, t.options), ownNet: make([]int64, t.options)})
	}
	n := t.path[parent.depth]
	old := *n
	*n = *parent
	n.chosen, n.listed = append(old.chosen[:0], n.chosen...), append(old.listed[:0], n.listed...)
	n.remaining, n.ownWorth, n.ownNet = append(old.remaining[:0], n.remaining...), old.ownWorth, old.ownNet
	n.depth++
	return n
}

// alive reduces the node, and reports whether it is still open. Reducing drops
// the options that would take the bound below the target.
func (r *reducer) alive(n *node) bool {
	if n.stale && r.shorten(n) {
		r.store(n)
	}
	return !n.dead
}

// shorten reduces the node but leaves the result in r.lists, and reports whether it is still open.
func (r *reducer) shorten(n *node) bool {
	if n.dead {
		return false
	}
	gap := n.credit
	for g := 0; g < len(r.bidders) && gap >= 0; g++ {
		if n.chosen[g] == nil {
			r.lists[g], r.best[g] = gather(r.lists[g], r.of(n.listed, g), n.net[r.bidders[g][0].id:])
			gap += r.best[g]
		}
	}
	n.stale, n.dead, r.gap = false, gap < 0, gap
	for g := 0; g < len(r.bidders) && !n.dead; g++ {
		if n.chosen[g] == nil {
			r.lists[g] = dropBelow(r.best[g]-gap, r.lists[g], n.net[r.bidders[g][0].id:])
		}
	}
	return !n.dead
}

// store gives the node the lists that shorten has left.
func (r *reducer) store(n *node) {
	clear(n.listed)
	for g, indexes := range r.lists {
		if list := r.of(n.listed, g); n.chosen[g] == nil {
			for _, k := range indexes {
				list.add(int(k))
			}
		}
	}
}

// gather writes out a list in the given memory, which has room for it, and returns it with its highest net.
func gather(memory []int32, list set, net []int64) (indexes []int32, best int64) {
	// An empty list adds less than any gap can make up for.
	best, indexes = -2*targetLimit, memory[:cap(memory)]
	count := 0
	for k := range list.all() {
		indexes[count], count, best = int32(k), count+1, max(best, net[k])
	}
	return indexes[:count], best
}

// dropBelow drops the options whose net is under the least. It does not branch on that, as the branch
// would be mispredicted half the time.
//
//go:noinline
func dropBelow(least int64, indexes []int32, net []int64) []int32 {
	kept := 0
	for _, k := range indexes {
		indexes[kept], kept = k, kept+1-int(uint64(net[k]-least)>>63)
	}
	return indexes[:kept]
}

// zoom reads a new frame. It takes base prices off the scores and divides what
// is left by 2^shift, rounding up, so that the worths fit machine words.
func (t *tree) zoom(n *node) {
	shift := uint(t.number("a shift", int64(t.widest)+128))
	base := make([]big.Int, len(n.base))
	for i := range base {
		base[i].Lsh(big.NewInt(t.number("a raise", priceLimit)), n.shift)
		base[i].Add(&base[i], &n.base[i])
	}
	raised := slices.ContainsFunc(base, func(price big.Int) bool { return price.Sign() != 0 })
	if n.prices = make([]int64, len(base)); !t.alive(n) {
		return
	}
	var z, term, quantity big.Int
	target := new(big.Int).Sub(t.goal, n.score())
	for i := range base {
		target.Sub(target, term.Mul(&base[i], quantity.SetInt64(int64(n.remaining[i]))))
	}
	shiftUp(target, shift)
	room, worth := int64(spreadLimit), n.ownWorth
	for g, options := range t.bidders {
		// Each is first taken against the list's first, and then against its highest.
		var first *big.Int
		var low, high int64
		for k := range t.of(n.listed, g).all() {
			o := options[k]
			z.Set(&o.score)
			for i := 0; raised && i < len(o.lots); i++ {
				z.Sub(&z, term.Mul(&base[o.lots[i].product], quantity.SetInt64(int64(o.lots[i].quantity))))
			}
			shiftUp(&z, shift)
			if first == nil {
				first = new(big.Int).Set(&z)
				target.Sub(target, first)
			}
			worth[o.id] = clamp(z.Sub(&z, first))
			low, high = min(low, worth[o.id]), max(high, worth[o.id])
		}
		room -= high - low
		if room <= 0 {
			t.refuse("a frame's worths are too far apart")
		}
		for k := range t.of(n.listed, g).all() {
			worth[options[k].id] -= high
		}
		target.Sub(target, z.SetInt64(high))
	}
	// A target that clamp changes is met by every allocation or by none, as before.
	n.base, n.shift, n.worth, n.net = base, shift, worth, worth
	n.fixed, n.credit, n.stale = -clamp(target), -clamp(target), true
}
