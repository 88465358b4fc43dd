package aggregate

import (
	"errors"
	"fmt"
	"math/big"
	"slices"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/format"
	"github.com/coreclock/coreclock/internal/format/refuse"
)

// checkOutcome checks all that takes no search: every allocation in the
// outcome is made of real bids and fits the supply, the sums are right, and
// each price is within its bounds. Only solving again, or a proof, shows that
// the outcome is the best.
func checkOutcome(set auction.BidSet, o auction.Outcome) error {
	book, err := newBidBook(set)
	if err != nil {
		return err
	}
	awards := make([]auction.Award, len(o.Winners))
	for i, w := range o.Winners {
		if i > 0 && o.Winners[i-1].Bidder >= w.Bidder {
			return fmt.Errorf("winner %q is repeated or out of order", w.Bidder)
		}
		awards[i] = auction.Award{Bidder: w.Bidder, Package: w.Package, Amount: w.Bid}
	}
	value, left, err := book.value(awards)
	fits := func(place auction.Package) bool { return book.fits(place, left) }
	switch {
	case err != nil:
		return err
	case value != o.Value:
		return fmt.Errorf("its value is %d, and its winning bids give %d", o.Value, value)
	case set.Stage == auction.Assignment && len(awards) != len(book.highest):
		return fmt.Errorf("it places %d of the %d bidders", len(awards), len(book.highest))
	case len(set.Unsold) > 0 && !slices.ContainsFunc(set.Unsold, fits):
		return errors.New("it leaves the unsold blocks no contiguous place")
	}
	for _, w := range o.Winners {
		if err := book.checkPrices(w); err != nil {
			return fmt.Errorf("winner %q: %w", w.Bidder, err)
		}
	}
	return book.checkEvidence(o)
}

// bidBook looks up the bids of one set.
type bidBook struct {
	set       auction.BidSet
	rules     auction.Rules
	catalogue *auction.Catalogue
	// highest is by bidder, and then by package key.
	highest map[string]map[string]auction.Money
}

func newBidBook(set auction.BidSet) (bidBook, error) {
	catalogue, err := auction.NewCatalogue(set.Products, set.Weights)
	if err != nil {
		return bidBook{}, err
	}
	book := bidBook{set, set.InForce(), catalogue, map[string]map[string]auction.Money{}}
	for _, bid := range set.Bids {
		if book.highest[bid.Bidder] == nil {
			book.highest[bid.Bidder] = map[string]auction.Money{}
		}
		key := book.vector(bid.Package).Key()
		book.highest[bid.Bidder][key] = max(book.highest[bid.Bidder][key], bid.Amount)
	}
	return book, nil
}

// vector is empty for a package that makes no sense, on which nobody has bid.
func (b bidBook) vector(p auction.Package) format.Vector {
	v, _ := format.NewVector(b.set.Products, b.catalogue, p)
	return v
}

func (b bidBook) fits(p auction.Package, left []int) bool {
	for _, lot := range b.vector(p) {
		if lot.Quantity > left[lot.Product] {
			return false
		}
	}
	return true
}

// value checks an allocation, and returns its value and the supply that it leaves.
func (b bidBook) value(awards []auction.Award) (value auction.Money, left []int, err error) {
	for _, p := range b.set.Products {
		left = append(left, p.Supply)
	}
	seen := make(map[string]bool, len(awards))
	for _, a := range awards {
		v := b.vector(a.Package)
		switch amount, found := b.highest[a.Bidder][v.Key()]; {
		case !found:
			return 0, nil, fmt.Errorf("%q made no bid on %s", a.Bidder, refuse.Brief(a.Package.String()))
		case a.Lowered && (b.set.Stage != auction.Allocation || a.Amount != b.catalogue.OpeningValue(a.Package)):
			return 0, nil, fmt.Errorf("the bid of %q on %s cannot be lowered to %d",
				a.Bidder, refuse.Brief(a.Package.String()), a.Amount)
		case !a.Lowered && amount != a.Amount:
			return 0, nil, fmt.Errorf("%q bid %d on %s, not %d",
				a.Bidder, amount, refuse.Brief(a.Package.String()), a.Amount)
		case seen[a.Bidder]:
			return 0, nil, fmt.Errorf("%q wins twice", a.Bidder)
		}
		seen[a.Bidder] = true
		value += a.Amount
		for _, lot := range v {
			left[lot.Product] -= lot.Quantity
			if left[lot.Product] < 0 {
				return 0, nil, fmt.Errorf("it gives out more of %q than there is", b.set.Products[lot.Product].ID)
			}
		}
	}
	if b.set.Stage != auction.Allocation {
		return value, left, nil
	}
	aside := b.catalogue.SetAside(func(product int) bool { return left[product] < b.set.Products[product].Supply })
	for i, p := range b.set.Products {
		if aside[i] > left[i] {
			return 0, nil, fmt.Errorf("it leaves too few of %q to set aside", p.ID)
		}
		value += b.rules.ReserveBid(p) * auction.Money(left[i]-aside[i])
	}
	return value, left, b.checkCapsAndFloors(awards)
}

