package table

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/audit"
	"github.com/coreclock/coreclock/internal/input/auctionfile"
	"github.com/coreclock/coreclock/internal/input/sheet"
)

// Published reads the published results of a file's auction, and returns both as an audit takes
// them. A winner may have further rows, each with some of its blocks and their assignment price.
// A path may also hold JSON, or rounds of the clock format. What was assumed in reading is added to the file's notes.
func (r *Reader) Published(ctx context.Context, paths []string, file *auctionfile.File) (audit.Input, error) {
	opening, err := file.Opening()
	if err != nil {
		return audit.Input{}, err
	}
	r.knowResultsOf(opening.Setup)
	m, rounds := newMatcher(file, opening.Setup), postedRounds{}
	var results, posted []page
	for _, path := range paths {
		b, src, err := r.openPublished(ctx, path)
		if err == nil && b == nil {
			err = r.readPublishedJSON(src, m, rounds)
		} else if err == nil {
			results, posted, err = r.pickPublished(b, hasDemands(opening.Setup), results, posted)
		}
		if err != nil {
			return audit.Input{}, err
		}
	}
	for _, p := range posted {
		if err := r.readPosted(p, rounds); err != nil {
			return audit.Input{}, err
		}
	}
	m.input.Rounds = rounds.list()
	if err := r.readPublishedWinners(results, opening.Setup, m); err != nil {
		return audit.Input{}, err
	}
	for _, note := range r.reading() {
		if !slices.Contains(file.Reading, note) {
			file.Reading = append(file.Reading, note)
		}
	}
	var text bytes.Buffer
	err = file.Write(&text)
	m.input.Auction, m.input.Locate = text.Bytes(), file.Where
	return m.input, err
}

// openPublished returns no book if the path holds JSON.
func (r *Reader) openPublished(ctx context.Context, path string) (b *book, src auctionfile.Source, err error) {
	if isFolder(path) || r.books[path] != nil {
		b, err = r.open(ctx, path)
		return b, src, err
	}
	src, sheetName, err := r.load(ctx, path)
	if err == nil && (!src.IsJSON() || sheetName != "") {
		b, err = r.openSource(ctx, src, sheetName)
		r.books[path] = b
	}
	return b, src, err
}

// pickPublished adds a book's page of winners and its tables of rounds. It needs only one of the two.
func (r *Reader) pickPublished(b *book, hasRounds bool, results, posted []page) ([]page, []page, error) {
	before := len(posted)
	for _, p := range b.pages {
		isFree := b.chosen || kindNamed(p.Name) == postedKind || !p.isTitled() && !p.Hidden && !r.used[p.name]
		if hasRounds && isFree && r.isPosted(p) {
			posted, r.used[p.name] = append(posted, p), true
		}
	}
	mayBeWinners := func(p page) bool {
		_, err := r.findHeader(resultsKind, p)
		return !r.used[p.name] && !p.Hidden && !p.isTitled() && err == nil
	}
	if len(posted) > before && len(b.titled(resultsKind)) == 0 && !slices.ContainsFunc(b.pages, mayBeWinners) {
		return results, posted, nil
	}
	picked, err := r.pick(b, resultsKind)
	if err == nil && slices.Contains(pageNames(results), picked[0].name) {
		err = fmt.Errorf("%s is given twice as the table of %s", picked[0].name, resultsKind.name)
	}
	return append(results, picked...), posted, err
}

func (r *Reader) readPublishedWinners(pages []page, setup auction.Setup, m *matcher) error {
	if len(pages) == 0 {
		return nil
	}
	e, err := r.readResults(pages, setup, auction.MaxBids)
	if err != nil {
		return err
	}
	for _, t := range e.tables {
		if err := t.checkAllRead(); err != nil {
			return err
		}
	}
	if m.input.Winners == nil {
		m.input.Precision, m.input.Winners = e.precision(), []audit.Winner{}
	}
	for _, row := range e.winners {
		if err := m.add(row); err != nil {
			return err
		}
	}
	if slices.ContainsFunc(e.tables, func(t *table) bool { return t.has(roleDigest) }) {
		r.notef("%s: an audit judges the figures, and does not compare the digest", e.Name())
	}
	return nil
}

// checkAllRead refuses any column that has no role, since a certificate would be silent on what it says.
func (t *table) checkAllRead() error {
	roles := "a product or such as package, blocks or assignment_price"
	if t.kind == postedKind {
		roles = "such as posted_price, aggregate_demand or quantity"
	}
	for _, heading := range t.rest {
		name := tidy(heading.Text)
		isFilled := func(row sheet.Row) bool { return !t.at(row, heading.Column).isEmpty() }
		isSettled := t.isFiltered(heading) || t.reader.isIgnored(unquote(heading.Text))
		if !isSettled && slices.ContainsFunc(t.rows, isFilled) {
			return t.at(t.header, heading.Column).errorf("an audit passes over nothing that was published: say what "+
				"this column is with --column ROLE=%q, where ROLE is %s; choose rows by it with --only; "+
				"or give --ignore-column %[1]q", name, roles)
		}
	}
	return nil
}

