package table

import (
	"cmp"
	"slices"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/format/formats"
	"github.com/coreclock/coreclock/internal/input/auctionfile"
	"github.com/coreclock/coreclock/internal/input/sheet"
)

// This file reads and writes the rows of the clock format.

// hasDemands reports whether an auction's clock rounds have rows of demand, and no package bids.
func hasDemands(setup auction.Setup) bool {
	setup.Kind = cmp.Or(setup.Kind, auction.WholeAuction)
	return formats.Of(setup).PostedPrices
}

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

// namesDemand reports whether a row of a table of demands names a product, and so is no total or footnote.
func (t *table) namesDemand(row sheet.Row) bool {
	return t.kind == demandsKind && t.reader.products.has(unquote(t.cell(row, roleProduct).Text))
}

var changesDemand = lazyRegexp(`(?i)\d|nothing|\baon\b|switch|proxy`)

// checkBesideDemands refuses a column with no role that could hold a price, a random number or a type of bid.
// Nearly all of a row is optional, so the table would be read without it, and mean something else.
func (t *table) checkBesideDemands(heading spot) error {
	name := tidy(heading.Text)
	if t.kind != demandsKind || name == "" {
		return nil
	}
	_, values := t.valuesUnder(heading.Column)
	couldMatter := func(v string) bool { return v != "" && (isMark(v) || changesDemand().MatchString(name+" "+v)) }
	if !slices.ContainsFunc(values, couldMatter) && !t.hasFigures(heading.Cell, t.rows) {
		return nil
	}
	return ask(heading.errorf("this column is not understood, and could change what the rows ask for: "+
		"give its role, as in --column %q, or --ignore-column %q", "price="+name, name),
		heading.otherUses(heading.holds(string(rolePrice)), heading.holds(string(roleAllOrNothing)))...)
}

// readDemandList reads one bidder's rows for one round.
func (r *Reader) readDemandList(ts tables) (err error) {
	ts.noteDemands()
	r.listed.demands, err = readRows(ts, func(t *table, row sheet.Row, d *auctionfile.Demand) error {
		return cmp.Or(t.readListedRound(row), t.readDemand(row, d))
	})
	return err
}

func (ts tables) noteDemands() {
	if ts.count() == 0 {
		ts[0].notef("there are no rows below the header, so the bid asks for nothing")
	} else if !ts[0].has(rolePrice) {
		ts[0].notef("there is no price column, so each row is at the clock price")
	}
}

// readListedRound reads the round of a bidder's row, if it names one.
func (t *table) readListedRound(row sheet.Row) error {
	listed, cell := &t.reader.listed, t.cell(row, roleRound)
	if cell.isEmpty() {
		return nil
	}
	i, err := t.round(row)
	if err != nil {
		return err
	}
	if listed.round = cmp.Or(listed.round, i+1); listed.round != i+1 {
		return cell.errorf("a row above is for round %d, and a bid is for one round", listed.round)
	}
	return nil
}

// readDemands reads the rows of all rounds.
func (ts tables) readDemands() error {
	f := ts[0].reader.file
	for t, row := range ts.rows() {
		if !t.has(roleRound) {
			return t.errMissing(roleRound, "")
		}
		i, err := t.clockRound(row)
		if err != nil {
			return err
		}
		isFilled := func(r role) bool { return !t.cell(row, r).isEmpty() }
		if !slices.ContainsFunc([]role{roleProduct, roleQuantity, rolePrice, roleAllOrNothing}, isFilled) {
			// This is how a round with no rows is written. Beside other rows, it may have been cut off.
			t.reader.checks = append(t.reader.checks, func() error {
				if len(f.Clock[i].Demands) == 0 {
					return nil
				}
				return t.cell(row, roleProduct).errorf("the cell is empty: a bidder that gives no row needs none here")
			})
			continue
		}
		var d auctionfile.Demand
		if err := cmp.Or(t.readDemand(row, &d), t.cell(row, roleClockPrice).clockPrice(i, d.Product)); err != nil {
			return err
		}
		t.record(row.Number, "clock[%d].demands[%d]", i, len(f.Clock[i].Demands))
		f.Clock[i].Demands = append(f.Clock[i].Demands, d)
	}
	return nil
}

// checkNotDemands refuses a table of combinatorial clock bids that has columns of the clock format.
// Without them it would often make a lawful auction, with another outcome.
func (t *table) checkNotDemands() error {
	if t.kind != clockKind {
		return nil
	}
	byLot := t.groupBy(func(row sheet.Row) string { return t.cell(row, roleRound).Text + "\x00" + t.packageKey(row) })
	for _, heading := range t.header.Cells {
		if t.isIgnored(heading.Column) || t.reader.namedAs(unquote(heading.Text)) != "" ||
			t.reader.productOf(unquote(heading.Text)) != "" {
			continue
		}
		whole, _ := spellings(heading.Text)
		isOfDemands := whole == "allornothing" || whole == "selectionnumber"
		if !t.isWide() && bidPriceField.fits(heading.Text) {
			// In the combinatorial format, the same licences cost all bidders the same in a round.
			cells, _ := t.valuesUnder(heading.Column)
			isOfDemands = !byLot().decides(cells)
		}
		if at := t.heading(heading.Column); isOfDemands {
			return at.errorf("this looks like a column of the clock format, and the auction is combinatorial: "+
				`choose the format "clock" in the settings or with --set, or give --ignore-column %q`, at.title())
		}
	}
	return nil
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
		return false, s.errorf("%s is neither Simple nor All or nothing, and no other type of bid is supported",
			s.quoted())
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

func demandsSheet(f *auctionfile.File, m cellMaker) sheet.Sheet {
	withRandom := slices.ContainsFunc(f.Clock, func(r auctionfile.ClockRound) bool {
		return slices.ContainsFunc(r.Demands, func(d auctionfile.Demand) bool { return d.Random != nil })
	})
	headings := append([]string{"Round", "Bidder"}, demandHeadings...)
	g := newGrid(demandsKind, m, headings, nil, optional("Random", withRandom)...)
	for i, round := range f.Clock {
		if len(round.Demands) == 0 { // The reader takes a round without rows for a lost one.
			g.row(m.count(int64(i+1)), m.name(f.Bidders[0].ID))
		}
		for _, d := range round.Demands {
			g.row(m.count(int64(i+1)), m.name(d.Bidder))
			if g.addDemand(d.DemandRow); d.Random != nil {
				g.add(m.count(*d.Random))
			}
		}
	}
	return g.Sheet
}

// longPricesSheet has a row for each price, since there may be more products than a sheet has room for.
func longPricesSheet(f *auctionfile.File, m cellMaker) sheet.Sheet {
	withPercent := slices.ContainsFunc(f.Clock, func(r auctionfile.ClockRound) bool { return r.Percent != 0 })
	headings := append([]string{"Round", "Product", "Clock price"}, optional("Percent", withPercent)...)
	g := newGrid(pricesKind, m, avoiding(f.Products, headings...), nil)
	for i, round := range f.Clock {
		if len(round.Prices) == 0 || round.Percent != 0 {
			g.row(m.count(int64(i+1)), sheet.Cell{}, sheet.Cell{}, m.percent(round.Percent))
		}
		for _, p := range f.Products {
			if price, given := round.Prices[p.ID]; given {
				g.row(m.count(int64(i+1)), m.name(p.ID), m.money(price))
			}
		}
	}
	return g.Sheet
}
