package clearing

import (
	"context"
	"math/big"
	"slices"

	"github.com/coreclock/coreclock/clearing/internal/exact"
	"github.com/coreclock/coreclock/clearing/internal/wdp"
)

// A change gives a few bidders other options than their winning ones, and leaves a
// feasible allocation. Every allocation that a search finds is kept as changes, since
// one that blocks other prices often blocks later ones too, and testing it costs
// far less than a search.
type change []move

type move struct{ bidder, option int }

// remember takes allocations apart into the changes that can be made independently.
// Their constraints together are stronger than that of the whole, and each binds few
// winners. Without this, an auction of many separate markets needs an iteration for
// one combination of their coalitions after another.
func (p *pricing) remember(allocations []wdp.Allocation) {
	for _, a := range allocations {
		for _, part := range p.independentChanges(a) {
			c := make(change, len(part))
			for i, g := range part {
				c[i] = move{g, a[g]}
			}
			p.changes = append(p.changes, c)
		}
	}
}

// unblockKnown raises the prices until no known change blocks them. It takes the one
// that gains most first, which usually settles several others.
func (p *pricing) unblockKnown(ctx context.Context, core *exact.Core) error {
	for {
		surpluses := p.surpluses()
		c := p.mostBlocking(p.problem.Reduce(surpluses))
		if c == nil {
			return nil
		}
		a := slices.Clone(p.allocation)
		for _, m := range c {
			a[m.bidder] = m.option
		}
		if err := p.unblock(ctx, core, p.coalitionOf(a, surpluses, p.allocation)); err != nil {
			return err
		}
	}
}

// mostBlocking returns the known change with the highest gain, or nil if none gains.
func (p *pricing) mostBlocking(reduced *wdp.Reducer) (best change) {
	var highest, gain, z big.Int
	var whole int64
	for _, c := range p.changes {
		// Rounded values rule out most changes at a small part of the cost.
		most := int64(len(c))
		for _, m := range c {
			most += reduced.RoundedUp(m.bidder, m.option) - reduced.RoundedUp(m.bidder, p.allocation[m.bidder])
		}
		if most <= whole {
			continue
		}
		gain.SetInt64(0)
		for _, m := range c {
			gain.Add(&gain, reduced.Value(&z, m.bidder, m.option))
			gain.Sub(&gain, reduced.Value(&z, m.bidder, p.allocation[m.bidder]))
		}
		if gain.Cmp(&highest) > 0 {
			best, whole = c, z.Quo(&gain, reduced.Unit).Int64()
			highest.Set(&gain)
		}
	}
	return best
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
