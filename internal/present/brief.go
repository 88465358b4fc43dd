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

// These are the most characters of a text for one line. Off a grid a package is listed up to
// a greater width, since a count of its products says less than one by bands.
const lineWidth, listWidth = 56, 96

func fits(text string, width int) bool { return utf8.RuneCountInString(text) <= width }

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
	width := listWidth
	if g.Bands != nil {
		width = lineWidth * 2 / 3
	}
	if text := strings.Join(lots, " + "); len(p) <= 1 || fits(text, width) {
		return cmp.Or(text, p.String())
	}
	var areas []string
	placed, inBand := 0, make([]int, len(g.Bands))
	for _, row := range g.Rows {
		before := placed
		for k, product := range row.Cells {
			if product != nil && row.Span == 0 {
				n := p.Quantity(product.ID)
				inBand[k], placed = inBand[k]+n, placed+n
			}
		}
		if placed > before {
			areas = append(areas, row.Name)
		}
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
	named, counted := licences+" in "+display.Series(areas, 3), licences+" in "+display.Count(len(areas), "area")
	byBand := ": " + strings.Join(bands, ", ")
	switch {
	case len(areas) <= 3 && fits(named+byBand, lineWidth):
		return named + byBand
	case len(g.Bands) > 1 && fits(counted+byBand, lineWidth):
		return counted + byBand
	}
	return counted
}

// Change writes on one line how a package differs from another, as in "+1 Metro-A, −2 Port-B".
// A long change is counted, as in "−12 licences: −2 Port-B and 9 more". It is empty if they are the same.
func Change(p, from auction.Package) string {
	lots, totals := signedChange(p, from)
	if text := strings.Join(lots, ", "); len(lots) <= 1 || fits(text, lineWidth) {
		return text
	}
	total := strings.Join(totals, " and ") + " licences"
	for shown := min(len(lots)-1, 3); shown > 0; shown-- {
		if text := total + ": " + display.Series(lots, shown); fits(text, lineWidth) {
			return text
		}
	}
	return total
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

// signedChange returns the lots that a package gains and loses against another, and the total of each side.
func signedChange(p, from auction.Package) (lots, totals []string) {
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
	return lots, totals
}
