package auctionfile

import (
	"bytes"
	"encoding/json"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/coreclock/coreclock/auction"
)

// scanner reads JSON whose shape the caller knows, in one pass. It stands in
// for encoding/json, which ignores letter case, lets a repeated key win, gives
// no position for most faults, and is several times slower.
//
// The first fault sticks, and makes every later call return at once.
type scanner struct {
	file string
	text []byte
	pos  int
	path []step
	err  error
	// names keeps recent texts by a hash of their bytes, since bids repeat a few ids.
	names [4096]string
}

// step is a key of an object or, if index is not negative, a place in a list.
type step struct {
	key   string
	index int
}

func newScanner(file string, text []byte) *scanner {
	return &scanner{file: file, text: text}
}

// place writes the path of the value being read, as in "bids[3].amount".
func (s *scanner) place() string {
	var b strings.Builder
	for _, step := range s.path {
		if step.index >= 0 {
			fmt.Fprintf(&b, "[%d]", step.index)
			continue
		}
		if b.Len() > 0 {
			b.WriteByte('.')
		}
		b.WriteString(keyText(step.key))
	}
	return b.String()
}

func (s *scanner) failAt(pos int, format string, args ...any) {
	if s.err == nil {
		s.err = &Error{where(s.file, s.text, pos, s.place()), fmt.Sprintf(format, args...)}
	}
	s.pos = len(s.text)
}

// peek skips white space, and returns the next byte, or 0 at the end.
func (s *scanner) peek() byte {
	for ; s.pos < len(s.text); s.pos++ {
		if c := s.text[s.pos]; c > ' ' || c != ' ' && c != '\n' && c != '\r' && c != '\t' {
			return c
		}
	}
	return 0
}

// start returns the offset of the next token.
func (s *scanner) start() int {
	s.peek()
	return s.pos
}

func (s *scanner) take(c byte) bool {
	if s.peek() != c {
		return false
	}
	s.pos++
	return true
}

// null takes a null, if one comes next.
func (s *scanner) null() bool {
	if s.peek() != 'n' || string(s.word()) != "null" {
		return false
	}
	s.pos += len("null")
	return true
}

// word returns the bytes up to the next delimiter, without taking them.
func (s *scanner) word() []byte {
	rest := s.text[s.start():]
	if end := bytes.IndexAny(rest, ",:{}[]\" \t\r\n"); end >= 0 {
		return rest[:end]
	}
	return rest
}

// want fails, saying what stands in place of what was expected.
func (s *scanner) want(expected string) {
	var found string
	switch c, word := s.peek(), s.word(); {
	case s.pos == len(s.text):
		found = "the end of the file, which may be cut off"
	case c == '{':
		found = "an object"
	case c == '[':
		found = "a list"
	case c == '"':
		found = "text in quotes"
	case c == '/' || c == '#':
		found = "a comment, which JSON does not allow"
	case len(word) == 0:
		found = quote(string(c))
	default:
		found = quote(string(word))
	}
	s.failAt(s.pos, "expected %s, found %s", expected, found)
}

// more moves to the next item of an object or a list, or past its end.
func (s *scanner) more(first bool, end byte) bool {
	if s.err != nil || s.take(end) {
		return false
	}
	if first {
		return true
	}
	comma := s.pos
	if !s.take(',') {
		s.want(fmt.Sprintf(`"," or "%c"`, end))
	} else if s.peek() == end {
		s.failAt(comma, `JSON allows no comma before "%c"`, end)
	}
	return s.err == nil
}

// entries calls read for each key of an object, which starts at the given
// offset. Read takes the value.
func (s *scanner) entries(read func(key string, at int)) {
	if !s.take('{') {
		s.want("an object")
	}
	for first := true; s.more(first, '}'); first = false {
		at := s.start()
		if s.peek() != '"' {
			s.want("a name in double quotes")
		}
		key := s.name()
		if !s.take(':') {
			s.want(`":"`)
		}
		if s.err != nil {
			return
		}
		s.path = append(s.path, step{key, -1})
		read(key, at)
		s.path = s.path[:len(s.path)-1]
	}
}

// shape lists an object's fields. The first few are required.
type shape struct {
	required int
	fields   []string
}

// object calls read for each field that is not null, and refuses fields that
// are unknown, repeated or missing.
func (s *scanner) object(of shape, read func(field string)) {
	var seen uint64
	start := s.start()
	s.entries(func(key string, at int) {
		i := slices.Index(of.fields, key)
		switch {
		case i < 0:
			s.failAt(at, "there is no such field%s", suggestField(key, of.fields))
		case seen&(1<<i) != 0:
			s.failAt(at, "the field is given twice")
		default:
			seen |= 1 << i
			if i < of.required || !s.null() {
				read(key)
			}
		}
	})
	for i, field := range of.fields[:of.required] {
		if seen&(1<<i) == 0 {
			s.failAt(start, "the field %q is missing", field)
		}
	}
}

// list calls read for each item.
func (s *scanner) list(most int, read func()) {
	if !s.take('[') {
		s.want("a list")
	}
	for i := 0; s.more(i == 0, ']'); i++ {
		if i == most {
			s.failAt(s.start(), "the list has more than %d entries, which is the limit", most)
			return
		}
		s.path = append(s.path, step{index: i})
		read()
		s.path = s.path[:len(s.path)-1]
	}
}

// listOf never returns nil, so that an empty list differs from a missing one.
func listOf[T any](s *scanner, most int, read func() T) []T {
	items := []T{}
	s.list(most, func() { items = append(items, read()) })
	return items
}

