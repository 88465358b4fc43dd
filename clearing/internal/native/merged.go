package native

import (
	"context"
	"math/big"
	"slices"

	"github.com/coreclock/coreclock/clearing/internal/wdp"
)

// A merged problem asks how many of each class of twins win each of its
// packages, and not which of them do. Twins are bidders whose options have the
// same lots and values. Branching on one settles little, as another takes its
// place in the relaxation, and the memo cannot help where the remaining supply
// takes many values.
//
// Each package of a class is a bidder here, whose options are its numbers of
// copies. Copies score as if the twins who score most for them won them, which
// is an upper bound. Counts that might beat the incumbent are then assigned to
// the twins, and the incumbent has the score of that.
type merged struct {
	original *model
	engine   *Engine
	// alone lists the bidders that stay as they are. They come first, and then
	// the packages of each class.
	alone   []int32
	classes [][]int32
}

// fewestIdentical is the size of the smallest class that is merged.
const fewestIdentical = 3

// merge returns nil unless most bidders are twins.
func merge(m *model, threads int) *merged {
	t := &merged{original: m}
	for _, class := range m.identical {
		if len(class) >= fewestIdentical && m.empty[class[0]] == m.first[class[0]+1]-1 {
			t.classes = append(t.classes, class)
		} else {
			t.alone = append(t.alone, class...)
		}
	}
	if 2*len(t.alone) >= len(m.empty) {
		return nil
	}
	p := &wdp.Problem{Supply: slices.Clone(m.problem.Supply)}
	for _, g := range t.alone {
		p.Bidders = append(p.Bidders, m.problem.Bidders[g])
	}
	for _, class := range t.classes {
		// Each copy uses up a twin, so the class is a product too.
		twin := wdp.Lot{Product: int32(len(p.Supply)), Quantity: 1}
		p.Supply = append(p.Supply, len(class))
		for _, option := range t.packages(class) {
			p.Bidders = append(p.Bidders, copies(option.Value, append(slices.Clip(option.Lots), twin), p.Supply))
		}
	}
	t.engine = newEngine(p, threads)
	// The memo takes a higher score for a better start, and these are only bounds.
	t.engine.model.hasTwins = false
	return t
}

// packages returns a class's options, but for the empty one.
func (t *merged) packages(class []int32) []wdp.Option {
	options := t.original.problem.Bidders[class[0]]
	return options[:len(options)-1]
}

// copies returns an option for each number of copies that fits, from 0.
func copies(value int64, lots []wdp.Lot, supply []int) []wdp.Option {
	options := []wdp.Option{{}}
	for count := int32(1); ; count++ {
		option := wdp.Option{Value: value * int64(count), Lots: slices.Clone(lots)}
		for i, lot := range lots {
			if option.Lots[i].Quantity *= count; int(option.Lots[i].Quantity) > supply[lot.Product] {
				return options
			}
		}
		options = append(options, option)
	}
}

// maximise is [Engine.maximise] on the original problem.
func (t *merged) maximise(ctx context.Context, start wdp.Allocation, objectives ...objective) ([]wdp.Allocation, error) {
	assigners, bounds := make([]*assigner, len(objectives)), make([]objective, len(objectives))
	for i, o := range objectives {
		assigners[i] = &assigner{merged: t, objective: o, assigned: map[string][]int32{}}
		scores := t.upperBounds(o)
		bounds[i] = objective{
			score: func(z *big.Int, id int32) *big.Int { return z.Set(scores[id]) },
			exact: func(choice []int32) *big.Int {
				return o.total(assigners[i].assign(ctx, t.engine.model.allocation(choice)))
			},
			unit: o.unit, stopAt: o.stopAt,
		}
	}
	best, err := t.engine.maximise(ctx, t.counts(start), bounds...)
	if err != nil {
		return nil, err
	}
	for i, counts := range best {
		best[i] = t.original.allocation(assigners[i].assign(ctx, counts))
	}
	if ctx.Err() != nil {
		// An assignment may have been cut short.
		return nil, &wdp.Stopped{Gap: -1, Err: context.Cause(ctx)}
	}
	for _, a := range assigners {
		if a.err != nil {
			return nil, a.err
		}
	}
	return best, nil
}

// upperBounds returns the score of each merged option, by id.
func (t *merged) upperBounds(o objective) (scores []*big.Int) {
	m, bidders := t.original, t.engine.model.problem.Bidders[len(t.alone):]
	for _, g := range t.alone {
		for id := m.first[g]; id < m.first[g+1]; id++ {
			scores = append(scores, o.score(new(big.Int), id))
		}
	}
	for _, class := range t.classes {
		// What the twins may score for winning nothing goes with the first package.
		sum, each := new(big.Int), make([]*big.Int, len(class))
		for _, g := range class {
			sum.Add(sum, o.score(new(big.Int), m.empty[g]))
		}
		for k := range t.packages(class) {
			for j, g := range class {
				each[j] = o.score(new(big.Int), m.first[g]+int32(k))
			}
			slices.SortFunc(each, func(a, b *big.Int) int { return b.Cmp(a) })
			scores = append(scores, sum)
			for _, score := range each[:len(bidders[0])-1] {
				sum = score.Add(score, sum)
				scores = append(scores, sum)
			}
			sum, bidders = new(big.Int), bidders[1:]
		}
	}
	return scores
}

// counts turns an original allocation, which may be nil, into a merged one.
func (t *merged) counts(a wdp.Allocation) (counts wdp.Allocation) {
	if a == nil {
		return nil
	}
	for _, g := range t.alone {
		counts = append(counts, a[g])
	}
	for _, class := range t.classes {
		won := make([]int, len(t.packages(class))+1)
		for _, g := range class {
			won[a[g]]++
		}
		counts = append(counts, won[:len(won)-1]...)
	}
	return counts
}
