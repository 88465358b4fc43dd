package report

import (
	"bytes"
	"context"
	_ "embed"
	"fmt"
	"html/template"
	"sync"

	"github.com/coreclock/coreclock/aggregate"
	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/clearing"
	"github.com/coreclock/coreclock/internal/output/display"
	"github.com/coreclock/coreclock/internal/output/summary"
	"github.com/coreclock/coreclock/internal/service/wire"
	"github.com/coreclock/coreclock/replay"
)

var (
	//go:embed page.html
	pageHTML string
	//go:embed page.css
	pageCSS string
)

// layout is parsed on first use, which spares every other command the work.
var layout = sync.OnceValue(func() *template.Template {
	return template.Must(template.New("page").Funcs(template.FuncMap{
		"css":  func() template.CSS { return template.CSS(pageCSS) },
		"text": display.Text,
	}).Parse(pageHTML))
})

// colours is the number of winners' colours in page.css.
const colours = 12

// Page returns the reader's report as one HTML file. The auctioneer's takes
// solving every stage again: only of a best allocation can it be said which
// tie-break chose it. Its error is a [*NoSuchError] for an unknown bidder.
func Page(ctx context.Context, state *aggregate.State, reader wire.Party, options clearing.Options) ([]byte, error) {
	r, err := newView(ctx, state, reader)
	if err != nil {
		return nil, err
	}
	if reader.SeesAll() {
		if err := replay.Check(ctx, state, options); err != nil {
			return nil, err
		}
		if err := r.findTieBreaks(ctx, options); err != nil {
			return nil, err
		}
	}
	var out bytes.Buffer
	if err := layout().Execute(&out, r.page()); err != nil {
		return nil, err
	}
	return out.Bytes(), nil
}

// page is all that page.html is given.
type page struct {
	Auction, Audience, Status string
	Confidential              bool
	Figures                   []figure
	// Notice says why winners are missing.
	Notice   string
	Prices   *table
	Bars     []priceBar
	Legend   []mark
	Bands    []band
	Whole    bool
	Clock    *clockCharts
	Accounts []accountSection
	// Own is a bidder's bids, and Stages the auctioneer's account of each solve.
	Own, Stages []passage
	// Head is set for the auctioneer, and Digest once the auction is finished.
	Head, Digest, Events string
}

type figure struct{ Name, Value string }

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

func (r *view) page() page {
	p := page{
		Auction: r.setup.ID, Audience: r.audience(), Status: r.statusText(), Confidential: r.reader.Role != wire.Public,
		Figures: r.figures(), Notice: r.notice(), Whole: r.whole(), Bands: r.bandPlan(), Clock: r.clockCharts(),
		Own: r.ownBids(), Stages: r.stagePassages(),
	}
	if len(r.winners) > 0 {
		p.Prices = r.priceTable()
		p.Bars, p.Legend = r.priceBars()
	}
	for i, w := range r.winners {
		if w.private {
			p.Accounts = append(p.Accounts, r.accountSection(w, i%colours))
		}
	}
	if r.reader.SeesAll() {
		p.Head, p.Digest, p.Events = r.chain.Head.String(), r.digest, number(r.chain.Number)
	}
	return p
}

func (r *view) audience() string {
	switch r.reader.Role {
	case wire.Public:
		return "Public"
	case wire.Bidder:
		return "Confidential: for " + r.reader.Bidder + " only"
	}
	return "Confidential: shows sealed bids"
}

func (r *view) statusText() string {
	kind := map[auction.Kind]string{
		auction.WholeAuction:     "A combinatorial clock auction.",
		auction.SealedSet:        "The sealed package bids of an allocation stage.",
		auction.SingleAssignment: "One assignment round.",
	}[r.setup.Kind]
	switch r.status.Step {
	case aggregate.Published:
		return kind + " Its result is published."
	case aggregate.Finished:
		return kind + " It is finished, and its result is not yet published."
	}
	return fmt.Sprintf("%s It has no final result: %s.", kind, summary.Standing(r.status))
}

