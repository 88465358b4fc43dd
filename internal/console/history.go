package console

import (
	"cmp"
	"fmt"
	"net/url"
	"slices"
	"strconv"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/output/display"
	"github.com/coreclock/coreclock/internal/present"
	"github.com/coreclock/coreclock/protocol"
)

// This file has the pages of earlier rounds, and what their closes did in the clock format.

// CloseSummary tells a bidder how its changes fared in the last close. It is nil if it had none.
func (v *view) CloseSummary() *notice {
	if v.Position == nil || v.Position.LastRound == nil || len(v.Position.LastRound.Changes) == 0 ||
		v.Position.Excluded || !v.InClock() {
		return nil
	}
	last, held := v.Position.LastRound, 0
	for _, c := range last.Changes {
		if c.Fate != auction.Applied {
			held++
		}
	}
	summary, yours := notice{"good", "applied "}, "your "+display.Count(len(last.Changes), "change")
	if held > 0 {
		summary = notice{"caution", "held back "}
	}
	if 0 < held && held < len(last.Changes) {
		yours = display.Number(held) + " of " + yours
	}
	summary.Text = fmt.Sprintf("The close of round %d %s%s.", last.Round, summary.Text, yours)
	if !last.HasBid {
		summary = notice{"caution", "You sent no bid, which asked to drop all that you held. " + summary.Text}
	}
	return &summary
}

// fates lists what became of a bidder's changes in one round, with each rule that held any.
type fates struct {
	*tableList
	Reasons []string
}

func (v *view) fates(fields url.Values, e auction.DemandEntry) *fates {
	if len(e.Changes) == 0 {
		return nil
	}
	t := v.words.Changes(e.Changes).Named(fmt.Sprint("Your changes in round ", e.Round))
	list := &fates{}
	for i, c := range e.Changes {
		if c.HeldBy != "" {
			why := capital(string(c.HeldBy)) + ": " + present.WhyHeld(c)
			if t.Rows[i].Class = "held"; !slices.Contains(list.Reasons, why) {
				list.Reasons = append(list.Reasons, why)
			}
		}
	}
	// Those that were held come first, as they may be a few among thousands.
	slices.SortStableFunc(t.Rows, func(a, b *display.Row) int { return cmp.Compare(b.Class, a.Class) })
	list.tableList = newTableList(newFinder(fields, "Find a product or an outcome"), t)
	return list
}

// LastFates is nil unless the reader is a bidder that had changes in the last close.
func (v *view) LastFates(fields url.Values) *fates {
	if v.Position == nil || v.Position.LastRound == nil {
		return nil
	}
	return v.fates(fields, *v.Position.LastRound)
}

// roundsOf returns the closed rounds of some products. A snapshot of a large auction
// has only the latest, so there it asks the service.
func (f *form) roundsOf(indexes []int) (products []auction.Product, rounds []protocol.ClockRound, err error) {
	var ids []string
	for _, i := range indexes {
		products, ids = append(products, f.Setup.Products[i]), append(ids, f.Setup.Products[i].ID)
	}
	if !f.isLarge() || len(ids) == 0 {
		return products, f.closedRounds(), nil
	}
	answer, err := f.client.RoundsOf(f.ctx, 0, ids)
	return products, answer.Clock[:min(len(answer.Clock), f.lastClosed())], err
}

// lastClosed is the number of the last clock round that has closed.
func (v *view) lastClosed() int {
	if closed := v.closedRounds(); len(closed) > 0 {
		return closed[len(closed)-1].Round
	}
	return 0
}

// HasHistory reports whether the reader may see a closed round.
func (v *view) HasHistory() bool { return v.lastClosed() > 0 && v.Status.Prices != nil }

// WithholdsPrices reports whether clock rounds have been held whose prices the reader may not see.
func (v *view) WithholdsPrices() bool { return v.Status.ClockRound > 0 && v.Status.Prices == nil }

// productHistory has the charts and the figures of every closed round, for one page of products.
type productHistory struct {
	finder
	Charts charts
	Rounds *roundsTable
}

// History is for the page of all rounds.
func (f *form) History() (productHistory, error) {
	h := productHistory{finder: newFinder(f.fields, "Find a product", f.productFilters(f.fields, noProduct)...)}
	products, rounds, err := f.roundsOf(f.findProducts(&h.finder, nil))
	if len(products) > 0 && len(rounds) > 0 {
		rounds = atPostedPrices(rounds)
		h.Charts, h.Rounds = f.charts(products, rounds), f.roundsTable(products, rounds, !f.OnGrid())
	}
	return h, err
}

