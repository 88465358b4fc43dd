package proof

import (
	"bufio"
	"bytes"
	"runtime"
	"sync"
	"sync/atomic"
)

// A batch holds children of one node that came with a length, and are read but not checked
// yet. None depends on another, so they are checked on all cores.
type batch struct {
	*tree
	parent   *node
	bidder   int
	children []heldChild
	held     int // the bytes of memory that they take
}

type heldChild struct {
	index  int // the bidder's option
	offset int64
	text   []byte
}

// heldChildBytes is about the memory that a child takes besides its text, so that many tiny ones fill a batch too.
const heldChildBytes = 64

func (b *batch) add(index, length int) {
	offset := b.offset
	b.children = append(b.children, heldChild{index, offset, b.bytes(length)})
	if b.held += length + heldChildBytes; b.held > maxBatchBytes {
		b.check()
	}
}

// check rejects the proof at the first child that does not hold, whichever goroutine finds it.
func (b *batch) check() {
	if len(b.children) == 0 {
		return
	}
	// A panic on another goroutine would end the process, so each is raised again on this one.
	panics := make([]any, len(b.children))
	var taken atomic.Int64
	var failed atomic.Bool
	work := func(goroutine int) {
		t, i := b.helper(goroutine), 0
		defer func() {
			if cause := recover(); cause != nil {
				panics[i] = cause
				failed.Store(true)
			}
		}()
		for !failed.Load() {
			if i = int(taken.Add(1) - 1); i >= len(b.children) {
				return
			}
			c := b.children[i]
			t.in.Reset(bytes.NewReader(c.text))
			t.offset = c.offset
			t.checkChild(b.parent, b.bidder, c.index, len(c.text))
		}
	}
	// Each goroutine holds a path besides the reader's. Together they may take as much memory as one path can.
	room := b.deepest() / (len(b.bidders) + 2)
	var group sync.WaitGroup
	for i := 1; i < min(runtime.GOMAXPROCS(0), maxGoroutines, room, len(b.children)); i++ {
		group.Go(func() { work(i) })
	}
	work(0)
	group.Wait()
	for _, cause := range panics {
		if cause != nil {
			panic(cause)
		}
	}
	b.children, b.held = nil, 0
}

// helper returns the tree for one goroutine of a batch, with a reader and memory of its own.
func (t *tree) helper(i int) *tree {
	if t.helpers[i] == nil {
		reader := &checker{ctx: t.ctx, in: bufio.NewReader(nil), inChild: true}
		t.helpers[i] = &stage{checker: reader, reducer: t.newReducer()}
	}
	return &tree{stage: t.helpers[i], goal: t.goal, widest: t.widest}
}
