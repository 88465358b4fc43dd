package table

import (
	"fmt"
	"strings"

	"github.com/coreclock/coreclock/internal/input/sheet"
	"github.com/coreclock/coreclock/internal/output/display"
)

// This file names places and lists things, for errors and notes.

func (t *table) where(row int, column int32) string {
	switch {
	case t.kind == nil:
		return fmt.Sprintf("%s, line %d", t.name, row)
	case column == noColumn:
		return fmt.Sprintf("%s, row %d", t.name, row)
	}
	return fmt.Sprintf("%s, row %d, column %s", t.name, row, t.columnName(column))
}

func (t *table) columnName(column int32) string {
	if heading := t.header.At(column).Text; heading != "" {
		return fmt.Sprintf("%s (%.60q)", sheet.ColumnName(column), tidy(heading))
	}
	return sheet.ColumnName(column)
}

func (t *table) errorf(format string, args ...any) error {
	return fmt.Errorf("%s: %w", t.name, fmt.Errorf(format, args...))
}

func (t *table) rowErrorf(row int, format string, args ...any) error {
	return t.at(sheet.Row{Number: row}, noColumn).errorf(format, args...)
}

func (t *table) headerErrorf(format string, args ...any) error {
	return t.rowErrorf(t.header.Number, format, args...)
}

func (s spot) errorf(format string, args ...any) error {
	return fmt.Errorf("%s: %w", s.table.where(s.row, s.Column), fmt.Errorf(format, args...))
}

func (s spot) quoted() string { return fmt.Sprintf("%.60q", strings.TrimSpace(s.Text)) }

func (t *table) tooMany(row sheet.Row, most int, noun string) error {
	return t.rowErrorf(row.Number, "there are more than %s, which is the limit", display.Count(most, noun))
}

func (t *table) notef(format string, args ...any) {
	t.reader.notef("%s: %s", t.name, fmt.Sprintf(format, args...))
}

// noteRows puts "rows 3, 5" into a note, unless there are no rows.
func (t *table) noteRows(format string, rows []int) {
	if len(rows) > 0 {
		t.notef(format, plural(len(rows), "row")+" "+enumerate("%d", rows))
	}
}

// tally gathers like cells for one note.
type tally struct {
	first spot
	count int
}

func (t *tally) add(s spot) {
	if t.count++; t.count == 1 {
		t.first = s
	}
}

func (t *tally) note(what string) {
	if t.count == 0 {
		return
	}
	if t.count > 1 {
		what += "; the same goes for " + display.Count(t.count-1, "more amount")
	}
	s := t.first
	s.table.reader.notef("%s: %s %s", s.table.where(s.row, s.Column), s.quoted(), what)
}

func plural(n int, noun string) string {
	if n == 1 {
		return noun
	}
	return noun + "s"
}

// enumerate writes the first items of a list for a message.
func enumerate[T int | string](verb string, items []T) string {
	const most = 12
	var shown []string
	for _, item := range items[:min(len(items), most)] {
		shown = append(shown, fmt.Sprintf(verb, item))
	}
	if len(items) > most {
		return fmt.Sprintf("%s and %d more", strings.Join(shown, ", "), len(items)-most)
	}
	return strings.Join(shown, ", ")
}

func quoteAll(names []string) string { return enumerate("%.60q", names) }

func quoteRows(rows []sheet.Row) string {
	return quoteAll(each(rows, func(row sheet.Row) string { return strings.Join(headings(row.Cells), ", ") }))
}

func headings(cells []sheet.Cell) []string {
	return each(cells, func(cell sheet.Cell) string { return tidy(cell.Text) })
}

// each returns what a function makes of every item.
func each[T, U any](items []T, of func(T) U) []U {
	results := make([]U, len(items))
	for i, item := range items {
		results[i] = of(item)
	}
	return results
}
