package native

import (
	"context"
	"math/big"
	"sync"
	"sync/atomic"
)

// This file chooses how searches are bounded. No method is best for every market,
// and the bids' shape is a poor guide. So a search that has run for a while tries the
// others for a part of the work that it has done, and starts again if one does better.
// Work is counted in estimated nanoseconds, so that on one thread every run chooses alike.

// A method says how a search bounds its nodes.
type method struct {
	// coarse chooses the subgradient bound over the simplex.
	coarse bool
	// table, if set, bounds each node before prices do.
	table tableRows
	// sparseBudget is the work that a sparse table may take on the root before the search branches.
	sparseBudget int64
}

// A plan holds what an engine's searches have learnt about the methods.
type plan struct {
	mutex sync.Mutex
	method
	// tableTries counts the tries of each kind of table.
	tableTries [productRows + 1]atomic.Int32
	// sparseFailed is the largest budget on which a try of the sparse table has failed.
	// A try counts as failed while it runs, so that no other worker repeats it.
	sparseFailed int64
	// compared is the work of the last search that was repeated with the other bound.
	compared int64
}

func (p *plan) current() method {
	p.mutex.Lock()
	defer p.mutex.Unlock()
	return p.method
}

// longSearch is the work from which a search counts as long.
const longSearch = 10e6

// HasLongSearches reports whether the winners' search was long, and of a kind that can be resumed.
func (e *Engine) HasLongSearches() bool { return e.winnersWork >= longSearch && e.onlyBranches() }

// HasQuickSearches reports whether the searches for a coalition so far were short. A sparse table's work is not counted.
func (e *Engine) HasQuickSearches() bool {
	return e.longestBetter < longSearch && e.plan.current().sparseBudget == 0
}

// onlyBranches reports whether searches use the subgradient bound with no table, and have no twins.
// The children of a node are then independent, and most of the work is in them.
func (e *Engine) onlyBranches() bool {
	return !e.model.hasTwins && e.plan.current() == method{coarse: true}
}

// restartWith changes the plan and has the search made again, unless it has ended already.
func (s *search) restartWith(change func(*method)) {
	s.plan.mutex.Lock()
	defer s.plan.mutex.Unlock()
	if !s.trace.isCommitted() && !s.halted.Swap(true) {
		change(&s.plan.method)
		s.restart.Store(true)
	}
}

// count adds a node to the search's counts. It does so in batches, since workers
// that wrote to the same counters at every node would slow each other.
func (w *worker) count() {
	const batch = 16
	if w.uncounted.nodes++; w.uncounted.nodes < batch {
		return
	}
	s := w.search
	nodes, spent := s.nodes.Add(batch), s.work.Add(w.uncounted.work)
	w.uncounted.nodes, w.uncounted.work = 0, 0
	switch last := s.lastNode.Load(); {
	case last > 0 && nodes >= last:
		s.halted.Store(true)
	case s.objective.budget == 0:
		w.tryTables(spent)
		w.trySparseTable(spent)
	case spent > s.objective.budget:
		s.gaveUp.Store(true)
		s.halted.Store(true)
	}
}

// probe returns a worker that can look at the search's root without disturbing this one.
func (w *worker) probe() *worker {
	probe := newWorker(w.model, w.kernel.vector)
	probe.search = w.search
	return probe
}

// boundRoot bounds a fresh copy of the search's root, and reports whether it is still open.
func (w *worker) boundRoot(coarse bool) (root *node, open bool) {
	root = w.root()
	w.reframe(root, nil, coarse)
	return root, w.bounder(root).tighten(root, nil)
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
	n, open := w.probe().boundRoot(false)
	if !open || atMostPart(s.over(n.frame.ceiling(n.bound)), 8, s.over(s.rootBound.Load())) {
		s.restartWith(func(m *method) { m.coarse = false })
	}
}

// tableSetUp is the work of finding one option's exact score.
const tableSetUp = 3000

