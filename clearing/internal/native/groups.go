package native

import (
	"cmp"
	"math/bits"
	"slices"
)

// A grouping lays a node out for the sparse table. A row is a product, or after the
// products a bidder, of which there is 1 to use. The options that use a row of which
// only 1 remains exclude each other, and so make a group.
//
// A row is open from the first group that uses it to the last. A state holds the use
// of the open rows only, each in a field of bits, so the fewer are open at once the
// more partial allocations share a state.
type grouping struct {
	groups []group
	// words is the length of a state, and mostOpen the most rows that are open at once.
	words, mostOpen int
}

type group struct {
	row int32
	// options are in order of loss.
	options []entrant
	// closing has the rows that no later group uses.
	closing []field
	own     field
}

// An entrant is an option, with what it uses of each word of a state.
type entrant struct {
	id   int32
	loss int64
	uses []use
}

// A use is added to a word of a state. It fits if adding probe instead sets no guard bit.
type use struct {
	word               int32
	add, probe, guards uint64
}

// A field is a row's place in a state. One more bit above it is its guard.
type field struct {
	row, word    int32
	shift, width uint8
	// opened is the first group that uses the row.
	opened   int32
	capacity int64
}

func (f field) in(state []uint64) int64 { return int64(state[f.word] >> f.shift & (1<<f.width - 1)) }

// eachRow visits the rows that an option uses.
func (m *model) eachRow(id int32, visit func(row, quantity int32)) {
	for _, lot := range m.lots[id] {
		visit(lot.Product, lot.Quantity)
	}
	visit(int32(len(m.problem.Supply))+m.bidder[id], 1)
}

func newGrouping(m *model, n *node) *grouping {
	capacity := slices.Concat(n.remaining[:len(m.problem.Supply)], slices.Repeat([]int32{1}, len(m.empty)))
	g := &grouping{groups: formGroups(m, n, capacity)}
	g.placeFields(m, capacity)
	return g
}

// formGroups keeps few rows open. It always finishes the row that has the fewest options
// left, counting one more for each group since the row was last used. On a line or a ring,
// that works along it in one direction.
func formGroups(m *model, n *node, capacity []int32) (groups []group) {
	users, left := make([][]entrant, len(capacity)), make([]int, len(capacity))
	for _, s := range n.segments {
		for k, id := range n.idsOf(s) {
			e := entrant{id: id, loss: n.loss(s, s.start+int32(k))}
			m.eachRow(id, func(row, _ int32) { users[row], left[row] = append(users[row], e), left[row]+1 })
		}
	}
	grouped, lastUsed := make([]bool, len(m.lots)), slices.Repeat([]int{-2 * len(m.lots)}, len(capacity))
	isGrouped := func(e entrant) bool { return grouped[e.id] }
	for {
		next := none
		for row, count := range left {
			if count > 0 && (next == none || count-lastUsed[row] < left[next]-lastUsed[next]) {
				next = row
			}
		}
		if next == none {
			return groups
		}
		if capacity[next] > 1 {
			users[next] = slices.DeleteFunc(users[next], isGrouped)
			next = len(m.problem.Supply) + int(m.bidder[users[next][0].id])
		}
		options := slices.DeleteFunc(users[next], isGrouped)
		for _, e := range options {
			grouped[e.id] = true
			m.eachRow(e.id, func(row, _ int32) { left[row], lastUsed[row] = left[row]-1, len(groups) })
		}
		slices.SortStableFunc(options, func(a, b entrant) int { return cmp.Compare(a.loss, b.loss) })
		groups = append(groups, group{row: int32(next), options: options})
	}
}

// placeFields gives each row a field while it is open, using again those of closed rows.
func (g *grouping) placeFields(m *model, capacity []int32) {
	last := make([]int, len(capacity))
	for i, gr := range g.groups {
		for _, e := range gr.options {
			m.eachRow(e.id, func(row, _ int32) { last[row] = i })
		}
	}
	fields, closing := make([]field, len(capacity)), make([][]field, len(g.groups))
	var free [33][]field
	open, end := 0, uint8(64)
	place := func(row int32, opened int) field {
		if f := &fields[row]; f.width == 0 {
			width := uint8(bits.Len32(uint32(capacity[row])))
			if spare := free[width]; len(spare) > 0 {
				*f, free[width] = spare[len(spare)-1], spare[:len(spare)-1]
			} else {
				if end+width >= 64 {
					g.words, end = g.words+1, 0
				}
				*f, end = field{word: int32(g.words - 1), shift: end, width: width}, end+width+1
			}
			f.row, f.opened, f.capacity, open = row, int32(opened), int64(capacity[row]), open+1
			closing[last[row]] = append(closing[last[row]], *f)
		}
		return fields[row]
	}
	for i := range g.groups {
		gr := &g.groups[i]
		for k := range gr.options {
			e := &gr.options[k]
			m.eachRow(e.id, func(row, quantity int32) { e.use(place(row, i), quantity) })
		}
		gr.own, gr.closing = fields[gr.row], closing[i]
		g.mostOpen, open = max(g.mostOpen, open), open-len(gr.closing)
		for _, f := range gr.closing {
			free[f.width] = append(free[f.width], f)
		}
	}
}

func (e *entrant) use(f field, quantity int32) {
	i := slices.IndexFunc(e.uses, func(u use) bool { return u.word == f.word })
	if i < 0 {
		i, e.uses = len(e.uses), append(e.uses, use{word: f.word})
	}
	u := &e.uses[i]
	u.add += uint64(quantity) << f.shift
	u.probe += uint64(int64(quantity)+1<<f.width-1-f.capacity) << f.shift
	u.guards |= 1 << (f.shift + f.width)
}

func (e *entrant) fits(state []uint64) bool {
	for _, u := range e.uses {
		if (state[u.word]+u.probe)&u.guards != 0 {
			return false
		}
	}
	return true
}