// maxTextBytes bounds a JSON string: room for the longest id with every byte escaped.
const maxTextBytes = 4096

// name reads a JSON string.
func (s *scanner) name() string {
	if !s.take('"') {
		s.want("text in double quotes")
		return ""
	}
	var hash uint32
	for i, c := range s.text[s.pos:min(s.pos+maxTextBytes, len(s.text))] {
		if c == '"' {
			plain, kept := s.text[s.pos:s.pos+i], &s.names[hash>>20]
			if *kept != string(plain) {
				if !utf8.Valid(plain) {
					break
				}
				*kept = string(plain)
			}
			s.pos += i + 1
			return *kept
		}
		if c == '\\' || c < ' ' {
			break
		}
		hash = (hash + uint32(c)) * 0x9e3779b1
	}
	return s.unusualName()
}

// unusualName reads a string with escapes, or says what is wrong with it.
func (s *scanner) unusualName() string {
	start, end := s.pos-1, s.pos
	for ; end < len(s.text) && end-start <= maxTextBytes && !strings.ContainsRune("\"\r\n", rune(s.text[end])); end++ {
		if s.text[end] == '\\' {
			end++
		}
	}
	var name string
	switch quoted := s.text[start:min(end+1, len(s.text))]; {
	case end >= len(s.text):
		s.failAt(start, "the text has no closing quote, so the file may be cut off")
	case end-start > maxTextBytes:
		s.failAt(start, "the text is more than %d bytes long, or its closing quote is missing", maxTextBytes)
	case s.text[end] != '"':
		s.failAt(start, "the text has no closing quote on its line")
	case !utf8.Valid(quoted):
		s.failAt(start, "the text %s is not UTF-8: save the file as UTF-8", quote(string(s.text[start+1:end])))
	default:
		s.pos = end + 1
		if err := json.Unmarshal(quoted, &name); err != nil {
			s.failAt(start, "the text is not valid JSON: %v", err)
		} else if lonelySurrogate(quoted, name) {
			s.failAt(start, `the text has a \u escape that is half of a character`)
		}
	}
	return name
}

// lonelySurrogate reports whether decoding put a replacement character where none was written.
func lonelySurrogate(quoted []byte, name string) bool {
	written := bytes.Count(quoted, []byte("\uFFFD")) + bytes.Count(bytes.ToLower(quoted), []byte(`\ufffd`))
	return strings.Count(name, "\uFFFD") > written
}

func (s *scanner) boolean() bool {
	word := string(s.word())
	if word != "true" && word != "false" {
		s.want("true or false")
		return false
	}
	s.pos += len(word)
	return word == "true"
}

// whole reads a whole number from 0 to most.
func (s *scanner) whole(most int64) int64 { return s.wholeOf("", most) }

// wholeOf is whole with a unit for its message, such as " of cents".
func (s *scanner) wholeOf(unit string, most int64) int64 {
	start := s.start()
	var n int64
	end := start
	for ; end < len(s.text) && end-start < 18 && s.text[end]-'0' <= 9; end++ {
		n = n*10 + int64(s.text[end]-'0')
	}
	plain := end > start && end < len(s.text) && (s.text[start] != '0' || end == start+1)
	if plain && n <= most {
		switch s.text[end] {
		case ',', '}', ']', ' ', '\n', '\r', '\t':
			s.pos = end
			return n
		}
	}
	word := s.word()
	if !isNumber(word) {
		s.want("a whole number" + unit)
		return 0
	}
	n, fault := wholeValue(string(word), 0, unit, most)
	if fault != "" {
		s.failAt(start, "%s %s", shorten(string(word)), fault)
		return 0
	}
	s.pos += len(word)
	return n
}

func isNumber(word []byte) bool {
	return len(word) > 0 && (word[0] == '-' || word[0]-'0' <= 9) && json.Valid(word)
}

// wholeValue reads any JSON number exactly, since some programs write 28.0 or 2.8e7.
// It first moves the point right by the given number of digits.
func wholeValue(number string, shift int, unit string, most int64) (n int64, fault string) {
	unsigned, negative := strings.CutPrefix(strings.ToLower(number), "-")
	mantissa, power, _ := strings.Cut(unsigned, "e")
	units, fraction, _ := strings.Cut(mantissa, ".")
	digits := strings.TrimRight(units+fraction, "0")
	// ParseInt gives 0 for no exponent, and the nearest value for a huge one.
	exponent, _ := strconv.ParseInt(power, 10, 32)
	zeros := exponent + int64(shift+len(units)-len(digits))
	switch digits = strings.TrimLeft(digits, "0"); {
	case digits == "":
		return 0, ""
	case negative:
		return 0, "is negative"
	case zeros < 0:
		return 0, "is not a whole number" + unit
	}
	n, err := strconv.ParseInt(digits+strings.Repeat("0", int(min(zeros, 20))), 10, 64)
	if err != nil || n > most {
		return 0, fmt.Sprintf("is over the limit of %d", most)
	}
	return n, ""
}

// keyText writes a key as part of a place.
func keyText(key string) string {
	if auction.CheckName(key) != nil {
		return quote(key)
	}
	return key
}

func quote(text string) string { return strconv.Quote(shorten(text)) }

// shorten keeps a message readable whatever the file holds.
func shorten(text string) string {
	const most = 60
	if len(text) <= most {
		return text
	}
	return strings.ToValidUTF8(text[:most], "") + "…"
}
