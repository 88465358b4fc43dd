package native

import (
	"math"
	"math/bits"
	"slices"
)

// A sparseTable solves a node outright by dynamic programming over its groups
// (groups.go). It holds only the states that it reaches, and drops those that have
// already lost more than the node's gap at its prices. It suits markets on a line,
// a ring or a timetable, where branching would solve each stretch again for every
// choice made in the others.
type sparseTable struct {
	*worker
	*grouping
	// later is, by layer, the least that the groups from there on must lose.
	later []int64
	// solvedTails has the starts at which later is exact.
	solvedTails map[int]bool
	// start is the first group of the present pass.
	start  int
	prices []int64
	// from is the layer before the present group, and to the one after it.
	from, to layer
	// slots is a hash table of the indexes in to, plus 1.
	slots []int32
	// steps has an entry for each state of each layer, which leads back to the start.
	steps []step
	// budget is the work that is left.
	budget int64
	// truncated says that the last fill left out states for its width.
	truncated bool

	// Scratch space.
	next   []uint64
	sum    wide
	sample []int64
}

// A layer has the best way found into each state.
type layer struct {
	states []uint64
	scores wide
	// losses are how far each way has lowered the node's bound.
	losses []int64
	// first is the index in steps of the first state.
	first int
}

type step struct{ before, id int32 }

const (
	// layerBytes bounds a layer as a proof's checker counts it, and mostSteps all layers together.
	layerBytes = 128 << 20
	mostSteps  = 8 << 20
	// The work of trying an option on a state, and of reaching a state by it.
	tryWork, reachWork = 10, 80
)

// fill makes a pass, keeping the ways that can end within its limit, and extending
// only about the width of them from each layer. It returns the least loss at the end,
// or else the limit plus 1. It is not finished if it runs out of memory, or takes more work than its allowance.
func (t *sparseTable) fill(p pass, width int, allowance int64) (least int64, finished bool) {
	scores := t.exactScores()
	reserve := max(t.budget-allowance, 0)
	t.start, t.truncated, t.steps = p.start, false, t.steps[:0]
	mostStates := layerBytes / (2*t.mostOpen + 8*scores.words + 128)
	t.next = append(t.next[:0], make([]uint64, t.words)...)
	t.sum.resize(1, scores.words)
	t.sum.fill(1, 0)
	t.startLayer(1)
	t.reach(t.sum.at(0), 0, step{none, none})
	for i := p.start; i < len(t.groups); i++ {
		t.from, t.to = t.to, t.from
		t.startLayer(min(len(t.from.losses), width))
		highest, ties := t.cutOff(width), width
		for s, loss := range t.from.losses {
			if loss == highest {
				ties--
			}
			if loss < highest || loss == highest && ties >= 0 {
				t.extend(&t.groups[i], s, p.limit-t.later[i+1])
			}
			if t.budget < reserve || len(t.to.losses) > mostStates || len(t.steps) > mostSteps || t.search.halted.Load() {
				return 0, false
			}
		}
	}
	if len(t.to.losses) == 0 {
		return p.limit + 1, true
	}
	return t.to.losses[0], true
}

// cutOff returns the highest loss among the best few states of from.
func (t *sparseTable) cutOff(width int) int64 {
	losses := t.from.losses
	if len(losses) <= width {
		return math.MaxInt64
	}
	// A sample is precise enough.
	stride := len(losses)/firstWidth + 1
	t.truncated, t.sample = true, t.sample[:0]
	for s := 0; s < len(losses); s += stride {
		t.sample = append(t.sample, losses[s])
	}
	slices.Sort(t.sample)
	return t.sample[(width-1)/stride]
}

// proposeBest proposes the allocation that has come through all groups, if any has.
func (t *sparseTable) proposeBest() {
	if len(t.to.losses) == 0 {
		return
	}
	choice := slices.Clone(t.choice)
	for s := t.steps[t.to.first]; s.before != none; s = t.steps[s.before] {
		if s.id != none {
			choice[t.model.bidder[s.id]] = s.id
		}
	}
	t.search.propose(choice)
}

func (t *sparseTable) startLayer(expected int) {
	t.to.states, t.to.losses, t.to.first = t.to.states[:0], t.to.losses[:0], len(t.steps)
	t.to.scores.resize(0, t.sum.words)
	t.slots = append(t.slots[:0], make([]int32, 4<<bits.Len(uint(expected)))...)
}

// extend takes a state through a group: with none of its options, and with each that fits.
func (t *sparseTable) extend(g *group, s int, limit int64) {
	state, score, loss := t.from.states[s*t.words:][:t.words], t.from.scores.at(s), t.from.losses[s]
	before := int32(t.from.first + s)
	copy(t.next, state)
	if left := t.close(g, limit-loss); left >= 0 {
		t.reach(score, limit-left, step{before, none})
	}
	if t.budget -= tryWork; g.own.in(state) > 0 {
		return
	}
	for k := range g.options {
		e := &g.options[k]
		if loss+e.loss > limit {
			break
		}
		if t.budget -= tryWork; !e.fits(state) {
			continue
		}
		copy(t.next, state)
		for _, u := range e.uses {
			t.next[u.word] += u.add
		}
		if left := t.close(g, limit-loss-e.loss); left >= 0 {
			t.sum.at(0).add(score, t.scores.at(int(e.id)))
			t.reach(t.sum.at(0), limit-left, step{before, e.id})
		}
	}
}

// close clears the group's closing rows from next. An unsold licence loses its price,
// and a bidder must have an option. It returns what is left of the allowed loss.
func (t *sparseTable) close(g *group, allowed int64) int64 {
	for _, f := range g.closing {
		used := f.in(t.next)
		t.next[f.word] -= uint64(used) << f.shift
		switch {
		case int(f.opened) < t.start: // A group before the start may have used the rest.
		case int(f.row) < len(t.prices):
			allowed -= (f.capacity - used) * t.prices[f.row]
		case used == 0:
			return -1
		}
	}
	return allowed
}

// reach records a way into the state in next, unless one with as high a score is known.
func (t *sparseTable) reach(score number, loss int64, way step) {
	t.budget -= reachWork
	to, slot := &t.to, t.find(t.next)
	if s := int(*slot) - 1; s >= 0 {
		if to.losses[s] = min(to.losses[s], loss); to.scores.at(s).less(score) {
			copy(to.scores.at(s), score)
			t.steps[to.first+s] = way
		}
		return
	}
	to.states, to.scores.data = append(to.states, t.next...), append(to.scores.data, score...)
	to.losses, t.steps = append(to.losses, loss), append(t.steps, way)
	if *slot = int32(len(to.losses)); 2*len(to.losses) > len(t.slots) {
		t.slots = append(t.slots[:0], make([]int32, 4*len(t.slots))...)
		for s := range to.losses {
			*t.find(to.states[s*t.words:][:t.words]) = int32(s + 1)
		}
	}
}

// find returns the state's slot, or the empty one where it belongs.
func (t *sparseTable) find(state []uint64) *int32 {
	var hash uint64
	for _, word := range state {
		high, low := bits.Mul64(hash^word^0x2545f4914f6cdd1d, 0x9e3779b97f4a7c15)
		hash = high ^ low
	}
	for ; ; hash++ {
		slot := &t.slots[hash&uint64(len(t.slots)-1)]
		if *slot == 0 || slices.Equal(t.to.states[int(*slot-1)*len(state):][:len(state)], state) {
			return slot
		}
	}
}
