package events

import (
	"bytes"
	"fmt"
	"math"
	"math/big"
	"time"
	"unicode/utf8"

	"github.com/vmihailenco/msgpack/v5"
	"github.com/vmihailenco/msgpack/v5/msgpcode"
)

// codec either writes or reads msgpack. Each method does both, so that the
// writer and the reader cannot drift apart. A writer only reads what its
// arguments point to.
//
// The library's own reflection is not used, because it wraps numbers that are
// out of range, allocates whatever a length claims, and nests without bound.
// Here the Go type fixes the type and the depth of each value, and a length is
// checked against the bytes that are left.
type codec struct {
	// out and enc are set in a writer.
	out *bytes.Buffer
	enc *msgpack.Encoder

	// data, in and dec are set in a reader.
	data []byte
	in   *bytes.Reader
	dec  *msgpack.Decoder

	// A name is stored as text the first time, and as its index after that.
	// A writer looks names up in indexes, and a reader in names.
	indexes map[string]int64
	names   []string

	// format is the one that the event being read claims to have.
	format int
	// extended records that something has been stored which format 1 lacks.
	extended bool

	// err is the first failure. Nothing is read after it.
	err error
}

// usualNames is room for a clock bid's names, as growing is costly.
const usualNames = 24

func newWriter() *codec {
	out := bytes.NewBuffer(make([]byte, 0, 512))
	return &codec{out: out, enc: msgpack.NewEncoder(out), indexes: make(map[string]int64, usualNames)}
}

func newReader(data []byte) *codec {
	in := bytes.NewReader(data)
	return &codec{data: data, in: in, dec: msgpack.NewDecoder(in), names: make([]string, 0, usualNames)}
}

func (c *codec) writing() bool { return c.enc != nil }

// done returns the bytes written or read so far.
func (c *codec) done() []byte {
	if c.writing() {
		return c.out.Bytes()
	}
	return c.data[:len(c.data)-c.in.Len()]
}

func (c *codec) fail(format string, args ...any) {
	if c.err == nil {
		c.err = fmt.Errorf(format, args...)
	}
}

// unknown fails on a field or a kind of event that this release does not have.
// Format 1 is complete, so there such a thing cannot come from a newer release.
func (c *codec) unknown(what, name string) {
	if c.format == Format || c.writing() {
		c.fail("there is no %s %q", what, name)
	} else {
		c.fail("it has the %s %q: %w", what, name, ErrNewerRelease)
	}
}

func (c *codec) check(err error) {
	if err != nil {
		c.fail("at byte %d: %w", len(c.done()), err)
	}
}

// next reports whether the next value is of the wanted type, and fails if not.
func (c *codec) next(want string, is func(code byte) bool) bool {
	if c.err == nil && !c.peek(is) {
		c.fail("byte %d does not start %s", len(c.done()), want)
	}
	return c.err == nil
}

func (c *codec) peek(is func(code byte) bool) bool {
	return c.in.Len() > 0 && is(c.data[len(c.data)-c.in.Len()])
}

func isInteger(code byte) bool {
	return msgpcode.IsFixedNum(code) || code >= msgpcode.Uint8 && code <= msgpcode.Int64
}

func isSmall(code byte) bool { return code <= msgpcode.PosFixedNumHigh }

func isArray(code byte) bool {
	return msgpcode.IsFixedArray(code) || code == msgpcode.Array16 || code == msgpcode.Array32
}

func isMap(code byte) bool {
	return msgpcode.IsFixedMap(code) || code == msgpcode.Map16 || code == msgpcode.Map32
}

func isBool(code byte) bool { return code == msgpcode.True || code == msgpcode.False }

// number stores an integer from 0 to most.
func number[T ~int | ~int64 | ~uint64](c *codec, n *T, most int64) {
	v := int64(*n)
	switch {
	case c.writing():
	case c.err == nil && c.peek(isSmall):
		// Most numbers are quantities and indexes of names.
		b, _ := c.in.ReadByte()
		v = int64(b)
	case c.next("an integer", isInteger):
		var err error
		v, err = c.dec.DecodeInt64()
		c.check(err)
	}
	switch {
	case v < 0 || v > most:
		c.fail("the number %d is not from 0 to %d", v, most)
	case c.writing():
		c.writeInt(v)
	default:
		*n = T(v)
	}
}

func (c *codec) writeInt(v int64) {
	if v <= int64(msgpcode.PosFixedNumHigh) {
		c.out.WriteByte(byte(v))
	} else {
		c.check(c.enc.EncodeInt(v))
	}
}

// count stores an int, in the range that an int has on every machine.
func (c *codec) count(n *int) { number(c, n, math.MaxInt32) }

