package clearing

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math/big"
	"slices"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/clearing/internal/exact"
	"github.com/coreclock/coreclock/clearing/internal/native"
	"github.com/coreclock/coreclock/clearing/internal/wdp"
)

// pricing is the work of clearing one instance. Equation numbers are the
// formulation's.
type pricing struct {
	*instance
	engine   wdp.Engine
	progress Progress
	report   func(Progress)
	// goesOnToCore says that the core prices will be asked for after the Vickrey prices.
	goesOnToCore bool

	outcome    auction.Outcome
	allocation wdp.Allocation
	// winners holds the problem's index of each of the outcome's winners.
	winners []int
	// withouts holds the allocation that sets each winner's Vickrey price, and
	// blockers the one behind each iteration.
	withouts []wdp.Allocation
	blockers []coalition
	changes  []change
	// scouted says that the scout has had its one turn.
	scouted bool
	// solution is the last answer to the core program.
	solution exact.Solution
}

func price(ctx context.Context, in *instance, options Options) (*pricing, error) {
	options.Engine = cmp.Or(options.Engine, Native)
	engine, err := options.newEngine(in.problem)
	if err != nil {
		return nil, err
	}
	p := &pricing{instance: in, engine: engine, report: options.Progress}
	p.goesOnToCore = p.chargesCore() && options.StopAfter != VickreyPrices
	p.outcome.Evidence.Engine = string(options.Engine)
	for _, step := range []func(context.Context) error{p.findWinners, p.findVickreyPrices, p.findPrices} {
		if err := explain(step(ctx), p.progress); err != nil {
			if stopped, ok := errors.AsType[*StoppedError](err); ok && p.progress.Step != FindingWinners {
				stopped.Proved = new(p.withoutPrices())
			}
			return nil, err
		}
		if options.StopAfter == p.progress.Step && options.StopAfter != CorePrices {
			p.outcome = p.withoutPrices()
			break
		}
	}
	return p, nil
}

// withoutPrices returns the outcome less the prices that are still being worked out.
func (p *pricing) withoutPrices() auction.Outcome {
	o := auction.Outcome{Value: p.outcome.Value, Winners: slices.Clone(p.outcome.Winners)}
	for j := range o.Winners {
		o.Winners[j].ExactPrice = new(big.Rat)
	}
	return o
}

func (p *pricing) begin(step Step, iteration int) {
	if p.progress = (Progress{step, iteration}); p.report != nil {
		p.report(p.progress)
	}
}

// findWinners solves (1)-(4), or (20)-(23), with the tie-breaks.
func (p *pricing) findWinners(ctx context.Context) (err error) {
	p.begin(FindingWinners, 0)
	if p.allocation, err = p.engine.Winners(ctx); err != nil {
		return err
	}
	if err := p.problem.Check(p.allocation); err != nil {
		return fmt.Errorf("the engine's answer is wrong: %w", err)
	}
	p.recordWinners()
	return nil
}

// recordWinners fills the outcome from the winning allocation.
func (p *pricing) recordWinners() {
	p.outcome.Value, p.outcome.Winners = p.value(p.allocation), []auction.Winner{}
	for g, bids := range p.bids {
		if k := p.allocation[g]; k < len(bids) {
			p.winners = append(p.winners, g)
			p.outcome.Winners = append(p.outcome.Winners, auction.Winner{
				Bidder: bids[k].Bidder, Package: bids[k].Package, Bid: bids[k].Amount,
			})
		}
	}
}

// highest asks the engine, and checks its answers.
func (p *pricing) highest(ctx context.Context, discounts ...wdp.Discounts) ([]wdp.Allocation, error) {
	all, err := p.engine.Highest(ctx, p.allocation, discounts...)
	if err != nil {
		return nil, err
	}
	return p.checked(all, discounts)
}

// checked returns the answers if each passes [pricing.checkAnswer] under its discounts.
func (p *pricing) checked(all []wdp.Allocation, discounts []wdp.Discounts) ([]wdp.Allocation, error) {
	for i, a := range all {
		if err := p.checkAnswer(a, discounts[i]); err != nil {
			return nil, err
		}
	}
	return all, nil
}

