package native

// A bounder chooses the prices that bound nodes. It may use floating point to
// choose them, but works out the bound and the costs in integers.
type bounder interface {
	// tighten lowers the node's bound and drops the options that it rules out.
	// It reports whether the node is still open. The root has no parent.
	tighten(n, parent *node) bool
	// pick returns the index of the segment to branch on.
	pick(n *node) int
	// preference ranks an option of that segment, highest first, ahead of its cost.
	preference(id int32) float64
	// pricesAt returns the prices of the node that it has just tightened, by product.
	pricesAt(n *node) []int64
}

func (w *worker) bounder(n *node) bounder {
	if !n.frame.coarse {
		if w.relaxation == nil {
			w.relaxation = newRelaxation(w)
		}
		return w.relaxation
	}
	if w.subgradient == nil {
		w.subgradient = newSubgradient(w)
	}
	return w.subgradient
}

// byTable bounds a node with the search's table, if any, and reports whether it is still open.
func (w *worker) byTable(n *node) bool {
	if w.search.table == noTable {
		return true
	}
	t := w.tableFor(w.search.table)
	return t == nil || t.tighten(n)
}

// manyNearTies is the number of near ties below a node after which its other children
// get a closer look.
const manyNearTies = 16

// tighten bounds a node below the root, and reports whether it is still open.
func (w *worker) tighten(n, parent *node) bool {
	w.count()
	if !w.byTable(n) {
		return false
	}
	if n.frame.coarse {
		w.trySimplex()
	}
	if !w.bounder(n).tighten(n, parent) {
		return false
	}
	if !n.frame.coarse || w.nearTies-parent.nearTies < manyNearTies {
		return true
	}
	// Ties can be exponentially many, and only a fine frame prunes among them.
	// But where the simplex leaves a real gap, the coarse frame is much faster.
	fine, recorded := n.clone(), w.trace.length()
	w.reframe(fine, nil, false)
	w.trace.refine(fine.frame, nil)
	open := w.bounder(fine).tighten(fine, nil)
	if open && fine.frame.base == nil && w.gap(fine) > coarseResolution {
		w.trace.truncate(recorded)
		return true
	}
	*n = *fine
	w.nearTies++
	return open
}

// coarseResolution is about the least gap of a fine frame that a coarse one would show.
const coarseResolution = 1 << 27
