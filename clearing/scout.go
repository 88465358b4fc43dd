package clearing

import (
	"cmp"
	"context"
	"math"
	"math/big"
	"slices"

	"github.com/coreclock/coreclock/clearing/internal/exact"
	"github.com/coreclock/coreclock/clearing/internal/native"
	"github.com/coreclock/coreclock/clearing/internal/wdp"
)

// With many winners, most coalitions only block on the way to the final prices, and exact prices for
// each of them cost more than the searches do. So the constraints are first generated at estimated
// prices, and only those that bind at the end become iterations. The estimate decides nothing: the
// exact iterations go on until a search at the exact prices finds no coalition.

const (
	// With fewer winners than someWinners, exact prices cost little.
	someWinners, manyWinners = 24, 48
	// Scouting takes one more complete search. So it waits for a few searches that have found coalitions
	// where there are many winners or searches are quick, and otherwise for so many that one more hardly counts.
	fewSearches, manySearches = 2, 32
)

// A scout generates core constraints at estimated prices. Its x are those of [exact.Core].
type scout struct {
	*pricing
	estimate *exact.Estimate
	// room is by winner. winnerOf is by bidder, and is its index among the winners, or -1.
	room     []int64
	winnerOf []int
	// terms is by known change.
	terms [][]term
	// rows are those of the estimate.
	rows []scoutedRow
}

// A term is what one move adds to its change's gain: the larger of kept, and lowered less its winner's x.
type term struct {
	winner        int
	kept, lowered int64
}

// A scoutedRow says that for a change not to block, the payers' x must add up to the amount.
type scoutedRow struct {
	change change
	payers []int
	amount int64
	// crossed says that the change has been crossed with those that bound at the time.
	crossed bool
}

// unblockScouted takes in the coalitions that bind at the estimated final prices, if it is time to.
func (p *pricing) unblockScouted(ctx context.Context, core *exact.Core) error {
	engine, isNative := p.engine.(*native.Engine)
	if !isNative || len(p.winners) < someWinners || p.scouted {
		return nil
	}
	due := manySearches
	if len(p.winners) >= manyWinners || engine.HasQuickSearches() {
		due = fewSearches
	}
	if p.progress.Iteration < due {
		return nil
	}
	p.scouted = true
	return p.newScout().unblockBinding(ctx, engine, core)
}

func (s *scout) unblockBinding(ctx context.Context, engine *native.Engine, core *exact.Core) error {
	binding, err := s.explore(ctx, engine)
	for err == nil {
		i := s.mostViolated(binding)
		if i < 0 {
			break
		}
		err = s.unblock(ctx, core, s.coalition(binding[i]))
		binding = slices.Delete(binding, i, i+1)
	}
	return err
}

func (p *pricing) newScout() *scout {
	payers := p.payers()
	s := &scout{
		pricing: p, estimate: exact.NewEstimate(payers, *p.rules.LeastRevenue),
		winnerOf: slices.Repeat([]int{-1}, len(p.allocation)),
	}
	for j, g := range p.winners {
		s.room, s.winnerOf[g] = append(s.room, payers[j].Room), j
	}
	return s
}

// explore returns the rows that bind once no coalition blocks the estimate. If the estimate fails,
// it returns those that bound before that.
func (s *scout) explore(ctx context.Context, engine *native.Engine) (binding []scoutedRow, err error) {
	for s.estimate.Solve(ctx) {
		if s.requireBlocking() {
			continue
		}
		binding = binding[:0]
		for _, r := range s.estimate.Tight() {
			binding = append(binding, s.rows[r])
		}
		if s.remember(s.cross(s.estimate.Tight())); s.requireBlocking() {
			continue
		}
		s.begin(CorePrices, s.progress.Iteration+1)
		surpluses := s.estimatedSurpluses()
		better, err := engine.Better(ctx, s.allocation, surpluses)
		for _, a := range better {
			err = cmp.Or(err, s.checkAnswer(a, surpluses))
		}
		if err != nil {
			return nil, err
		}
		if s.remember(better); !s.requireBlocking() {
			break
		}
	}
	return binding, nil
}

// requireBlocking adds a row for each known change that blocks the estimate, and reports whether one does.
func (s *scout) requireBlocking() bool {
	for _, c := range s.changes[len(s.terms):] {
		s.terms = append(s.terms, s.termsOf(c))
	}
	var payers []int
	x, before := s.estimate.X, len(s.rows)
	for c, terms := range s.terms {
		var amount int64
		var paid float64
		payers = payers[:0]
		for _, t := range terms {
			if t.winner >= 0 && float64(t.lowered-t.kept) >= x[t.winner] {
				payers, amount, paid = append(payers, t.winner), amount+t.lowered, paid+x[t.winner]
			} else {
				amount += t.kept
			}
		}
		// At twice its tolerance the estimate is sure to move, so no row comes back for ever.
		if (float64(amount)-paid)/2 > s.estimate.Tolerance {
			s.estimate.Require(payers, amount)
			s.rows = append(s.rows, scoutedRow{change: s.changes[c], payers: slices.Clone(payers), amount: amount})
		}
	}
	return len(s.rows) > before
}

func (s *scout) termsOf(c change) []term {
	terms := make([]term, len(c))
	for i, m := range c {
		options, j := s.problem.Bidders[m.bidder], s.winnerOf[m.bidder]
		option, won := &options[m.option], options[s.allocation[m.bidder]].Value
		if terms[i] = (term{winner: j, kept: option.Value - won}); j >= 0 {
			terms[i].lowered = option.Least - won + s.room[j]
		}
	}
	return terms
}

// estimatedSurpluses rounds the surpluses down by more than the estimate's error, so that a
// search does not find the binding coalitions again. It also keeps the search's scores short.
func (s *scout) estimatedSurpluses() wdp.Discounts {
	_, exponent := math.Frexp(s.estimate.Tolerance)
	surpluses := make(wdp.Discounts, len(s.allocation))
	for j, x := range s.estimate.X {
		steps := math.Floor(math.Ldexp(float64(s.room[j])-max(x, 0), -exponent)) - 2
		surpluses[s.winners[j]] = new(big.Rat).SetFloat64(math.Ldexp(max(steps, 0), exponent))
	}
	return surpluses
}

// mostViolated returns the index of the row that the exact prices miss by the most, or -1 if they meet all.
func (s *scout) mostViolated(rows []scoutedRow) int {
	x, unit := s.solution.Numerators, s.solution.Denominator
	worst := -1
	var most, violation, amount big.Int
	for i, row := range rows {
		violation.Mul(amount.SetInt64(row.amount), unit)
		for _, j := range row.payers {
			violation.Sub(&violation, &x[j])
		}
		if violation.Cmp(&most) > 0 {
			worst = i
			most.Set(&violation)
		}
	}
	return worst
}

// coalition restates a row. The most that a payer can keep lowers its bid as far as the estimate did.
func (s *scout) coalition(row scoutedRow) coalition {
	discounts := make(wdp.Discounts, len(s.allocation))
	for _, j := range row.payers {
		discounts[s.winners[j]] = big.NewRat(s.room[j], 1)
	}
	return s.coalitionOf(row.change.of(s.allocation), discounts, s.allocation)
}
