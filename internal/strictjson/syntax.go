package strictjson

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"strings"

	"github.com/go-json-experiment/json/jsontext"

	"github.com/coreclock/coreclock/internal/suggest"
)

// delimiters are the bytes that end a number or a word such as true.
const delimiters = ",}]:{[\" \t\r\n"

// afterSpace returns the first offset from the given one on that is not white space.
func (d *Decoder) afterSpace(offset int) int {
	for offset < len(d.text) && d.text[offset] <= ' ' && strings.IndexByte(" \t\r\n", d.text[offset]) >= 0 {
		offset++
	}
	return offset
}

func (d *Decoder) hasAt(offset int, c byte) bool { return offset < len(d.text) && d.text[offset] == c }

// wordAt returns the bytes from an offset to the next delimiter, or else the delimiter that is there.
func (d *Decoder) wordAt(offset int) []byte {
	if end := bytes.IndexAny(d.text[offset:], delimiters); end >= 0 {
		return d.text[offset : offset+max(end, 1)]
	}
	return d.text[offset:]
}

// Offset returns the offset of the next token.
func (d *Decoder) Offset() int {
	at := d.afterSpace(int(d.tokens.InputOffset()))
	// After the first token of a list or an object, a comma or a colon comes first.
	if kind, tokens := d.tokens.StackIndex(d.tokens.StackDepth()); kind != 0 && tokens > 0 && at < len(d.text) {
		return d.afterSpace(at + 1)
	}
	return at
}

// Expected fails, saying what stands in the place of what was expected.
func (d *Decoder) Expected(what string) { d.expectedAt(d.Offset(), what) }

func (d *Decoder) expectedAt(offset int, what string) {
	word := d.wordAt(offset)
	found := suggest.Quote(string(word))
	switch {
	case len(word) == 0:
		found = "the end of the " + d.noun() + ", which may be cut off"
	case word[0] == '{':
		found = "an object"
	case word[0] == '[':
		found = "a list"
	case word[0] == '"':
		found = "text in quotes"
	case word[0] == '/' || word[0] == '#':
		found = "a comment, which JSON does not allow"
	}
	d.FailAt(offset, "expected %s, found %s", what, found)
}

// checkSeparator fails unless the given byte follows the last token, and returns its offset.
func (d *Decoder) checkSeparator(separator byte, what string) int {
	at := d.afterSpace(int(d.tokens.InputOffset()))
	if !d.hasAt(at, separator) {
		d.expectedAt(at, what)
	}
	return at
}

// checkComma fails if the comma after an entry is missing, or is followed by the end.
func (d *Decoder) checkComma(end byte) {
	if comma := d.checkSeparator(',', fmt.Sprintf(`"," or "%c"`, end)); d.hasAt(d.Offset(), end) {
		d.FailAt(comma, `JSON allows no comma before "%c"`, end)
	}
}

// badString says why the value that was just read, with the given error, is no usable string.
func (d *Decoder) badString(what string, err error) {
	end := int(d.tokens.InputOffset()) - 1
	if fault, ok := errors.AsType[*jsontext.SyntacticError](err); ok {
		end, err = int(fault.ByteOffset), fault.Err
	}
	switch most := d.format.MaxTextBytes; {
	case !d.hasAt(d.start, '"'):
		d.expectedAt(d.start, what)
	case most > 0 && end-d.start > most:
		d.FailAt(d.start, "the text is more than %d bytes long, or its closing quote is missing", most)
	case errors.Is(err, io.ErrUnexpectedEOF):
		d.FailAt(d.start, "the text has no closing quote, so the %s may be cut off", d.noun())
	case d.hasAt(end, '\n') || d.hasAt(end, '\r'):
		d.FailAt(d.start, "the text has no closing quote on its line")
	default:
		d.FailAt(d.start, "the text is not valid JSON: %v", err)
	}
}
