package clearing

import (
	"cmp"
	"math/big"
	"slices"
	"strings"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/clearing/internal/wdp"
)

// instance is a set of bids in canonical form, in which the order of the input
// has left no trace.
type instance struct {
	set       auction.BidSet
	catalogue *auction.Catalogue
	problem   *wdp.Problem
	// products are in the problem's order.
	products []auction.Product
	// bids holds the bid behind each option of each real bidder. The empty
	// package and the unsold blocks have none.
	bids [][]auction.Bid
	// reserve is the value of the reserve bids, which options' values leave out.
	reserve auction.Money
}

func newInstance(set auction.BidSet) (*instance, error) {
	if err := set.Validate(); err != nil {
		return nil, err
	}
	in := &instance{set: set, problem: new(wdp.Problem), bids: countingBids(set.Bids)}
	in.products = slices.SortedFunc(slices.Values(set.Products), func(a, b auction.Product) int {
		return strings.Compare(a.ID, b.ID)
	})
	var err error
	if in.catalogue, err = auction.NewCatalogue(in.products, set.Weights); err != nil {
		return nil, err
	}
	for _, product := range in.products {
		in.problem.Supply = append(in.problem.Supply, product.Supply)
		if set.Stage == auction.Allocation {
			in.reserve += product.OpeningPrice * auction.Money(product.Supply)
		}
	}
	finalClock := make(map[string]auction.Package, len(set.FinalClock))
	for _, h := range set.FinalClock {
		finalClock[h.Bidder] = h.Package
	}
	for _, bids := range in.bids {
		options := make([]wdp.Option, len(bids), len(bids)+1)
		held := make([]int32, len(in.products))
		for _, lot := range in.lots(finalClock[bids[0].Bidder]) {
			held[lot.Product] = lot.Quantity
		}
		for k, bid := range bids {
			options[k] = in.option(bid, held)
		}
		if set.Stage == auction.Allocation {
			options = append(options, wdp.Option{})
		}
		in.problem.Bidders = append(in.problem.Bidders, options)
	}
	if len(set.Unsold) > 0 {
		var options []wdp.Option
		places := slices.SortedFunc(slices.Values(set.Unsold), auction.Package.Compare)
		for _, place := range slices.CompactFunc(places, slices.Equal) {
			options = append(options, wdp.Option{Lots: in.lots(place)})
		}
		in.problem.Bidders = append(in.problem.Bidders, options)
	}
	return in, nil
}

// countingBids groups the bids by bidder in canonical order, keeping the one
// that counts on each package.
func countingBids(all []auction.Bid) [][]auction.Bid {
	sorted := slices.Clone(all)
	slices.SortFunc(sorted, func(a, b auction.Bid) int {
		if order := strings.Compare(a.Bidder, b.Bidder); order != 0 {
			return order
		}
		return cmp.Or(a.Package.Compare(b.Package), cmp.Compare(b.Amount, a.Amount), cmp.Compare(b.Random, a.Random))
	})
	sorted = slices.CompactFunc(sorted, func(a, b auction.Bid) bool {
		return a.Bidder == b.Bidder && slices.Equal(a.Package, b.Package)
	})
	var grouped [][]auction.Bid
	start := 0
	for i := range sorted {
		if i+1 == len(sorted) || sorted[i+1].Bidder != sorted[i].Bidder {
			grouped, start = append(grouped, sorted[start:i+1]), i+1
		}
	}
	return grouped
}

func (in *instance) lots(p auction.Package) []wdp.Lot {
	lots := make([]wdp.Lot, len(p))
	for k, lot := range p {
		i, _ := in.catalogue.Index(lot.Product)
		lots[k] = wdp.Lot{Product: int32(i), Quantity: int32(lot.Quantity)}
	}
	return lots
}

// option restates a bid, given its bidder's final clock quantities.
func (in *instance) option(bid auction.Bid, finalClock []int32) wdp.Option {
	option := wdp.Option{Lots: in.lots(bid.Package), Value: int64(bid.Amount)}
	var points int64
	for _, lot := range option.Lots {
		product := &in.products[lot.Product]
		points += product.Points * int64(lot.Quantity)
		if in.set.Stage == auction.Allocation {
			option.Value -= int64(product.OpeningPrice) * int64(lot.Quantity)
			option.Kept += int64(min(lot.Quantity, finalClock[lot.Product]))
			option.Points = points
		}
	}
	option.Draw = big.NewInt(points)
	option.Draw.Mul(option.Draw, big.NewInt(bid.Random))
	return option
}

// value returns what the allocation is worth, reserve bids included.
func (in *instance) value(a wdp.Allocation) auction.Money {
	return in.reserve + auction.Money(in.problem.Value(a))
}

// members returns the real bidders whose bids in the allocation add something
// under the discounts. The others could as well not have bid.
func (in *instance) members(a wdp.Allocation, discounts wdp.Discounts) []int {
	var members []int
	for g, bids := range in.bids {
		if a[g] == len(bids) {
			continue
		}
		value := new(big.Rat).SetInt64(in.problem.Bidders[g][a[g]].Value)
		if value.Sign() > 0 && (discounts[g] == nil || value.Cmp(discounts[g]) > 0) {
			members = append(members, g)
		}
	}
	return members
}

// awards returns the members' bids in the allocation, and the sum of their values.
func (in *instance) awards(a wdp.Allocation, members []int) (awards []auction.Award, value int64) {
	awards = make([]auction.Award, len(members))
	for i, g := range members {
		bid := in.bids[g][a[g]]
		awards[i] = auction.Award{Bidder: bid.Bidder, Package: bid.Package, Amount: bid.Amount}
		value += in.problem.Bidders[g][a[g]].Value
	}
	return awards, value
}
