package combinatorial

import (
	"cmp"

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
