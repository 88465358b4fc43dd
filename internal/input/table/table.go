package table

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/input/sheet"
)

// table is a sheet whose header is found and whose columns are known.
type table struct {
	reader *Reader
	kind   *kind
	// name starts each message, as in `sale.xlsx, sheet "Bids"`.
	name string
	page page
	// context has the texts around the data, which may state a unit: titles and footnotes.
	context []string
	// scales caches the power of ten of each column of money.
	scales map[int32]int
	// titles are above the header, and body below it.
	titles, body []sheet.Row
	header       sheet.Row
	columns      map[role]int32
	// rivals holds a second column that fits a role as well as the first.
	rivals   map[role]int32
	products []productColumn
	// packages are the headings of a table with a column for each package.
	packages []sheet.Cell
	// rest are the headed columns that are neither a role's nor a product's.
	rest []sheet.Cell
	// rows are those of the body that hold data.
	rows []sheet.Row
	// These group the rows, to judge the columns that have no role.
	byBidder, byPackage, byBid func() grouping
	// labels are the names that those rows have.
	labels map[string]bool
	// marks caches the decimal marks that the numbers show.
	marks map[byte]bool
	// firstMark is the first mark, such as x, that stood for a quantity of 1.
	firstMark string
	// named holds the products that the cells of a table alone name, and namedAt where each first stands.
	named   *index
	namedAt map[string]spot
	scratch auction.Package
}

type productColumn struct {
	id     string
	column int32
}

// maxHeadings leaves room for as many other columns as products.
const maxHeadings = 2 * auction.MaxCatalogue

// noColumn makes [table.where] name a whole row.
const noColumn = -1

func (t *table) where(row int, column int32) string {
	switch {
	case t.kind == nil:
		return fmt.Sprintf("%s, line %d", t.name, row)
	case column == noColumn:
		return fmt.Sprintf("%s, row %d", t.name, row)
	}
	return fmt.Sprintf("%s, row %d, column %s", t.name, row, t.columnName(column))
}

func (t *table) columnName(column int32) string {
	if heading := t.header.At(column).Text; heading != "" {
		return fmt.Sprintf("%s (%.60q)", sheet.ColumnName(column), tidy(heading))
	}
	return sheet.ColumnName(column)
}

func (t *table) has(r role) bool {
	_, found := t.columns[r]
	return found
}

func (t *table) at(row sheet.Row, column int32) spot { return spot{row.At(column), t, row.Number} }

// cell returns a row's cell for a role, which is empty if the role has no column.
func (t *table) cell(row sheet.Row, r role) spot {
	if column, found := t.columns[r]; found {
		return t.at(row, column)
	}
	return t.at(row, noColumn)
}

// figureColumns returns the columns that hold numbers.
func (t *table) figureColumns() map[int32]bool {
	columns := map[int32]bool{}
	for r, column := range t.columns {
		if !slices.Contains([]role{roleBidder, roleProduct, rolePackage, roleBlocks, roleExactPrice, roleDigest, roleSetting}, r) {
			columns[column] = true
		}
	}
	for _, p := range t.products {
		columns[p.column] = true
	}
	for _, heading := range t.packages {
		columns[heading.Column] = true
	}
	return columns
}

var errUnknown = errors.New("this is not an auction file (JSON), a table (CSV, TSV or XLSX) or a CATS file")

// findHeader takes for the header the first row that has the most known
// headings, among those with every required one.
func (r *Reader) findHeader(k *kind, p page) (*table, error) {
	if len(p.Rows) == 0 {
		return nil, fmt.Errorf("%s: the table is empty", p.name)
	}
	var best *table
	var bestScore []int
	tried := 0
	for i, row := range p.Rows[:min(len(p.Rows), 10*sheet.HeadRows)] {
		if len(row.Cells) > 1 {
			tried++
		}
		if tried > sheet.HeadRows {
			break
		}
		if len(row.Cells) > maxHeadings {
			return nil, fmt.Errorf("%s, row %d: there are more than %d filled columns, which is the limit", p.name, row.Number, maxHeadings)
		}
		t := &table{reader: r, kind: k, name: p.name, page: p, scales: map[int32]int{}, titles: p.Rows[:i], header: row, body: p.Rows[i+1:]}
		t.matchColumns()
		score := []int{-len(t.missing()), len(t.columns) + len(t.products), len(row.Cells)}
		if best == nil || slices.Compare(score, bestScore) > 0 {
			best, bestScore = t, score
		}
		// Data ends the search, or a second table below would make a title of the first.
		if best == t && score[0] == 0 && score[1] > 1 && len(t.body) > 0 && slices.ContainsFunc(t.body[0].Cells, isFigure) {
			break
		}
	}
	if len(best.columns) == 0 && len(p.Rows) > sheet.HeadRows {
		return nil, fmt.Errorf("%s: %w: none of its first %d rows is a header, which is the limit", p.name, errUnknown, sheet.HeadRows)
	}
	if len(best.columns) == 0 && len(best.header.Cells) == 1 && p.Name == "" {
		return nil, fmt.Errorf("%s: %w: it starts with %s", p.name, errUnknown, quoteRows(p.Rows[:1]))
	}
	if missing := best.missing(); len(missing) > 0 {
		hint := ""
		if missing[0] == roleAmount && k.listsBids() {
			hint = ", or give --column-per-package if the headings are packages and the cells amounts"
		}
		return nil, fmt.Errorf("%s: found no %s column among %s: name it with --column %[2]s=HEADING%[4]s",
			best.where(best.header.Number, noColumn), missing[0], quoteAll(headings(best.header.Cells)), hint)
	}
	if upper := best.header; best.joinSubheader() {
		best.joinTiers(upper)
		if slices.Contains(best.missing(), roleAmount) {
			return nil, fmt.Errorf("%s: the heading of the amounts spans several columns: choose among %s "+
				"with --column amount=HEADING", best.where(upper.Number, noColumn), quoteAll(headings(best.rest)))
		}
	} else if n := len(best.titles); n > 0 && best.joinTiers(best.titles[n-1]) {
		best.context = append(best.context, headings(best.titles[n-1].Cells)...)
		best.titles = best.titles[:n-1]
	}
	return best, nil
}

