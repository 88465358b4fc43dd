package console

import (
	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/present"
)

// This file draws packages on the grid of areas by bands. Its templates are in grid.html.

// grid lays the products out anew, so a caller with many packages to draw keeps it.
func (v *view) grid() present.Grid { return present.NewGrid(v.Setup.Products) }

// maxGridProducts bounds a grid in the clock format, which has pages of products for more.
const maxGridProducts = 200

// OnGrid reports whether prices and demand are drawn on the grid, and not as a list.
func (v *view) OnGrid() bool {
	return (len(v.Setup.Products) <= maxGridProducts || !v.Format().PostedPrices) && v.grid().Bands != nil
}

// packageGrid is what the templates "package-grid" and "package-fields" draw.
type packageGrid struct {
	present.Table[lotCell]
	// Name labels the table, and Field is the name of its inputs.
	Name, Field string
}

type lotCell struct {
	Product          string
	Supply, Quantity int
	// Change is the quantity less that of the package that this one is compared with.
	Change int
	// Blocks take the quantity's place once they are assigned.
	Blocks string
}

func lotOf(product auction.Product, p, from auction.Package) lotCell {
	n := p.Quantity(product.ID)
	return lotCell{Product: product.ID, Supply: product.Supply, Quantity: n, Change: n - from.Quantity(product.ID)}
}

// wholeGridRows is the most areas that are all drawn, so that every package has the same outline.
const wholeGridRows = 20

// drawPackage draws a package small, for "package-grid".
func drawPackage(g present.Grid, name string, p auction.Package) *packageGrid {
	return drawChange(g, name, p, p)
}

// drawChange also marks where the package differs from another.
func drawChange(g present.Grid, name string, p, from auction.Package) *packageGrid {
	drawn := packageFields(g, name, "", p, from)
	if len(g.Bands) == 0 || len(g.Rows) > wholeGridRows {
		drawn.Table = drawn.Only(func(c lotCell) bool { return c.Quantity != 0 || c.Change != 0 })
	}
	return drawn
}

// packageFields has an input for each product, for "package-fields". They come in the order of
// [present.Grid.Products], and those that differ from another package are marked.
func packageFields(g present.Grid, name, field string, p, from auction.Package) *packageGrid {
	return &packageGrid{Name: name, Field: field, Table: present.Lay(g, func(product auction.Product) lotCell {
		return lotOf(product, p, from)
	})}
}

// Class names the styles of a cell.
func (c lotCell) Class() string {
	switch {
	case c.Change > 0:
		return "more"
	case c.Change < 0:
		return "fewer"
	case c.Quantity > 0:
		return "has"
	}
	return "none"
}

// Was is the quantity in the package that this one is compared with.
func (c lotCell) Was() int { return c.Quantity - c.Change }

// Brief writes a package on one line.
func (v *view) Brief(p auction.Package) string { return v.grid().Brief(p) }

// Drawn draws a package small, for "package-grid".
func (v *view) Drawn(name string, p auction.Package) *packageGrid {
	return drawPackage(v.grid(), name, p)
}
