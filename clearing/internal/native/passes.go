package native

import (
	"math"
	"slices"
)

// The work of a sparse table grows steeply with the loss that it must allow. This
// file keeps that small. Beam searches first look for a better incumbent, which
// narrows the gap. Then tails of the groups are solved on their own, as in Russian
// doll search, since early layers may not spend what the later groups must lose.

// A pass is one run through the groups, from a start to the end, that looks for
// the ways that lose at most a limit.
type pass struct {
	start int
	limit int64
}

const (
	// firstWidth is the number of states that the first beam search keeps in a layer.
	firstWidth = 64
	// The groups are cut into this many parts, and a tail begins at each cut.
	tailParts = 6
	// A tail's limit rises by the gap over this at a time.
	tailSteps = 12
)

// solveSparsely reports whether it has solved the node within the budget, and
// how much of that it used. For an objective that needs only enough, finding
// that much counts as solved. No proof has such an objective.
func (w *worker) solveSparsely(n *node, budget int64) (solved bool, used int64) {
	if !w.model.suitsSparseTable() {
		return false, 0
	}
	if w.sparse == nil {
		w.sparse = &sparseTable{worker: w}
	}
	t := w.sparse
	t.grouping, t.prices, t.budget = newGrouping(w.model, n), w.bounder(n).pricesAt(n), budget
	t.later, t.solvedTails = make([]int64, len(t.groups)+1), map[int]bool{}
	solved = t.solve(n)
	return solved, budget - t.budget
}

// suitsSparseTable is false where a supply does not fit a state, and where the average package
// is long and spans over a quarter of the products, so that few ways would share a state.
func (m *model) suitsSparseTable() bool {
	var lots int
	for _, option := range m.lots {
		lots += len(option)
	}
	tooLarge := func(supply int32) bool { return supply > math.MaxUint16 }
	return lots <= len(m.lots)*max(len(m.problem.Supply)/4, 8) && !slices.ContainsFunc(m.supply, tooLarge)
}

func (t *sparseTable) solve(n *node) bool {
	budget := t.budget
	for width, before := firstWidth, int64(math.MaxInt64); t.gap(n) < before; width *= 4 {
		before = t.gap(n)
		if _, finished := t.fill(pass{0, before}, width, t.budget); !finished {
			return false
		}
		if t.proposeBest(); !t.truncated || t.search.lastNode.Load() > 0 {
			t.trace.sparse(t.prices, t.groups, nil)
			return true
		}
	}
	// A tail can cost more than the whole, so the two take turns with a growing allowance.
	var tails []pass
	for allowance := 4 * (budget - t.budget); t.budget > 0 && !t.search.halted.Load(); allowance *= 4 {
		before := t.budget
		if _, finished := t.fill(pass{0, t.gap(n)}, math.MaxInt, allowance); finished {
			t.proposeBest()
			t.trace.sparse(t.prices, t.groups, tails)
			return true
		}
		outOfMemory, known := before-t.budget < allowance, len(tails)
		for part := tailParts - 1; part > 0; part-- {
			tails = t.boundTail(tails, len(t.groups)*part/tailParts, t.gap(n), allowance/2)
		}
		if outOfMemory && len(tails) == known {
			break
		}
	}
	return false
}

// boundTail raises later, up to the start, as far as the allowance lets it. It appends
// the pass that shows the new bound, if there is one.
func (t *sparseTable) boundTail(passes []pass, start int, gap, allowance int64) []pass {
	reserve, before := t.budget-allowance, t.later[start]
	share := gap / int64(len(t.groups)) * int64(len(t.groups)-start)
	for !t.solvedTails[start] && t.later[start] < share {
		p := pass{start, t.later[start] + gap/tailSteps}
		least, finished := t.fill(p, math.MaxInt, t.budget-reserve)
		if !finished {
			break
		}
		for i := range start + 1 {
			t.later[i] = max(t.later[i], least)
		}
		t.solvedTails[start] = least <= p.limit
	}
	if t.later[start] > before {
		passes = append(passes, pass{start, t.later[start] - 1})
	}
	return passes
}
