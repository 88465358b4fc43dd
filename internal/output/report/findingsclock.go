package report

import (
	"fmt"
	"slices"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/audit"
	"github.com/coreclock/coreclock/internal/output/display"
	"github.com/coreclock/coreclock/internal/present"
)

// clockWords words an audit's findings on the winners and base prices of the clock format.
type clockWords struct {
	stageWords
	*audit.Clock
}

// mostRowsCertified bounds a table of the clock format, which may have thousands of rows.
const mostRowsCertified = 30

// certified returns the first of some items, and a sentence about the rest.
func certified[T any](items []T) (first []T, rest string) {
	if len(items) > mostRowsCertified {
		rest = fmt.Sprintf(" The first %d of %s are shown, and the certificate in JSON has all.",
			mostRowsCertified, display.Number(len(items)))
	}
	return items[:min(len(items), mostRowsCertified)], rest
}

const (
	orderMayExplain = "Different, which the order of tied changes may explain"
	notJudged       = "Not judged"
)

// whatever qualifies a difference that is certain, although the order of tied changes is not known.
func (w clockWords) whatever(isUnsure bool) string {
	switch {
	case isUnsure:
		return " An order of the tied changes that was not tried may explain that."
	case w.Tied != nil:
		return " No order of the tied changes that the bids fit gives all that was published. " +
			"The figures by the rules are those of the nearest."
	}
	return ""
}

func (w clockWords) allocationAnswer() string {
	switch a := w.Allocation; {
	case a == nil:
		return notJudged
	case a.TieMayExplain:
		return orderMayExplain
	case a.Finding == audit.Differs:
		return "Wrong for " + display.Count(len(w.wrongPackages()), "bidder")
	}
	return w.stageWords.allocationAnswer()
}

func (w clockWords) allocationFault() string {
	switch a := w.Allocation; {
	case a != nil && a.TieMayExplain:
		return ""
	case a != nil && a.Finding == audit.Differs:
		return "it gives " + display.Count(len(w.wrongPackages()), "bidder") + " the wrong licences"
	}
	return w.stageWords.allocationFault()
}

func (w clockWords) wrongPackages() []audit.ClockWinner {
	return slices.DeleteFunc(slices.Clone(w.Winners), func(c audit.ClockWinner) bool {
		return c.PublishedPackage == nil
	})
}

func (w clockWords) allocationPassages() (passages []passage) {
	a := w.Allocation
	switch {
	case a == nil:
		return nil
	case a.Finding == audit.Same && a.PackagesAssumed:
		return []passage{{Text: "The published winners are the bidders that hold licences after the last round."}}
	case a.Finding == audit.Same:
		return []passage{{Text: "Each winner has its posted demand after the last round."}}
	case a.Finding == audit.Tied:
		return []passage{{Text: "Each winner has its posted demand after the last round, with the tied changes in " +
			"another order than coreclock's. The auction's random numbers were not given, so it cannot be faulted."}}
	case a.Finding == audit.Impossible:
		causes, rest := certified(a.Causes)
		passages = []passage{{Text: "No lawful rounds could give the published licences." + rest,
			Table: sentences("Cause", causes)}}
	}
	wrong, rest := certified(w.wrongPackages())
	t := display.NewTable("Where they differ").Figures("Licences by the rules", "Published")
	for _, c := range wrong {
		row := t.Add(c.Bidder, display.Number(c.Package.Licences()), display.Number(c.PublishedPackage.Licences()))
		noteLots(row, "Missing", present.LotsBeyond(c.Package, *c.PublishedPackage))
		noteLots(row, "Too many", present.LotsBeyond(*c.PublishedPackage, c.Package))
	}
	text := "These bidders' published licences are not their posted demands after the last round."
	if a.Finding == audit.Differs {
		text += w.whatever(a.TieMayExplain)
	}
	passages = append(passages, passage{Text: text + rest, Table: t})
	if w.Differences == nil {
		passages = append(passages, w.closePassages()...)
	}
	return passages
}

func noteLots(row *display.Row, label string, lots []string) {
	if len(lots) > mostNames {
		lots = append(lots[:mostNames:mostNames], "and "+display.Count(len(lots)-mostNames, "more product"))
	}
	if len(lots) > 0 {
		row.Note(label, lots...)
	}
}

func (w clockWords) priceAnswer() string {
	isUnpriced := func(c audit.ClockWinner) bool { return c.PublishedPrice == nil }
	switch p := w.Prices; {
	case p == nil:
		return notJudged
	case p.TieMayExplain:
		return orderMayExplain
	case p.Finding != audit.Same:
		return "Wrong"
	case slices.ContainsFunc(w.Winners, isUnpriced):
		return "Right, where known"
	}
	return "Right"
}

func (w clockWords) priceFault() string {
	if p := w.Prices; p == nil || p.Finding == audit.Same || p.TieMayExplain {
		return ""
	}
	return "its base prices are not those that the rules charge"
}

func (w clockWords) pricePassages() []passage {
	if w.Prices == nil {
		return nil
	}
	text, listed := "Each published base price is the sum of the winner's licences at their posted prices.", w.Winners
	isAlike := func(c audit.ClockWinner) bool { return c.PublishedPrice == nil || *c.PublishedPrice == c.Price }
	if w.Prices.Finding != audit.Same {
		text = "A base price is the sum of the licences that the rules give, at their posted prices. " +
			"Not all the published ones are." + w.whatever(w.Prices.TieMayExplain)
		if len(listed) > mostRowsCertified {
			listed = slices.DeleteFunc(slices.Clone(listed), isAlike)
			text += " Only the winners whose prices differ are listed."
		}
	}
	listed, rest := certified(listed)
	t := display.NewTable("Winner").Figures("Licences", "By the rules", "Published", "Difference")
	for _, c := range listed {
		row := t.Add(c.Bidder, display.Number(c.Package.Licences()), w.Money(c.Price), present.None, present.None)
		if len(w.Winners) <= mostRowsCertified {
			noteLots(row, "Won", present.Lots(c.Package))
		}
		if price := c.PublishedPrice; price != nil {
			row.Cells[3], row.Cells[4] = w.Money(*price), w.Signed(*price-c.Price)
		}
		if !isAlike(c) && w.priceFault() != "" {
			row.Class = "faulted"
		}
	}
	t.Total = w.priceTotals(len(listed) < len(w.Winners))
	return []passage{{Text: text + rest, Table: t}}
}

func (w clockWords) priceTotals(isCut bool) []string {
	var charged, published auction.Money
	licences, isWhole := 0, true
	for _, c := range w.Winners {
		charged, licences = charged+c.Price, licences+c.Package.Licences()
		if isWhole = isWhole && c.PublishedPrice != nil; isWhole {
			published += *c.PublishedPrice
		}
	}
	totals := []string{"Total", display.Number(licences), w.Money(charged), present.None, present.None}
	if isCut {
		totals[0] = "All " + display.Number(len(w.Winners))
	}
	if isWhole {
		totals[3], totals[4] = w.Money(published), w.Signed(published-charged)
	}
	return totals
}
