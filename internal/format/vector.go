package format

import (
	"encoding/binary"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/format/refuse"
)

// Vector is a package within the supply, with products by index.
type Vector []Lot

// Lot is a quantity of the product at an index.
type Lot struct{ Product, Quantity int }

// NewVector checks a package against the products and their supply.
func NewVector(products []auction.Product, catalogue *auction.Catalogue, p auction.Package) (Vector, *auction.Refusal) {
	v := make(Vector, len(p))
	for k, lot := range p {
		i, found := catalogue.Index(lot.Product)
		switch {
		case !found || lot.Quantity < 1 || k > 0 && p[k-1].Product >= lot.Product:
			cause := refuse.Brief(catalogue.Check(p).Error())
			return nil, refuse.InField("package", refuse.Bid(auction.CodeInvalid, "%s", cause))
		case lot.Quantity > products[i].Supply:
			return nil, refuse.Bid(auction.CodeSupply, "it has %d of product %q, whose supply is %d",
				lot.Quantity, lot.Product, products[i].Supply)
		}
		v[k].Product, v[k].Quantity = i, lot.Quantity
	}
	return v, nil
}

// Value cannot overflow: no round's prices take the whole supply past MaxMoney.
func (v Vector) Value(prices []auction.Money) auction.Money {
	var sum auction.Money
	for _, lot := range v {
		sum += prices[lot.Product] * auction.Money(lot.Quantity)
	}
	return sum
}

// Key is equal for equal packages, and empty for the empty one.
func (v Vector) Key() string {
	key := make([]byte, 0, 128)
	for _, lot := range v {
		key = binary.AppendUvarint(binary.AppendUvarint(key, uint64(lot.Product)), uint64(lot.Quantity))
	}
	return string(key)
}
