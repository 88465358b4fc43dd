package clearing

import (
	"context"
	"errors"
	"slices"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/clearing/internal/native"
	"github.com/coreclock/coreclock/clearing/internal/wdp"
)

// without returns the discounts that remove a bidder's bids.
func (in *instance) without(bidder int) wdp.Discounts {
	discounts := make(wdp.Discounts, len(in.problem.Bidders))
	discounts[bidder] = wdp.Removed
	return discounts
}

// findVickreyPrices applies (6) and (7), or (24).
func (p *pricing) findVickreyPrices(ctx context.Context) (err error) {
	p.begin(VickreyPrices, 0)
	discounts := make([]wdp.Discounts, len(p.winners))
	for j, g := range p.winners {
		discounts[j] = p.without(g)
	}
	engine, isNative := p.engine.(*native.Engine)
	// With many winners, working the core prices out again and again would cost more than it saves.
	if isNative && p.goesOnToCore && len(p.winners) < someWinners && engine.HasLongSearches() {
		p.withouts, err = p.highestThroughCore(ctx, engine, discounts)
	} else {
		p.withouts, err = p.highest(ctx, discounts...)
	}
	for j, a := range p.withouts {
		p.outcome.Evidence.Counterfactuals = append(p.outcome.Evidence.Counterfactuals, p.priceBy(j, a))
	}
	return err
}

// priceBy sets a winner's Vickrey price by an allocation without its bids.
func (p *pricing) priceBy(winner int, a wdp.Allocation) auction.Counterfactual {
	others := p.coalitionOf(a, p.without(p.winners[winner]), nil)
	p.setVickreyPrice(winner, p.outcome.Winners[winner].Bid-(p.outcome.Value-others.value))
	return auction.Counterfactual{Value: others.value, Awards: others.awards}
}

// setVickreyPrice also sets the exact price to the lowest that the winner can pay.
func (p *pricing) setVickreyPrice(winner int, price auction.Money) {
	w := &p.outcome.Winners[winner]
	w.VickreyPrice = price
	w.ExactPrice = ratio(p.lowestPrice(*w))
}

// highestThroughCore is [pricing.highest], for the discounts that remove each winner.
func (p *pricing) highestThroughCore(ctx context.Context, engine *native.Engine, discounts []wdp.Discounts) ([]wdp.Allocation, error) {
	attempts, err := p.attemptThroughCore(ctx, engine, discounts)
	if stopped, ok := errors.AsType[*wdp.Stopped](err); ok {
		// The stopped search's own gap says nothing of those that wait, but none can pass the winners' value.
		stopped.Gap = 0
		for _, a := range attempts {
			if !a.Finished {
				stopped.Gap = max(stopped.Gap, int64(p.outcome.Value-p.coalitionOf(a.Best, a.Discounts, nil).value))
			}
		}
	}
	if err != nil {
		return nil, err
	}
	return p.checked(bestOf(attempts), discounts)
}

// attemptThroughCore finds the best allocation without each winner, and lets the core's search
// stand in for some of theirs.
//
// A search that is stopped early gives a Vickrey price that may be too low. If that winner's core
// price is no higher and no coalition blocks, it is right, since a better allocation without the
// winner would block. Large winners often pay their Vickrey prices, and theirs are the longest
// searches. The engine remembers what the core's search has closed, so none of that is done twice.
func (p *pricing) attemptThroughCore(ctx context.Context, engine *native.Engine, discounts []wdp.Discounts) ([]*native.Attempt, error) {
	attempts := make([]*native.Attempt, len(discounts))
	for j, d := range discounts {
		attempts[j] = &native.Attempt{Discounts: d, Best: p.allocation}
	}
	err := engine.Begin(ctx, attempts...)
	p.remember(bestOf(attempts))
	for settled := false; err == nil && !settled; {
		settled, err = p.advance(ctx, engine, attempts)
	}
	// The price counts the sellers' best choices, which a search that was stopped may not have reached.
	for _, a := range attempts {
		if err == nil && !a.Finished {
			a.Best = p.coalitionOf(a.Best, a.Discounts, nil).allocation
		}
	}
	return attempts, err
}

func bestOf(attempts []*native.Attempt) []wdp.Allocation {
	best := make([]wdp.Allocation, len(attempts))
	for j, a := range attempts {
		best[j] = a.Best
	}
	return best
}

// advance works out the core prices from what is known. It then finishes the attempts of the winners
// that pay more than their Vickrey prices, or else searches for a coalition. It reports whether all are settled.
func (p *pricing) advance(ctx context.Context, engine *native.Engine, attempts []*native.Attempt) (settled bool, err error) {
	if !slices.ContainsFunc(attempts, func(a *native.Attempt) bool { return !a.Finished }) {
		return true, nil
	}
	// The trial has an outcome of its own, since its prices and iterations may not stand.
	trial := *p
	trial.outcome.Winners = slices.Clone(p.outcome.Winners)
	for j, a := range attempts {
		trial.priceBy(j, a.Best)
	}
	core := trial.newCore()
	if err := trial.solveCore(ctx, core); err != nil {
		return false, err
	}
	if err := trial.unblockKnown(ctx, core); err != nil {
		return false, err
	}
	var raised []*native.Attempt
	for j, w := range trial.outcome.Winners {
		if !attempts[j].Finished && w.ExactPrice.Cmp(ratio(w.VickreyPrice)) != 0 {
			raised = append(raised, attempts[j])
		}
	}
	if len(raised) > 0 {
		err := engine.Finish(ctx, raised...)
		p.remember(bestOf(raised))
		return false, err
	}
	blocking, err := trial.findBlocking(ctx)
	for _, a := range attempts {
		reduced := p.problem.Reduce(a.Discounts)
		for _, found := range blocking {
			if reduced.Compare(found, a.Best) > 0 {
				a.Best = found
			}
		}
	}
	p.remember(blocking)
	return len(blocking) == 0, err
}
