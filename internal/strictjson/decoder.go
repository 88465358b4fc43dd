package strictjson

import (
	"bytes"
	"cmp"
	"fmt"
	"math/bits"
	"strings"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/coreclock/coreclock/auction"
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
	// OnBookWrittenOut, if set, is told the name of a book that the rules lose by [auction.Rules.KeepGiven].
	OnBookWrittenOut func(name string)

	format  *Format
	text    []byte
	tokens  jsontext.Decoder
	start   int // the offset of the token that was read last, or could not be read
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

// tokenOptions leave repeated keys and bad Unicode to this package, which has better messages for them.
var tokenOptions = []jsontext.Options{jsontext.AllowDuplicateNames(true), jsontext.AllowInvalidUTF8(true)}

// NewDecoder returns a decoder at the start of the text.
func (f *Format) NewDecoder(text []byte) *Decoder {
	slots := min(1<<bits.Len(uint(len(text)/64)), 4096)
	d := &Decoder{format: f, text: text, recent: make([]string, slots), path: make([]step, 0, 4)}
	d.tokens.Reset(bytes.NewBuffer(text), tokenOptions...) // It reads a Buffer in place.
	return d
}

// Err returns the first fault, which is an [*Error], or nil.
func (d *Decoder) Err() error {
	if d.err == nil {
		return nil
	}
	return d.err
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
}

// peek returns the kind of the next token, or 0 if none can be read.
func (d *Decoder) peek() jsontext.Kind {
	if d.err != nil {
		return 0
	}
	return d.tokens.PeekKind()
}

// read consumes the next value and returns its text, or nil if it is malformed.
func (d *Decoder) read() (jsontext.Value, error) {
	if d.err != nil {
		return nil, d.err
	}
	value, err := d.tokens.ReadValue()
	if err != nil {
		d.start = d.Offset()
		return nil, err
	}
	end := int(d.tokens.InputOffset())
	d.start = end - len(value)
	// To jsontext, 020 is two numbers and 20k is a number and a stray letter.
	if value[0] != '"' && end < len(d.text) && strings.IndexByte(delimiters, d.text[end]) < 0 {
		return nil, nil
	}
	return value, nil
}

// take consumes the given bracket or brace, if it comes next.
func (d *Decoder) take(kind jsontext.Kind) bool {
	if d.peek() != kind {
		return false
	}
	_, err := d.tokens.ReadToken()
	d.start = int(d.tokens.InputOffset()) - 1
	return err == nil
}

// more reports whether an object or a list has another entry, and else consumes its end.
func (d *Decoder) more(first bool, end jsontext.Kind) bool {
	switch next := d.peek(); {
	case next == end:
		return !d.take(end)
	case !first && (next == 0 || next == '}' || next == ']'):
		d.checkComma(byte(end))
	}
	d.entries++
	if d.entries > maxEntries {
		d.FailAt(d.Offset(), "the %s has more than %d values, which is the limit", d.noun(), maxEntries)
	}
	return d.err == nil
}

// object calls read with each key of an object and the key's offset, and returns the
// object's own offset. Read must consume the value, and is the one to refuse a repeated key.
func (d *Decoder) object(read func(key string, offset int)) (start int) {
	if !d.take('{') {
		d.Expected("an object")
	}
	start = d.start
	for first := true; d.more(first, '}'); first = false {
		key := d.string("a name in double quotes")
		if !d.hasAt(int(d.tokens.InputOffset()), ':') {
			d.checkSeparator(':', `":"`)
		}
		if d.err != nil {
			break
		}
		d.path = append(d.path, step{key, -1})
		read(key, d.start)
		d.path = d.path[:len(d.path)-1]
	}
	return start
}

// Map calls read with each key of an object whose keys are ids. It refuses a
// repeated key, and more than most keys unless most is 0. The noun says in
// messages what a key names.
func (d *Decoder) Map(noun string, most int, read func(key string)) {
	seen := map[string]bool{}
	d.object(func(key string, at int) {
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

// Skip checks the next value, consumes it, and returns its text. The SkipValue of
// jsontext would not hold it to this package's limits.
func (d *Decoder) Skip() []byte {
	start := d.Offset()
	switch next := d.peek(); {
	case len(d.path) > maxDepth:
		d.FailAt(start, "values are nested more than %d deep", maxDepth)
	case next == '{':
		d.Map("field", 0, func(string) { d.Skip() })
	case next == '[':
		d.List(0, func() { d.Skip() })
	case next == '"':
		d.string("a value")
	default:
		if value, _ := d.read(); value == nil {
			d.expectedAt(start, "a value")
		}
	}
	if d.err != nil {
		return nil
	}
	return d.text[start:d.tokens.InputOffset()]
}
