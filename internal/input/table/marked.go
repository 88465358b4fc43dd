package table

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/coreclock/coreclock/internal/input/sheet"
)

// This file deals with rows that do not count, or are marked as if they did not.

const withdrawnWords = `withdr[ae]w|cancel|invalid|\bvoid|reject|supersed|replaced|delet|disqualif|revoked|` +
	`retracted|ignore|not valid|retir[ée]|annul|rejet|zurückgez|storn|ungültig|anulad`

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
		isLeftOut := func(row sheet.Row) bool { return !slices.Contains(values, loose(row.At(heading.Column).Text)) }
		t.rows = slices.DeleteFunc(t.rows, isLeftOut)
		if len(t.rows) == 0 && before > 0 {
			return t.heading(heading.Column).errorf("no row has %s here, so --only would leave none", quoteAll(values))
		}
		t.notef("read the %d of %d rows that have %s in column %s",
			len(t.rows), before, quoteAll(values), t.columnName(heading.Column))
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
		asked := t.reader.Struck == "" && t.kind.holdsBids() && !t.isIgnored(c.Column) &&
			!scaleAnywhere().MatchString(c.Text)
		if asked || withdrawn().MatchString(c.Text) {
			comments[c.Row] = c
		}
	}
	figures := t.figureColumns()
	return t.dropRows("left out %s, marked as struck or withdrawn", func(row sheet.Row) (bool, error) {
		cell, how := t.markOn(row, figures)
		if c, found := comments[row.Number]; found {
			cell, how = t.at(row, c.Column), fmt.Sprintf("has the comment %.60q", tidy(c.Text))
			if !withdrawn().MatchString(c.Text) {
				return false, ask(cell.errorf("the cell %s, so the row may not count: take the row out, "+
					"or give --struck keep to read it", how),
					answerKeepStruck)
			}
		}
		if how == "" || t.reader.Struck == "skip" {
			return how != "", nil
		}
		hint := ""
		if cell.title() != "" && !t.isRole(cell.Column) && !figures[cell.Column] {
			hint = fmt.Sprintf(", or choose the rows with --only %q", cell.title()+"=VALUE")
		}
		return false, ask(cell.errorf("the cell %s, so the row may not count: give --struck skip to leave out "+
			"all such rows, or --struck keep to read them%s", how, hint),
			Answer{"Leave out all such rows", "struck=skip"}, answerKeepStruck)
	})
}

// markOn finds a cell of the row that is struck through, or that says "withdrawn" or the like.
func (t *table) markOn(row sheet.Row, figures map[int32]bool) (at spot, how string) {
	for _, cell := range row.Cells {
		if cell.Marks&sheet.Struck == 0 && (figures[cell.Column] || isDigits(cell.Text)) {
			continue
		}
		// A name is a remark only in brackets, as in "north (withdrawn)".
		_, remark, _ := strings.Cut(cell.Text, "(")
		switch {
		case t.isIgnored(cell.Column):
		case cell.Marks&sheet.Struck != 0:
			return t.at(row, cell.Column), "is struck through"
		case t.isFiltered(t.header.At(cell.Column)) || t.kind == settingsKind:
		case !t.isRole(cell.Column) && withdrawn().MatchString(cell.Text),
			withdrawn().MatchString(remark) && !t.reader.bidders.has(tidy(cell.Text)):
			return t.at(row, cell.Column), fmt.Sprintf("says %.60q", tidy(cell.Text))
		}
	}
	return spot{}, ""
}

// checkMarksAround refuses a product's heading that is struck through, and a
// title or footnote that speaks of a withdrawal and names one of the rows.
func (t *table) checkMarksAround() error {
	if t.reader.Struck == "keep" {
		return nil
	}
	for _, p := range t.products {
		if heading := t.header.At(p.column); heading.Marks&sheet.Struck != 0 {
			return ask(t.heading(heading.Column).errorf("the heading is struck through: "+
				"give --ignore-column %q, or --struck keep", tidy(heading.Text)),
				Answer{"Read the column", "struck=keep"},
				Answer{"Ignore the column", "ignore-column=" + tidy(heading.Text)})
		}
	}
	for _, text := range t.context {
		if !withdrawn().MatchString(text) {
			continue
		}
		for _, row := range t.rows {
			label := strings.Trim(tidy(t.label(row)), "*†")
			if len(label) > 1 && strings.Contains(text, label) || strings.HasSuffix(t.label(row), "*") {
				return ask(t.rowErrorf(row.Number, "%.80q may be about this row: "+
					"take the row out, or give --struck keep to read it", tidy(text)),
					answerKeepStruck)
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
				ask(cell.errorf("the cell is empty: give --fill-down if the row is that of %.60q above",
					tidy(above.Text)),
					Answer{"Such a row has the bidder of the row above", "fill-down"}))
		default:
			t.rows[i], filled = row.With(above), append(filled, row.Number)
		}
	}
	t.noteRows("took the bidder from the row above in %s", filled)
	return nil
}
