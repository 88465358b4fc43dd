package clock

import (
	"container/heap"
	"math"
	"math/bits"

	"github.com/coreclock/coreclock/auction"
)

// This file has the loop of a close: move the first task that can move, as far as it
// can, and start again from the top.
//
// Done literally, that is quadratic. Here a task that cannot finish waits at one resource
// that it lacks. When a resource gains slack, only the first of its waiting tasks that
// the slack is enough for is tried again, and then the next. So a move, and an attempt
// that fails, each cost a logarithm. An attempt fails a second time only if the task has
// got past one resource and is stopped by another, as from its eligibility to a cap.

// task is a change, as a number of licences that each take some resources and give others.
type task struct {
	left int64
	// whole says that all of the licences move, or none.
	whole        bool
	takes, gives []use
}

// use says how much of a resource one licence takes or gives.
type use struct {
	resource *resource
	each     int64
	// slot is the task's index among the resource's takers.
	slot int
}

// resource is a product's excess demand, or a bidder's room under its eligibility or a cap.
type resource struct {
	kind  auction.Code
	slack int64
	// takers has the ranks of the tasks that take the resource, in rising order.
	takers []int
	// needs is a segment tree over the takers, in which a node has the least of its leaves.
	// A leaf is the slack that a waiting task needs to move. It is nil until a task waits.
	needs []int64
	// woken is 1 more than the slot of the task that is next to be tried again, or 0 for none.
	woken int
}

// notWaiting is the need of a task that does not wait at the resource.
const notWaiting = math.MaxInt64

// runTasks takes the tasks in the order of their ranks, and reports each move.
func runTasks(tasks []task, moved func(rank int, licences int64)) {
	for rank := range tasks {
		for i := range tasks[rank].takes {
			u := &tasks[rank].takes[i]
			u.slot, u.resource.takers = len(u.resource.takers), append(u.resource.takers, rank)
		}
	}
	var woken wakeUps
	try := func(rank int) {
		t := &tasks[rank]
		if licences := t.move(); licences > 0 {
			moved(rank, licences)
			for _, u := range t.gives {
				woken.offer(u.resource)
			}
		}
		if t.left > 0 {
			u := t.blocker()
			u.resource.setNeed(u.slot, t.need(u))
		}
	}
	for rank := range tasks {
		try(rank)
		// Every task that waits comes before those that have not been tried.
		for len(woken) > 0 {
			w := heap.Pop(&woken).(wakeUp)
			if r := w.resource; r.woken == w.slot+1 {
				r.woken = 0
				r.setNeed(w.slot, notWaiting)
				try(w.rank)
				woken.offer(r)
			}
		}
	}
}

// move moves as many licences as the resources allow.
func (t *task) move() (licences int64) {
	licences = t.left
	for _, u := range t.takes {
		licences = min(licences, u.resource.slack/u.each)
	}
	if licences <= 0 || t.whole && licences < t.left {
		return 0
	}
	for _, u := range t.takes {
		u.resource.slack -= licences * u.each
	}
	for _, u := range t.gives {
		u.resource.slack += licences * u.each
	}
	t.left -= licences
	return licences
}

// need returns the least slack of a resource at which the task can move.
func (t *task) need(u use) int64 {
	if t.whole {
		return u.each * t.left
	}
	return u.each
}

// blocker returns the first resource that is lacking, for a task that cannot move and has not finished.
func (t *task) blocker() use {
	for _, u := range t.takes {
		if u.resource.slack < t.need(u) {
			return u
		}
	}
	panic("clock: a change that could move was left over")
}

func (r *resource) setNeed(slot int, need int64) {
	if r.needs == nil {
		r.needs = make([]int64, 2<<bits.Len(uint(len(r.takers)-1)))
		for i := range r.needs {
			r.needs[i] = notWaiting
		}
	}
	node := len(r.needs)/2 + slot
	r.needs[node] = need
	for node /= 2; node > 0; node /= 2 {
		r.needs[node] = min(r.needs[2*node], r.needs[2*node+1])
	}
}

// firstSatisfied returns the slot of the first waiting task that the slack is enough for.
func (r *resource) firstSatisfied() (slot int, found bool) {
	if r.needs == nil || r.needs[1] > r.slack {
		return 0, false
	}
	node, leaves := 1, len(r.needs)/2
	for node < leaves {
		if node *= 2; r.needs[node] > r.slack {
			node++
		}
	}
	return node - leaves, true
}

// wakeUp is a waiting task to try again. It is out of date if its resource has since woken another.
type wakeUp struct {
	rank, slot int
	resource   *resource
}

// wakeUps is a heap, with the lowest rank first.
type wakeUps []wakeUp

// offer wakes the first task that a resource now has enough slack for.
func (w *wakeUps) offer(r *resource) {
	if slot, found := r.firstSatisfied(); found && r.woken != slot+1 {
		r.woken = slot + 1
		heap.Push(w, wakeUp{r.takers[slot], slot, r})
	}
}

func (w wakeUps) Len() int           { return len(w) }
func (w wakeUps) Less(i, j int) bool { return w[i].rank < w[j].rank }
func (w wakeUps) Swap(i, j int)      { w[i], w[j] = w[j], w[i] }
func (w *wakeUps) Push(x any)        { *w = append(*w, x.(wakeUp)) }

func (w *wakeUps) Pop() any {
	last := (*w)[len(*w)-1]
	*w = (*w)[:len(*w)-1]
	return last
}
