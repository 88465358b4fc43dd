package native

import (
	"encoding/binary"
	"math/big"
	"sync"
)

// A memo remembers subproblems. Two nodes with the same undecided bidders and
// the same remaining supply have the same completions, so the one whose
// decisions score no more needs no search. This keeps twins from being tried in
// every order where orbital branching does not apply. A nil memo remembers nothing.
type memo struct {
	mutex sync.Mutex
	// scores has the highest score of the decisions that have led into each subproblem.
	scores map[string]*big.Int
	bytes  int
}

// memoBytes bounds a memo's size, roughly. A full one takes no new entries.
const memoBytes = 64 << 20

// covers reports whether a node at least as good as this one has been entered.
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
	w.uncounted.work += 200 * int64(len(w.decided))

	m.mutex.Lock()
	defer m.mutex.Unlock()
	switch known := m.scores[string(key)]; {
	case known == nil && m.bytes > memoBytes:
		return false
	case known == nil:
		m.bytes += len(key) + score.BitLen()/8 + 160
	case known.Cmp(score) >= 0:
		return true
	}
	m.scores[string(key)] = score
	w.trace.mark()
	return false
}
