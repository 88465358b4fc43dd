package auction

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// Lot is a quantity of one product.
type Lot struct {
	Product  string
	Quantity int
}

// Package is a set of licences. Its lots are in byte order of product id, name
// each product once and have no zero quantity, so equal packages are equal
// slices. In JSON it is an object from product id to quantity.
type Package []Lot

// NewPackage returns the package with the given quantities.
func NewPackage(quantities map[string]int) Package {
	var p Package
	for product, quantity := range quantities {
		if quantity != 0 {
			p = append(p, Lot{product, quantity})
		}
	}
	slices.SortFunc(p, compareLots)
	return p
}

func compareLots(a, b Lot) int {
	return cmp.Or(strings.Compare(a.Product, b.Product), cmp.Compare(a.Quantity, b.Quantity))
}

// Quantity returns how many licences of the product the package holds.
func (p Package) Quantity(product string) int {
	i, found := slices.BinarySearchFunc(p, product, func(l Lot, id string) int {
		return strings.Compare(l.Product, id)
	})
	if !found {
		return 0
	}
	return p[i].Quantity
}

// Compare puts packages in the canonical order: lot by lot, by product id and
// then by quantity, with a package before any longer one that it begins.
func (p Package) Compare(q Package) int {
	return slices.CompareFunc(p, q, compareLots)
}

// String writes the package for people, as in "A + 2 B".
func (p Package) String() string {
	if len(p) == 0 {
		return "nothing"
	}
	lots := make([]string, len(p))
	for i, lot := range p {
		lots[i] = lot.Product
		if lot.Quantity != 1 {
			lots[i] = strconv.Itoa(lot.Quantity) + " " + lot.Product
		}
	}
	return strings.Join(lots, " + ")
}

// MarshalJSON writes the package as an object from product id to quantity.
func (p Package) MarshalJSON() ([]byte, error) {
	quantities := make(map[string]int, len(p))
	for _, lot := range p {
		quantities[lot.Product] = lot.Quantity
	}
	return json.Marshal(quantities)
}

// UnmarshalJSON reads what MarshalJSON writes. It drops zero quantities and
// refuses a product that is named twice.
func (p *Package) UnmarshalJSON(data []byte) error {
	in := json.NewDecoder(bytes.NewReader(data))
	in.UseNumber()
	if open, err := in.Token(); err != nil || open != json.Delim('{') {
		return errors.New("a package is an object from product id to quantity")
	}
	quantities := map[string]int{}
	for in.More() {
		key, err := in.Token()
		if err != nil {
			return err
		}
		product, _ := key.(string)
		if _, twice := quantities[product]; twice {
			return fmt.Errorf("the package names product %q twice", product)
		}
		value, err := in.Token()
		if err != nil {
			return err
		}
		number, _ := value.(json.Number)
		quantity, err := strconv.ParseInt(string(number), 10, 32)
		if err != nil {
			return fmt.Errorf("the quantity of product %q is not a whole number from 0 to %d", product, MaxSupply)
		}
		quantities[product] = int(quantity)
	}
	*p = NewPackage(quantities)
	return nil
}
