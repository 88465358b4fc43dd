package table

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/input/auctionfile"
	"github.com/coreclock/coreclock/internal/input/sheet"
)

// This file reads and writes a bidder's drafts. A row of a draft may have a fault, which the bidder
// mends on its page. What could not be read is missing from the row, so that it makes no bid.

// ListRow is a row of a supplementary list.
type ListRow struct {
	// Name is the bidder's own note.
	Name    string
	Package auction.Package
	// Unread are the products whose quantities are missing, and Amount is nil if it is.
	Unread []string
	Amount *auction.Money
	// Fault says where the file has the first of these, and why it cannot be read.
	Fault string
}

// DemandsRow is a row of a bid in the clock format. If it has a fault, only its product holds.
type DemandsRow struct {
	auction.DemandRow
	Fault string
}

// drafts is what [Reader.ListDraft] or [Reader.DemandsDraft] has read.
type drafts struct {
	list    []ListRow
	demands []DemandsRow
	// spoilt has the rows whose cells may be in the wrong columns.
	spoilt map[origin]error
}

// ListDraft is [Reader.List] for a supplementary list whose rows may have faults.
func (r *Reader) ListDraft(ctx context.Context, src auctionfile.Source, setup auction.Setup) ([]ListRow, error) {
	r.drafts = &drafts{spoilt: map[origin]error{}}
	err := r.readList(ctx, src, supplementaryKind, setup)
	return r.drafts.list, err
}

// DemandsDraft is that for a bid in the clock format. The round is 0, unless the table names one.
func (r *Reader) DemandsDraft(
	ctx context.Context, src auctionfile.Source, setup auction.Setup,
) (rows []DemandsRow, round int, err error) {
	r.drafts = &drafts{spoilt: map[origin]error{}}
	err = r.readList(ctx, src, demandsKind, setup)
	return r.drafts.demands, r.listed.round, err
}

// marker returns a function that keeps a row's first error as its fault. It returns
// an error that is not the row's alone: a doubt that one answer settles, or a limit.
func (t *table) marker(fault *string) func(error) error {
	return func(err error) error {
		d, doubtful := errors.AsType[doubt](err)
		switch {
		case err == nil || t.reader.lots > auction.MaxLots:
			return err
		case doubtful && !t.reader.marksDoubts:
			mend := Answer{"Mark such rows for me to mend", "mark-doubts"}
			return ask(d.error, append(slices.Clip(d.answers), mend)...)
		}
		*fault = cmp.Or(*fault, withoutFlags(t.name, err.Error()))
		return nil
	}
}

// moneyOr is [spot.money] with a function that decides what becomes of an error, now or when the amount is settled.
func (s spot) moneyOr(mark func(error) error, set func(auction.Money)) error {
	err := s.money(set)
	if pending := s.table.reader.pending; err == nil {
		pending[len(pending)-1].mark = mark
	}
	return mark(err)
}

// checkOwn refuses a row of another bidder. A column that is only headed "Name" is taken for the bidders'.
func (t *table) checkOwn(row sheet.Row) error {
	own, cell := t.reader.OneBidder, t.cell(row, roleBidder)
	if name, _ := t.bidder(row); name == own {
		return nil
	}
	_, names := t.valuesUnder(cell.Column)
	answers := cell.only([]string{own})
	if !containsLoosely(names, own) {
		answers = nil
	}
	// Without the column, a rival's rows would pass for the bidder's.
	if !slices.ContainsFunc(names, t.reader.bidders.has) {
		return ask(cell.errorf("such a column names the bidder, and %s is none", cell.quoted()), cell.otherUses()...)
	}
	return ask(cell.errorf("the row is that of %s, and you bid as %q", cell.quoted(), own), answers...)
}

