package native

import (
	"context"
	"math/big"
	"os"
	"slices"
	"time"

	"github.com/coreclock/coreclock/clearing/internal/wdp"
)

// Engine is a [wdp.Engine]. Each search starts from what earlier ones found.
type Engine struct {
	model   *model
	workers []*worker
	// pool holds recent good allocations, which are feasible in every search.
	pool [][]int32
	// optimum is the winners' value, once known.
	optimum *big.Int
	// coarse says which bound new searches use.
	coarse bool
	// table is the kind of table that new searches use.
	table tableRows
	// revisitLimit is given to each new memo.
	revisitLimit int
	// methods holds the ways to answer, with the last to succeed first.
	// timeSlice is how long one may run before the other gets a try.
	methods   []method
	timeSlice time.Duration
}

// poolSize bounds the pool, and keptFinds what one search adds to it.
const poolSize, keptFinds = 256, 8

// New returns an engine that uses the given number of threads, at least one.
func New(p *wdp.Problem, threads int) *Engine {
	e := newEngine(p, threads)
	e.methods, e.timeSlice = []method{e.maximise}, 20*time.Millisecond
	if t := merge(e.model, threads); t != nil {
		e.methods = append(e.methods, t.maximise)
	}
	return e
}

func newEngine(p *wdp.Problem, threads int) *Engine {
	e := &Engine{model: newModel(p), revisitLimit: 100}
	e.coarse = e.model.fewLargeBidders() && e.model.layRows()
	vector := os.Getenv("CORECLOCK_VECTOR") != "off"
	for range threads {
		e.workers = append(e.workers, newWorker(e.model, vector))
	}
	return e
}

// Winners implements [wdp.Engine].
func (e *Engine) Winners(ctx context.Context) (wdp.Allocation, error) {
	best, err := e.answer(ctx, nil, e.model.winning())
	if err != nil {
		return nil, err
	}
	e.optimum = big.NewInt(e.model.problem.Value(best[0]))
	return best[0], nil
}

// Highest implements [wdp.Engine].
func (e *Engine) Highest(ctx context.Context, start wdp.Allocation, discounts ...wdp.Discounts) ([]wdp.Allocation, error) {
	var all []wdp.Allocation
	// Batches bound the memory of searches that wait for their turn.
	for batch := range slices.Chunk(discounts, 8*len(e.workers)) {
		objectives := e.model.discountedEach(batch)
		for i, o := range objectives {
			// Where a loser can step in at no loss, finding it settles the matter.
			if e.optimum != nil {
				objectives[i].stopAt = new(big.Int).Mul(e.optimum, o.unit)
			}
		}
		best, err := e.answer(ctx, start, objectives...)
		if err != nil {
			return nil, err
		}
		all = append(all, best...)
	}
	return all, nil
}

// Better returns allocations whose reduced value is higher than the start's, with
// the highest first. It returns none only if it has proved that there is none.
// That takes far less time than finding the highest of all.
func (e *Engine) Better(ctx context.Context, start wdp.Allocation, discounts wdp.Discounts) ([]wdp.Allocation, error) {
	o := e.model.discounted(discounts)
	o.enough = new(big.Int).Add(o.total(e.model.choice(start)), one)
	best, err := e.answer(ctx, start, o)
	if err != nil || o.total(e.model.choice(best[0])).Cmp(o.enough) < 0 {
		return nil, err
	}
	for _, choice := range slices.Backward(e.pool[max(len(e.pool)-keptFinds, 0):]) {
		if a := e.model.allocation(choice); o.total(choice).Cmp(o.enough) >= 0 && !slices.Equal(a, best[0]) {
			best = append(best, a)
		}
	}
	return best, nil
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
	best, err := e.answer(ctx, winners, e.model.departing(levels, e.model.choice(winners)))
	if err != nil || slices.Equal(best[0], winners) {
		return nil, err
	}
	return best[0], nil
}

// maximise is the method that searches the model as it is.
func (e *Engine) maximise(ctx context.Context, start wdp.Allocation, objectives ...objective) ([]wdp.Allocation, error) {
	starts := slices.Clip(e.pool)
	if start != nil {
		starts = append(starts, e.model.choice(start))
	}
	searches, err := e.complete(ctx, len(objectives), func(i int) *search { return e.newSearch(objectives[i], starts) })
	if err != nil {
		return nil, err
	}
	best := make([]wdp.Allocation, len(searches))
	for i, s := range searches {
		choice := s.best.Load().choice
		if choice == nil {
			return nil, wdp.ErrInfeasible
		}
		best[i] = e.model.allocation(choice)
		if e.model.rows == nil && s.hadWeakRelaxation() {
			e.coarse = e.model.layRows()
		}
		e.pool = append(e.pool, s.found[max(len(s.found)-keptFinds, 0):]...)
	}
	e.pool = e.pool[max(len(e.pool)-poolSize, 0):]
	return best, nil
}

// complete makes the given number of searches and runs them to their end,
// making again any that calls for another method.
func (e *Engine) complete(ctx context.Context, count int, newSearch func(i int) *search) ([]*search, error) {
	searches := make([]*search, count)
	for {
		var pending []*search
		for i, s := range searches {
			switch {
			case s == nil:
				searches[i] = newSearch(i)
			case s.tooManyRevisits() || s.needsSimplex.Load() || s.needsTable.Load() > 0:
				e.coarse = e.coarse && !s.needsSimplex.Load()
				e.table = max(e.table, tableRows(s.needsTable.Load()))
				searches[i] = newSearch(i)
				if choice := s.best.Load().choice; choice != nil {
					searches[i].propose(choice)
				}
				if s.tooManyRevisits() || s.sweeps() {
					searches[i].memo.layers = make([][]*entry, len(e.model.empty)+1)
				}
			default:
				continue
			}
			pending = append(pending, searches[i])
		}
		if len(pending) == 0 {
			return searches, nil
		}
		if err := e.run(ctx, pending); err != nil {
			return nil, err
		}
	}
}

func (e *Engine) newSearch(o objective, starts [][]int32) *search {
	s := &search{objective: o, starts: starts, coarse: e.coarse && e.table == noTable, table: e.table}
	s.best.Store(&incumbent{goal: new(big.Int)})
	// A node that has lost options to orbital branching cannot stand in for another.
	if e.model.hasTwins && o.twins == nil {
		s.memo = &memo{entries: map[string]*entry{}, revisitLimit: e.revisitLimit}
	}
	return s
}

func (e *Engine) run(ctx context.Context, searches []*search) error {
	if ctx.Err() == nil {
		stop := context.AfterFunc(ctx, func() {
			for _, s := range searches {
				s.halted.Store(true)
			}
		})
		err := runSearches(e.workers, searches)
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