// pastRound is the page of one closed round.
type pastRound struct {
	*form
	// Before and After are 0 if there is no such closed round.
	Number, Before, After int
	// entry is a bidder's own.
	entry *auction.DemandEntry
}

// pastRound returns the round that the request names, if the reader may see it.
func (f *form) pastRound() (*pastRound, error) {
	n, _ := strconv.Atoi(f.text("number"))
	if f.Setup == nil || !f.HasHistory() || n < 1 || n > f.lastClosed() {
		return nil, errNoRound
	}
	r := &pastRound{form: f, Number: n, Before: n - 1, After: (n + 1) % (f.lastClosed() + 1)}
	if f.Position == nil || !f.Format().PostedPrices {
		return r, nil
	}
	entry, err := f.client.Demands(f.ctx, "", n)
	if err == nil && entry.Posted == nil {
		// A roll-back has opened the round again since the snapshot.
		err = errNoRound
	}
	r.entry = &entry
	return r, err
}

// Own has a bidder's figures after the close.
func (r *pastRound) Own() present.Facts {
	if bid := r.clockBid(r.Number); bid != nil {
		return present.Facts{}.With("Your bid", r.price(bid.Amount)).
			With("Licences", display.Number(bid.Package.Licences())).
			With("Points", present.OutOf(bid.Points, bid.Eligibility))
	}
	if r.entry == nil {
		return nil
	}
	bid, posted := "None", r.entry.Posted
	if r.entry.HasBid {
		bid = r.price(r.entry.Target.Amount)
	}
	return present.Facts{}.With("Your bid, at the clock prices", bid).
		With("Held afterwards", display.Count(posted.Package.Licences(), "licence")).
		With("At the posted prices", r.price(posted.Amount)).
		With("Points", present.OutOf(posted.Points, r.entry.Eligibility)).
		With("Eligibility left", display.Number(posted.Eligibility))
}

// Fates is nil unless the reader is a bidder that had changes in the round.
func (r *pastRound) Fates() *fates {
	if r.entry == nil {
		return nil
	}
	return r.fates(r.fields, *r.entry)
}

// Market has the round's prices and demand, and the bidder's package. It is nil if the prices are posted.
func (r *pastRound) Market() *market {
	if r.Format().PostedPrices {
		return nil
	}
	var m market
	demand := r.Rounds[r.Number-1].Demand
	if demand != nil {
		m.DemandHeading = fmt.Sprint("Demand in round\u00a0", r.Number)
	}
	r.fillMarket(&m, r.Rounds[:r.Number], demand, nil)
	return &m
}

// Products lists the round's ranges, posted prices and demand.
func (r *pastRound) Products() (*tableList, error) {
	list := &tableList{finder: newFinder(r.fields, "Find a product", r.productFilters(r.fields, noProduct)...)}
	products, rounds, err := r.roundsOf(r.findProducts(&list.finder, nil))
	t := display.NewTable("Product").Figures("Start price", "Clock price", "Posted price").Named("Prices and demand")
	if list.Table = t; err != nil || len(products) == 0 {
		return list, err
	} else if len(rounds) < r.Number {
		return nil, errNoRound
	}
	round, start := rounds[r.Number-1], rounds[max(r.Number-2, 0)].PostedPrices
	for _, p := range products {
		t.Add(p.ID, r.money(start[p.ID]), r.money(round.Prices[p.ID]), r.money(round.PostedPrices[p.ID]))
	}
	add := func(heading string, cell func(p auction.Product) string) {
		for i, row := range t.Figures(heading).Rows {
			row.Cells = append(row.Cells, cell(products[i]))
		}
	}
	if round.Demand != nil {
		add("Demand", func(p auction.Product) string { return present.OutOf(round.Demand[p.ID], p.Supply) })
	}
	if r.entry != nil {
		add("You held", func(p auction.Product) string { return display.Number(r.entry.Posted.Package.Quantity(p.ID)) })
	}
	return list, nil
}

// Close follows the round's close step by step. It is nil unless the reader sees every bid.
func (r *pastRound) Close() (*tableList, error) {
	if !r.Holder.SeesAll() || r.Number == 1 || !r.Format().PostedPrices {
		return nil, nil
	}
	steps, err := r.client.Processing(r.ctx, r.Number)
	if err != nil {
		return nil, err
	}
	f := newFinder(r.fields, "Find a bidder or a product",
		filter{Name: "moves", Label: "The steps that moved demand"},
		filter{Name: "ranking", Label: "All changes, by rank"})
	all := func(auction.RankedChange) bool { return true }
	if f.Show == "ranking" {
		return newTableList(f, r.words.Ranking(steps, all).Named("All changes")), nil
	}
	return newTableList(f, r.words.Moves(steps, all).Named("Steps")), nil
}
