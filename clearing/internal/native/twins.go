package native

import (
	"math"
	"slices"

	"github.com/coreclock/coreclock/clearing/internal/wdp"
)

// Twins are bidders whose options have the same lots and values. Under discounts,
// two twins that swap packages lose nothing, and a package is worth most with the
// twin whose discount is least. So the search decides twins in order of discount,
// and once it has tried a package for one, it need not try it for those that
// follow. This is known as orbital branching.

// twinOrder returns, for each bidder, the twin that is decided just before it, or
// none. It returns nil if a swap might lose something, or if there are no twins.
func (m *model) twinOrder(discounts wdp.Discounts) []int32 {
	if !m.hasTwins {
		return nil
	}
	before := slices.Repeat([]int32{none}, len(m.empty))
	for _, class := range m.identical {
		if len(class) == 1 {
			continue
		}
		for _, g := range class {
			if !m.lowersToEmpty[g] {
				return nil
			}
		}
		class = slices.Clone(class)
		slices.SortStableFunc(class, func(g, h int32) int { return orZero(discounts[g]).Cmp(orZero(discounts[h])) })
		for j := 1; j < len(class); j++ {
			before[class[j]] = class[j-1]
		}
	}
	return before
}

// orderForTwins prepares a branch on a bidder that has undecided twins.
func (w *worker) orderForTwins(n *node) {
	m, g := w.model, n.segments[n.branch].bidder
	n.turns = n.turns[:0]
	if w.search.objective.twins == nil || !slices.ContainsFunc(n.segments, func(s segment) bool { return m.areTwins(g, s.bidder) }) {
		return
	}
	// Taking nothing comes last, where it leaves the twins nothing too.
	if i := slices.IndexFunc(n.children, func(k int32) bool { return n.ids[k] == m.empty[g] }); i >= 0 {
		k := n.children[i]
		n.children = append(slices.Delete(n.children, i, i+1), k)
	}
	for range m.first[g+1] - m.first[g] {
		n.turns = append(n.turns, math.MaxInt32)
	}
	for turn, k := range n.children {
		n.turns[n.ids[k]-m.first[g]] = int32(turn)
	}
}

// dropTried takes from the twins in a child the options of the children before
// it. It reports whether the child is still open.
func (w *worker) dropTried(parent *node, taken int32, child *node) bool {
	if len(parent.turns) == 0 {
		return true
	}
	m, g := w.model, w.model.bidder[taken]
	turn := parent.turns[taken-m.first[g]]
	for i := range child.segments {
		s := &child.segments[i]
		if m.areTwins(g, s.bidder) && !child.retain(m, s, func(id int32) bool { return parent.turns[id-m.first[s.bidder]] >= turn }) {
			return false
		}
	}
	return w.gap(child) >= 0
}

func (m *model) areTwins(g, h int32) bool { return g != h && m.class[g] == m.class[h] }
