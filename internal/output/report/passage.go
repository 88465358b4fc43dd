package report

import (
	"slices"

	"github.com/coreclock/coreclock/internal/output/display"
)

// passage is a piece of an explanation, which the page and the terminal each
// lay out in their own way. Any part may be empty.
type passage struct {
	Heading, Text string
	Table         *display.Table
}

// sentences returns a table of one column, which the page shows as a list.
func sentences(heading string, all []string) *display.Table {
	t := display.NewTable(heading)
	for _, sentence := range all {
		t.Add(sentence)
	}
	return t
}

func (p passage) isList() bool {
	hasNotes := func(r *display.Row) bool { return r.Notes != nil }
	return len(p.Table.Columns) == 1 && !slices.ContainsFunc(p.Table.Rows, hasNotes)
}

// text lays the passage out for a terminal.
func (p passage) text(style display.Style) string {
	var text string
	if p.Heading != "" {
		text = style.Bold(display.Text(p.Heading)) + "\n"
	}
	if p.Text != "" {
		text += style.Paragraph(p.Text)
	}
	switch {
	case p.Table == nil:
	case p.isList():
		var items []string
		for _, row := range p.Table.Rows {
			items = append(items, row.Cells[0])
		}
		text += style.Bullets(items)
	default:
		text += "\n" + style.Indented(func(style display.Style) string { return style.Table(p.Table) })
	}
	return "\n" + text
}
