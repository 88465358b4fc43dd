// Package sheet reads and writes grids of cells as CSV, TSV and XLSX. It knows
// nothing of auctions, and keeps every number as the digits that the file holds.
//
// A [Sheet] holds only the rows and cells that are not blank, in order. From a
// workbook it also keeps what a person sees beside the text, such as a line
// through a cell or a hidden column, so that the caller can decide whether that
// matters. All reading draws on a [Budget], which bounds the memory taken.
package sheet

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/xuri/excelize/v2"
)

// Limits on the input, past which it is refused.
const (
	// MaxRows and MaxColumns are those of a spreadsheet.
	MaxRows    = excelize.TotalRows
	MaxColumns = excelize.MaxColumns
	// MaxCells bounds the cells that are not empty, in all files of an auction together.
	MaxCells = 16_000_000
	// MaxBytes likewise bounds their text as UTF-8, and the parts of workbooks unpacked.
	MaxBytes = 256 << 20
	// MaxCellBytes bounds the text of a cell.
	MaxCellBytes = 1 << 17
	// MaxSheets bounds the sheets of a workbook.
	MaxSheets = 256
)

var (
	errRows      = fmt.Errorf("there are more than %d rows, which is the limit", MaxRows)
	errColumns   = fmt.Errorf("there are more than %d columns, which is the limit", MaxColumns)
	errCellBytes = fmt.Errorf("a cell holds more than %d bytes, which is the limit", MaxCellBytes)
)

// Budget bounds what is read, over any number of files.
type Budget struct {
	mostCells, mostBytes int
	cells, bytes         int
}

// NewBudget allows so many filled cells, and so many bytes of text or XML.
func NewBudget(cells, bytes int) *Budget { return &Budget{mostCells: cells, mostBytes: bytes} }

func (b *Budget) spend(cells int) error {
	if b.cells += cells; b.cells > b.mostCells {
		return fmt.Errorf("there are more than %d filled cells, which is the limit", b.mostCells)
	}
	return nil
}

func (b *Budget) spendBytes(bytes int) error {
	if b.bytes += bytes; b.bytes > b.mostBytes {
		return fmt.Errorf("there is more than %d MiB of text, unpacked and as UTF-8, which is the limit",
			b.mostBytes>>20)
	}
	return nil
}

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
	Marks  Marks
	// currency is an index for [Sheet.Currency]. A string here would make every cell two thirds larger.
	currency uint16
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

// With returns a copy of the row in which the cell has its column.
func (r Row) With(cell Cell) Row {
	r.Cells = slices.Clone(r.Cells)
	r.set(cell)
	return r
}

func (r *Row) set(cell Cell) {
	if i, found := r.search(cell.Column); found {
		r.Cells[i] = cell
	} else {
		r.Cells = slices.Insert(r.Cells, i, cell)
	}
}

func (r Row) search(column int32) (int, bool) {
	return slices.BinarySearchFunc(r.Cells, column, func(c Cell, x int32) int { return cmp.Compare(c.Column, x) })
}

// Sheet holds the rows that are not blank, from top to bottom.
type Sheet struct {
	// Name is empty for a text file.
	Name   string
	Hidden bool
	Rows   []Row
	// HiddenColumns are areas of which only the left and right edges count.
	HiddenColumns []Area
	// MergedAcross are the merged areas that hold text and are wider than one column, such
	// as a heading over several others. Their text is in the leftmost column, and may be in the others too.
	MergedAcross []Area
	Comments     []Comment
	currencies   []string
}

// Currency returns the sign or code that the format of one of the sheet's numbers
// shows, as it is spelt there: "€", "R$" or "CHF". It is empty if there is none.
func (s Sheet) Currency(c Cell) string {
	if int(c.currency) >= len(s.currencies) {
		return ""
	}
	return s.currencies[c.currency]
}

// IsHidden reports whether a column is hidden.
func (s Sheet) IsHidden(column int32) bool {
	return slices.ContainsFunc(s.HiddenColumns, func(a Area) bool { return a.Left <= column && column <= a.Right })
}

// ColumnName returns the letters by which a spreadsheet knows a column, or "" if it has no such column.
func ColumnName(column int32) string {
	name, _ := excelize.ColumnNumberToName(int(column) + 1)
	return name
}
