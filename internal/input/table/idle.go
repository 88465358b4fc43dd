package table

import (
	"fmt"
	"slices"
	"strings"
	"sync"
	"unicode"

	"github.com/coreclock/coreclock/internal/input/sheet"
)

// This file decides whether a column can be left out unasked. It can if it sets no rows apart
// from the others. The words below are those known to be harmless, so one that is missing
// costs the user a flag.

var (
	aboutBidder  = lazyRegexp(`(?i)name|\bnom\b|contact|mail|phone|address|country|pays|\bcity|\bby\b`)
	aboutPackage = lazyRegexp(`(?i)descri|region|area|province|mhz|ghz|freq|band|pop|total|points`)
	aboutTime    = lazyRegexp(`(?i)\bdate|time|received|submitted|entered`)
	aboutOutcome = lazyRegexp(`(?i)\brank|\bw[io]n(ner|ning|s)?\b|gagn`)
	// fared are values that say how a bid fared, or in which stage it was made.
	fared = keys(`clock, primary, supplementary, won, lost, win, lose, winning, losing, winner, loser,
		gagnant, perdant`)

	statusHeading = lazyRegexp(`(?i)status|statut|valid|active|include|exclude|accepted|incumbent|entrant|eligible|` +
		`qualif|check|flag|\?\s*$|` + withdrawnWords)
)

// checkIdle refuses a column with no role, unless it cannot matter.
func (t *table) checkIdle(heading spot) error {
	// A row too many in these tables is refused as a repeat, or shows as a difference.
	if t.kind == pricesKind || t.kind == resultsKind {
		return nil
	}
	name := tidy(heading.Text)
	cells, values := t.valuesUnder(heading.Column)
	var why string
	switch {
	case len(values) == 0 || len(values) == 1 && values[0] == "":
		return nil
	case t.kind.listsBids() && limitHeading().MatchString(name):
		return t.errRule(heading)
	case len(values) > 1 && t.describes(name, cells, values):
		if t.couldBeAmounts(heading) && !t.staysWhereAmountsChange(cells) {
			return heading.errRole(roleAmount)
		}
	case t.kind.holdsBids() && slices.ContainsFunc(values, func(v string) bool { return strings.EqualFold(v, "or") }):
		return ask(heading.errorf("OR bids are not supported, since a bidder wins at most one of its bids: "+
			"write each combination as a bid, or give --ignore-column %q", name),
			heading.otherUses()...)
	case len(values) == 1:
		why = t.doubtConstant(name, values[0])
	case slices.Contains(values, ""):
		why = "it has text on only some rows"
	case len(values) < len(cells):
		why = "it splits the rows into groups"
	default:
		why = "it says something different of each row"
	}
	if why == "" {
		return nil
	}
	advice := fmt.Sprintf("choose the rows with --only %q", name+"=VALUE")
	switch {
	case name == "":
		advice = "give it a heading and choose the rows with --only"
	case slices.Contains(values, ""):
		advice += fmt.Sprintf(" (%q takes the empty ones)", name+"=")
	}
	return ask(heading.errorf("this column may say which rows count or what they mean, since %s. It has %s: %s, "+
		"or give --ignore-column %q", why, quoteAll(values), advice, name),
		heading.otherUses(heading.only(values)...)...)
}

// valuesUnder returns a column's cells, one for each row, and its different values. The rows of
// one bid share a value that only one of them has.
func (t *table) valuesUnder(column int32) (cells, values []string) {
	ofBid, seen := map[string]string{}, map[string]bool{}
	long := t.has(roleProduct) && t.has(rolePackage)
	for _, row := range t.rows {
		if cell := t.at(row, column); long && !cell.isEmpty() {
			ofBid[t.bidKey(row)] = tidy(cell.Text)
		}
	}
	for _, row := range t.rows {
		value := ""
		if cell := t.at(row, column); !cell.isEmpty() {
			value = tidy(cell.Text)
		} else if len(ofBid) > 0 {
			value = ofBid[t.bidKey(row)]
		}
		cell := loose(value)
		if cells = append(cells, cell); !seen[cell] {
			seen[cell], values = true, append(values, value)
		}
	}
	return cells, values
}

// doubtConstant returns why a column with one value may matter, or "". A unit is left for [spot.scale] to ask about.
func (t *table) doubtConstant(heading, value string) string {
	if _, exponent := cutScale("(" + value + ")"); exponent > 0 || scaleAnywhere().MatchString(value) {
		t.context = append(t.context, heading+" ("+value+")")
	}
	no, negative := figureOf(value) == "0", withdrawn().MatchString(heading)
	if negative && !no || !negative && no && t.kind.holdsBids() && statusHeading().MatchString(heading) {
		return "it seems to rule out every row"
	}
	return ""
}

