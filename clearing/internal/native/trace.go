package native

import (
	"encoding/binary"
	"slices"
	"sync/atomic"
)

// treeLimit bounds the bytes of one tree.
const treeLimit = 1 << 30

// A trace writes a search tree in the grammar of docs/proofs.md. It records
// prices only where the search has relied on them. A nil trace records nothing.
type trace struct {
	model  *model
	halted *atomic.Bool
	tree   []byte
	// overflowed says that the tree passed its limit, and so is not whole.
	overflowed bool
	// cuts are where the root's ending and each lemma begin.
	cuts []int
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
	if len(t.tree) > treeLimit {
		t.overflowed = true
		t.halted.Store(true)
	}
}

// tracePrices must come before prices are used to drop options or close a node.
func tracePrices[Price int32 | int64](t *trace, prices []Price) {
	if t == nil {
		return
	}
	t.step('P')
	for _, price := range prices[:len(t.model.problem.Supply)] {
		t.numbers(int64(price))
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

func (t *trace) cut() {
	if t != nil {
		t.cuts = append(t.cuts, len(t.tree))
	}
}

// lemma begins a node that a sweep has reached from the root by the given options.
func (t *trace) lemma(taken []int32) {
	if t == nil {
		return
	}
	t.cut()
	t.step('L', int64(len(taken)))
	for _, id := range taken {
		t.option(id)
	}
	t.mark()
}

// finish puts the lemmas before the nodes that rely on them, which a sweep met first.
func (t *trace) finish() {
	if t == nil || len(t.cuts) < 2 {
		return
	}
	tree, end := slices.Clone(t.tree[:t.cuts[0]]), len(t.tree)
	for _, start := range slices.Backward(t.cuts) {
		tree, end = append(tree, t.tree[start:end]...), start
	}
	t.tree = tree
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
