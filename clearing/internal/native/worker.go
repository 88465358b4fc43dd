package native

import (
	"math/big"
	"slices"
	"sync"
	"sync/atomic"
)

// A worker walks part of a search tree, depth first, on one goroutine.
type worker struct {
	model  *model
	kernel kernel
	crew   *crew
	search *search
	trace  *trace

	// The bounders are made when first needed.
	subgradient *subgradient
	relaxation  *relaxation

	// nodes is the path from the root of the worker's task.
	nodes []*node
	depth int
	// blurs counts the times that ties, or near ones, have kept a node of
	// this task open.
	blurs int
	// effort counts coarse nodes, and reviews the times that review has acted.
	effort  int64
	reviews int
	// choice is each bidder's option or none, and decided lists the bidders
	// that have one, in order.
	choice  []int32
	decided []int32

	cached struct {
		best   *incumbent
		frame  *frame
		target int64
	}
	// Scratch space.
	numbers []big.Int
	key     []byte
}

func newWorker(m *model, vector bool) *worker {
	return &worker{
		model: m, kernel: newKernel(m, vector), nodes: make([]*node, 1),
		choice: slices.Repeat([]int32{none}, len(m.empty)),
	}
}

// A task is a whole search, or some children of one of its nodes.
type task struct {
	search *search
	node   *node
	// taken lists the options given on the way to the node.
	taken []int32
}

func (w *worker) do(t task) {
	if w.search, w.trace = t.search, t.search.trace; t.search.halted.Load() {
		return
	}
	w.undo(0)
	w.blurs = 0
	if t.node == nil {
		w.begin()
		return
	}
	for _, id := range t.taken {
		w.decide(id)
	}
	w.nodes[0] = t.node
	w.branch(0)
}

// share hands an idle worker every other untried child of the shallowest node
// that has some, where the most work is likely to be.
func (w *worker) share(depth int) {
	if w.crew.wanted.Load() <= 0 || w.trace != nil || w.search.sweeps() {
		return
	}
	for _, n := range w.nodes[:depth+1] {
		if len(n.children) == 0 {
			continue
		}
		t := task{search: w.search, node: n.clone(), taken: w.taken(n.decided)}
		kept := n.children[:0]
		for i, k := range n.children {
			if i%2 == 0 {
				t.node.children = append(t.node.children, k)
			} else {
				kept = append(kept, k)
			}
		}
		n.children = kept
		w.crew.add(t)
		return
	}
}

// A crew is the workers of one call, and their queue of tasks.
type crew struct {
	// wanted is the number of waiting workers less the number of queued tasks.
	wanted atomic.Int32

	mutex   sync.Mutex
	changed sync.Cond
	queue   []task
	// open counts the tasks queued or under way.
	open int
}

// runCrew returns when the workers have finished the searches.
func runCrew(workers []*worker, searches []*search) {
	c := new(crew)
	c.changed.L = &c.mutex
	for _, s := range searches {
		c.add(task{search: s})
	}
	var group sync.WaitGroup
	for _, w := range workers[1:] {
		group.Go(func() { c.serve(w) })
	}
	c.serve(workers[0])
	group.Wait()
}

func (c *crew) add(t task) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	c.queue = append(c.queue, t)
	c.open++
	c.wanted.Add(-1)
	c.changed.Signal()
}

func (c *crew) serve(w *worker) {
	w.crew = c
	c.mutex.Lock()
	defer c.mutex.Unlock()
	for {
		c.wanted.Add(1)
		for len(c.queue) == 0 && c.open > 0 {
			c.changed.Wait()
		}
		if c.open == 0 {
			return
		}
		t := c.queue[0]
		c.queue = c.queue[1:]
		c.mutex.Unlock()
		w.do(t)
		c.mutex.Lock()
		if c.open--; c.open == 0 {
			c.changed.Broadcast()
		}
	}
}
