package report

import (
	"fmt"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/output/display"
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
	Colour      int
	Marks       []mark
}

type accountSection struct {
	Name, Pays string
	Colour     int
	Holding    display.Item
	Steps      []stepRow
	Passages   []passage
}

type stepRow struct {
	Why, Adds, Name, Total string
	Mark                   mark
}

// priceTable has each column that the reader may see for every winner shown.
func (r *view) priceTable() *table {
	t := newTable("Winner", "Licences")
	var columns []func(winner) auction.Money
	column := func(heading string, of func(winner) auction.Money) {
		t.Columns, columns = append(t.Columns, display.Column{Heading: heading, Right: true}), append(columns, of)
	}
	if (r.reader.SeesAll() || !r.complete) && !r.given() {
		column("Winning bid", func(w winner) auction.Money { return w.Bid })
		column("Vickrey price", func(w winner) auction.Money { return w.VickreyPrice })
	}
	column(priceName(r.setup), func(w winner) auction.Money { return w.Price })
	if r.assigns && r.final() {
		column("Assignment", func(w winner) auction.Money { return w.AssignmentPrice })
		column("Final price", winner.pays)
	}
	totals, sold := make([]auction.Money, len(columns)), 0
	for _, w := range r.winners {
		cells := []string{w.Bidder, number(w.Package.Licences())}
		for i, of := range columns {
			cells = append(cells, r.money(of(w)))
			totals[i] += of(w)
		}
		t.add(cells)
		sold += w.Package.Licences()
	}
	if len(r.winners) > 1 {
		t.Total = []string{"Total", number(sold)}
		for _, total := range totals {
			t.Total = append(t.Total, r.money(total))
		}
	}
	return t
}

// marks draws a winner's steps, and then the rest of its bid, out of a whole.
func (r *view) marks(w winner, whole auction.Money) []mark {
	steps := Steps(r.setup, w.Winner)
	if w.private && !r.given() {
		steps = append(steps, Step{Kind: "bid", Why: "Bid and not charged", From: min(w.pays(), w.Bid), To: w.Bid})
	}
	marks := make([]mark, len(steps))
	for i, s := range steps {
		marks[i] = mark{s.Kind, s.Why, share(s.From, whole), share(s.To-s.From, whole)}
	}
	return marks
}

func (r *view) priceBars() *barChart {
	var longest auction.Money
	for _, w := range r.winners {
		longest = max(longest, w.Bid, w.pays())
	}
	whole, ticks := barAxis(longest, r.setup.Rules.Decimals)
	chart := &barChart{Ticks: ticks, Measure: r.inCurrency("Amount")}
	listed := map[string]bool{}
	for i, w := range r.winners {
		marks := r.marks(w, whole)
		chart.Bars = append(chart.Bars, priceBar{w.Bidder, "Pays " + r.price(w.pays()), i % colours, marks})
		for _, m := range marks {
			if !listed[m.Kind] {
				listed[m.Kind], chart.Legend = true, append(chart.Legend, m)
			}
		}
	}
	return chart
}

func (r *view) accountSection(w winner, colour int) accountSection {
	a := accountSection{
		Name: w.Bidder, Colour: colour, Holding: r.holding(w), Passages: r.account(w, false),
		Pays: fmt.Sprintf("Bid %s, pays %s", r.price(w.Bid), r.paysText(w)),
	}
	if r.given() {
		a.Pays = "Pays " + r.paysText(w)
	}
	marks := r.marks(w, w.pays())
	for i, s := range Steps(r.setup, w.Winner) {
		a.Steps = append(a.Steps, stepRow{s.Why, r.signed(s.To - s.From), s.Name, r.money(s.To), marks[i]})
	}
	return a
}