func (b bidBook) checkCapsAndFloors(awards []auction.Award) error {
	for _, limit := range b.set.Caps {
		var held int64
		for _, a := range awards {
			if limit.Binds(a.Bidder) {
				held += limit.Held(a.Package)
			}
		}
		if held > int64(limit.Most) {
			return errors.New("it breaks a joint cap")
		}
	}
	meetsFloor := func(a auction.Award) bool { return b.set.MeetsFloor(a.Bidder, a.Package) }
	if len(b.set.Floors) > 0 && !slices.ContainsFunc(awards, meetsFloor) {
		return errors.New("it meets no floor")
	}
	return nil
}

func rat(m auction.Money) *big.Rat { return new(big.Rat).SetInt64(int64(m)) }

func (b bidBook) checkPrices(w auction.Winner) error {
	// No Vickrey price is under the reserve bids that the package displaces.
	var opening, reserve auction.Money
	unit := auction.Money(1)
	if b.set.Stage == auction.Allocation {
		opening, unit = b.catalogue.OpeningValue(w.Package), b.rules.PriceUnit
		for _, lot := range b.vector(w.Package) {
			reserve += b.rules.ReserveBid(b.set.Products[lot.Product]) * auction.Money(lot.Quantity)
		}
	}
	// The price is at the bid or at a multiple of the unit, and this is the multiple before it.
	under := (w.Price - 1) / unit * unit
	if w.Price == 0 {
		under = -1
	}
	switch {
	case w.ExactPrice == nil || w.Assigned != nil:
		return errors.New("it must have an exact price, and no final one")
	case w.VickreyPrice < reserve:
		return fmt.Errorf("its Vickrey price %d is under %d", w.VickreyPrice, reserve)
	case w.ExactPrice.Cmp(rat(max(w.VickreyPrice, opening))) < 0 || w.ExactPrice.Cmp(rat(w.Bid)) > 0:
		return fmt.Errorf("its exact price %s is not from its Vickrey price %d to its bid %d",
			refuse.Brief(w.ExactPrice.RatString()), w.VickreyPrice, w.Bid)
	case w.Price > w.Bid || w.Price != w.Bid && w.Price%unit != 0,
		w.ExactPrice.Cmp(rat(w.Price)) > 0 || w.ExactPrice.Cmp(rat(under)) <= 0:
		return fmt.Errorf("its price %d is not its exact price %s rounded up",
			w.Price, refuse.Brief(w.ExactPrice.RatString()))
	}
	return nil
}

// checkEvidence keeps false evidence out of reports. It need not be complete.
func (b bidBook) checkEvidence(o auction.Outcome) error {
	if n := len(o.Evidence.Counterfactuals); n != 0 && n != len(o.Winners) {
		return fmt.Errorf("it has %d counterfactuals for %d winners", n, len(o.Winners))
	}
	for i, without := range o.Evidence.Counterfactuals {
		w := o.Winners[i]
		isOwn := func(a auction.Award) bool { return a.Bidder == w.Bidder && !a.Lowered }
		value, _, err := b.value(without.Awards)
		switch {
		case err != nil:
			return fmt.Errorf("the counterfactual without %q: %w", w.Bidder, err)
		case value != without.Value || slices.ContainsFunc(without.Awards, isOwn):
			return fmt.Errorf("the counterfactual without %q does not reach its value of %d", w.Bidder, without.Value)
		case w.VickreyPrice != value-(o.Value-w.Bid):
			return fmt.Errorf("winner %q: its Vickrey price is %d, and its counterfactual gives %d",
				w.Bidder, w.VickreyPrice, value-(o.Value-w.Bid))
		}
	}
	for i, step := range o.Evidence.Iterations {
		if err := b.checkIteration(o, step); err != nil {
			return fmt.Errorf("core iteration %d: %w", i+1, err)
		}
	}
	return nil
}

func (b bidBook) checkIteration(o auction.Outcome, step auction.Iteration) error {
	value, _, err := b.value(step.Coalition)
	if err != nil {
		return err
	}
	if step.Mu == nil || len(step.Prices) != len(o.Winners) || slices.Contains(step.Prices, nil) {
		return errors.New("it lacks a price or their total")
	}
	inside := make(map[string]bool, len(step.Coalition))
	for _, a := range step.Coalition {
		inside[a.Bidder] = !a.Lowered
	}
	beta, total, paid := value-o.Value, new(big.Rat), new(big.Rat)
	for i, w := range o.Winners {
		total.Add(total, step.Prices[i])
		if !inside[w.Bidder] {
			beta += w.Bid
			paid.Add(paid, w.ExactPrice)
		}
	}
	switch {
	case beta != step.Beta:
		return fmt.Errorf("its beta is %d, and its coalition gives %d", step.Beta, beta)
	case total.Cmp(step.Mu) != 0:
		return errors.New("its prices do not add up to its mu")
	case paid.Cmp(rat(beta)) < 0:
		return errors.New("its coalition still blocks the exact prices")
	}
	return nil
}
