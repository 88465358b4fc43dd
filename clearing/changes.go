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

// of returns the allocation that the change makes of the winning one.
func (c change) of(winning wdp.Allocation) wdp.Allocation {
	a := slices.Clone(winning)
	for _, m := range c {
		a[m.bidder] = m.option
	}
	return a
}

// remember takes allocations apart into the changes that can be made independently.
// Their constraints together are stronger than that of the whole, and each binds few
// winners. Without this, an auction of many separate markets needs an iteration for
// one combination of their coalitions after another.
func (p *pricing) remember(allocations []wdp.Allocation) {
	parts := newPartition(p.problem)
	for _, a := range allocations {
		parts.split(p.allocation, a)
		changes := make([]change, len(parts.differing))
		for k, g := range parts.differing {
			changes[parts.leader[k]] = append(changes[parts.leader[k]], move{g, a[g]})
		}
		p.changes = append(p.changes, slices.DeleteFunc(changes, func(c change) bool { return c == nil })...)
	}
}

// unblockKnown raises the prices until no known change blocks them. It takes the one
// that gains most first, which usually settles several others.
func (p *pricing) unblockKnown(ctx context.Context, core *exact.Core) error {
	if err := p.unblockScouted(ctx, core); err != nil {
		return err
	}
	for {
		surpluses := p.surpluses()
		c := p.mostBlocking(p.problem.Reduce(surpluses))
		if c == nil {
			return nil
		}
		if err := p.unblock(ctx, core, p.coalitionOf(c.of(p.allocation), surpluses, p.allocation)); err != nil {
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
