package native

import (
	"cmp"
	"slices"
)

// explore searches the node at the given depth, whose options all fit.
func (w *worker) explore(depth int) {
	switch n := w.nodes[depth]; {
	case !w.mayHaveGained(n) || !w.fixForced(n):
		w.trace.closed()
	case w.search.memo.covers(w, n):
		w.trace.seen()
	default:
		w.expand(depth)
	}
}

// expand bounds the node at the given depth and, if it stays open, branches.
func (w *worker) expand(depth int) {
	n := w.nodes[depth]
	if !w.tighten(n, w.nodes[depth-1]) || !w.mayHaveGained(n) || !w.fixForced(n) {
		w.trace.closed()
		return
	}
	w.order(n)
	w.branch(depth)
}

// order picks the bidder to branch on and lines up its options, best first.
func (w *worker) order(n *node) {
	bounder := w.bounder(n)
	if !n.frame.coarse {
		w.search.branchings.Add(1)
	}
	n.branch = bounder.pick(n)
	for {
		twin := w.awaited(n.segments[n.branch].bidder)
		if twin == none {
			break
		}
		n.branch = slices.IndexFunc(n.segments, func(s segment) bool { return s.bidder == twin })
	}
	s := n.segments[n.branch]
	n.buffer = n.buffer[:0]
	for k := range s.count {
		n.buffer = append(n.buffer, s.start+k)
	}
	slices.SortFunc(n.buffer, func(a, b int32) int {
		return cmp.Or(cmp.Compare(n.costs[a], n.costs[b]), cmp.Compare(a, b))
	})
	if n.shares = n.shares[:0]; !n.frame.coarse {
		for id := w.model.first[s.bidder]; id < w.model.first[s.bidder+1]; id++ {
			n.shares = append(n.shares, bounder.preference(id))
		}
		slices.SortStableFunc(n.buffer, func(a, b int32) int {
			return cmp.Compare(bounder.preference(n.ids[b]), bounder.preference(n.ids[a]))
		})
	}
	n.children = n.buffer
	w.orderForTwins(n)
}

// awaited returns the nearest undecided twin that comes before the bidder, or none.
func (w *worker) awaited(bidder int32) int32 {
	twin := w.search.waitsFor[bidder]
	if twin != none && w.choice[twin] != none {
		return none
	}
	return twin
}

// manyChildren is the number of children that repays listing a node.
const manyChildren = 8

// branch tries each of the node's remaining children. Another worker may take
// some of them meanwhile.
func (w *worker) branch(depth int) {
	if len(w.nodes) == depth+1 {
		w.nodes = append(w.nodes, new(node))
	}
	n, child, decided := w.nodes[depth], w.nodes[depth+1], len(w.decided)
	n.decided, n.nearTies, n.closed = decided, w.nearTies, n.closed[:0]
	atStart := w.unfinished
	earlier := w.skipClosed(n)
	if c := w.model.conflicts; c != nil && len(n.children) >= manyChildren {
		c.list(w.model, n)
	}
	w.trace.branch(n.segments[n.branch].bidder, len(n.turns) > 0, w.search.table)
	w.trace.keepPart(n)
	for len(n.children) > 0 && !w.search.halted.Load() {
		k := n.children[0]
		n.children = n.children[1:]
		w.share(depth)
		atChild := w.unfinished
		if w.descend(n, k, child) {
			if c := earlier[n.ids[k]]; c != nil {
				child.rises = c.rises
			}
			w.trace.child(n.ids[k])
			w.decide(n.ids[k])
			w.explore(depth + 1)
			w.undo(decided)
		} else if len(n.turns) > 0 {
			// The twins lose this option too, so the proof must name it.
			w.trace.child(n.ids[k])
			w.trace.closed()
		}
		// Once a search has found enough, it prunes against a higher goal than the frontier's.
		if w.search.halted.Load() || w.search.lastNode.Load() > 0 {
			w.unfinished++
		} else if w.unfinished == atChild {
			n.closed = append(n.closed, n.ids[k])
		}
	}
	// For a finished node, one entry in its parent is enough. A task's first node has no parent on this worker.
	if w.unfinished != atStart || len(n.children) > 0 || depth == 0 {
		w.keepClosed(n)
	}
	w.search.leaveChildren(n)
	w.trace.child(none)
}

// descend makes the child in which the branching bidder takes the option at
// position k. It reports false if the parent's prices already close the child.
func (w *worker) descend(parent *node, k int32, child *node) bool {
	loss := parent.loss(parent.segments[parent.branch], k)
	if loss > w.gap(parent) {
		return false
	}
	child.inherit(parent)
	if child.bound -= loss; parent.listed {
		w.kernel.takeListed(parent.ids[k], child)
	} else {
		child.take(w.model, parent.ids[k])
		w.kernel.prepare(child)
	}
	return w.filter(parent, parent.segments, parent.ids[k], child) && w.dropTried(parent, parent.ids[k], child)
}

// filter fills the node to with the options that still fit from each segment,
// but for that of the option just taken by branching, if any. A bidder that loses
// its cheapest options lowers the bound, which rules out more of the next one's.
func (w *worker) filter(from *node, segments []segment, taken int32, to *node) bool {
	gap := w.gap(to)
	if gap < 0 {
		return false
	}
	listed := taken != none && from.listed
	w.uncounted.work += int64(100 + 30*len(segments))
	start := int32(0)
	for i := range segments {
		if taken != none && i == from.branch {
			continue
		}
		s := &segments[i]
		var kept filtered
		if limit := s.limit(to.slack(gap)); listed && len(from.listings[i].present) > 0 {
			kept = w.kernel.filterListed(&from.listings[i], s.bidder, to, start, limit)
		} else {
			kept = w.kernel.filter(from, s, to, start, limit)
		}
		if kept.count == 0 {
			return false
		}
		loss := int64(kept.least-s.least) << to.costShift
		to.bound -= loss
		gap -= loss
		to.appendSegment(s.bidder, start, kept)
		start += padded(kept.count)
	}
	return true
}

// fixForced decides the bidders that have one option left, until there are none.
// It reports whether the node is still open, which a finished allocation is not.
func (w *worker) fixForced(n *node) bool {
	for taken := true; taken; {
		taken = false
		open := n.segments[:0]
		for _, s := range n.segments {
			if s.count > 1 || w.awaited(s.bidder) != none {
				open = append(open, s)
				continue
			}
			id := n.ids[s.start]
			w.trace.fix(id)
			w.decide(id)
			if !n.take(w.model, id) {
				return false
			}
			taken = taken || id != w.model.empty[s.bidder]
		}
		n.segments = open
		if taken {
			n.segments = open[:0]
			if w.kernel.prepare(n); !w.filter(n, open, none, n) {
				return false
			}
		}
	}
	if len(n.segments) == 0 {
		w.offer(n, w.choice, n.fixed)
		return false
	}
	return true
}

func (w *worker) decide(id int32) {
	g := w.model.bidder[id]
	w.choice[g] = id
	w.decided = append(w.decided, g)
}

// taken lists the options of the first few decisions.
func (w *worker) taken(decisions int) []int32 {
	ids := make([]int32, decisions)
	for i := range ids {
		ids[i] = w.choice[w.decided[i]]
	}
	return ids
}

// undo takes back all but the first few decisions.
func (w *worker) undo(keep int) {
	for _, g := range w.decided[keep:] {
		w.choice[g] = none
	}
	w.decided = w.decided[:keep]
}