// describes reports whether a column of several values only tells more of what the rows hold already.
func (t *table) describes(heading string, cells, values []string) bool {
	all := func(holds func(string) bool) bool {
		return !slices.ContainsFunc(values, func(value string) bool { return !holds(value) })
	}
	whole, _ := spellings(heading)
	isSetup := t.kind == productsKind || t.kind == biddersKind
	// A word more than the others have, as in "17:01 late", is a remark.
	isFigure := func(value string) bool {
		return isNumeral(value) ||
			strings.ContainsFunc(value, unicode.IsDigit) && len(strings.Fields(value)) == len(strings.Fields(values[0]))
	}
	switch {
	case withdrawn().MatchString(heading):
		return false
	case tellsOutcome(heading), all(func(v string) bool { return v == "" || slices.Contains(fared, key(v)) }):
		return true
	case isSetup && (aboutBidder().MatchString(heading) || aboutPackage().MatchString(heading)):
		return true
	case statusHeading().MatchString(heading) || slices.Contains(values, "") || all(isMark):
		return false
	case aboutPackage().MatchString(heading) && t.byPackage().decides(cells),
		packageTextField.fits(heading) && t.byPackage().isNamedBy(cells):
		return true
	case all(isFigure):
		return t.isMeasure(heading, cells, values)
	}
	// What is left can only be another name for each bidder or package. A few words could as well be a status.
	isName := aboutBidder().MatchString(heading) || bidderField.fits(heading) ||
		isSetup && !slices.Contains(bookkeeping, whole) || len(values) > 3 && len(values) < len(cells)
	return isName && (t.byBidder().isNamedBy(cells) || t.byPackage().isNamedBy(cells))
}

// staysWhereAmountsChange reports whether a column is fixed for each bidder, as a deposit is,
// or for each package, as an opening value is, while the amounts are not.
func (t *table) staysWhereAmountsChange(cells []string) bool {
	amounts, _ := t.valuesUnder(t.columns[roleAmount])
	return slices.ContainsFunc([]grouping{t.byBidder(), t.byPackage()}, func(g grouping) bool {
		return g.decides(cells) && !g.decides(amounts)
	})
}

// tellsOutcome reports whether a heading speaks of who won or of what they paid.
func tellsOutcome(heading string) bool {
	whole, parts := spellings(heading)
	isResult := func(f field) bool { return f.role != roleBid && f.fit(whole, parts) == sure }
	return aboutOutcome().MatchString(heading) || slices.ContainsFunc(resultsKind.fields[1:], isResult)
}

// isMeasure reports whether a column of numbers, dates or codes counts or measures the
// rows, as a time or a size does, and does not sort them, as a round or a scenario does.
func (t *table) isMeasure(heading string, cells, values []string) bool {
	repeats := len(cells) - len(values)
	switch {
	case repeats == 0:
		return true
	case len(values) == 2 && slices.Contains(values, "0"):
		return false
	case !t.kind.listsBids() && t.kind != assignmentKind:
		return true // Other tables refuse a repeated row, so two cannot be pooled.
	case len(values) > 3 && 4*repeats <= len(cells):
		return true
	case t.byPackage().decides(cells) && len(t.byPackage()) < len(cells)-1,
		aboutTime().MatchString(heading) && t.byBidder().decides(cells), t.byBidder().isNamedBy(cells):
		return true
	case t.has(roleProduct) && t.has(rolePackage):
		return t.byBid().isNamedBy(cells)
	}
	// Each bidder may number its own bids.
	numbers := map[[2]string]bool{}
	for i, row := range t.rows {
		numbers[[2]string{t.label(row), cells[i]}] = true
	}
	return len(numbers) == len(cells) && packageIDField.fits(heading)
}

// grouping holds the positions of the rows that have something in common, such as their bidder.
type grouping map[string][]int

// groupBy waits until the grouping is needed, since that of packages takes a look at every cell.
func (t *table) groupBy(key func(sheet.Row) string) func() grouping {
	return sync.OnceValue(func() grouping {
		rows := grouping{}
		for i, row := range t.rows {
			k := key(row)
			rows[k] = append(rows[k], i)
		}
		return rows
	})
}

// decides reports whether the rows of each group have the same cell.
func (g grouping) decides(cells []string) bool {
	for _, rows := range g {
		if slices.ContainsFunc(rows, func(i int) bool { return cells[i] != cells[rows[0]] }) {
			return false
		}
	}
	return true
}

// isNamedBy reports whether each group has a cell of its own.
func (g grouping) isNamedBy(cells []string) bool {
	return g.decides(cells) && len(g) == countDifferent(cells)
}

func countDifferent(texts []string) int {
	return len(slices.Compact(slices.Sorted(slices.Values(texts))))
}

// packageKey is the same for rows that write the same licences in the same way.
func (t *table) packageKey(row sheet.Row) string {
	var key strings.Builder
	for _, r := range []role{roleProduct, roleQuantity, roleBlocks} {
		key.WriteString(t.cell(row, r).Text + "\x00")
	}
	if t.listsPackages() {
		key.WriteString(t.cell(row, rolePackage).Text)
	}
	for _, p := range t.products {
		if cell := t.at(row, p.column); cell.Text != "0" && !cell.isEmpty() {
			key.WriteString(p.id + "\x00" + cell.Text + "\x00")
		}
	}
	return key.String()
}

// bidKey is the same for the rows of one bid, where a bid has a row for each product.
func (t *table) bidKey(row sheet.Row) string {
	return looksOf(t.label(row)) + "\x00" + tidy(t.cell(row, rolePackage).Text)
}
