package auction

import (
	"errors"
	"fmt"
	"unicode"
	"unicode/utf8"
)

// InvalidError says where and why some input makes no sense.
type InvalidError struct {
	// Place is a path in the terms of the auction file, such as "bids[3].amount".
	Place string
	Cause string
}

func (e *InvalidError) Error() string { return e.Place + ": " + e.Cause }

// CheckName reports why a text cannot be the id of an auction, a product, a
// block or a bidder. Any short, printable text can.
func CheckName(name string) error {
	switch {
	case name == "":
		return errors.New("the id is missing or empty")
	case len(name) > MaxNameBytes:
		return fmt.Errorf("the id is %d bytes long, and the limit is %d", len(name), MaxNameBytes)
	case !utf8.ValidString(name):
		return fmt.Errorf("the id %q is not UTF-8", name)
	}
	for _, r := range name {
		if unicode.IsControl(r) {
			return fmt.Errorf("the id %q holds a control character", name)
		}
	}
	return nil
}

// Catalogue is a checked list of products, in which packages can be valued.
type Catalogue struct {
	products []Product
	index    map[string]int
}

// NewCatalogue checks the products against the limits and the weights, and
// keeps the slice. Its error is an [*InvalidError]. It does not look at blocks.
func NewCatalogue(products []Product, weights Weights) (*Catalogue, error) {
	if weights != OpeningWeights && weights != EqualWeights {
		return nil, &InvalidError{"rules.weights", fmt.Sprintf("%q is neither %q nor %q", weights, OpeningWeights, EqualWeights)}
	}
	if len(products) == 0 || len(products) > MaxProducts {
		return nil, &InvalidError{"products", fmt.Sprintf("there are %d products, and an auction has from 1 to %d", len(products), MaxProducts)}
	}
	c := &Catalogue{products: products, index: make(map[string]int, len(products))}
	var total Money
	for i, p := range products {
		field, cause := checkProduct(p, weights, MaxMoney-total)
		if first, twice := c.index[p.ID]; twice {
			field, cause = "id", fmt.Sprintf("%q is already the id of products[%d]", p.ID, first)
		}
		if cause != "" {
			return nil, &InvalidError{fmt.Sprintf("products[%d].%s", i, field), cause}
		}
		c.index[p.ID] = i
		total += p.OpeningPrice * Money(p.Supply)
	}
	return c, nil
}

func checkProduct(p Product, weights Weights, room Money) (field, cause string) {
	if err := CheckName(p.ID); err != nil {
		return "id", err.Error()
	}
	switch {
	case p.Supply < 1 || p.Supply > MaxSupply:
		return "supply", outOfRange(int64(p.Supply), 1, MaxSupply)
	case p.Points < 0 || p.Points > MaxPoints:
		return "points", outOfRange(p.Points, 0, MaxPoints)
	case p.OpeningPrice < 0 || p.OpeningPrice > MaxMoney:
		return "opening_price", outOfRange(int64(p.OpeningPrice), 0, int64(MaxMoney))
	case p.OpeningPrice > room/Money(p.Supply):
		return "opening_price", fmt.Sprintf("it takes the opening value of the whole supply past the limit of %d", MaxMoney)
	case p.OpeningPrice == 0 && weights == OpeningWeights:
		return "opening_price", fmt.Sprintf("product %q has an opening price of 0, which cannot weigh prices: give it one, or set rules.weights to %q", p.ID, EqualWeights)
	}
	return "", ""
}

func outOfRange(n, least, most int64) string {
	if n < 0 {
		return fmt.Sprintf("%d is negative", n)
	}
	return fmt.Sprintf("%d is not from %d to %d", n, least, most)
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
		points += c.products[c.index[lot.Product]].Points * int64(lot.Quantity)
	}
	return points
}
