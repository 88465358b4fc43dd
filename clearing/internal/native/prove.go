package native

import (
	"cmp"
	"context"
	"errors"
	"io"
	"math"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/coreclock/coreclock/clearing/internal/wdp"
)

// A Claim says that an allocation is the best. Its proof is a search tree.
type Claim struct {
	// Preface is written before the tree.
	Preface   []byte
	best      wdp.Allocation
	objective func() objective
	part      part
}

// ClaimWinners says that no allocation comes before the winners, tie-breaks included.
func (e *Engine) ClaimWinners(winners wdp.Allocation) []Claim {
	if e.contenders == nil {
		return []Claim{{best: winners, objective: e.model.winning}}
	}
	list := &trace{model: e.model}
	list.contenders(e.contenders)
	noOthers := func() objective { return e.model.favouringOthers(e.contenders) }
	amongThem := func() objective {
		o := e.model.winning()
		o.listed = e.contenders
		return o
	}
	return []Claim{{Preface: list.tree, best: winners, objective: noOthers}, {best: winners, objective: amongThem}}
}

// ClaimHighest says that no allocation has a higher reduced value under the discounts.
func (e *Engine) ClaimHighest(best wdp.Allocation, discounts wdp.Discounts) Claim {
	return Claim{best: best, objective: func() objective { return e.model.discounted(discounts) }}
}

// Prove writes each claim's preface and tree, in order. Each tree or part is searched on one worker,
// and several at once. A long one is written as it grows, once those before it are out.
func (e *Engine) Prove(ctx context.Context, out io.Writer, claims ...Claim) error {
	idle := make(chan *worker, len(e.workers))
	for _, w := range e.workers {
		idle <- w
	}
	group, ctx := errgroup.WithContext(ctx)
	// This bounds the finished trees that wait in memory for their turn.
	group.SetLimit(4 * len(e.workers))
	previous := make(chan struct{})
	close(previous)
	for _, claim := range e.split(claims) {
		turn, done, w := previous, make(chan struct{}), <-idle
		previous = done
		write := func(bytes []byte) error {
			select {
			case <-turn:
				_, err := out.Write(bytes)
				return err
			case <-ctx.Done():
				return &wdp.Stopped{Gap: -1, Err: context.Cause(ctx)}
			}
		}
		group.Go(func() error {
			var rest []byte
			var err error
			panicked := protect(func() { rest, err = e.record(ctx, w, claim, turn, write) })
			if idle <- w; panicked != nil || err != nil {
				return cmp.Or(panicked, err)
			}
			if err = write(rest); err == nil {
				close(done)
			}
			return err
		})
	}
	return group.Wait()
}

// record searches again with the answer in hand, so that every node of the tree is pruned
// against the same goal. It returns the part of the tree that it has not written.
func (e *Engine) record(ctx context.Context, w *worker, c Claim, turn <-chan struct{}, write func([]byte) error) ([]byte, error) {
	o, best := c.objective(), e.model.choice(c.best)
	for {
		s := e.newSearch(o, [][]int32{best})
		s.trace = &trace{model: e.model, part: c.part, tree: slices.Clone(c.Preface), halted: &s.halted, turn: turn, write: write}
		if c.part.count > 0 {
			// All parts must have the same root, so they keep to one method. A search with a budget tries no other.
			s.plan, s.objective.budget = &plan{method: method{coarse: true}}, math.MaxInt64
		}
		switch err := run(ctx, []*worker{w}, []*search{s}); {
		case s.trace.failure != nil:
			return nil, s.trace.failure
		case err != nil:
			return nil, err
		case !slices.Equal(s.best.Load().choice, best):
			return nil, errors.New("there is a better allocation than the one to be proved")
		case !s.restart.Load():
			return s.trace.rest(), nil
		}
	}
}
