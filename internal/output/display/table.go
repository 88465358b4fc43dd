package display

import (
	"slices"
	"strings"

	"github.com/rivo/uniseg"
)

// Column is a heading and its alignment.
type Column struct {
	Heading string
	// Right aligns the column as figures are.
	Right bool
}

// Table is rows of text, whose first column names them. The terminal, the web pages
// and the report each lay it out in their own way.
type Table struct {
	// Name says what the table holds, where a page needs that.
	Name    string
	Columns []Column
	Rows    []*Row
	// Total is an optional last row.
	Total []string
}

// Row has one cell for each column of its table.
type Row struct {
	Cells []string
	// Class is its CSS class on a page.
	Class string
	// Notes go below the cells.
	Notes []Item
}

// NewTable returns a table that starts with columns of words.
func NewTable(headings ...string) *Table { return new(Table).Words(headings...) }

// Words adds columns that are aligned to the left.
func (t *Table) Words(headings ...string) *Table { return t.addColumns(headings, false) }

// Figures adds columns that are aligned to the right.
func (t *Table) Figures(headings ...string) *Table { return t.addColumns(headings, true) }

func (t *Table) addColumns(headings []string, right bool) *Table {
	for _, heading := range headings {
		t.Columns = append(t.Columns, Column{heading, right})
	}
	return t
}

// Named sets the table's name.
func (t *Table) Named(name string) *Table {
	t.Name = name
	return t
}

// Add appends a row, and returns it.
func (t *Table) Add(cells ...string) *Row {
	row := &Row{Cells: cells}
	t.Rows = append(t.Rows, row)
	return row
}

// Note adds a list below the row, unless it is empty.
func (r *Row) Note(label string, parts ...string) *Row {
	if len(parts) > 0 {
		r.Notes = append(r.Notes, Item{Label: label, Parts: parts})
	}
	return r
}

// Remark adds a sentence below the row, unless it is empty.
func (r *Row) Remark(label, text string) {
	if text != "" {
		r.Notes = append(r.Notes, Item{Label: label, Parts: strings.Fields(text), Prose: true})
	}
}

// Insert puts a column at an index of a table that has its rows and its total.
func (t *Table) Insert(at int, column Column, cell func(row int) string, total string) {
	t.Columns, t.Total = slices.Insert(t.Columns, at, column), slices.Insert(t.Total, at, total)
	for i, row := range t.Rows {
		row.Cells = slices.Insert(row.Cells, at, cell(i))
	}
}

// Body returns the rows, and then any total as a row of the class "total".
func (t *Table) Body() []*Row {
	if t.Total == nil {
		return t.Rows
	}
	return append(slices.Clip(t.Rows), &Row{Cells: t.Total, Class: "total"})
}

const gutter = "  "

// Width returns the number of columns that the table takes on screen.
func (t *Table) Width() int {
	total := -len(gutter)
	for _, width := range t.widths() {
		total += width + len(gutter)
	}
	return total
}

func (t *Table) lines() []*Row {
	head := new(Row)
	for _, column := range t.Columns {
		head.Cells = append(head.Cells, column.Heading)
	}
	return append([]*Row{head}, t.Body()...)
}

func (t *Table) widths() []int {
	widths := make([]int, len(t.Columns))
	for _, row := range t.lines() {
		for i, cell := range row.Cells {
			widths[i] = max(widths[i], uniseg.StringWidth(Text(cell)))
		}
	}
	return widths
}

// Table returns the table's lines, each ended by a newline. It lines up the cells by
// their width on screen, which text/tabwriter gets wrong for wide characters.
func (s Style) Table(t *Table) string {
	widths := t.widths()
	var b strings.Builder
	for n, row := range t.lines() {
		padded := make([]string, len(row.Cells))
		for i, cell := range row.Cells {
			cell = Text(cell)
			padding := strings.Repeat(" ", widths[i]-uniseg.StringWidth(cell))
			padded[i] = cell + padding
			if t.Columns[i].Right {
				padded[i] = padding + cell
			}
		}
		line := strings.TrimRight(strings.Join(padded, gutter), " ")
		if n == 0 || n > len(t.Rows) {
			line = s.Bold(line)
		}
		b.WriteString(line + "\n" + s.Indented(func(s Style) string { return s.List(row.Notes, ",") }))
	}
	return b.String()
}

// Indented moves what write returns to the right, and gives write the width that is left.
func (s Style) Indented(write func(Style) string) string {
	s.Width -= len(gutter)
	var b strings.Builder
	for line := range strings.Lines(write(s)) {
		b.WriteString(gutter + line)
	}
	return b.String()
}

// Item is a label and a list of things that must each stay on one line.
type Item struct {
	Label string
	Parts []string
	// Prose says that the parts are the words of a sentence, and take no separator.
	Prose bool
}

// List returns each item's label and its parts, joined by the separator and a
// space, and wrapped beside the labels.
func (s Style) List(items []Item, separator string) string {
	indent := 0
	for _, item := range items {
		indent = max(indent, uniseg.StringWidth(Text(item.Label))+len(gutter))
	}
	var b strings.Builder
	for _, item := range items {
		label := Text(item.Label)
		b.WriteString(label + strings.Repeat(" ", indent-uniseg.StringWidth(label)))
		used := indent
		for i, part := range item.Parts {
			part = Text(part)
			if i < len(item.Parts)-1 && !item.Prose {
				part += separator
			}
			width := uniseg.StringWidth(part)
			if i > 0 && used+1+width > s.Width {
				b.WriteString("\n" + strings.Repeat(" ", indent))
				used = indent
			} else if i > 0 {
				b.WriteByte(' ')
				used++
			}
			b.WriteString(part)
			used += width
		}
		b.WriteByte('\n')
	}
	return b.String()
}

// Paragraph wraps text at spaces, and indents it.
func (s Style) Paragraph(text string) string {
	return s.List([]Item{{Parts: strings.Fields(text)}}, "")
}

// Bullets returns each sentence as a wrapped item of a list.
func (s Style) Bullets(sentences []string) string {
	items := make([]Item, len(sentences))
	for i, sentence := range sentences {
		items[i] = Item{Label: "-", Parts: strings.Fields(sentence)}
	}
	return s.List(items, "")
}
