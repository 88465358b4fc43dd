package report

import (
	"cmp"
	"context"
	"fmt"

	"github.com/coreclock/coreclock/aggregate"
	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/clearing"
	"github.com/coreclock/coreclock/internal/format"
	"github.com/coreclock/coreclock/internal/format/formats"
	"github.com/coreclock/coreclock/internal/output/display"
	"github.com/coreclock/coreclock/internal/output/rulebook"
	"github.com/coreclock/coreclock/internal/present"
	"github.com/coreclock/coreclock/protocol"
)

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

// Page returns the reader's report as one HTML file. For the auctioneer it
// solves every stage again, because it can say which tie-break chose an
// allocation only if that allocation is a best one. The error for an unknown
// bidder is a [*NoSuchError].
func (o Options) Page(ctx context.Context, state *aggregate.State, reader protocol.Party) ([]byte, error) {
	r, err := newView(ctx, state, reader, o)
	if r.status.Step == aggregate.Cancelled {
		r.dropResults()
	} else if err == nil && reader.SeesAll() {
		err = r.checkResults(ctx, state)
	}
	if err != nil {
		return nil, err
	}
	if r.posted && reader.SeesAll() {
		r.addCloses(state)
	}
	return render("page.html", r.page())
}

// page is all that page.html is given.
type page struct {
	Title, Auction, Dates, Audience, Status string
	Confidential                            bool
	// Lead is what a bidder won and pays, on its own page, or else says that the auction was cancelled.
	Lead    *lead
	Figures present.Facts
	// Amounts names the currency, if there is one.
	Amounts string
	// Notice says why winners are missing.
	Notice string
	Prices *display.Table
	// Tie says that a tie-break chose the winners.
	Tie      string
	Bars     *barChart
	Bands    []present.Band
	Blocks   bool
	Pricing  string
	Weights  *passage
	Accounts []accountSection
	// NoAccounts says why there are none, if there is no room for them.
	NoAccounts string
	Clock      *clockCharts
	// Posted and Rounds are for the clock format.
	Posted *passage
	Rounds *roundsSection
	// Replays says what the replay command works out again.
	Replays string
	// Own is a bidder's bids. Method is the auctioneer's record of each solve,
	// and a winner's exact price.
	Supplementary, Own, Conduct, Method []passage
	// Head is set for the auctioneer, and Digest once the auction is finished.
	Head, Digest, Events string
	FromFile             bool
}

// accountSections returns the accounts that the reader may see, or why the page has no room for them.
func (r *view) accountSections() (sections []accountSection, leftOut string) {
	if r.reader.SeesAll() && r.large() && len(r.winners) > 0 {
		return nil, "With so many products, each winner's account is left out. " + r.seeAlso("BIDDER", "one")
	}
	for i, w := range r.winners {
		if w.private {
			sections = append(sections, r.accountSection(w, present.Colour(i)))
		}
	}
	return sections, ""
}

type lead struct {
	Sentence string
	Holding  display.Item
}

func (r *view) page() page {
	p := page{
		Title:    cmp.Or(r.options.Title, r.setup.Title, r.setup.ID),
		Dates:    cmp.Or(r.options.Dates, r.options.History.dates()),
		Audience: r.audience(), Status: r.statusText(), Confidential: r.reader.Role != protocol.PublicRole,
		Lead: r.lead(), Figures: r.figures(), Notice: r.notice(), Blocks: r.assigns,
		Pricing: rulebook.Pricing(r.setup), Supplementary: r.supplementaryPassages(), Clock: r.clockCharts(),
		Own: r.ownBids(), Conduct: append(r.conductPassages(), r.rulePassages()...), Method: r.methodPassages(),
		FromFile: r.options.FromFile, Rounds: r.roundsSection(), Replays: "solves every stage again",
	}
	if !r.large() && r.status.Step != aggregate.Cancelled {
		p.Bands = r.bandPlan()
	}
	if r.posted {
		p.Replays = "works out every close and any assignment round again"
	}
	if r.posted && len(r.closedRounds()) > 0 {
		if p.Posted = new(r.pricesPassage(r.setup.Products)); r.large() && len(r.winners) > 0 {
			r.noteWinners(p.Posted)
		}
	}
	if p.Title != r.setup.ID {
		p.Auction = r.setup.ID
	}
	if r.Currency != "" {
		p.Amounts = "All amounts are in " + r.Currency + "."
	}
	if len(r.winners) > 0 {
		p.Prices, p.Bars, p.Tie = r.priceTable(), r.priceBars(), r.tieNotice()
	}
	if r.first != nil && r.rules.Payment == auction.CorePayment {
		if weights := r.weightsPassage(r.first); weights.Table != nil {
			p.Weights = &weights
		}
	}
	p.Accounts, p.NoAccounts = r.accountSections()
	if r.reader.SeesAll() {
		p.Digest = r.digest
		if !r.options.FromFile {
			p.Head, p.Events = r.chain.Head.String(), display.Number(r.chain.Number)
		}
	}
	return p
}

