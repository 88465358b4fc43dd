package native

import (
	"fmt"
	"math/big"
	"runtime/debug"
	"slices"
	"sync"
	"sync/atomic"
)

// A worker walks part of a search tree, depth first, on one goroutine.
type worker struct {
	model     *model
	kernel    kernel
	scheduler *scheduler
	search    *search
	trace     *trace

	// The bounders are made when first needed.
	subgradient *subgradient
	relaxation  *relaxation
	table       *table
	sparse      *sparseTable
	// scores are by id, for the search that they were worked out for.
	scores wide
	scored *search

	// nodes is the path from the root of the worker's task.
	nodes []*node
	// nearTies counts the times that ties, or near ones, have kept a node of
	// this task open.
	nearTies int
	// unfinished counts the times that part of a subtree was left out or handed over.
	unfinished int
	// effort counts coarse nodes, and reviews the times that trySimplex has acted.
	effort  int64
	reviews int
	// uncounted is what the worker has not yet added to its search's counts.
	uncounted struct{ nodes, work int64 }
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
	if w.search, w.trace = t.search, t.search.trace; t.search.halted.Load() && t.node == nil {
		return
	}
	w.undo(0)
	w.nearTies = 0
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
	if w.scheduler.wanted.Load() <= 0 || w.trace != nil {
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
		w.unfinished++
		w.scheduler.add(t)
		return
	}
}

// A scheduler hands the tasks of one call to the workers.
type scheduler struct {
	// wanted is the number of waiting workers less the number of queued tasks.
	wanted   atomic.Int32
	searches []*search

	mutex   sync.Mutex
	changed sync.Cond
	queue   []task
	// open counts the tasks queued or under way.
	open int
	// failure is the first panic of any worker.
	failure error
}

// runSearches returns when the workers have finished the searches. If one of
// them panics, all the searches are halted and the panic is returned as an error.
func runSearches(workers []*worker, searches []*search) error {
	c := &scheduler{searches: searches}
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
	return c.failure
}

func (c *scheduler) add(t task) {
	c.mutex.Lock()
	defer c.mutex.Unlock()
	c.queue = append(c.queue, t)
	c.open++
	c.wanted.Add(-1)
	c.changed.Signal()
}

func (c *scheduler) serve(w *worker) {
	w.scheduler = c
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
		err := protect(func() { w.do(t) })
		c.mutex.Lock()
		if err != nil && c.failure == nil {
			c.failure = err
			for _, s := range c.searches {
				s.halted.Store(true)
			}
		}
		if c.open--; c.open == 0 {
			c.changed.Broadcast()
		}
	}
}

// protect runs the function and returns its panic, if any, as an error. A panic
// on a goroutine of ours would otherwise end the whole process, whatever the
// caller does to recover.
func protect(run func()) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("the native engine failed, which is a bug in coreclock: panic: %v\n%s", cause, debug.Stack())
		}
	}()
	run()
	return nil
}
