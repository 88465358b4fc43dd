package robot

import (
	"hash/fnv"
	"math/rand/v2"

	"github.com/coreclock/coreclock/auction"
)

// A list in a mock auction has a bid for each product, within these bounds. That is short
// enough to read, and long enough that rivals' packages can fit together.
const shortestList, longestList = 10, 100

// mostForBonus is the most products of which a robot hopes to hold every one. With more, the
// bonus would be out of reach, and would still tie all products into one search for the optimum.
const mostForBonus = 60

// Draw returns a robot for any valid set-up, with the values of [DrawValuation] for seed 1.
func Draw(setup auction.Setup, bidder string, finalPrices map[string]auction.Money) *Robot {
	return ForPractice(setup, bidder, DrawValuation(setup, bidder, finalPrices, 1))
}

// ForPractice returns a robot that makes short lists, and always the same bid in the same position.
func ForPractice(setup auction.Setup, bidder string, values Valuation) *Robot {
	return New(setup, bidder, values, Options{
		ListLength: min(max(len(setup.Products), shortestList), longestList),
		Step:       setup.Rules.InForce().PriceStep, Random: func() *rand.Rand { return stream(bidder, 1, 1) },
	})
}

// stream returns a bidder's n-th stream of random numbers.
func stream(bidder string, seed, n uint64) *rand.Rand {
	name := fnv.New64a()
	name.Write([]byte(bidder))
	return rand.New(rand.NewPCG(seed^name.Sum64(), n))
}

// DrawValuation draws values from a seed and the bidder's name. Each product is an area of its
// own. The clock should end near the final prices, and for a product that they leave out, at
// one and a half times its opening price.
func DrawValuation(setup auction.Setup, bidder string, finalPrices map[string]auction.Money, seed uint64) Valuation {
	random, step := stream(bidder, seed, 0), setup.Rules.InForce().PriceStep
	strength := Between(random, 90, 110)
	values := Valuation{Regions: make([]Region, 1)}
	var firsts auction.Money
	for i, p := range setup.Products {
		typical := max(Percent(p.OpeningPrice, 150), finalPrices[p.ID], 10*step)
		typical = min(typical, auction.MaxMoney/auction.Money(4*p.Supply))
		first := Percent(Percent(typical, strength), Between(random, 95, 135))
		// Worth falls to nothing at about twice a fair share of the supply, so that
		// the bidders together want too much at first, and not at the typical price.
		wanted := 2 * ((p.Supply-1)/max(len(setup.Bidders), 1) + 2)
		area := Area{Products: []int{i}}
		var value auction.Money
		for held := range min(max(wanted, p.Minimum), p.Supply) {
			value += twoDigits(first / auction.Money(wanted) * auction.Money(max(wanted-held, 0)))
			area.Bundles = append(area.Bundles, Bundle{Quantities: []int{held + 1}, Value: value, Serves: true})
		}
		values.Areas, firsts = append(values.Areas, area), firsts+first
		values.Regions[0].Areas = append(values.Regions[0].Areas, i)
	}
	if n := len(setup.Products); n > 1 && n <= mostForBonus {
		values.Bonus = twoDigits(Percent(firsts, Between(random, 4, 12)))
	}
	return values
}

// Between draws from least to most, both included.
func Between(random *rand.Rand, least, most int64) int64 { return least + random.Int64N(most-least+1) }

// Percent returns so many hundredths of an amount, rounded down.
func Percent(amount auction.Money, p int64) auction.Money { return amount * auction.Money(p) / 100 }

// twoDigits rounds to two significant digits, so that a person can compare values at a glance.
func twoDigits(amount auction.Money) auction.Money {
	unit := auction.Money(1)
	for amount/unit >= 100 {
		unit *= 10
	}
	return roundDown(amount+unit/2, unit)
}
