package native

import (
	"cmp"
	"context"
	"errors"
	"math/big"
	"os"
	"slices"

	"github.com/coreclock/coreclock/clearing/internal/wdp"
)

// Engine is a [wdp.Engine]. Each search starts from what earlier ones found.
type Engine struct {
	model   *model
	workers []*worker
	// pool holds recent good allocations, which are feasible in every search.
	pool [][]int32
	// basis is where the simplex ended at the root of the last search that ran alone.
	basis *snapshot
	// optimum is the winners' value, once known.
	optimum *big.Int
	plan    plan
	// winnersWork and lastWork are those of single searches, and longestBetter the most of any full one in [Engine.Better].
	winnersWork, lastWork, longestBetter int64
	frontier                             frontier
	// contenders is nil unless they have been found. See contenders.go.
	contenders       []bool
	soughtContenders bool
}

// poolSize bounds the pool, and keptFinds what one search adds to it.
const poolSize, keptFinds = 256, 8

// New returns an engine that uses the given number of threads, at least one.
func New(p *wdp.Problem, threads int) *Engine {
	e := &Engine{model: newModel(p), basis: new(snapshot)}
	e.plan.coarse = e.model.fewLargeBidders() && e.model.layRows()
	vector := os.Getenv("CORECLOCK_VECTOR") != "off"
	for range threads {
		e.workers = append(e.workers, newWorker(e.model, vector))
	}
	return e
}

// Winners implements [wdp.Engine].
func (e *Engine) Winners(ctx context.Context) (wdp.Allocation, error) {
	best, err := e.maximiseTied(ctx, e.model.winning(), nil)
	if err != nil {
		return nil, err
	}
	winners := e.model.allocation(best)
	e.optimum, e.winnersWork = big.NewInt(e.model.problem.Value(winners)), e.lastWork
	return winners, nil
}

// Highest implements [wdp.Engine].
func (e *Engine) Highest(ctx context.Context, start wdp.Allocation, discounts ...wdp.Discounts) ([]wdp.Allocation, error) {
	var all []wdp.Allocation
	// Batches bound the memory of searches that wait for their turn.
	for batch := range slices.Chunk(discounts, 8*len(e.workers)) {
		objectives := make([]objective, len(batch))
		for i, d := range batch {
			objectives[i] = e.capped(d)
		}
		best, err := e.maximise(ctx, e.model.choice(start), objectives...)
		if err != nil {
			return nil, err
		}
		for _, choice := range best {
			all = append(all, e.model.allocation(choice))
		}
	}
	return all, nil
}

// capped returns the objective of the discounts, which no allocation takes above the winners' value.
// Where a loser can step in at no loss, finding it settles the matter.
func (e *Engine) capped(discounts wdp.Discounts) objective {
	o := e.model.discounted(discounts)
	if e.optimum != nil {
		o.stopAt = new(big.Int).Mul(e.optimum, o.unit)
	}
	return o
}

// Feasible returns [wdp.ErrInfeasible] if there is no allocation at all.
func (e *Engine) Feasible(ctx context.Context) error {
	zero := func(z *big.Int, _ int32) *big.Int { return z.SetInt64(0) }
	_, err := e.maximise(ctx, nil, objective{score: zero, unit: one})
	return err
}

// Rival returns another allocation that equals the winners in value and in the
// given number of tie-breaks, or nil if there is none.
func (e *Engine) Rival(ctx context.Context, winners wdp.Allocation, levels int) (wdp.Allocation, error) {
	choice := e.model.choice(winners)
	best, err := e.maximiseTied(ctx, e.model.departing(levels, choice), choice)
	if err != nil || slices.Equal(best, choice) {
		return nil, err
	}
	return e.model.allocation(best), nil
}

// errGaveUp says that a search has used up its objective's budget.
var errGaveUp = errors.New("the search has used up its budget")

