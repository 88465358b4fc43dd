// Package bidbook checks what is claimed of a set of bids, as far as that takes no
// search. The rules check a worker's outcome with it, and an audit a published one.
package bidbook

import (
	"errors"
	"fmt"
	"hash/maphash"
	"slices"
	"strings"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/format"
	"github.com/coreclock/coreclock/internal/format/refuse"
)

// Book looks up the bids of one set.
type Book struct {
	set       auction.BidSet
	rules     auction.Rules
	catalogue *auction.Catalogue
	// last has, by the hash of a bidder and a package, one more than the index of the last bid
	// with that hash. before has the same for the bid before each one, or 0.
	last   map[uint64]int32
	before []int32
	// bidders counts those that have bids.
	bidders int
}

// New takes a set whose bids include its floors, as those of the formats do.
func New(set auction.BidSet) (Book, error) {
	catalogue, err := auction.NewCatalogue(set.Products, set.Weights)
	if err != nil {
		return Book{}, err
	}
	book := Book{set: set, rules: set.InForce(), catalogue: catalogue}
	book.last, book.before = make(map[uint64]int32, len(set.Bids)), make([]int32, len(set.Bids))
	bidders := map[string]bool{}
	for i, bid := range set.Bids {
		key := hash(bid.Bidder, bid.Package)
		book.before[i], book.last[key] = book.last[key], int32(i+1)
		bidders[bid.Bidder] = true
	}
	book.bidders = len(bidders)
	return book, nil
}

var hashSeed = maphash.MakeSeed()

func hash(bidder string, p auction.Package) uint64 {
	sum := maphash.String(hashSeed, bidder)
	for _, lot := range p {
		sum = (sum^sum>>29+uint64(lot.Quantity))*0x9e3779b97f4a7c15 + maphash.String(hashSeed, lot.Product)
	}
	return sum
}

// vector is empty for a package that makes no sense, on which nobody has bid.
func (b Book) vector(p auction.Package) format.Vector {
	v, _ := format.NewVector(b.set.Products, b.catalogue, p)
	return v
}

// Bid returns a bidder's highest bid on a package.
func (b Book) Bid(bidder string, p auction.Package) (amount auction.Money, found bool) {
	for i := b.last[hash(bidder, p)]; i > 0; i = b.before[i-1] {
		if bid := &b.set.Bids[i-1]; bid.Bidder == bidder && slices.Equal(bid.Package, p) {
			amount, found = max(amount, bid.Amount), true
		}
	}
	return amount, found
}

// Wins reports whether an outcome gives a bidder exactly this package.
func Wins(o auction.Outcome, bidder string, p auction.Package) bool {
	i, found := slices.BinarySearchFunc(o.Winners, bidder, func(w auction.Winner, bidder string) int {
		return strings.Compare(w.Bidder, bidder)
	})
	return found && slices.Equal(o.Winners[i].Package, p)
}

// LeastPrice is a package's opening value, or 0 in an assignment round.
func (b Book) LeastPrice(p auction.Package) auction.Money {
	if b.set.Stage != auction.Allocation {
		return 0
	}
	return b.catalogue.OpeningValue(p)
}

// PriceUnit is the multiple to which the set's prices are rounded.
func (b Book) PriceUnit() auction.Money {
	if b.set.Stage != auction.Allocation {
		return 1
	}
	return b.rules.PriceUnit
}

// Allocation returns the value of the awards as the whole outcome of the set, or
// every reason why they cannot be that.
func (b Book) Allocation(awards []auction.Award) (value auction.Money, faults []error) {
	value, left, faults := b.value(awards)
	fits := func(place auction.Package) bool { return b.fits(place, left) }
	switch {
	case b.set.Stage == auction.Assignment && len(awards) != b.bidders:
		faults = append(faults, fmt.Errorf("it places %d of the %d bidders", len(awards), b.bidders))
	case faults == nil && len(b.set.Unsold) > 0 && !slices.ContainsFunc(b.set.Unsold, fits):
		faults = append(faults, errors.New("it leaves the unsold blocks no contiguous place"))
	}
	return value, faults
}

