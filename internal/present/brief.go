package present

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/output/display"
)

// lineWidth is the most characters of a list of lots that is meant for one line.
const lineWidth = 64

// fits reports whether a list of so many lots is short enough. A single one always is.
func fits(text string, lots int) bool { return lots <= 1 || utf8.RuneCountInString(text) <= lineWidth }

// Brief writes a package on one line, and only counts one that is too long for that.
func Brief(p auction.Package) string { return Grid{}.Brief(p) }

// Brief writes a package on one line. One that is too long is counted, as in
// "25 licences in 12 areas: 4 A, 12 B, 9 C".
func (g Grid) Brief(p auction.Package) string {
	lots := make([]string, len(p))
	for i, lot := range p {
		if lots[i] = lot.Product; lot.Quantity != 1 {
			lots[i] = times(display.Number(lot.Quantity), lot.Product)
		}
	}
	if text := strings.Join(lots, " + "); fits(text, len(p)) {
		return cmp.Or(text, p.String())
	}
	areas, placed, inBand := 0, 0, make([]int, len(g.Bands))
	for _, row := range g.Rows {
		before := placed
		for k, product := range row.Cells {
			if product != nil && row.Span == 0 {
				n := p.Quantity(product.ID)
				inBand[k], placed = inBand[k]+n, placed+n
			}
		}
		areas += min(placed-before, 1)
	}
	licences := display.Count(p.Licences(), "licence")
	if placed < p.Licences() {
		return licences + " of " + display.Count(len(p), "product")
	}
	var bands []string
	for k, n := range inBand {
		if n > 0 {
			bands = append(bands, times(display.Number(n), g.Bands[k]))
		}
	}
	text := licences + " in " + display.Count(areas, "area")
	if long := text + ": " + strings.Join(bands, ", "); len(g.Bands) > 1 && fits(long, len(p)) {
		return long
	}
	return text
}

// Change writes on one line how a package differs from another, as in "+1 Metro-A, −2 Port-B".
// A long change is counted, as in "+3 and −12 licences". It is empty if they are the same.
func Change(p, from auction.Package) string {
	var lots []string
	var totals []string
	for _, side := range []struct {
		sign string
		lots auction.Package
	}{{"+", beyond(p, from)}, {"−", beyond(from, p)}} {
		for _, lot := range side.lots {
			lots = append(lots, times(side.sign+display.Number(lot.Quantity), lot.Product))
		}
		if len(side.lots) > 0 {
			totals = append(totals, side.sign+display.Number(side.lots.Licences()))
		}
	}
	if text := strings.Join(lots, ", "); fits(text, len(lots)) {
		return text
	}
	return strings.Join(totals, " and ") + " licences"
}

// beyond returns the licences that one package has and another lacks.
func beyond(p, other auction.Package) auction.Package {
	more := slices.Clone(p)
	for i, lot := range more {
		more[i].Quantity -= other.Quantity(lot.Product)
	}
	return slices.DeleteFunc(more, func(lot auction.Lot) bool { return lot.Quantity <= 0 })
}

// times puts a quantity before a name. A sign keeps it apart from one that starts with a digit, as in "2 × 40 GHz".
func times(quantity, name string) string {
	if strings.IndexFunc(name, unicode.IsDigit) == 0 {
		return fmt.Sprint(quantity, " × ", name)
	}
	return quantity + " " + name
}
