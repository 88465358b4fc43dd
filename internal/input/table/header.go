package table

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/coreclock/coreclock/internal/input/sheet"
)

// This file finds the header, which may take two rows, and matches its headings to roles and products.

var errUnknown = errors.New("this is not an auction file (JSON), a table (CSV, TSV or XLSX) or a CATS file")

// findHeader takes for the header the first row that has the most known
// headings, among those with every required one.
func (r *Reader) findHeader(k *kind, p page) (*table, error) {
	if len(p.Rows) == 0 {
		return nil, fmt.Errorf("%s: the table is empty", p.name)
	}
	var best *table
	var bestScore []int
	tried := 0
	for i, row := range p.Rows[:min(len(p.Rows), 10*sheet.HeadRows)] {
		if len(row.Cells) > 1 {
			tried++
		}
		if tried > sheet.HeadRows {
			break
		}
		if len(row.Cells) > maxHeadings {
			return nil, fmt.Errorf("%s, row %d: there are more than %d filled columns, which is the limit",
				p.name, row.Number, maxHeadings)
		}
		t := &table{reader: r, kind: k, name: p.name, page: p, titles: p.Rows[:i], header: row, body: p.Rows[i+1:]}
		t.matchColumns()
		score := []int{-len(t.missing()), len(t.columns) + len(t.products), len(row.Cells)}
		if best == nil || slices.Compare(score, bestScore) > 0 {
			best, bestScore = t, score
		}
		// Data ends the search, or a second table below would make a title of the first.
		hasData := len(t.body) > 0 && slices.ContainsFunc(t.body[0].Cells, isFigure)
		if best == t && score[0] == 0 && score[1] > 1 && hasData {
			break
		}
	}
	if len(best.columns) == 0 && len(p.Rows) > sheet.HeadRows {
		return nil, fmt.Errorf("%s: %w: none of its first %d rows is a header, which is the limit",
			p.name, errUnknown, sheet.HeadRows)
	}
	if len(best.columns) == 0 && len(best.header.Cells) == 1 && p.Name == "" {
		return nil, fmt.Errorf("%s: %w: it starts with %s", p.name, errUnknown, quoteRows(p.Rows[:1]))
	}
	if missing := best.missing(); len(missing) > 0 {
		hint := ""
		if missing[0] == roleAmount && k.listsBids() {
			hint = ", or give --column-per-package if the headings are packages and the cells amounts"
		}
		return nil, best.errMissing(missing[0], hint)
	}
	if upper := best.header; best.joinSubheader() {
		best.joinTiers(upper)
		if slices.Contains(best.missing(), roleAmount) {
			return nil, ask(best.rowErrorf(upper.Number, "the heading of the amounts spans several columns: "+
				"choose among %s with --column amount=HEADING", quoteAll(headings(best.rest))),
				best.answersOnColumn(string(roleAmount))...)
		}
	} else if n := len(best.titles); n > 0 && best.joinTiers(best.titles[n-1]) {
		best.context = append(best.context, headings(best.titles[n-1].Cells)...)
		best.titles = best.titles[:n-1]
	}
	return best, nil
}

func (t *table) errMissing(r role, hint string) error {
	answers := t.answersOnColumn(string(r))
	if r == roleAmount && t.kind.listsBids() {
		answers = append(answers, Answer{"The headings are packages, and the cells amounts", "column-per-package"})
	}
	return ask(t.headerErrorf("found no %s column among %s: name it with --column %[1]s=HEADING%[3]s",
		r, quoteAll(headings(t.header.Cells)), hint),
		answers...)
}

func (t *table) missing() []role {
	var roles []role
	for _, f := range t.kind.fields[:t.kind.required] {
		optional := f.role == roleBidder && (t.reader.bidderOptional || t.isAdvised()) ||
			f.role == roleAmount && t.isMatrix()
		if !t.has(f.role) && !optional {
			roles = append(roles, f.role)
		}
	}
	return roles
}

// matchColumns gives each heading to the first that fits of: a flag, a product
// spelt exactly, a role, and a product spelt loosely.
func (t *table) matchColumns() {
	r := t.reader
	t.columns, t.rivals, t.products, t.rest = map[role]int32{}, map[role]int32{}, nil, nil
	fits := map[role]int{}
	for _, cell := range t.header.Cells {
		heading := unquote(cell.Text)
		if r.isIgnored(heading) || t.kind.perProduct && r.products.exact[heading] && r.namedAs(heading) == "" {
			continue
		}
		whole, parts := spellings(cell.Text)
		for _, f := range t.kind.fields {
			fit := f.fit(whole, parts)
			if target := r.namedAs(heading); target == string(f.role) {
				fit = named
			} else if r.products.exact[target] || t.kind.hasRole(role(target)) {
				fit = unfit
			}
			if fit > fits[f.role] {
				fits[f.role], t.columns[f.role] = fit, cell.Column
				delete(t.rivals, f.role)
			} else if fit == fits[f.role] && fit != unfit {
				t.rivals[f.role] = cell.Column
			}
		}
	}
	for _, cell := range t.header.Cells {
		if t.isRole(cell.Column) {
			continue
		}
		if id := r.productOf(unquote(cell.Text)); id != "" && t.isWide() {
			t.products = append(t.products, productColumn{id, cell.Column})
		} else {
			t.rest = append(t.rest, cell)
		}
	}
}

const measure = `(quantity|quantité|qty|qté|price|prix)`

var productLabel = lazyRegexp(`(?i)^` + measure + `( of| de)?[\s:_-]+|[\s(_-]+` + measure + `\)?$`)

// productOf returns the product whose column has this heading, or "".
func (r *Reader) productOf(heading string) string {
	if len(r.products.exact) == 0 || len(heading) > maxHeadingBytes || r.isIgnored(heading) {
		return ""
	}
	if target := r.namedAs(heading); r.products.exact[target] {
		return target
	}
	if id := r.products.find(heading); id != "" {
		return id
	}
	return r.products.find(productLabel().ReplaceAllString(withoutUnit(heading), ""))
}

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
