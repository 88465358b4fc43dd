package audit

import (
	"cmp"
	"maps"
	"slices"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/output/display"
)

// This file checks that the published winners make sense, and fills in what follows from them.

// namesShown bounds a list of names in a sentence.
const namesShown = 8

// takeWinners checks and copies them, and works out what follows from what was published.
func (a *auditor) takeWinners(winners []Winner) error {
	if len(winners) > auction.MaxBidders {
		return inputErrorf("there are %d published winners, and the limit is %d", len(winners), auction.MaxBidders)
	}
	byBidder := func(x, y Winner) int { return cmp.Compare(x.Bidder, y.Bidder) }
	a.winners = slices.SortedFunc(slices.Values(winners), byBidder)
	productOf := a.productsOfBlocks()
	for j := range a.winners {
		w := &a.winners[j]
		if j > 0 && a.winners[j-1].Bidder == w.Bidder {
			return inputErrorf("the published winners have %.200q twice", w.Bidder)
		}
		if err := a.checkWinner(w, productOf); err != nil {
			return inputErrorf("the published result of %.200q: %w", w.Bidder, err)
		}
		a.completePrices(w)
	}
	return nil
}

// productsOfBlocks is empty unless the auction has an assignment stage.
func (a *auditor) productsOfBlocks() map[string]string {
	productOf := map[string]string{}
	if a.terms.Setup.AssignsBlocks() {
		for _, p := range a.terms.Setup.Products {
			for _, block := range p.Blocks {
				productOf[block] = p.ID
			}
		}
	}
	return productOf
}

// checkWinner also takes a package that was not published from the blocks.
func (a *auditor) checkWinner(w *Winner, productOf map[string]string) error {
	if err := auction.CheckName(w.Bidder); err != nil {
		return err
	}
	if err := a.checkPackage(w.Package); err != nil {
		return err
	}
	amounts := []*auction.Money{w.Price, w.FinalPrice, w.Bid, w.VickreyPrice}
	quantities, seen := map[string]int{}, map[string]bool{}
	for _, entry := range w.Assignments {
		if len(entry.Blocks) == 0 && len(w.Assignments) > 1 {
			return inputErrorf("it has several assignment prices, and one of them has no blocks")
		}
		amounts = append(amounts, entry.Price)
		for _, block := range entry.Blocks {
			switch {
			case productOf[block] == "":
				return inputErrorf("the auction assigns no block %.200q", block)
			case seen[block]:
				return inputErrorf("it has block %q twice", block)
			}
			seen[block] = true
			quantities[productOf[block]]++
		}
	}
	isOutOfRange := func(m *auction.Money) bool { return m != nil && (*m < 0 || *m > auction.MaxMoney) }
	if slices.ContainsFunc(amounts, isOutOfRange) {
		return inputErrorf("an amount is not from 0 to %d", auction.MaxMoney)
	}
	if len(w.Package) == 0 && len(quantities) > 0 {
		w.Package = auction.NewPackage(quantities)
	}
	return nil
}

// checkPackage leaves a package over the supply for a finding.
func (a *auditor) checkPackage(p auction.Package) error {
	for k, lot := range p {
		_, known := a.terms.Catalogue.Index(lot.Product)
		switch {
		case !known:
			return inputErrorf("there is no product %.200q", lot.Product)
		case lot.Quantity < 1 || lot.Quantity > auction.MaxQuantity || k > 0 && p[k-1].Product >= lot.Product:
			return inputErrorf("its package needs quantities from 1 to %d, in byte order of product",
				auction.MaxQuantity)
		}
	}
	return nil
}

// completePrices works out the base, assignment or final price from the other two,
// or checks that the three agree. The final price is the sum of the others.
func (a *auditor) completePrices(w *Winner) {
	assigned, isKnown := a.assignmentTotal(*w)
	if isKnown && len(w.Assignments) > 0 && !a.terms.Setup.AssignsBlocks() {
		if w.Price == nil && a.definition.Solve == auction.Assignment {
			w.Price = new(assigned)
		} else {
			a.compareAmount(w.Bidder, "assignment price", &assigned, 0)
		}
		assigned = 0
	}
	switch {
	case w.FinalPrice == nil:
	case isKnown && w.Price == nil:
		w.Price = new(*w.FinalPrice - assigned)
	case isKnown:
		// Each part may have been rounded for show on its own.
		precision := a.precision + (a.precision-1)*auction.Money(len(w.Assignments))
		if sum := *w.Price + assigned; !looksLike(*w.FinalPrice, sum, precision) {
			a.noteDifference(w.Bidder, "final price, as the sum of its published parts", *w.FinalPrice, sum)
		}
	case w.Price != nil:
		w.Assignments = []Assignment{{blocksOf(*w), new(*w.FinalPrice - *w.Price)}}
	}
}

// assignmentTotal adds up a winner's assignment prices, unless some were not published.
func (a *auditor) assignmentTotal(w Winner) (total auction.Money, isKnown bool) {
	for _, entry := range w.Assignments {
		if entry.Price == nil {
			return 0, false
		}
		total += *entry.Price
	}
	return total, len(w.Assignments) > 0 || !a.terms.Setup.AssignsBlocks()
}

func (a *auditor) awards() []auction.Award {
	awards := make([]auction.Award, len(a.winners))
	for j, w := range a.winners {
		awards[j] = auction.Award{Bidder: w.Bidder, Package: w.Package}
	}
	return awards
}

func (a *auditor) basePrices() []*auction.Money {
	prices := make([]*auction.Money, len(a.winners))
	for j, w := range a.winners {
		prices[j] = w.Price
	}
	return prices
}

func blocksOf(w Winner) (blocks []string) {
	for _, entry := range w.Assignments {
		blocks = append(blocks, entry.Blocks...)
	}
	return blocks
}

func paysNothing(w Winner) bool {
	price := cmp.Or(w.Price, w.FinalPrice)
	return price != nil && *price == 0
}

// fillPackages gives the winners whose packages were not published the right ones, and reports whether there were any.
func (a *auditor) fillPackages(right []auction.Winner) (bool, error) {
	packageOf := map[string]auction.Package{}
	for _, w := range right {
		packageOf[w.Bidder] = w.Package
	}
	// A table with no packages may list the losers too, at a price of 0.
	a.winners = slices.DeleteFunc(a.winners, func(w Winner) bool {
		return w.Package == nil && packageOf[w.Bidder] == nil && paysNothing(w)
	})
	var filled, strangers []string
	for j, w := range a.winners {
		if packageOf[w.Bidder] == nil {
			strangers = append(strangers, w.Bidder)
		}
		if w.Package == nil {
			a.winners[j].Package, filled = packageOf[w.Bidder], append(filled, w.Bidder)
		}
		delete(packageOf, w.Bidder)
	}
	if filled == nil {
		return false, nil
	}
	if differing := slices.Concat(strangers, slices.Sorted(maps.Keys(packageOf))); len(differing) > 0 {
		return false, inputErrorf("the published winners and those of the rules differ in %s, and not every "+
			"package is given: check the names, or add each winner's package or blocks",
			display.Series(differing, namesShown))
	}
	a.noteUnchecked("No package was published for %s, so the one that the rules give was taken.",
		display.Series(filled, namesShown))
	return true, nil
}
