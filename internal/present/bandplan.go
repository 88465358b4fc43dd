package present

import (
	"cmp"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/output/display"
)

// BandPlan lays out who holds which licences.
type BandPlan struct {
	Holders []Holder
	// Vacant is written in a cell that none of the holders has.
	Vacant string
	// AssignsBlocks says that a product is shown by its blocks once all that are won
	// are assigned. Otherwise it is shown by quantities.
	AssignsBlocks bool
	// MaxSingleBlocks is the most blocks of a product that get a cell each. A
	// longer product has a cell for each run of blocks with one holder.
	MaxSingleBlocks int
}

// Holder is a bidder on a band plan.
type Holder struct {
	// Class is the CSS class of its cells.
	Name, Class string
	Package     auction.Package
	// Blocks are those assigned so far.
	Blocks []string
}

// Band is one row of a band plan: an area's products, or one product.
type Band struct {
	Name  string
	Cells []Cell
}

// Cell is Size licences of one product with one holder.
type Cell struct {
	Label, Holder, Class string
	Size                 int
}

// Colour returns the CSS class of the winner at an index. The style sheets have 12.
func Colour(winner int) string { return "c" + strconv.Itoa(winner%12) }

// Bands returns the plan of the products, with those of one area in one row.
func (p BandPlan) Bands(products []auction.Product) []Band {
	var bands []Band
	if g := NewGrid(products); g.Bands != nil {
		for _, row := range Lay(g, p.CellsInArea).Rows {
			band := Band{Name: row.Name}
			for _, cells := range row.Cells {
				if cells != nil {
					band.Cells = append(band.Cells, *cells...)
				}
			}
			bands = append(bands, band)
		}
		return bands
	}
	for len(products) > 0 {
		name, n := nextRow(products)
		band := Band{Name: name}
		for _, product := range products[:n] {
			for _, cell := range p.Cells(product) {
				cell.Label = within(name, cell.Label)
				band.Cells = append(band.Cells, cell)
			}
		}
		bands, products = append(bands, band), products[n:]
	}
	return bands
}

// CellsInArea is [BandPlan.Cells] for a row that names the area, so that "Metro-B" is labelled "B".
func (p BandPlan) CellsInArea(product auction.Product) []Cell {
	cells := p.Cells(product)
	for i, cell := range cells {
		if rest, byQuantity := strings.CutPrefix(cell.Label, product.ID); byQuantity && product.Band != "" &&
			(rest == "" || strings.HasPrefix(rest, " ×")) {
			cells[i].Label = product.Band + rest
		} else {
			cells[i].Label = InArea(product, cell.Label)
		}
	}
	return cells
}

// InArea drops from a block's name the area that it shares with its product's id.
func InArea(product auction.Product, block string) string {
	return cmp.Or(within(areaOf(product.ID), block), block)
}

// Cells returns the plan of one product.
func (p BandPlan) Cells(product auction.Product) []Cell {
	var cells []Cell
	unsold := product.Supply
	for i, h := range p.Holders {
		if n := h.Package.Quantity(product.ID); n > 0 {
			cells, unsold = append(cells, p.cell(product.ID, i, n)), unsold-n
		}
	}
	if runs, vacant := p.runs(product.Blocks); p.AssignsBlocks && vacant <= unsold {
		return runs
	}
	if unsold > 0 {
		cells = append(cells, p.cell(product.ID, -1, unsold))
	}
	for i, cell := range cells {
		if product.Supply > 1 {
			cells[i].Label += " ×" + display.Number(cell.Size)
		}
	}
	return cells
}

// runs returns the cells of some blocks, and how many of the blocks have no holder.
func (p BandPlan) runs(blocks []string) (cells []Cell, vacant int) {
	holders := make([]int, len(blocks))
	for k, block := range blocks {
		holders[k] = slices.IndexFunc(p.Holders, func(h Holder) bool { return slices.Contains(h.Blocks, block) })
		if holders[k] < 0 {
			vacant++
		}
	}
	first := 0
	for k, label := range blocks {
		if len(blocks) > p.MaxSingleBlocks && k+1 < len(blocks) && holders[k+1] == holders[k] {
			continue
		}
		if first < k {
			label = blocks[first] + runMark + label
		}
		cells, first = append(cells, p.cell(label, holders[k], k+1-first)), k+1
	}
	return cells, vacant
}

// cell is vacant if the holder's index is negative.
func (p BandPlan) cell(label string, holder, size int) Cell {
	if holder < 0 {
		return Cell{label, p.Vacant, "vacant", size}
	}
	return Cell{label, p.Holders[holder].Name, p.Holders[holder].Class, size}
}

// areaPrefix finds "Metro" in "Metro-A", "26 GHz" in "26 GHz lower", and "07" in "07B".
// This guess decides only how a band plan shortens labels, and which products off a grid share a row.
var areaPrefix = regexp.MustCompile(`^(?:(.+)[-_:][^-_:]+|(\d+ \S+) .+|(\d+)\D+\d*)$`)

func areaOf(product string) string {
	if match := areaPrefix.FindStringSubmatch(product); match != nil {
		return match[1] + match[2] + match[3]
	}
	return ""
}

// singlesPerRow bounds a row of single licences that belong to no area.
const singlesPerRow = 8

// nextRow returns the name of the first row, and how many products it takes.
func nextRow(products []auction.Product) (name string, n int) {
	area := areaOf(products[0].ID)
	for n < len(products) && area != "" && areaOf(products[n].ID) == area {
		n++
	}
	if n > 1 {
		return area, n
	}
	for n = 0; n < min(len(products), singlesPerRow) && products[n].Supply == 1 && areaOf(products[n].ID) == ""; {
		n++
	}
	if n > 1 {
		return "", n
	}
	return products[0].ID, 1
}

// within drops a row's name from the start of the labels in it.
func within(row, label string) string {
	if row == "" {
		return label
	}
	parts := strings.Split(label, runMark)
	for i, part := range parts {
		if rest, found := strings.CutPrefix(part, row); found && (rest == "" || areaOf(part) == row) {
			parts[i] = strings.TrimLeft(rest, "-_: ")
		}
	}
	return strings.Join(parts, runMark)
}

// runMark stands between the first and the last block of a run.
const runMark = " – "
