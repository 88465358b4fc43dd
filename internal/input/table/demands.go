package table

import (
	"cmp"
	"slices"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/input/auctionfile"
	"github.com/coreclock/coreclock/internal/input/sheet"
)

// This file reads and writes the rows of the clock format.

// hasDemands reports whether the clock rounds under some rules have rows of demand, and no package bids.
func hasDemands(rules auction.Rules) bool { return rules.InForce().Format == auction.ClockFormat }

// aboutDemand are the headings of columns that repeat what the set-up or the rounds before have settled.
var aboutDemand = keys(`held, holding, posted demand, processed demand, previous demand, aggregate demand,
	excess demand, prev round processed demand, prev round aggregate demand, start price, start of round price,
	opening price, round opening price, posted price, supply, points, bidding units, auction, auction id, frn,
	market name, county name, description, id, no, row, line, bid id, date, time, timestamp`)

// describesDemand reports whether a column of a table of demands is known not to matter.
func (t *table) describesDemand(heading spot) bool {
	whole, _ := spellings(heading.Text)
	return t.kind == demandsKind &&
		(slices.Contains(aboutDemand, whole) || whole == "pricepoint" && t.has(rolePrice))
}

// readDemandList reads one bidder's rows for one round.
func (r *Reader) readDemandList(ts tables) (err error) {
	if ts.count() == 0 {
		ts[0].notef("there are no rows below the header, so the bid asks for nothing")
	}
	r.listed.demands, err = readRows(ts, func(t *table, row sheet.Row, d *auctionfile.Demand) error {
		if cell := t.cell(row, roleRound); !cell.isEmpty() {
			i, err := t.round(row)
			if err != nil {
				return err
			}
			if r.listed.round = cmp.Or(r.listed.round, i+1); r.listed.round != i+1 {
				return cell.errorf("a row above is for round %d, and a bid is for one round", r.listed.round)
			}
		}
		return t.readDemand(row, d)
	})
	return err
}

func (t *table) readDemand(row sheet.Row, d *auctionfile.Demand) error {
	var bidderErr, productErr, markErr, randomErr, priceErr error
	d.Bidder, bidderErr = t.bidder(row)
	d.Product, productErr = t.product(row)
	// An empty quantity is refused: it could be 0 at the clock price, or no row, which drops at the start price.
	quantity, quantityErr := t.cell(row, roleQuantity).whole(auction.MaxQuantity)
	d.Quantity = int(quantity)
	if cell := t.cell(row, rolePrice); !cell.isEmpty() {
		price := new(auction.Money)
		d.Price, priceErr = price, cell.money(func(m auction.Money) { *price = m })
	}
	d.AllOrNothing, markErr = t.cell(row, roleAllOrNothing).allOrNothing()
	d.Random, randomErr = t.random(row)
	return cmp.Or(bidderErr, productErr, quantityErr, priceErr, markErr, randomErr)
}

// allOrNothing reads a mark, or under a heading such as "Bid type" the name of the type.
func (s spot) allOrNothing() (bool, error) {
	mark, heading := figureOf(tidy(s.Text)), key(s.title())
	isType := heading == "type" || heading == "bidtype"
	switch {
	case s.Kind == sheet.Unsaved:
		return false, s.unsaved()
	case s.isEmpty() || key(mark) == "simple" || mark == "0" && !isType:
		return false, nil
	case key(mark) == "allornothing" || key(mark) == "aon" || mark == "1" && !isType:
		return true, nil
	case isType:
		return false, s.errorf("%s is neither Simple nor All or nothing, and no other type of bid is supported", s.quoted())
	}
	return false, s.errorf("%s is neither yes nor no", s.quoted())
}

// demandHeadings are those of the cells that [grid.addDemand] writes.
var demandHeadings = []string{"Product", "Quantity", "Price", "All or nothing"}

func (g *grid) addDemand(d auction.DemandRow) {
	var price, mark sheet.Cell
	if d.Price != nil {
		price = g.money(*d.Price)
	}
	if d.AllOrNothing {
		mark.Text = "yes"
	}
	g.add(g.name(d.Product), g.count(int64(d.Quantity)), price, mark)
}
