package native

import (
	"encoding/binary"
	"math/big"
	"sync"
)

// A memo remembers subproblems. Two nodes with the same undecided bidders and
// the same remaining supply have the same completions, so the one whose
// decisions score no more needs no search. This is what keeps identical
// bidders from being tried in every order, where prices alone cannot close the
// gap. A nil memo remembers nothing.
type memo struct {
	mutex  sync.Mutex
	scores map[string]*big.Int
	bytes  int
}

// memoBytes bounds a memo's size, roughly. A full one takes no new entries.
const memoBytes = 64 << 20

// covers reports whether a node at least as good has been entered, and
// otherwise enters this one.
func (m *memo) covers(w *worker, n *node) bool {
	if m == nil {
		return false
	}
	key := append(w.key[:0], make([]byte, (len(w.choice)+7)/8)...)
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
	known, found := m.scores[string(key)]
	switch {
	case found && known.Cmp(score) >= 0:
		return true
	case !found && m.bytes > memoBytes:
		return false
	case !found:
		m.bytes += len(key) + score.BitLen()/8 + 128
	}
	m.scores[string(key)] = score
	w.trace.mark()
	return false
}
