package proof

import (
	"bufio"
	"io"
	"math/big"
)

// These limits and those on an auction bound the checker's memory, however long
// the proof is.
const (
	maxIntegerBytes = 1 << 16 // of a multiplier, or the prices' common denominator
	maxScoreBytes   = 1 << 30 // that denominator's, times the number of options
	maxRows         = 1 << 20 // in one stage
	maxTreeBytes    = 1 << 30 // of one tree
	maxHeld         = 1 << 27 // a node's depth times its size, in units of 16 bytes
	maxMarkBytes    = 1 << 28 // in one tree
	maxCachedWords  = 1 << 23
)

// A reader rejects a proof that ends early or holds a number out of range.
type reader struct {
	in     *bufio.Reader
	offset int64
}

func (r *reader) refuse(cause string, args ...any) {
	reject(cause+", at byte %d", append(args, r.offset)...)
}

func (r *reader) byte() byte {
	b, err := r.in.ReadByte()
	if err == io.EOF {
		r.refuse("the proof is cut off")
	} else if err != nil {
		r.refuse("%w", err)
	}
	r.offset++
	return b
}

func (r *reader) bytes(n int) (read []byte) {
	for range n {
		read = append(read, r.byte())
	}
	return read
}

// number reads an unsigned varint, which must be from 0 to most.
func (r *reader) number(what string, most int64) (n int64) {
	for shift := 0; shift < 63 && n <= most; shift += 7 {
		b := r.byte()
		if n |= int64(b&0x7f) << shift; b < 0x80 && n <= most {
			return n
		}
	}
	r.refuse("%s is not from 0 to %d", what, most)
	return 0
}

// index reads a number that is less than count.
func (r *reader) index(what string, count int) int { return int(r.number(what, int64(count-1))) }

// integer reads a sign, a length and a big-endian magnitude.
func (r *reader) integer(what string, mayBeNegative bool) *big.Int {
	negative := r.number("the sign of "+what, 1) == 1
	z := new(big.Int).SetBytes(r.bytes(int(r.number("the length of "+what, maxIntegerBytes))))
	if !negative {
		return z
	} else if !mayBeNegative {
		r.refuse("%s is negative", what)
	}
	return z.Neg(z)
}
