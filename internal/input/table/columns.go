package table

import (
	"maps"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/input/sheet"
)

// findProductColumns settles the layout. In a wide table alone, each unknown column of quantities is a product.
func (t *table) findProductColumns() error {
	if t.findLayout(); !t.infersProducts() || !t.isWide() {
		return nil
	}
	var rest []sheet.Cell
	for _, cell := range t.rest {
		isNamed := t.reader.namedAs(unquote(cell.Text)) == unquote(cell.Text)
		isOther := t.isBookkeeping(cell.Text) && !t.isRegion(cell) || t.isFiltered(cell)
		if !isNamed && (isOther || !t.hasQuantities(cell, t.body)) {
			rest = append(rest, cell)
			continue
		}
		id, err := t.heading(cell.Column).name()
		if err != nil {
			return err
		}
		t.products = append(t.products, productColumn{id, cell.Column})
		t.namedAt[id] = t.heading(cell.Column)
	}
	t.rest = rest
	if len(t.products) > auction.MaxCatalogue {
		return t.errorf("there are %d product columns, and the limit is %d", len(t.products), auction.MaxCatalogue)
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
			return t.heading(heading.Column).errorf("this column may not be a product, since %s: "+
				"give --only %q to count only some rows, --ignore-column %q, or --column %q if it is a product",
				why, name+"=VALUE", name, name+"="+name)
		}
	}
	return nil
}

// isCode reports whether a name is short or numbered, as "UK" and "Lot 12" are, and not a word.
func isCode(name string) bool { return utf8.RuneCountInString(name) <= 3 || shapeOf(name) != "" }

func (t *table) isBidAlone(column int32) bool {
	return slices.ContainsFunc(t.rows, func(row sheet.Row) bool {
		holds := func(c int32) bool { return !t.at(row, c).isEmpty() && figureOf(row.At(c).Text) != "0" }
		holdsOther := func(p productColumn) bool { return p.column != column && holds(p.column) }
		return holds(column) && !slices.ContainsFunc(t.products, holdsOther)
	})
}

// hasQuantities reports whether some row has a number under a heading, or all that have anything have a mark.
func (t *table) hasQuantities(heading sheet.Cell, rows []sheet.Row) bool {
	marked, other := false, false
	for _, row := range rows {
		switch cell := t.at(row, heading.Column); {
		case cell.isEmpty() || t.repeatsHeader(row):
		case isMark(cell.Text):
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
	return t.reader.isIgnored(unquote(heading)) || t.kind.knows(whole, parts) || strings.HasPrefix(whole, "unnamed") ||
		slices.Contains(bookkeeping, whole) || slices.Contains(packageIDField.sure, whole)
}

// isRegion tells the product ID or NO, such as Idaho or Norway, from a column
// that numbers the rows: three rows cannot be numbered by 0 and 1.
func (t *table) isRegion(heading sheet.Cell) bool {
	text := tidy(heading.Text)
	if text != "ID" && text != "NO" && text != "NR" || t.reader.isIgnored(text) || len(t.body) < 3 {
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
			return t.headerErrorf("columns %s and %s are both for product %q",
				t.columnName(column), t.columnName(p.column), p.id)
		}
		first[p.id] = p.column
	}
	if t.isWide() && len(t.products) == 0 && t.kind != biddersKind && t.kind != resultsKind && !t.has(rolePercent) {
		if len(t.reader.products.exact) == 0 {
			return t.headerErrorf("no column of %s holds quantities of a product", quoteAll(headings(t.header.Cells)))
		}
		return ask(t.headerErrorf("no column is headed by a product, which are %s: "+
			"name one with --column PRODUCT=HEADING",
			quoteAll(t.absentProducts())),
			t.answersOnColumn(string(rolePackage))...)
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
