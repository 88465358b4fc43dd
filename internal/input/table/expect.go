package table

import (
	"cmp"
	"context"
	"fmt"
	"math/big"
	"slices"
	"strings"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/input/sheet"
	"github.com/coreclock/coreclock/internal/output/display"
)

// Expected is a table of published winners and prices.
type Expected struct {
	tables  tables
	winners []*published
}

// published is a row of it. What the row leaves empty is not compared.
type published struct {
	table   *table
	row     sheet.Row
	bidder  string
	lots    auction.Package
	amounts map[role]auction.Money
	exact   *big.Rat
	// showsPackage says that the table has packages.
	showsPackage bool
}

// figures are the amounts of a result, in the order of a table's columns.
var figures = []struct {
	role  role
	title string
	// assigned says that only a whole auction has the figure.
	assigned bool
	of       func(auction.Result, auction.Winner) auction.Money
}{
	{roleBid, "Bid", false, func(_ auction.Result, w auction.Winner) auction.Money { return w.Bid }},
	{roleVickreyPrice, "Vickrey price", false, func(_ auction.Result, w auction.Winner) auction.Money { return w.VickreyPrice }},
	{rolePrice, "Price", false, func(_ auction.Result, w auction.Winner) auction.Money { return w.Price }},
	{roleAssignmentPrice, "Assignment price", true, func(_ auction.Result, w auction.Winner) auction.Money { return assigned(w).AssignmentPrice }},
	{roleFinalPrice, "Final price", true, func(_ auction.Result, w auction.Winner) auction.Money { return assigned(w).FinalPrice }},
	{roleOutcomeValue, "Outcome value", false, func(r auction.Result, _ auction.Winner) auction.Money { return r.Value }},
}

// assigned lets a winner with no assignment stage pay its price in the end.
func assigned(w auction.Winner) auction.Assigned {
	if w.Assigned == nil {
		return auction.Assigned{FinalPrice: w.Price}
	}
	return *w.Assigned
}

// fraction drops leading zeros, which would make a number octal.
var fraction = lazyRegexp(`^0*(\d+)(?:/0*(\d+))?$`)

// parseExact returns nil unless the text is plain digits, or a fraction of them.
func parseExact(text string) (exact *big.Rat) {
	if parts := fraction().FindStringSubmatch(text); parts != nil {
		exact, _ = new(big.Rat).SetString(parts[1] + "/" + cmp.Or(parts[2], "1"))
	}
	return exact
}

// Expected reads the published results of an auction, from one table or several.
func (r *Reader) Expected(ctx context.Context, paths []string, setup auction.Setup) (*Expected, error) {
	r.knowResultsOf(setup)
	pages, err := r.pickAll(ctx, paths, resultsKind)
	if err != nil {
		return nil, err
	}
	e, err := r.readResults(pages, setup, auction.MaxBidders)
	if err != nil {
		return nil, err
	}
	rows := map[string]int{}
	for _, w := range e.winners {
		if first, twice := rows[w.bidder]; twice {
			return nil, w.table.cell(w.row, roleBidder).errorf("row %d has the result of %q already", first, w.bidder)
		}
		rows[w.bidder] = w.row.Number
	}
	return e, nil
}

func (r *Reader) knowResultsOf(setup auction.Setup) {
	r.know(setup)
	r.decimals = setup.Rules.Decimals
}

func (r *Reader) readResults(pages []page, setup auction.Setup, mostRows int) (*Expected, error) {
	e := &Expected{}
	for _, p := range pages {
		t, err := r.resultsTable(p, setup)
		if err != nil {
			return nil, err
		}
		e.tables = append(e.tables, t)
	}
	if err := e.tables.checkCount(mostRows, "result"); err != nil {
		return nil, err
	}
	for t, row := range e.tables.rows() {
		w, err := t.published(row)
		if err != nil {
			return nil, err
		}
		e.winners = append(e.winners, w)
	}
	return e, r.settle()
}

func (r *Reader) resultsTable(p page, setup auction.Setup) (*table, error) {
	t, err := r.findHeader(resultsKind, p)
	if err != nil {
		return nil, err
	}
	prices := []role{rolePrice, roleFinalPrice, roleExactPrice, roleVickreyPrice, roleAssignmentPrice}
	if !slices.ContainsFunc(prices, t.has) {
		return nil, fmt.Errorf("%s: found no price column among %s: name it with --column price=HEADING",
			t.where(t.header.Number, noColumn), quoteAll(headings(t.header.Cells)))
	}
	if t.has(roleBlocks) && !setup.AssignsBlocks() {
		// Only an assignment stage gives out blocks.
		t.rest = append(t.rest, t.header.At(t.columns[roleBlocks]))
		delete(t.columns, roleBlocks)
	}
	return t, t.prepare()
}

