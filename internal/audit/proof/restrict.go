package proof

import (
	"math/big"
	"slices"

	"github.com/coreclock/coreclock/auction"
)

// restrict restates joint caps, floors and shared lots as further products and
// as choices of the seller, so that a tree need know only about supply.
func (p *problem) restrict(set auction.BidSet) {
	// Each of an allocation stage's bidders starts with a real bid, which names it.
	names := make([]string, len(p.bidders))
	for g, options := range p.bidders {
		names[g] = options[0].bid.Bidder
	}
	addProduct := func(supply int64, use func(bidder string, o *option) int64) lot {
		whole := lot{int32(len(p.supply)), int32(supply)}
		p.supply = append(p.supply, whole.quantity)
		p.each(func(g int, o *option) {
			if quantity := use(names[g], o); quantity > 0 {
				o.lots = append(o.lots, lot{whole.product, int32(quantity)})
			}
		})
		return whole
	}

	for _, limit := range set.Caps {
		var unit big.Int
		for _, product := range limit.Products {
			unit.GCD(nil, nil, &unit, big.NewInt(int64(limit.Size(product))))
		}
		if supply := int64(limit.Most) / unit.Int64(); limit.Joint && supply > 0 {
			addProduct(supply, func(bidder string, o *option) int64 {
				return oneIf(limit.Binds(bidder)) * limit.Held(o.bid.Package) / unit.Int64()
			})
		}
	}

	// All but one of the bidders with floors may miss them.
	floored := map[string]bool{}
	for _, floor := range set.Floors {
		floored[floor.Bidder] = true
	}
	misses := func(bidder string, o *option) bool {
		return floored[bidder] && !set.MeetsFloor(bidder, o.bid.Package)
	}
	if len(floored) > 1 {
		addProduct(int64(len(floored)-1), func(bidder string, o *option) int64 { return oneIf(misses(bidder, o)) })
	} else {
		for g := range p.bidders {
			p.bidders[g] = slices.DeleteFunc(p.bidders[g], func(o *option) bool { return misses(names[g], o) })
		}
	}

	// The seller bars a sharing product by taking the whole of a copy of it.
	copies := make([]lot, len(p.products))
	for i, product := range p.products {
		if product.Shares != nil {
			copies[i] = addProduct(int64(product.Supply), func(_ string, o *option) int64 {
				return int64(o.bid.Package.Quantity(product.ID))
			})
		}
	}
	for shared := range p.products {
		p.addSeller(shared, copies)
	}
}

// addSeller adds the choice of how many licences of a product to set aside, if any product shares it.
func (p *problem) addSeller(shared int, copies []lot) {
	needs := make([]int, len(p.products))
	for i, product := range p.products {
		if product.Shares != nil && product.Shares.Product == p.products[shared].ID {
			needs[i] = product.Shares.Licences
		}
	}
	most, reserveBid := slices.Max(needs), int64(p.rules.ReserveBid(p.products[shared]))
	if most == 0 {
		return
	}
	p.reserve -= int64(most) * reserveBid
	var options []*option
	// The shared product's own need is 0, so setting none aside is among the choices.
	for _, aside := range slices.Compact(slices.Sorted(slices.Values(needs))) {
		o := &option{value: int64(most-aside) * reserveBid}
		if aside > 0 {
			o.lots = []lot{{int32(shared), int32(aside)}}
		}
		for i, need := range needs {
			if need > aside {
				o.lots = append(o.lots, copies[i])
			}
		}
		options = append(options, o)
	}
	p.bidders = append(p.bidders, options)
}
