package audit

import (
	"context"
	"slices"
	"strings"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/format/refuse"
	"github.com/coreclock/coreclock/internal/output/display"
)

// This file compares the published figures that no finding covers.

// compareFigures compares the published value, bids, Vickrey prices and exact prices.
// The allocation must have been judged.
func (a *auditor) compareFigures(s *solve) {
	if value, faults := s.book.Allocation(a.Allocation.Published); faults == nil {
		a.compareAmount("", "value of the winning allocation", a.value, value)
	}
	var unpriced []string
	for j, w := range a.winners {
		if bid, found := s.book.Bid(w.Bidder, w.Package); found {
			a.compareAmount(w.Bidder, "winning bid", w.Bid, bid)
		}
		if s.priced == nil {
			continue
		}
		right := s.priced.Winners[j]
		a.compareAmount(w.Bidder, "Vickrey price", w.VickreyPrice, right.VickreyPrice)
		if w.ExactPrice != nil && w.ExactPrice.Cmp(right.ExactPrice) != 0 {
			a.Differences = append(a.Differences, Difference{
				Bidder: w.Bidder, Figure: "exact price, in minor units",
				Published: w.ExactPrice.RatString(), Right: right.ExactPrice.RatString(),
			})
		}
		if w.Price == nil {
			unpriced = append(unpriced, w.Bidder)
		}
	}
	switch {
	case s.priced == nil:
		a.noteUnchecked("The published prices were not judged, since the rules give prices only to a best allocation.")
	case unpriced != nil:
		a.noteUnchecked("No base price is known for %s, so the prices were not tested against the core.",
			display.Series(unpriced, namesShown))
	}
}

func (a *auditor) compareAmount(bidder, figure string, published *auction.Money, right auction.Money) {
	if published != nil && !looksLike(*published, right, a.precision) {
		a.noteDifference(bidder, figure, *published, right)
	}
}

func (a *auditor) noteDifference(bidder, figure string, published, right auction.Money) *Difference {
	d := Difference{Bidder: bidder, Figure: figure, Published: a.money(published), Right: a.money(right)}
	a.Differences = append(a.Differences, d)
	return &a.Differences[len(a.Differences)-1]
}

func (a *auditor) noteCount(figure string, published, right int64) {
	a.Differences = append(a.Differences,
		Difference{Figure: figure, Published: display.Number(published), Right: display.Number(right)})
}

func (a *auditor) money(amount auction.Money) string { return display.Amount(amount, a.Decimals) }

// judgeGivenWinners is for an auction that starts at its assignment stage.
func (a *auditor) judgeGivenWinners(ctx context.Context) error {
	given := a.principal.Next().Winners.Winners
	published := a.winners
	a.winners = nil
	a.noteUnchecked("The file gives the winners and their base prices, so only the assignment stage was judged.")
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
	return a.judgeAssignment(ctx, nil)
}

func (a *auditor) differentPackage(w Winner, right auction.Package) {
	a.Differences = append(a.Differences, Difference{
		Bidder: w.Bidder, Figure: "package",
		Published: refuse.Brief(w.Package.String()), Right: refuse.Brief(right.String()),
	})
}
