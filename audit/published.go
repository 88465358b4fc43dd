package audit

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/format/refuse"
	"github.com/coreclock/coreclock/internal/output/display"
)

// This file completes the published winners, and compares the figures that no finding covers.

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
		w.Assignments = slices.Clone(w.Assignments)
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
	if err := cmp.Or(auction.CheckName(w.Bidder), a.terms.Catalogue.Check(w.Package)); err != nil {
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
	if len(w.Package) == 0 {
		w.Package = auction.NewPackage(quantities)
	}
	return nil
}

// completePrices uses that the final price is the base price and the assignment prices.
func (a *auditor) completePrices(w *Winner) {
	assigned, isKnown := auction.Money(0), len(w.Assignments) > 0 || !a.terms.Setup.AssignsBlocks()
	for _, entry := range w.Assignments {
		if isKnown = isKnown && entry.Price != nil; isKnown {
			assigned += *entry.Price
		}
	}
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
		a.compareAmount(w.Bidder, "final price, as the sum of its published parts", w.FinalPrice, *w.Price+assigned)
	case w.Price != nil:
		w.Assignments = []Assignment{{blocksOf(*w), new(*w.FinalPrice - *w.Price)}}
	}
}

func blocksOf(w Winner) (blocks []string) {
	for _, entry := range w.Assignments {
		blocks = append(blocks, entry.Blocks...)
	}
	return blocks
}

// fillPackages gives the winners whose packages were not published the right ones.
func (a *auditor) fillPackages(right []auction.Winner) error {
	sameBidder := func(w Winner, r auction.Winner) bool { return w.Bidder == r.Bidder }
	sameBidders := slices.EqualFunc(a.winners, right, sameBidder)
	var filled []string
	for j, w := range a.winners {
		if len(w.Package) > 0 {
			continue
		}
		if !sameBidders {
			return inputErrorf("the published winners are not the bidders that the rules choose, and the package "+
				"of %q is not given: add each winner's package or blocks, so that they can be judged", w.Bidder)
		}
		a.winners[j].Package, filled = right[j].Package, append(filled, w.Bidder)
	}
	if filled != nil {
		a.skipf("No package was published for %s, so the one that the rules give was taken.",
			display.Series(filled, namesShown))
	}
	return nil
}

// compareFigures follows the findings on the principal stage.
func (a *auditor) compareFigures(s *stage) {
	if value, faults := s.book.Allocation(a.Allocation.Published); faults == nil {
		a.compareAmount("", "value of the winning allocation", a.value, value)
	}
	var unpriced []string
	for j, w := range a.winners {
		if bid, found := s.book.Bid(w.Bidder, w.Package); found {
			a.compareAmount(w.Bidder, "winning bid", w.Bid, bid)
		}
		if s.published == nil {
			continue
		}
		right := s.published.Winners[j]
		a.compareAmount(w.Bidder, "Vickrey price", w.VickreyPrice, right.VickreyPrice)
		if w.ExactPrice != nil && w.ExactPrice.Cmp(right.ExactPrice) != 0 {
			a.Differences = append(a.Differences, Difference{
				w.Bidder, "exact price, in minor units", w.ExactPrice.RatString(), right.ExactPrice.RatString(),
			})
		}
		if w.Price == nil {
			unpriced = append(unpriced, w.Bidder)
		}
	}
	switch {
	case s.published == nil:
		a.skipf("The published prices were not judged, since the rules give prices only to a best allocation.")
	case unpriced != nil:
		a.skipf("No base price is known for %s, so the prices were not tested against the core.",
			display.Series(unpriced, namesShown))
	}
}

func (a *auditor) compareAmount(bidder, figure string, published *auction.Money, right auction.Money) {
	if published != nil && *published != right {
		a.Differences = append(a.Differences, Difference{bidder, figure, a.money(*published), a.money(right)})
	}
}

func (a *auditor) money(amount auction.Money) string { return display.Amount(amount, a.Decimals) }

// judgeGivenWinners is for an auction that starts at its assignment stage.
func (a *auditor) judgeGivenWinners(ctx context.Context) error {
	given := a.stage.Next().Winners.Winners
	published := a.winners
	a.winners = nil
	a.skipf("The file gives the winners and their base prices, so only the assignment stage was judged.")
	for _, right := range given {
		i, found := slices.BinarySearchFunc(published, right.Bidder, func(w Winner, bidder string) int {
			return strings.Compare(w.Bidder, bidder)
		})
		w := Winner{Bidder: right.Bidder}
		if found {
			w = published[i]
			published = slices.Delete(published, i, i+1)
		}
		if !found || len(w.Package) > 0 && !slices.Equal(w.Package, right.Package) {
			a.differentPackage(w, right.Package)
		}
		a.compareAmount(w.Bidder, "base price", w.Price, right.Price)
		if w.Price == nil {
			w.Price = &right.Price
			a.completePrices(&w)
		}
		w.Package = right.Package
		a.winners = append(a.winners, w)
	}
	for _, w := range published {
		a.differentPackage(w, nil)
	}
	return a.judgeAssignment(ctx)
}

func (a *auditor) differentPackage(w Winner, right auction.Package) {
	difference := Difference{w.Bidder, "package", refuse.Brief(w.Package.String()), refuse.Brief(right.String())}
	a.Differences = append(a.Differences, difference)
}
