package native

import (
	"encoding/binary"
	"math/big"
	"slices"
	"sync"

	"github.com/coreclock/coreclock/clearing/internal/wdp"
)

// A frontier lets a search go on where the last one stopped.
//
// It lists the subtrees that earlier searches closed, each with the discounts of that time.
// If no discount has risen since, the subtree is still closed: lowering a winner's discount
// adds that much to the winners' score, and at most that much to any other allocation's.
// Otherwise the subtree is stale. It is still the least likely place for a blocking
// coalition, so it is searched again only once all the rest holds none, and then only
// for allocations that have gained on the winners (stale.go).
type frontier struct {
	// closed has, by a node's decisions, the options of its closed children. It changes only between searches.
	closed map[string]map[int32]*closing
	// current is for the children that this search closes.
	current *closing
	// entersStale has this search walk the stale subtrees too.
	entersStale bool

	mutex sync.Mutex
	// added is what this search has closed below nodes that it did not finish.
	added []closedChildren
	// skippedStale says that this search has left out a stale subtree, and so proves nothing.
	skippedStale bool
}

// A closing is shared by the subtrees that were closed under the same discounts.
type closing struct {
	discounts wdp.Discounts
	// rises is nil unless they are stale.
	rises rises
}

type closedChildren struct {
	decisions string
	ids       []int32
}

// begin prepares for a search under the discounts.
func (f *frontier) begin(discounts wdp.Discounts, entersStale bool) {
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
	f.added, f.skippedStale, f.entersStale = nil, false, entersStale
	f.current = &closing{discounts: slices.Clone(discounts)}
	judged := map[*closing]bool{}
	for _, children := range f.closed {
		for _, c := range children {
			if !judged[c] {
				judged[c], c.rises = true, risesBetween(c.discounts, discounts)
			}
		}
	}
}

func orZero(discount *big.Rat) *big.Rat {
	if discount == nil {
		return new(big.Rat)
	}
	return discount
}

func (w *worker) decisions() []byte {
	w.key = w.key[:0]
	for _, g := range w.decided {
		w.key = binary.AppendUvarint(w.key, uint64(w.choice[g]))
	}
	return w.key
}

// skipClosed removes the children that earlier searches closed from the node at which the worker stands.
// It returns the closings of all of them, by option, including any that it has left in.
func (w *worker) skipClosed(n *node) map[int32]*closing {
	f := w.search.objective.frontier
	if f == nil {
		return nil
	}
	closed := f.closed[string(w.decisions())]
	if len(closed) == 0 {
		return nil
	}
	skipsStale := false
	n.children = slices.DeleteFunc(n.children, func(k int32) bool {
		c := closed[n.ids[k]]
		if c == nil || c.rises == nil {
			return c != nil
		}
		skipsStale = skipsStale || !f.entersStale
		return !f.entersStale
	})
	if skipsStale {
		w.unfinished++
		f.mutex.Lock()
		defer f.mutex.Unlock()
		f.skippedStale = true
	}
	return closed
}

// keepClosed adds the closed children of the node at which the worker stands to the frontier.
func (w *worker) keepClosed(n *node) {
	if f := w.search.objective.frontier; f != nil && len(n.closed) > 0 {
		f.mutex.Lock()
		defer f.mutex.Unlock()
		f.added = append(f.added, closedChildren{string(w.decisions()), slices.Clone(n.closed)})
	}
}
