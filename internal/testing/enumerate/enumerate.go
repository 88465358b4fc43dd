// Package enumerate makes small sets of bids at random, and lists all their allocations.
// Tests compare the solver and the audit with it.
package enumerate

import (
	"cmp"
	"maps"
	"slices"

	"github.com/coreclock/coreclock/auction"
)

// Listing has every feasible allocation of a small set of bids. It works
// in the formulation's own terms, with reserve bids and lost licences.
type Listing struct {
	auction.BidSet
	rules auction.Rules
	// Bidders are in byte order.
	Bidders []string
	// All holds each feasible allocation, in the canonical order, as a bid per
	// bidder. A loser's has no package.
	All [][]auction.Bid
}

// New lists the allocations.
func New(set auction.BidSet) *Listing {
	lists := map[string][]auction.Bid{}
	for _, bid := range set.AllBids() {
		lists[bid.Bidder] = append(lists[bid.Bidder], bid)
	}
	l := &Listing{
		BidSet:  set,
		rules:   set.InForce(),
		Bidders: slices.Sorted(maps.Keys(lists)),
		All:     [][]auction.Bid{nil},
	}
	for _, bidder := range l.Bidders {
		list := lists[bidder]
		slices.SortFunc(list, func(a, b auction.Bid) int {
			return cmp.Or(
				a.Package.Compare(b.Package),
				cmp.Compare(b.Amount, a.Amount),
				cmp.Compare(b.Random, a.Random),
			)
		})
		if set.Stage == auction.Allocation {
			list = append(list, auction.Bid{Bidder: bidder})
		}
		list = slices.CompactFunc(list, func(a, b auction.Bid) bool { return slices.Equal(a.Package, b.Package) })
		var longer [][]auction.Bid
		for _, a := range l.All {
			for _, bid := range list {
				if next := append(slices.Clip(a), bid); l.fits(next) {
					longer = append(longer, next)
				}
			}
		}
		l.All = longer
	}
	l.All = slices.DeleteFunc(l.All, func(a []auction.Bid) bool {
		if len(set.Floors) > 0 &&
			!slices.ContainsFunc(a, func(bid auction.Bid) bool { return set.MeetsFloor(bid.Bidder, bid.Package) }) {
			return true
		}
		return len(set.Unsold) > 0 && !slices.ContainsFunc(set.Unsold, func(place auction.Package) bool {
			return l.fits(append(slices.Clip(a), auction.Bid{Package: place}))
		})
	})
	return l
}

func unsold(product auction.Product, a []auction.Bid) int {
	for _, bid := range a {
		product.Supply -= bid.Package.Quantity(product.ID)
	}
	return product.Supply
}

// left returns how many of a product are neither sold nor set aside.
func (l *Listing) left(product auction.Product, a []auction.Bid) int {
	aside := 0
	for _, p := range l.Products {
		if p.Shares != nil && p.Shares.Product == product.ID && unsold(p, a) < p.Supply {
			aside = max(aside, p.Shares.Licences)
		}
	}
	return unsold(product, a) - aside
}

func (l *Listing) fits(a []auction.Bid) bool {
	for _, limit := range l.Caps {
		held := int64(0)
		for _, bid := range a {
			if limit.Binds(bid.Bidder) {
				held += limit.Held(bid.Package)
			}
		}
		if held > int64(limit.Most) {
			return false
		}
	}
	return !slices.ContainsFunc(l.Products, func(p auction.Product) bool { return l.left(p, a) < 0 })
}

// OpeningValue is the package at its opening prices.
func (l *Listing) OpeningValue(p auction.Package) (value auction.Money) {
	for _, product := range l.Products {
		value += product.OpeningPrice * auction.Money(p.Quantity(product.ID))
	}
	return value
}

// LeastPrice is the opening value, or 0 in an assignment round.
func (l *Listing) LeastPrice(p auction.Package) auction.Money {
	if l.Stage == auction.Assignment {
		return 0
	}
	return l.OpeningValue(p)
}

// Value counts the reserve bids and the bids. Those of the lowered bidders, a bit
// for each, count as little as the core lets them.
func (l *Listing) Value(a []auction.Bid, lowered int) (value auction.Money) {
	for g, bid := range a {
		if lowered>>g&1 == 0 {
			value += bid.Amount
		} else if l.rules.LoweredTo == auction.LoweredToOpening || l.IsFloor(bid.Bidder, bid.Package) {
			value += l.LeastPrice(bid.Package)
		}
	}
	if l.Stage == auction.Allocation {
		for _, p := range l.Products {
			value += l.rules.ReserveBid(p) * auction.Money(l.left(p, a))
		}
	}
	return value
}

// Best returns the highest [Listing.Value].
func (l *Listing) Best(lowered int) (best auction.Money) {
	for _, a := range l.All {
		best = max(best, l.Value(a, lowered))
	}
	return best
}

// Merit is the value and the tie-breaks, each to be as large as possible.
func (l *Listing) Merit(a []auction.Bid) []int64 {
	measures := make(map[auction.TieBreak]int64)
	for _, bid := range a {
		for _, p := range l.Products {
			won := bid.Package.Quantity(p.ID)
			measures[auction.PointsTieBreak] += p.PointsOf(won)
			measures[auction.RandomTieBreak] += p.PointsOf(won) * bid.Random
			for _, h := range l.FinalClock {
				if h.Bidder == bid.Bidder {
					measures[auction.LostTieBreak] -= int64(max(h.Package.Quantity(p.ID)-won, 0))
				}
			}
		}
	}
	merit := []int64{int64(l.Value(a, 0))}
	if l.Stage == auction.Assignment {
		return append(merit, measures[auction.RandomTieBreak])
	}
	for _, tieBreak := range *l.rules.Ties {
		merit = append(merit, measures[tieBreak])
	}
	return merit
}
