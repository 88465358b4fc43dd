package native

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync/atomic"

	"github.com/coreclock/coreclock/clearing/internal/wdp"
)

// ProveWinners returns a search tree which shows that no allocation comes
// before the winners, tie-breaks included.
func (e *Engine) ProveWinners(ctx context.Context, winners wdp.Allocation) ([]byte, error) {
	o := e.model.winning()
	if e.contenders == nil {
		trees, err := e.prove(ctx, []wdp.Allocation{winners}, []objective{o})
		return slices.Concat(trees...), err
	}
	// The contenders and a tree for them come first.
	list := &trace{model: e.model, halted: new(atomic.Bool)}
	list.contenders(e.contenders)
	o.listed = e.contenders
	trees, err := e.prove(ctx, []wdp.Allocation{winners, winners}, []objective{e.model.favouringOthers(e.contenders), o})
	return append(list.tree, slices.Concat(trees...)...), err
}

// ProveHighest returns, for each allocation, a search tree which shows that no
// other has a higher reduced value under the discounts of the same index.
func (e *Engine) ProveHighest(ctx context.Context, best []wdp.Allocation, discounts []wdp.Discounts) ([][]byte, error) {
	return e.prove(ctx, best, e.model.discountedEach(discounts))
}

// prove searches again with the answers in hand, so that every node of a tree
// is pruned against the same goal.
func (e *Engine) prove(ctx context.Context, best []wdp.Allocation, objectives []objective) ([][]byte, error) {
	searches, err := e.complete(ctx, len(best), func(i int) *search {
		s := e.newSearch(objectives[i], [][]int32{e.model.choice(best[i])})
		s.trace = &trace{model: e.model, halted: &s.halted}
		return s
	})
	if err != nil {
		return nil, err
	}
	trees := make([][]byte, len(searches))
	for i, s := range searches {
		if !slices.Equal(e.model.allocation(s.best.Load().choice), best[i]) {
			return nil, errors.New("there is a better allocation than the one to be proved")
		}
		if trees[i] = s.trace.tree; s.trace.overflowed {
			return nil, fmt.Errorf("a search tree is larger than the limit of %d bytes", treeLimit)
		}
	}
	return trees, nil
}
