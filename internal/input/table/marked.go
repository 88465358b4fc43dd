package table

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/coreclock/coreclock/internal/input/sheet"
)

// This file deals with rows that do not count, or are marked as if they did not.

const withdrawnWords = `withdr[ae]w|cancel|invalid|\bvoid|reject|supersed|replaced|delet|disqualif|revoked|retracted|ignore|not valid|` +
	`retir[ée]|annul|rejet|zurückgez|storn|ungültig|anulad`

var withdrawn = lazyRegexp(`(?i)` + withdrawnWords)

// filterValues returns the values that --only allows under a heading.
func (t *table) filterValues(heading sheet.Cell) []string {
	var values []string
	for _, filter := range t.reader.Only {
		if name, value, _ := strings.Cut(filter, "="); loose(name) == loose(unquote(heading.Text)) {
			values = append(values, loose(value))
		}
	}
	return values
}

func (t *table) isFiltered(heading sheet.Cell) bool { return t.filterValues(heading) != nil }

// filter drops the rows that --only leaves out.
func (t *table) filter() error {
	for _, heading := range t.header.Cells {
		values, before := t.filterValues(heading), len(t.rows)
		if values == nil {
			continue
		}
		t.rows = slices.DeleteFunc(t.rows, func(row sheet.Row) bool { return !slices.Contains(values, loose(row.At(heading.Column).Text)) })
		if len(t.rows) == 0 && before > 0 {
			return spot{heading, t, t.header.Number}.errorf("no row has %s here, so --only would leave none", quoteAll(values))
		}
		t.reader.notef("%s: read the %d of %d rows that have %s in column %s", t.name, len(t.rows), before, quoteAll(values), t.columnName(heading.Column))
	}
	return nil
}

// dropMarked applies --struck to the rows that are struck through or called withdrawn.
func (t *table) dropMarked() error {
	if t.reader.Struck == "keep" {
		return nil
	}
	comments := map[int]sheet.Comment{}
	for _, c := range t.page.Comments {
		// Any comment on a bid is asked about, but only one that speaks of a withdrawal is skipped.
		asked := t.reader.Struck == "" && t.kind.holdsBids() && !scaleAnywhere().MatchString(c.Text) &&
			!t.reader.isIgnored(unquote(t.header.At(c.Column).Text))
		if asked || withdrawn().MatchString(c.Text) {
			comments[c.Row] = c
		}
	}
	figures := t.figureColumns()
	var dropped []int
	var kept []sheet.Row
	for _, row := range t.rows {
		cell, how := t.markOn(row, figures)
		if c, found := comments[row.Number]; found {
			cell, how = t.at(row, c.Column), fmt.Sprintf("has the comment %.60q", tidy(c.Text))
			if !withdrawn().MatchString(c.Text) {
				return cell.errorf("the cell %s, so the row may not count: take the row out, "+
					"or give --struck keep to read it", how)
			}
		}
		switch {
		case how == "":
			kept = append(kept, row)
		case t.reader.Struck == "":
			return cell.errorf("the cell %s, so the row may not count: give --struck skip to leave out all such rows, or --struck keep to read them%s", how, t.filterHint(cell))
		default:
			dropped = append(dropped, row.Number)
		}
	}
	if t.rows = kept; len(dropped) > 0 {
		t.reader.notef("%s: left out %s %s, marked as struck or withdrawn", t.name, plural(len(dropped), "row"), enumerate("%d", dropped))
	}
	return t.checkMarksAround()
}

// markOn finds a cell of the row that is struck through, or that says "withdrawn" or the like.
func (t *table) markOn(row sheet.Row, figures map[int32]bool) (at spot, how string) {
	for _, cell := range row.Cells {
		if cell.Marks&sheet.Struck == 0 && (figures[cell.Column] || isDigits(cell.Text)) {
			continue
		}
		heading := t.header.At(cell.Column)
		// A name is a remark only in brackets, as in "north (withdrawn)".
		_, remark, _ := strings.Cut(cell.Text, "(")
		switch {
		case t.reader.isIgnored(unquote(heading.Text)):
		case cell.Marks&sheet.Struck != 0:
			return t.at(row, cell.Column), "is struck through"
		case t.isFiltered(heading) || t.kind == settingsKind:
		case !t.isRole(cell.Column) && withdrawn().MatchString(cell.Text), withdrawn().MatchString(remark) && t.reader.bidders.find(tidy(cell.Text)) == "":
			return t.at(row, cell.Column), fmt.Sprintf("says %.60q", tidy(cell.Text))
		}
	}
	return spot{}, ""
}

func (t *table) filterHint(cell spot) string {
	if heading := tidy(t.header.At(cell.Column).Text); heading != "" && !t.isRole(cell.Column) && !t.figureColumns()[cell.Column] {
		return fmt.Sprintf(", or choose the rows with --only %q", heading+"=VALUE")
	}
	return ""
}

// checkMarksAround refuses a product's heading that is struck through, and a
// title or footnote that speaks of a withdrawal and names one of the rows.
func (t *table) checkMarksAround() error {
	for _, p := range t.products {
		if heading := t.header.At(p.column); heading.Marks&sheet.Struck != 0 {
			return spot{heading, t, t.header.Number}.errorf("the heading is struck through: give --ignore-column %q, or --struck keep", tidy(heading.Text))
		}
	}
	for _, text := range t.context {
		if !withdrawn().MatchString(text) {
			continue
		}
		for _, row := range t.rows {
			if label := strings.Trim(tidy(t.label(row)), "*†"); len(label) > 1 && strings.Contains(text, label) || strings.HasSuffix(t.label(row), "*") {
				return fmt.Errorf("%s: %.80q may be about this row: take the row out, or give --struck keep to read it", t.where(row.Number, noColumn), tidy(text))
			}
		}
	}
	return nil
}

var dittoMarks = strings.Fields(`" '' “ ” „ 〃 -"- -„- ^ ↑ ditto dito do. idem`)

func isDitto(text string) bool { return len(text) < 10 && slices.Contains(dittoMarks, loose(text)) }

// fillDown gives the name above to a row with a ditto mark, and with --fill-down to one with none.
func (t *table) fillDown() error {
	if !t.has(roleBidder) {
		return nil
	}
	var above sheet.Cell
	var filled []int
	for i, row := range t.rows {
		cell := t.cell(row, roleBidder)
		switch {
		case cell.Text != "" && !isDitto(cell.Text):
			above = cell.Cell
		case above.Text == "":
		case cell.Text == "" && !t.reader.FillDown:
			return cmp.Or(cell.checkSection(),
				cell.errorf("the cell is empty: give --fill-down if the row is that of %.60q above", tidy(above.Text)))
		default:
			t.rows[i], filled = row.With(above), append(filled, row.Number)
		}
	}
	if len(filled) > 0 {
		t.reader.notef("%s: took the bidder from the row above in %s %s", t.name, plural(len(filled), "row"), enumerate("%d", filled))
	}
	return nil
}
