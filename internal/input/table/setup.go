package table

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/input/sheet"
)

func (r *Reader) readProducts(ts tables) (err error) {
	most := auction.MaxCatalogue
	if hasDemands(r.file.Setup) {
		most = auction.MaxClockProducts
	}
	if err := ts.checkCount(most, "product"); err != nil {
		return err
	}
	ts.replaces(len(r.file.Products), "product")
	for _, t := range ts {
		if len(t.rows) == 0 {
			return t.errorf("there are no products below the header")
		}
		if !t.has(roleSupply) && !t.has(roleBlocks) {
			t.notef("there is no supply column, so each product has a supply of 1")
		}
		if !t.has(roleOpeningPrice) {
			t.notef("there is no opening_price column, so no product has an opening price")
		}
	}
	r.checks = append(r.checks, ts[len(ts)-1].checkLastProduct)
	r.file.Products, err = readRows(ts, (*table).readProduct)
	ts[0].passOverBrokenGrid()
	return err
}

// passOverBrokenGrid drops areas and bands that the set-up would refuse. A regulator's table
// may have such a column for its own purposes, and neither can change a result.
func (t *table) passOverBrokenGrid() {
	products := t.reader.file.Products
	fault, refused := errors.AsType[*auction.InvalidError](
		auction.Setup{ID: "grid", Kind: auction.SealedSet, Products: products}.Validate())
	if !refused || !strings.HasSuffix(fault.Place, ".area") && !strings.HasSuffix(fault.Place, ".band") {
		return
	}
	t.notef("passed over the areas and bands, which make no grid: %s", fault.Cause)
	for i := range products {
		products[i].Area, products[i].Band = "", ""
	}
}

// checkLastProduct questions a last product that no bid names and whose supply is that of all the others.
func (t *table) checkLastProduct() error {
	f := t.reader.file
	last, supply := f.Products[len(f.Products)-1], 0
	for _, p := range f.Products[:len(f.Products)-1] {
		supply += p.Supply
	}
	isBidOn := slices.ContainsFunc(f.Bids, func(b auction.Bid) bool { return b.Package.Quantity(last.ID) > 0 })
	if len(f.Products) < 3 || last.Supply != supply || isBidOn || t.reader.seen[loose(last.ID)] || len(f.Bids) == 0 ||
		t.reader.Totals == "keep" {
		return nil
	}
	if t.reader.Totals == "" {
		return t.cell(t.rows[len(t.rows)-1], roleProduct).errorf("no bid names this product, " +
			"and its supply is the sum of the others: give --totals skip if it is a total, or --totals keep")
	}
	f.Products = f.Products[:len(f.Products)-1]
	t.notef("passed over the total %q", last.ID)
	return nil
}

func (t *table) readProduct(row sheet.Row, p *auction.Product) (err error) {
	if p.ID, err = t.cell(row, roleProduct).name(); err != nil {
		return err
	}
	if t.has(roleSupply) {
		supply, err := t.cell(row, roleSupply).whole(auction.MaxQuantity)
		if err != nil {
			return err
		}
		p.Supply = int(supply)
	}
	blocks := t.cell(row, roleBlocks)
	if p.Blocks, err = blocks.list(func(string) bool { return p.Supply == 1 }); err != nil {
		return err
	}
	if !t.has(roleSupply) {
		if len(p.Blocks) == 1 && isDigits(p.Blocks[0]) {
			return blocks.errorf("%s could be a block's name or a number of blocks: for a number, give --column %q",
				blocks.quoted(), "supply="+blocks.title())
		}
		p.Supply = max(len(p.Blocks), 1)
	}
	if p.Points, err = t.cell(row, rolePoints).wholeOrZero(auction.MaxPoints); err != nil {
		return err
	}
	if err := readFields(t, row, moreProductFields, p); err != nil {
		return err
	}
	if price := t.cell(row, roleOpeningPrice); !price.isEmpty() {
		return price.money(func(m auction.Money) { p.OpeningPrice = m })
	}
	return nil
}

// nameBlocks names the blocks that a table of products leaves out, since a whole auction needs them.
func (r *Reader) nameBlocks() {
	from, listed := r.origins[productsKind.name]
	if !listed || from.table.has(roleBlocks) || !*r.file.Rules.InForce().AssignmentRounds {
		return
	}
	example := ""
	for i := range r.file.Products {
		if p := &r.file.Products[i]; p.Supply > 1 && p.Supply <= auction.MaxBlocks {
			for n := range p.Supply {
				p.Blocks = append(p.Blocks, fmt.Sprintf("%s-%d", p.ID, n+1))
			}
			example = quoteAll(p.Blocks[:2])
		}
	}
	if example != "" {
		from.table.notef("there is no blocks column, so blocks are named as in %s", example)
	}
}

func (r *Reader) readBidders(ts tables) (err error) {
	if err := ts.checkCount(auction.MaxBidders, "bidder"); err != nil {
		return err
	}
	ts.replaces(len(r.file.Bidders), "bidder")
	r.file.Bidders, err = readRows(ts, (*table).readBidder)
	return err
}

func (t *table) readBidder(row sheet.Row, b *auction.Bidder) error {
	var nameErr, eligibilityErr, packageErr error
	b.ID, nameErr = t.bidder(row)
	b.Eligibility, eligibilityErr = t.cell(row, roleEligibility).wholeOrZero(int64(auction.MaxMoney))
	b.FinalClockPackage, packageErr = t.quantities(row)
	return cmp.Or(nameErr, eligibilityErr, readFields(t, row, moreBidderFields, b), packageErr)
}

// readWinners reads the winners from which an assignment stage starts.
func (r *Reader) readWinners(ts tables) error {
	f := r.file
	if len(f.Products) == 0 {
		return fmt.Errorf("%s: winners need the products: give them with --products", ts.name())
	}
	ts.replaces(len(f.Winners), "winner")
	f.Winners = make([]auction.GivenWinner, 0, ts.count())
	for _, t := range ts {
		groups, err := t.packageRows()
		if err != nil {
			return err
		}
		for _, rows := range groups {
			t.record(rows[0].Number, "winners[%d]", len(f.Winners))
			f.Winners = append(f.Winners, auction.GivenWinner{})
			if err := t.readWinner(rows, &f.Winners[len(f.Winners)-1]); err != nil {
				return err
			}
		}
	}
	if len(f.Winners) == 0 {
		return fmt.Errorf("%s: there are no winners below the header", ts.name())
	}
	r.nameBlocks()
	return nil
}

func (t *table) readWinner(rows []sheet.Row, w *auction.GivenWinner) (err error) {
	if w.Bidder, err = t.bidder(rows[0]); err != nil {
		return err
	}
	if w.Package, err = t.packageOf(rows); err != nil {
		return err
	}
	price, err := t.shared(rows, rolePrice)
	if err != nil || price.isEmpty() {
		return err
	}
	return price.money(func(m auction.Money) { w.Price = m })
}
