package auction

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
)

// Catalogue is a checked list of products, in which packages can be valued.
type Catalogue struct {
	products []Product
	index    map[string]int
	weights  Weights
	// sharing has the indexes of the products that share another.
	sharing []int
}

// NewCatalogue checks the products against the limits and the weights, and
// keeps the slice. Its error is an [*InvalidError]. It does not look at blocks.
func NewCatalogue(products []Product, weights Weights) (*Catalogue, error) {
	return newCatalogue(products, weights, MaxCatalogue)
}

func newCatalogue(products []Product, weights Weights, most int) (*Catalogue, error) {
	if err := checkOneOf("rules.weights", weights, OpeningWeights, EqualWeights, LicenceWeights); err != nil {
		return nil, err
	}
	if len(products) == 0 || len(products) > most {
		return nil, invalid("products", "there are %d products, and an auction has from 1 to %d", len(products), most)
	}
	c := &Catalogue{products: products, index: make(map[string]int, len(products)), weights: weights}
	var total Money
	for i, p := range products {
		if first, twice := c.index[p.ID]; twice {
			return nil, inProduct(i, invalid("id", "%q is already the id of products[%d]", p.ID, first))
		}
		if err := checkProduct(p, MaxMoney-total); err != nil {
			return nil, inProduct(i, err)
		}
		c.index[p.ID] = i
		total += p.OpeningPrice * Money(p.Supply)
	}
	if total == 0 && weights == OpeningWeights {
		return nil, inProduct(0, cannotWeigh(products[0]))
	}
	for i, p := range products {
		if p.Shares == nil {
			continue
		}
		if err := c.checkShare(p); err != nil {
			return nil, inProduct(i, err)
		}
		c.sharing = append(c.sharing, i)
	}
	return c, nil
}

func inProduct(i int, err error) error { return within(fmt.Sprintf("products[%d]", i), err) }

// checkProduct checks one product on its own. Room is what its whole supply may be worth.
func checkProduct(p Product, room Money) error {
	if err := CheckName(p.ID); err != nil {
		return &InvalidError{"id", err.Error()}
	}
	err := cmp.Or(
		checkRange("supply", int64(p.Supply), 1, MaxQuantity),
		checkRange("points", p.Points, 0, MaxPoints),
		checkRange("opening_price", int64(p.OpeningPrice), 0, int64(MaxMoney)),
		checkRange("minimum", int64(p.Minimum), 0, MaxQuantity),
		checkOneOf("unsold", cmp.Or(p.Unsold, UnsoldTogether), UnsoldTogether, UnsoldFirst, UnsoldLast, UnsoldAnywhere),
	)
	switch {
	case err != nil:
		return err
	case p.OpeningPrice > room/Money(p.Supply):
		return invalid("opening_price", "it takes the opening value of the whole supply past the limit of %d", MaxMoney)
	case p.ReserveBid != nil && (*p.ReserveBid < 0 || *p.ReserveBid > p.OpeningPrice):
		return invalid("reserve_bid", "%d is not from 0 to the opening price of %d", *p.ReserveBid, p.OpeningPrice)
	case p.Minimum > p.Supply:
		return invalid("minimum", "%d is over the supply of %d, so nobody could bid on product %q", p.Minimum, p.Supply, p.ID)
	case p.PointsByQuantity == nil:
		return nil
	case p.Points != 0:
		return invalid("points_by_quantity", "product %q also has points: give one or the other", p.ID)
	case len(p.PointsByQuantity) != p.Supply:
		return invalid("points_by_quantity", "it has %d entries for a supply of %d: give the points of each quantity from 1 to the supply", len(p.PointsByQuantity), p.Supply)
	}
	for k, points := range p.PointsByQuantity {
		if err := checkRange(fmt.Sprintf("points_by_quantity[%d]", k), points, 0, MaxPoints*int64(k+1)); err != nil {
			return err
		}
	}
	return nil
}

