package table

import (
	"maps"
	"slices"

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

// maxHeadings leaves room for other columns beside one for each product.
const maxHeadings = auction.MaxClockProducts + auction.MaxCatalogue

// noColumn makes [table.where] name a whole row.
const noColumn = -1

func (t *table) has(r role) bool {
	_, found := t.columns[r]
	return found
}

func (t *table) at(row sheet.Row, column int32) spot { return spot{row.At(column), t, row.Number} }

func (t *table) heading(column int32) spot { return t.at(t.header, column) }

// title returns the heading above the cell, as a flag would name it.
func (s spot) title() string { return tidy(s.table.heading(s.Column).Text) }

// isIgnored reports whether a flag leaves out a column.
func (t *table) isIgnored(column int32) bool {
	return t.reader.isIgnored(unquote(t.heading(column).Text))
}

// cell returns a row's cell for a role, which is empty if the role has no column.
func (t *table) cell(row sheet.Row, r role) spot {
	if column, found := t.columns[r]; found {
		return t.at(row, column)
	}
	return t.at(row, noColumn)
}

func (t *table) isRole(column int32) bool {
	return slices.Contains(slices.Collect(maps.Values(t.columns)), column)
}

var textRoles = []role{
	roleBidName, roleRegion, roleArea, roleServes,
	roleBidder, roleProduct, rolePackage, roleBlocks, roleExactPrice, roleDigest, roleSetting, roleAllOrNothing,
}

// figureColumns returns the columns that hold numbers.
func (t *table) figureColumns() map[int32]bool {
	columns := map[int32]bool{}
	for r, column := range t.columns {
		if !slices.Contains(textRoles, r) {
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

func isFigure(c sheet.Cell) bool { return c.Kind == sheet.Unsaved || isNumeral(c.Text) }

func (t *table) isWide() bool {
	return t.kind.perProduct && !t.has(roleProduct) && !t.has(rolePackage) && !t.isMatrix()
}

// prepare checks the columns, says which are left out, and picks the rows.
func (t *table) prepare() error {
	r := t.reader
	t.named, t.namedAt, t.scales = newIndex(loose), map[string]spot{}, map[int32]int{}
	t.context = slices.Concat(t.context, []string{t.page.Name}, t.page.asides)
	for _, comment := range t.page.Comments {
		if scaleAnywhere().MatchString(comment.Text) {
			t.context = append(t.context, comment.Text)
		}
	}
	for _, row := range t.titles {
		t.context = append(t.context, headings(row.Cells)...)
	}
	if len(t.titles) > 0 {
		t.notef("the header is row %d; passed over %s above it", t.header.Number, quoteRows(t.titles))
	}
	for _, f := range t.kind.fields {
		if rival, found := t.rivals[f.role]; found {
			return ask(t.headerErrorf("columns %s and %s could both be the %s: choose with --column %[3]s=HEADING, "+
				"or rename one", t.columnName(t.columns[f.role]), t.columnName(rival), f.role),
				t.heading(t.columns[f.role]).holds(string(f.role)), t.heading(rival).holds(string(f.role)))
		}
	}
	for _, cell := range t.header.Cells {
		r.seen[loose(unquote(cell.Text))] = true
	}
	if t.isMatrix() {
		return inTurn(t.findPackageColumns, t.pickRows, t.checkUnused)
	}
	return inTurn(t.spreadMerged, t.findProductColumns, t.checkProducts, t.pickRows, t.checkNotDemands, t.checkUnused)
}

// inTurn takes steps until one fails.
func inTurn(steps ...func() error) error {
	for _, step := range steps {
		if err := step(); err != nil {
			return err
		}
	}
	return nil
}

// infersProducts reports whether nothing but the bids says what the products are.
func (t *table) infersProducts() bool { return t.kind == bidsKind && len(t.reader.products.exact) == 0 }
