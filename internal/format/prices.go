package format

import (
	"fmt"
	"maps"
	"math"
	"math/bits"
	"slices"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/format/refuse"
)

// This file has what the prices of all clock rounds have in common.

// CheckPercent refuses a rise of prices that is out of range. It allows 0, for the default.
func CheckPercent(p auction.Percent) auction.Refusals {
	if p < 0 || p > auction.MaxPercent {
		return refuse.Command(auction.CodeInvalid, "%s is not a percentage from 0.01 to %s", p, auction.MaxPercent)
	}
	return nil
}

// CheckRise is [CheckPercent] that also keeps to [auction.Rules.MaxRise].
func (t *Terms) CheckRise(p auction.Percent) auction.Refusals {
	if most := t.maxRise(); most > 0 && p > most {
		return refuse.Command(auction.CodePrice, "a rise of %s%% is over this auction's limit of %s%%", p, most)
	}
	return CheckPercent(p)
}

func (t *Terms) maxRise() auction.Percent {
	return auction.Percent(*t.Rules.MaxRise) * auction.OnePercent
}

// HighestPrice returns the most that [auction.Rules.MaxRise] lets a price become. That is a multiple of
// unit, and at least one unit more, so that a price can always rise.
func (t *Terms) HighestPrice(before, unit auction.Money) auction.Money {
	if t.maxRise() == 0 {
		return math.MaxInt64
	}
	return (before + max(before*auction.Money(*t.Rules.MaxRise)/100, unit)) / unit * unit
}

// RefuseRise refuses a price that is over its highest.
func (t *Terms) RefuseRise(before, highest auction.Money) *auction.Refusal {
	return refuse.WithLimit(highest, refuse.Bid(auction.CodePrice, "it may rise by at most %s%%, from %s to %s",
		t.maxRise(), t.Money(before), t.Money(highest)))
}

// CheckPrices refuses the opening of a clock round whose percentage or products make no sense.
func (t *Terms) CheckPrices(c auction.OpenRound) auction.Refusals {
	if refusals := t.CheckRise(c.Percent); refusals != nil {
		return refusals
	}
	for _, id := range slices.Sorted(maps.Keys(c.Prices)) {
		if _, found := t.Catalogue.Index(id); !found {
			cause := fmt.Sprintf("there is no product %.200q", id)
			return refuse.Invalid(&auction.InvalidError{Place: "prices", Cause: cause})
		}
	}
	return nil
}

// RoundPrices implements [Clock.Prices], given the price of the product at each index. The
// message of that price's refusal is only the cause.
func (t *Terms) RoundPrices(
	round int, priceOf func(product int) (auction.Money, *auction.Refusal),
) ([]auction.Money, auction.Refusals) {
	var refusals auction.Refusals
	prices := make([]auction.Money, len(t.Setup.Products))
	room := t.MaxAmount
	for i, p := range t.Setup.Products {
		var refusal *auction.Refusal
		prices[i], refusal = priceOf(i)
		if refusal != nil {
			words := refuse.Wordsf("the price of product %q in clock round %d is %s, but %s",
				p.ID, round, t.Money(prices[i]), refuse.WordsOf(*refusal))
			refusal.Message, refusal.Reason = words.Message, words.Reason
			refusals = append(refusals, *refuse.InField("prices."+p.ID, refusal))
		}
		if prices[i] < 0 || prices[i] > room/auction.Money(p.Supply) {
			if refusals == nil {
				refusals = refuse.Command(auction.CodePrice,
					"the prices of clock round %d take the value of the whole supply past the limit of %s",
					round, t.Money(t.MaxAmount))
			}
			return nil, refusals
		}
		room -= prices[i] * auction.Money(p.Supply)
	}
	return prices, refusals
}

// Raise adds the percentage, and at least 1, to a price. It rounds the sum up to its
// step of [auction.Rules.PriceSteps], or else to [auction.Rules.PriceStep].
func (t *Terms) Raise(price auction.Money, by auction.Percent) auction.Money {
	high, low := bits.Mul64(uint64(price), uint64(by))
	rise, rest := bits.Div64(high, low, uint64(100*auction.OnePercent))
	if rest > 0 || rise == 0 {
		rise++
	}
	raised, chosen := price+auction.Money(rise), auction.PriceStep{Step: t.Rules.PriceStep}
	for _, step := range *t.Rules.PriceSteps {
		if raised > step.Above && step.Above >= chosen.Above {
			chosen = step
		}
	}
	return (raised + chosen.Step - 1) / chosen.Step * chosen.Step
}
