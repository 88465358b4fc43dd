package report

import (
	"slices"
	"strings"

	"github.com/coreclock/coreclock/internal/output/display"
)

// passage is a piece of an explanation, which the page and the terminal each
// lay out in their own way. Any part may be empty.
type passage struct {
	Heading, Text string
	Table         *table
}

// sentences returns a table of one column, which the page shows as a list.
func sentences(heading string, all []string) *table {
	t := newTable(heading)
	for _, sentence := range all {
		t.add([]string{sentence})
	}
	return t
}

// table is rows of figures, each with optional lists below it.
type table struct {
	Columns []display.Column
	Rows    []row
	Total   []string
}

type row struct {
	Cells []string
	Notes []display.Item
}

// newTable has a column of names, and then columns of figures.
func newTable(name string, figures ...string) *table {
	t := &table{Columns: []display.Column{{Heading: name}}}
	for _, heading := range figures {
		t.Columns = append(t.Columns, display.Column{Heading: heading, Right: true})
	}
	return t
}

// add appends a row, without the notes that list nothing.
func (t *table) add(cells []string, notes ...display.Item) {
	t.Rows = append(t.Rows, row{cells, slices.DeleteFunc(notes, func(n display.Item) bool { return len(n.Parts) == 0 })})
}

func note(label string, parts ...string) display.Item {
	return display.Item{Label: label, Parts: parts}
}

// remark is a note that is a sentence, and not a list.
func remark(label, text string) display.Item {
	return display.Item{Label: label, Parts: strings.Fields(text), Prose: true}
}

// none fills a cell that has no figure.
const none = "–"

// text lays the passage out for a terminal.
func (p passage) text(style display.Style) string {
	var text string
	if p.Heading != "" {
		text = style.Bold(display.Text(p.Heading)) + "\n"
	}
	if p.Text != "" {
		text += style.Paragraph(p.Text)
	}
	if p.Table != nil {
		text += "\n" + p.Table.text(style)
	}
	return "\n" + text
}

// text lines up the rows, and puts each one's notes below it.
func (t *table) text(style display.Style) string {
	plain := display.Table{Columns: t.Columns, Total: t.Total}
	for _, row := range t.Rows {
		plain.Rows = append(plain.Rows, row.Cells)
	}
	var b strings.Builder
	n := -1
	for line := range strings.Lines(style.Table(plain)) {
		b.WriteString("  " + line)
		if 0 <= n && n < len(t.Rows) {
			var notes []display.Item
			for _, item := range t.Rows[n].Notes {
				item.Label = "    " + item.Label
				notes = append(notes, item)
			}
			b.WriteString(style.List(notes, ","))
		}
		n++
	}
	return b.String()
}
