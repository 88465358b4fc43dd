package clearing

import (
	"context"
	"math"
	"math/big"
	"slices"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/clearing/internal/exact"
)

// mostPrintedIterations bounds a method that adds one coalition at a time, and so
// can take very many where an auction falls into separate markets.
const mostPrintedIterations = 50

// FitsPrintedEquation16 reports whether prices could have come from equation 16 as
// Industry Canada printed it, which docs/prices.md explains. The prices are as for
// [Review.MostBlocking].
//
// That equation counts only the winners outside the latest coalition, and leaves the
// others' prices to the solver. So this follows the formulation's order of coalitions,
// keeps those others as near as it can to the given prices, and reports whether all
// end less than a price unit from them. A true answer is a lead and not a proof.
func (r *Review) FitsPrintedEquation16(ctx context.Context, prices []auction.Money) (bool, error) {
	p, err := r.restart(r.last.rules)
	if err == nil {
		_, err = p.surplusesAt(prices)
	}
	if err != nil {
		return false, err
	}
	var found []coalition
	for iteration := 1; iteration <= mostPrintedIterations; iteration++ {
		p.begin(CorePrices, iteration)
		c, blocks, err := p.mostBlockingNow(ctx)
		if err != nil || !blocks {
			return err == nil && p.isWithinUnit(prices), explain(err, p.progress)
		}
		found = append(found, c)
		core := exact.NewCore(p.printedPayers(members(c.awards), prices), *p.rules.LeastRevenue)
		for _, c := range found {
			p.require(core, c.awards, c.value)
		}
		if err := p.solveCore(ctx, core); err != nil {
			return false, explain(err, p.progress)
		}
	}
	return false, nil
}

// mostBlockingNow returns the coalition that offers the most at the current prices.
func (p *pricing) mostBlockingNow(ctx context.Context) (c coalition, blocks bool, err error) {
	// Each surplus grows by a different power of two, and all of them together by less
	// than any two allocations differ. The best allocations then agree on who pays.
	surpluses, nudged := p.surpluses(), p.surpluses()
	reduced := p.problem.Reduce(surpluses)
	for j, g := range p.winners {
		nudge := new(big.Rat).SetFrac(big.NewInt(1), new(big.Int).Lsh(reduced.Unit, uint(j+1)))
		nudged[g].Add(nudged[g], nudge)
	}
	best, err := p.highest(ctx, nudged)
	if err != nil || reduced.Compare(best[0], p.allocation) <= 0 {
		return coalition{}, false, err
	}
	return p.coalitionOf(best[0], nudged, nil), true, nil
}

// printedPayers gives the winners inside a coalition the largest weight, which makes
// their distance count for almost nothing, and the given prices as their targets.
func (p *pricing) printedPayers(inside map[string]bool, prices []auction.Money) []exact.Payer {
	payers := p.payers()
	for j, w := range p.outcome.Winners {
		if inside[w.Bidder] {
			payers[j].Target, payers[j].Weight = int64(prices[j]-p.lowestPrice(w)), math.MaxInt64
		}
	}
	return payers
}

func (p *pricing) isWithinUnit(prices []auction.Money) bool {
	return slices.EqualFunc(p.outcome.Winners, prices, func(w auction.Winner, price auction.Money) bool {
		distance := new(big.Rat).Sub(w.ExactPrice, ratio(price))
		return distance.Abs(distance).Cmp(ratio(p.priceUnit())) < 0
	})
}
