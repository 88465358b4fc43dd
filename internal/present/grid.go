package present

import (
	"regexp"
	"slices"

	"github.com/coreclock/coreclock/auction"
)

// Grid lays products out with a row for each area and a column for each band, both in the order
// of their first product. A product with no area has a row to itself, after those of the areas.
// So a grid with no bands is a plain list, and the zero Grid is an empty one.
type Grid struct {
	Table[auction.Product]
}

// Table is a grid with something in the place of each product.
type Table[T any] struct {
	Bands []string
	Rows  []Row[T]
}

// Row is an area, or a product that has none.
type Row[T any] struct {
	Name string
	// Cells has one for each band, which is nil where the area has no product.
	Cells []*T
	// Span is 0 for an area. A product with no area has one cell, which spans so many columns.
	Span int
}

// maxBands is the most columns that a page has room for. Products in more bands are listed.
const maxBands = 12

// NewGrid lays out the products of a valid set-up. If none has an area, and all their ids are like
// "Metro-A", the ids give the areas and the bands, provided that they fill most of a grid.
func NewGrid(products []auction.Product) Grid {
	stated := func(p auction.Product) (area, band string) { return p.Area, p.Band }
	if g := gridOf(products, stated); g.Bands != nil {
		return g
	}
	g := gridOf(products, placeInID)
	listed := slices.ContainsFunc(g.Rows, func(r Row[auction.Product]) bool { return r.Span > 0 })
	if !listed && len(g.Rows) > 1 && len(g.Bands) > 1 && 3*len(products) > 2*len(g.Rows)*len(g.Bands) {
		return g
	}
	return listOf(products)
}

// areaAndBand splits "Metro-A" and "07B".
var areaAndBand = regexp.MustCompile(`^(?:(.+)[-_:]([^-_:]+)|(\d+)([A-Z]\S*))$`)

func placeInID(p auction.Product) (area, band string) {
	if match := areaAndBand.FindStringSubmatch(p.ID); match != nil {
		return match[1] + match[3], match[2] + match[4]
	}
	return "", ""
}

// gridOf returns a list if there are too many bands, or two products have one place.
func gridOf(products []auction.Product, place func(auction.Product) (area, band string)) (g Grid) {
	for _, p := range products {
		if _, band := place(p); band != "" && !slices.Contains(g.Bands, band) {
			if g.Bands = append(g.Bands, band); len(g.Bands) > maxBands {
				return listOf(products)
			}
		}
	}
	var rest []Row[auction.Product]
	rowOf := map[string]int{}
	for i := range products {
		p := &products[i]
		area, band := place(*p)
		if band == "" {
			rest = append(rest, Row[auction.Product]{p.ID, []*auction.Product{p}, max(len(g.Bands), 1)})
			continue
		}
		if _, found := rowOf[area]; !found {
			rowOf[area] = len(g.Rows)
			g.Rows = append(g.Rows, Row[auction.Product]{Name: area, Cells: make([]*auction.Product, len(g.Bands))})
		}
		cell := &g.Rows[rowOf[area]].Cells[slices.Index(g.Bands, band)]
		if *cell != nil {
			return listOf(products)
		}
		*cell = p
	}
	g.Rows = append(g.Rows, rest...)
	return g
}

func listOf(products []auction.Product) Grid {
	return gridOf(products, func(auction.Product) (_, _ string) { return "", "" })
}

// Products returns them as they are drawn, row by row. A form sends its fields in this order.
func (g Grid) Products() (products []auction.Product) {
	for _, row := range g.Rows {
		for _, p := range row.Cells {
			if p != nil {
				products = append(products, *p)
			}
		}
	}
	return products
}

// Lay makes a cell for each product.
func Lay[T any](g Grid, cell func(auction.Product) T) Table[T] {
	t := Table[T]{Bands: g.Bands, Rows: make([]Row[T], len(g.Rows))}
	for i, row := range g.Rows {
		t.Rows[i] = Row[T]{row.Name, make([]*T, len(row.Cells)), row.Span}
		for k, p := range row.Cells {
			if p != nil {
				t.Rows[i].Cells[k] = new(cell(*p))
			}
		}
	}
	return t
}

// Only returns the table without the rows in which no cell is wanted.
func (t Table[T]) Only(wanted func(T) bool) Table[T] {
	t.Rows = slices.DeleteFunc(slices.Clone(t.Rows), func(r Row[T]) bool {
		return !slices.ContainsFunc(r.Cells, func(cell *T) bool { return cell != nil && wanted(*cell) })
	})
	return t
}
