package proof

import (
	"math/big"
	"math/bits"
	"runtime"
	"slices"
	"sync"
	"sync/atomic"
)

// A leaf is a child that ends at once, with at most a change of prices. Most of a large
// tree is leaves, and none depends on another, so a node's leaves are checked on all cores.
type leaf struct {
	index   int     // the bidder's option
	prices  []int64 // nil if they are the parent's
	leftOut bool    // the proof does not name it, so it must be dead
	offset  int64   // where it ends in the proof
	holds   bool
}

// leaves holds those of one branching that are read and not checked yet.
type leaves struct {
	*tree
	parent  *node
	bidder  int
	waiting []leaf
}

const (
	// mostWaiting bounds the memory of the leaves that wait, counted in prices.
	mostWaiting = 1 << 15
	// sharedOptions is the number of options, over all leaves, that repays another goroutine.
	sharedOptions = 1 << 12
	// mostGoroutines bounds the memory that they take together.
	mostGoroutines = 16
)

const wronglyClosed = "a node is closed that may hold a better allocation"

// mayClose reports whether the node is dead, or is a whole allocation below the goal.
func (r *reducer) mayClose(n *node, goal *big.Int) bool {
	return !r.alive(n) || !slices.Contains(n.chosen, nil) && n.score().Cmp(goal) < 0
}

func (l *leaves) add(next leaf) {
	next.offset = l.offset
	if l.waiting = append(l.waiting, next); len(l.waiting)*(len(l.supply)+8) > mostWaiting {
		l.check()
	}
}

// check rejects the proof at the first waiting leaf that does not hold.
func (l *leaves) check() {
	var options int
	for _, word := range l.parent.listed {
		options += bits.OnesCount64(word) * len(l.waiting)
	}
	var taken atomic.Int32
	work := func(r *reducer) {
		for i := taken.Add(1) - 1; int(i) < len(l.waiting) && l.ctx.Err() == nil; i = taken.Add(1) - 1 {
			l.waiting[i].holds = l.holds(r, l.waiting[i])
		}
	}
	var group sync.WaitGroup
	// A panic on another goroutine would end the process, so it is raised again on this one.
	panics := make(chan any, mostGoroutines)
	for i := range min(runtime.GOMAXPROCS(0), mostGoroutines, len(l.waiting), options/sharedOptions) - 1 {
		if i == len(l.others) {
			l.others = append(l.others, l.newReducer())
		}
		r := l.others[i]
		group.Go(func() {
			defer func() {
				if cause := recover(); cause != nil {
					panics <- cause
				}
			}()
			work(r)
		})
	}
	work(l.reducer)
	if group.Wait(); len(panics) > 0 {
		panic(<-panics)
	}
	l.stopIfCancelled()
	for _, leaf := range l.waiting {
		if !leaf.holds {
			if l.offset = leaf.offset; leaf.leftOut {
				l.refuse("a branch is left out that may hold a better allocation")
			}
			l.refuse(wronglyClosed)
		}
	}
	l.waiting = l.waiting[:0]
}

func (l *leaves) holds(r *reducer, leaf leaf) bool {
	r.leaf = r.copyTo(r.leaf, l.parent)
	if r.decide(r.leaf, l.bidder, leaf.index); leaf.leftOut {
		return !r.alive(r.leaf)
	}
	if leaf.prices != nil {
		r.reprice(r.leaf, leaf.prices)
	}
	return r.mayClose(r.leaf, &l.goal)
}
