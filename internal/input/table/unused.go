package table

import (
	"cmp"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/coreclock/coreclock/internal/input/sheet"
)

// This file looks at the columns that have no role. One stops the run if it could be a
// product, a price or a rule, or if idle.go cannot show that it does not matter.

var (
	openingHeading = lazyRegexp(`(?i)opening|starting|reserve|ouverture`)
	limitHeading   = lazyRegexp(`(?i)\b(caps?|max|maximum|min|minimum|limit|budget|reserve|reserved|set.aside|` +
		`discount|credit)\b`)
)

// checkUnused says which columns are left out, and refuses those that could change the outcome.
func (t *table) checkUnused() error {
	r := t.reader
	unheaded, err := t.unheadedColumns()
	if err == nil && t.infersProducts() {
		err = t.checkInferred()
	}
	if err != nil {
		return err
	}
	if t.kind.holdsBids() && t.has(roleAmount) {
		if heading := t.cell(t.header, roleAmount); perLot().MatchString(heading.Text) {
			return heading.errorf("a bid is one amount for its whole package, and this column is for each licence: " +
				"add a column of totals, and leave this one out")
		}
	}
	if len(unheaded) > 0 {
		r.seen[""] = true // so that --ignore-column "" has a use
	}
	var absent []string
	if len(t.products) > 0 {
		absent = t.absentProducts()
	}
	t.byBidder = t.groupBy(t.label)
	t.byPackage = t.groupBy(t.packageKey)
	t.byBid = t.groupBy(t.bidKey)
	var ignored []string
	for _, column := range append(each(t.rest, func(c sheet.Cell) int32 { return c.Column }), unheaded...) {
		heading := t.heading(column)
		if t.isFiltered(heading.Cell) {
			continue
		}
		if !t.isIgnored(column) && t.kind != settingsKind && !t.describesDemand(heading) {
			err := cmp.Or(t.checkBesideDemands(heading), t.checkUnusedFigures(heading, absent), t.checkIdle(heading))
			if err != nil {
				return err
			}
		}
		ignored = append(ignored, t.columnName(column))
	}
	if len(ignored) > 0 {
		t.notef("ignored %s %s", plural(len(ignored), "column"), strings.Join(ignored, ", "))
	}
	if len(absent) > 0 {
		t.notef("there is no column for %s %s", plural(len(absent), "product"), quoteAll(absent))
	}
	return nil
}

// checkUnusedFigures refuses a column of numbers that could be a product or a missing part of the set-up.
func (t *table) checkUnusedFigures(heading spot, absent []string) error {
	name := tidy(heading.Text)
	if name == "" || t.isBookkeeping(name) || !t.hasQuantities(heading.Cell, t.rows) {
		return nil
	}
	for _, f := range []field{randomField, amountField} {
		// A short heading such as "rand" is part of too many words.
		mentions := func(sure string) bool { return len(sure) > 5 && strings.Contains(key(name), sure) }
		if t.kind.holdsBids() && slices.ContainsFunc(f.sure, mentions) &&
			(f.role == roleRandom || t.kind != clockKind) {
			return heading.errRole(f.role)
		}
	}
	if len(absent) > 0 {
		return ask(heading.errorf("there is no product %.60q, and no column for product %s: "+
			"join them with --column %q, or give --ignore-column %[1]q",
			name, quoteAll(absent), absent[0]+"="+name),
			heading.otherUses(answersFor(absent, heading.holds)...)...)
	}
	if t.kind == productsKind || t.kind == biddersKind {
		describes := (aboutPackage().MatchString(name) || aboutBidder().MatchString(name)) &&
			(t.has(roleOpeningPrice) || !openingHeading().MatchString(name))
		for _, r := range []role{roleOpeningPrice, roleSupply} {
			if t.kind == productsKind && !t.has(r) && (r != roleSupply || !t.has(roleBlocks)) && !describes {
				return heading.errorf("this column is not understood, and the table has no %s: "+
					"give --column %q, or --ignore-column %q", r.words(), string(r)+"="+name, name)
			}
		}
		if limitHeading().MatchString(name) {
			return t.errRule(heading)
		}
		return nil
	}
	hasText := t.has(rolePackage) && !t.has(roleProduct) && t.kind.holdsBids()
	switch {
	case statusHeading().MatchString(name):
	case hasText && !t.hasFigures(heading.Cell, t.rows) && holdsLists(t.rows, t.columns[rolePackage]):
		// A yes or a no beside a list is no quantity.
	case hasText && t.couldBeQuantities(heading.Column):
		return ask(heading.errorf("this column may hold quantities or say which rows count, and packages are read from "+
			"the text beside it: give --column %q and --column product=HEADING, --only %q, or --ignore-column %q",
			"quantity="+name, name+"=VALUE", name),
			heading.otherUses()...)
	case len(t.products) > 0 && t.kind != pricesKind && t.couldBeQuantities(heading.Column):
		return ask(heading.errorf("there is no product %.60q, though the column holds quantities: "+
			"add it to the products, or give --ignore-column %[1]q", name),
			heading.otherUses()...)
	}
	return nil
}