func (r *Reader) readListDraft(ts tables) error {
	var lists [][]ListRow
	count := 0
	for _, t := range ts {
		written, err := t.writtenBids()
		if err != nil {
			return err
		}
		if count += len(written); count > auction.MaxBids {
			return t.tooMany(written[len(written)-1].rows[0], auction.MaxBids, "bid")
		}
		rows := make([]ListRow, len(written))
		var repeated tally
		for i, w := range written {
			t.tallyRepeatedAmount(w.rows, &repeated)
			if err := cmp.Or(t.checkOwn(w.rows[0]), t.readListRow(w, &rows[i])); err != nil {
				return err
			}
		}
		repeated.note(repeatedAmount)
		lists = append(lists, rows)
	}
	err := r.settle()
	r.drafts.list = slices.Concat(lists...)
	return err
}

func (t *table) readListRow(w writtenBid, row *ListRow) error {
	mark := t.marker(&row.Fault)
	row.Name = unquote(t.cell(w.rows[0], roleBidName).Text)
	p, amount, err := t.packageAndAmount(w)
	if row.Package = p; err != nil {
		row.Package = nil
		if t.isWide() && len(w.rows) == 1 {
			row.Package, row.Unread = t.readableLots(w.rows[0])
		}
		if err := mark(err); err != nil {
			return err
		}
		if !t.isMatrix() {
			amount, err = t.shared(w.rows, roleAmount)
		}
	}
	for _, part := range w.rows {
		err = cmp.Or(err, t.reader.drafts.spoilt[origin{t, part.Number}])
	}
	if err != nil {
		return mark(err)
	}
	return amount.moneyOr(mark, func(m auction.Money) { row.Amount = &m })
}

func (t *table) readableLots(row sheet.Row) (p auction.Package, unread []string) {
	for _, c := range t.products {
		if n, err := t.at(row, c.column).quantity(c.id); err != nil {
			unread = append(unread, c.id)
		} else if n > 0 {
			p = append(p, auction.Lot{Product: c.id, Quantity: n})
		}
	}
	return p, unread
}

func (r *Reader) readDemandsDraft(ts tables) (err error) {
	ts.noteDemands()
	var skipped []int
	rows, err := readRows(ts, func(t *table, row sheet.Row, d *DemandsRow) error {
		if err := cmp.Or(t.checkOwn(row), t.readListedRound(row)); err != nil {
			return err
		}
		if _, err := t.product(row); err != nil && r.skipsUnknown {
			skipped = append(skipped, row.Number)
			return nil
		} else if err != nil {
			// No page has a place in which to mark such a row.
			return ask(err, Answer{"Leave out the rows that name no product", "skip-unknown"})
		}
		var read auctionfile.Demand
		mark, unsettled := t.marker(&d.Fault), len(r.pending)
		err := cmp.Or(r.drafts.spoilt[origin{t, row.Number}], t.readDemand(row, &read))
		if d.DemandRow = read.DemandRow; len(r.pending) > unsettled {
			r.pending[unsettled].mark = mark
		}
		return mark(err)
	})
	ts[0].noteRows("left out %s, for no product", skipped)
	if err == nil {
		err = r.settle()
	}
	r.drafts.demands = slices.DeleteFunc(rows, func(d DemandsRow) bool { return d.Product == "" })
	return err
}

// WriteList writes a supplementary list, in a form that [Reader.List] and [Reader.ListDraft] read.
// What is missing from a row is missing again when it is read.
func WriteList(w io.Writer, format Format, setup auction.Setup, rows []ListRow) error {
	named := slices.ContainsFunc(rows, func(row ListRow) bool { return row.Name != "" })
	m := cellMaker{setup.Rules.Decimals, format == XLSX}
	g := newGrid(supplementaryKind, m, optional("Bid name", named), setup.Products, "Amount")
	for _, row := range rows {
		if g.row(); named {
			g.add(m.name(row.Name))
		}
		for _, product := range setup.Products {
			if slices.Contains(row.Unread, product.ID) {
				g.add(sheet.Cell{Text: "?"})
			} else {
				g.addQuantity(row.Package.Quantity(product.ID))
			}
		}
		if row.Amount == nil {
			g.add(sheet.Cell{Text: "?"})
		} else {
			g.add(m.money(*row.Amount))
		}
	}
	if err := format.write(w, g.Sheet); err != nil {
		return fmt.Errorf("the list cannot be written: %w", err)
	}
	return nil
}
