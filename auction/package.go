package auction

import (
	"cmp"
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
	// Equal ids mostly share their bytes, which == sees at once.
	if a.Product == b.Product {
		return cmp.Compare(a.Quantity, b.Quantity)
	}
	return strings.Compare(a.Product, b.Product)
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

// Contains reports whether the package holds at least all the licences of another.
func (p Package) Contains(other Package) bool {
	return !slices.ContainsFunc(other, func(lot Lot) bool { return p.Quantity(lot.Product) < lot.Quantity })
}

// Licences returns how many licences the package holds.
func (p Package) Licences() (count int) {
	for _, lot := range p {
		count += lot.Quantity
	}
	return count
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
