package table

import (
	"math/big"
	"regexp"
	"slices"
	"strings"

	"github.com/coreclock/coreclock/internal/input/sheet"
)

var (
	totalLabels = keys("total, totals, totaux, grand total, total général, sum, somme, subtotal, sous-total, total / total")
	totalWord   = regexp.MustCompile(`(?i)\b((sub)?totals?|totaux|sum|somme)\b`)
)

func mentionsTotal(text string) bool {
	return strings.ContainsAny(text, "oOuU") && totalWord.MatchString(text)
}

// pickRows sets t.rows to the body without repeated headers, remarks and totals.
func (t *table) pickRows() error {
	last := len(t.body) - 1
	for last >= 0 && len(t.body[last].Cells) == 1 {
		last--
	}
	t.labels = map[string]bool{}
	var rows, remarks []sheet.Row
	var hidden []int
	for i, row := range t.body {
		switch {
		case t.repeatsHeader(row):
		case t.isRemark(row, i > last && last >= 0):
			remarks = append(remarks, row)
		default:
			t.labels[tidy(t.label(row))] = true
			rows = append(rows, row)
			if row.Hidden {
				hidden = append(hidden, row.Number)
			}
		}
	}
	if len(remarks) > 0 {
		t.reader.notef("%s: passed over %s", t.where(remarks[0].Number, noColumn), quoteRows(remarks))
	}
	if len(hidden) > 0 {
		t.reader.notef("%s: read hidden %s %s too", t.name, plural(len(hidden), "row"), enumerate("%d", hidden))
	}
	t.rows = rows
	if t.reader.Totals == "keep" || t.kind == settingsKind || !slices.ContainsFunc(rows, t.mayBeTotal) {
		return nil
	}
	return t.dropTotals()
}

// repeatsHeader looks at the whole row, since a product may be called 1.
func (t *table) repeatsHeader(row sheet.Row) bool { return slices.Equal(row.Cells, t.header.Cells) }

// isRemark reports whether a row is a comment or a footnote. A name from above
// that stands alone is neither, but the start of a row that was cut off.
func (t *table) isRemark(row sheet.Row, below bool) bool {
	if len(row.Cells) > 1 {
		return false
	}
	text := row.Cells[0].Text
	nameSuffices := t.kind == productsKind || t.kind == biddersKind || t.kind == pricesKind || t.kind == settingsKind
	return remark.MatchString(strings.TrimSpace(text)) ||
		below && !nameSuffices && !t.labels[tidy(text)] && !isNumeral(text) && strings.ContainsAny(tidy(text), " :")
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

func (t *table) mayBeTotal(row sheet.Row) bool {
	label := t.label(row)
	return label == "" || label[0] != '\'' && mentionsTotal(label)
}

// sums adds up the columns of some rows.
type sums struct {
	rows    int
	columns map[int32]*big.Rat
}

func (s *sums) add(figures map[int32]*big.Rat) {
	if s.rows++; s.columns == nil {
		s.columns = map[int32]*big.Rat{}
	}
	for column, figure := range figures {
		if s.columns[column] == nil {
			s.columns[column] = new(big.Rat)
		}
		s.columns[column].Add(s.columns[column], figure)
	}
}

// equal reports whether there are figures, and each is the sum of its column.
func (s sums) equal(figures map[int32]*big.Rat, leastRows int) bool {
	for column, figure := range figures {
		if sum := s.columns[column]; sum == nil || sum.Cmp(figure) != 0 {
			return false
		}
	}
	return len(figures) > 0 && s.rows >= leastRows
}

// dropTotals drops totals and subtotals. A label alone does not make one, since
// a bidder may be called Total: the row must add up, or be no possible bid.
func (t *table) dropTotals() error {
	summed := t.figureColumns()
	for _, r := range []role{roleRandom, roleRound} {
		delete(summed, t.cell(sheet.Row{}, r).Column)
	}
	var all, group sums
	var rows []sheet.Row
	var dropped []int
	for _, row := range t.rows {
		figures, err := t.figures(row, summed)
		if err != nil && !t.mayBeTotal(row) {
			return err
		}
		isTotal := false
		if t.mayBeTotal(row) {
			if isTotal, err = t.isTotal(row, figures, all, group); err != nil {
				return err
			}
		}
		if isTotal {
			dropped, group = append(dropped, row.Number), sums{}
			continue
		}
		rows = append(rows, row)
		all.add(figures)
		group.add(figures)
	}
	if t.rows = rows; len(dropped) > 0 {
		t.reader.notef("%s: passed over the totals in %s %s", t.name, plural(len(dropped), "row"), enumerate("%d", dropped))
	}
	return nil
}

func (t *table) isTotal(row sheet.Row, figures map[int32]*big.Rat, all, group sums) (bool, error) {
	r, label := t.reader, t.label(row)
	isName := r.bidders.find(tidy(label)) != ""
	bare := slices.Contains(totalLabels, key(label)) && !isName
	least := 2
	if bare || t.isSubtotalOf(label) {
		least = 1
	}
	hasQuantity := slices.ContainsFunc(t.products, func(p productColumn) bool { return figures[p.column] != nil })
	switch {
	case all.equal(figures, least) || group.equal(figures, least):
		return true, nil
	case !bare:
		return false, nil
	case r.Totals == "skip" || len(figures) == 0 || len(t.products) > 0 && !hasQuantity && t.kind != clockKind || t.has(roleRound) && t.cell(row, roleRound).Text == "":
		return true, nil
	}
	return false, t.cell(row, t.kind.fields[0].role).errorf(
		"the row is called %q, but it is not the sum of the rows above: give --totals skip if it is a total all the same, or --totals keep if that is a name", tidy(label))
}

// isSubtotalOf reports whether a label is a name from the table with the word
// for a total, as a spreadsheet writes below that name's rows.
func (t *table) isSubtotalOf(label string) bool {
	name := tidy(totalWord.ReplaceAllString(label, ""))
	return name != "" && t.labels[name]
}

// figures returns a row's numbers that are not zero, in the given columns.
func (t *table) figures(row sheet.Row, columns map[int32]bool) (map[int32]*big.Rat, error) {
	figures := map[int32]*big.Rat{}
	for _, cell := range row.Cells {
		s := spot{cell, t, row.Number}
		if !columns[cell.Column] || cell.Text == "0" || s.isEmpty() || cell.Kind == sheet.Unsaved {
			continue
		}
		value, _, err := s.number(t.reader.decimals != 0 && !t.holdsCounts(cell.Column))
		if err != nil {
			return figures, err
		}
		if value.digits != "" {
			figures[cell.Column] = value.rat()
		}
	}
	return figures, nil
}

func (t *table) holdsCounts(column int32) bool {
	for r, c := range t.columns {
		if c == column {
			return r == roleSupply || r == rolePoints || r == roleEligibility || r == roleQuantity
		}
	}
	return t.kind != pricesKind
}
