package table

import (
	"fmt"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/input/sheet"
)

func (r *Reader) readProducts(t *table) error {
	if err := t.checkCount(auction.MaxProducts, "product"); err != nil {
		return err
	}
	t.replaces(len(r.file.Products), "product")
	if len(t.rows) == 0 {
		return fmt.Errorf("%s: there are no products below the header", t.name)
	}
	if !t.has(roleSupply) && !t.has(roleBlocks) {
		r.notef("%s: there is no supply column, so each product has a supply of 1", t.name)
	}
	if !t.has(roleOpeningPrice) {
		r.notef("%s: there is no opening_price column, so no product has an opening price", t.name)
	}
	r.file.Products = make([]auction.Product, len(t.rows))
	for i, row := range t.rows {
		t.record(row.Number, "products[%d]", i)
		if err := t.readProduct(row, &r.file.Products[i]); err != nil {
			return err
		}
	}
	return nil
}

func (t *table) readProduct(row sheet.Row, p *auction.Product) (err error) {
	if p.ID, err = t.cell(row, roleProduct).name(); err != nil {
		return err
	}
	if t.has(roleSupply) {
		supply, err := t.cell(row, roleSupply).whole(auction.MaxSupply)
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
			return blocks.errorf("%s could be a block's name or a number of blocks: for a number, give --column %q", blocks.quoted(), "supply="+tidy(t.header.At(blocks.Column).Text))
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
	if !listed || from.table.has(roleBlocks) {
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
		r.notef("%s: there is no blocks column, so blocks are named as in %s", from.table.name, example)
	}
}

func (r *Reader) readBidders(t *table) error {
	if err := t.checkCount(auction.MaxBidders, "bidder"); err != nil {
		return err
	}
	t.replaces(len(r.file.Bidders), "bidder")
	r.file.Bidders = make([]auction.Bidder, len(t.rows))
	for i, row := range t.rows {
		t.record(row.Number, "bidders[%d]", i)
		b := &r.file.Bidders[i]
		var err error
		if b.ID, err = t.bidder(row); err != nil {
			return err
		}
		if b.Eligibility, err = t.cell(row, roleEligibility).wholeOrZero(int64(auction.MaxMoney)); err != nil {
			return err
		}
		if err := readFields(t, row, moreBidderFields, b); err != nil {
			return err
		}
		if b.FinalClockPackage, err = t.quantities(row); err != nil {
			return err
		}
	}
	return nil
}
