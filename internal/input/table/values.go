package table

import (
	"cmp"
	"errors"
	"math"
	"strings"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/input/sheet"
	"github.com/coreclock/coreclock/internal/output/display"
)

// A spreadsheet shortens a number of autoShortened digits or more without being
// asked, to at most autoShown digits, and saves it so in CSV.
const (
	autoShortened = 12
	autoShown     = 6
)

// spot is a cell and where it stands.
type spot struct {
	sheet.Cell
	table *table
	row   int
}

func (s spot) isEmpty() bool {
	return s.Text == "" || !isDigits(s.Text[:1]) && isDash(s.Text)
}

func (s spot) unsaved() error {
	return s.errorf("the workbook holds a formula but not its result: open it in a spreadsheet and save it again")
}

// name reads an id.
func (s spot) name() (string, error) {
	if s.Kind == sheet.Unsaved {
		return "", s.unsaved()
	}
	name := unquote(s.Text)
	if err := auction.CheckName(name); err != nil {
		return "", cmp.Or(s.checkSection(), s.errorf("%w", err))
	}
	if spreadsheetError().MatchString(s.Text) {
		return "", s.errorf("%s is a spreadsheet's error, and not a name", s.quoted())
	}
	return name, nil
}

// number reads a cell exactly. Where decimals are not in play, 1,234 is a thousand and more.
func (s spot) number(decimalsInPlay bool) (decimal, numeral, error) {
	n, err := parseNumeral(s.Text)
	flag := s.table.reader.mark
	switch {
	case s.Kind == sheet.Unsaved:
		err = s.unsaved()
	case s.Text == "":
		err = cmp.Or(s.checkSection(), s.errorf("the cell is empty"))
	case err != nil:
		err = s.errorf("%s %w", s.quoted(), err)
	case s.Kind == sheet.Number:
		// Digits past those that a spreadsheet keeps are the noise of its binary fractions.
		n.shown = 0
		return n.value.round(max(sheet.Digits-n.value.magnitude(), 0)), n, nil
	case flag != 0 && n.mark != 0 && n.mark != flag:
		err = s.errorf("%s is not written with a decimal %s: it does not go with --decimal-mark %[2]s",
			s.quoted(), markNames[flag])
	case n.open == 0:
		return n.value, n, nil
	case cmp.Or(flag, s.table.decimalMark()) != 0:
		return n.with(cmp.Or(flag, s.table.decimalMark())), n, nil
	case n.open == ',' && (!decimalsInPlay || n.before && strings.ContainsAny(n.currency, "$£")):
		return n.with('.'), n, nil
	default:
		thousands, _ := n.with(otherMark(n.open)).units(0, math.MaxInt64)
		err = ask(s.errorf("%s is ambiguous: it is %d with --decimal-mark %s, and %s with --decimal-mark %s",
			s.quoted(), thousands, markNames[otherMark(n.open)],
			n.value.rat().FloatString(n.value.places()), markNames[n.open]),
			Answer{"It is " + display.Number(thousands), "decimal-mark=" + markNames[otherMark(n.open)]},
			Answer{"It is " + n.value.rat().FloatString(n.value.places()) + ", with a decimal " + markNames[n.open],
				"decimal-mark=" + markNames[n.open]})
	}
	return decimal{}, n, err
}

var markNames = map[byte]string{'.': "point", ',': "comma"}

// decimalMark returns the mark on which the table's other numbers agree, or 0.
func (t *table) decimalMark() byte {
	if t.marks == nil {
		t.marks = map[byte]bool{}
		columns := t.figureColumns()
		for _, row := range t.body {
			for _, cell := range row.Cells {
				if cell.Kind == sheet.Text && columns[cell.Column] && !isDigits(cell.Text) {
					n, _ := parseNumeral(cell.Text)
					t.marks[n.mark] = true
				}
			}
		}
	}
	switch {
	case t.marks['.'] == t.marks[',']:
		return 0
	case t.marks['.']:
		return '.'
	}
	return ','
}

// checkKept refuses a number of which a spreadsheet may have dropped digits.
func (s spot) checkKept(value decimal, n numeral, places int) error {
	switch {
	case s.table.reader.TrustRounded || value.digits == "":
	case n.shown >= autoShown || n.shown > 0 && value.magnitude() >= autoShortened:
		return ask(s.errorf("%s is how a spreadsheet shortens a longer number, so digits may be lost: "+
			"save it again with all of them, or give --trust-rounded if it is exact", s.quoted()),
			answerExact)
	case s.Kind == sheet.Number && value.magnitude()+places > sheet.Digits && len(value.digits) <= sheet.Digits:
		return ask(s.errorf("%s may be rounded, since a spreadsheet keeps %d digits of a number: "+
			"enter it as text, or give --trust-rounded if it is exact", s.quoted(), sheet.Digits),
			answerExact)
	}
	return nil
}

// whole reads a number that has no decimals and is no amount.
func (s spot) whole(most int64) (int64, error) {
	value, n, err := s.number(false)
	if err != nil {
		return 0, err
	}
	units, err := value.units(0, most)
	if err != nil || n.currency != "" {
		return 0, s.errorf("%s is not a whole number from 0 to %d", s.quoted(), most)
	}
	return units, s.checkKept(value, n, 0)
}