// maximise returns the best allocation under each objective. The start may be nil.
func (e *Engine) maximise(ctx context.Context, start []int32, objectives ...objective) ([][]int32, error) {
	searches, err := e.runEach(ctx, start, objectives)
	if err != nil {
		return nil, err
	}
	best := make([][]int32, len(searches))
	for i, s := range searches {
		switch best[i] = s.best.Load().choice; {
		case s.gaveUp.Load():
			return nil, errGaveUp
		case best[i] == nil:
			return nil, wdp.ErrInfeasible
		}
		if err := e.tryOtherBound(ctx, s); err != nil {
			return nil, err
		}
	}
	return best, nil
}

// runEach runs a search for each objective, and adds what they find to the pool.
func (e *Engine) runEach(ctx context.Context, start []int32, objectives []objective) ([]*search, error) {
	starts := slices.Clip(e.pool)
	if start != nil {
		starts = append(starts, start)
	}
	searches, err := e.complete(ctx, len(objectives), func(i int) *search { return e.newSearch(objectives[i], starts) })
	for _, s := range searches {
		e.pool = append(e.pool, newest(s.found, keptFinds)...)
		e.lastWork = s.work.Load()
	}
	e.pool = newest(e.pool, poolSize)
	return searches, err
}

// maximiseOne is [Engine.maximise] for a single objective.
func (e *Engine) maximiseOne(ctx context.Context, start []int32, o objective) ([]int32, error) {
	best, err := e.maximise(ctx, start, o)
	if err != nil {
		return nil, err
	}
	return best[0], nil
}

// newest returns the last few allocations of a list, or all if it has no more.
func newest(choices [][]int32, count int) [][]int32 { return choices[max(len(choices)-count, 0):] }

// complete makes the given number of searches and runs them to their end,
// making again any that calls for another method.
func (e *Engine) complete(ctx context.Context, count int, newSearch func(i int) *search) ([]*search, error) {
	searches := make([]*search, count)
	for {
		var pending []*search
		for i, old := range searches {
			if old != nil && !old.restart.Load() {
				continue
			}
			searches[i] = newSearch(i)
			pending = append(pending, searches[i])
			if old != nil && old.best.Load().choice != nil {
				searches[i].propose(old.best.Load().choice)
			}
		}
		if len(pending) == 0 {
			return searches, nil
		}
		pending[0].keepsBasis = count == 1
		if err := run(ctx, e.workers, pending); err != nil {
			return nil, err
		}
		e.basis = cmp.Or(pending[0].lastBasis, e.basis)
	}
}

func (e *Engine) newSearch(o objective, starts [][]int32) *search {
	s := &search{objective: o, plan: &e.plan, starts: starts, firstBasis: e.basis}
	s.best.Store(&incumbent{goal: new(big.Int)})
	if o.known != nil {
		s.propose(o.known)
	}
	// A node that has lost options to orbital branching cannot stand in for another.
	if e.model.hasTwins && o.twins == nil {
		s.memo = &memo{scores: map[string]*big.Int{}}
	}
	return s
}

func run(ctx context.Context, workers []*worker, searches []*search) error {
	if ctx.Err() == nil {
		stop := context.AfterFunc(ctx, func() {
			for _, s := range searches {
				s.halted.Store(true)
			}
		})
		err := runSearches(workers, searches)
		if stop() || err != nil {
			return err
		}
	}
	stopped := &wdp.Stopped{Gap: -1, Err: context.Cause(ctx)}
	for _, s := range searches {
		ceiling := s.openBound
		if !s.begun {
			// A search that waited for its turn is bounded only by the winners' value.
			if ceiling = s.objective.stopAt; ceiling == nil {
				return &wdp.Stopped{Gap: -1, Err: stopped.Err}
			}
			for _, start := range s.starts {
				s.propose(start)
			}
		}
		if ceiling != nil && (s.best.Load().choice != nil || !s.begun) {
			gap := s.over(ceiling)
			if gap.Quo(gap, s.objective.unit).IsInt64() {
				stopped.Gap = max(stopped.Gap, gap.Int64()+1)
			}
		}
	}
	return stopped
}
