// Package robot has the bidders of a mock auction.
//
// A robot draws a value for every licence from a seed, and then bids
// straightforwardly: in the clock for what is most profitable, and afterwards its
// values, as far as the limits allow. It knows only what its own credentials can
// read. It leaves the rules to the service, whose dry runs it asks before it bids,
// so it can play any set-up under any rule book.
package robot

import (
	"hash/fnv"
	"math/rand/v2"

	"github.com/coreclock/coreclock/auction"
)

// Market is what all robots of an auction have in common.
type Market struct {
	// Bidders is how many take part.
	Bidders int
	// Prices, by product id, are those near which the clock should end. A product
	// that is left out ends at about one and a half times its opening price.
	Prices map[string]auction.Money
	Seed   uint64
}

// Robot bids for one bidder. It never changes, so it is safe for concurrent use.
type Robot struct {
	bidder string
	setup  auction.Setup
	rules  *auction.PackageRules
	seed   uint64
	// worths has, for each product, what its first, second and further licences
	// add. Licences past the end of a list add nothing.
	worths [][]auction.Money
	// bonus is added for holding some of every product.
	bonus auction.Money
}

// New draws a bidder's values. The set-up must be one that the service has
// accepted, and need show only what that bidder may see.
func New(setup auction.Setup, bidder string, market Market) *Robot {
	name := fnv.New64a()
	name.Write([]byte(bidder))
	r := &Robot{bidder: bidder, setup: setup, rules: auction.NewPackageRules(setup), seed: market.Seed ^ name.Sum64()}
	random := r.random(0)
	strength := between(random, 90, 110)
	var firsts auction.Money
	for _, p := range setup.Products {
		typical := max(percent(p.OpeningPrice, 150), market.Prices[p.ID], 10*setup.Rules.InForce().PriceStep)
		first := percent(percent(min(typical, auction.MaxMoney/auction.Money(4*p.Supply)), strength), between(random, 95, 135))
		// Worth falls to nothing at about twice a fair share of the supply, so that
		// the bidders together want too much at first, and not at the typical price.
		wanted := 2 * ((p.Supply-1)/max(market.Bidders, 1) + 2)
		var worths []auction.Money
		for k := range min(wanted, p.Supply) {
			worths = append(worths, rounded(first/auction.Money(wanted)*auction.Money(wanted-k)))
		}
		r.worths, firsts = append(r.worths, worths), firsts+first
	}
	if len(setup.Products) > 1 {
		r.bonus = rounded(percent(firsts, between(random, 4, 12)))
	}
	return r
}

// Worths returns what the first, second and further licences of the product at an index add.
func (r *Robot) Worths(product int) []auction.Money { return r.worths[product] }

// Bonus returns what holding some of every product adds.
func (r *Robot) Bonus() auction.Money { return r.bonus }

// Value returns what a package of the set-up's products is worth.
func (r *Robot) Value(p auction.Package) auction.Money {
	var value auction.Money
	for _, lot := range p {
		if i, found := r.rules.Catalogue().Index(lot.Product); found {
			value += r.worth(i, lot.Quantity)
		}
	}
	if len(p) == len(r.setup.Products) {
		value += r.bonus
	}
	return min(value, auction.MaxMoney)
}

// worth is that of so many licences of one product.
func (r *Robot) worth(product, quantity int) (sum auction.Money) {
	for _, worth := range r.worths[product][:max(0, min(quantity, len(r.worths[product])))] {
		sum += worth
	}
	return sum
}

// random returns the same numbers whenever it is given the same purpose.
func (r *Robot) random(purpose uint64) *rand.Rand { return rand.New(rand.NewPCG(r.seed, purpose)) }

// between draws from least to most, both included.
func between(random *rand.Rand, least, most int64) int64 { return least + random.Int64N(most-least+1) }

func percent(amount auction.Money, p int64) auction.Money { return amount * auction.Money(p) / 100 }

// rounded keeps two significant digits, so that a person can compare values at a glance.
func rounded(amount auction.Money) auction.Money {
	unit := auction.Money(1)
	for amount/unit >= 100 {
		unit *= 10
	}
	return (amount + unit/2) / unit * unit
}
