package sheet

import "regexp"

// Marks are what a workbook shows about a cell that its text does not say.
type Marks uint8

const (
	// Struck says that some or all of the text is struck through.
	Struck Marks = 1 << iota
	// Date says that the cell is a date or a time. The text of a Number is then its count of days.
	Date
	// UnitShown says that the format adds a unit such as "m" to the stored number.
	UnitShown
	// Summary says that the cell is a formula, such as a sum, over rows of its own column.
	Summary
	// Continued says that the cell is merged with the one above, and repeats its text.
	Continued
)

var summaryFormula = regexp.MustCompile(
	`^\+?(?:SUM|SUBTOTAL|AVERAGE|MEDIAN|MAX|MIN|COUNTA?)\((?:\d+,)?\$?([A-Z]+)\$?\d+:\$?([A-Z]+)\$?\d+\)$`)

// summarizes reports whether a formula sums up a range of the given column.
func summarizes(formula []byte, column int32) bool {
	match := summaryFormula.FindSubmatch(formula)
	return match != nil && string(match[1]) == ColumnName(column) && string(match[2]) == ColumnName(column)
}
