package console

import (
	"cmp"
	"fmt"
	"net/url"
	"slices"
	"strings"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/present"
	"github.com/coreclock/coreclock/protocol"
)

// This file has the table of products in the clock format, which has posted prices.

// postedMarket is one page of that table, or the whole of a grid. Its Rows and Grid hide those of the market.
type postedMarket struct {
	finder
	market
	// Ranged adds prices to the bidder's fields. Round 1 has no use for them.
	Ranged bool
	// Typed has the next prices that were typed for products on other pages, by their index.
	Typed map[int]string
	Rows  []*postedRow
	Grid  *present.Table[*postedRow]
}

type postedRow struct {
	*marketRow
	Index   int
	Watched bool
	// Form is the table's, and Typed what the auctioneer has typed for the product.
	Form, Typed string
	// Holds is the bidder's posted demand, and Held says what held back its changes in the last close.
	Holds int
	Held  []string
	demandFields
}

// StepName tells the fields of a product's steps apart.
func (r postedRow) StepName(step int) string {
	if step == 0 {
		return r.Name
	}
	return fmt.Sprintf("%s, step %d", r.Name, step+1)
}

// held returns the bidder's posted demand.
func (v *view) held() auction.Package {
	if p := v.Position; p != nil && p.LastRound != nil && !p.Excluded {
		return p.LastRound.Posted.Package
	}
	return nil
}

func noProduct(int) bool { return false }

// productFilters offers all products, or those that the reader holds or watches and any for which
// alsoOwn holds. A bidder that holds any starts with its own.
func (v *view) productFilters(fields url.Values, alsoOwn func(int) bool) []filter {
	held, watched := v.held(), indexes(fields["watch"])
	filters := []filter{{"all", "All products", nil}, {"own", "Watched", func(i int) bool {
		return watched[i] || held.Quantity(v.Setup.Products[i].ID) > 0 || alsoOwn(i)
	}}}
	if v.Position != nil {
		filters[1].Label = "Held or watched"
	}
	if len(held) > 0 {
		slices.Reverse(filters)
	}
	return filters
}

// postedMarket lists the products that the fields ask for. Until the search or the filter
// changes, it also lists those for which stay holds.
func (v *view) postedMarket(fields url.Values, alsoOwn, stay func(int) bool, more ...filter) postedMarket {
	held, watched, products := v.held(), indexes(fields["watch"]), v.Setup.Products
	m := postedMarket{market: market{PriceHeading: "Opening price", ShowsDemand: v.ShowsDemand()}}
	if len(held) > 0 {
		m.OwnHeading = "You hold"
	}
	var demand map[string]int
	m.DemandHeading, demand = v.latestDemand()
	filters := v.productFilters(fields, alsoOwn)
	if m.DemandHeading != "" {
		filters = append(filters, filter{"excess", "With excess demand", func(i int) bool {
			return demand[products[i].ID] > products[i].Supply
		}})
	}
	m.finder = newFinder(fields, "Find a product", append(filters, more...)...)
	for k, choice := range m.Filters {
		if choice.keep != nil && m.sameList {
			m.Filters[k].keep = func(i int) bool { return choice.keep(i) || stay(i) }
		}
	}
	status, closed := v.Status, v.closedRounds()
	switch {
	case status.PostedPrices != nil && v.InClock():
		m.PriceHeading = fmt.Sprint("Posted price after round\u00a0", status.ClockRound)
	case status.PostedPrices != nil:
		m.PriceHeading = "Final price"
	case status.Prices != nil && status.ClockRound > 1:
		m.PriceHeading, m.Ranged = fmt.Sprint("Range in round\u00a0", status.ClockRound), true
	}
	m.Trends = !v.isLarge() && !v.OnGrid() && len(closed) > 1 && closed[0].Prices != nil
	for _, i := range v.findProducts(&m.finder, nil) {
		p := products[i]
		r := &postedRow{
			marketRow: v.marketRow(p, held, held), Index: i, Watched: watched[i],
			Holds: held.Quantity(p.ID), Held: v.heldBack(p.ID),
		}
		start := status.StartPrices[p.ID]
		if posted, isPosted := status.PostedPrices[p.ID]; isPosted {
			if status.ClockRound == 1 {
				start = posted
			}
			v.setPrice(r.marketRow, start, posted)
		} else if m.Ranged {
			r.Start, r.Price = v.money(start), v.money(status.Prices[p.ID])
		}
		if m.Trends {
			r.Trend = trendOf(atPostedPrices(closed), p, sparkRounds)
		}
		if m.DemandHeading != "" {
			r.setDemand(demand[p.ID], false)
		}
		m.Rows = append(m.Rows, r)
	}
	if v.OnGrid() {
		m.Grid = new(present.Lay(v.grid(), func(p auction.Product) *postedRow {
			return m.Rows[slices.IndexFunc(m.Rows, func(r *postedRow) bool { return r.Product == p.ID })]
		}))
	}
	return m
}

// heldBack words the bidder's changes to a product that the last close did not apply in full.
func (v *view) heldBack(product string) (texts []string) {
	if v.Position == nil || v.Position.LastRound == nil {
		return nil
	}
	last := v.Position.LastRound
	for _, c := range last.Changes {
		if c.Product == product && c.Fate != auction.Applied {
			texts = append(texts, fmt.Sprintf("Round %d, %s: %s", last.Round, v.words.Asked(c), present.Fate(c)))
		}
	}
	return texts
}

// Prices is the table for a reader that is not bidding.
func (v *view) Prices(fields url.Values) postedMarket {
	m := v.postedMarket(fields, noProduct, noProduct)
	m.HasNext = v.is(protocol.StepWaiting) && v.Status.ClockRound > 0 && v.Overview.NextPrices != nil
	v.offerNextPrices(&m.market)
	// What was typed for another round is not kept.
	if m.Form != "" && fields.Get("form") == m.Form {
		m.Typed = v.typedPrices(fields)
	}
	for k := 0; m.HasNext && k < len(m.Rows); k++ {
		r := m.Rows[k]
		v.setNext(r.marketRow, v.Status.PostedPrices[r.Product])
		r.Form, r.Typed = m.Form, m.Typed[r.Index]
		delete(m.Typed, r.Index)
	}
	return m
}

// typedPrices returns the next prices that the auctioneer has typed, by the products' indexes.
// The combinatorial format gives them all, in the order of the grid, and the clock format numbers its fields.
func (v *view) typedPrices(fields url.Values) map[int]string {
	typed, given := map[int]string{}, map[string]string{}
	if all := fields["price"]; len(all) == len(v.Setup.Products) {
		for k, p := range v.grid().Products() {
			given[p.ID] = all[k]
		}
	}
	for i, p := range v.Setup.Products {
		if text := strings.TrimSpace(cmp.Or(given[p.ID], fields.Get(fmt.Sprint("price-", i)))); text != "" {
			typed[i] = text
		}
	}
	return typed
}

// atPostedPrices returns the rounds with each one's posted prices in place of its clock prices,
// if it has them. A product with no excess demand never reaches its clock price.
func atPostedPrices(rounds []protocol.ClockRound) []protocol.ClockRound {
	rounds = slices.Clone(rounds)
	for i, round := range rounds {
		if round.PostedPrices != nil {
			rounds[i].Prices = round.PostedPrices
		}
	}
	return rounds
}
