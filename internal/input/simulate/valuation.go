package simulate

import (
	"math/rand/v2"
	"slices"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/robot"
)

// drawValuation draws the values of the market's i-th bidder.
func (m *market) drawValuation(i int, random *rand.Rand) robot.Valuation {
	var v robot.Valuation
	wanted, strength := m.regionAreas, robot.Between(random, 90, 110)
	switch {
	case i >= m.nationals:
		wanted, strength = m.homeOf(i-m.nationals, random), robot.Between(random, 75, 115)
	case i >= m.incumbents:
		strength = robot.Between(random, 60, 80)
	}
	for _, areas := range wanted {
		var base auction.Money
		var r robot.Region
		for _, a := range areas {
			worth := m.drawWorth(a, strength, random)
			base += slices.Max(worth)
			var area robot.Area
			for c := range m.categories {
				area.Products = append(area.Products, m.product(a, c))
			}
			for _, quantities := range m.holdings[1:] {
				area.Bundles = append(area.Bundles, m.newBundle(quantities, worth))
			}
			r.Areas, v.Areas = append(r.Areas, len(v.Areas)), append(v.Areas, area)
		}
		if len(areas) > 1 {
			r.Bonus = robot.Percent(base, robot.Between(random, 5, 25))
		}
		if len(wanted) > 1 {
			v.Bonus += robot.Percent(base, robot.Between(random, 5, 30))
		}
		v.Regions = append(v.Regions, r)
	}
	return v
}

// homeOf spreads the regional bidders over the regions. Some also want the
// next region, and in a market of one region each wants one area.
func (m *market) homeOf(regional int, random *rand.Rand) [][]int {
	n := len(m.regionAreas)
	home := m.regionAreas[regional%n]
	switch {
	case n == 1:
		return [][]int{{home[regional%len(home)]}}
	case random.IntN(3) == 0:
		return [][]int{home, m.regionAreas[(regional+1)%n]}
	}
	return [][]int{home}
}

// drawWorth draws the value of a first licence of each category in an area.
func (m *market) drawWorth(area int, strength int64, random *rand.Rand) []auction.Money {
	local := strength * robot.Between(random, 80, 120) / 100
	worth := make([]auction.Money, len(m.categories))
	for c, category := range m.categories {
		typical := robot.Percent(m.products[m.product(area, c)].OpeningPrice, category.worth)
		worth[c] = robot.Percent(robot.Percent(typical, local), robot.Between(random, 85, 115))
	}
	return worth
}

// complementBonus is what holding both complements adds to a bundle, in percent.
const complementBonus = 10

// newBundle values the licences best first, each keeping less of its worth
// than the one before.
func (m *market) newBundle(quantities []int, worth []auction.Money) robot.Bundle {
	b := robot.Bundle{Quantities: quantities}
	var licences []auction.Money
	for c, q := range quantities {
		licences = append(licences, slices.Repeat(worth[c:c+1], q)...)
		b.Serves = b.Serves || q > 0 && m.categories[c].serves
	}
	slices.Sort(licences)
	for _, licence := range licences {
		b.Value = licence + robot.Percent(b.Value, m.decay)
	}
	if m.complements != nil && quantities[m.complements[0]] > 0 && quantities[m.complements[1]] > 0 {
		b.Value += robot.Percent(b.Value, complementBonus)
	}
	return b
}