// wholeOrZero reads an empty cell as 0.
func (s spot) wholeOrZero(most int64) (int64, error) {
	if s.Text == "0" || s.isEmpty() {
		return 0, nil
	}
	return s.whole(most)
}

// pending is an amount that waits for the number of decimals to be known.
type pending struct {
	spot
	value    decimal
	spelling numeral
	set      func(auction.Money)
	// mark, if set, decides what becomes of an error.
	mark func(error) error
}

// money reads an amount, which [Reader.settle] hands to set.
func (s spot) money(set func(auction.Money)) error {
	r := s.table.reader
	value, n, err := s.amount()
	if err == nil {
		r.pending = append(r.pending, pending{s, value, n, set, nil})
	}
	return err
}

// amount reads a cell of money, in whole units of the currency.
func (s spot) amount() (decimal, numeral, error) {
	if s.Marks&sheet.Date != 0 {
		return decimal{}, numeral{}, s.errorf("the workbook shows this cell as a date, " +
			"so the amount may have been changed when it was typed: give it a number's format")
	}
	bare, own := s.cutSuffix()
	exponent, err := own, error(nil)
	if own == 0 {
		exponent, err = s.scale()
	}
	if err != nil {
		return decimal{}, numeral{}, err
	}
	value, n, err := bare.number(s.table.reader.decimals != 0 || exponent > 0)
	return newDecimal(value.digits, value.exponent+exponent), n, err
}

// settle infers the decimals, unless they are stated, as the fewest that write
// every amount exactly. It then turns the amounts into minor units.
func (r *Reader) settle() error {
	amounts := r.pending
	r.pending = nil
	inferred := r.decimals == unknown
	if inferred {
		r.decimals = 0
		for _, p := range amounts {
			r.decimals = max(r.decimals, min(p.value.places(), auction.MaxDecimals))
		}
	}
	var shortened, rounded, foreign tally
	currency := ""
	for _, p := range amounts {
		if r.Round && p.value.places() > r.decimals {
			p.value = p.value.round(r.decimals)
			rounded.add(p.spot)
		}
		units, err := p.minorUnits(inferred)
		if err != nil && p.mark != nil {
			if err = p.mark(err); err == nil {
				continue
			}
		}
		if err != nil {
			return err
		}
		if p.spelling.shown > 0 && !r.TrustRounded {
			shortened.add(p.spot)
		}
		if own := tidy(cmp.Or(p.spelling.currency, p.table.page.Currency(p.Cell))); own != "" {
			if currency = cmp.Or(currency, own); loose(own) != loose(currency) {
				foreign.add(p.spot)
			}
		}
		p.set(auction.Money(units))
	}
	foreign.note("is in another currency than the " + currency + " before it, and nothing is converted")
	shortened.note("is taken as exact, though its exponent may hide digits")
	rounded.note("is rounded to " + display.Count(r.decimals, "decimal"))
	return nil
}

// minorUnits takes whether the decimals were inferred from the amounts.
func (p pending) minorUnits(inferred bool) (int64, error) {
	r := p.table.reader
	most := auction.MaxMoney
	if p.table.kind == resultsKind { // which holds sums of amounts
		most = math.MaxInt64
	}
	units, err := p.value.units(r.decimals, int64(most))
	lost := p.checkKept(p.value, p.spelling, r.decimals)
	switch {
	case inferred && r.decimals > 0 && (err != nil || lost != nil && p.Kind == sheet.Number):
		return 0, p.errorf("%s cannot be kept exactly with the %s that the amounts have: "+
			"if they are computed, round them, as with --decimals 0 --round-amounts",
			p.quoted(), display.Count(r.decimals, "decimal"))
	case errors.Is(err, errFraction):
		return 0, ask(p.errorf("%s has %s, and the auction has %d: "+
			"set that with --decimals, or round to it with --round-amounts",
			p.quoted(), display.Count(p.value.places(), "decimal"), r.decimals),
			Answer{"Round such amounts", "round-amounts"})
	case err != nil && r.decimals > 0:
		return 0, p.errorf("%s is over the limit, which with %s is %s: "+
			"set fewer with --decimals, and round to them with --round-amounts",
			p.quoted(), display.Count(r.decimals, "decimal"), display.Amount(most, r.decimals))
	case err != nil:
		return 0, p.errorf("%s is over the limit of %s", p.quoted(), display.Amount(most, 0))
	}
	return units, lost
}

// percent reads 2.5 or 2.5%.
func (s spot) percent() (auction.Percent, error) {
	s.Text = strings.TrimSuffix(tidy(s.Text), "%")
	value, _, err := s.number(true)
	if err != nil {
		return 0, err
	}
	units, err := value.units(2, int64(auction.MaxPercent))
	switch p := auction.Percent(units); {
	case err != nil || p < 1:
		return 0, s.errorf("%s is not a percentage from 0.01 to %s with at most two decimals",
			s.quoted(), auction.MaxPercent)
	case s.Kind == sheet.Number && p < auction.OnePercent:
		return 0, s.errorf("%s is ambiguous, since a spreadsheet stores 5%% as 0.05: enter it as text, "+
			"or as a plain number of percent", s.quoted())
	default:
		return p, nil
	}
}