// precision returns the largest power of ten that all amounts are multiples of, up to the unit
// that they are written in. That is 1 unless all are in thousands or more.
func (e *Expected) precision() auction.Money {
	precision := auction.MaxMoney
	for _, w := range e.winners {
		for role, amount := range w.amounts {
			precision = min(precision, w.table.precisionOf(role, amount))
		}
	}
	return settledPrecision(precision)
}

// precisionOf is [Expected.precision] for one amount of a column.
func (t *table) precisionOf(column role, amount auction.Money) auction.Money {
	unit := auction.Money(1)
	if scale := t.scales[t.columns[column]]; scale > 0 {
		for range scale + t.reader.decimals {
			if unit < auction.MaxMoney && amount%(10*unit) == 0 {
				unit *= 10
			}
		}
	}
	return unit
}

// settledPrecision takes the least precision of some amounts, which is [auction.MaxMoney] if there are none.
func settledPrecision(least auction.Money) auction.Money {
	if least == auction.MaxMoney {
		return 1
	}
	return least
}

// A matcher gathers rows by winner, under the auction's own spelling of bidders and blocks.
type matcher struct {
	input           audit.Input
	bidders, blocks *index
	// at is each winner's index in the input.
	at map[string]int
}

func newMatcher(file *auctionfile.File, setup auction.Setup) *matcher {
	m := &matcher{bidders: newIndex(loose), blocks: newIndex(loose), at: map[string]int{}}
	for _, b := range setup.Bidders {
		m.bidders.add(b.ID)
	}
	for _, bid := range file.Bids {
		m.bidders.add(bid.Bidder)
	}
	for _, floor := range setup.Floors {
		m.bidders.add(floor.Bidder)
	}
	for _, p := range setup.Products {
		for _, block := range p.Blocks {
			m.blocks.add(block)
		}
	}
	return m
}

func (m *matcher) add(row *published) error {
	if err := row.takeOnce(roleOutcomeValue, &m.input.Value); err != nil {
		return err
	}
	entry, err := m.assignment(row)
	if err != nil || !row.wins() && len(entry.Blocks) == 0 {
		return err
	}
	w := m.winner(row.bidder)
	if len(entry.Blocks) > 0 || entry.Price != nil {
		w.Assignments = append(w.Assignments, entry)
	}
	switch {
	case len(row.lots) > 0 && len(w.Package) > 0:
		return row.table.cell(row.row, roleBidder).errorf("an earlier row has the package of %q already: "+
			"further rows give only blocks and their assignment price", w.Bidder)
	case len(row.lots) > 0:
		w.Package = row.lots
	case row.showsPackage && w.Package == nil:
		// The table has packages, so this row gives its winner nothing, unless blocks say otherwise.
		w.Package = auction.Package{}
	}
	if row.exact != nil {
		w.ExactPrice = row.exact
	}
	return cmp.Or(
		row.takeOnce(rolePrice, &w.Price), row.takeOnce(roleFinalPrice, &w.FinalPrice),
		row.takeOnce(roleBid, &w.Bid), row.takeOnce(roleVickreyPrice, &w.VickreyPrice),
	)
}

func (m *matcher) winner(name string) *audit.Winner {
	// A name that matches no bidder stays as it is, and the audit finds that it made no bid.
	name = cmp.Or(m.bidders.find(name), name)
	if _, seen := m.at[name]; !seen {
		m.at[name] = len(m.input.Winners)
		m.input.Winners = append(m.input.Winners, audit.Winner{Bidder: name})
	}
	return &m.input.Winners[m.at[name]]
}

func (m *matcher) assignment(row *published) (entry audit.Assignment, err error) {
	if err := row.takeOnce(roleAssignmentPrice, &entry.Price); err != nil {
		return entry, err
	}
	entry.Blocks, err = row.table.cell(row.row, roleBlocks).blocks(m.blocks)
	return entry, err
}

// takeOnce takes one of the row's amounts, which an earlier row may only have repeated.
func (p *published) takeOnce(r role, to **auction.Money) error {
	amount, given := p.amounts[r]
	switch {
	case !given:
	case *to != nil && **to != amount:
		return p.table.cell(p.row, r).errorf("an earlier row gives another %s", r.words())
	default:
		*to = &amount
	}
	return nil
}
