package native

import (
	"cmp"
	"math/big"
	"slices"
	"sync"
	"sync/atomic"
)

// A search looks for the allocation with the highest score. Workers share it.
type search struct {
	objective objective
	// method is taken from the plan when the search begins.
	method
	plan *plan
	// starts are feasible allocations to begin from.
	starts [][]int32
	// firstBasis is for the simplex to start from, and lastBasis is where it ended at the root.
	firstBasis, lastBasis *snapshot
	keepsBasis            bool
	// waitsFor is the order of twins, less the bidders that the root decides.
	waitsFor []int32
	memo     *memo
	// begun is set once a worker has taken the root.
	begun bool
	// trace, if set, keeps the search on one worker and records its tree.
	trace *trace

	best atomic.Pointer[incumbent]
	// rootBound is an upper bound on the score. It is nil until the root is bounded.
	rootBound atomic.Pointer[big.Int]
	// branchings counts the nodes that the simplex has left open.
	branchings atomic.Int64
	// work estimates the time spent.
	work atomic.Int64
	// nodes counts the nodes bounded. The search ends at lastNode, unless that is 0.
	nodes, lastNode atomic.Int64
	// halted ends the search early: its context is done, its objective is
	// satisfied, or another method is called for.
	halted atomic.Bool
	// restart says that it was halted for another method, and gaveUp for its objective's budget.
	restart, gaveUp atomic.Bool

	mutex sync.Mutex
	// found holds the allocations that were the best at some time.
	found [][]int32
	// openBound is the highest bound of the nodes that were left when the search was halted.
	openBound *big.Int
	// scale is for subgradient steps. The root sets it.
	scale []float32
}

// An incumbent is the best allocation so far. It has no choice before the first.
type incumbent struct {
	choice []int32
	// goal is the least score that beats it.
	goal *big.Int
}

// leave records the bound of a node that a halted search has not finished.
func (s *search) leave(bound *big.Int) {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if root := s.rootBound.Load(); root != nil && root.Cmp(bound) < 0 {
		bound = root
	}
	if s.openBound == nil || s.openBound.Cmp(bound) < 0 {
		s.openBound = bound
	}
}

// leaveChildren does the same for the node's untried children.
func (s *search) leaveChildren(n *node) {
	if len(n.children) > 0 {
		cheapest := slices.MinFunc(n.children, func(a, b int32) int { return cmp.Compare(n.costs[a], n.costs[b]) })
		s.leave(n.frame.ceiling(n.bound - n.loss(n.segments[n.branch], cheapest)))
	}
}

// fewNodes is the least number of nodes that a search bounds before it may stop
// early. A smaller search therefore always finds the best allocation.
const fewNodes = 100

// over returns how far a score is above the goal.
func (s *search) over(score *big.Int) *big.Int { return new(big.Int).Sub(score, s.best.Load().goal) }

// propose makes a feasible allocation the incumbent if it beats it.
func (s *search) propose(choice []int32) {
	score := s.objective.total(choice)
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if score.Cmp(s.best.Load().goal) >= 0 {
		if stopAt := s.objective.stopAt; stopAt != nil && score.Cmp(stopAt) >= 0 {
			s.halted.Store(true)
		}
		// Better allocations often lie close to this one.
		if enough := s.objective.enough; enough != nil && score.Cmp(enough) >= 0 {
			s.lastNode.CompareAndSwap(0, s.nodes.Load()+fewNodes)
		}
		// The copy is not nil even with no bidders, since nil stands for no allocation.
		choice = append([]int32{}, choice...)
		s.best.Store(&incumbent{choice, score.Add(score, big.NewInt(1<<fractionBits))})
		s.found = append(s.found, choice)
	}
}

// offer proposes a feasible allocation of the node, given its value in the
// node's frame.
func (w *worker) offer(n *node, choice []int32, value int64) {
	margin := value - w.target(n.frame)
	if margin >= 0 {
		w.search.propose(choice)
	}
	if n.frame.coarse && margin >= 0 && margin <= int64(len(choice)) {
		w.nearTies++
	}
}

// gap returns how far the node's bound is above its target. The node is closed
// when that is negative.
func (w *worker) gap(n *node) int64 { return n.bound - w.target(n.frame) }

func (w *worker) target(f *frame) int64 {
	if best := w.search.best.Load(); best != w.cached.best || f != w.cached.frame {
		w.cached.best, w.cached.frame, w.cached.target = best, f, f.target(best.goal)
	}
	return w.cached.target
}

// begin searches from the root.
func (w *worker) begin() {
	s, n := w.search, w.root()
	w.nodes[0], s.begun, s.method = n, true, s.plan.current()
	// Contenders are mostly tied, and a coarse frame cannot prune among ties.
	amongContenders := s.objective.listed != nil && s.objective.enough == nil
	s.coarse = s.coarse && s.table == noTable && !amongContenders
	w.reframe(n, nil, s.coarse)
	w.trace.refine(n.frame, nil)
	w.startFromBest(n)
	open := w.bounder(n).tighten(n, nil)
	if open && s.table != noTable {
		open = w.byTable(n) && w.bounder(n).tighten(n, nil)
	}
	if s.coarse {
		s.scale = w.subgradient.state.scale
	} else if s.keepsBasis {
		s.lastBasis = new(w.relaxation.lp.clone())
	}
	if !open {
		w.trace.closed()
		return
	}
	s.rootBound.Store(n.frame.ceiling(n.bound))
	// Whatever the root decides is common to all paths, so it need not wait.
	s.waitsFor = slices.Repeat([]int32{none}, len(w.choice))
	if !w.fixForced(n) {
		w.trace.closed()
		return
	}
	if s.sparseBudget > 0 {
		if solved, _ := w.solveSparsely(n, s.sparseBudget); solved {
			return
		}
	}
	order := s.objective.twins
	if order == nil {
		order = w.model.waitsFor
	}
	for g, twin := range order {
		for twin != none && w.choice[twin] != none {
			twin = order[twin]
		}
		s.waitsFor[g] = twin
	}
	w.order(n)
	w.branch(0)
}

// root returns the node that holds every option that the objective lists, but for those that score 0
// when their bidder could as well take nothing.
func (w *worker) root() *node {
	m := w.model
	room := len(m.lots) + lanes*(len(m.ranked)+1)
	n := &node{ids: make([]int32, room), costs: make([]int32, room), remaining: slices.Clone(m.supply)}
	start := int32(0)
	for _, g := range m.ranked {
		s := segment{start: start, bidder: g}
		for id := m.first[g]; id < m.first[g+1]; id++ {
			if o := &w.search.objective; o.lists(id) && (m.empty[g] == none || id == m.empty[g] || !o.worthless(m, id)) {
				n.ids[start+s.count] = id
				s.count++
			}
		}
		n.pad(s, m.filler)
		n.segments = append(n.segments, s)
		start += padded(s.count)
	}
	return n
}

// startFromBest proposes the start that looks best in the root's frame.
func (w *worker) startFromBest(n *node) {
	m, values := w.model, n.frame.values
	live := make([]bool, len(values))
	for _, s := range n.segments {
		for _, id := range n.idsOf(s) {
			live[id] = true
		}
	}
	var best []int32
	var highest int64
	for _, choice := range w.search.starts {
		if slices.ContainsFunc(choice, func(id int32) bool { return !w.search.objective.lists(id) }) {
			continue
		}
		var sum int64
		for g, id := range choice {
			if !live[id] {
				id = m.empty[g]
			}
			sum += values[id]
		}
		if best == nil || sum > highest {
			best, highest = choice, sum
		}
	}
	if best != nil {
		w.search.propose(best)
	}
}
