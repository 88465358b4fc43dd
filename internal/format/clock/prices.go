package clock

import (
	"cmp"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/format/refuse"
)

// postedPrices returns those of the round that closed last. It is not for an open round.
func (s *stage) postedPrices() []auction.Money {
	if len(s.rounds) == 0 {
		return s.openingPrices
	}
	return s.rounds[len(s.rounds)-1].Posted
}

// Prices implements [format.Clock].
func (s *stage) Prices(c auction.OpenRound) ([]auction.Money, auction.Refusals) {
	if refusals := s.CheckPrices(c); refusals != nil {
		return nil, refusals
	}
	return s.RoundPrices(c.Number, func(i int) (auction.Money, *auction.Refusal) { return s.clockPrice(c, i) })
}

func (s *stage) clockPrice(c auction.OpenRound, product int) (auction.Money, *auction.Refusal) {
	posted := s.postedPrices()[product]
	highest := s.HighestPrice(posted, s.Rules.BidUnit)
	switch price, given := c.Prices[s.Setup.Products[product].ID]; {
	case c.Number == 1 && given && price != posted:
		return price, refuse.Bid(auction.CodePrice, "the first round is at its opening price of %s", s.Money(posted))
	case c.Number == 1:
		return posted, nil
	case !given:
		return min(s.Raise(posted, cmp.Or(c.Percent, s.Rules.Increment)), highest), nil
	case price > highest:
		return price, s.RefuseRise(posted, highest)
	case price <= posted:
		return price, refuse.Bid(auction.CodePrice, "it must be above the posted price of %s", s.Money(posted))
	case price%s.Rules.BidUnit != 0:
		return price, refuse.Bid(auction.CodePrice, "it must be a multiple of the bid unit of %s",
			s.Money(s.Rules.BidUnit))
	default:
		return price, nil
	}
}

// pricesAfter returns the posted prices that a close gives.
func (s *stage) pricesAfter(closed *closing) []auction.Money {
	round := s.rounds[closed.round-1]
	prices := append([]auction.Money(nil), round.Start...)
	// A decrease moves only while demand stays at or over the supply. So a product
	// with too little demand has had none, and keeps its price.
	for i := range closed.changes {
		if c := &closed.changes[i]; c.isDecrease() && c.Moved > 0 {
			prices[c.product] = max(prices[c.product], c.Price)
		}
	}
	for i, p := range s.Setup.Products {
		if closed.demand[i] > p.Supply {
			prices[i] = round.Prices[i]
		}
	}
	return prices
}
