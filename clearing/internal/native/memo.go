package native

import (
	"encoding/binary"
	"math/big"
	"slices"
	"sync"
)

// A memo remembers subproblems. Two nodes with the same undecided bidders and
// the same remaining supply have the same completions, so the one whose
// decisions score no more needs no search. This is what keeps identical
// bidders from being tried in every order, where prices alone cannot close the
// gap. A nil memo remembers nothing.
type memo struct {
	mutex   sync.Mutex
	entries map[string]*entry
	bytes   int
	// revisitLimit falls each time a subproblem is searched again for a higher score.
	revisitLimit int
	// tooManyRevisits is set when that keeps happening, as it does when tie-breaks rank
	// the orders of identical bidders. It can go on exponentially long, and
	// calls for a sweep.
	tooManyRevisits bool
	// layers is set in a sweep, and lists the entries by their number of
	// decided bidders.
	layers [][]*entry
}

// An entry is the best way found so far into a subproblem.
type entry struct {
	score *big.Int
	// taken lists the options given on that way. Only a sweep keeps it.
	taken []int32
}

// memoBytes bounds a memo's size, roughly. A full one takes no new entries.
const memoBytes = 64 << 20

// covers reports whether the node can be left: one at least as good has been
// entered, or, in a sweep, will be.
func (m *memo) covers(w *worker, n *node) bool {
	if m == nil {
		return false
	}
	key := w.key[:0]
	key = append(key, make([]byte, (len(w.choice)+7)/8)...)
	for _, s := range n.segments {
		key[s.bidder/8] |= 1 << (s.bidder % 8)
	}
	for _, quantity := range n.remaining[:len(w.model.problem.Supply)] {
		key = binary.AppendUvarint(key, uint64(quantity))
	}
	w.key = key
	score := w.search.objective.total(w.choice)

	m.mutex.Lock()
	defer m.mutex.Unlock()
	e := m.entries[string(key)]
	switch {
	case e == nil && m.bytes > memoBytes:
		return false
	case e == nil:
		e = new(entry)
		m.entries[string(key)] = e
		m.bytes += len(key) + score.BitLen()/8 + 160
		if m.layers != nil {
			m.layers[len(w.decided)] = append(m.layers[len(w.decided)], e)
			m.bytes += 4 * len(w.decided)
		}
	case e.score.Cmp(score) >= 0:
		return true
	case m.layers == nil:
		if m.revisitLimit--; m.revisitLimit+len(m.entries)/4 < 0 {
			m.tooManyRevisits = true
			w.search.halted.Store(true)
		}
	}
	e.score = score
	if m.layers != nil {
		e.taken = w.taken(len(w.decided))
		return true
	}
	w.trace.mark()
	return false
}

// sweep searches breadth first, once the root has branched and left its
// children in the memo. By a subproblem's turn every way into it is known, so
// it is searched only once.
func (w *worker) sweep() {
	root, n, decided := w.nodes[0], w.nodes[1], len(w.decided)
	var open []segment
	for _, layer := range w.search.memo.layers {
		for _, e := range layer {
			if w.search.halted.Load() {
				w.search.leave(w.search.rootBound.Load())
				return
			}
			for _, id := range e.taken[decided:] {
				w.decide(id)
			}
			n.inherit(root)
			open = open[:0]
			for _, s := range root.segments {
				if id := w.choice[s.bidder]; id == none {
					open = append(open, s)
				} else {
					n.take(w.model, id)
					n.bound -= root.loss(s, s.start+int32(slices.Index(root.idsOf(s), id)))
				}
			}
			w.trace.lemma(e.taken[decided:])
			if w.filter(root, open, none, n) && w.fixForced(n) {
				w.expand(1)
			} else {
				w.trace.closed()
			}
			w.undo(decided)
		}
	}
}