func (c *codec) flag(b *bool) {
	if c.writing() {
		c.check(c.enc.EncodeBool(*b))
	} else if c.next("a boolean", isBool) {
		var err error
		*b, err = c.dec.DecodeBool()
		c.check(err)
	}
}

// lastMillisecond ends the year 9999, after which JSON cannot write a time.
const lastMillisecond = 253402300799999

// instant stores milliseconds since 1970, with 0 for no time.
func (c *codec) instant(t *time.Time) {
	var ms int64
	if !t.IsZero() {
		ms = t.UnixMilli()
	}
	number(c, &ms, lastMillisecond)
	if !c.writing() && ms != 0 {
		*t = time.UnixMilli(ms).UTC()
	}
}

// payload reads the bytes of a text or a binary, without copying them.
func (c *codec) payload(want string, is func(code byte) bool) []byte {
	if !c.next(want, is) {
		return nil
	}
	n, err := c.dec.DecodeBytesLen()
	c.check(err)
	if !c.fits(n) {
		return nil
	}
	start := len(c.done())
	c.in.Reset(c.data[start+n:])
	return c.data[start : start+n]
}

func (c *codec) fits(length int) bool {
	if length < 0 || length > c.in.Len() {
		c.fail("a length before byte %d is more than the %d bytes that are left", len(c.done()), c.in.Len())
	}
	return c.err == nil
}

// binary stores exactly len(b) bytes.
func (c *codec) binary(b []byte) {
	if c.writing() {
		c.check(c.enc.EncodeBytes(b))
	} else if got := c.payload("a binary", msgpcode.IsBin); len(got) == len(b) {
		copy(b, got)
	} else {
		c.fail("a binary has %d bytes in place of %d", len(got), len(b))
	}
}

// blob stores any number of bytes. A reader's slice points into the event.
func (c *codec) blob(b *[]byte) {
	if c.writing() {
		c.check(c.enc.EncodeBytesLen(len(*b)))
		c.out.Write(*b)
	} else if got := c.payload("a binary", msgpcode.IsBin); len(got) > 0 {
		*b = got[:len(got):len(got)]
	}
}

// text stores UTF-8 of at most the given length.
func text[T ~string](c *codec, s *T, most int) {
	if c.writing() {
		c.check(c.enc.EncodeString(string(*s)))
	} else {
		*s = T(c.payload("a text", msgpcode.IsString))
	}
	c.checkText(string(*s), most)
}

func (c *codec) checkText(s string, most int) {
	if len(s) > most || !utf8.ValidString(s) {
		c.fail("the text %.40q is not UTF-8 of at most %d bytes", s, most)
	}
}

// maxFractionBytes bounds the text of an exact price, as reading one takes
// more than linear time.
const maxFractionBytes = 20_000

// fraction stores "n" or "n/d", not negative and in lowest terms.
func (c *codec) fraction(r **big.Rat) {
	var s string
	if *r != nil {
		s = (*r).RatString()
	}
	text(c, &s, maxFractionBytes)
	// SetString would also take an exponent, and build a number of any size.
	if s == "" || len(bytes.Trim([]byte(s), "0123456789/")) > 0 {
		c.fail("%.40q is not a fraction", s)
	}
	if c.writing() || c.err != nil {
		return
	}
	if *r, _ = new(big.Rat).SetString(s); *r == nil || (*r).RatString() != s {
		c.fail("%.40q is not a fraction in lowest terms", s)
	}
}

// length stores the header of an array of at most the given length, and
// returns that length, or 0 after a failure.
func (c *codec) length(n, most int) int {
	if c.writing() {
		c.check(c.enc.EncodeArrayLen(n))
	} else if c.next("an array", isArray) {
		var err error
		n, err = c.dec.DecodeArrayLen()
		c.check(err)
		c.fits(n)
	}
	if n > most {
		c.fail("an array has %d elements, and the limit is %d", n, most)
	}
	if c.err != nil {
		return 0
	}
	return n
}

// fields stores the header of an array of exactly n values.
func (c *codec) fields(n int) {
	if got := c.length(n, math.MaxInt32); got != n {
		c.fail("an array has %d fields in place of %d", got, n)
	}
}

// mapLength stores the header of a map, and returns its length, or 0 after a failure.
func (c *codec) mapLength(n int) int {
	if c.writing() {
		c.check(c.enc.EncodeMapLen(n))
	} else if c.next("a map", isMap) {
		var err error
		n, err = c.dec.DecodeMapLen()
		c.check(err)
		c.fits(n)
	}
	if c.err != nil {
		return 0
	}
	return n
}