func isFigure(c sheet.Cell) bool { return c.Kind == sheet.Unsaved || isNumeral(c.Text) }

func headings(cells []sheet.Cell) []string {
	all := make([]string, len(cells))
	for i, cell := range cells {
		all[i] = tidy(cell.Text)
	}
	return all
}

func (t *table) missing() []role {
	var roles []role
	for _, f := range t.kind.fields[:t.kind.required] {
		optional := f.role == roleBidder && t.reader.bidderOptional || f.role == roleAmount && t.isMatrix()
		if !t.has(f.role) && !optional {
			roles = append(roles, f.role)
		}
	}
	return roles
}

// matchColumns gives each heading to the first that fits of: a flag, a product
// spelt exactly, a role, and a product spelt loosely.
func (t *table) matchColumns() {
	r := t.reader
	t.columns, t.rivals, t.products, t.rest = map[role]int32{}, map[role]int32{}, nil, nil
	fits := map[role]int{}
	for _, cell := range t.header.Cells {
		heading := unquote(cell.Text)
		if r.isIgnored(heading) || t.kind.perProduct && r.products.exact[heading] && r.namedAs(heading) == "" {
			continue
		}
		whole, parts := spellings(cell.Text)
		for _, f := range t.kind.fields {
			fit := f.fit(whole, parts)
			if target := r.namedAs(heading); target == string(f.role) {
				fit = named
			} else if r.products.exact[target] || t.kind.hasRole(role(target)) {
				fit = unfit
			}
			if fit > fits[f.role] {
				fits[f.role], t.columns[f.role] = fit, cell.Column
				delete(t.rivals, f.role)
			} else if fit == fits[f.role] && fit != unfit {
				t.rivals[f.role] = cell.Column
			}
		}
	}
	taken := map[int32]bool{}
	for _, column := range t.columns {
		taken[column] = true
	}
	for _, cell := range t.header.Cells {
		if taken[cell.Column] {
			continue
		}
		if id := r.productOf(unquote(cell.Text)); id != "" && t.isWide() {
			t.products = append(t.products, productColumn{id, cell.Column})
		} else {
			t.rest = append(t.rest, cell)
		}
	}
}

func (k *kind) hasRole(r role) bool {
	return slices.ContainsFunc(k.fields, func(f field) bool { return f.role == r })
}

func (t *table) isWide() bool {
	return t.kind.perProduct && !t.has(roleProduct) && !t.has(rolePackage) && !t.isMatrix()
}

var productLabel = lazyRegexp(`(?i)^(quantity|quantité|qty|qté|price|prix)( of| de)?[\s:_-]+|[\s(_-]+(quantity|quantité|qty|qté|price|prix)\)?$`)

// productOf returns the product whose column has this heading, or "".
func (r *Reader) productOf(heading string) string {
	if len(r.products.exact) == 0 || len(heading) > maxHeadingBytes || r.isIgnored(heading) {
		return ""
	}
	if target := r.namedAs(heading); r.products.exact[target] {
		return target
	}
	if id := r.products.find(heading); id != "" {
		return id
	}
	return r.products.find(productLabel().ReplaceAllString(withoutUnit(heading), ""))
}

// prepare checks the columns, says which are left out, and picks the rows.
func (t *table) prepare() error {
	r := t.reader
	t.named, t.namedAt, t.context = newIndex(loose), map[string]spot{}, append(t.context, t.page.Name)
	t.context = append(t.context, t.page.asides...)
	for _, comment := range t.page.Comments {
		if scaleAnywhere().MatchString(comment.Text) {
			t.context = append(t.context, comment.Text)
		}
	}
	for _, row := range t.titles {
		t.context = append(t.context, headings(row.Cells)...)
	}
	if len(t.titles) > 0 {
		r.notef("%s: the header is row %d; passed over %s above it", t.name, t.header.Number, quoteRows(t.titles))
	}
	for _, f := range t.kind.fields {
		if rival, found := t.rivals[f.role]; found {
			return fmt.Errorf("%s: columns %s and %s could both be the %s: choose with --column %[4]s=HEADING, or rename one",
				t.where(t.header.Number, noColumn), t.columnName(t.columns[f.role]), t.columnName(rival), f.role)
		}
	}
	for _, cell := range t.header.Cells {
		r.seen[loose(unquote(cell.Text))] = true
	}
	if t.isMatrix() {
		return t.prepareMatrix()
	}
	if err := t.spreadMerged(); err != nil {
		return err
	}
	t.findLayout()
	if t.infersProducts() && t.isWide() {
		if err := t.inferProducts(); err != nil {
			return err
		}
	}
	if err := t.checkProducts(); err != nil {
		return err
	}
	if err := t.pickRows(); err != nil {
		return err
	}
	return t.checkUnused()
}

// infersProducts reports whether nothing but the bids says what the products are.
func (t *table) infersProducts() bool { return t.kind == bidsKind && len(t.reader.products.exact) == 0 }

func quoteRows(rows []sheet.Row) string {
	texts := make([]string, len(rows))
	for i, row := range rows {
		texts[i] = strings.Join(headings(row.Cells), ", ")
	}
	return quoteAll(texts)
}
