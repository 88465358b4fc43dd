package proof

import (
	"math/big"
	"slices"
)

// A table works out the most that the undecided bidders can score, by dynamic
// programming. A state is an amount of each row, and its index has those amounts
// as digits. The rows are the products, or else one row counts all licences.
// Whatever fits the supply fits the rows, so the table's figures are never too low.
type table struct {
	*checker
	limits, strides []int
	states          int
}

// A layer has a score for each state. A negative one says that nothing fits.
type layer []big.Int

// An item is a bidder's best score among its options that need the same of each row.
type item struct {
	need  []int
	score *big.Int
}

// tabulate reads a table's kind, and drops every option with which no allocation
// that fits the rows reaches the goal.
func (t *tree) tabulate(n *node) {
	byProduct := t.number("a table's kind", 1) == 1
	if !t.alive(n) {
		return
	}
	tb := &table{checker: t.checker, states: 1}
	for i, quantity := range n.remaining {
		if byProduct || i == 0 {
			tb.limits = append(tb.limits, 0)
		}
		tb.limits[len(tb.limits)-1] += int(quantity)
	}
	for _, limit := range tb.limits {
		if limit < 0 || limit+1 > maxTableWords/(t.widest/64+7)/(len(t.bidders)+3)/tb.states {
			t.refuse("a table is too large")
		}
		tb.strides, tb.states = append(tb.strides, tb.states), tb.states*(limit+1)
	}
	var open []int
	var items []map[int]item
	for g, options := range t.bidders {
		if n.chosen[g] != nil {
			continue
		}
		best := map[int]item{}
		for k := range t.of(n.listed, g).all() {
			at, need := tb.measure(options[k])
			score := &options[k].score
			if other, found := best[at]; found {
				score = larger(score, other.score)
			}
			best[at] = item{need, score}
		}
		open, items = append(open, g), append(items, best)
	}
	// after(i) is for the open bidders from i on. Two more layers serve for those before.
	t.cells = slices.Grow(t.cells[:0], (len(open)+3)*tb.states)
	after := func(i int) layer { return t.cells[i*tb.states : (i+1)*tb.states] }
	after(len(open)).fill(0)
	for i := len(open) - 1; i >= 0; i-- {
		tb.extend(after(i+1), items[i], after(i))
	}
	goal := new(big.Int).Sub(t.goal, n.score())
	if highest := &after(0)[tb.states-1]; highest.Sign() < 0 || highest.Cmp(goal) < 0 {
		n.dead = true
		return
	}
	before, next := after(len(open)+1), after(len(open)+2)
	before.fill(0)
	for i, g := range open {
		others := map[int]*big.Int{}
		for at, it := range items[i] {
			others[at] = tb.beside(it, at, before, after(i+1))
		}
		for k := range t.of(n.listed, g).all() {
			o := t.bidders[g][k]
			at, _ := tb.measure(o)
			if others[at].Sign() < 0 || new(big.Int).Add(others[at], &o.score).Cmp(goal) < 0 {
				t.of(n.listed, g).remove(k)
				n.stale = true
			}
		}
		tb.extend(before, items[i], next)
		before, next = next, before
	}
}

// measure returns what an option needs of each row, and the index of that state.
func (tb *table) measure(o *option) (at int, need []int) {
	need = make([]int, len(tb.limits))
	for _, l := range o.lots {
		row := min(int(l.product), len(need)-1)
		need[row] += int(l.quantity)
		at += int(l.quantity) * tb.strides[row]
	}
	return at, need
}

// fitting visits every state that has at least the need.
func (tb *table) fitting(need []int, start int, visit func(state int)) {
	if len(need) == 0 {
		visit(start)
		return
	}
	row := len(need) - 1
	for amount := need[row]; amount <= tb.limits[row]; amount++ {
		tb.fitting(need[:row], start+amount*tb.strides[row], visit)
	}
}

// extend adds one bidder to a layer.
func (tb *table) extend(from layer, items map[int]item, to layer) {
	to.fill(-1)
	var sum big.Int
	for at, it := range items {
		tb.stopIfCancelled()
		tb.fitting(it.need, 0, func(state int) { raise(&to[state], &from[state-at], it.score, &sum) })
	}
}

// beside returns the most that the earlier and the later bidders can score with the item.
func (tb *table) beside(it item, at int, before, after layer) *big.Int {
	tb.stopIfCancelled()
	highest, sum := big.NewInt(-1), new(big.Int)
	tb.fitting(it.need, 0, func(state int) { raise(highest, &before[tb.states-1-state], &after[state-at], sum) })
	return highest
}

// raise lifts z to at least a + b, unless one of them is negative.
func raise(z, a, b, scratch *big.Int) {
	if a.Sign() >= 0 && b.Sign() >= 0 {
		z.Set(larger(z, scratch.Add(a, b)))
	}
}

func (l layer) fill(score int64) {
	for i := range l {
		l[i].SetInt64(score)
	}
}
