package table

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/coreclock/coreclock/internal/input/sheet"
)

// This file serves a web page, whose user can give no flags. What a flag would settle is
// put as a question, and the file is then read again with all the answers so far.

// Answer is one way to settle a doubt about a file.
type Answer struct {
	Text string
	// Setting is for [NewAsker].
	Setting string
}

// doubt is an error that an answer would settle.
type doubt struct {
	error
	answers []Answer
}

func (d doubt) Unwrap() error { return d.error }

func ask(err error, answers ...Answer) error { return doubt{err, answers} }

// Question words an error about the named file with no flag, and returns the answers that would settle it, if any.
func Question(name string, err error) (text string, answers []Answer) {
	d, _ := errors.AsType[doubt](err)
	return withoutFlags(name, err.Error()), d.answers
}

// advice matches, outside of quotes, the ends of clauses and what only a command line can do.
var advice = lazyRegexp(`"(?:\\.|[^"\\])*"|([:;.] )|(--[a-z]| as in )`)

// withoutFlags ends a message before the clause that first names a flag. The file's name may hold anything.
func withoutFlags(name, message string) string {
	start, end := 0, 0
	if strings.HasPrefix(message, name) {
		start = len(name)
	}
	for _, at := range advice().FindAllStringSubmatchIndex(message[start:], -1) {
		if at[2] >= 0 {
			end = start + at[0]
		} else if at[4] >= 0 {
			return cmp.Or(message[:end], "the answers do not fit the file: choose it again")
		}
	}
	return message
}

// asking is what only a reader from [NewAsker] has.
type asking struct {
	asks bool
	// sheet is the only one to read.
	sheet string
	// marksDoubts makes a fault of each doubtful cell, and skipsUnknown leaves out rows of demand for no product.
	marksDoubts, skipsUnknown bool
}

// NewAsker returns a reader of the named file, with the settings of the answers so far. Its notes name no flag.
func NewAsker(name, bidder string, settings []string, note func(string)) (*Reader, error) {
	a := asking{asks: true}
	o := Options{OneBidder: bidder, Note: func(text string) { note(withoutFlags(name, text)) }}
	texts := map[string]*string{
		"sheet": &a.sheet, "decimal-mark": &o.DecimalMark, "encoding": &o.Encoding, "amounts-in": &o.AmountsIn,
		"totals": &o.Totals, "struck": &o.Struck,
	}
	lists := map[string]*[]string{"column": &o.Columns, "ignore-column": &o.Ignored, "only": &o.Only}
	switches := map[string]*bool{
		"trust-rounded": &o.TrustRounded, "round-amounts": &o.Round, "fill-down": &o.FillDown,
		"row-per-bid": &o.RowPerBid, "column-per-package": &o.ColumnPerPackage, "all-sheets": &o.AllSheets,
		"mark-doubts": &a.marksDoubts, "skip-unknown": &a.skipsUnknown,
	}
	for _, setting := range settings {
		switch option, value, _ := strings.Cut(setting, "="); {
		case texts[option] != nil:
			*texts[option] = value
		case lists[option] != nil:
			*lists[option] = append(*lists[option], value)
		case switches[option] != nil:
			*switches[option] = true
		default:
			return nil, fmt.Errorf("%.60q answers no question", setting)
		}
	}
	r, err := NewReader(o)
	if err == nil {
		r.asking = a
	}
	return r, err
}

// mostAnswers bounds those that are made from a file's sheets, headings or values.
const mostAnswers = 12

func answersFor[T any](items []T, answer func(T) Answer) []Answer {
	return each(items[:min(len(items), mostAnswers)], answer)
}

var (
	answerExact      = Answer{"The numbers are exact", "trust-rounded"}
	answerKeepStruck = Answer{"Read all such rows", "struck=keep"}
	answersOnTotals  = []Answer{{"It is a total: leave it out", "totals=skip"}, {"It is a bid", "totals=keep"}}
	answersOnScale   = each(Scales, func(scale string) Answer {
		return Answer{"The amounts are in " + scale, "amounts-in=" + scale}
	})
	answersOnEncoding = []Answer{
		{"Western European", "encoding=" + sheet.Fallback}, {"Central European", "encoding=windows-1250"},
		{"Cyrillic", "encoding=windows-1251"}, {"Greek", "encoding=windows-1253"}, {"Turkish", "encoding=windows-1254"},
		{"Mac", "encoding=macintosh"}, {"Japanese", "encoding=shift_jis"}, {"Chinese", "encoding=gb18030"},
		{"Korean", "encoding=euc-kr"},
	}
)

func answersOnSheets(pages []page) []Answer {
	return answersFor(pages, func(p page) Answer {
		return Answer{fmt.Sprintf("Read the sheet %.60q", p.Name), "sheet=" + p.Name}
	})
}

var answerAllSheets = Answer{"Read them as one table", "all-sheets"}

// answersOnColumn offers each column that has no use yet for a role or a product.
func (t *table) answersOnColumn(target string) []Answer {
	return answersFor(t.rest, func(c sheet.Cell) Answer { return t.heading(c.Column).holds(target) })
}

// holds is the answer that the cell's column is for a role or a product.
func (s spot) holds(target string) Answer {
	what := role(target).words()
	if s.table.reader.products.exact[target] {
		what = "quantity of " + target
	}
	return Answer{
		fmt.Sprintf("Column %s has the %s", s.table.columnName(s.Column), what), "column=" + target + "=" + s.title(),
	}
}

// otherUses are the answers for a column that may not matter.
func (s spot) otherUses(before ...Answer) []Answer {
	if t := s.table; t.kind.hasRole(roleBidName) && !t.has(roleBidName) && s.title() != "" {
		before = append(before, s.holds(string(roleBidName)))
	}
	return append(before, Answer{"Ignore the column", "ignore-column=" + s.title()})
}

// only has an answer for each value that could mark the rows that count.
func (s spot) only(values []string) []Answer {
	if s.title() == "" || len(values) > mostAnswers {
		return nil
	}
	return each(slices.Sorted(slices.Values(values)), func(value string) Answer {
		return Answer{fmt.Sprintf("Read only the rows with %.60q", value), "only=" + s.title() + "=" + value}
	})
}
