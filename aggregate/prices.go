package aggregate

import (
	"cmp"
	"fmt"
	"maps"
	"math/bits"
	"slices"

	"github.com/coreclock/coreclock/auction"
)

// This file has the rules for the prices of a clock round.

// NextPrices returns the prices at which c would open the next clock round, in
// the order of the products, or why it could not. It takes no account of a pause
// or a deadline. The prices show where there was excess demand, so the answer is
// for the auctioneer alone.
func (s *State) NextPrices(c auction.OpenRound) ([]auction.Money, auction.Refusals) {
	if refusals := s.checkExists(); refusals != nil {
		return nil, refusals
	}
	if c.Phase != auction.ClockPhase || s.status.Step != Waiting || s.status.Round != c.RoundID {
		return nil, refuse(auction.CodeWrongRound, "%s is not a clock round that can open next: %s", brief(c.String()), s.standing())
	}
	return s.nextPrices(c)
}

// nextPrices returns the prices of the clock round that c opens.
func (s *State) nextPrices(c auction.OpenRound) ([]auction.Money, auction.Refusals) {
	switch {
	case c.Percent < 0 || c.Percent > auction.MaxPercent:
		return nil, refuse(auction.CodeInvalid, "%s is not a percentage from 0.01 to %s", c.Percent, auction.MaxPercent)
	case c.Percent != 0 && len(c.Prices) > 0:
		return nil, refuse(auction.CodeInvalid, "give prices or a percentage, not both")
	}
	for _, id := range slices.Sorted(maps.Keys(c.Prices)) {
		if _, found := s.catalogue.Index(id); !found {
			return nil, refuseInvalid(&auction.InvalidError{Place: "prices", Cause: fmt.Sprintf("there is no product %.200q", id)})
		}
	}
	var refusals auction.Refusals
	prices := make([]auction.Money, len(s.setup.Products))
	room := s.maxAmount()
	for i, p := range s.setup.Products {
		var refusal *auction.Refusal
		prices[i], refusal = s.nextPrice(c, i)
		if refusal != nil {
			refusal.Message = fmt.Sprintf("the price of product %q in clock round %d is %s, but %s", p.ID, c.Number, s.money(prices[i]), refusal.Message)
			refusals = append(refusals, *inField("prices."+p.ID, refusal))
			continue
		}
		if prices[i] > room/auction.Money(p.Supply) {
			return nil, refuse(auction.CodePrice, "the prices of clock round %d take the value of the whole supply past the limit of %s", c.Number, s.money(s.maxAmount()))
		}
		room -= prices[i] * auction.Money(p.Supply)
	}
	return prices, refusals
}

func (s *State) nextPrice(c auction.OpenRound, i int) (auction.Money, *auction.Refusal) {
	p := s.setup.Products[i]
	before, excess := p.OpeningPrice, false
	if last := len(s.clock) - 1; last >= 0 {
		before, excess = s.clock[last].prices[i], s.clock[last].demand.Excess[i]
	}
	price, given := c.Prices[p.ID]
	switch {
	case excess && len(c.Prices) == 0:
		price = raise(before, cmp.Or(c.Percent, s.rules.Increment), s.rules.PriceStep)
	case !given:
		price = before
	}
	switch free := s.rules.Clock == auction.AuctioneerClock && c.Number > 1; {
	case free && price < before:
		return price, breach(auction.CodePrice, "a price never falls, and it was %s in round %d", s.money(before), c.Number-1)
	case free:
		return price, nil
	case excess && price <= before:
		return price, breach(auction.CodePrice, "it had excess demand in round %d, so it must rise above %s", c.Number-1, s.money(before))
	case excess || price == before:
		return price, nil
	case c.Number == 1:
		return price, breach(auction.CodePrice, "the first round is at its opening price of %s", s.money(before))
	default:
		return price, breach(auction.CodePrice, "it had no excess demand in round %d, so it must stay at %s", c.Number-1, s.money(before))
	}
}

// raise returns the least multiple of step that is above the price by at least
// the percentage, and by at least 1.
func raise(price auction.Money, by auction.Percent, step auction.Money) auction.Money {
	high, low := bits.Mul64(uint64(price), uint64(by))
	rise, rest := bits.Div64(high, low, uint64(100*auction.OnePercent))
	if rest > 0 || rise == 0 {
		rise++
	}
	return (price + auction.Money(rise) + step - 1) / step * step
}
