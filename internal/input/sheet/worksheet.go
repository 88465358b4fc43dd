package sheet

import (
	"cmp"
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/xuri/excelize/v2"
)

// worksheet fills a sheet from its part.
type worksheet struct {
	*Sheet
	book *book
	// row is the one being read, and next the column after its last cell.
	row  Row
	next int32
	// placed says that the file has given the row's number.
	placed bool
}

func (w *worksheet) read(e element) error {
	switch e.name {
	case "cols":
		return e.all("col", w.hideColumns)
	case "sheetData":
		return e.each(w.readRow)
	case "mergeCells":
		return e.all("mergeCell", w.merge)
	case "row", "c":
		return outOfPlace(e.name)
	}
	return nil
}

func (w *worksheet) readRow(e element) error {
	w.row = Row{Number: w.row.Number + 1, Hidden: e.flag("hidden", false) || isZero(e.attribute("ht"))}
	w.next, w.placed = 0, false
	var err error
	if e.name != "row" {
		err = outOfPlace(e.name)
	} else if r := e.attribute("r"); r != "" {
		if number, _ := strconv.Atoi(r); !w.place(number) {
			err = fmt.Errorf("the workbook is damaged: the row is numbered %.60q", r)
		}
	}
	if w.row.Number > MaxRows {
		return errRows
	}
	if err == nil {
		err = e.each(w.readCell)
	}
	if err != nil {
		return fmt.Errorf("row %d: %w", w.row.Number, err)
	}
	if len(w.row.Cells) > 0 {
		w.Rows = append(w.Rows, w.row)
	}
	return nil
}

// place takes the row's number from the row or one of its cells. It reports whether they agree so far.
func (w *worksheet) place(number int) bool {
	if !w.placed {
		w.row.Number, w.placed = max(number, w.row.Number), true
	}
	return number == w.row.Number
}

func (w *worksheet) readCell(e element) error {
	if e.name != "c" {
		return outOfPlace(e.name)
	}
	if r := e.attribute("r"); r != "" {
		column, row, err := parseReference(r)
		switch {
		case errors.Is(err, excelize.ErrColumnNumber):
			return errColumns
		case err != nil || column < w.next || !w.place(row):
			return fmt.Errorf("the workbook is damaged: a cell is out of place at %.60q", r)
		}
		w.next = column
	}
	column := w.next
	if w.next++; w.next > MaxColumns {
		return errColumns
	}
	var content content
	if err := e.each(content.read); err != nil {
		return fmt.Errorf("column %s: %w", ColumnName(column), err)
	}
	cell, ok := w.book.value(content, e.attribute("t"))
	if !ok {
		return fmt.Errorf("the workbook is damaged: the text of column %s is missing", ColumnName(column))
	}
	if strings.TrimSpace(cell.Text) == "" {
		return nil
	}
	style, _ := item(w.book.styles, e.attribute("s"))
	if cell.Kind != Number {
		style.marks, style.currency = style.marks&Struck, 0
	}
	if content.hasFormula && summarizes(content.formula, column) {
		cell.Marks |= Summary
	}
	cell.Column, cell.Marks, cell.currency = column, cell.Marks|style.marks, style.currency
	w.row.Cells = append(w.row.Cells, cell)
	return w.book.budget.spend(1)
}

// content is what stands inside a cell's tag. It has each of its three parts once at most.
type content struct {
	formula, value                  []byte
	inline                          Cell
	hasFormula, hasValue, hasInline bool
}

func (c *content) read(e element) (err error) {
	switch {
	case e.name == "f" && !c.hasFormula:
		c.hasFormula = true
		c.formula, err = e.appendText(nil)
	case e.name == "v" && !c.hasValue:
		c.hasValue = true
		c.value, err = e.appendText(nil)
	case e.name == "is" && !c.hasInline:
		c.hasInline = true
		c.inline, err = richText(e)
	default:
		err = outOfPlace(e.name)
	}
	return err
}

var truthValues = map[string]string{"0": "FALSE", "false": "FALSE", "1": "TRUE", "true": "TRUE"}

// value reads a cell's content by its type. Some exports write both a value and an inline
// text, and the type says which of them a spreadsheet shows. It fails if a shared text is missing.
func (b *book) value(c content, cellType string) (cell Cell, ok bool) {
	stored := string(c.value)
	bare := strings.TrimSpace(stored)
	unsaved := !c.hasInline && bare == "" && (!c.hasValue || cellType != "str")
	switch {
	case c.hasFormula && (unsaved || b.stale || b.neverCalculated && bare == "0"):
		return Cell{Text: "=", Kind: Unsaved}, true
	case c.hasInline && (cellType == "inlineStr" || bare == ""):
		return c.inline, true
	case bare == "":
		return Cell{}, true
	case cellType == "s":
		return item(b.strings, bare)
	case cellType == "b":
		return Cell{Text: cmp.Or(truthValues[bare], bare)}, true
	case cellType == "d":
		return Cell{Text: bare, Marks: Date}, true
	case (cellType == "" || cellType == "n") && isNumber(bare):
		return Cell{Text: bare, Kind: Number}, true
	}
	return Cell{Text: unescape(stored)}, true
}

// isNumber reports whether a value is spelt as a workbook's number must be. Some exports
// write "1,234" there, which is then as doubtful as it is in a text.
func isNumber(text string) bool {
	_, err := strconv.ParseFloat(text, 64)
	return !errors.Is(err, strconv.ErrSyntax) && strings.Trim(text, "0123456789.+-eE") == ""
}
