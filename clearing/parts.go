package clearing

import (
	"context"
	"slices"

	"github.com/coreclock/coreclock/clearing/internal/exact"
	"github.com/coreclock/coreclock/clearing/internal/wdp"
)

// unblockParts takes a blocking allocation apart into the changes that can be
// made to the winning one independently, and unblocks each. Their constraints
// together are stronger than that of the whole, and each binds few winners.
// Without this, an auction of many separate markets needs an iteration for one
// combination of their coalitions after another.
func (p *pricing) unblockParts(ctx context.Context, core *exact.Core, blocking wdp.Allocation) error {
	for _, part := range p.independentChanges(blocking) {
		a := slices.Clone(p.allocation)
		for _, g := range part {
			a[g] = blocking[g]
		}
		// An earlier part may have moved the prices.
		surpluses := p.surpluses()
		if !p.blocks(a, surpluses) {
			continue
		}
		if err := p.unblock(ctx, core, p.coalitionOf(a, surpluses, p.allocation)); err != nil {
			return err
		}
	}
	return nil
}

func (p *pricing) blocks(a wdp.Allocation, surpluses wdp.Discounts) bool {
	return p.problem.Reduced(a, surpluses).Cmp(p.problem.Reduced(p.allocation, surpluses)) > 0
}

// independentChanges groups the bidders whose options differ from the winning
// ones, so that no two groups touch one product, before or after the change.
func (p *pricing) independentChanges(a wdp.Allocation) (parts [][]int) {
	touched := func(g int) []wdp.Lot {
		return slices.Concat(p.problem.Bidders[g][a[g]].Lots, p.problem.Bidders[g][p.allocation[g]].Lots)
	}
	waiting, touching := make([]bool, len(a)), make([][]int, len(p.problem.Supply))
	for g := range a {
		if waiting[g] = a[g] != p.allocation[g]; waiting[g] {
			for _, lot := range touched(g) {
				touching[lot.Product] = append(touching[lot.Product], g)
			}
		}
	}
	for first := range a {
		var part []int
		for queue := []int{first}; len(queue) > 0; queue = queue[1:] {
			if g := queue[0]; waiting[g] {
				waiting[g], part = false, append(part, g)
				for _, lot := range touched(g) {
					queue, touching[lot.Product] = append(queue, touching[lot.Product]...), nil
				}
			}
		}
		if part != nil {
			parts = append(parts, part)
		}
	}
	return parts
}
