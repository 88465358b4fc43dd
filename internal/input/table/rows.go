package table

import (
	"slices"
	"strings"

	"github.com/coreclock/coreclock/internal/input/sheet"
)

// pickRows sets t.rows to the body without repeated headers, remarks, totals and the rows that do not count.
func (t *table) pickRows() error {
	last := len(t.body) - 1
	for last >= 0 && len(t.body[last].Cells) == 1 {
		last--
	}
	t.labels = map[string]bool{}
	var remarks []sheet.Row
	var hidden []int
	for i, row := range t.body {
		switch {
		case t.repeatsHeader(row):
		case t.isRemark(row, i > last && last >= 0):
			remarks = append(remarks, row)
			t.context = append(t.context, row.Cells[0].Text)
		default:
			t.labels[tidy(t.label(row))] = true
			t.rows = append(t.rows, row)
			if row.Hidden {
				hidden = append(hidden, row.Number)
			}
		}
	}
	if len(remarks) > 0 {
		t.reader.notef("%s: passed over %s", t.where(remarks[0].Number, noColumn), quoteRows(remarks))
	}
	t.noteRows("read hidden %s too", hidden)
	return inTurn(t.dropTotals, t.dropUnnamedTotals, t.fillDown, t.filter, t.dropMarked, t.checkMarksAround)
}

// dropRows takes out the rows that a function picks, and names them in a note.
func (t *table) dropRows(note string, picks func(sheet.Row) (bool, error)) error {
	var kept []sheet.Row
	var dropped []int
	for _, row := range t.rows {
		switch picked, err := picks(row); {
		case err != nil:
			return err
		case picked:
			dropped = append(dropped, row.Number)
		default:
			kept = append(kept, row)
		}
	}
	t.rows = kept
	t.noteRows(note, dropped)
	return nil
}

// repeatsHeader looks at the whole row, since a product may be called 1.
func (t *table) repeatsHeader(row sheet.Row) bool {
	same := func(a, b sheet.Cell) bool { return a.Text == b.Text && a.Column == b.Column }
	return slices.EqualFunc(row.Cells, t.header.Cells, same)
}

// isRemark reports whether a row is a comment or a footnote. A name from above
// that stands alone is neither, but the start of a row that was cut off.
func (t *table) isRemark(row sheet.Row, below bool) bool {
	if len(row.Cells) > 1 || t.namesDemand(row) {
		return false
	}
	text := row.Cells[0].Text
	nameSuffices := t.kind == productsKind || t.kind == biddersKind || t.kind == pricesKind || t.kind == settingsKind
	return remark().MatchString(strings.TrimSpace(text)) ||
		below && !nameSuffices && !t.labels[tidy(text)] && !isNumeral(text) && strings.ContainsAny(tidy(text), " :")
}

// checkSection explains an empty cell whose row holds one text and has more bids below it.
func (s spot) checkSection() error {
	rows := s.table.rows
	i, found := slices.BinarySearchFunc(rows, s.row, func(row sheet.Row, n int) int { return row.Number - n })
	if !found || s.Text != "" || !s.table.kind.holdsBids() || i == len(rows)-1 || len(rows[i].Cells) != 1 {
		return nil
	}
	return s.errorf("the cell is empty, and the row holds only %s. If that heads a section, "+
		"keep one section, or name each row's in a column and choose with --only", quoteRows(rows[i:i+1]))
}

// label returns the text that names a row, or where there is none, any text
// that speaks of a total.
func (t *table) label(row sheet.Row) string {
	if text := t.cell(row, t.kind.fields[0].role).Text; text != "" {
		return text
	}
	for _, cell := range row.Cells {
		if mentionsTotal(cell.Text) {
			return cell.Text
		}
	}
	return ""
}