func (r *view) notice() string {
	switch {
	case r.complete && len(r.winners) == 0:
		return "Nobody won a licence."
	case r.complete:
		return ""
	case r.status.Step == aggregate.Cancelled:
		return "The auction was cancelled with no winners published."
	case r.reader.SeesAll():
		return "The winners are not yet known."
	case len(r.winners) > 0:
		return "Other winners and their prices are shown only once the auctioneer publishes them."
	case r.reader.Role == wire.Bidder && (r.status.Step == aggregate.Finished || r.status.Round.Phase == auction.AssignmentPhase):
		return "You won no licence. Winners and prices are shown only once the auctioneer publishes them."
	}
	return "Winners and prices are shown only once the auctioneer publishes them."
}

// final reports whether every winner shown has its final price.
func (r *view) final() bool {
	for _, w := range r.winners {
		if w.Assigned == nil {
			return !r.whole()
		}
	}
	return true
}

func (r *view) figures() []figure {
	var paid auction.Money
	supply, sold := 0, 0
	for _, p := range r.setup.Products {
		supply += p.Supply
	}
	for _, w := range r.winners {
		paid, sold = paid+w.pays(), sold+licences(w.Package)
	}
	soFar := ""
	if !r.final() {
		soFar = " so far"
	}
	share := number(sold) + " of " + number(supply)
	figures := []figure{{"Licences on offer", number(supply)}, {"Products", number(len(r.setup.Products))}}
	if r.complete {
		figures = []figure{{"Revenue" + soFar, r.money(paid)}, {"Winners", number(len(r.winners))}, {"Licences sold", share}}
	} else if len(r.winners) > 0 {
		figures = []figure{{"Your price" + soFar, r.money(paid)}, {"Licences won", share}}
	}
	if r.whole() {
		figures = append(figures, figure{"Clock rounds", number(len(r.rounds))})
	}
	return figures
}

// priceTable has each column that the reader may see for every winner shown.
func (r *view) priceTable() *table {
	t := newTable("Winner", "Licences")
	var columns []func(winner) auction.Money
	column := func(heading string, of func(winner) auction.Money) {
		t.Columns, columns = append(t.Columns, display.Column{Heading: heading, Right: true}), append(columns, of)
	}
	if r.reader.SeesAll() || !r.complete {
		column("Winning bid", func(w winner) auction.Money { return w.Bid })
		column("Vickrey price", func(w winner) auction.Money { return w.VickreyPrice })
	}
	column(r.priceName(), func(w winner) auction.Money { return w.Price })
	if r.whole() && r.final() {
		column("Assignment", func(w winner) auction.Money { return w.AssignmentPrice })
		column("Final price", winner.pays)
	}
	totals, sold := make([]auction.Money, len(columns)), 0
	for _, w := range r.winners {
		cells := []string{w.Bidder, number(licences(w.Package))}
		for i, of := range columns {
			cells = append(cells, r.money(of(w)))
			totals[i] += of(w)
		}
		t.add(cells)
		sold += licences(w.Package)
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
	steps := r.steps(w)
	if w.private {
		steps = append(steps, step{kind: "bid", why: "Bid and not charged", from: min(w.pays(), w.Bid), to: w.Bid})
	}
	marks := make([]mark, len(steps))
	for i, s := range steps {
		marks[i] = mark{s.kind, s.why, share(s.from, whole), share(s.to-s.from, whole)}
	}
	return marks
}

func (r *view) priceBars() (bars []priceBar, legend []mark) {
	var longest auction.Money
	for _, w := range r.winners {
		longest = max(longest, w.Bid, w.pays())
	}
	listed := map[string]bool{}
	for i, w := range r.winners {
		marks := r.marks(w, longest)
		bars = append(bars, priceBar{w.Bidder, "Pays " + r.money(w.pays()), i % colours, marks})
		for _, m := range marks {
			if !listed[m.Kind] {
				listed[m.Kind], legend = true, append(legend, m)
			}
		}
	}
	return bars, legend
}

func (r *view) accountSection(w winner, colour int) accountSection {
	a := accountSection{
		Name: w.Bidder, Colour: colour, Holding: r.holding(w), Passages: r.account(w),
		Pays: fmt.Sprintf("Bid %s, pays %s", r.money(w.Bid), r.paysText(w)),
	}
	marks := r.marks(w, w.pays())
	for i, s := range r.steps(w) {
		a.Steps = append(a.Steps, stepRow{s.why, r.signed(s.to - s.from), s.name, r.money(s.to), marks[i]})
	}
	return a
}
