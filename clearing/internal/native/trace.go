package native

import (
	"encoding/binary"
	"slices"
	"sync/atomic"
)

// Tests lower these.
var (
	// heldBytes is about the most of a tree that is kept in memory once those before it are written.
	// Until then it may hold waitingFactor times as much, so that its worker need not stand idle.
	heldBytes = 4 << 20
	// longestSized is the length of the longest child that is written with its length. A checker can
	// give such a child to another core, and splits up a longer one.
	longestSized = 256 << 10
)

const waitingFactor = 8

// A trace writes a search tree in the grammar of docs/proofs.md. It records
// prices only where the search has relied on them. A nil trace records nothing.
type trace struct {
	model  *model
	halted *atomic.Bool
	part   part
	// branched is set once the root of a part has children.
	branched bool
	// tree has the bytes that are not written yet.
	tree  []byte
	write func([]byte) error
	// turn is closed once a write would not wait.
	turn <-chan struct{}
	// written counts the bytes already written. failure is set if a write failed.
	written int
	failure error
	// starts has an entry for each open branching with lengths: where its current child begins, or none.
	starts []int
}

// isCommitted reports whether the search may not start again, since its tree is long or others write part of it.
func (t *trace) isCommitted() bool {
	return t != nil && (t.written+len(t.tree) >= heldBytes || t.part.count > 0)
}

// spill writes the tree so far, if it is long and the search is not about to start again.
func (t *trace) spill() {
	if len(t.tree) < heldBytes || t.halted.Load() {
		return
	}
	// A child that is still open and short enough has yet to get its length, which goes before its bytes.
	if depth := len(t.starts); depth > 1 && t.written+len(t.tree)-t.starts[depth-2] <= longestSized {
		return
	}
	select {
	case <-t.turn:
	default:
		if len(t.tree) < waitingFactor*heldBytes {
			return
		}
	}
	if t.failure = t.write(t.tree); t.failure != nil {
		t.halted.Store(true)
	}
	t.tree, t.written = t.tree[:0], t.written+len(t.tree)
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
	if t == nil {
		return
	}
	last := len(t.starts) - 1
	if last >= 0 {
		t.insertLength(t.starts[last])
	}
	if id == none {
		t.numbers(0)
		t.starts = t.starts[:max(last, 0)]
		return
	}
	t.spill()
	t.numbers(int64(id-t.model.first[t.model.bidder[id]]) + 1)
	if last >= 0 {
		t.numbers(0)
		t.starts[last] = t.written + len(t.tree)
	}
}

// insertLength replaces the 0 before the child that has just ended, unless that child is too long.
func (t *trace) insertLength(start int) {
	at := start - t.written
	if length := len(t.tree) - at; start != none && length <= longestSized {
		var number [binary.MaxVarintLen64]byte
		t.tree = slices.Replace(t.tree, at-1, at, binary.AppendUvarint(number[:0], uint64(length))...)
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

// branch begins a node's children. A tree with twins or tables may not give their lengths.
func (t *trace) branch(bidder int32, twins bool, table tableRows) {
	switch {
	case t == nil:
	case twins:
		t.step('T', int64(bidder))
	case t.model.hasTwins || table != noTable:
		t.step('B', int64(bidder))
	default:
		t.step('W', int64(bidder))
		t.starts = append(t.starts, none)
	}
}

func (t *trace) table(rows tableRows) { t.step('K', int64(rows-totalRow)) }
func (t *trace) closed()              { t.step('C') }
func (t *trace) mark()                { t.step('M') }
func (t *trace) seen()                { t.step('S') }
