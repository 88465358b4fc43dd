package table

import (
	"errors"
	"strconv"
	"strings"
	"unicode"

	"golang.org/x/text/width"
)

// numeral is a number as somebody spelt it.
type numeral struct {
	// value takes an open mark as the decimal mark.
	value decimal
	// mark is the decimal mark, '.' or ',', that the spelling shows, or else 0.
	mark byte
	// open is the mark of a spelling such as 1,234, which may group digits or
	// start decimals, or else 0.
	open byte
	// shown counts the digits of a spelling such as 1.23E+09, whose exponent
	// stands for digits that are left out. It is 0 for any other spelling.
	shown int
	// currency is what stands beside the number, and before whether it leads.
	currency string
	before   bool
}

var (
	errNotNumber = errors.New("is not a number")
	errNegative  = errors.New("is negative")
)

const (
	// maxNumeralBytes and maxExponent keep arithmetic on hostile text cheap.
	maxNumeralBytes = 120
	maxExponent     = 400

	// No k$, M$ or ¢ is here, since these change what the digits mean.
	currencyCodes = `CAD|USD|EUR|GBP|AUD|NZD|CHF|JPY|INR|MXN|BRL|DKK|NOK|SEK|PLN|CZK|HKD|SGD`
	currencies    = `(?i:(?:CAN|CA|C|US|AU|A|NZ|HK|R) ?\$|(?:(?:` + currencyCodes + `) ?)?[$€£¥₹]` +
		`(?: ?(?:` + currencyCodes + `|CAN|CA|US))?|` + currencyCodes + `|Rs\.?)`
)

var (
	currencyBefore = lazyRegexp(`^` + currencies + ` *`)
	currencyAfter  = lazyRegexp(` *` + currencies + `$`)
	grouped        = lazyRegexp(`^[1-9]\d{0,2}((,\d{3})+|(\.\d{3})+|( \d{3})+|('\d{3})+)$`)
	groupMarks     = strings.NewReplacer(",", "", ".", "", " ", "", "'", "")
	// lakhs is the grouping of South Asia, as in 1,23,45,678.
	lakhs = lazyRegexp(`^[1-9]\d?(,\d\d)+,\d{3}$`)
)

// parseNumeral reads a number that is not negative, in any usual spelling.
func parseNumeral(text string) (numeral, error) {
	if len(text) > maxNumeralBytes {
		text = strings.TrimSpace(text)
	}
	if text == "" || len(text) > maxNumeralBytes {
		return numeral{}, errNotNumber
	}
	if isDigits(text) {
		return numeral{value: newDecimal(text, 0)}, nil
	}
	text, negative := cutSign(strings.TrimSpace(strings.Map(plainRune, width.Fold.String(text))))
	if !strings.ContainsAny(text, "0123456789-") {
		return numeral{}, errNotNumber
	}
	text, currency, before := cutCurrency(text)
	if currency != "" && text == "-" { // how an accounting format shows zero
		text = "0"
	}
	text, negativeInside := cutSign(text)
	n, err := parseDigits(text)
	if err == nil && (negative || negativeInside) && n.value.digits != "" {
		return numeral{}, errNegative
	}
	n.currency, n.before = currency, before
	return n, err
}

func plainRune(r rune) rune {
	switch {
	case unicode.IsSpace(r):
		return ' '
	case unicode.Is(unicode.Cf, r):
		return -1
	case r == '’':
		return '\''
	case r == '−' || r == '–' || r == '—':
		return '-'
	}
	return r
}

// cutCurrency takes the currency off either end of a text that is not empty.
func cutCurrency(text string) (rest, currency string, before bool) {
	if !isDigits(text[:1]) {
		if currency = currencyBefore().FindString(text); currency != "" {
			return text[len(currency):], currency, true
		}
	}
	if end := strings.LastIndexAny(text, "0123456789-") + 1; end < len(text) {
		currency = currencyAfter().FindString(text[end:])
	}
	return text[:len(text)-len(currency)], currency, false
}

func cutSign(text string) (rest string, negative bool) {
	if inside, ok := strings.CutPrefix(text, "("); ok && strings.HasSuffix(inside, ")") {
		return strings.TrimSuffix(inside, ")"), true
	}
	if rest, ok := strings.CutPrefix(text, "-"); ok {
		return rest, true
	}
	return strings.TrimPrefix(text, "+"), false
}

// parseDigits reads digits with their grouping, decimal mark and exponent.
func parseDigits(text string) (n numeral, err error) {
	exponent, scientific := 0, false
	if e := strings.IndexAny(text, "eE"); e >= 0 {
		if exponent, err = strconv.Atoi(text[e+1:]); err != nil || exponent > maxExponent || exponent < -maxExponent {
			return n, errNotNumber
		}
		text, scientific = text[:e], true
	}
	whole, fraction := text, ""
	if last := strings.LastIndexAny(text, ".,"); last >= 0 && strings.IndexByte(text, text[last]) == last {
		whole, fraction, n.mark = text[:last], text[last+1:], text[last]
		if !scientific && isDigits(whole) && len(whole) <= 3 && grouped().MatchString(text) {
			n.mark, n.open = 0, n.mark
		}
	} else if last >= 0 {
		n.mark = otherMark(text[last])
	}
	if !isDigits(whole) && (grouped().MatchString(whole) || lakhs().MatchString(whole)) {
		whole = groupMarks.Replace(whole)
	}
	if whole+fraction == "" || !isDigits(whole+fraction) {
		return numeral{}, errNotNumber
	}
	n.value = newDecimal(whole+fraction, exponent-len(fraction))
	if exponent > len(fraction) && n.value.digits != "" {
		n.shown = len(whole + fraction)
	}
	return n, nil
}

// with returns the value where the decimal mark is known.
func (n numeral) with(mark byte) decimal {
	if n.open != 0 && n.open != mark {
		return decimal{n.value.digits, n.value.exponent + 3}
	}
	return n.value
}

func otherMark(mark byte) byte { return '.' + ',' - mark }

func isDigits(text string) bool {
	return !strings.ContainsFunc(text, func(r rune) bool { return r < '0' || r > '9' })
}

func isNumeral(text string) bool {
	_, err := parseNumeral(text)
	return !errors.Is(err, errNotNumber)
}

// isDash reports whether a cell holds only the dash that stands for nothing.
func isDash(text string) bool {
	return strings.Trim(strings.Map(plainRune, text), " -") == ""
}
