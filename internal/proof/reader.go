package proof

import (
	"bufio"
	"errors"
	"io"
	"math/big"
)

// The limits on a proof. With those on an auction, they bound the checker's
// memory, however long the proof is.
const (
	// maxIntegerBytes bounds a multiplier, and the prices' common denominator.
	maxIntegerBytes = 1 << 16
	// maxRows bounds the constraints on one stage's prices.
	maxRows = 1 << 20
	// maxTreeBytes bounds one tree.
	maxTreeBytes = 1 << 30
	// maxListed bounds the bidders and listed options of the nodes on one path.
	maxListed = 1 << 26
	// maxMarkBytes bounds what one tree has the checker remember.
	maxMarkBytes = 1 << 28
)

// A reader rejects a proof that ends early or holds a number out of range.
type reader struct {
	in     *bufio.Reader
	offset int64
}

func (r *reader) byte() byte {
	b, err := r.in.ReadByte()
	if err != nil {
		r.fail(err)
	}
	r.offset++
	return b
}

func (r *reader) fail(err error) {
	if errors.Is(err, io.EOF) {
		reject("the proof is cut off after %d bytes", r.offset)
	}
	reject("after %d bytes: %w", r.offset, err)
}

func (r *reader) end() {
	if _, err := r.in.ReadByte(); err == nil {
		reject("the proof goes on past its end, at byte %d", r.offset)
	} else if !errors.Is(err, io.EOF) {
		r.fail(err)
	}
}

func (r *reader) bytes(n int) []byte {
	read := make([]byte, n)
	for i := range read {
		read[i] = r.byte()
	}
	return read
}

// number reads an unsigned varint, which must be from 0 to most.
func (r *reader) number(what string, most int64) int64 {
	var n int64
	for shift := 0; shift < 63; shift += 7 {
		b := r.byte()
		if n |= int64(b&0x7f) << shift; n > most {
			break
		}
		if b < 0x80 {
			return n
		}
	}
	reject("%s is not from 0 to %d, at byte %d", what, most, r.offset)
	return 0
}

// index reads a number that is less than count.
func (r *reader) index(what string, count int) int { return int(r.number(what, int64(count-1))) }

// integer reads a sign, a length and a big-endian magnitude.
func (r *reader) integer(what string) *big.Int {
	negative := r.number("the sign of "+what, 1) == 1
	z := new(big.Int).SetBytes(r.bytes(int(r.number("the length of "+what, maxIntegerBytes))))
	if negative {
		z.Neg(z)
	}
	return z
}

// natural reads an integer that must not be negative.
func (r *reader) natural(what string) *big.Int {
	z := r.integer(what)
	if z.Sign() < 0 {
		reject("%s is negative, at byte %d", what, r.offset)
	}
	return z
}
