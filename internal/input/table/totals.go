package table

import (
	"math/big"
	"slices"
	"strings"

	"github.com/coreclock/coreclock/internal/input/sheet"
)

var (
	totalLabels = keys(`total, totals, totaux, grand total, total général, sum, somme, subtotal, sous-total,
		total / total`)
	totalWord = lazyRegexp(`(?i)\b((sub)?totals?|totaux|sum|somme)\b`)
)

const totalsNote = "passed over the totals in %s"

func mentionsTotal(text string) bool {
	return strings.ContainsAny(text, "oOuU") && totalWord().MatchString(text)
}

func (t *table) mayBeTotal(row sheet.Row) bool {
	label := t.label(row)
	// Quantities are small, so a row of demand is often the sum of those above it by chance.
	if t.namesDemand(row) {
		return false
	}
	return label == "" && t.has(t.kind.fields[0].role) || label != "" && label[0] != '\'' && mentionsTotal(label) ||
		isSummary(row)
}

// isSummary reports whether a workbook's formula works a cell of the row out from those above it.
func isSummary(row sheet.Row) bool {
	return slices.ContainsFunc(row.Cells, func(c sheet.Cell) bool { return c.Marks&sheet.Summary != 0 })
}

func (t *table) summedColumns() map[int32]bool {
	summed := t.figureColumns()
	for _, r := range []role{roleRandom, roleRound} {
		delete(summed, t.cell(sheet.Row{}, r).Column)
	}
	return summed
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
	if t.reader.Totals == "keep" || t.kind == settingsKind || !slices.ContainsFunc(t.rows, t.mayBeTotal) {
		return nil
	}
	summed := t.summedColumns()
	var all, group sums
	return t.dropRows(totalsNote, func(row sheet.Row) (isTotal bool, err error) {
		figures, err := t.figures(row, summed)
		if t.reader.drafts != nil {
			err = nil // The row is marked when it is read.
		}
		if t.mayBeTotal(row) {
			isTotal, err = t.isTotal(row, figures, all, group)
		}
		if isTotal {
			group = sums{}
		} else {
			all.add(figures)
			group.add(figures)
		}
		return isTotal, err
	})
}

func (t *table) isTotal(row sheet.Row, figures map[int32]*big.Rat, all, group sums) (bool, error) {
	r, label := t.reader, t.label(row)
	isName := r.bidders.has(tidy(label))
	bare := slices.Contains(totalLabels, key(label)) && !isName
	least := 2
	if bare || t.isSubtotalOf(label) {
		least = 1
	}
	hasQuantity := slices.ContainsFunc(t.products, func(p productColumn) bool { return figures[p.column] != nil })
	switch {
	case label == "" && r.FillDown && hasQuantity && all.equal(figures, least) && r.Totals == "":
		return false, t.sumQuestion(row)
	case isSummary(row) || all.equal(figures, least) || group.equal(figures, least):
		return true, nil
	case !bare:
		return false, nil
	case r.Totals == "skip", len(figures) == 0, len(t.products) > 0 && !hasQuantity && t.kind != clockKind,
		t.has(roleRound) && t.cell(row, roleRound).Text == "":
		return true, nil
	}
	return false, ask(t.cell(row, t.kind.fields[0].role).errorf("the row is called %q, but it is not the sum of the "+
		"rows above: give --totals skip if it is a total all the same, or --totals keep if that is a name", tidy(label)),
		answersOnTotals...)
}

// isSubtotalOf reports whether a label is a name from the table with the word
// for a total, as a spreadsheet writes below that name's rows.
func (t *table) isSubtotalOf(label string) bool {
	name := tidy(totalWord().ReplaceAllString(label, ""))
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
		s.Text = figureOf(s.Text)
		s, _ = s.cutSuffix()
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
	isHere := func(r role) bool { return t.has(r) && t.columns[r] == column }
	return slices.ContainsFunc([]role{roleSupply, rolePoints, roleEligibility, roleQuantity}, isHere) ||
		t.kind != pricesKind && !t.isRole(column)
}

func (t *table) sumQuestion(row sheet.Row) error {
	return ask(t.cell(row, t.kind.fields[0].role).errorf(
		"this row is the exact sum of other rows: give --totals skip if it is a total, or --totals keep if it is a bid"),
		answersOnTotals...)
}

// dropUnnamedTotals finds totals by their figures, whatever they are called. Since a bid
// could be such a sum too, it drops them only with --totals skip. A name that the set-up
// lists, or that also has a row which is no sum, is a bidder's.
func (t *table) dropUnnamedTotals() error {
	if t.kind != bidsKind || t.isMatrix() || t.reader.Totals == "keep" || len(t.rows) < 3 {
		return nil
	}
	isSum := map[int]bool{}
	// Subtotals follow the rows of one name.
	var plain []sheet.Row
	start := 0
	for i, row := range t.rows {
		name := tidy(t.label(t.rows[start]))
		if label := tidy(t.label(row)); label != name {
			repeatsName := name != "" && strings.Contains(" "+label+" ", " "+name+" ")
			if run := t.rows[start:i]; (len(run) > 1 || repeatsName) && !isSum[start] {
				isSum[i] = t.addsUp(row, run)
			}
			start = i
		}
		if !isSum[i] {
			plain = append(plain, row)
		}
	}
	// A grand total is the first row or the last.
	if last := len(t.rows) - 1; !isSum[last] && len(plain) > 2 {
		isSum[last] = t.addsUp(t.rows[last], plain[:len(plain)-1])
	}
	isSum[0] = len(plain) > 3 && t.addsUp(t.rows[0], plain[1:])
	bids := map[string]bool{}
	for i, row := range t.rows {
		if name := tidy(t.label(row)); !isSum[i] || t.reader.bidders.has(name) || !t.cell(row, roleRandom).isEmpty() {
			bids[name] = true
		}
	}
	return t.dropRows(totalsNote, func(row sheet.Row) (bool, error) {
		isTotal := !bids[tidy(t.label(row))]
		if isTotal && t.reader.Totals == "" {
			return false, t.sumQuestion(row)
		}
		return isTotal, nil
	})
}

// addsUp reports whether a row's amount, and each quantity, is the sum of those of some rows.
func (t *table) addsUp(total sheet.Row, rows []sheet.Row) bool {
	amount := t.columns[roleAmount]
	addsUpIn := func(columns map[int32]bool) bool {
		want, err := t.figures(total, columns)
		if err != nil || want[amount] == nil {
			return false
		}
		var sum sums
		for _, row := range rows {
			figures, err := t.figures(row, columns)
			if sum.add(figures); err != nil || figures[amount] != nil && sum.columns[amount].Cmp(want[amount]) > 0 {
				return false
			}
		}
		return sum.equal(want, 1) && (len(want) == 1 || len(want) == len(sum.columns))
	}
	// The amount alone rules out nearly every row, at little cost.
	return addsUpIn(map[int32]bool{amount: true}) && addsUpIn(t.summedColumns())
}
