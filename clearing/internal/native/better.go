package native

import (
	"context"
	"errors"
	"math/big"
	"slices"

	"github.com/coreclock/coreclock/clearing/internal/wdp"
)

// recombined is the number of recent allocations whose options [Engine.Better] tries first.
const recombined = 24

// Better returns some allocations whose reduced value is higher than the start's.
// Finding some takes far less time than finding the highest of all. It returns
// none only if it has proved that there is none.
func (e *Engine) Better(ctx context.Context, start wdp.Allocation, discounts wdp.Discounts) ([]wdp.Allocation, error) {
	o, choice := e.model.discounted(discounts), e.model.choice(start)
	o.enough = new(big.Int).Add(o.total(choice), one)
	// Most better allocations only combine the options of recent ones, so a much
	// smaller search over those options comes first.
	if e.longestBetter > 0 {
		small := o
		small.listed, small.budget = e.recentOptions(choice), e.longestBetter/10+1
		_, err := e.maximise(ctx, choice, small)
		if stopped, ok := errors.AsType[*wdp.Stopped](err); ok {
			// That search's bounds leave options out, so only the winners' value bounds the gap.
			if stopped.Gap = -1; e.optimum != nil {
				stopped.Gap = e.optimum.Int64() - new(big.Int).Quo(o.enough, o.unit).Int64()
			}
		}
		if err != nil && !errors.Is(err, errGaveUp) {
			return nil, err
		}
		if better := e.newestReaching(o); len(better) > 0 {
			return better, nil
		}
	}
	// With twins, a subtree is closed only together with others.
	f := &e.frontier
	if !e.model.hasTwins {
		o.frontier = f
	}
	for entersStale := false; ; entersStale = true {
		f.begin(discounts, entersStale)
		if _, err := e.maximise(ctx, choice, o); err != nil {
			return nil, err
		}
		e.longestBetter = max(e.longestBetter, e.lastWork)
		if better := e.newestReaching(o); len(better) > 0 || !f.skippedStale {
			return better, nil
		}
	}
}

// recentOptions lists, by id, the empty options and those of the start and the newest allocations.
func (e *Engine) recentOptions(start []int32) []bool {
	listed := make([]bool, e.model.filler)
	for _, choice := range append([][]int32{start}, newest(e.pool, recombined)...) {
		e.model.markOptions(listed, choice)
	}
	for _, id := range e.model.empty {
		if id != none {
			listed[id] = true
		}
	}
	return listed
}

// newestReaching returns those of the pool's newest allocations that score enough.
// They include the last search's best.
func (e *Engine) newestReaching(o objective) (better []wdp.Allocation) {
	for _, choice := range slices.Backward(newest(e.pool, keptFinds)) {
		if o.total(choice).Cmp(o.enough) >= 0 {
			better = append(better, e.model.allocation(choice))
		}
	}
	return better
}