// checkAnswer checks what can be checked without a search.
func (p *pricing) checkAnswer(a wdp.Allocation, discounts wdp.Discounts) error {
	if err := p.problem.Check(a); err != nil {
		return fmt.Errorf("the engine's answer is wrong: %w", err)
	}
	if p.value(a) > p.outcome.Value || p.problem.Reduce(discounts).Compare(a, p.allocation) < 0 {
		return errors.New("the engine's answers contradict each other: one of them is not optimal")
	}
	return nil
}

// findCorePrices raises the prices until no coalition blocks them, by (12)-(19).
func (p *pricing) findCorePrices(ctx context.Context) error {
	core := p.newCore()
	if err := p.solveCore(ctx, core); err != nil {
		return err
	}
	for first := true; ; first = false {
		if err := p.unblockKnown(ctx, core); err != nil {
			return err
		}
		p.begin(CorePrices, p.progress.Iteration+1)
		blocking, err := p.findBlocking(ctx)
		if err != nil || len(blocking) == 0 {
			return err
		}
		if p.remember(blocking); first {
			p.remember(p.withouts)
		}
	}
}

// findBlocking returns allocations that block the current prices, and none only
// if there is none. Any will do, as the final prices do not depend on the order.
func (p *pricing) findBlocking(ctx context.Context) ([]wdp.Allocation, error) {
	surpluses := p.surpluses()
	if engine, ok := p.engine.(*native.Engine); ok {
		all, err := engine.Better(ctx, p.allocation, surpluses)
		for _, a := range all {
			err = cmp.Or(err, p.checkAnswer(a, surpluses))
		}
		return all, err
	}
	best, err := p.highest(ctx, surpluses)
	if err != nil || p.problem.Reduce(surpluses).Compare(best[0], p.allocation) <= 0 {
		return nil, err
	}
	return best, nil
}

// surpluses returns each winner's bid less its current price.
func (p *pricing) surpluses() wdp.Discounts {
	surpluses := make(wdp.Discounts, len(p.problem.Bidders))
	for j, winner := range p.outcome.Winners {
		surpluses[p.winners[j]] = new(big.Rat).Sub(ratio(winner.Bid), winner.ExactPrice)
	}
	return surpluses
}

// unblock adds the coalition's constraint, and moves to the prices that follow.
func (p *pricing) unblock(ctx context.Context, core *exact.Core, c coalition) error {
	_, beta := p.require(core, c.awards, c.value)
	if err := p.solveCore(ctx, core); err != nil {
		return err
	}
	iteration := p.currentPrices()
	iteration.Coalition, iteration.Beta = c.awards, beta
	p.blockers = append(p.blockers, c)
	p.outcome.Evidence.Iterations = append(p.outcome.Evidence.Iterations, iteration)
	return nil
}

// require adds the constraint of a coalition whose bids have the given value.
// It returns the winners outside the coalition, and the least that they must
// pay together.
func (p *pricing) require(core *exact.Core, awards []auction.Award, value auction.Money) (payers []int, beta auction.Money) {
	inside := members(awards)
	// The payers may keep only as much surplus as the coalition's value falls
	// short of the winners'.
	beta = value - p.outcome.Value
	var lowest auction.Money
	for j, winner := range p.outcome.Winners {
		if !inside[winner.Bidder] {
			payers, beta, lowest = append(payers, j), beta+winner.Bid, lowest+p.lowestPrice(winner)
		}
	}
	core.Require(payers, int64(beta-lowest))
	return payers, beta
}

// solveCore moves to the prices that the constraints so far give.
func (p *pricing) solveCore(ctx context.Context, core *exact.Core) (err error) {
	if p.solution, err = core.Solve(ctx); err != nil {
		if ctx.Err() != nil {
			return &wdp.Stopped{Gap: -1, Err: context.Cause(ctx)}
		}
		return err
	}
	for j, raise := range p.solution.X {
		winner := &p.outcome.Winners[j]
		winner.ExactPrice = new(big.Rat).Add(ratio(p.lowestPrice(*winner)), raise)
	}
	return nil
}

// currentPrices returns an iteration that has only the prices and their total.
func (p *pricing) currentPrices() auction.Iteration {
	iteration := auction.Iteration{Mu: new(big.Rat)}
	for _, winner := range p.outcome.Winners {
		iteration.Prices = append(iteration.Prices, new(big.Rat).Set(winner.ExactPrice))
		iteration.Mu.Add(iteration.Mu, winner.ExactPrice)
	}
	return iteration
}

func ratio(amount auction.Money) *big.Rat { return new(big.Rat).SetInt64(int64(amount)) }
