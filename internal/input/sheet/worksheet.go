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
	book  *book
	sheet *Sheet
	rows  []Row

	// The row and the cell being read. next is the column after the last cell.
	row      Row
	next     int32
	cellType string
	marks    Marks
	// formula says that the cell has one, and formulaText holds its start.
	formula, inFormula bool
	formulaText        []byte
	saved              bool
	text               textRuns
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
			w.formula, w.inFormula = true, true
		case "col":
			return w.hideColumns(e)
		case "v", "is":
			w.saved = true
		case "mergeCell":
			return w.merge(attribute(e, "ref"))
		}
	case xml.CharData:
		if w.inFormula && len(w.formulaText) == 0 {
			w.formulaText = append(w.formulaText, e[:min(len(e), 100)]...)
		}
	case xml.EndElement:
		switch e.Name.Local {
		case "f":
			w.inFormula = false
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
	w.row, w.next = Row{Number: number, Hidden: isTrue(attribute(e, "hidden")) || attribute(e, "ht") == "0"}, 0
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
	w.marks, w.formulaText = 0, w.formulaText[:0]
	if style, err := strconv.Atoi(cmp.Or(attribute(e, "s"), "0")); err == nil && style >= 0 && style < len(w.book.styles) {
		w.marks = w.book.styles[style]
	}
	w.text.take()
	return nil
}

func (w *worksheet) endCell() error {
	cell := Cell{Column: w.next}
	cell.Text, cell.Marks = w.text.take()
	cell.Marks |= w.marks & Struck
	if w.formula && summarizes(w.formulaText, cell.Column) {
		cell.Marks |= Summary
	}
	if w.next++; w.next > MaxColumns {
		return errColumns
	}
	switch {
	case w.formula && (!w.saved || cell.Text == "" && w.cellType != "str" || w.book.stale || w.book.neverCalculated && cell.Text == "0"):
		cell.Text, cell.Kind = "=", Unsaved
	case cell.Text == "":
	case w.cellType == "" || w.cellType == "n":
		cell.Kind, cell.Marks = Number, cell.Marks|w.marks
	case w.cellType == "b" && cell.Text == "0":
		cell.Text = "FALSE"
	case w.cellType == "b":
		cell.Text = "TRUE"
	case w.cellType == "s":
		i, err := strconv.Atoi(strings.TrimSpace(cell.Text))
		if err != nil || i < 0 || i >= len(w.book.strings) {
			return fmt.Errorf("the workbook is damaged: the text of column %s is missing", ColumnName(cell.Column))
		}
		cell.Text, cell.Marks = w.book.strings[i].Text, cell.Marks|w.book.strings[i].Marks
	default:
		cell.Text = unescape(cell.Text)
	}
	if strings.TrimSpace(cell.Text) == "" {
		return nil
	}
	w.row.Cells = append(w.row.Cells, cell)
	return w.book.budget.spend(1)
}

func (w *worksheet) hideColumns(e xml.StartElement) error {
	left, _ := strconv.ParseInt(attribute(e, "min"), 10, 32)
	right, _ := strconv.ParseInt(attribute(e, "max"), 10, 32)
	if !isTrue(attribute(e, "hidden")) && attribute(e, "width") != "0" {
		return nil
	}
	if len(w.sheet.HiddenColumns) == MaxColumns {
		return errColumns
	}
	w.sheet.HiddenColumns = append(w.sheet.HiddenColumns, Area{Left: int32(left - 1), Right: int32(right - 1)})
	return nil
}

// merge repeats a cell in each row that it is merged over, as when one bidder's
// name stands beside all of its bids. What a merge across columns means depends
// on the columns, so that is only recorded.
func (w *worksheet) merge(area string) error {
	from, to, _ := strings.Cut(area, ":")
	column, top, ok := parseReference(from)
	right, bottom, _ := parseReference(to)
	i, found := slices.BinarySearchFunc(w.rows, top, func(r Row, number int) int { return cmp.Compare(r.Number, number) })
	if !ok || !found {
		return nil
	}
	cell := w.rows[i].At(column)
	cell.Marks |= Continued
	if right > column && cell.Text != "" {
		w.sheet.MergedAcross = append(w.sheet.MergedAcross, Area{top, bottom, column, right})
		if err := w.book.budget.spend(int(right - column)); err != nil {
			return err
		}
	}
	for i++; cell.Text != "" && i < len(w.rows) && w.rows[i].Number <= bottom; i++ {
		at, filled := w.rows[i].search(column)
		if !filled {
			w.rows[i].Cells = slices.Insert(w.rows[i].Cells, at, cell)
		}
		// Moving cells aside counts too, or thousands of merged columns would take hours.
		if err := w.book.budget.spend(1 + (len(w.rows[i].Cells)-at)/256); err != nil {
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
