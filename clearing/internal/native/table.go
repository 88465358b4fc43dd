package native

import (
	"cmp"
	"math/big"
	"slices"
)

// A table bounds a node by dynamic programming over the bidders and the supply,
// in exact scores. It helps where the relaxation is weak because packages do not
// add up to the supply, as in a knapsack problem.
//
// Its state is what remains of each of its rows. With a row for each product it
// solves the node outright. With one row for all licences it is small, and gives
// a bound that takes no account of which licences a package holds.
type table struct {
	*worker
	rows tableRows
	// limits is what remains of each row at the node. A state's index is the sum
	// of its amounts times the strides.
	limits, strides []int
	states          int
	// after holds, for each segment and state, the most that the bidders from that
	// segment on can score within it. before holds two such layers, for earlier bidders.
	after, before wide

	// Scratch space.
	sums          wide
	need, needs   []int
	reaching      []int
	items, useful []int32
	itemAt        []int32
	left          []int32
}

// tableRows says what a table counts.
type tableRows int32

const (
	noTable tableRows = iota
	totalRow
	productRows
)

// tableWords bounds a table's size, as a proof's checker counts it.
const tableWords = 1 << 25

// tableStates returns the states of each kind of table, or more than tableWords if there are too many.
func tableStates(supplies []int) [productRows + 1]int64 {
	total, product := int64(1), int64(1)
	for _, supply := range supplies {
		total, product = total+int64(supply), min(product*int64(supply+1), tableWords+1)
	}
	return [...]int64{totalRow: total, productRows: product}
}

// tableFor returns the worker's table, or nil if it would be too large.
func (w *worker) tableFor(rows tableRows) *table {
	m := w.model
	if w.table == nil {
		w.table = &table{worker: w}
	}
	t := w.table
	if t.rows = rows; m.states[rows]*int64(len(m.empty)+3)*int64(w.exactScores().words+7) > tableWords {
		return nil
	}
	return t
}

// tighten proposes the table's allocation, drops the options that the table rules
// out, and reports whether the node is still open.
func (t *table) tighten(n *node) bool {
	t.fill(n)
	if t.search.halted.Load() {
		t.search.leave(n.frame.ceiling(n.bound))
		return false
	}
	t.propose(n)
	goal, sum := t.sums.at(0), t.sums.at(1)
	rest := new(big.Int).Sub(t.search.best.Load().goal, t.search.objective.total(t.choice))
	if rest.Sign() < 0 {
		rest.SetInt64(0)
	}
	goal.set(rest.Rsh(rest, fractionBits))
	if t.bound().less(goal) {
		t.trace.table(t.rows)
		return false
	}
	size := n.size()
	t.before.resize(2*t.states, t.scores.words)
	earlier, next := t.before.from(0), t.before.from(t.states)
	earlier.fill(t.states, 0)
	for i := range n.segments {
		s, later := &n.segments[i], t.after.from((i+1)*t.states)
		t.extend(n, *s, earlier, next)
		t.sums.resize(2+len(t.items), t.scores.words)
		goal, sum = t.sums.at(0), t.sums.at(1)
		t.findReaching(earlier, t.after.from(i*t.states), goal)
		// through holds the most that the other bidders can score beside each item, in those states.
		through := t.sums.from(2)
		through.fill(len(t.items), impossible)
		for item, id := range t.items {
			offset := t.measure(id)
			t.itemAt[offset] = int32(item)
			// There is one row here, since a table with a row for each product closes its node.
			first, _ := slices.BinarySearch(t.reaching, offset)
			for _, state := range t.reaching[first:] {
				a, b := earlier.at(t.states-1-state), later.at(state-offset)
				if most := through.at(item); b.possible() && !most.exceeds(a, b) {
					most.add(a, b)
				}
			}
		}
		n.retain(t.model, s, func(id int32) bool {
			sum.add(t.scores.at(int(id)), through.at(int(t.itemAt[t.measure(id)])))
			return !sum.less(goal)
		})
		t.forgetItems()
		earlier, next = next, earlier
	}
	if n.size() < size {
		t.trace.table(t.rows)
	}
	return t.gap(n) >= 0
}

// findReaching lists the states in which the goal can be reached, if the bidders from some
// segment on have that state and the earlier ones the rest. There are mostly few.
func (t *table) findReaching(earlier, others wide, goal number) {
	t.reaching = t.reaching[:0]
	for state := range t.states {
		if a, b := earlier.at(t.states-1-state), others.at(state); a.possible() && b.possible() && !goal.exceeds(a, b) {
			t.reaching = append(t.reaching, state)
		}
	}
}

// bound is the most that the undecided bidders can score, once the table is filled.
func (t *table) bound() number { return t.after.at(t.states - 1) }

