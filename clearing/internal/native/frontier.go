package native

import (
	"encoding/binary"
	"math/big"
	"slices"
	"sync"

	"github.com/coreclock/coreclock/clearing/internal/wdp"
)

// A frontier lets a search for a blocking coalition go on where the last one stopped.
//
// It lists the subtrees that earlier searches closed, each with the discounts of that time.
// If no discount has risen since, the subtree is still closed: lowering a winner's discount
// adds that much to the winners' score, and at most that much to any other allocation's.
// Otherwise the subtree is stale. It is still the least likely place for a blocking
// coalition, so it is searched again only once all the rest holds none.
type frontier struct {
	// closed has, by a node's decisions, the options of its closed children. It changes only between searches.
	closed map[string]map[int32]*closing
	// current is for the children that this search closes.
	current *closing

	mutex sync.Mutex
	// added is what this search has closed below nodes that it did not finish.
	added []closedChildren
	// skippedStale says that this search has left out a stale subtree, and so proves nothing.
	skippedStale bool
}

// A closing is shared by the subtrees that were closed under the same discounts.
type closing struct {
	discounts wdp.Discounts
	stale     bool
}

type closedChildren struct {
	decisions string
	ids       []int32
}

// begin prepares for a search under the discounts.
func (f *frontier) begin(discounts wdp.Discounts) {
	if f.closed == nil {
		f.closed = map[string]map[int32]*closing{}
	}
	for _, node := range f.added {
		if f.closed[node.decisions] == nil {
			f.closed[node.decisions] = map[int32]*closing{}
		}
		for _, id := range node.ids {
			f.closed[node.decisions][id] = f.current
		}
	}
	f.added, f.skippedStale, f.current = nil, false, &closing{discounts: slices.Clone(discounts)}
	judged := map[*closing]bool{}
	for _, children := range f.closed {
		for _, c := range children {
			if !judged[c] {
				judged[c], c.stale = true, anyRisen(c.discounts, discounts)
			}
		}
	}
}

func anyRisen(before, after wdp.Discounts) bool {
	for g := range after {
		if orZero(after[g]).Cmp(orZero(before[g])) > 0 {
			return true
		}
	}
	return false
}

func orZero(discount *big.Rat) *big.Rat {
	if discount == nil {
		return new(big.Rat)
	}
	return discount
}

// reopenStale has the next search walk the stale subtrees again.
func (f *frontier) reopenStale() {
	for _, children := range f.closed {
		for id, c := range children {
			if c.stale {
				delete(children, id)
			}
		}
	}
}

func (w *worker) decisions() []byte {
	w.key = w.key[:0]
	for _, g := range w.decided {
		w.key = binary.AppendUvarint(w.key, uint64(w.choice[g]))
	}
	return w.key
}

// skipClosed removes the children that earlier searches closed from the node at which the worker stands.
func (w *worker) skipClosed(n *node) {
	f := w.search.objective.frontier
	if f == nil {
		return
	}
	closed := f.closed[string(w.decisions())]
	if len(closed) == 0 {
		return
	}
	stale := false
	n.children = slices.DeleteFunc(n.children, func(k int32) bool {
		c := closed[n.ids[k]]
		stale = stale || c != nil && c.stale
		return c != nil
	})
	if stale {
		w.unfinished++
		f.mutex.Lock()
		defer f.mutex.Unlock()
		f.skippedStale = true
	}
}

// keepClosed adds the closed children of the node at which the worker stands to the frontier.
func (w *worker) keepClosed(n *node) {
	if f := w.search.objective.frontier; f != nil && len(n.closed) > 0 {
		f.mutex.Lock()
		defer f.mutex.Unlock()
		f.added = append(f.added, closedChildren{string(w.decisions()), slices.Clone(n.closed)})
	}
}
