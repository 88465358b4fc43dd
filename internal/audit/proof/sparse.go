package proof

import (
	"encoding/binary"
	"math"
	"math/big"
	"slices"
)

// A sparseTable works out the most that a node can score, by dynamic programming
// over groups of options that exclude each other.
//
// A row is a product, or after the products a bidder, of which there is 1. A state is
// the use of the rows that both earlier and later groups need. An allocation's loss is
// how far it falls short of the node's bound: what each option's net is under its
// list's highest, plus the price of each unsold licence. One that reaches the goal
// loses at most the gap, so states that have lost more are dropped.
type sparseTable struct {
	*tree
	node     *node
	capacity []int32 // by row
	groups   [][]entrant
	// By row: the first group that uses it, and the offset of its two bytes in a state.
	opened, offset []int
	closing        [][]int32 // by group, the rows that no later group uses
	stateBytes     int
	later          []int64 // by group, the least that it and the later ones must lose
}

type entrant struct {
	*option
	uses []lot // its lots, and its bidder's row
	loss int64
}

// A way has the highest score and the least loss of all that reach a state.
type way struct {
	state string
	score big.Int
	loss  int64
}

func (t *tree) newSparseTable(n *node) *sparseTable {
	capacity := slices.Concat(n.remaining, slices.Repeat([]int32{1}, len(t.bidders)))
	return &sparseTable{tree: t, node: n, capacity: capacity}
}

// checkSparsely reads prices, groups and tails, and returns only if no allocation of the node reaches the goal.
func (t *tree) checkSparsely(n *node) {
	t.reprice(n, t.readPrices())
	n.stale = true // Reducing the node again sets best and gap.
	alive := t.alive(n)
	s := t.newSparseTable(n)
	rows := make([]int, t.number("a number of groups", int64(len(s.capacity))))
	for i := range rows {
		rows[i] = t.index("a row", len(s.capacity))
	}
	if alive {
		s.formGroups(rows)
		s.layOutStates()
	}
	for range t.number("a number of tails", maxTails) {
		start, limit := t.index("a group", len(rows)), t.number("a limit", priceLimit*4)
		if alive {
			limit = min(limit, t.gap)
			least := limit + 1
			if end := s.fill(start, limit); end != nil {
				least = end.loss
			}
			for i := range start + 1 {
				s.later[i] = max(s.later[i], least)
			}
		}
	}
	if !alive {
		return
	}
	if end := s.fill(0, t.gap); end != nil && end.score.Add(&end.score, n.score()).Cmp(t.goal) >= 0 {
		t.refuse("a sparse table holds a better allocation")
	}
}

// formGroups puts each listed option in the group of the first of the rows that it uses.
func (s *sparseTable) formGroups(rows []int) {
	groupOf := slices.Repeat([]int{len(rows)}, len(s.capacity))
	for i, row := range slices.Backward(rows) {
		groupOf[row] = i
		if s.capacity[row] > 1 {
			s.refuse("the options of a group do not exclude each other")
		}
	}
	s.groups, s.later = make([][]entrant, len(rows)), make([]int64, len(rows)+1)
	for g, options := range s.bidders {
		for k := range s.of(s.node.listed, g).all() {
			o, group := options[k], len(rows)
			uses := append(slices.Clip(o.lots), lot{int32(len(s.supply) + g), 1})
			e := entrant{o, uses, s.best[g] - s.node.net[o.id]}
			for _, use := range e.uses {
				group = min(group, groupOf[use.product])
			}
			if group == len(rows) {
				s.refuse("an option is in no group")
			}
			s.groups[group] = append(s.groups[group], e)
		}
	}
}

// layOutStates gives each row a place in the state from its first group to its last.
func (s *sparseTable) layOutStates() {
	last := make([]int, len(s.capacity))
	for i, group := range s.groups {
		for _, e := range group {
			for _, use := range e.uses {
				last[use.product] = i
			}
		}
	}
	s.opened, s.offset = slices.Repeat([]int{-1}, len(last)), make([]int, len(last))
	s.closing = make([][]int32, len(s.groups))
	var free []int
	for i, group := range s.groups {
		for _, e := range group {
			for _, use := range e.uses {
				row := use.product
				if s.opened[row] >= 0 {
					continue
				}
				if s.capacity[row] > math.MaxUint16 {
					s.refuse("a supply is too large for a sparse table")
				}
				if len(free) == 0 {
					free, s.stateBytes = append(free, s.stateBytes), s.stateBytes+2
				}
				s.opened[row], s.offset[row], free = i, free[len(free)-1], free[:len(free)-1]
				s.closing[last[row]] = append(s.closing[last[row]], row)
			}
		}
		for _, row := range s.closing[i] {
			free = append(free, s.offset[row])
		}
	}
}

// fill goes through the groups from the start on, and returns the way to the end,
// or nil if all lose more than the limit.
func (s *sparseTable) fill(start int, limit int64) *way {
	state, index := make([]byte, s.stateBytes), map[string]int{}
	from, to := []way{{state: string(state)}}, []way(nil)
	nothing := entrant{option: new(option)}
	var score big.Int
	for i := start; i < len(s.groups); i++ {
		allowed, choices := limit-s.later[i+1], append(slices.Clip(s.groups[i]), nothing)
		clear(index)
		for w := range from {
			s.stopIfCancelled()
			for c := range choices {
				loss := from[w].loss + choices[c].loss
				if loss > allowed || !s.take(state, from[w].state, choices[c].uses) {
					continue
				}
				loss += s.close(state, i, start)
				if loss > allowed {
					continue
				}
				score.Add(&from[w].score, &choices[c].score)
				if k, known := index[string(state)]; known {
					to[k].loss = min(to[k].loss, loss)
					to[k].score.Set(larger(&to[k].score, &score))
					continue
				}
				if len(to) > maxLayerBytes/(s.stateBytes+s.widest/8+128) {
					s.refuse("a sparse table is too large")
				}
				to = slices.Grow(to, 1)[:len(to)+1]
				reached := &to[len(to)-1]
				reached.state, reached.loss = string(state), loss
				reached.score.Set(&score)
				index[reached.state] = len(to) - 1
			}
		}
		from, to = to, from[:0]
	}
	if len(from) == 0 {
		return nil
	}
	return &from[0]
}

// take sets state to the one before it with the uses added, if they fit.
func (s *sparseTable) take(state []byte, before string, uses []lot) bool {
	copy(state, before)
	for _, use := range uses {
		field := state[s.offset[use.product]:]
		used := int32(binary.LittleEndian.Uint16(field)) + use.quantity
		if used > s.capacity[use.product] {
			return false
		}
		binary.LittleEndian.PutUint16(field, uint16(used))
	}
	return true
}

// close clears the rows that end with a group, and returns the loss on what is left of
// them. That is over any limit if a bidder has no option. A row that a group before the
// start uses loses nothing, as that group may have taken the rest.
func (s *sparseTable) close(state []byte, group, start int) (loss int64) {
	for _, row := range s.closing[group] {
		field := state[s.offset[row]:]
		left := int64(s.capacity[row]) - int64(binary.LittleEndian.Uint16(field))
		binary.LittleEndian.PutUint16(field, 0)
		switch {
		case s.opened[row] < start:
		case int(row) < len(s.supply):
			loss += left * s.node.prices[row]
		case left > 0:
			return s.gap + 1
		}
	}
	return loss
}
