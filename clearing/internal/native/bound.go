package native

import "math/big"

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

// trySimplex solves the root's relaxation now and then, in case the shape of the
// bids misled and precise prices would close most of the gap. It waits until
// that adds little to the time spent, and less long if ties abound.
func (w *worker) trySimplex() {
	m, s := w.model, w.search
	cost := int64(len(m.lots)) * int64(len(m.problem.Supply)+len(m.empty)) / 2
	if w.effort++; w.effort+1000*int64(w.nearTies) < cost<<(3*w.reviews) {
		return
	}
	w.reviews++
	probe := newWorker(m, w.kernel.vector)
	probe.search = s
	n := probe.root()
	probe.reframe(n, nil, false)
	if !probe.bounder(n).tighten(n, nil) || atMostPart(s.over(n.frame.ceiling(n.bound)), 8, s.over(s.rootBound.Load())) {
		s.needsSimplex.Store(true)
		s.halted.Store(true)
	}
}

// count adds a node to the search's counts. It does so in batches, since workers
// that wrote to the same counters at every node would slow each other.
func (w *worker) count(n *node) {
	// A node takes about as long as this many additions in a table.
	work := 500 + 10*int64(n.size())
	if !n.frame.coarse {
		work *= 10
	}
	const batch = 16
	w.uncounted.nodes++
	w.uncounted.work += work
	if w.uncounted.nodes < batch {
		return
	}
	s := w.search
	if last := s.lastNode.Load(); s.nodes.Add(batch) >= last && last > 0 {
		s.halted.Store(true)
	}
	w.tryTables(s.work.Add(w.uncounted.work))
	w.uncounted.nodes, w.uncounted.work = 0, 0
}

// tableSetUp is what working out one option's exact score costs, in additions.
const tableSetUp = 3000

// tryTables fills each kind of table for the root, once the search has taken about
// as long as that does, and again each time it has taken four times as long. If a
// table halves the root's gap, or is cheap and narrows it at all, the search starts
// again with it.
func (w *worker) tryTables(spent int64) {
	m, s := w.model, w.search
	if s.objective.exact != nil || len(m.problem.Supply) == 0 {
		return
	}
	for rows := s.table + 1; rows <= productRows; rows++ {
		tries := s.tableTries[rows].Load()
		if spent>>(2*tries) < (m.states[rows]+tableSetUp)*int64(m.filler) || !s.tableTries[rows].CompareAndSwap(tries, tries+1) {
			continue
		}
		probe := newWorker(m, w.kernel.vector)
		probe.search = s
		t := probe.tableFor(rows)
		if t == nil {
			continue
		}
		t.fill(probe.root())
		parts := int64(2)
		if !s.coarse && m.states[rows]*int64(len(m.empty)) <= 8*int64(m.filler) {
			parts = 1 // It costs little beside the simplex, so any gain will do.
		}
		gap := s.over(s.rootBound.Load())
		better := rows == productRows || !t.bound().possible() ||
			atMostPart(s.over(new(big.Int).Lsh(t.bound().big(), fractionBits)), parts, gap.Sub(gap, one))
		if better && !s.halted.Swap(true) {
			s.needsTable.Store(int32(rows))
		}
	}
}

// byTable bounds a node with the search's table, if any, and reports whether it is still open.
func (w *worker) byTable(n *node) bool {
	if w.search.table == noTable {
		return true
	}
	t := w.tableFor(w.search.table)
	return t == nil || t.tighten(n)
}

// fewBranchings is the size of a tree that shows the simplex to be doing well,
// whatever the gap at its root.
const fewBranchings = 8

// hadWeakRelaxation reports whether a finished search had to branch its way through a root
// bound over 2% above the optimum. Precise prices are then not worth their cost.
func (s *search) hadWeakRelaxation() bool {
	ceiling := s.rootBound.Load()
	return ceiling != nil && s.branchings.Load() > fewBranchings && !atMostPart(s.over(ceiling), 50, s.best.Load().goal)
}

// atMostPart reports whether x is at most whole / parts.
func atMostPart(x *big.Int, parts int64, whole *big.Int) bool {
	return new(big.Int).Mul(x, big.NewInt(parts)).Cmp(whole) <= 0
}

// manyNearTies is the number of near ties below a node after which its other children
// get a closer look.
const manyNearTies = 16

// tighten bounds a node below the root, and reports whether it is still open.
func (w *worker) tighten(n, parent *node) bool {
	w.count(n)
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
