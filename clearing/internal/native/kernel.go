package native

// The kernels are the inner loops of the search. This file holds the portable
// ones; kernel_amd64.s holds twins in AVX2 that give the same numbers.

const (
	// lanes is the number of options that the vector kernels handle at once.
	lanes = 8
	// rowAlign is the number of products that they handle at once.
	rowAlign = 32
	// fillerCost is above every real cost.
	fillerCost = 1 << 30
)

// repricePortable adds (change.package) << shift to each option's cost, and
// finds each segment's least cost again.
func repricePortable(m *model, n *node, change []int8, shift uint) {
	for i := range n.segments {
		s := &n.segments[i]
		costs := n.costsOf(*s)
		s.least = fillerCost
		for k, id := range n.idsOf(*s) {
			var sum int32
			for _, lot := range m.lots[id] {
				sum += lot.Quantity * int32(change[lot.Product])
			}
			if costs[k] += sum << shift; costs[k] <= s.least {
				s.least, s.best = costs[k], id
			}
		}
	}
}

// dropPortable removes the options that cost more than the slack above their
// bidder's least.
func dropPortable(m *model, n *node, slack int32) {
	for i := range n.segments {
		s := &n.segments[i]
		limit, end := s.limit(slack), s.start
		for k := s.start; k < s.start+s.count; k++ {
			if n.costs[k] <= limit {
				n.ids[end], n.costs[end] = n.ids[k], n.costs[k]
				end++
			}
		}
		s.count = end - s.start
		n.pad(*s, m.filler)
	}
}

// filterPortable copies the options of one segment that cost at most the limit
// and fit what remains in the node to, from the position start on. The two
// nodes may be the same one, if start is not past the segment's own.
func filterPortable(m *model, from *node, s segment, to *node, start, limit int32) filtered {
	kept := segment{start: start, least: fillerCost, bidder: s.bidder}
	costs := from.costsOf(s)
	for k, id := range from.idsOf(s) {
		cost := costs[k]
		if cost > limit || !m.fits(id, to.remaining) {
			continue
		}
		to.ids[start+kept.count], to.costs[start+kept.count] = id, cost
		kept.count++
		if cost <= kept.least {
			kept.least, kept.best = cost, id
		}
	}
	to.pad(kept, m.filler)
	return filtered{kept.count, kept.least, kept.best}
}

func (n *node) pad(s segment, filler int32) {
	for k := s.start + s.count; k < s.start+padded(s.count); k++ {
		n.ids[k], n.costs[k] = filler, fillerCost
	}
}