func (c *Catalogue) checkShare(p Product) error {
	switch shared, found := c.index[p.Shares.Product]; {
	case !found:
		return invalid("shares.product", "there is no product %.200q", p.Shares.Product)
	case p.Shares.Product == p.ID:
		return invalid("shares.product", "product %q cannot share itself", p.ID)
	case p.Shares.Licences < 1 || p.Shares.Licences > c.products[shared].Supply:
		return invalid("shares.licences", "%d is not from 1 to the supply of product %q, which is %d", p.Shares.Licences, p.Shares.Product, c.products[shared].Supply)
	}
	return nil
}

func cannotWeigh(p Product) error {
	return invalid("opening_price", "product %q has an opening price of 0, which cannot weigh prices: give it one, or set rules.weights to %q", p.ID, EqualWeights)
}

// Index returns the product's position in the list.
func (c *Catalogue) Index(product string) (i int, found bool) {
	i, found = c.index[product]
	return i, found
}

// Check reports a package that is not in canonical form, names an unknown
// product, or has a quantity that is negative or over the supply.
func (c *Catalogue) Check(p Package) error {
	for k, lot := range p {
		i, found := c.index[lot.Product]
		switch {
		case !found:
			return fmt.Errorf("there is no product %q", lot.Product)
		case lot.Quantity < 0:
			return fmt.Errorf("the quantity %d of product %q is negative", lot.Quantity, lot.Product)
		case lot.Quantity == 0 || k > 0 && p[k-1].Product >= lot.Product:
			return fmt.Errorf("the lot of product %q is empty, repeated or out of order", lot.Product)
		case lot.Quantity > c.products[i].Supply:
			return fmt.Errorf("%d of product %q is over its supply of %d", lot.Quantity, lot.Product, c.products[i].Supply)
		}
	}
	return nil
}

// OpeningValue prices a package that passes Check at opening prices.
func (c *Catalogue) OpeningValue(p Package) Money {
	var value Money
	for _, lot := range p {
		value += c.products[c.index[lot.Product]].OpeningPrice * Money(lot.Quantity)
	}
	return value
}

// Points returns the eligibility points of a package that passes Check.
func (c *Catalogue) Points(p Package) int64 {
	var points int64
	for _, lot := range p {
		points += c.products[c.index[lot.Product]].PointsOf(lot.Quantity)
	}
	return points
}

// SetAside returns, for each product in the list, how many of its licences are
// set aside when the products for which sold is true have a winner. See [Share].
func (c *Catalogue) SetAside(sold func(product int) bool) []int {
	aside := make([]int, len(c.products))
	for _, i := range c.sharing {
		if share := c.products[i].Shares; sold(i) {
			shared := c.index[share.Product]
			aside[shared] = max(aside[shared], share.Licences)
		}
	}
	return aside
}

// CheckWeight reports a non-empty package that passes Check, yet cannot be bid
// on, because prices are weighed by opening values and it has none.
func (c *Catalogue) CheckWeight(p Package) error {
	priced := func(lot Lot) bool { return c.products[c.index[lot.Product]].OpeningPrice > 0 }
	if c.weights != OpeningWeights || len(p) == 0 || slices.ContainsFunc(p, priced) {
		return nil
	}
	return fmt.Errorf("the package has an opening value of 0, which cannot weigh prices: give one of its products an opening price, or set rules.weights to %q", EqualWeights)
}

// CheckCap returns an [*InvalidError], whose place is one of the cap's fields, if
// the cap makes no sense for these products. It does not look at the bidders.
func (c *Catalogue) CheckCap(limit Cap) error {
	if len(limit.Products) == 0 {
		return invalid("products", "a cap needs at least one product")
	}
	counted := map[string]bool{}
	if err := cmp.Or(checkNames("products", "product", limit.Products, c.index, counted), checkRange("most", int64(limit.Most), 0, maxCapMost)); err != nil {
		return err
	}
	for _, id := range slices.Sorted(maps.Keys(limit.Sizes)) {
		if !counted[id] {
			return invalid("sizes", "%.200q is not one of the cap's products", id)
		}
		if err := checkRange("sizes."+id, int64(limit.Sizes[id]), 1, MaxSize); err != nil {
			return err
		}
	}
	return nil
}