// tryTables fills each kind of table for the root, once the search has taken about
// as long as that does, and again when any has taken four times as long. If a
// table halves the root's gap, or is cheap and narrows it at all, the search starts
// again with it.
func (w *worker) tryTables(spent int64) {
	m, s := w.model, w.search
	if len(m.problem.Supply) == 0 {
		return
	}
	for rows := s.table + 1; rows <= productRows; rows++ {
		tries := s.plan.tableTries[rows].Load()
		if spent>>(2*tries) < (m.states[rows]+tableSetUp)*int64(m.filler) || !s.plan.tableTries[rows].CompareAndSwap(tries, tries+1) {
			continue
		}
		probe := w.probe()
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
		if rows == productRows || !t.bound().possible() ||
			atMostPart(s.over(new(big.Int).Lsh(t.bound().big(), fractionBits)), parts, gap.Sub(gap, one)) {
			s.restartWith(func(m *method) { m.table = max(m.table, rows) })
		}
	}
}

// trySparseTable gives the sparse table a part of the work that the search has done.
// An auction's searches are much alike, so after a failure all wait for a larger budget.
func (w *worker) trySparseTable(spent int64) {
	s, budget := w.search, spent/4
	if s.lastNode.Load() > 0 || s.trace.isCommitted() {
		return
	}
	if s.sparseBudget > 0 {
		budget = 4 * spent // It has done better than branching before.
	}
	s.plan.mutex.Lock()
	due := budget > 3*max(s.plan.sparseFailed, s.sparseBudget, tableSetUp*int64(w.model.filler)/4)
	failed := s.plan.sparseFailed
	if due {
		s.plan.sparseFailed = budget
	}
	s.plan.mutex.Unlock()
	if !due {
		return
	}
	probe := w.probe()
	n, open := probe.boundRoot(s.coarse)
	if !open {
		return
	}
	solved, used := probe.solveSparsely(n, budget)
	if !solved {
		return
	}
	s.plan.mutex.Lock()
	defer s.plan.mutex.Unlock()
	s.plan.sparseFailed = failed
	// Finding just some improvement is too easy a task to judge the table by.
	if s.lastNode.Load() == 0 {
		s.plan.sparseBudget = max(s.plan.sparseBudget, 16*used, budget)
	}
	// The search has its answer, but a proof needs the table recorded from the root.
	if !s.halted.Swap(true) {
		s.restart.Store(s.trace != nil)
	}
}

// fewBranchings is the size of a tree that shows the simplex to be doing well,
// whatever the gap at its root.
const fewBranchings = 8

// hadWeakRelaxation reports whether a finished search had to branch its way through a root
// bound over 2% above the optimum. Precise prices may then not be worth their cost.
func (s *search) hadWeakRelaxation() bool {
	ceiling := s.rootBound.Load()
	return ceiling != nil && s.branchings.Load() > fewBranchings && !atMostPart(s.over(ceiling), 50, s.best.Load().goal)
}

// tryOtherBound repeats a finished search with the other of the two bounds, and keeps
// that if it needs less work. The repeat knows the answer, so it must win clearly. Small
// searches can mislead, so this is done again whenever one has taken four times as long.
func (e *Engine) tryOtherBound(ctx context.Context, done *search) error {
	m, p, work := e.model, &e.plan, done.work.Load()
	typical := done.objective.listed == nil && !done.halted.Load() && p.method == method{coarse: done.coarse}
	doubtful := !m.fewLargeBidders() && (done.coarse || done.hadWeakRelaxation())
	if !typical || !doubtful || work < 4*p.compared || m.rows == nil && !m.layRows() {
		return nil
	}
	o := done.objective
	o.budget, p.compared, p.coarse = work*2/3+1, work, !done.coarse
	s := e.newSearch(o, [][]int32{done.best.Load().choice})
	err := run(ctx, e.workers, []*search{s})
	if s.gaveUp.Load() {
		p.coarse = done.coarse
	}
	return err
}

// atMostPart reports whether x is at most whole / parts.
func atMostPart(x *big.Int, parts int64, whole *big.Int) bool {
	return new(big.Int).Mul(x, big.NewInt(parts)).Cmp(whole) <= 0
}
