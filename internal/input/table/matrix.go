package table

import (
	"slices"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/input/sheet"
)

// This file reads a table with a row for each bidder and a column for each package.

func (t *table) isMatrix() bool { return t.reader.ColumnPerPackage && t.kind.listsBids() }

// findPackageColumns takes each unknown column of figures for a package.
func (t *table) findPackageColumns() error {
	for _, r := range []role{roleAmount, roleRandom} {
		if heading := t.cell(t.header, r); t.has(r) {
			return heading.errorf("with --column-per-package a row is several bids, which share no %s: "+
				"give --ignore-column %q", r.words(), tidy(heading.Text))
		}
	}
	t.rest = slices.DeleteFunc(t.rest, func(heading sheet.Cell) bool {
		isPackage := !t.isBookkeeping(heading.Text) && !t.isFiltered(heading) && t.hasFigures(heading, t.body)
		if isPackage {
			t.packages = append(t.packages, heading)
		}
		return isPackage
	})
	if len(t.packages) == 0 {
		return t.headerErrorf("no column holds amounts for a package")
	}
	return nil
}

// matrixBids returns a bid for each cell that is neither empty nor 0.
func (t *table) matrixBids() []writtenBid {
	var bids []writtenBid
	for i, row := range t.rows {
		for _, heading := range t.packages {
			cell := t.at(row, heading.Column)
			if len(bids) > auction.MaxBids {
				return bids // which is enough to refuse them
			}
			if n, err := parseNumeral(cell.Text); !cell.isEmpty() && (err != nil || n.value.digits != "") {
				bids = append(bids, writtenBid{t.rows[i : i+1], heading.Column})
			}
		}
	}
	return bids
}
