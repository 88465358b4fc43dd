package table

import (
	"fmt"
	"maps"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/input/sheet"
)

// inferProducts takes each unknown column that holds quantities for a product.
func (t *table) inferProducts() error {
	var rest []sheet.Cell
	for _, cell := range t.rest {
		isNamed := t.reader.namedAs(unquote(cell.Text)) == unquote(cell.Text)
		if !isNamed && (t.isBookkeeping(cell.Text) && !t.isRegion(cell) || t.isFiltered(cell) || !t.hasQuantities(cell, t.body)) {
			rest = append(rest, cell)
			continue
		}
		id, err := spot{cell, t, t.header.Number}.name()
		if err != nil {
			return err
		}
		t.products = append(t.products, productColumn{id, cell.Column})
		t.namedAt[id] = t.at(t.header, cell.Column)
	}
	t.rest = rest
	if len(t.products) > auction.MaxCatalogue {
		return fmt.Errorf("%s: there are %d product columns, and the limit is %d", t.name, len(t.products), auction.MaxCatalogue)
	}
	return nil
}

// checkInferred questions a column that was taken for a product, if it differs from
// the others and nobody bids for it alone. It may be a flag about the bid or its bidder.
func (t *table) checkInferred() error {
	amount := t.columns[roleAmount]
	before, codes := 0, 0
	for _, p := range t.products {
		if p.column < amount {
			before++
		}
		if isCode(p.id) {
			codes++
		}
	}
	for _, p := range t.products {
		heading, why := t.header.At(p.column), ""
		switch {
		case t.reader.namedAs(unquote(heading.Text)) != "":
		case len(t.products) == 1 && !t.isStatus(heading.Text):
		case t.page.IsHidden(p.column):
			why = "it is hidden"
		case before > 0 && before < len(t.products) && (p.column < amount) == (2*before < len(t.products)):
			why = "it stands apart from the other products"
		case statusHeading().MatchString(heading.Text) || !isCode(p.id) && 2*codes >= len(t.products):
			why = "its heading is unlike a product's"
		}
		if why != "" && (len(t.products) == 1 || !t.isBidAlone(p.column)) {
			name := tidy(heading.Text)
			return spot{heading, t, t.header.Number}.errorf("this column may not be a product, since %s: give --only %q to count only some rows, --ignore-column %q, or --column %q if it is a product",
				why, name+"=VALUE", name, name+"="+name)
		}
	}
	return nil
}

// isCode reports whether a name is short or numbered, as "UK" and "Lot 12" are, and not a word.
func isCode(name string) bool { return utf8.RuneCountInString(name) <= 3 || shapeOf(name) != "" }

func (t *table) isBidAlone(column int32) bool {
	holds := func(row sheet.Row, column int32) bool {
		cell := t.at(row, column)
		yes, isMark := markOf(cell.Text)
		return yes || !isMark && !cell.isEmpty() && cell.Text != "0"
	}
	return slices.ContainsFunc(t.rows, func(row sheet.Row) bool {
		return holds(row, column) && !slices.ContainsFunc(t.products, func(p productColumn) bool { return p.column != column && holds(row, p.column) })
	})
}

// hasQuantities reports whether some row has a number under a heading, or all that have anything have a mark.
func (t *table) hasQuantities(heading sheet.Cell, rows []sheet.Row) bool {
	marked, other := false, false
	for _, row := range rows {
		cell := t.at(row, heading.Column)
		_, isMark := markOf(cell.Text)
		switch {
		case cell.isEmpty() || t.repeatsHeader(row):
		case isMark:
			marked = true
		case isQuantity(cell.Cell):
			return true
		default:
			other = true
		}
	}
	return marked && !other
}

// isZeroOrOne reports whether a column has quantities, and the first rows have none above 1.
func (t *table) isZeroOrOne(column int32) bool {
	rows := t.body[:min(len(t.body), 3)]
	return t.hasQuantities(t.header.At(column), t.body) &&
		!slices.ContainsFunc(rows, func(row sheet.Row) bool { return !t.at(row, column).couldBeQuantity() })
}