func (s spot) errRole(r role) error {
	name := tidy(s.Text)
	return ask(s.errorf("this may be the %s column: give --column %q, or --ignore-column %q",
		r, string(r)+"="+name, name),
		s.otherUses(s.holds(string(r)))...)
}

// couldBeAmounts reports whether a column could take the place of the amounts: most of its figures are within
// three times the amount, some differ from it, and they neither count the rows nor are headed as something else.
func (t *table) couldBeAmounts(heading spot) bool {
	name := heading.Text
	if !t.has(roleAmount) || t.kind == clockKind || t.isBookkeeping(name) || name == "" ||
		aboutPackage().MatchString(name) || aboutTime().MatchString(name) || tellsOutcome(name) {
		return false
	}
	rows, near, differs, countsRows := 0, 0, false, true
	var previous int64
	for _, row := range t.rows {
		figure, amount := t.at(row, heading.Column).hundredths(), t.cell(row, roleAmount).hundredths()
		if figure == 0 || amount == 0 {
			continue
		}
		if max(figure, amount)/3 <= min(figure, amount) {
			near++
		}
		differs = differs || figure != amount
		countsRows = countsRows && (rows == 0 || figure == previous+100)
		previous = figure
		rows++
	}
	// Two figures can follow each other by chance, unless they are 1 and 2.
	isSerial := countsRows && (rows > 2 || previous == 200)
	return 2*near > rows && differs && !isSerial
}

// hundredths returns the size of a cell's figure, whatever its unit, or 0 if it has none.
func (s spot) hundredths() int64 {
	if s, _ = s.cutSuffix(); s.isEmpty() || s.Marks&sheet.Date != 0 {
		return 0
	}
	value, _, _ := s.number(false)
	n, _ := value.round(2).units(2, math.MaxInt64)
	return n
}

func (t *table) errRule(heading spot) error {
	return ask(heading.errorf("this column looks like a rule, which a table of %s does not hold: "+
		"put it in an auction file, or give --ignore-column %q", t.kind.name, tidy(heading.Text)),
		heading.otherUses()...)
}

// couldBeQuantities reports whether a column has small whole numbers, not all 0,
// that neither count the rows nor add up each row's licences.
func (t *table) couldBeQuantities(column int32) bool {
	// A product that the set-up lacks is taken to have at most twice the largest supply, or 10.
	most := 2 * max(5, slices.Max(slices.AppendSeq([]int{0}, maps.Values(t.reader.supplies))))
	// Two rows can count or add up by chance. Row numbers do not stand among the products.
	amongProducts := len(t.products) > 0 && t.products[0].column < column && column < t.columns[roleAmount]
	someAboveZero, countsRows, addsUp := false, len(t.rows) > 2 && !amongProducts, true
	previous := 0
	for i, row := range t.rows {
		n, err := t.at(row, column).quantity("")
		if err != nil || n > most {
			return false
		}
		p, _ := t.lots(row) // A fault in the row is reported when it is read.
		licences := 0
		for _, lot := range p {
			licences += lot.Quantity
		}
		someAboveZero = someAboveZero || n > 0
		countsRows = countsRows && (i == 0 || n == previous+1)
		addsUp = addsUp && n == licences
		previous = n
	}
	return someAboveZero && !countsRows && (!addsUp || len(t.rows) < 3)
}

var numberTail = lazyRegexp(`^\d{1,3}(\.\d+)?$`)

// unheadedColumns returns the columns that have cells and no heading. It
// refuses a number in one, unless it leads the table as row numbers do: an
// amount whose commas are not quoted spills into such cells.
func (t *table) unheadedColumns() ([]int32, error) {
	figures, found := t.figureColumns(), map[int32]bool{}
	for _, row := range t.rows {
		for _, cell := range row.Cells {
			if figures[cell.Column] {
				continue
			}
			headed := t.header.At(cell.Column).Text != ""
			spilled := headed && row.Fields > t.header.Fields && figures[cell.Column-1] &&
				numberTail().MatchString(cell.Text) && !t.isRole(cell.Column)
			if spilled || !headed && cell.Column > t.header.Cells[0].Column && isNumeral(cell.Text) {
				err := spot{cell, t, row.Number}.errorf("the row has more cells than the header has headings: " +
					"put a number that holds commas in quotes, or give the column a heading")
				if t.reader.drafts == nil {
					return nil, err
				}
				t.reader.drafts.spoilt[origin{t, row.Number}] = err
				break
			}
			if !headed {
				found[cell.Column] = true
			}
		}
	}
	return slices.Sorted(maps.Keys(found)), nil
}