// fill works out after, from the last bidder to the first.
func (t *table) fill(n *node) {
	t.limits, t.strides, t.states = t.limits[:0], t.strides[:0], 1
	for i, quantity := range n.remaining[:len(t.model.problem.Supply)] {
		if t.rows == productRows || i == 0 {
			t.limits = append(t.limits, 0)
		}
		t.limits[len(t.limits)-1] += int(quantity)
	}
	for _, limit := range t.limits {
		t.strides, t.states = append(t.strides, t.states), t.states*(limit+1)
	}
	t.need = slices.Grow(t.need[:0], len(t.limits))[:len(t.limits)]
	for len(t.itemAt) < t.states {
		t.itemAt = append(t.itemAt, none)
	}
	t.sums.resize(2, t.scores.words)
	t.after.resize((len(n.segments)+1)*t.states, t.scores.words)
	t.after.from(len(n.segments)*t.states).fill(t.states, 0)
	for i := len(n.segments) - 1; i >= 0 && !t.search.halted.Load(); i-- {
		t.extend(n, n.segments[i], t.after.from((i+1)*t.states), t.after.from(i*t.states))
	}
}

// extend adds a bidder to one layer to make the next. It leaves in items the
// bidder's best option of each size.
func (t *table) extend(n *node, s segment, from, to wide) {
	t.items = t.items[:0]
	for _, id := range n.idsOf(s) {
		if at := &t.itemAt[t.measure(id)]; *at == none {
			*at, t.items = int32(len(t.items)), append(t.items, id)
		} else if t.scores.at(int(t.items[*at])).less(t.scores.at(int(id))) {
			t.items[*at] = id
		}
	}
	t.forgetItems()
	t.uncounted.work += 40 * int64(s.count)
	for i, id := range t.undominated() {
		offset, score := t.measure(id), t.scores.at(int(id))
		t.uncounted.work += int64(t.states * (4 + t.scores.words))
		switch {
		case i == 0 && offset == 0 && score.isZero():
			copy(to.data[:t.states*to.words], from.data)
			continue
		case i == 0:
			to.fill(t.states, impossible)
		}
		t.eachFitting(len(t.limits)-1, 0, func(start, count int) {
			to.from(start).raise(from.from(start-offset), count, score)
		})
	}
}

// undominated returns the items that score more than all those that need no more of any row, smallest
// first. A layer never falls as the supply grows, so the other items would raise nothing.
func (t *table) undominated() []int32 {
	t.useful, t.needs = append(t.useful[:0], t.items...), t.needs[:0]
	slices.SortFunc(t.useful, func(a, b int32) int { return cmp.Compare(t.measure(a), t.measure(b)) })
	kept := t.useful[:0]
items:
	for _, id := range t.useful {
		t.measure(id)
		for k, other := range slices.Backward(kept) {
			if !t.scores.at(int(other)).less(t.scores.at(int(id))) && atMost(t.needs[k*len(t.need):], t.need) {
				continue items
			}
		}
		kept, t.needs = append(kept, id), append(t.needs, t.need...)
	}
	return kept
}

// atMost reports whether no limit is less than the amount of the same index.
func atMost(amounts, limits []int) bool {
	for row, limit := range limits {
		if amounts[row] > limit {
			return false
		}
	}
	return true
}

func (t *table) forgetItems() {
	for _, id := range t.items {
		t.itemAt[t.measure(id)] = none
	}
}

// measure sets need to what the option takes of each row, and returns that state's index.
func (t *table) measure(id int32) (offset int) {
	clear(t.need)
	for _, lot := range t.model.lots[id] {
		row := min(int(lot.Product), len(t.limits)-1)
		t.need[row] += int(lot.Quantity)
		offset += int(lot.Quantity) * t.strides[row]
	}
	return offset
}

// eachFitting visits the runs of states that have room for need.
func (t *table) eachFitting(row, start int, visit func(start, count int)) {
	if row == 0 {
		visit(start+t.need[0], t.limits[0]-t.need[0]+1)
		return
	}
	for amount := t.need[row]; amount <= t.limits[row]; amount++ {
		t.eachFitting(row-1, start+amount*t.strides[row], visit)
	}
}

// propose gives each bidder in turn the option that the table rates best among
// those that really fit. With a row for each product, that is the node's optimum.
func (t *table) propose(n *node) {
	choice, state := slices.Clone(t.choice), t.states-1
	t.left = append(t.left[:0], n.remaining...)
	highest, sum := t.sums.at(0), t.sums.at(1)
	for i, s := range n.segments {
		best, later := int32(none), t.after.from((i+1)*t.states)
		for _, id := range n.idsOf(s) {
			if !t.model.fits(id, t.left) {
				continue
			}
			if sum.add(t.scores.at(int(id)), later.at(state-t.measure(id))); sum.possible() && (best == none || highest.less(sum)) {
				best = id
				copy(highest, sum)
			}
		}
		if best == none {
			return
		}
		choice[s.bidder], state = best, state-t.measure(best)
		for _, lot := range t.model.lots[best] {
			t.left[lot.Product] -= lot.Quantity
		}
	}
	t.search.propose(choice)
}
