package simulate

import (
	"encoding/binary"
	"math/rand/v2"
	"slices"

	"github.com/coreclock/coreclock/auction"
)

// valuation says what each package is worth to one bidder: the sum of a value
// for each area, a bonus for each region that it serves in full, and a bonus
// for serving its whole footprint.
type valuation struct {
	*market
	// bundles lists, by area, what the bidder might hold there. The first is
	// nothing, which outside the footprint is the only one.
	bundles   [][]bundle
	footprint []region
	bonus     auction.Money
}

// region is the part of one of the market's regions that a bidder wants.
type region struct {
	areas []int
	bonus auction.Money
}

// bundle is a holding in one area.
type bundle struct {
	// quantities are by category.
	quantities []int
	value      auction.Money
	points     int64
	serves     bool
}

// plan is a package, as an index into each area's bundles.
type plan []int

func (p plan) key() string {
	var key []byte
	for _, k := range p {
		key = binary.AppendUvarint(key, uint64(k))
	}
	return string(key)
}

// between draws from least to most, both included.
func between(random *rand.Rand, least, most int64) int64 {
	return least + random.Int64N(most-least+1)
}

// newValuation draws the values of the market's i-th bidder.
func newValuation(m *market, i int, random *rand.Rand) *valuation {
	v := &valuation{market: m, bundles: make([][]bundle, len(m.areas))}
	holdings := m.holdings(i < m.incumbents)
	for a := range v.bundles {
		v.bundles[a] = []bundle{{quantities: holdings[0]}}
	}
	wanted, strength := m.regionAreas, between(random, 90, 110)
	switch {
	case i >= m.nationals:
		wanted, strength = m.homeOf(i-m.nationals, random), between(random, 75, 115)
	case i >= m.incumbents:
		strength = between(random, 60, 80)
	}
	for _, areas := range wanted {
		var base auction.Money
		for _, a := range areas {
			worth := m.drawWorth(a, strength, random)
			base += slices.Max(worth)
			for _, quantities := range holdings[1:] {
				v.bundles[a] = append(v.bundles[a], m.newBundle(a, quantities, worth))
			}
		}
		r := region{areas: areas}
		if len(areas) > 1 {
			r.bonus = percent(base, between(random, 5, 25))
		}
		if len(wanted) > 1 {
			v.bonus += percent(base, between(random, 5, 30))
		}
		v.footprint = append(v.footprint, r)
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
	local := strength * between(random, 80, 120) / 100
	worth := make([]auction.Money, len(m.categories))
	for c, category := range m.categories {
		typical := percent(m.products[m.product(area, c)].OpeningPrice, category.worth)
		worth[c] = percent(percent(typical, local), between(random, 85, 115))
	}
	return worth
}

// complementBonus is what holding both complements adds to a bundle, in percent.
const complementBonus = 10

// newBundle values the licences best first, each keeping less of its worth
// than the one before.
func (m *market) newBundle(area int, quantities []int, worth []auction.Money) bundle {
	b := bundle{quantities: quantities}
	var licences []auction.Money
	for c, q := range quantities {
		licences = append(licences, slices.Repeat(worth[c:c+1], q)...)
		b.points += int64(q) * m.products[m.product(area, c)].Points
		b.serves = b.serves || q > 0 && m.categories[c].serves
	}
	slices.Sort(licences)
	for _, licence := range licences {
		b.value = licence + percent(b.value, m.decay)
	}
	if m.complements != nil && quantities[m.complements[0]] > 0 && quantities[m.complements[1]] > 0 {
		b.value += percent(b.value, complementBonus)
	}
	return b
}

func (v *valuation) value(p plan) auction.Money {
	var total auction.Money
	everywhere := true
	for _, r := range v.footprint {
		served := true
		for _, a := range r.areas {
			b := v.bundles[a][p[a]]
			total += b.value
			served = served && b.serves
		}
		if served {
			total += r.bonus
		}
		everywhere = everywhere && served
	}
	if everywhere {
		total += v.bonus
	}
	return total
}

func (v *valuation) points(p plan) int64 {
	var points int64
	for a, k := range p {
		points += v.bundles[a][k].points
	}
	return points
}

func (v *valuation) cost(p plan, prices []auction.Money) auction.Money {
	var cost auction.Money
	for a, k := range p {
		cost += v.bundleCost(a, k, prices)
	}
	return cost
}

func (v *valuation) bundleCost(area, k int, prices []auction.Money) auction.Money {
	var cost auction.Money
	for c, q := range v.bundles[area][k].quantities {
		cost += auction.Money(q) * prices[v.product(area, c)]
	}
	return cost
}

func (v *valuation) bundleProfit(area, k int, prices []auction.Money) auction.Money {
	return v.bundles[area][k].value - v.bundleCost(area, k, prices)
}

func (v *valuation) packageOf(p plan) auction.Package {
	quantities := map[string]int{}
	for a, k := range p {
		for c, q := range v.bundles[a][k].quantities {
			quantities[v.products[v.product(a, c)].ID] = q
		}
	}
	return auction.NewPackage(quantities)
}

// best returns a most profitable plan at the prices. Areas depend on each
// other only through the bonuses, so it is enough to compare, for each region
// and then for the footprint, a free choice with one that serves every area.
func (v *valuation) best(prices []auction.Money) plan {
	free, serving := make(plan, len(v.areas)), make(plan, len(v.areas))
	var freeProfit auction.Money
	servingProfit := v.bonus
	for _, r := range v.footprint {
		var loose auction.Money
		whole := r.bonus
		for _, a := range r.areas {
			free[a], serving[a] = v.bestBundles(a, prices)
			loose += v.bundleProfit(a, free[a], prices)
			whole += v.bundleProfit(a, serving[a], prices)
		}
		if whole > loose {
			for _, a := range r.areas {
				free[a] = serving[a]
			}
		}
		freeProfit += max(loose, whole)
		servingProfit += whole
	}
	if servingProfit > freeProfit {
		return serving
	}
	return free
}

// bestBundles returns an area's most profitable bundle, and the most
// profitable of those that serve it.
func (v *valuation) bestBundles(area int, prices []auction.Money) (free, serving int) {
	var freeProfit, servingProfit auction.Money
	for k, b := range v.bundles[area] {
		profit := v.bundleProfit(area, k, prices)
		if profit > freeProfit {
			free, freeProfit = k, profit
		}
		if b.serves && (serving == 0 || profit > servingProfit) {
			serving, servingProfit = k, profit
		}
	}
	return free, serving
}

// bestWithin returns a profitable plan of at most so many points. It charges
// the least premium on each point at which the best plan fits.
func (v *valuation) bestWithin(prices []auction.Money, points int64) plan {
	charged := make([]auction.Money, len(prices))
	fitting := make(plan, len(v.areas))
	// At the highest premium, one point costs as much as any package is worth.
	low, high := auction.Money(0), v.value(v.best(make([]auction.Money, len(prices))))
	for low <= high {
		premium := low + (high-low)/2
		for i, p := range v.products {
			charged[i] = prices[i] + premium*auction.Money(p.Points)
		}
		if p := v.best(charged); v.points(p) <= points {
			fitting, high = p, premium-1
		} else {
			low = premium + 1
		}
	}
	return fitting
}
