package bidbook

import (
	"errors"
	"fmt"
	"math/big"
	"slices"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/format/refuse"
)

// CheckOutcome checks all that takes no search: every allocation in the
// outcome is made of real bids and fits the supply, the sums are right, and
// each price is within its bounds. Only solving again, or a proof, shows that
// the outcome is the best.
func CheckOutcome(set auction.BidSet, o auction.Outcome) error {
	book, err := New(set)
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
	switch value, faults := book.Allocation(awards); {
	case faults != nil:
		return faults[0]
	case value != o.Value:
		return fmt.Errorf("its value is %d, and its winning bids give %d", o.Value, value)
	}
	for _, w := range o.Winners {
		if err := book.checkPrices(w); err != nil {
			return fmt.Errorf("winner %q: %w", w.Bidder, err)
		}
	}
	return book.checkEvidence(o)
}

func rat(m auction.Money) *big.Rat { return new(big.Rat).SetInt64(int64(m)) }

func (b Book) checkPrices(w auction.Winner) error {
	// No Vickrey price is under the reserve bids that the package displaces.
	var reserve auction.Money
	opening, unit := b.LeastPrice(w.Package), b.PriceUnit()
	if b.set.Stage == auction.Allocation {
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
func (b Book) checkEvidence(o auction.Outcome) error {
	if n := len(o.Evidence.Counterfactuals); n != 0 && n != len(o.Winners) {
		return fmt.Errorf("it has %d counterfactuals for %d winners", n, len(o.Winners))
	}
	for i, without := range o.Evidence.Counterfactuals {
		w := o.Winners[i]
		isOwn := func(a auction.Award) bool { return a.Bidder == w.Bidder && !a.Lowered }
		value, _, faults := b.value(without.Awards)
		switch {
		case faults != nil:
			return fmt.Errorf("the counterfactual without %q: %w", w.Bidder, faults[0])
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

func (b Book) checkIteration(o auction.Outcome, step auction.Iteration) error {
	beta, payers, faults := b.Constraint(o, step.Coalition)
	if faults != nil {
		return faults[0]
	}
	if step.Mu == nil || len(step.Prices) != len(o.Winners) || slices.Contains(step.Prices, nil) {
		return errors.New("it lacks a price or their total")
	}
	total, paid := new(big.Rat), new(big.Rat)
	for _, price := range step.Prices {
		total.Add(total, price)
	}
	for _, w := range payers {
		paid.Add(paid, w.ExactPrice)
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