// lead is nil unless the auction was cancelled, or the reader is a bidder that knows whether it won.
func (r *view) lead() *lead {
	if r.status.Step == aggregate.Cancelled {
		return &lead{Sentence: "The auction was cancelled, and nothing is sold."}
	}
	if r.reader.Role != auction.BidderRole {
		return nil
	}
	if i := r.winnerIndex(r.reader.Bidder); i >= 0 {
		w := r.winners[i]
		won := display.Count(w.Package.Licences(), "licence")
		sentence := fmt.Sprintf("%s won %s, and pays %s.", w.Bidder, won, r.paysText(w))
		return &lead{sentence, r.clipped(present.Holding(w.Winner))}
	}
	if effect, excluded := r.exclusion(r.reader.Bidder); excluded {
		return &lead{Sentence: r.reader.Bidder + " was excluded, " + effect}
	}
	if r.complete || r.status.Step == aggregate.Finished || r.status.Phase == auction.AssignmentPhase {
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
	if r.posted {
		return "Confidential: shows every bidder's bids"
	}
	return "Confidential: shows sealed bids"
}

func (r *view) statusText() string {
	kind := map[format.Name]string{
		format.Combinatorial:    "A combinatorial clock auction.",
		format.PlainClock:       "A clock auction with bids inside the round.",
		format.SealedAllocation: "The sealed package bids of an allocation stage.",
		format.SealedAssignment: "One assignment round.",
		format.GivenWinners:     "The assignment of blocks to given winners.",
	}[formats.Of(r.setup).Name]
	switch r.status.Step {
	case aggregate.Published:
		return kind + " Its result is published."
	case aggregate.Finished:
		return kind + " It is finished, and its result is not yet published."
	}
	return fmt.Sprintf("%s It has no final result: %s.", kind, present.Progress(r.status))
}

func (r *view) notice() string {
	switch {
	case r.complete && len(r.winners) == 0:
		return "Nobody won a licence."
	case r.complete:
		return ""
	case r.status.Step == aggregate.Cancelled:
		return "There are no winners and no prices, since the auction was cancelled."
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

func (r *view) bandPlan() []present.Band {
	plan := present.BandPlan{Vacant: present.None, AssignsBlocks: r.assigns}
	if r.complete {
		plan.Vacant = "unsold"
	}
	for i, w := range r.winners {
		holder := present.Holder{Name: w.Bidder, Class: present.Colour(i), Package: w.Package, Blocks: w.blocks}
		plan.Holders = append(plan.Holders, holder)
	}
	return plan.Bands(r.setup.Products)
}

func (r *view) figures() present.Facts {
	if i := r.winnerIndex(r.reader.Bidder); i >= 0 {
		return r.ownFigures(r.winners[i])
	}
	figures := present.Facts{}.With("Licences on offer", display.Number(present.Supply(r.setup.Products))).
		With("Products", display.Number(len(r.setup.Products)))
	if r.complete {
		figures = r.Totals(r.setup.Products, r.shownWinners())
		if !r.final() {
			figures[0].Name += " so far"
		}
	}
	if len(r.rounds) > 0 {
		figures = figures.With("Clock rounds", display.Number(len(r.rounds)))
	}
	return figures
}

// ownFigures head a winner's own page, in place of the auction's totals.
func (r *view) ownFigures(w winner) present.Facts {
	var figures present.Facts
	if !r.noBids() {
		figures = figures.With("Your winning bid", r.Price(w.Bid))
	}
	figures = figures.With(present.FirstPrice(r.setup).Heading, r.Price(w.Price))
	if r.assigns && w.Assigned != nil {
		figures = figures.With("Assignment price", r.Price(w.AssignmentPrice)).
			With("Final price", r.Price(w.FinalPrice))
	}
	return figures
}
