package clearing

import (
	"math/big"
	"slices"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/clearing/internal/wdp"
)

// A coalition is an allocation that the engine found under some discounts, as
// the evidence and the proof record it.
type coalition struct {
	allocation wdp.Allocation
	// awards leave out the bids that add nothing and that no floor needs.
	awards []auction.Award
	// value is the awards', with the reserve bids.
	value auction.Money
}

// coalitionOf restates an allocation. A bidder whose option is the one in keep,
// which may be nil, counts at its full bid whatever its discount.
func (in *instance) coalitionOf(a wdp.Allocation, discounts wdp.Discounts, keep wdp.Allocation) coalition {
	c := coalition{allocation: slices.Clone(a), awards: []auction.Award{}, value: in.reserve}
	for g, bids := range in.bids {
		if a[g] == len(bids) {
			continue
		}
		discount := discounts[g]
		kept := keep != nil && keep[g] == a[g]
		if kept {
			discount = nil
		}
		value, lowered := in.valueUnder(g, a[g], discount)
		if value == 0 && !kept {
			if !in.allocating() {
				continue
			}
			if c.allocation[g] = in.smallestSubstitute(g, a[g]); c.allocation[g] == len(bids) {
				continue
			}
			value, lowered = in.valueUnder(g, c.allocation[g], discount)
		}
		bid := bids[c.allocation[g]]
		if lowered {
			bid.Amount = in.catalogue.OpeningValue(bid.Package)
		}
		c.awards = append(c.awards, auction.Award{Bidder: bid.Bidder, Package: bid.Package, Amount: bid.Amount, Lowered: lowered})
		c.value += auction.Money(value)
	}
	if in.allocating() && in.problem.Sellers > 0 {
		_ = in.chooseForSellers(c.allocation) // It holds no more than the feasible allocation did.
		for g := len(in.bids); g < len(a); g++ {
			c.value += auction.Money(in.problem.Bidders[g][c.allocation[g]].Value)
		}
	}
	return c
}

// valueUnder returns an option's least value if the discount takes it that far,
// and otherwise its whole value.
func (in *instance) valueUnder(g, k int, discount *big.Rat) (value int64, lowered bool) {
	option := &in.problem.Bidders[g][k]
	if option.AtLeast(discount) {
		return option.LeastUnder(discount), true
	}
	return option.Value, false
}

// smallestSubstitute returns the option that replaces one that adds nothing: a
// floor that it contains, since the allocation may depend on that, or else nothing.
func (in *instance) smallestSubstitute(g, k int) int {
	bid := in.bids[g][k]
	for j, other := range in.bids[g] {
		if in.problem.Bidders[g][j].Binding && bid.Package.Contains(other.Package) {
			return j
		}
	}
	return len(in.bids[g])
}

// members returns the bidders that count at their bids. The winners that are
// not among them are the ones that have to outbid the coalition.
func members(awards []auction.Award) map[string]bool {
	inside := make(map[string]bool, len(awards))
	for _, award := range awards {
		inside[award.Bidder] = !award.Lowered
	}
	return inside
}
