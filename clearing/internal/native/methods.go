package native

import (
	"context"
	"errors"
	"slices"

	"github.com/coreclock/coreclock/clearing/internal/wdp"
)

// A method returns the best allocation under each objective. The start may be nil.
type method func(ctx context.Context, start wdp.Allocation, objectives ...objective) ([]wdp.Allocation, error)

// answer gives the methods ever longer time slices until one finishes, since either
// can take exponentially longer than the other. Both are exact, so the clock
// decides only who answers.
func (e *Engine) answer(ctx context.Context, start wdp.Allocation, objectives ...objective) ([]wdp.Allocation, error) {
	if len(e.methods) == 1 || objectives[0].twins != nil {
		return e.maximise(ctx, start, objectives...)
	}
	gap := int64(-1)
	for {
		turn, cancel := context.WithTimeout(ctx, e.timeSlice)
		best, err := e.methods[0](turn, start, objectives...)
		cancel()
		stopped, ok := errors.AsType[*wdp.Stopped](err)
		if !ok {
			return best, err
		}
		if gap < 0 || stopped.Gap >= 0 && stopped.Gap < gap {
			gap = stopped.Gap
		}
		if ctx.Err() != nil {
			return nil, &wdp.Stopped{Gap: gap, Err: context.Cause(ctx)}
		}
		slices.Reverse(e.methods)
		e.timeSlice *= 2
	}
}
