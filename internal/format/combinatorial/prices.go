package combinatorial

import (
	"cmp"
	"math"
	"slices"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/format/refuse"
)

// This file has the rules for the prices of a clock round.

// Prices implements [format.Clock].
func (s *Stage) Prices(c auction.OpenRound) ([]auction.Money, auction.Refusals) {
	if refusals := s.CheckPrices(c); refusals != nil {
		return nil, refusals
	}
	if c.Percent != 0 && len(c.Prices) > 0 {
		return nil, refuse.Command(auction.CodeInvalid, "give prices or a percentage, not both")
	}
	return s.RoundPrices(c.Number, func(i int) (auction.Money, *auction.Refusal) { return s.nextPrice(c, i) })
}

func (s *Stage) nextPrice(c auction.OpenRound, i int) (auction.Money, *auction.Refusal) {
	p := s.Setup.Products[i]
	before, excess := p.OpeningPrice, false
	if last := len(s.clock) - 1; last >= 0 {
		before, excess = s.clock[last].Prices[i], s.clock[last].Demand.Excess[i]
	}
	price, given := c.Prices[p.ID]
	highest, free := s.HighestPrice(before, 1), s.isFree(p) && c.Number > 1
	if p.Shares != nil {
		// The law ties this price to that of the shared product, which can take it past the limit.
		highest = math.MaxInt64
	}
	switch {
	case excess && len(c.Prices) == 0:
		price = min(s.Raise(before, cmp.Or(c.Percent, s.Rules.Increment)), highest)
	case !given:
		price = before
	}
	switch {
	case price > highest && (free || excess):
		return price, s.RefuseRise(before, highest)
	case free && price < before:
		return price, refuse.Bid(auction.CodePrice, "a price never falls, and it was %s in round %d",
			s.Money(before), c.Number-1)
	case free:
		return price, nil
	case excess && price <= before:
		return price, refuse.Bid(auction.CodePrice, "it had excess demand in round %d, so it must rise above %s",
			c.Number-1, s.Money(before))
	case excess || price == before:
		return price, nil
	case c.Number == 1:
		return price, refuse.Bid(auction.CodePrice, "the first round is at its opening price of %s", s.Money(before))
	default:
		return price, refuse.Bid(auction.CodePrice, "it had no excess demand in round %d, so it must stay at %s",
			c.Number-1, s.Money(before))
	}
}

// isFree reports whether the auctioneer may raise a product's price or keep it, whatever its demand.
// A limit on rises takes that freedom away, but not where the law counts demand differently: for
// a product that shares another, and after a round in which no clock bid met a floor.
func (s *Stage) isFree(p auction.Product) bool {
	return s.Rules.Clock == auction.AuctioneerClock && (*s.Rules.MaxRise == 0 || p.Shares != nil || s.floorsUnmet())
}

func (s *Stage) floorsUnmet() bool {
	isMet := func(floor auction.Holding) bool {
		return !s.Excluded[floor.Bidder] && s.byID[floor.Bidder].bidIn(len(s.clock)-1).Package.Contains(floor.Package)
	}
	return len(s.Setup.Floors) > 0 && len(s.clock) > 0 && !slices.ContainsFunc(s.Setup.Floors, isMet)
}
