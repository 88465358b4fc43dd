package proof

import (
	"encoding/binary"
	"math/big"
	"slices"
)

// A tree shows that no allocation's score reaches the goal.
type tree struct {
	*reader
	*problem
	goal big.Int
	// widest is the length in bits of the highest score of an option.
	widest int
	// end is the offset that the tree must not pass.
	end int64

	// path has a node for each depth, and stack holds their entries.
	path   []*node
	stack  []entry
	prices []int64
	// marks holds scores that are too low to reach the goal, by the key of what
	// is still to be decided.
	marks     map[string]*big.Int
	markBytes int
}

// checkHighest reads a tree which shows that no allocation has a higher score.
func (s *stage) checkHighest(allocation []*option) {
	t := &tree{
		reader: &s.reader, problem: s.problem, end: s.offset + maxTreeBytes,
		stack: s.stack, prices: make([]int64, len(s.products)), marks: map[string]*big.Int{},
	}
	t.goal.Lsh(big.NewInt(1), fractionBits)
	// Until its first frame, every value is 0 and every allocation meets the target.
	root := &node{base: make([]big.Int, len(s.products)), fixed: targetLimit, gap: targetLimit, stale: true}
	root.remaining = slices.Clone(s.supply)
	for g, options := range s.bidders {
		t.goal.Add(&t.goal, &allocation[g].score)
		entries, last := make([]entry, 0, len(options)), options[len(options)-1]
		for index, o := range options {
			// An option that scores 0 is no better than an empty package.
			if o == last || len(last.lots) > 0 || o.score.Sign() > 0 {
				entries = append(entries, entry{index: index, needs: o.needs})
				t.widest = max(t.widest, o.score.BitLen())
			}
		}
		root.lists = append(root.lists, list{entries: entries})
	}
	t.path = []*node{root}
	t.checkNode(root)
	s.stack = t.stack
}

// checkNode reads a node, and returns only if no way of completing its
// decisions reaches the goal.
func (t *tree) checkNode(n *node) {
	var markKey string
	var markScore *big.Int
	for open := true; open; {
		if t.offset > t.end {
			reject("a tree is longer than the limit of %d bytes", maxTreeBytes)
		}
		switch kind := t.byte(); {
		case kind == 'Z':
			t.zoom(n)
		case kind == 'P':
			t.reprice(n)
		case kind == 'F':
			t.fix(n)
		case kind == 'M' && markScore == nil:
			markKey, markScore = n.key(), n.score()
		case kind == 'B':
			t.branch(n)
			open = false
		case kind == 'C':
			undecided := func(l list) bool { return l.chosen == nil }
			if t.alive(n) && (slices.ContainsFunc(n.lists, undecided) || n.score().Cmp(&t.goal) >= 0) {
				reject("a node is closed that may hold a better allocation, at byte %d", t.offset)
			}
			open = false
		case kind == 'S':
			if known := t.marks[n.key()]; (known == nil || known.Cmp(n.score()) < 0) && t.alive(n) {
				reject("a node relies on a mark that was not made, at byte %d", t.offset)
			}
			open = false
		default:
			reject("a node holds an unknown or repeated step, at byte %d", t.offset)
		}
	}
	if markKey != "" {
		t.mark(markKey, markScore)
	}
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
		reject("a bidder is decided twice, at byte %d", t.offset)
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
		reject("a bidder is given one option while others are left, at byte %d", t.offset)
	}
	t.decide(n, g, index)
}

// branch checks a child for each listed option of one bidder. Those that the
// proof leaves out must be dead as they are.
func (t *tree) branch(n *node) {
	g := t.undecided(n)
	alive, covered := t.alive(n), make([]bool, len(t.bidders[g]))
	for {
		index := t.index("an option", len(covered)+1) - 1
		if index < 0 {
			break
		}
		covered[index] = true
		t.checkNode(t.child(n, g, index))
	}
	for _, e := range n.lists[g].entries {
		if alive && !covered[e.index] && t.alive(t.child(n, g, e.index)) {
			reject("a branch is left out that may hold a better allocation, at byte %d", t.offset)
		}
	}
}
