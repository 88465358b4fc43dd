package enumerate

import (
	"fmt"
	"math/rand/v2"
	"slices"

	"github.com/coreclock/coreclock/auction"
)

// RandomSet returns a small set of either stage, often with ties, repeated
// packages, or large amounts that differ by one unit.
func RandomSet(r *rand.Rand) auction.BidSet {
	set := auction.BidSet{
		Stage:   auction.Allocation,
		Weights: []auction.Weights{auction.OpeningWeights, auction.EqualWeights}[r.IntN(2)],
	}
	products, supply, bidders := 2+r.IntN(4), 1+r.IntN(3), 1+r.IntN(5)
	if r.IntN(3) == 0 {
		set.Stage, products, supply, bidders = auction.Assignment, 7, 1, 1+r.IntN(3)
	}
	unit, spread := auction.Money(1)<<(22*r.IntN(3)), 1+r.IntN(12)
	for i := range products {
		set.Products = append(set.Products, auction.Product{
			ID: fmt.Sprint(
				"P",
				i,
			),
			Supply:       1 + r.IntN(supply),
			OpeningPrice: auction.Money(1+r.IntN(3)) * unit,
			Points:       r.Int64N(3),
		})
	}
	draw := func() (auction.Package, auction.Money) {
		quantities, opening := map[string]int{}, auction.Money(0)
		for _, i := range r.Perm(products)[:1+r.IntN(2)] {
			p := set.Products[i]
			quantities[p.ID] = 1 + r.IntN(p.Supply)
			opening += p.OpeningPrice * auction.Money(quantities[p.ID])
		}
		return auction.NewPackage(quantities), opening
	}
	for g := range bidders {
		bidder := fmt.Sprint("B", g)
		for range 1 + r.IntN(4) {
			p, amount := draw()
			if set.Stage == auction.Assignment {
				amount = 0
			}
			amount += auction.Money(r.IntN(spread*len(p)))*unit + auction.Money(r.IntN(4)/3)
			set.Bids = append(set.Bids, auction.Bid{Bidder: bidder, Package: p, Amount: amount, Random: r.Int64N(3)})
		}
		if p, _ := draw(); r.IntN(2) == 0 {
			set.FinalClock = append(set.FinalClock, auction.Holding{Bidder: bidder, Package: p})
		}
	}
	for set.Stage == auction.Assignment && r.IntN(2) == 0 {
		place, _ := draw()
		set.Unsold = append(set.Unsold, place)
	}
	if r.IntN(4) > 0 {
		drawSettings(r, &set, unit)
	}
	return set
}

func oneOf[T any](r *rand.Rand, values ...T) T { return values[r.IntN(len(values))] }

// drawSettings draws from all settings at once, and drops the bids that they rule out.
func drawSettings(r *rand.Rand, set *auction.BidSet, unit auction.Money) {
	ties := Permuted(r, auction.TieBreaks{auction.LostTieBreak, auction.PointsTieBreak, auction.RandomTieBreak})[:r.IntN(4)]
	set.Weights = oneOf(r, auction.OpeningWeights, auction.EqualWeights, auction.LicenceWeights)
	set.Rules = auction.Rules{
		Ties:         new(auction.TieBreaks(ties)),
		ReserveBids:  new(r.IntN(2) == 0),
		LeastRevenue: new(r.IntN(3) > 0),
		Payment: oneOf(
			r,
			auction.CorePayment,
			auction.CorePayment,
			auction.CorePayment,
			auction.VickreyPayment,
			auction.BidPayment,
		),
		LoweredTo: oneOf(r, auction.LoweredToOpening, auction.LoweredToZero),
		PriceUnit: oneOf(r, 1, 2, 3*unit),
		Reference: oneOf(
			r,
			auction.VickreyReference,
			auction.OpeningReference,
			auction.ZeroReference,
			auction.BidReference,
		),
	}
	if set.Stage == auction.Assignment {
		return
	}
	for i := range set.Products {
		p := &set.Products[i]
		if r.IntN(4) == 0 {
			p.ReserveBid = new(auction.Money(r.Int64N(int64(p.OpeningPrice) + 1)))
		}
		if r.IntN(4) == 0 {
			p.Points, p.PointsByQuantity = 0, []int64{r.Int64N(3), r.Int64N(5), r.Int64N(7)}[:p.Supply]
		}
		if other := oneOf(r, set.Products...); r.IntN(4) == 0 && other.ID != p.ID {
			p.Shares = &auction.Share{Product: other.ID, Licences: 1 + r.IntN(other.Supply)}
		}
	}
	for r.IntN(3) == 0 {
		a, b := set.Products[0].ID, oneOf(r, set.Products[1:]...).ID
		set.Caps = append(set.Caps, auction.Cap{
			Products: []string{
				a,
				b,
			},
			Sizes:   map[string]int{a: oneOf(r, 2, 4), b: oneOf(r, 1, 2)},
			Most:    r.IntN(9),
			Joint:   true,
			Bidders: oneOf(r, nil, []string{"B0", "B1"}),
		})
	}
	all := set.Bids
	set.Bids = nil
	for _, bid := range all {
		trial := *set
		if trial.Bids = []auction.Bid{bid}; trial.Validate() == nil {
			set.Bids = append(set.Bids, bid)
		}
	}
	for len(set.Bids) > 0 && r.IntN(2) == 0 {
		bid := oneOf(r, set.Bids...)
		set.Floors = append(
			set.Floors,
			auction.Holding{Bidder: bid.Bidder, Package: bid.Package[:1+r.IntN(len(bid.Package))]},
		)
	}
}

// Permuted returns a copy of the list in a random order.
func Permuted[T any](r *rand.Rand, list []T) []T {
	list = slices.Clone(list)
	r.Shuffle(len(list), func(i, j int) { list[i], list[j] = list[j], list[i] })
	return list
}
