package combinatorial

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/format"
	"github.com/coreclock/coreclock/internal/format/refuse"
)

// This file has the rules for the prices of a clock round.

// Prices implements [format.Clock].
func (s *Stage) Prices(c auction.OpenRound) ([]auction.Money, auction.Refusals) {
	if refusals := format.CheckPercent(c.Percent); refusals != nil {
		return nil, refusals
	}
	if c.Percent != 0 && len(c.Prices) > 0 {
		return nil, refuse.Command(auction.CodeInvalid, "give prices or a percentage, not both")
	}
	for _, id := range slices.Sorted(maps.Keys(c.Prices)) {
		if _, found := s.Catalogue.Index(id); !found {
			cause := fmt.Sprintf("there is no product %.200q", id)
			return nil, refuse.Invalid(&auction.InvalidError{Place: "prices", Cause: cause})
		}
	}
	var refusals auction.Refusals
	prices := make([]auction.Money, len(s.Setup.Products))
	room := s.MaxAmount
	for i, p := range s.Setup.Products {
		var refusal *auction.Refusal
		prices[i], refusal = s.nextPrice(c, i)
		if refusal != nil {
			refusal.Message = fmt.Sprintf("the price of product %q in clock round %d is %s, but %s",
				p.ID, c.Number, s.Money(prices[i]), refusal.Message)
			refusals = append(refusals, *refuse.InField("prices."+p.ID, refusal))
		}
		if prices[i] < 0 || prices[i] > room/auction.Money(p.Supply) {
			if refusals == nil {
				refusals = refuse.Command(auction.CodePrice,
					"the prices of clock round %d take the value of the whole supply past the limit of %s",
					c.Number, s.Money(s.MaxAmount))
			}
			return nil, refusals
		}
		room -= prices[i] * auction.Money(p.Supply)
	}
	return prices, refusals
}

func (s *Stage) nextPrice(c auction.OpenRound, i int) (auction.Money, *auction.Refusal) {
	p := s.Setup.Products[i]
	before, excess := p.OpeningPrice, false
	if last := len(s.clock) - 1; last >= 0 {
		before, excess = s.clock[last].Prices[i], s.clock[last].Demand.Excess[i]
	}
	price, given := c.Prices[p.ID]
	switch {
	case excess && len(c.Prices) == 0:
		price = s.Raise(before, cmp.Or(c.Percent, s.Rules.Increment))
	case !given:
		price = before
	}
	switch free := s.Rules.Clock == auction.AuctioneerClock && c.Number > 1; {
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
