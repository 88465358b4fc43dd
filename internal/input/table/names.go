package table

import (
	"encoding/json"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"sync"
	"unicode"

	"golang.org/x/text/unicode/norm"
)

var (
	// remark matches a line that people put beside a table's rows.
	remark           = lazyRegexp("^(#|```|\\*|(?i:(sources?|notes?|remarques?) ?:))")
	spreadsheetError = lazyRegexp(`^#(N/A|(REF|VALUE|VALEUR|DIV/0|NULL|NUM)!|(NAME|NOM)\?)$`)
	lineBreak        = lazyRegexp(`\s*[\t\r\n]\s*`)
)

func isBlank(r rune) bool { return unicode.IsSpace(r) || r == '\u200B' || r == '\uFEFF' || r == 0 }

// tidy undoes what saving does to a name: stray spaces, wrapped lines and
// accents stored apart from their letters.
func tidy(text string) string {
	text = strings.TrimFunc(text, isBlank)
	if strings.ContainsAny(text, "\t\r\n") {
		text = lineBreak().ReplaceAllString(text, " ")
	}
	return norm.NFC.String(text)
}

// loose drops letter case, accents and spaces.
func loose(text string) string {
	return strings.Map(func(r rune) rune {
		if isBlank(r) || unicode.Is(unicode.Cf, r) || '\u0300' <= r && r <= '\u036F' {
			return -1
		}
		return unicode.ToLower(r)
	}, norm.NFKD.String(text))
}

// needsQuote reports whether a name would be read as something else. Written
// after an apostrophe, as in a spreadsheet, it is taken letter for letter.
func needsQuote(name string) bool {
	name = strings.TrimLeft(name, "'")
	return startsFormula(name) || tidy(name) != name || remark().MatchString(name) || mentionsTotal(name) ||
		isDitto(name)
}

func startsFormula(name string) bool {
	return name != "" && strings.ContainsRune("=+-@＝＋－＠", []rune(name)[0])
}

func unquote(text string) string {
	if name, ok := strings.CutPrefix(text, "'"); ok && needsQuote(name) {
		return name
	}
	return tidy(text)
}

// index finds ids by the way a table spells them.
type index struct {
	exact map[string]bool
	// near holds each id by its folded form, and "" where ids share one.
	near map[string]string
	fold func(string) string
}

func newIndex(fold func(string) string) *index {
	return &index{map[string]bool{}, map[string]string{}, fold}
}

func (x *index) add(id string) {
	if x.exact[id] {
		return
	}
	x.exact[id] = true
	key := x.fold(id)
	if _, shared := x.near[key]; shared {
		id = ""
	}
	x.near[key] = id
}

// find returns the id for a name, or "".
func (x *index) find(name string) string {
	if x.exact[name] {
		return name
	}
	return x.near[x.fold(name)]
}

func (x *index) has(name string) bool { return x.find(name) != "" }

const listSeparators = ",;|\n"

// splitAt returns the parts between any of some separators, without the empty ones.
func splitAt(text, separators string) []string {
	return strings.FieldsFunc(text, func(r rune) bool { return strings.ContainsRune(separators, r) })
}

// list reads block names: a JSON list, or names between commas, semicolons or
// bars. Unless the cell is one block, spaces and plus signs part names too.
func (s spot) list(isOne func(string) bool) ([]string, error) {
	text := strings.TrimSpace(s.Text)
	var names []string
	switch {
	case s.isEmpty():
		return nil, nil
	case strings.HasPrefix(text, `["`):
		err := s.readJSON(reflect.ValueOf(&names).Elem())
		return names, err
	case strings.ContainsAny(text, listSeparators):
		names = splitAt(text, listSeparators)
	case isOne(tidy(text)):
		names = []string{text}
	default:
		names = strings.Fields(strings.ReplaceAll(text, "+", " "))
	}
	for i := range names {
		var err error
		s.Text = names[i]
		if names[i], err = s.name(); err != nil {
			return nil, err
		}
	}
	return names, nil
}

// blocks reads a list of known blocks, spelt as the auction spells them.
func (s spot) blocks(known *index) ([]string, error) {
	names, err := s.list(known.has)
	if i := slices.IndexFunc(names, func(name string) bool { return !known.has(name) }); err == nil && i >= 0 {
		return nil, s.errorf("there is no block %.60q", names[i])
	}
	return each(names, known.find), err
}

// joinList writes what list reads.
func joinList(names []string) string {
	awkward := func(name string) bool {
		return strings.ContainsAny(name, listSeparators+`+["`) || strings.ContainsFunc(name, unicode.IsSpace) ||
			needsQuote(name) || isDash(name)
	}
	if !slices.ContainsFunc(names, awkward) {
		return strings.Join(names, ", ")
	}
	list, _ := json.Marshal(names) // Strings always marshal.
	return string(list)
}

// lazyRegexp compiles the expression on its first use. Compiling all of this
// package's at start-up would take a tenth of the time of a small auction.
func lazyRegexp(expr string) func() *regexp.Regexp {
	return sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(expr) })
}