// Constraint returns the winners of an outcome that are outside a coalition, and the
// least that they must pay together so that it does not block.
func (b Book) Constraint(
	o auction.Outcome, coalition []auction.Award,
) (least auction.Money, payers []auction.Winner, faults []error) {
	value, _, faults := b.value(coalition)
	inside := make(map[string]bool, len(coalition))
	for _, a := range coalition {
		inside[a.Bidder] = !a.Lowered
	}
	least = value - o.Value
	for _, w := range o.Winners {
		if !inside[w.Bidder] {
			least, payers = least+w.Bid, append(payers, w)
		}
	}
	return least, payers, faults
}

func (b Book) fits(p auction.Package, left []int) bool {
	for _, lot := range b.vector(p) {
		if lot.Quantity > left[lot.Product] {
			return false
		}
	}
	return true
}

// value also returns the supply that the awards leave. It lets an assignment round leave
// bidders out, as evidence does with the bids that count as 0.
func (b Book) value(awards []auction.Award) (value auction.Money, left []int, faults []error) {
	for _, p := range b.set.Products {
		left = append(left, p.Supply)
	}
	seen := make(map[string]bool, len(awards))
	for _, a := range awards {
		if err := b.checkAward(a); err != nil {
			faults = append(faults, err)
		} else if seen[a.Bidder] {
			faults = append(faults, fmt.Errorf("%q wins twice", a.Bidder))
		}
		seen[a.Bidder] = true
		value += a.Amount
		for _, lot := range a.Package {
			if i, found := b.catalogue.Index(lot.Product); found {
				left[i] -= lot.Quantity
			}
		}
	}
	aside := b.catalogue.SetAside(func(product int) bool { return left[product] < b.set.Products[product].Supply })
	for i, p := range b.set.Products {
		switch {
		case left[i] < 0:
			faults = append(faults, fmt.Errorf("it gives out more of %q than there is: %d of %d",
				p.ID, p.Supply-left[i], p.Supply))
		case aside[i] > left[i]:
			faults = append(faults, fmt.Errorf("it leaves too few of %q to set aside", p.ID))
		case b.set.Stage == auction.Allocation:
			value += b.rules.ReserveBid(p) * auction.Money(left[i]-aside[i])
		}
	}
	return value, left, append(faults, b.checkCapsAndFloors(awards)...)
}

func (b Book) checkAward(a auction.Award) error {
	switch amount, found := b.Bid(a.Bidder, a.Package); {
	case !found:
		return fmt.Errorf("%q has no bid that counts on %s", a.Bidder, refuse.Brief(a.Package.String()))
	case a.Lowered && (b.set.Stage != auction.Allocation || a.Amount != b.catalogue.OpeningValue(a.Package)):
		return fmt.Errorf("the bid of %q on %s cannot be lowered to %d",
			a.Bidder, refuse.Brief(a.Package.String()), a.Amount)
	case !a.Lowered && amount != a.Amount:
		return fmt.Errorf("%q bid %d on %s, not %d", a.Bidder, amount, refuse.Brief(a.Package.String()), a.Amount)
	}
	return nil
}

func (b Book) checkCapsAndFloors(awards []auction.Award) (faults []error) {
	for _, limit := range b.set.Caps {
		var held int64
		for _, a := range awards {
			if limit.Binds(a.Bidder) {
				held += limit.Held(a.Package)
			}
		}
		if held > int64(limit.Most) {
			faults = append(faults, fmt.Errorf("it breaks a joint cap on %s: the winners hold %d, and the cap is %d",
				refuse.Brief(strings.Join(limit.Products, ", ")), held, limit.Most))
		}
	}
	meetsFloor := func(a auction.Award) bool { return b.set.MeetsFloor(a.Bidder, a.Package) }
	if len(b.set.Floors) > 0 && !slices.ContainsFunc(awards, meetsFloor) {
		faults = append(faults, errors.New("it meets no floor"))
	}
	return faults
}
