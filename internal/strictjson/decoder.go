package strictjson

import (
	"bytes"
	"cmp"
	"fmt"
	"math/bits"
	"strings"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/suggest"
)

const (
	// maxDepth bounds the nesting of a value whose type is not known.
	maxDepth = 100
	// maxEntries bounds the list items and object keys of one text together.
	// An entry of 2 bytes can take 24 in memory, so the text's size is no bound.
	maxEntries = 20_000_000
)

// Decoder reads one text, value by value. After the first fault its methods do
// nothing and return zero values, and [Decoder.Err] returns that fault.
type Decoder struct {
	// OnZeroQuantity, if set, is told of each product that a package names with
	// a quantity of 0. The package itself does not keep these.
	OnZeroQuantity func(product string, offset int)
	// OnDecimalPoint, if set, is told of each amount that is written like 28.00.
	OnDecimalPoint func(offset int)

	format  *Format
	text    []byte
	pos     int
	path    []step
	entries int
	err     *Error
	// recent holds the strings read last, by a hash of their bytes. Bids repeat
	// a few ids, so most strings need no allocation. Its length is a power of two.
	recent []string
	// lots is scratch space for the package being read.
	lots []auction.Lot
	// lotCount counts the lots of all packages so far.
	lotCount int
}

// step is an object's key or, if index is not negative, a position in a list.
type step struct {
	key   string
	index int
}

// NewDecoder returns a decoder at the start of the text.
func (f *Format) NewDecoder(text []byte) *Decoder {
	slots := min(1<<bits.Len(uint(len(text)/64)), 4096)
	return &Decoder{format: f, text: text, recent: make([]string, slots), path: make([]step, 0, 4)}
}

// Err returns the first fault, which is an [*Error], or nil.
func (d *Decoder) Err() error {
	if d.err == nil {
		return nil
	}
	return d.err
}

// End fails unless only white space is left, and returns the first fault.
func (d *Decoder) End() error {
	if !d.AtEnd() {
		d.Expected("the end of the " + d.noun())
	}
	return d.Err()
}

// AtEnd reports whether only white space is left.
func (d *Decoder) AtEnd() bool { return d.Offset() == len(d.text) }

func (d *Decoder) noun() string { return cmp.Or(d.format.Noun, "text") }

// Place returns the path of the value being read, such as "bids[3].amount".
func (d *Decoder) Place() string {
	var b strings.Builder
	for _, step := range d.path {
		if step.index >= 0 {
			fmt.Fprintf(&b, "[%d]", step.index)
			continue
		}
		if b.Len() > 0 {
			b.WriteByte('.')
		}
		b.WriteString(Key(step.key))
	}
	return b.String()
}

// FailAt records a fault at the given offset, unless there is one already.
func (d *Decoder) FailAt(offset int, format string, args ...any) {
	if d.err == nil {
		d.err = ErrorAt(d.text, offset, d.Place(), fmt.Sprintf(format, args...))
	}
	d.pos = len(d.text)
}

// Peek skips white space, and returns the next byte, or 0 at the end.
func (d *Decoder) Peek() byte {
	for ; d.pos < len(d.text); d.pos++ {
		if c := d.text[d.pos]; c > ' ' || c != ' ' && c != '\n' && c != '\r' && c != '\t' {
			return c
		}
	}
	return 0
}

// Offset returns the offset of the next token.
func (d *Decoder) Offset() int {
	d.Peek()
	return d.pos
}

// take consumes the given byte, if it comes next.
func (d *Decoder) take(c byte) bool {
	if d.Peek() != c {
		return false
	}
	d.pos++
	return true
}

// Null consumes a null, if one comes next.
func (d *Decoder) Null() bool {
	if d.Peek() != 'n' || string(d.word()) != "null" {
		return false
	}
	d.pos += len("null")
	return true
}

