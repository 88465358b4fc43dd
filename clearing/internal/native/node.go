package native

import "slices"

// A node is a subproblem: some bidders have been given an option, and each of
// the others keeps the options that could still be part of a better allocation.
//
// For any prices y >= 0, no allocation of the node is worth more than
//
//	fixed + y.remaining + sum over bidders of max(value - y.package).
//
// That is the node's bound. An option's cost, less its bidder's least cost, is
// how far the bound falls if the bidder takes it.
type node struct {
	// segments has one entry per undecided bidder, in the model's ranked order.
	segments   []segment
	ids, costs []int32
	remaining  []int32

	frame *frame
	// fixed is the value of the options given since the frame was made.
	fixed int64
	bound int64
	// costShift says that costs count units of 2^costShift, rounded down.
	costShift uint
	// prices is y, for the subgradient bound.
	prices []int32
	// recorded is y as a proof's checker has it. It is empty unless the search has a trace.
	recorded []int32
	// basis is where the simplex ended, for the children to start from.
	basis snapshot

	// branch is the index of the segment being branched on, and children holds
	// the positions of its options that are still to be tried.
	branch   int
	children []int32
	buffer   []int32
	// closed has the options of the children that were searched to their end and hold nothing that reaches the goal.
	closed []int32
	// rises is set in a stale subtree.
	rises rises
	// shares is how much the simplex took of each of the branching bidder's
	// options, and turns is each one's place among the children. Both are by the
	// option's index among its bidder's, and are empty where they are not used.
	shares []float64
	turns  []int32
	// decided and nearTies are the worker's counts when it began to branch.
	decided, nearTies int
	// listings has an entry per segment, if listed.
	listed   bool
	listings []listing
}

// A segment is one bidder's part of a node's ids and costs. It starts on a
// multiple of lanes and is padded to one with fillers. The assembly depends on
// this layout. Its ids are in rising order.
type segment struct {
	start, count int32
	// least is the lowest cost, and best the highest id that has it.
	least, best int32
	bidder      int32
}

// filtered is what a kernel has left of a segment. Unlike a segment, it is small enough for the compiler to keep in registers.
type filtered struct{ count, least, best int32 }

func (n *node) appendSegment(bidder, start int32, f filtered) {
	n.segments = append(n.segments, segment{})
	s := &n.segments[len(n.segments)-1]
	s.start, s.count, s.least, s.best, s.bidder = start, f.count, f.least, f.best, bidder
}

func padded(count int32) int32 { return (count + lanes - 1) &^ (lanes - 1) }

func (n *node) idsOf(s segment) []int32   { return n.ids[s.start : s.start+s.count] }
func (n *node) costsOf(s segment) []int32 { return n.costs[s.start : s.start+s.count] }

func (n *node) size() int {
	size := 0
	for _, s := range n.segments {
		size += int(s.count)
	}
	return size
}

// inherit makes n a node with no bidders yet, and room for all of the parent's.
func (n *node) inherit(parent *node) {
	// The kernels store whole vectors, up to one past the last that they keep.
	room := int32(lanes)
	for _, s := range parent.segments {
		room += padded(s.count)
	}
	if len(n.ids) < int(room) {
		n.ids, n.costs = make([]int32, room+room/2), make([]int32, room+room/2)
	}
	n.segments, n.children, n.listed, n.rises = n.segments[:0], nil, false, parent.rises
	n.remaining = append(n.remaining[:0], parent.remaining...)
	n.prices = append(n.prices[:0], parent.prices...)
	n.recorded = append(n.recorded[:0], parent.recorded...)
	n.frame, n.fixed, n.bound, n.costShift = parent.frame, parent.fixed, parent.bound, parent.costShift
}

// clone returns a copy that shares nothing that changes.
func (n *node) clone() *node {
	c := *n
	c.segments, c.remaining, c.prices = slices.Clone(n.segments), slices.Clone(n.remaining), slices.Clone(n.prices)
	c.ids, c.costs = slices.Clone(n.ids), slices.Clone(n.costs)
	c.recorded = slices.Clone(n.recorded)
	c.shares, c.turns = slices.Clone(n.shares), slices.Clone(n.turns)
	c.basis, c.children, c.buffer, c.closed, c.listed, c.listings = n.basis.clone(), nil, nil, nil, false, nil
	return &c
}

// take gives the option its licences, and reports whether they were there.
func (n *node) take(m *model, id int32) bool {
	fits := true
	for _, lot := range m.lots[id] {
		n.remaining[lot.Product] -= lot.Quantity
		fits = fits && n.remaining[lot.Product] >= 0
	}
	n.fixed += n.frame.values[id]
	return fits
}

// retain drops the options of a segment for which keep is false, and lowers the
// bound to match. It reports whether any is left.
func (n *node) retain(m *model, s *segment, keep func(id int32) bool) bool {
	kept := segment{start: s.start, least: fillerCost, bidder: s.bidder}
	for k, id := range n.idsOf(*s) {
		if cost := n.costs[s.start+int32(k)]; keep(id) {
			n.ids[kept.start+kept.count], n.costs[kept.start+kept.count] = id, cost
			if kept.count++; cost <= kept.least {
				kept.least, kept.best = cost, id
			}
		}
	}
	n.pad(kept, m.filler)
	n.bound -= int64(kept.least-s.least) << n.costShift
	*s = kept
	return kept.count > 0
}

// loss returns how far the bound falls if the segment's bidder takes the option
// at position k.
func (n *node) loss(s segment, k int32) int64 { return int64(n.costs[k]-s.least) << n.costShift }

// slack returns by how much a cost may exceed its bidder's least, given the gap
// between the node's bound and its target.
func (n *node) slack(gap int64) int32 {
	return int32(min(gap>>n.costShift, fillerCost))
}

// within is 1 if x is at most the limit and otherwise 0, with no branch to mispredict.
func within(x, limit int32) int { return int(uint64(int64(x)-int64(limit)-1) >> 63) }

// limit returns the highest cost within the slack that leaves fillers out.
func (s *segment) limit(slack int32) int32 {
	return int32(min(int64(s.least)+int64(slack), fillerCost-1))
}
