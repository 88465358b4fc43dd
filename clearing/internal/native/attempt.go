package native

import (
	"context"

	"github.com/coreclock/coreclock/clearing/internal/wdp"
)

// An Attempt is a search for the highest allocation under some discounts, which can be stopped and resumed.
// A long search mostly finds its answer early, and spends the rest of its time on ruling out a better one.
type Attempt struct {
	Discounts wdp.Discounts
	// Best is the best allocation known. The caller may replace it with a better one.
	Best wdp.Allocation
	// Finished says that there is none better.
	Finished bool

	frontier frontier
}

// Begin gives each attempt a third of the work that the winners took.
func (e *Engine) Begin(ctx context.Context, attempts ...*Attempt) error {
	return e.resume(ctx, attempts, e.winnersWork/3+1)
}

// Finish runs the attempts to their end.
func (e *Engine) Finish(ctx context.Context, attempts ...*Attempt) error {
	return e.resume(ctx, attempts, 0)
}

func (e *Engine) resume(ctx context.Context, attempts []*Attempt, budget int64) error {
	objectives := make([]objective, len(attempts))
	for i, a := range attempts {
		a.frontier.begin(a.Discounts, true)
		o := e.capped(a.Discounts)
		o.frontier, o.known, o.budget = &a.frontier, e.model.choice(a.Best), budget
		objectives[i] = o
	}
	searches, err := e.runEach(ctx, nil, objectives)
	for i, s := range searches {
		attempts[i].Best, attempts[i].Finished = e.model.allocation(s.best.Load().choice), !s.gaveUp.Load()
	}
	return err
}
