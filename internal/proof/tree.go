package proof

import (
	"encoding/binary"
	"math/big"
	"slices"
)

// A tree shows that no allocation's score reaches the goal.
type tree struct {
	*stage
	goal big.Int
	// widest is the length in bits of the highest score of an option.
	widest int
	// last is the offset that the tree must not pass.
	last int64
	// path has a node for each depth.
	path   []*node
	prices []int64
	// marks holds scores that are too low to reach the goal, by the key of what
	// is still to be decided.
	marks     map[string]*big.Int
	markBytes int
}

// checkHighest reads a tree which shows that no allocation has a higher score.
func (s *stage) checkHighest(allocation []*option) {
	t, root := s.newTree(allocation)
	t.checkNode(root)
}

func (s *stage) newTree(allocation []*option) (*tree, *node) {
	t := &tree{stage: s, last: s.offset + maxTreeBytes, prices: make([]int64, len(s.products)), marks: map[string]*big.Int{}}
	t.goal.Lsh(big.NewInt(1), fractionBits)
	// Until its first frame, every value is 0 and every allocation meets the target.
	root := &node{base: make([]big.Int, len(s.products)), fixed: targetLimit, gap: targetLimit, stale: true}
	root.remaining = slices.Clone(s.supply)
	for g, options := range s.bidders {
		t.goal.Add(&t.goal, &allocation[g].score)
		entries, empty := make([]entry, 0, len(options)), options[len(options)-1]
		for index, o := range options {
			// An option that scores 0 is no better than an empty package.
			if !s.allocating || o == empty || o.score.Sign() > 0 {
				entries = append(entries, entry{index: index, needs: o.needs})
				t.widest = max(t.widest, o.score.BitLen())
			}
		}
		root.lists = append(root.lists, list{entries: entries})
	}
	t.path = []*node{root}
	return t, root
}

// checkNode reads a node, and returns only if no way of completing its
// decisions reaches the goal.
func (t *tree) checkNode(n *node) {
	var key string
	var marked *big.Int
	kind := t.step()
	for ; kind != 'B' && kind != 'C' && kind != 'S'; kind = t.step() {
		switch {
		case kind == 'Z':
			t.zoom(n)
		case kind == 'P':
			t.reprice(n)
		case kind == 'F':
			t.fix(n)
		case kind == 'M' && marked == nil:
			key, marked = n.key(), n.score()
		default:
			t.refuse("a node holds an unknown or repeated step")
		}
	}
	switch {
	case kind == 'B':
		t.branch(n)
	case !t.alive(n):
	case kind == 'S':
		if known := t.marks[n.key()]; known == nil || known.Cmp(n.score()) < 0 {
			t.refuse("a node relies on a mark that was not made")
		}
	case slices.ContainsFunc(n.lists, func(l list) bool { return l.chosen == nil }) || n.score().Cmp(&t.goal) >= 0:
		t.refuse("a node is closed that may hold a better allocation")
	}
	if key != "" {
		t.mark(key, marked)
	}
}

func (t *tree) step() byte {
	if t.offset > t.last {
		reject("a tree is longer than the limit of %d bytes", maxTreeBytes)
	}
	return t.byte()
}

func (t *tree) mark(key string, score *big.Int) {
	known := t.marks[key]
	if known == nil {
		if t.markBytes += len(key) + t.widest/8 + 128; t.markBytes > maxMarkBytes {
			reject("a tree's marks take more than the limit of %d bytes", maxMarkBytes)
		}
	}
	if known == nil || known.Cmp(score) < 0 {
		t.marks[key] = score
	}
}

// key names what is left to decide. It is empty if the supply is overdrawn.
func (n *node) key() string {
	if n.overdrawn {
		return ""
	}
	key := make([]byte, len(n.lists)/8+1)
	for g, l := range n.lists {
		if l.chosen == nil {
			key[g/8] |= 1 << (g % 8)
		}
	}
	for _, quantity := range n.remaining {
		key = binary.AppendUvarint(key, uint64(quantity))
	}
	return string(key)
}

func (t *tree) undecided(n *node) int {
	g := t.index("a bidder", len(n.lists))
	if n.lists[g].chosen != nil {
		t.refuse("a bidder is decided twice")
	}
	return g
}

// fix decides a bidder that has no other option left.
func (t *tree) fix(n *node) {
	g := t.undecided(n)
	index := t.index("an option", len(t.bidders[g]))
	others := func() bool {
		return slices.ContainsFunc(n.lists[g].entries, func(e entry) bool { return e.index != index })
	}
	// Most often there are none even before the node is reduced.
	if others() && t.alive(n) && others() {
		t.refuse("a bidder is given one option while others are left")
	}
	t.decide(n, g, index)
}

// branch checks a child for each listed option of one bidder. Those that the
// proof leaves out must be dead as they are.
func (t *tree) branch(n *node) {
	g := t.undecided(n)
	alive, covered := t.alive(n), make([]bool, len(t.bidders[g]))
	next := func() int { return t.index("an option", len(covered)+1) - 1 }
	for index := next(); index >= 0; index = next() {
		covered[index] = true
		t.checkNode(t.child(n, g, index))
	}
	for _, e := range n.lists[g].entries {
		if alive && !covered[e.index] && t.alive(t.child(n, g, e.index)) {
			t.refuse("a branch is left out that may hold a better allocation")
		}
	}
}
