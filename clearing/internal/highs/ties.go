package highs

import (
	"context"
	"fmt"
	"math/big"
	"slices"

	"github.com/coreclock/coreclock/clearing/internal/mip"
	"github.com/coreclock/coreclock/clearing/internal/wdp"
)

// breakTies moves from a point that maximises the objective to the winning one.
// Most auctions have no tie, which one solve shows.
func (p *program) breakTies(ctx context.Context, objective linear) error {
	if tied, err := p.tied(ctx, objective); err != nil || !tied {
		return err
	}
	for _, tieBreak := range p.problem.Ties {
		measure := func(_ int, o wdp.Option) *big.Int { return tieBreak.Measure(new(big.Int), &o) }
		p.hold(objective)
		var err error
		if objective, err = p.maximise(ctx, p.score(measure)); err != nil {
			return err
		}
	}
	if tied, err := p.tied(ctx, objective); err != nil || !tied {
		return err
	}
	p.hold(objective)
	return p.comeFirst(ctx)
}

// tied reports whether another allocation does as well as the point, which
// maximises f. It doubles f and charges 1 for staying at the point, so that
// the point remains a starting solution and the answer is always an optimum.
func (p *program) tied(ctx context.Context, f linear) (bool, error) {
	rival := p.clone()
	same := rival.sameChoices(rival.bidders())
	stays := rival.addHelper(1, 1)
	rival.addRow(mip.Row{Terms: append(same.Terms, mip.Term{Variable: stays, Coefficient: -1}), Bound: same.Bound - 1})
	doubled := f.each(func(c *big.Int) *big.Int { return new(big.Int).Lsh(c, 1) })
	if _, err := rival.maximise(ctx, doubled.with(stays, big.NewInt(-1))); err != nil {
		return false, err
	}
	if f.at(rival.point).Cmp(f.at(p.point)) != 0 {
		return false, fmt.Errorf("%w: two solves disagree on the best value", errPrecision)
	}
	return rival.point[stays] == 0, nil
}

// sameChoices returns a row that holds where the bidders choose as they do at
// the point. Elsewhere its terms add up to less.
func (p *program) sameChoices(bidders []group) mip.Row {
	row := mip.Row{Exact: true}
	for _, g := range bidders {
		if i := slices.Index(p.point[g.from:g.to], 1); i >= 0 {
			row.Terms = append(row.Terms, mip.Term{Variable: g.from + i, Coefficient: 1})
			row.Bound++
			continue
		}
		for i := g.from; i < g.to; i++ {
			row.Terms = append(row.Terms, mip.Term{Variable: i, Coefficient: -1})
		}
	}
	return row
}

// comeFirst moves to the allocation that is first in the canonical order. Each
// solve settles several bidders, whose choices are the digits of one number.
func (p *program) comeFirst(ctx context.Context) error {
	const mostChoices = 1 << 20
	for from, to := 0, 0; from < len(p.problem.Bidders); from = to {
		place := int64(1)
		for ; to < len(p.problem.Bidders) && place < mostChoices; to++ {
			place *= int64(len(p.problem.Bidders[to]))
		}
		earliness := slices.Repeat(linear{new(big.Int)}, len(p.options))
		for bidder := from; bidder < to; bidder++ {
			choices := len(p.problem.Bidders[bidder])
			place /= int64(choices)
			for i := p.groups[bidder].from; i < p.groups[bidder].to; i++ {
				earliness[i] = big.NewInt(place * int64(choices-1-p.options[i]))
			}
		}
		if _, err := p.maximise(ctx, earliness); err != nil {
			return err
		}
		p.addRow(p.sameChoices(p.groups[from:to]))
	}
	return nil
}
