package robot

import (
	"cmp"
	"encoding/binary"
	"math"
	"slices"

	"github.com/coreclock/coreclock/auction"
)

// Valuation says what each package is worth to one bidder: the sum of a value for
// each area, a bonus for each region that it serves in full, and Bonus for serving
// all of its regions.
type Valuation struct {
	// Areas share no product. One that is in no region is not wanted.
	Areas   []Area
	Regions []Region
	Bonus   auction.Money
}

// Area is some products that are valued together.
type Area struct {
	// Products are indexes into the set-up's.
	Products []int
	// Bundles are what the bidder might hold there, other than nothing.
	Bundles []Bundle
}

// Package returns what one of the area's bundles holds.
func (a Area) Package(b Bundle, products []auction.Product) auction.Package {
	return sorted(a.appendLots(nil, &b, products))
}

// Region is some areas that are worth more together.
type Region struct {
	// Areas are indexes into the valuation's.
	Areas []int
	Bonus auction.Money
}

// Bundle is a holding in one area.
type Bundle struct {
	// Quantities are in the order of the area's products.
	Quantities []int
	Value      auction.Money
	// Serves says that the bundle is enough to count towards the bonuses.
	Serves bool

	points int64
}

// plan is a package, as an index into each area's bundles. In a robot's own copy
// of an area, bundle 0 is nothing.
type plan []int

func (p plan) key() string {
	var key []byte
	for _, k := range p {
		key = binary.AppendUvarint(key, uint64(k))
	}
	return string(key)
}

// Value returns what a package is worth. The bidder makes the best use of it, and may leave licences idle.
func (r *Robot) Value(p auction.Package) auction.Money {
	free := r.tariffOf(nil)
	free.most = r.quantitiesOf(p)
	return r.value(r.best(free))
}

func (r *Robot) planOf(p auction.Package) plan { return r.planWithin(r.quantitiesOf(p)) }

// quantitiesOf returns what a package holds of each of the robot's products.
func (r *Robot) quantitiesOf(p auction.Package) []int {
	held := make([]int, len(r.products))
	for _, lot := range p {
		if i, found := r.index[lot.Product]; found {
			held[i] = lot.Quantity
		}
	}
	return held
}

// planWithin returns each area's most valuable bundle among those that some quantities contain.
func (r *Robot) planWithin(held []int) plan {
	best := make(plan, len(r.values.Areas))
	for a, area := range r.values.Areas {
		for k := range area.Bundles {
			if b := &area.Bundles[k]; b.Value >= area.Bundles[best[a]].Value && area.fits(b, held) {
				best[a] = k
			}
		}
	}
	return best
}

// fits reports whether a bundle needs no more than so much of each of the robot's products.
func (a Area) fits(b *Bundle, most []int) bool {
	return slices.EqualFunc(b.Quantities, a.Products, func(needed, product int) bool { return needed <= most[product] })
}

func within(quantities, most []int) bool {
	return slices.EqualFunc(quantities, most, func(n, most int) bool { return n <= most })
}

func (r *Robot) bundle(area, k int) *Bundle { return &r.values.Areas[area].Bundles[k] }

// appendLots adds what a bundle of an area holds to a package, and leaves it unsorted.
func (a Area) appendLots(p auction.Package, b *Bundle, products []auction.Product) auction.Package {
	for i, quantity := range b.Quantities {
		if quantity > 0 {
			p = append(p, auction.Lot{Product: products[a.Products[i]].ID, Quantity: quantity})
		}
	}
	return p
}

func sorted(p auction.Package) auction.Package {
	slices.SortFunc(p, func(a, b auction.Lot) int { return cmp.Compare(a.Product, b.Product) })
	return p
}

func (r *Robot) packageOf(p plan) auction.Package {
	lots := auction.Package{}
	for a, k := range p {
		lots = r.values.Areas[a].appendLots(lots, r.bundle(a, k), r.products)
	}
	return sorted(lots)
}

func (r *Robot) value(p plan) auction.Money {
	return min(r.totalProfit(p, r.tariffOf(nil)), auction.MaxMoney)
}

