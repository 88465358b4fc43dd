package table

import (
	"slices"
	"strconv"
	"strings"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/input/sheet"
)

// cellMaker writes values so that the reader takes them back unchanged.
type cellMaker struct {
	decimals int
	// typed says that cells know text from numbers, as those of a workbook do.
	typed bool
}

func (m cellMaker) name(name string) sheet.Cell {
	// A typed cell needs no apostrophe just to keep text from being a formula.
	onlyFormula := m.typed && startsFormula(name) && tidy(name) == name && !mentionsTotal(name) && !isDash(name) &&
		!isDitto(name)
	if needsQuote(name) && !onlyFormula {
		name = "'" + name
	}
	return sheet.Cell{Text: name}
}

func (m cellMaker) count(n int64) sheet.Cell {
	return sheet.Cell{Text: strconv.FormatInt(n, 10), Kind: sheet.Number}
}

func (m cellMaker) money(amount auction.Money) sheet.Cell {
	text := plain(amount, m.decimals)
	if !m.typed && m.decimals == 3 {
		text += "0" // 1.234 would be ambiguous.
	}
	return sheet.Cell{Text: text, Kind: sheet.Number}
}

func listCell(names []string) sheet.Cell { return sheet.Cell{Text: joinList(names)} }

// percent is text, since a spreadsheet's number could be a share of 1 or of 100.
func (m cellMaker) percent(p auction.Percent) sheet.Cell {
	if p == 0 {
		return sheet.Cell{}
	}
	return sheet.Cell{Text: p.String() + "%"}
}

// grid builds a sheet row by row.
type grid struct {
	cellMaker
	sheet.Sheet
	products []auction.Product
}

// newGrid starts a table whose headings are those before, then the ids of the
// products, then those after.
func newGrid(k *kind, m cellMaker, before []string, products []auction.Product, after ...string) *grid {
	g := &grid{m, sheet.Sheet{Name: strings.ToUpper(k.name[:1]) + k.name[1:]}, products}
	headings := avoiding(products, before...)
	for _, p := range products {
		headings = append(headings, m.name(p.ID).Text)
	}
	g.row()
	for _, heading := range append(headings, avoiding(products, after...)...) {
		g.add(sheet.Cell{Text: heading})
	}
	return g
}

// avoiding spells headings unlike any product's id, which has the first claim on a heading.
func avoiding(products []auction.Product, headings ...string) []string {
	headings = slices.Clone(headings)
	for i := range headings {
		for slices.ContainsFunc(products, func(p auction.Product) bool { return p.ID == headings[i] }) {
			headings[i] += "_"
		}
	}
	return headings
}

// row starts a row.
func (g *grid) row(cells ...sheet.Cell) {
	g.Rows = append(g.Rows, sheet.Row{Number: len(g.Rows) + 1})
	g.add(cells...)
}

// add continues the row.
func (g *grid) add(cells ...sheet.Cell) {
	row := &g.Rows[len(g.Rows)-1]
	for _, cell := range cells {
		if cell.Column = int32(row.Fields); cell.Text != "" {
			row.Cells = append(row.Cells, cell)
		}
		row.Fields++
	}
}

func (g *grid) addPackage(p auction.Package) {
	for _, product := range g.products {
		g.addQuantity(p.Quantity(product.ID))
	}
}

// addQuantity leaves the zeros of a workbook empty, which makes it far smaller.
func (g *grid) addQuantity(n int) {
	if n > 0 || !g.typed {
		g.add(g.count(int64(n)))
	} else {
		g.add(sheet.Cell{})
	}
}
