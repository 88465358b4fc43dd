package report

import (
	"bytes"
	"cmp"
	"context"
	_ "embed"
	"fmt"
	"html/template"
	"sync"

	"github.com/coreclock/coreclock/aggregate"
	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/clearing"
	"github.com/coreclock/coreclock/internal/output/display"
	"github.com/coreclock/coreclock/internal/output/rulebook"
	"github.com/coreclock/coreclock/internal/output/summary"
	"github.com/coreclock/coreclock/protocol"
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

// Options say how a report is worded and checked. The zero value is ready to use.
type Options struct {
	// Title replaces the set-up's title, and Dates the span of dates in the log.
	Title, Dates string
	// Currency replaces the rules' currency. It is a symbol or a code, such as "£" or "CAD".
	Currency string
	History  History
	// Reading replaces the auction's own record of what was read and assumed.
	Reading []string
	// FromFile says that the caller has just solved the auction from a file. Its
	// results then need no second solve, and it has no log to check.
	FromFile bool
	Solver   clearing.Options
}

// Page is [Options.Page] with no dates, for a caller that has the auction's state and not its log.
func Page(ctx context.Context, state *aggregate.State, reader protocol.Party, solver clearing.Options) ([]byte, error) {
	return Options{Solver: solver}.Page(ctx, state, reader)
}

// Page returns the reader's report as one HTML file. For the auctioneer it
// solves every stage again, because it can say which tie-break chose an
// allocation only if that allocation is a best one. The error for an unknown
// bidder is a [*NoSuchError].
func (o Options) Page(ctx context.Context, state *aggregate.State, reader protocol.Party) ([]byte, error) {
	r, err := newView(ctx, state, reader, o)
	if err == nil && reader.SeesAll() {
		err = r.checkResults(ctx, state)
	}
	if err != nil {
		return nil, err
	}
	var out bytes.Buffer
	if err := layout().Execute(&out, r.page()); err != nil {
		return nil, err
	}
	return out.Bytes(), nil
}

// page is all that page.html is given.
type page struct {
	Title, Auction, Dates, Audience, Status string
	Confidential                            bool
	// Lead is what a bidder won and pays, on its own page.
	Lead    *lead
	Figures []figure
	// Amounts names the currency, if there is one.
	Amounts string
	// Notice says why winners are missing.
	Notice string
	Prices *table
	// Tie says that a tie-break chose the winners.
	Tie      string
	Bars     *barChart
	Bands    []band
	Blocks   bool
	Pricing  string
	Weights  *passage
	Accounts []accountSection
	Clock    *clockCharts
	// Own is a bidder's bids. Method is the auctioneer's record of each solve,
	// and a winner's exact price.
	Supplementary, Own, Conduct, Method []passage
	// Head is set for the auctioneer, and Digest once the auction is finished.
	Head, Digest, Events string
	FromFile             bool
}

type lead struct {
	Sentence string
	Holding  display.Item
}

type figure struct{ Name, Value string }

func (r *view) page() page {
	p := page{
		Title: cmp.Or(r.options.Title, r.setup.Title, r.setup.ID), Dates: cmp.Or(r.options.Dates, r.options.History.dates()),
		Audience: r.audience(), Status: r.statusText(), Confidential: r.reader.Role != protocol.PublicRole,
		Lead: r.lead(), Figures: r.figures(), Notice: r.notice(), Blocks: r.assigns, Bands: r.bandPlan(),
		Pricing: rulebook.Pricing(r.setup), Supplementary: r.supplementaryPassages(), Clock: r.clockCharts(), Own: r.ownBids(),
		Conduct: append(r.conductPassages(), r.rulePassages()...), Method: r.methodPassages(), FromFile: r.options.FromFile,
	}
	if p.Title != r.setup.ID {
		p.Auction = r.setup.ID
	}
	if r.options.Currency != "" {
		p.Amounts = "All amounts are in " + r.options.Currency + "."
	}
	if len(r.winners) > 0 {
		p.Prices, p.Bars, p.Tie = r.priceTable(), r.priceBars(), r.tieNotice()
	}
	if r.first != nil && r.rules.Payment == auction.CorePayment {
		if weights := r.weightsPassage(r.first); weights.Table != nil {
			p.Weights = &weights
		}
	}
	for i, w := range r.winners {
		if w.private {
			p.Accounts = append(p.Accounts, r.accountSection(w, i%colours))
		}
	}
	if r.reader.SeesAll() {
		p.Digest = r.digest
		if !r.options.FromFile {
			p.Head, p.Events = r.chain.Head.String(), number(r.chain.Number)
		}
	}
	return p
}

// lead is nil unless the reader is a bidder that knows whether it won.
func (r *view) lead() *lead {
	if r.reader.Role != auction.BidderRole || r.status.Step == aggregate.Cancelled {
		return nil
	}
	if i := r.winnerIndex(r.reader.Bidder); i >= 0 {
		w := r.winners[i]
		return &lead{fmt.Sprintf("%s won %s, and pays %s.", w.Bidder, display.Count(w.Package.Licences(), "licence"), r.paysText(w)), r.holding(w)}
	}
	if reason, excluded := r.exclusion(r.reader.Bidder); excluded {
		return &lead{Sentence: r.reader.Bidder + " was excluded, which voided all of its bids." + reason}
	}
	if r.complete || r.status.Step == aggregate.Finished || r.status.Round.Phase == auction.AssignmentPhase {
		return &lead{Sentence: r.reader.Bidder + " won no licence, and pays nothing."}
	}
	return nil
}

func (r *view) audience() string {
	switch r.reader.Role {
	case protocol.PublicRole:
		return "Public"
	case auction.BidderRole:
		return "Confidential: for " + r.reader.Bidder + " only"
	}
	return "Confidential: shows sealed bids"
}

func (r *view) statusText() string {
	kind := map[auction.Kind]string{
		auction.WholeAuction:     "A combinatorial clock auction.",
		auction.SealedSet:        "The sealed package bids of an allocation stage.",
		auction.SingleAssignment: "One assignment round.",
		auction.AssignmentStage:  "The assignment of blocks to given winners.",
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
	}
	return "Winners and prices are shown only once the auctioneer publishes them."
}

// final reports whether every winner shown has its final price.
func (r *view) final() bool {
	for _, w := range r.winners {
		if w.Assigned == nil {
			return !r.assigns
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
		paid, sold = paid+w.pays(), sold+w.Package.Licences()
	}
	soFar := ""
	if !r.final() {
		soFar = " so far"
	}
	if i := r.winnerIndex(r.reader.Bidder); i >= 0 {
		return r.ownFigures(r.winners[i])
	}
	figures := []figure{{"Licences on offer", number(supply)}, {"Products", number(len(r.setup.Products))}}
	if r.complete {
		figures = []figure{{"Revenue" + soFar, r.price(paid)}, {"Winners", number(len(r.winners))}, {"Licences sold", number(sold) + " of " + number(supply)}}
	}
	if len(r.rounds) > 0 {
		figures = append(figures, figure{"Clock rounds", number(len(r.rounds))})
	}
	return figures
}

// ownFigures head a winner's own page, in place of the auction's totals.
func (r *view) ownFigures(w winner) []figure {
	var figures []figure
	if !r.given() {
		figures = append(figures, figure{"Your winning bid", r.price(w.Bid)})
	}
	figures = append(figures, figure{priceName(r.setup), r.price(w.Price)})
	if r.assigns && w.Assigned != nil {
		figures = append(figures, figure{"Assignment price", r.price(w.AssignmentPrice)}, figure{"Final price", r.price(w.FinalPrice)})
	}
	return figures
}
