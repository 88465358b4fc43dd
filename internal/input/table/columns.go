package table

import (
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/input/sheet"
)

// inferProducts takes each unknown column that holds numbers for a product.
func (t *table) inferProducts() error {
	if product, quantity := t.headed(productField), t.headed(quantityField); product != noColumn && quantity != noColumn {
		return fmt.Errorf("%s: columns %s and %s give a row to each product, and a table of bids has a row for each bid and a column for each product",
			t.where(t.header.Number, noColumn), t.columnName(product), t.columnName(quantity))
	}
	var rest []sheet.Cell
	for _, cell := range t.rest {
		if t.isBookkeeping(cell.Text) && !t.isRegion(cell) || !t.hasFigures(cell, t.body) {
			rest = append(rest, cell)
			continue
		}
		id, err := spot{cell, t, t.header.Number}.name()
		if err != nil {
			return err
		}
		t.products = append(t.products, productColumn{id, cell.Column})
	}
	t.rest = rest
	if len(t.products) > auction.MaxProducts {
		return fmt.Errorf("%s: there are %d product columns, and the limit is %d", t.name, len(t.products), auction.MaxProducts)
	}
	return nil
}

// headed returns the first unknown column whose heading fits a field, or noColumn.
func (t *table) headed(f field) int32 {
	for _, cell := range t.rest {
		if f.fit(spellings(cell.Text)) != unfit && !t.reader.isIgnored(unquote(cell.Text)) {
			return cell.Column
		}
	}
	return noColumn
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
	return t.reader.isIgnored(unquote(heading)) || slices.Contains(bookkeeping, whole) || strings.HasPrefix(whole, "unnamed") ||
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

// checkRest says which columns are ignored, and refuses those that look like
// part of the data.
func (t *table) checkRest() error {
	r := t.reader
	unheaded, err := t.unheadedColumns()
	if err != nil {
		return err
	}
	var absent []string
	if len(t.products) > 0 {
		absent = t.absentProducts()
	}
	var ignored []string
	for _, cell := range t.rest {
		if len(absent) > 0 && !t.isBookkeeping(cell.Text) && t.hasFigures(cell, t.rows) {
			heading := tidy(cell.Text)
			return spot{cell, t, t.header.Number}.errorf("there is no product %.60q, and no column for product %s: join them with --column %q, or give --ignore-column %[1]q",
				heading, quoteAll(absent), absent[0]+"="+heading)
		}
		ignored = append(ignored, t.columnName(cell.Column))
	}
	for _, column := range unheaded {
		ignored = append(ignored, t.columnName(column))
	}
	if len(ignored) > 0 {
		r.notef("%s: ignored %s %s", t.name, plural(len(ignored), "column"), strings.Join(ignored, ", "))
	}
	if len(absent) > 0 {
		r.notef("%s: there is no column for %s %s", t.name, plural(len(absent), "product"), quoteAll(absent))
	}
	return nil
}

func plural(n int, noun string) string {
	if n == 1 {
		return noun
	}
	return noun + "s"
}

var numberTail = regexp.MustCompile(`^\d{1,3}(\.\d+)?$`)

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
			spilled := headed && row.Fields > t.header.Fields && figures[cell.Column-1] && numberTail.MatchString(cell.Text) && !t.isRole(cell.Column)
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

// quantities reads a row's package from the product columns.
func (t *table) quantities(row sheet.Row) (auction.Package, error) {
	var p auction.Package
	for _, c := range t.products {
		cell := t.at(row, c.column)
		n, err := cell.wholeOrZero(auction.MaxSupply)
		if len(t.reader.products.exact) == 0 && (err != nil || n > 1) {
			return nil, cell.errorf("%s is not 0 or 1, and a table alone has one of each product: give the supply with --products, or give --ignore-column %q", cell.quoted(), c.id)
		} else if err != nil {
			return nil, err
		}
		if n > 0 {
			p = append(p, auction.Lot{Product: c.id, Quantity: int(n)})
		}
	}
	return p, nil
}
