package report

import (
	"regexp"
	"strings"

	"github.com/coreclock/coreclock/auction"
)

// band is one row of the band plan: an area's products, or one product.
type band struct {
	Name  string
	Cells []cell
}

// cell is a run of one product's licences with one holder.
type cell struct {
	Label string
	// Holder is a winner, or with Vacant set the reason why none is shown.
	Holder string
	Vacant bool
	Colour int
	Size   int
}

// areaPrefix finds "Metro" in "Metro-A", and "07" in "07B". An auction knows no
// areas, so this guess decides only which products share a row.
var areaPrefix = regexp.MustCompile(`^(?:(.+)[-_:][^-_:]+|(\d+)\D+\d*)$`)

func areaOf(product string) string {
	if match := areaPrefix.FindStringSubmatch(product); match != nil {
		return match[1] + match[2]
	}
	return ""
}

// singlesPerRow bounds a row of single licences that belong to no area.
const singlesPerRow = 8

func (r *view) bandPlan() []band {
	holders := map[string]int{}
	for i, w := range r.winners {
		for _, block := range w.blocks {
			holders[block] = i
		}
	}
	var bands []band
	for rest := r.setup.Products; len(rest) > 0; {
		name, n := nextRow(rest)
		b := band{Name: name}
		for _, product := range rest[:n] {
			cells := r.productCells(product, holders)
			for i := range cells {
				cells[i].Label = within(name, cells[i].Label)
			}
			b.Cells = append(b.Cells, cells...)
		}
		bands, rest = append(bands, b), rest[n:]
	}
	return bands
}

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
			parts[i] = strings.TrimLeft(rest, "-_:")
		}
	}
	return strings.Join(parts, runMark)
}

// runMark stands between the first and the last block of a run.
const runMark = " – "

// productCells shows blocks where they are assigned, and otherwise quantities.
func (r *view) productCells(product auction.Product, holders map[string]int) []cell {
	var cells []cell
	won, assigned := 0, 0
	for i, w := range r.winners {
		if q := w.Package.Quantity(product.ID); q > 0 {
			won += q
			cells = append(cells, r.cell(product.ID, i, q))
		}
	}
	if won < product.Supply {
		cells = append(cells, r.cell(product.ID, -1, product.Supply-won))
	}
	var runs []cell
	first := 0
	holder := func(k int) int {
		if i, found := holders[product.Blocks[k]]; found {
			return i
		}
		return -1
	}
	for k, block := range product.Blocks {
		if holder(k) >= 0 {
			assigned++
		}
		if k+1 == len(product.Blocks) || holder(k+1) != holder(k) {
			if first < k {
				block = product.Blocks[first] + runMark + block
			}
			runs, first = append(runs, r.cell(block, holder(k), k+1-first)), k+1
		}
	}
	if r.assigns && assigned == won {
		return runs
	}
	for i, c := range cells {
		if product.Supply > 1 {
			cells[i].Label += " ×" + number(c.Size)
		}
	}
	return cells
}

// cell is held by the winner at an index, or by none that the reader may see.
func (r *view) cell(label string, holder, size int) cell {
	switch {
	case holder >= 0:
		return cell{Label: label, Holder: r.winners[holder].Bidder, Colour: holder % colours, Size: size}
	case r.complete:
		return cell{Label: label, Holder: "unsold", Vacant: true, Size: size}
	}
	return cell{Label: label, Holder: none, Vacant: true, Size: size}
}
