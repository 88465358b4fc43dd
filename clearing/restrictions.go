package clearing

import (
	"math/big"
	"slices"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/clearing/internal/wdp"
)

// This file restates each rule about what can be won together as a further
// product, or as a further bidder that makes a choice for the seller. The engines
// then need to know none of these rules. A proof names products and options by
// number, so docs/proofs.md fixes the order of everything here.

// addProduct adds a product of which each real bidder's option takes what use
// returns. The package is nil for winning nothing. No option may take more than the supply.
func (in *instance) addProduct(supply int64, use func(bidder string, p auction.Package) int64) (product int32) {
	product = int32(len(in.problem.Supply))
	in.problem.Supply = append(in.problem.Supply, int(supply))
	for g, bids := range in.bids {
		for k := range in.problem.Bidders[g] {
			var p auction.Package
			if k < len(bids) {
				p = bids[k].Package
			}
			if quantity := use(bids[0].Bidder, p); quantity > 0 {
				option := &in.problem.Bidders[g][k]
				option.Lots = append(option.Lots, wdp.Lot{Product: product, Quantity: int32(quantity)})
			}
		}
	}
	return product
}

func (in *instance) addSeller(options []wdp.Option) {
	in.problem.Bidders = append(in.problem.Bidders, options)
	in.problem.Sellers++
}

// addJointCaps adds a product for each joint cap. It counts in the largest unit
// that divides all sizes, since small quantities are quicker to search.
func (in *instance) addJointCaps() {
	for _, limit := range in.set.Caps {
		if !limit.Joint {
			continue
		}
		common := new(big.Int)
		for _, product := range limit.Products {
			common.GCD(nil, nil, common, big.NewInt(int64(limit.Size(product))))
		}
		// With a supply of 0, no valid bid holds any of the cap's products.
		if unit := common.Int64(); int64(limit.Most) >= unit {
			in.addProduct(int64(limit.Most)/unit, func(bidder string, p auction.Package) int64 {
				if !limit.Binds(bidder) {
					return 0
				}
				return limit.Held(p) / unit
			})
		}
	}
}

// meetsFloor reports whether the package contains one of the bidder's floors.
func (in *instance) meetsFloor(bidder string, p auction.Package) bool {
	return slices.ContainsFunc(in.floors[bidder], p.Contains)
}

// addFloors lets all but one of the bidders with floors go without them. With n
// such bidders it adds a product with a supply of n-1, and each of their options
// that meets no floor takes one.
func (in *instance) addFloors() {
	misses := func(bidder string, p auction.Package) bool {
		return in.floors[bidder] != nil && !in.meetsFloor(bidder, p)
	}
	if len(in.floors) > 1 {
		in.addProduct(int64(len(in.floors)-1), func(bidder string, p auction.Package) int64 {
			if misses(bidder, p) {
				return 1
			}
			return 0
		})
		return
	}
	// The only bidder with floors cannot go without, so it loses those options.
	for g, bids := range in.bids {
		if in.floors[bids[0].Bidder] == nil {
			continue
		}
		options := in.problem.Bidders[g]
		in.bids[g], in.problem.Bidders[g] = nil, nil
		for k, bid := range bids {
			if !misses(bid.Bidder, bid.Package) {
				in.bids[g], in.problem.Bidders[g] = append(in.bids[g], bid), append(in.problem.Bidders[g], options[k])
			}
		}
	}
}

// addShares lets the seller choose how many licences of each shared product to
// set aside. Each sharing product gets a copy that its bids also take, and a
// choice that sets too few aside for it takes the whole of that copy.
func (in *instance) addShares() {
	type sharer struct {
		copy     wdp.Lot
		licences int
	}
	sharers := make([][]sharer, len(in.products))
	for _, product := range in.products {
		if product.Shares != nil {
			index := in.addProduct(int64(product.Supply), func(_ string, p auction.Package) int64 { return int64(p.Quantity(product.ID)) })
			shared, _ := in.catalogue.Index(product.Shares.Product)
			sharers[shared] = append(sharers[shared], sharer{wdp.Lot{Product: index, Quantity: int32(product.Supply)}, product.Shares.Licences})
		}
	}
	for shared, all := range sharers {
		if all == nil {
			continue
		}
		choices := []int{0}
		for _, s := range all {
			choices = append(choices, s.licences)
		}
		choices = slices.Compact(slices.Sorted(slices.Values(choices)))
		// Licences that are set aside lose their reserve bids. No value may be
		// negative, so each choice is valued against the largest.
		most, reserveBid := choices[len(choices)-1], in.reserveBids[shared]
		in.reserve -= auction.Money(most) * reserveBid
		options := make([]wdp.Option, len(choices))
		for k, aside := range choices {
			options[k].Value = int64(most-aside) * int64(reserveBid)
			if aside > 0 {
				options[k].Lots = []wdp.Lot{{Product: int32(shared), Quantity: int32(aside)}}
			}
			for _, s := range all {
				if s.licences > aside {
					options[k].Lots = append(options[k].Lots, s.copy)
				}
			}
		}
		in.addSeller(options)
	}
}

// addUnsoldBlocks lets the seller choose where an assignment round's unsold blocks lie.
func (in *instance) addUnsoldBlocks() {
	var options []wdp.Option
	places := slices.SortedFunc(slices.Values(in.set.Unsold), auction.Package.Compare)
	for _, place := range slices.CompactFunc(places, slices.Equal) {
		options = append(options, wdp.Option{Lots: in.lots(place)})
	}
	if options != nil {
		in.addSeller(options)
	}
}

// chooseForSellers gives each seller its first option that fits beside the real
// bidders', which is also its best. It reports an allocation that is not feasible.
func (in *instance) chooseForSellers(a wdp.Allocation) error {
	left := slices.Clone(in.problem.Supply)
	for g, options := range in.problem.Bidders {
		if g >= len(in.bids) {
			a[g] = max(0, slices.IndexFunc(options, func(o wdp.Option) bool {
				return !slices.ContainsFunc(o.Lots, func(lot wdp.Lot) bool { return int(lot.Quantity) > left[lot.Product] })
			}))
		}
		if a[g] < len(options) {
			for _, lot := range options[a[g]].Lots {
				left[lot.Product] -= int(lot.Quantity)
			}
		}
	}
	return in.problem.Check(a)
}
