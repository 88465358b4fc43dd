package report

import (
	"fmt"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/output/display"
	"github.com/coreclock/coreclock/internal/present"
)

// barChart shows what each price is made of.
type barChart struct {
	Bars    []priceBar
	Legend  []mark
	Ticks   []tick
	Measure string
}

// mark is a part of a bar. X and Width are percentages.
type mark struct{ Kind, Name, X, Width string }

type priceBar struct {
	Name, Label string
	Colour      string
	Marks       []mark
}

type accountSection struct {
	Name, Pays string
	Colour     string
	Holding    display.Item
	// Grid has the quantities of the package, if it is too long to take in as a list.
	Grid     present.Table[string]
	Parts    []partRow
	Passages []passage
}

type partRow struct {
	Why, Adds, Name, Total string
	Mark                   mark
}

// packageGrid has no rows for a package that reads well as a list, or products that have no areas and bands.
func (r *view) packageGrid(p auction.Package) present.Table[string] {
	const mostListed = 6
	if len(p) <= mostListed || r.large() {
		return present.Table[string]{}
	}
	grid := present.NewGrid(r.setup.Products)
	if len(grid.Bands) == 0 {
		return present.Table[string]{}
	}
	return present.Lay(grid, func(product auction.Product) string {
		if n := p.Quantity(product.ID); n > 0 {
			return display.Number(n)
		}
		return ""
	}).Only(func(quantity string) bool { return quantity != "" })
}

// priceTable has each column that the reader may see for every winner shown.
func (r *view) priceTable() *display.Table {
	var amounts []present.Amount
	if (r.reader.SeesAll() || !r.complete) && !r.noBids() {
		amounts = append(amounts, present.WinningBid, present.VickreyPrice)
	}
	amounts = append(amounts, present.FirstPrice(r.setup))
	if r.assigns && r.final() {
		amounts = append(amounts, present.AssignmentPrice, present.FinalPrice)
	}
	winners := r.shownWinners()
	t := r.Winners(winners, amounts...)
	licences := func(i int) string { return display.Number(winners[i].Package.Licences()) }
	t.Insert(1, display.Column{Heading: "Licences", Right: true}, licences, display.Number(present.Sold(winners)))
	if len(winners) == 1 {
		t.Total = nil
	}
	if r.posted {
		folded(t, "winner")
	}
	return t
}

// marks draws the parts of a winner's price, and then the rest of its bid, out of a whole.
func (r *view) marks(w winner, whole auction.Money) []mark {
	parts := present.PriceParts(r.setup, w.Winner)
	if w.private && !r.noBids() {
		paid := min(present.Pays(w.Winner), w.Bid)
		parts = append(parts, present.PricePart{Kind: "bid", Why: "Bid and not charged", From: paid, To: w.Bid})
	}
	marks := make([]mark, len(parts))
	for i, s := range parts {
		marks[i] = mark{s.Kind, s.Why, present.Share(s.From, whole), present.Share(s.To-s.From, whole)}
	}
	return marks
}

// priceBars is nil if there are too many winners for a bar each.
func (r *view) priceBars() *barChart {
	if r.posted && len(r.winners) > maxListed {
		return nil
	}
	var longest auction.Money
	for _, w := range r.winners {
		longest = max(longest, w.Bid, present.Pays(w.Winner))
	}
	whole, ticks := barAxis(longest, r.setup.Rules.Decimals)
	chart := &barChart{Ticks: ticks, Measure: r.inCurrency("Amount")}
	listed := map[string]bool{}
	for i, w := range r.winners {
		marks, label := r.marks(w, whole), "Pays "+r.Price(present.Pays(w.Winner))
		chart.Bars = append(chart.Bars, priceBar{w.Bidder, label, present.Colour(i), marks})
		for _, m := range marks {
			if !listed[m.Kind] {
				listed[m.Kind] = true
				chart.Legend = append(chart.Legend, m)
			}
		}
	}
	return chart
}

func (r *view) accountSection(w winner, colour string) accountSection {
	a := accountSection{
		Name: w.Bidder, Colour: colour, Holding: r.clipped(present.Holding(w.Winner)), Passages: r.account(w, false),
		Grid: r.packageGrid(w.Package),
		Pays: fmt.Sprintf("Bid %s, pays %s", r.Price(w.Bid), r.paysText(w)),
	}
	if r.noBids() {
		a.Pays = "Pays " + r.paysText(w)
	}
	marks := r.marks(w, present.Pays(w.Winner))
	for i, s := range present.PriceParts(r.setup, w.Winner) {
		a.Parts = append(a.Parts, partRow{s.Why, r.Signed(s.To - s.From), s.Name, r.Money(s.To), marks[i]})
	}
	return a
}
