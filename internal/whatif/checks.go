package whatif

import (
	"fmt"
	"maps"
	"slices"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/format"
	"github.com/coreclock/coreclock/internal/format/formats"
	"github.com/coreclock/coreclock/internal/format/sealed"
	"github.com/coreclock/coreclock/internal/output/display"
)

// dropImpossible leaves out what cannot win after the changes, and says so: packages
// that no longer fit, and bids under their opening values.
func (c *Case) dropImpossible() {
	set := &c.after
	// A supply of 0 takes the product away.
	gone := map[string]bool{}
	set.Products = slices.DeleteFunc(set.Products, func(p auction.Product) bool {
		gone[p.ID] = p.Supply == 0
		return gone[p.ID]
	})
	set.Caps = slices.Clone(set.Caps)
	for i, limit := range set.Caps {
		set.Caps[i].Products = slices.DeleteFunc(slices.Clone(limit.Products), func(id string) bool { return gone[id] })
		set.Caps[i].Sizes = maps.Clone(limit.Sizes)
		maps.DeleteFunc(set.Caps[i].Sizes, func(id string, _ int) bool { return gone[id] })
	}
	set.Caps = slices.DeleteFunc(set.Caps, func(limit auction.Cap) bool { return len(limit.Products) == 0 })
	catalogue, err := auction.NewCatalogue(set.Products, set.InForce().Weights)
	if err != nil || set.Stage != auction.Allocation {
		return // Solve reports it.
	}
	fits := func(bidder string, p auction.Package) bool {
		isBroken := func(limit auction.Cap) bool { return limit.Binds(bidder) && limit.Held(p) > int64(limit.Most) }
		return catalogue.Check(p) == nil && catalogue.Fits(p) == nil && !slices.ContainsFunc(set.Caps, isBroken)
	}
	over, under, floors := 0, 0, len(set.Floors)
	set.Bids = slices.DeleteFunc(set.Bids, func(b auction.Bid) bool {
		switch {
		case !fits(b.Bidder, b.Package):
			over++
		case b.Amount < catalogue.OpeningValue(b.Package):
			under++
		default:
			return false
		}
		return true
	})
	set.Floors = slices.DeleteFunc(set.Floors, func(h auction.Holding) bool { return !fits(h.Bidder, h.Package) })
	for _, left := range []struct {
		count     int
		noun, why string
	}{
		{over, "bid", "for a package that cannot be won"},
		{under, "bid", "under the opening value"},
		{floors - len(set.Floors), "floor", "for a package that cannot be won"},
	} {
		if left.count > 0 {
			c.result.Notes = append(c.result.Notes,
				fmt.Sprintf("Left out: %s %s.", display.Count(left.count, left.noun), left.why))
		}
	}
	// A final clock package counts only for the licences that still exist.
	set.FinalClock = slices.Clone(set.FinalClock)
	for i, h := range set.FinalClock {
		quantities := map[string]int{}
		for _, p := range set.Products {
			quantities[p.ID] = min(h.Package.Quantity(p.ID), p.Supply)
		}
		set.FinalClock[i].Package = auction.NewPackage(quantities)
	}
}

// checkChangedBids asks the auction's own rules about the changed bids.
func (c *Case) checkChangedBids() {
	setup := c.state.Setup()
	switch definition := formats.Of(setup); definition.Name {
	case format.SealedAllocation:
		terms := definition.NewTerms(setup, definition.RulesVersion)
		for _, bid := range c.changedBids {
			if refusal := sealed.CheckAllocationBid(terms, bid); refusal != nil {
				refusal.Bidder = bid.Bidder
				refusal.Message = fmt.Sprintf("the bid of %q for %s: %s", bid.Bidder, bid.Package, refusal.Message)
				c.result.Refusals = append(c.result.Refusals, *refusal)
			}
		}
	case format.Combinatorial:
		c.checkChangedLists()
	case format.SealedAssignment, format.GivenWinners, format.PlainClock:
	}
}

// checkChangedLists asks about the supplementary list of each bidder whose bids have changed.
func (c *Case) checkChangedLists() {
	bidders := map[string]bool{}
	for _, bid := range c.changedBids {
		bidders[bid.Bidder] = true
	}
	for _, h := range c.droppedBids {
		bidders[h.Bidder] = true
	}
	for _, bidder := range slices.Sorted(maps.Keys(bidders)) {
		position, _ := c.state.Position(bidder)
		list := slices.Clone(position.Supplementary)
		remove := func(p auction.Package) {
			list = slices.DeleteFunc(list, func(b auction.PackageBid) bool { return slices.Equal(b.Package, p) })
		}
		for _, h := range c.droppedBids {
			if h.Bidder != bidder {
				continue
			}
			remove(h.Package)
			isDropped := func(e auction.ClockEntry) bool { return slices.Equal(e.Package, h.Package) }
			if slices.ContainsFunc(position.Clock, isDropped) {
				c.result.Refusals = append(c.result.Refusals, auction.Refusal{
					Code: auction.CodeBelowClockBid, Bidder: bidder,
					Message: fmt.Sprintf("%q bid for %s in the clock, and a clock bid is binding",
						bidder, h.Package),
				})
			}
		}
		for _, bid := range c.changedBids {
			if bid.Bidder == bidder {
				remove(bid.Package)
				list = append(list, auction.PackageBid{Package: bid.Package, Amount: bid.Amount})
			}
		}
		c.result.Refusals = append(c.result.Refusals,
			c.state.DryRun(auction.SupplementaryBids{Bidder: bidder, Bids: list}).Refusals...)
	}
}