func (t *table) published(row sheet.Row) (w *published, err error) {
	w = &published{table: t, row: row, amounts: map[role]auction.Money{}, showsPackage: len(t.products) > 0 || t.has(rolePackage)}
	if w.bidder, err = t.bidder(row); err != nil {
		return nil, err
	}
	if w.lots, err = t.lots(row); err != nil {
		return nil, err
	}
	for _, figure := range figures {
		if cell := t.cell(row, figure.role); !cell.isEmpty() {
			if err := cell.money(func(m auction.Money) { w.amounts[figure.role] = m }); err != nil {
				return nil, err
			}
		}
	}
	if cell := t.cell(row, roleExactPrice); !cell.isEmpty() {
		if strings.Contains(cell.Text, "/") {
			w.exact = parseExact(loose(cell.Text))
		} else if n, err := cell.whole(int64(auction.MaxMoney)); err == nil {
			w.exact = big.NewRat(n, 1)
		}
		if w.exact == nil {
			return nil, cell.errorf("%s is not a whole number or a fraction of minor units, such as 35/2", cell.quoted())
		}
	}
	return w, nil
}

// Name is what messages call the table.
func (e *Expected) Name() string { return e.tables.name() }

// Compared lists what [Expected.Differences] compares, which is no empty cell.
func (e *Expected) Compared() string {
	parts := []string{"winners"}
	if slices.ContainsFunc(e.winners, func(w *published) bool { return w.showsPackage }) {
		parts = append(parts, "packages")
	}
	winners := slices.DeleteFunc(slices.Clone(e.winners), func(w *published) bool { return !w.wins() })
	for _, f := range resultsKind.fields[1:] {
		given := 0
		for _, w := range winners {
			if !w.table.cell(w.row, f.role).isEmpty() {
				given++
			}
		}
		switch {
		case given == 0:
		case given < len(winners):
			parts = append(parts, fmt.Sprintf("%s of %d of the %d winners", f.role.words(), given, len(winners)))
		default:
			parts = append(parts, f.role.words())
		}
	}
	return strings.Join(parts, ", ")
}

// Differences returns a sentence for each way in which a result is not as published.
func (e *Expected) Differences(result auction.Result) []string {
	names, left := newIndex(loose), map[string]auction.Winner{}
	for _, w := range result.Winners {
		names.add(w.Bidder)
		left[w.Bidder] = w
	}
	// A row that spells a winner exactly has the first claim on it.
	listed := map[string]bool{}
	for _, want := range e.winners {
		listed[want.bidder] = true
	}
	var all []string
	for _, want := range e.winners {
		id := names.find(want.bidder)
		got, won := left[id]
		var found []string
		if won && (id == want.bidder || !listed[id]) {
			delete(left, id)
			found = want.compare(got, result)
		} else if want.wins() {
			found = []string{"wins nothing, but the table has it as a winner"}
		}
		for _, difference := range found {
			all = append(all, fmt.Sprintf("row %d: %q: %s", want.row.Number, want.bidder, difference))
		}
	}
	for _, w := range result.Winners {
		if _, missing := left[w.Bidder]; missing {
			all = append(all, fmt.Sprintf("%q wins %s for %s, but is not in the table", w.Bidder, w.Package, display.Amount(assigned(w).FinalPrice, result.Decimals)))
		}
	}
	return all
}

// wins tells a winner's row from one that lists a loser with nothing against its name.
func (p *published) wins() bool {
	if len(p.lots) > 0 || p.exact != nil {
		return true
	}
	for role, amount := range p.amounts {
		if role != roleOutcomeValue && (amount > 0 || !p.showsPackage) {
			return true
		}
	}
	return false
}

func (p *published) compare(got auction.Winner, result auction.Result) []string {
	t := p.table
	var found []string
	differs := func(what string, got, want any) {
		found = append(found, fmt.Sprintf("the %s is %v, but the table has %v", what, got, want))
	}
	switch {
	case p.showsPackage && got.Package.Compare(p.lots) != 0:
		differs("package", got.Package, p.lots)
	case !p.wins():
		found = append(found, fmt.Sprintf("wins %s, but the table gives it no price", got.Package))
	}
	for _, figure := range figures {
		if amount, given := p.amounts[figure.role]; given && amount != figure.of(result, got) {
			differs(figure.role.words(), display.Amount(figure.of(result, got), result.Decimals), display.Amount(amount, result.Decimals))
		}
	}
	if p.exact != nil && p.exact.Cmp(got.ExactPrice) != 0 {
		differs("exact price", got.ExactPrice.RatString(), p.exact.RatString())
	}
	if cell := t.cell(p.row, roleBlocks); !cell.isEmpty() {
		given := assigned(got).Blocks
		blocks, err := cell.list(func(string) bool { return len(given) == 1 })
		if err != nil || !slices.Equal(looseSet(blocks), looseSet(given)) {
			differs("list of blocks", joinList(given), tidy(cell.Text))
		}
	}
	if digest := loose(t.cell(p.row, roleDigest).Text); digest != "" && digest != result.Digest {
		differs("digest", result.Digest, digest)
	}
	return found
}

func looseSet(names []string) []string { return slices.Sorted(slices.Values(each(names, loose))) }