// word returns the bytes up to the next delimiter, without consuming them.
func (d *Decoder) word() []byte {
	rest := d.text[d.Offset():]
	if end := bytes.IndexAny(rest, ",:{}[]\" \t\r\n"); end >= 0 {
		return rest[:end]
	}
	return rest
}

// Expected fails, saying what stands in the place of what was expected.
func (d *Decoder) Expected(what string) {
	var found string
	switch c, word := d.Peek(), d.word(); {
	case d.pos == len(d.text):
		found = "the end of the " + d.noun() + ", which may be cut off"
	case c == '{':
		found = "an object"
	case c == '[':
		found = "a list"
	case c == '"':
		found = "text in quotes"
	case c == '/' || c == '#':
		found = "a comment, which JSON does not allow"
	case len(word) == 0:
		found = suggest.Quote(string(c))
	default:
		found = suggest.Quote(string(word))
	}
	d.FailAt(d.pos, "expected %s, found %s", what, found)
}

// more moves to the next entry of an object or a list, or past its end.
func (d *Decoder) more(first bool, end byte) bool {
	if d.err != nil || d.take(end) {
		return false
	}
	if d.entries++; d.entries > maxEntries {
		d.FailAt(d.pos, "the %s has more than %d values, which is the limit", d.noun(), maxEntries)
	}
	if comma := d.pos; !first {
		if !d.take(',') {
			d.Expected(fmt.Sprintf(`"," or "%c"`, end))
		} else if d.Peek() == end {
			d.FailAt(comma, `JSON allows no comma before "%c"`, end)
		}
	}
	return d.err == nil
}

// Object calls read with each key of an object and the key's offset. Read must
// consume the value, and is the one to refuse a repeated key.
func (d *Decoder) Object(read func(key string, offset int)) {
	if !d.take('{') {
		d.Expected("an object")
	}
	for first := true; d.more(first, '}'); first = false {
		at := d.Offset()
		if d.Peek() != '"' {
			d.Expected("a name in double quotes")
		}
		key := d.Text()
		if !d.take(':') {
			d.Expected(`":"`)
		}
		if d.err != nil {
			return
		}
		d.path = append(d.path, step{key, -1})
		read(key, at)
		d.path = d.path[:len(d.path)-1]
	}
}

// Map calls read with each key of an object whose keys are ids. It refuses a
// repeated key, and more than most keys unless most is 0. The noun says in
// messages what a key names.
func (d *Decoder) Map(noun string, most int, read func(key string)) {
	seen := map[string]bool{}
	d.Object(func(key string, at int) {
		if seen[key] {
			d.FailAt(at, "the %s is named twice", noun)
		}
		seen[key] = true
		if most > 0 && len(seen) > most {
			d.FailAt(at, "there are more than %d %ss, which is the limit", most, noun)
		}
		read(key)
	})
}

// List calls read for each item of a list. It refuses more than most items,
// unless most is 0.
func (d *Decoder) List(most int, read func()) {
	if !d.take('[') {
		d.Expected("a list")
	}
	for i := 0; d.more(i == 0, ']'); i++ {
		if most > 0 && i == most {
			d.FailAt(d.Offset(), "the list has more than %d entries, which is the limit", most)
			return
		}
		d.path = append(d.path, step{index: i})
		read()
		d.path = d.path[:len(d.path)-1]
	}
}

// Skip checks the syntax of the next value, consumes it, and returns its text.
func (d *Decoder) Skip() []byte {
	start := d.Offset()
	switch c, word := d.Peek(), d.word(); {
	case len(d.path) > maxDepth:
		d.FailAt(start, "values are nested more than %d deep", maxDepth)
	case c == '{':
		d.Map("field", 0, func(string) { d.Skip() })
	case c == '[':
		d.List(0, func() { d.Skip() })
	case c == '"':
		d.Text()
	case isNumber(word) || string(word) == "true" || string(word) == "false" || string(word) == "null":
		d.pos += len(word)
	default:
		d.Expected("a value")
	}
	if d.err != nil {
		return nil
	}
	return d.text[start:d.pos]
}
