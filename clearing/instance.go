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
	rules     auction.Rules
	catalogue *auction.Catalogue
	problem   *wdp.Problem
	// products are in the problem's order.
	products []auction.Product
	// bids holds the bid behind each option of each real bidder. The option of
	// winning nothing, which follows those, has none.
	bids [][]auction.Bid
	// reserve is the part of every allocation's value that its options leave out.
	reserve auction.Money
	// reserveBids is by product, and all 0 in an assignment round.
	reserveBids []auction.Money
	// floors has the packages of each bidder's floors.
	floors map[string][]auction.Package
}

func newInstance(set auction.BidSet) (*instance, error) {
	if err := set.Validate(); err != nil {
		return nil, err
	}
	in := &instance{set: set, rules: set.InForce(), problem: new(wdp.Problem), bids: countingBids(set.AllBids())}
	in.products = slices.SortedFunc(slices.Values(set.Products), func(a, b auction.Product) int {
		return strings.Compare(a.ID, b.ID)
	})
	var err error
	if in.catalogue, err = auction.NewCatalogue(in.products, in.rules.Weights); err != nil {
		return nil, err
	}
	in.reserveBids, in.floors = make([]auction.Money, len(in.products)), map[string][]auction.Package{}
	for i, product := range in.products {
		if in.problem.Supply = append(in.problem.Supply, product.Supply); in.allocating() {
			in.reserveBids[i] = in.rules.ReserveBid(product)
			in.reserve += in.reserveBids[i] * auction.Money(product.Supply)
		}
	}
	for _, floor := range set.Floors {
		in.floors[floor.Bidder] = append(in.floors[floor.Bidder], floor.Package)
	}
	for _, tieBreak := range in.tieBreaks() {
		in.problem.Ties = append(in.problem.Ties, measures[tieBreak])
	}
	in.addBidders()
	in.addJointCaps()
	in.addFloors()
	in.addShares()
	in.addUnsoldBlocks()
	return in, nil
}

func (in *instance) allocating() bool { return in.set.Stage == auction.Allocation }

func (in *instance) addBidders() {
	finalClock := make(map[string]auction.Package, len(in.set.FinalClock))
	for _, h := range in.set.FinalClock {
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
		if in.allocating() {
			options = append(options, wdp.Option{})
		}
		in.problem.Bidders = append(in.problem.Bidders, options)
	}
}

// countingBids groups the bids by bidder in canonical order, keeping the one
// that counts on each package. It reuses the slice.
func countingBids(sorted []auction.Bid) [][]auction.Bid {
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
	var opening, reserve int64
	for _, lot := range option.Lots {
		product := &in.products[lot.Product]
		option.Points += product.PointsOf(int(lot.Quantity))
		option.Kept += int64(min(lot.Quantity, finalClock[lot.Product]))
		opening += int64(product.OpeningPrice) * int64(lot.Quantity)
		reserve += int64(in.reserveBids[lot.Product]) * int64(lot.Quantity)
	}
	option.Value -= reserve
	option.Binding = slices.ContainsFunc(in.floors[bid.Bidder], func(floor auction.Package) bool { return slices.Equal(floor, bid.Package) })
	// A bid that is lowered under its reserve bids may as well count as 0: winning
	// nothing, or a floor that the package contains, is then at least as good.
	if in.allocating() && (option.Binding || in.rules.LoweredTo == auction.LoweredToOpening) {
		option.Least = opening - reserve
	}
	option.Draw = big.NewInt(option.Points)
	option.Draw.Mul(option.Draw, big.NewInt(bid.Random))
	return option
}

// value returns what the allocation is worth, reserve bids included.
func (in *instance) value(a wdp.Allocation) auction.Money {
	return in.reserve + auction.Money(in.problem.Value(a))
}