func (r *Robot) totalProfit(p plan, t tariff) (total auction.Money) {
	for _, region := range r.values.Regions {
		for _, a := range region.Areas {
			total += r.profit(a, p[a], t)
		}
		if r.serves(region, p) {
			total += region.Bonus
		}
	}
	if r.servesAll(p) {
		total += r.values.Bonus
	}
	return total
}

func (r *Robot) serves(region Region, p plan) bool {
	return !slices.ContainsFunc(region.Areas, func(a int) bool { return !r.bundle(a, p[a]).Serves })
}

func (r *Robot) servesAll(p plan) bool {
	return !slices.ContainsFunc(r.values.Regions, func(region Region) bool { return !r.serves(region, p) })
}

func (r *Robot) points(p plan) (points int64) {
	for a, k := range p {
		points += r.bundle(a, k).points
	}
	return points
}

// tariff is what a robot reckons to pay: a price for each product, and a premium on each point.
type tariff struct {
	prices  []auction.Money
	premium auction.Money
	// most, unless it is nil, is all that it can have of each product.
	most []int
}

func (r *Robot) tariffOf(prices map[string]auction.Money) tariff {
	t := tariff{prices: make([]auction.Money, len(r.products))}
	for i, p := range r.products {
		t.prices[i] = prices[p.ID]
	}
	return t
}

func (r *Robot) profit(area, k int, t tariff) auction.Money {
	return r.earns(area, r.bundle(area, k), t)
}

func (r *Robot) earns(area int, b *Bundle, t tariff) auction.Money {
	products := r.values.Areas[area].Products
	profit := b.Value - t.premium*auction.Money(b.points)
	for i, quantity := range b.Quantities {
		profit -= auction.Money(quantity) * t.prices[products[i]]
	}
	return profit
}

// best returns a most profitable plan. Areas depend on each other only through
// the bonuses, so it is enough to compare, for each region and then for all of
// them, a free choice with one that serves every area.
func (r *Robot) best(t tariff) plan {
	free, serving := make(plan, len(r.values.Areas)), make(plan, len(r.values.Areas))
	for _, region := range r.values.Regions {
		gain := region.Bonus
		for _, a := range region.Areas {
			free[a], serving[a] = r.bestBundles(a, t)
			gain += r.profit(a, serving[a], t) - r.profit(a, free[a], t)
		}
		if gain > 0 && !slices.ContainsFunc(region.Areas, func(a int) bool { return serving[a] == 0 }) {
			for _, a := range region.Areas {
				free[a] = serving[a]
			}
		}
	}
	if r.totalProfit(serving, t) > r.totalProfit(free, t) {
		return serving
	}
	return free
}

// bestBundles returns an area's most profitable bundle, and the most profitable
// of those that serve it, which is 0 if none does.
func (r *Robot) bestBundles(area int, t tariff) (free, serving int) {
	var freeProfit, servingProfit auction.Money
	for k := range r.values.Areas[area].Bundles {
		if t.most != nil && !r.values.Areas[area].fits(r.bundle(area, k), t.most) {
			continue
		}
		profit := r.profit(area, k, t)
		if profit > freeProfit {
			free, freeProfit = k, profit
		}
		if r.bundle(area, k).Serves && (serving == 0 || profit > servingProfit) {
			serving, servingProfit = k, profit
		}
	}
	return free, serving
}

// bestWithin returns a profitable plan of at most so many points. It charges
// the least premium on each point at which the best plan fits.
func (r *Robot) bestWithin(t tariff, points int64) plan {
	fitting, most := make(plan, len(r.values.Areas)), r.best(r.tariffOf(nil))
	// At the highest premium, one point costs as much as any package is worth, unless that would overflow.
	low, high := auction.Money(0), min(r.value(most), auction.Money(math.MaxInt64/4/max(r.allPoints, 1)))
	for low <= high {
		t.premium = low + (high-low)/2
		if p := r.best(t); r.points(p) <= points {
			fitting, high = p, t.premium-1
		} else {
			low = t.premium + 1
		}
	}
	return fitting
}
