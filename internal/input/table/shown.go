package table

import (
	"context"
	"fmt"

	"github.com/coreclock/coreclock/auction"
)

// Demand reads the total demand that bidders were shown in some of an auction's rounds so far, by round
// and product. The table is one of published rounds, as an audit reads them.
func (r *Reader) Demand(
	ctx context.Context, path string, setup auction.Setup, held int,
) (map[int]map[string]int, error) {
	r.knowResultsOf(setup)
	b, err := r.open(ctx, path)
	if err != nil {
		return nil, err
	}
	pages, err := r.pick(b, postedKind)
	if err != nil {
		return nil, err
	}
	rounds, demand := postedRounds{}, map[int]map[string]int{}
	for _, p := range pages {
		if err := r.readPosted(p, rounds); err != nil {
			return nil, err
		}
	}
	for _, round := range rounds.list() {
		switch {
		case len(round.Demand) == 0 && len(round.Demands) > 0:
			return nil, fmt.Errorf("%s: round %d has single bidders' demand: give the total, with no bidder column",
				path, round.Number)
		case len(round.Demand) == 0:
			continue // Its demand was not shown.
		case round.Number > held:
			return nil, fmt.Errorf("%s: it has round %d, and the last with prices is %d", path, round.Number, held)
		}
		demand[round.Number] = map[string]int{}
		for _, p := range setup.Products {
			// A missing figure may be one of excess demand, so it cannot count as 0.
			total, given := round.Demand[p.ID]
			if !given {
				return nil, fmt.Errorf("%s: round %d has no total demand for product %q", path, round.Number, p.ID)
			}
			demand[round.Number][p.ID] = int(min(total, auction.MaxQuantity+1))
		}
	}
	return demand, nil
}
