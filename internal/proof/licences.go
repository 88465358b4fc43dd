package proof

import (
	"math/bits"

	"github.com/coreclock/coreclock/auction"
)

// licences holds a quantity of each product, in fields of equal width. The top
// bit of a field is a guard: it is clear in a package and set in a supply, and
// taking a package from a supply clears it exactly if there is too little.
type licences []uint64

// A packing lays out the licences of one problem.
type packing struct {
	width, perWord int
	// guards has the top bit of each field of a word.
	guards uint64
	supply licences
}

func newPacking(products []auction.Product) packing {
	var p packing
	for _, product := range products {
		p.width = max(p.width, bits.Len(uint(product.Supply))+1)
	}
	p.perWord = 64 / p.width
	for range p.perWord {
		p.guards = p.guards<<p.width | 1<<(p.width-1)
	}
	for i, product := range products {
		if i%p.perWord == 0 {
			p.supply = append(p.supply, p.guards)
		}
		p.add(p.supply, i, product.Supply)
	}
	return p
}

func (p *packing) add(l licences, product, quantity int) {
	l[product/p.perWord] += uint64(quantity) << (product % p.perWord * p.width)
}

func (p *packing) quantity(l licences, product int) int64 {
	return int64(l[product/p.perWord] >> (product % p.perWord * p.width) & (1<<(p.width-1) - 1))
}

func (p *packing) fits(o *option, supply licences) bool {
	guards := p.guards
	for i, word := range o.packed {
		guards &= supply[i] - word
	}
	return guards == p.guards
}

// take reports whether the option fits. If not, the supply means nothing after it.
func (p *packing) take(o *option, supply licences) bool {
	fits := p.fits(o, supply)
	for i, word := range o.packed {
		supply[i] -= word
	}
	return fits
}
