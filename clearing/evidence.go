package clearing

import (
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

// CheckEvidence reports the first thing in an outcome's evidence that is not
// true. Every allocation must be feasible and made of real bids, and every
// coalition must block the prices before it. The prices of each iteration are
// worked out again from the coalitions, and must end at the outcome's.
//
// It takes the winners and the Vickrey prices as given, and does not look for a
// coalition that the evidence lacks. An outcome with no evidence passes, and
// the engine's name cannot be checked.
func CheckEvidence(ctx context.Context, set auction.BidSet, outcome auction.Outcome) error {
	evidence := outcome.Evidence
	if len(evidence.Counterfactuals)+len(evidence.Iterations) == 0 {
		return nil
	}
	p, err := restore(set, outcome)
	if err != nil {
		return err
	}
	if len(evidence.Counterfactuals) != len(outcome.Winners) {
		return fmt.Errorf("it has %d counterfactuals for %d winners", len(evidence.Counterfactuals), len(outcome.Winners))
	}
	for j, without := range evidence.Counterfactuals {
		if err := p.checkCounterfactual(ctx, outcome.Winners[j], without); err != nil {
			return fmt.Errorf("the allocation without %q: %w", outcome.Winners[j].Bidder, err)
		}
	}
	if p.rules.Payment != auction.CorePayment {
		if len(evidence.Iterations) > 0 {
			return errors.New("it has core iterations, and the prices are not core prices")
		}
		return nil
	}
	if err := p.checkIterations(ctx, evidence.Iterations); err != nil {
		return err
	}
	for j, winner := range outcome.Winners {
		if !equalPrice(winner.ExactPrice, p.outcome.Winners[j].ExactPrice) {
			return fmt.Errorf("the core iterations do not end at the exact price of %q", winner.Bidder)
		}
	}
	return nil
}

// restore returns the pricing as it stood once the Vickrey prices were known.
// It has no engine.
func restore(set auction.BidSet, outcome auction.Outcome) (*pricing, error) {
	in, err := newInstance(set)
	if err != nil {
		return nil, err
	}
	p := &pricing{instance: in}
	if p.allocation, err = in.allocationOf(outcome.Winners); err != nil {
		return nil, err
	}
	p.recordWinners()
	same := func(a, b auction.Winner) bool { return a.Bidder == b.Bidder && a.Bid == b.Bid }
	if p.outcome.Value != outcome.Value || !slices.EqualFunc(p.outcome.Winners, outcome.Winners, same) {
		return nil, errors.New("the outcome is not one of these bids")
	}
	for j, winner := range outcome.Winners {
		if winner.VickreyPrice < 0 || winner.VickreyPrice > winner.Bid {
			return nil, fmt.Errorf("the Vickrey price of %q is not from 0 to its bid", winner.Bidder)
		}
		p.setVickreyPrice(j, winner.VickreyPrice)
	}
	return p, nil
}

func (p *pricing) checkCounterfactual(ctx context.Context, winner auction.Winner, without auction.Counterfactual) error {
	value, err := p.checkAwards(ctx, without.Awards)
	switch {
	case err != nil:
		return err
	case slices.ContainsFunc(without.Awards, func(a auction.Award) bool {
		return (a.Bidder == winner.Bidder) != a.Lowered || a.Lowered && !p.set.IsFloor(a.Bidder, a.Package)
	}):
		return errors.New("it counts a bid of that winner other than a floor, or lowers another bidder's")
	case value != without.Value || winner.VickreyPrice != winner.Bid-(p.outcome.Value-value):
		return fmt.Errorf("its bids are worth %d, which gives another value or Vickrey price", value)
	}
	return nil
}

// checkIterations moves the prices through the iterations. Those that record
// the same prices one after another were found together: each blocks the prices
// before them all, and their prices meet all their constraints.
func (p *pricing) checkIterations(ctx context.Context, iterations []auction.Iteration) error {
	core := p.newCore()
	if err := p.solveCore(ctx, core); err != nil {
		return err
	}
	for n, iteration := range iterations {
		err := p.checkCoalition(ctx, core, iteration)
		if err == nil && (n+1 == len(iterations) || !samePrices(iteration, iterations[n+1])) {
			if err = p.solveCore(ctx, core); err == nil && !samePrices(iteration, p.currentPrices()) {
				err = errors.New("its prices or their total do not follow from the coalitions so far")
			}
		}
		if err != nil {
			return fmt.Errorf("core iteration %d: %w", n+1, err)
		}
	}
	return nil
}

// checkCoalition adds the coalition's constraint to the core.
func (p *pricing) checkCoalition(ctx context.Context, core *exact.Core, iteration auction.Iteration) error {
	value, err := p.checkAwards(ctx, iteration.Coalition)
	if err != nil {
		return err
	}
	payers, beta := p.require(core, iteration.Coalition, value)
	paid := new(big.Rat)
	for _, j := range payers {
		paid.Add(paid, p.outcome.Winners[j].ExactPrice)
	}
	switch {
	case beta != iteration.Beta:
		return fmt.Errorf("its beta is %d, and its coalition gives %d", iteration.Beta, beta)
	case paid.Cmp(ratio(beta)) >= 0:
		return errors.New("its coalition does not block the prices before it")
	}
	return nil
}

func equalPrice(a, b *big.Rat) bool { return a != nil && b != nil && a.Cmp(b) == 0 }

func samePrices(a, b auction.Iteration) bool {
	return equalPrice(a.Mu, b.Mu) && slices.EqualFunc(a.Prices, b.Prices, equalPrice)
}

// checkAwards returns the value of the awards, if they are real bids that can
// all be accepted.
func (in *instance) checkAwards(ctx context.Context, awards []auction.Award) (auction.Money, error) {
	a, value := in.nothing(), in.reserve
	var taken auction.Money
	rest := &wdp.Problem{Supply: in.problem.Supply, Bidders: slices.Clone(in.problem.Bidders)}
	for _, award := range awards {
		g, k, found := in.find(award.Bidder, award.Package)
		if !found || in.amountOf(g, k, award.Lowered) != award.Amount || a[g] != len(in.bids[g]) {
			return 0, fmt.Errorf("%q has two bids in it, or did not bid %d for %s", award.Bidder, award.Amount, award.Package)
		}
		a[g], rest.Bidders[g] = k, in.problem.Bidders[g][k:k+1]
		value += auction.Money(in.problem.Bidders[g][k].Value)
		taken += in.bids[g][k].Amount - award.Amount
	}
	if in.allocating() {
		if err := in.chooseForSellers(a); err != nil {
			return 0, errors.New("its bids cannot all be won, or meet no floor")
		}
		return in.value(a) - taken, nil
	}
	// An assignment round's evidence leaves out the bids that count as 0.
	err := native.New(rest, 1).Feasible(ctx)
	if errors.Is(err, wdp.ErrInfeasible) {
		err = errors.New("it leaves no room for the other bidders")
	}
	return value, err
}

// amountOf returns what a bid counts for, or -1 if it cannot be lowered to its opening value.
func (in *instance) amountOf(g, k int, lowered bool) auction.Money {
	switch bid := in.bids[g][k]; {
	case !lowered:
		return bid.Amount
	case in.allocating() && (in.problem.Bidders[g][k].Binding || in.rules.LoweredTo == auction.LoweredToOpening):
		return in.catalogue.OpeningValue(bid.Package)
	}
	return -1
}
