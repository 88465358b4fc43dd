package sheet

import (
	"cmp"
	"encoding/xml"
	"fmt"
	"slices"
	"strconv"
	"strings"
)

// worksheet builds rows from the tokens of one sheet.
type worksheet struct {
	book *book
	rows []Row

	// The row and the cell being read. next is the column after the last cell.
	row      Row
	next     int32
	cellType string
	formula  bool
	saved    bool
	text     textRuns
	// depth is 1 in a row, and 2 in a cell.
	depth int
}

// nest refuses rows and cells that do not lie one inside the other, as their
// content would be lost.
func (w *worksheet) nest(token xml.Token) error {
	var name string
	outer, after := w.depth, w.depth+1
	switch e := token.(type) {
	case xml.StartElement:
		name = e.Name.Local
	case xml.EndElement:
		name, outer, after = e.Name.Local, w.depth-1, w.depth-1
	}
	switch {
	case name == "row" && outer == 0, name == "c" && outer == 1:
		w.depth = after
	case name == "row", name == "c":
		return fmt.Errorf("the workbook is damaged: a tag %q is out of place after the start of row %d", name, w.row.Number)
	}
	return nil
}

func (w *worksheet) visit(token xml.Token) error {
	err := w.nest(token)
	if err != nil {
		return err
	}
	switch e := token.(type) {
	case xml.StartElement:
		switch e.Name.Local {
		case "row":
			err = w.startRow(e)
		case "c":
			err = w.startCell(e)
		case "f":
			w.formula = true
		case "v", "is":
			w.saved = true
		case "mergeCell":
			return w.fillDown(attribute(e, "ref"))
		}
	case xml.EndElement:
		switch e.Name.Local {
		case "c":
			err = w.endCell()
		case "row":
			if len(w.row.Cells) > 0 {
				w.rows = append(w.rows, w.row)
			}
			w.row.Cells = nil
		}
	}
	if err = cmp.Or(err, w.text.visit(token)); err != nil {
		return fmt.Errorf("row %d: %w", w.row.Number, err)
	}
	return nil
}

func (w *worksheet) startRow(e xml.StartElement) error {
	number := w.row.Number + 1
	if r := attribute(e, "r"); r != "" {
		given, err := strconv.Atoi(r)
		if err != nil || given < number {
			return fmt.Errorf("the workbook is damaged: the next row is numbered %q", r)
		}
		number = given
	}
	hidden := attribute(e, "hidden")
	w.row, w.next = Row{Number: number, Hidden: hidden == "1" || hidden == "true"}, 0
	if number > MaxRows {
		return errRows
	}
	return nil
}

func (w *worksheet) startCell(e xml.StartElement) error {
	if r := attribute(e, "r"); r != "" {
		column, _, ok := parseReference(r)
		if !ok || column < w.next {
			return fmt.Errorf("the workbook is damaged: a cell is out of place at %q", r)
		}
		w.next = column
	}
	w.cellType, w.formula, w.saved = attribute(e, "t"), false, false
	w.text.take()
	return nil
}

func (w *worksheet) endCell() error {
	cell := Cell{Text: w.text.take(), Column: w.next}
	if w.next++; w.next > MaxColumns {
		return errColumns
	}
	switch {
	case w.formula && (!w.saved || cell.Text == "" && w.cellType != "str"):
		cell.Text, cell.Kind = "=", Unsaved
	case cell.Text == "":
	case w.cellType == "" || w.cellType == "n":
		cell.Kind = Number
	case w.cellType == "b" && cell.Text == "0":
		cell.Text = "FALSE"
	case w.cellType == "b":
		cell.Text = "TRUE"
	case w.cellType == "s":
		i, err := strconv.Atoi(strings.TrimSpace(cell.Text))
		if err != nil || i < 0 || i >= len(w.book.strings) {
			return fmt.Errorf("the workbook is damaged: the text of column %s is missing", ColumnName(cell.Column))
		}
		cell.Text = w.book.strings[i]
	default:
		cell.Text = unescape(cell.Text)
	}
	if strings.TrimSpace(cell.Text) == "" {
		return nil
	}
	w.row.Cells = append(w.row.Cells, cell)
	return w.book.spend(1)
}

func (b *book) spend(cells int) error {
	if b.cells += cells; b.cells > MaxCells {
		return errCells
	}
	return nil
}

// fillDown repeats a cell in each row that it is merged over, as when one
// bidder's name stands beside all of its bids.
func (w *worksheet) fillDown(area string) error {
	from, to, _ := strings.Cut(area, ":")
	column, top, ok := parseReference(from)
	_, bottom, _ := parseReference(to)
	i, found := slices.BinarySearchFunc(w.rows, top, func(r Row, number int) int { return cmp.Compare(r.Number, number) })
	if !ok || !found {
		return nil
	}
	cell := w.rows[i].At(column)
	for i++; cell.Text != "" && i < len(w.rows) && w.rows[i].Number <= bottom; i++ {
		at, filled := w.rows[i].search(column)
		if !filled {
			w.rows[i].Cells = slices.Insert(w.rows[i].Cells, at, cell)
		}
		// Moving cells aside counts too, or thousands of merged columns would take hours.
		if err := w.book.spend(1 + (len(w.rows[i].Cells)-at)/256); err != nil {
			return err
		}
	}
	return nil
}

// parseReference reads a place such as "AB12".
func parseReference(reference string) (column int32, row int, ok bool) {
	letters := 0
	for ; letters < min(len(reference), 3) && 'A' <= reference[letters] && reference[letters] <= 'Z'; letters++ {
		column = column*26 + int32(reference[letters]-'A') + 1
	}
	row, err := strconv.Atoi(reference[letters:])
	return column - 1, row, err == nil && letters > 0
}
