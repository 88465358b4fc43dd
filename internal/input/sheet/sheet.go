// Package sheet reads and writes grids of cells as CSV, TSV and XLSX. It knows
// nothing of auctions, and keeps every number as the digits that the file holds.
package sheet

import (
	"cmp"
	"fmt"
	"slices"
)

// Limits on one file. Input past them is refused.
const (
	// MaxRows and MaxColumns are those of a spreadsheet.
	MaxRows    = 1 << 20
	MaxColumns = 1 << 14
	// MaxCells bounds the cells that are not empty.
	MaxCells = 16_000_000
	// MaxCellBytes bounds the text of a cell.
	MaxCellBytes = 1 << 17
	// MaxSheets bounds the sheets of a workbook.
	MaxSheets = 256
)

var (
	errRows      = fmt.Errorf("there are more than %d rows, which is the limit", MaxRows)
	errColumns   = fmt.Errorf("there are more than %d columns, which is the limit", MaxColumns)
	errCells     = fmt.Errorf("there are more than %d filled cells, which is the limit", MaxCells)
	errCellBytes = fmt.Errorf("a cell holds more than %d bytes, which is the limit", MaxCellBytes)
)

// Kind is what a file says about a cell, beyond its text.
type Kind uint8

const (
	// Text is spelt as a person or a locale chose. Every cell read from CSV is Text.
	Text Kind = iota
	// Number has a decimal point, if any, and no grouping.
	Number
	// Unsaved is a formula whose result the workbook does not hold.
	Unsaved
)

// Cell is one value. The zero Cell is an empty one.
type Cell struct {
	Text string
	// Column counts from 0.
	Column int32
	Kind   Kind
}

// Row holds the cells that are not blank, from left to right.
type Row struct {
	// Number counts from 1. In a text file it is the line on which the row starts.
	Number int
	Cells  []Cell
	// Fields counts a text row's fields, blank ones too. It is 0 in a workbook.
	Fields int
	Hidden bool
}

// At returns the cell in a column, which is empty if the row has none there.
func (r Row) At(column int32) Cell {
	if int(column) < len(r.Cells) && column >= 0 && r.Cells[column].Column == column {
		return r.Cells[column]
	}
	if i, found := r.search(column); found {
		return r.Cells[i]
	}
	return Cell{Column: column}
}

func (r Row) search(column int32) (int, bool) {
	return slices.BinarySearchFunc(r.Cells, column, func(c Cell, column int32) int { return cmp.Compare(c.Column, column) })
}

// Sheet holds the rows that are not blank, from top to bottom.
type Sheet struct {
	// Name is empty for a text file.
	Name   string
	Hidden bool
	Rows   []Row
}

// ColumnName returns the letters by which a spreadsheet knows a column.
func ColumnName(column int32) string {
	name := ""
	for n := column + 1; n > 0; n = (n - 1) / 26 {
		name = string('A'+(n-1)%26) + name
	}
	return name
}
