package table

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/coreclock/coreclock/internal/input/sheet"
)

// This file reads amounts that are written in thousands, millions or billions.

// Scales are the values of [Options.AmountsIn]. Each is 1,000 times the one before.
var Scales = []string{"units", "thousands", "millions", "billions"}

const (
	shortScales = `k|m|mm|mn|mln|mio\.?|bn|mrd\.?`
	longScales  = `thousands?|milliers|tausend|tsd\.?|million(?:s|en)?|billions?|milliard(?:s|en)|` +
		`['’]?000(?:[,' ]?000)?(?:['’]?s)?`
	anyScale  = `(` + shortScales + `|` + longScales + `)`
	moneyWord = `(?:` + currencies + `|dollars|euros?|pounds)`
)

// scalePhrase matches "£m", "M$", "in millions of dollars", "($000)" and the like. A short
// form needs a currency or brackets, or it could be part of a name. Each alternative
// captures the scale.
const scalePhrase = `(?:(?:in|en)\s+)?(?:` + moneyWord + `[\s,]*(?:in\s+)?` + anyScale + `|` +
	anyScale + `\s*(?:of\s+|de\s+|d['’])?` + moneyWord + `|` +
	`(thousands|millions|billions|milliers|millionen|mio\.?|['’]000s?|000s))|[(\[](?:in\s+)?` + anyScale + `[)\]]`

var (
	scaleAtEnd    = lazyRegexp(`(?i)(?:^|[\s(\[_,]+)(?:` + scalePhrase + `)[\s)\]]*$`)
	scaleAnywhere = lazyRegexp(`(?i)(?:^|[^\pL\d\s,.]|(?:^|[^\d\s])[\s,]+)(?:` + scalePhrase + `)(?:$|[^\pL\d])`)
	scaleSuffix   = lazyRegexp(`(?i)^(.*\d) ?(` + shortScales + `|thousand|million|billion) ?(` + currencies + `)?$`)
)

// exponentOf returns the power of ten of a scale that the patterns above have matched.
func exponentOf(scale string) int {
	switch scale = strings.ToLower(scale); {
	case strings.Contains(scale, "000"):
		return strings.Count(scale, "0")
	case strings.HasPrefix(scale, "b") || strings.HasPrefix(scale, "mrd") || strings.HasPrefix(scale, "milliard"):
		return 9
	case strings.HasPrefix(scale, "m") && scale != "milliers":
		return 6
	}
	return 3
}

// cutScale takes a scale off the end of a heading, and returns its power of ten.
func cutScale(heading string) (rest string, exponent int) {
	match := scaleAtEnd().FindStringSubmatch(heading)
	if match == nil {
		return heading, 0
	}
	return strings.TrimSuffix(heading, match[0]), exponentOf(cmp.Or(match[1:]...))
}

// cutSuffix takes the scale out of an amount such as "£28m".
func (s spot) cutSuffix() (rest spot, exponent int) {
	if s.Kind == sheet.Text && !isDigits(s.Text) {
		if match := scaleSuffix().FindStringSubmatch(tidy(s.Text)); match != nil {
			s.Text, exponent = match[1]+match[3], exponentOf(match[2])
		}
	}
	return s, exponent
}

// scale returns the power of ten by which the cell's amount is multiplied: that of
// its heading, or else that of the flag. It refuses where only something beside the
// table states one, since that need not be meant for this column.
func (s spot) scale() (int, error) {
	t, flag := s.table, s.table.reader.AmountsIn
	if flag == "" && s.Marks&sheet.UnitShown != 0 {
		return 0, ask(s.errorf("the cell holds %s, and its format shows a unit such as millions beside it: "+
			"say which with --amounts-in %s", s.quoted(), strings.Join(Scales, "|")),
			answersOnScale...)
	}
	if exponent, known := t.scales[s.Column]; known {
		return exponent, nil
	}
	exponent := 0
	if heading := t.header.At(s.Column).Text; !t.reader.products.exact[unquote(heading)] {
		_, exponent = cutScale(strings.TrimSpace(heading))
		if exponent == 0 && flag == "" && scaleAnywhere().MatchString(heading) {
			t.context = append(t.context, heading)
		}
	}
	if i := slices.IndexFunc(t.context, scaleAnywhere().MatchString); exponent == 0 && flag == "" && i >= 0 {
		return 0, ask(s.errorf("%.80q speaks of thousands or millions: say what the amounts are in with --amounts-in %s",
			tidy(t.context[i]), strings.Join(Scales, "|")),
			answersOnScale...)
	}
	if exponent == 0 && flag != "" {
		exponent = 3 * slices.Index(Scales, flag)
	}
	if exponent > 0 && !slices.Contains(slices.Collect(maps.Values(t.scales)), exponent) {
		t.notef("read the amounts of column %s as %s", t.columnName(s.Column), Scales[exponent/3])
	}
	t.scales[s.Column] = exponent
	return exponent, nil
}
