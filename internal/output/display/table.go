package display

import (
	"strings"

	"github.com/rivo/uniseg"
)

// Column is a heading and its alignment.
type Column struct {
	Heading string
	// Right aligns the column as figures are.
	Right bool
}

// Table lines up cells by their width on screen, which text/tabwriter gets
// wrong for wide characters.
type Table struct {
	Columns []Column
	// Rows have one cell for each column.
	Rows [][]string
	// Total is an optional last row.
	Total []string
}

const gutter = "  "

// Width returns the number of columns that the table takes on screen.
func (t Table) Width() int {
	total := -len(gutter)
	for _, width := range t.widths() {
		total += width + len(gutter)
	}
	return total
}

func (t Table) lines() [][]string {
	headings := make([]string, len(t.Columns))
	for i, column := range t.Columns {
		headings[i] = column.Heading
	}
	lines := append([][]string{headings}, t.Rows...)
	if t.Total != nil {
		lines = append(lines, t.Total)
	}
	return lines
}

func (t Table) widths() []int {
	widths := make([]int, len(t.Columns))
	for _, cells := range t.lines() {
		for i, cell := range cells {
			widths[i] = max(widths[i], uniseg.StringWidth(Text(cell)))
		}
	}
	return widths
}

// Table returns the table's lines, each ended by a newline.
func (s Style) Table(t Table) string {
	widths := t.widths()
	var b strings.Builder
	for n, cells := range t.lines() {
		padded := make([]string, len(cells))
		for i, cell := range cells {
			cell = Text(cell)
			if padding := strings.Repeat(" ", widths[i]-uniseg.StringWidth(cell)); t.Columns[i].Right {
				padded[i] = padding + cell
			} else {
				padded[i] = cell + padding
			}
		}
		line := strings.TrimRight(strings.Join(padded, gutter), " ")
		if n == 0 || n > len(t.Rows) {
			line = s.Bold(line)
		}
		b.WriteString(line + "\n")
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
			if part = Text(part); i < len(item.Parts)-1 && !item.Prose {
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
