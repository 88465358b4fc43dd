package native

import (
	"context"
	"errors"
	"math/big"
	"math/bits"
	"slices"
)

// Tie-breaks tell twins apart, so orbital branching (twins.go) cannot be used on the
// winners' score. But it can find the contenders: options that include all those in
// any allocation of the highest value. They are usually few, and the search with
// tie-breaks then needs to list no others.

const (
	// plainBudget is the work, for each option, that the search with tie-breaks gets on its own first.
	plainBudget = 5000
	// contenderRounds bounds the searches for contenders. Where it takes more, most options are tied.
	contenderRounds = 8
)

// maximiseTied is [Engine.maximiseOne] for an objective whose first criterion is value.
func (e *Engine) maximiseTied(ctx context.Context, o objective, start []int32) ([]int32, error) {
	if e.model.hasTwins && !e.soughtContenders {
		o.budget = plainBudget * int64(e.model.filler)
		best, err := e.maximiseOne(ctx, start, o)
		if !errors.Is(err, errGaveUp) {
			return best, err
		}
		if start, err = e.findContenders(ctx, start); err != nil {
			return nil, err
		}
		o.budget, e.soughtContenders = 0, true
	}
	o.listed = e.contenders
	return e.maximiseOne(ctx, start, o)
}

// findContenders sets the engine's contenders, unless they are too many. It returns an allocation of the
// highest value, which is the start if that is one.
func (e *Engine) findContenders(ctx context.Context, start []int32) ([]int32, error) {
	m := e.model
	best, err := e.maximiseOne(ctx, start, m.favouringOthers(nil))
	if err != nil {
		return nil, err
	}
	if start == nil || m.problem.Value(m.allocation(start)) < m.problem.Value(m.allocation(best)) {
		start = best
	}
	contenders := make([]bool, m.filler)
	m.markOptions(contenders, start)
	for range contenderRounds {
		o := m.favouringOthers(contenders)
		o.enough = new(big.Int).Add(o.total(start), one)
		if best, err = e.maximiseOne(ctx, start, o); err != nil {
			return nil, err
		}
		if !slices.ContainsFunc(best, func(id int32) bool { return !contenders[id] }) {
			e.contenders = contenders
			break
		}
		m.markOptions(contenders, best)
	}
	return start, nil
}

// markOptions marks an allocation's options, by id, and the same options of their bidders' twins.
func (m *model) markOptions(marked []bool, choice []int32) {
	for g, id := range choice {
		if !marked[id] {
			for _, twin := range m.identical[m.class[g]] {
				marked[m.first[twin]+id-m.first[g]] = true
			}
		}
	}
}

// favouringOthers scores by value, and then by the number of options that are not
// contenders, which may be nil. Twins score alike.
func (m *model) favouringOthers(contenders []bool) objective {
	var width uint
	if contenders != nil {
		width = uint(bits.Len(uint(len(m.empty))))
	}
	o := m.lexicographic(0, width, func(z *big.Int, id int32) *big.Int {
		if contenders == nil || contenders[id] {
			return z.SetInt64(0)
		}
		return z.SetInt64(1)
	})
	o.twins = m.waitsFor
	return o
}
