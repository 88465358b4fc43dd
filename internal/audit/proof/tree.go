package proof

import (
	"encoding/binary"
	"math/big"
	"slices"
	"strings"
)

// A tree shows that no allocation's score reaches the goal.
type tree struct {
	*stage
	goal      *big.Int
	widest    int                 // the length in bits of the highest score of an option
	marks     map[string]*big.Int // by key, a decided score that cannot reach the goal
	markBytes int
	twins     map[int][]twin // what twinsOf has worked out
}

// checkHighest reads a tree which shows that no allocation has a higher score.
func (s *stage) checkHighest(allocation []*option) {
	t, root := s.newTree(allocation)
	t.checkNode(root)
}

func (s *stage) newTree(allocation []*option) (*tree, *node) {
	t := &tree{stage: s, marks: map[string]*big.Int{}, twins: map[int][]twin{}}
	t.goal = big.NewInt(1 << fractionBits)
	// Until the first frame, every worth is 0 and every allocation meets the target.
	zeros := make([]int64, s.options)
	root := t.copyOf(&node{
		chosen: make([]*option, len(s.bidders)), listed: s.newSet(), remaining: s.supply,
		base: make([]big.Int, len(s.supply)), prices: make([]int64, len(s.supply)),
		worth: zeros, net: zeros, fixed: targetLimit, credit: targetLimit,
	})
	for g, options := range s.bidders {
		t.goal.Add(t.goal, &allocation[g].score)
		mayTakeNothing := len(options[len(options)-1].lots) == 0
		for k, o := range options {
			// An option that scores 0 is no better than an empty package.
			if !mayTakeNothing || len(o.lots) == 0 || o.score.Sign() > 0 {
				s.of(root.listed, g).add(k)
				t.widest = max(t.widest, o.score.BitLen())
			}
		}
	}
	return t, root
}

// checkNode reads a node, and returns only if no way of completing its
// decisions reaches the goal.
func (t *tree) checkNode(n *node) {
	var key string
	var marked *big.Int
	kind := t.step()
	for ; strings.IndexByte("BTWCSD", kind) < 0; kind = t.step() {
		switch {
		case kind == 'Z':
			t.zoom(n)
		case kind == 'P':
			t.reprice(n, t.readPrices())
		case kind == 'R':
			t.reprice(n, t.readChange(n.prices))
		case kind == 'K':
			t.tabulate(n)
		case kind == 'F':
			t.fix(n)
		case kind == 'L' && n.depth == 1:
			t.alive(n)
			t.lemma(n)
		case kind == 'M' && marked == nil:
			key, marked = n.key(), n.score()
		default:
			t.refuse("a node holds an unknown or misplaced step")
		}
	}
	switch {
	case kind == 'B' || kind == 'T' || kind == 'W':
		t.branch(n, kind)
	case kind == 'D':
		t.checkSparsely(n)
	case kind == 'S':
		if known := t.marks[n.key()]; t.alive(n) && (known == nil || known.Cmp(n.score()) < 0) {
			t.refuse("a node relies on a mark that was not made")
		}
	case t.alive(n) && (slices.Contains(n.chosen, nil) || n.score().Cmp(t.goal) >= 0):
		t.refuse("a node is closed that may hold a better allocation")
	}
	if marked != nil {
		t.mark(key, marked)
	}
}

// mark remembers the highest score that was checked under a key.
func (t *tree) mark(key string, score *big.Int) {
	if known := t.marks[key]; known != nil {
		score = larger(known, score)
	} else {
		t.markBytes += len(key) + t.widest/8 + 128
	}
	t.marks[key] = score
}

func (t *tree) step() byte {
	if t.stopIfCancelled(); t.markBytes > maxMarkBytes {
		reject("a tree passes the limit of %d bytes for its marks", maxMarkBytes)
	}
	kind := t.byte()
	// Marks depend on the order of children, and tables and twins would take their memory once for each core.
	if t.inChild && strings.IndexByte("ZPRFCW", kind) < 0 {
		t.refuse("a child with a length holds a step that it may not")
	}
	return kind
}

// key names the undecided bidders and the remaining supply.
func (n *node) key() string {
	key := make([]byte, len(n.chosen)/8+1)
	for g, o := range n.chosen {
		if o == nil {
			key[g/8] |= 1 << (g % 8)
		}
	}
	for _, quantity := range n.remaining {
		key = binary.AppendUvarint(key, uint64(quantity))
	}
	return string(key)
}

func (t *tree) undecided(n *node) int {
	g := t.index("a bidder", len(n.chosen))
	if n.chosen[g] != nil {
		t.refuse("a bidder is decided twice")
	}
	return g
}

// fix decides a bidder that has no other option left.
func (t *tree) fix(n *node) {
	g := t.undecided(n)
	index := t.index("an option", len(t.bidders[g]))
	for k := range t.of(n.listed, g).all() {
		// Most often there is no other even before the node is reduced.
		if k != index && t.alive(n) && t.of(n.listed, g).has(k) {
			t.refuse("a bidder is given one option while others are left")
		}
	}
	t.decide(n, g, index)
}

// lemma checks a node somewhere below the root, for the sake of its mark alone.
func (t *tree) lemma(root *node) {
	n := t.copyOf(root)
	for range t.number("a lemma's size", int64(len(t.bidders))) {
		g := t.undecided(n)
		t.decide(n, g, t.index("an option", len(t.bidders[g])))
	}
	t.checkNode(n)
}

// branch checks a child for each listed option of one bidder. Those that the
// proof leaves out must be dead as they are.
func (t *tree) branch(n *node, kind byte) {
	g := t.undecided(n)
	var twins []twin
	if kind == 'T' {
		twins = t.twinsOf(g)
	}
	alive := t.alive(n)
	left := slices.Clone(t.of(n.listed, g))
	waiting := batch{tree: t, parent: n, bidder: g}
	next := func() int { return t.index("an option", len(t.bidders[g])+1) - 1 }
	for index := next(); index >= 0; index = next() {
		left.remove(index)
		var length int
		if kind == 'W' {
			length = int(t.number("a child's length", maxChildBytes))
		}
		if length > 0 && !t.inChild {
			waiting.add(index, length)
			continue
		}
		waiting.check()
		t.checkChild(n, g, index, length)
		t.dropFromTwins(n, twins, index)
	}
	if waiting.check(); !alive {
		return
	}
	for index := range left.all() {
		t.stopIfCancelled()
		child := t.copyOf(n)
		if t.decide(child, g, index); t.alive(child) {
			t.refuse("a branch is left out that may hold a better allocation")
		}
	}
}

// checkChild reads the node in which the bidder has the option. Its length in bytes is 0 if it is not given.
func (t *tree) checkChild(parent *node, bidder, index, length int) {
	child, end := t.copyOf(parent), t.offset+int64(length)
	t.decide(child, bidder, index)
	if t.checkNode(child); length > 0 && t.offset != end {
		t.refuse(wrongLength)
	}
}