// hasFigures reports whether some row has a number under a heading.
func (t *table) hasFigures(heading sheet.Cell, rows []sheet.Row) bool {
	return slices.ContainsFunc(rows, func(row sheet.Row) bool {
		return isFigure(row.At(heading.Column)) && !t.repeatsHeader(row)
	})
}

// isBookkeeping reports whether a heading is known not to be a product's.
func (t *table) isBookkeeping(heading string) bool {
	whole, parts := spellings(heading)
	return t.reader.isIgnored(unquote(heading)) || slices.Contains(bookkeeping, whole) || slices.Contains(packageIDField.sure, whole) || strings.HasPrefix(whole, "unnamed") ||
		slices.ContainsFunc(t.kind.fields, func(f field) bool { return f.fit(whole, parts) != unfit })
}

// isRegion tells the product ID or NO, such as Idaho or Norway, from a column
// that numbers the rows: three rows cannot be numbered by 0 and 1.
func (t *table) isRegion(heading sheet.Cell) bool {
	if text := tidy(heading.Text); text != "ID" && text != "NO" && text != "NR" || t.reader.isIgnored(text) || len(t.body) < 3 {
		return false
	}
	return !slices.ContainsFunc(t.body[:3], func(row sheet.Row) bool {
		_, err := t.at(row, heading.Column).wholeOrZero(1)
		return err != nil
	})
}

func (t *table) checkProducts() error {
	first := map[string]int32{}
	for _, p := range t.products {
		if column, twice := first[p.id]; twice {
			return fmt.Errorf("%s: columns %s and %s are both for product %q",
				t.where(t.header.Number, noColumn), t.columnName(column), t.columnName(p.column), p.id)
		}
		first[p.id] = p.column
	}
	if t.isWide() && len(t.products) == 0 && t.kind != biddersKind && t.kind != resultsKind && !t.has(rolePercent) {
		if len(t.reader.products.exact) == 0 {
			return fmt.Errorf("%s: no column of %s holds quantities of a product", t.where(t.header.Number, noColumn), quoteAll(headings(t.header.Cells)))
		}
		return fmt.Errorf("%s: no column is headed by a product, which are %s: name one with --column PRODUCT=HEADING",
			t.where(t.header.Number, noColumn), quoteAll(t.absentProducts()))
	}
	// A package lists its lots in this order.
	slices.SortFunc(t.products, func(a, b productColumn) int { return strings.Compare(a.id, b.id) })
	return nil
}

func (t *table) absentProducts() []string {
	absent := maps.Clone(t.reader.products.exact)
	for _, p := range t.products {
		delete(absent, p.id)
	}
	return slices.Sorted(maps.Keys(absent))
}

func plural(n int, noun string) string {
	if n == 1 {
		return noun
	}
	return noun + "s"
}

var numberTail = lazyRegexp(`^\d{1,3}(\.\d+)?$`)

// unheadedColumns returns the columns that have cells and no heading. It
// refuses a number in one, unless it leads the table as row numbers do: an
// amount whose commas are not quoted spills into such cells.
func (t *table) unheadedColumns() ([]int32, error) {
	const hint = "the row has more cells than the header has headings: put a number that holds commas in quotes, or give the column a heading"
	figures, found := t.figureColumns(), map[int32]bool{}
	for _, row := range t.rows {
		for _, cell := range row.Cells {
			if figures[cell.Column] {
				continue
			}
			headed := t.header.At(cell.Column).Text != ""
			spilled := headed && row.Fields > t.header.Fields && figures[cell.Column-1] && numberTail().MatchString(cell.Text) && !t.isRole(cell.Column)
			if spilled || !headed && cell.Column > t.header.Cells[0].Column && isNumeral(cell.Text) {
				return nil, spot{cell, t, row.Number}.errorf(hint)
			}
			if !headed {
				found[cell.Column] = true
			}
		}
	}
	return slices.Sorted(maps.Keys(found)), nil
}

func (t *table) isRole(column int32) bool {
	return slices.Contains(slices.Collect(maps.Values(t.columns)), column)
}
