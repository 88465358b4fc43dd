package native

import (
	"encoding/binary"
	"slices"
	"sync/atomic"
)

// heldBytes is about the most of a tree that is kept in memory. Tests lower it.
var heldBytes = 4 << 20

// A trace writes a search tree in the grammar of docs/proofs.md. It records
// prices only where the search has relied on them. A nil trace records nothing.
type trace struct {
	model  *model
	halted *atomic.Bool
	// tree is the part that is not written yet.
	tree  []byte
	write func([]byte) error
	// begun is set once a part is written, and failure if that failed.
	begun   bool
	failure error
}

// isPartlyWritten reports whether it is too late for the search to start again.
func (t *trace) isPartlyWritten() bool { return t != nil && t.begun }

// spill writes the tree so far, if it is long and the search is not about to start again.
func (t *trace) spill() {
	if len(t.tree) < heldBytes || t.halted.Load() {
		return
	}
	if t.failure = t.write(t.tree); t.failure != nil {
		t.halted.Store(true)
	}
	t.tree, t.begun = t.tree[:0], true
}

func (t *trace) step(kind byte, numbers ...int64) {
	if t == nil {
		return
	}
	t.tree = append(t.tree, kind)
	t.numbers(numbers...)
}

func (t *trace) numbers(numbers ...int64) {
	for _, n := range numbers {
		t.tree = binary.AppendUvarint(t.tree, uint64(n))
	}
}

// prices, or [trace.changePrices], must come before prices are used to drop options or close a node.
func (t *trace) prices(prices []int64) {
	if t != nil {
		t.step('P', prices[:len(t.model.problem.Supply)]...)
	}
}

// refine records a new frame, whose base is raised by the given prices.
func (t *trace) refine(f *frame, raise []int64) {
	if t != nil {
		t.step('Z', int64(f.shift))
		t.numbers(raise...)
		t.numbers(slices.Repeat([]int64{0}, len(t.model.problem.Supply)-len(raise))...)
	}
}

func (t *trace) fix(id int32) {
	if t != nil {
		t.step('F')
		t.option(id)
	}
}

// child begins the node of one option, or with none ends the children.
func (t *trace) child(id int32) {
	switch {
	case t == nil:
	case id == none:
		t.numbers(0)
	default:
		t.spill()
		t.numbers(int64(id-t.model.first[t.model.bidder[id]]) + 1)
	}
}

func (t *trace) length() int {
	if t == nil {
		return 0
	}
	return len(t.tree)
}

func (t *trace) truncate(length int) {
	if t != nil {
		t.tree = t.tree[:length]
	}
}

// sparse ends a node that a sparse table has solved.
func (t *trace) sparse(prices []int64, groups []group, passes []pass) {
	if t == nil {
		return
	}
	t.step('D', prices...)
	t.numbers(int64(len(groups)))
	for _, g := range groups {
		t.numbers(int64(g.row))
	}
	t.numbers(int64(len(passes)))
	for _, p := range passes {
		t.numbers(int64(p.start), p.limit)
	}
}

// contenders begins the tree which shows that no other option can win.
func (t *trace) contenders(flags []bool) {
	var ids []int32
	for id, is := range flags {
		if is {
			ids = append(ids, int32(id))
		}
	}
	t.step('N', int64(len(ids)))
	for _, id := range ids {
		t.option(id)
	}
}

func (t *trace) option(id int32) {
	g := t.model.bidder[id]
	t.numbers(int64(g), int64(id-t.model.first[g]))
}

func (t *trace) branch(bidder int32, twins bool) {
	if twins {
		t.step('T', int64(bidder))
	} else {
		t.step('B', int64(bidder))
	}
}

func (t *trace) table(rows tableRows) { t.step('K', int64(rows-totalRow)) }
func (t *trace) closed()              { t.step('C') }
func (t *trace) mark()                { t.step('M') }
func (t *trace) seen()                { t.step('S') }
