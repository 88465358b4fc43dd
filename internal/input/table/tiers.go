package table

import (
	"cmp"
	"slices"
	"strings"

	"github.com/coreclock/coreclock/internal/input/sheet"
)

// This file reads a header of two rows.

// countingUnits are what a row of units says under a column of quantities.
var countingUnits = keys("lots, lot, units, unit, qty, quantity, licences, licenses, " +
	"blocks, number, no, count, points, name, text")

// joinSubheader takes in a second row of the header: units, or the names of
// the products under a heading that spans them. It reports whether there was one.
func (t *table) joinSubheader() bool {
	if len(t.body) == 0 {
		return false
	}
	below := t.body[0]
	isHeading := func(c sheet.Cell) bool {
		return c.Text == "" || isDash(c.Text) || c.Text == t.header.At(c.Column).Text
	}
	label := t.kind.fields[0].role
	if !isHeading(t.cell(below, label).Cell) || !t.has(label) && isFigure(t.cell(below, roleAmount).Cell) {
		return false
	}
	// Products may have numbers for names, but a bid has an amount or a round too.
	namesProducts := t.kind.perProduct && t.kind.required > 1 && isHeading(t.cell(below, t.kind.fields[1].role).Cell)
	if slices.ContainsFunc(below.Cells, isFigure) && !namesProducts {
		return false
	}
	joined, context := slices.Clone(t.header.Cells), t.context
	span := ""
	for _, cell := range below.Cells {
		above, next := t.header.At(cell.Column), below.At(cell.Column+1)
		if above.Text != "" {
			span = ""
		}
		bare, exponent := cutScale(strings.TrimSpace(cell.Text))
		switch {
		case isDash(unit().ReplaceAllString(cell.Text, "")) || cell.Text == above.Text:
		case above.Text == "":
			cell.Text = span + cell.Text
			joined = append(joined, cell)
		case exponent > 0 && bare == "":
			joined[slices.Index(joined, above)].Text += " (" + Scales[exponent/3] + ")"
		case slices.Contains(countingUnits, key(cell.Text)):
		case slices.Contains(t.rest, above):
			joined[slices.Index(joined, above)], context = cell, append(context, above.Text)
		case above == t.cell(t.header, roleAmount).Cell && next.Text != "" && t.header.At(next.Column).Text == "":
			// Several amounts stand under one heading, and a flag must choose among them.
			span = tidy(above.Text) + " "
			joined[slices.Index(joined, above)].Text = span + cell.Text
		default:
			return false // It is not understood, so it is refused as a row of data.
		}
	}
	slices.SortFunc(joined, func(a, b sheet.Cell) int { return cmp.Compare(a.Column, b.Column) })
	t.header.Cells, t.body, t.context = joined, t.body[1:], context
	t.matchColumns()
	return true
}

// joinTiers tells equal headings apart by those that span them in the row above, as in
// "700 MHz North" and "800 MHz North". It reports whether it did.
func (t *table) joinTiers(upper sheet.Row) bool {
	repeats := func(cells []sheet.Cell) bool {
		named := slices.DeleteFunc(slices.Clone(cells), func(c sheet.Cell) bool { return t.isRole(c.Column) })
		return countDifferent(headings(named)) < len(named)
	}
	if !t.kind.perProduct || !repeats(t.header.Cells) {
		return false
	}
	joined, span := slices.Clone(t.header.Cells), ""
	for i, cell := range joined {
		span = cmp.Or(tidy(upper.At(cell.Column).Text), span)
		if t.isRole(cell.Column) || span == tidy(cell.Text) {
			span = ""
		} else if span != "" && !slices.Contains(bookkeeping, key(cell.Text)) {
			joined[i].Text = span + " " + tidy(cell.Text)
		}
	}
	if repeats(joined) {
		return false
	}
	t.header.Cells = joined
	t.matchColumns()
	return true
}
