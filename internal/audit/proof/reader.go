package proof

import (
	"bufio"
	"context"
	"errors"
	"fmt"
	"io"
	"math/big"
)

// A checker reads a proof, and rejects it if it ends early or a number is out of range.
type checker struct {
	ctx          context.Context
	in           *bufio.Reader
	offset       int64
	place, claim string // the claim that it has come to
	inChild      bool   // it reads only a child that came with a length
}

func newChecker(proof io.Reader) *checker {
	c := &checker{ctx: context.Background(), in: bufio.NewReaderSize(proof, 64<<10)}
	if r, ok := proof.(cancellable); ok {
		c.ctx = r.ctx
	}
	return c
}

// stopIfCancelled is called in every loop that can run long without reading.
func (c *checker) stopIfCancelled() {
	if c.ctx.Err() != nil {
		c.refuse("%w", context.Cause(c.ctx))
	}
}

func (c *checker) begin(claim string, args ...any) {
	c.claim = fmt.Sprintf(claim, args...)
	c.stopIfCancelled()
}

func (c *checker) refuse(cause string, args ...any) {
	reject(cause+", at byte %d", append(args, c.offset)...)
}

func (c *checker) byte() byte {
	b, err := c.in.ReadByte()
	if err != nil {
		c.refuseUnread(err)
	}
	c.offset++
	return b
}

func (c *checker) refuseUnread(err error) {
	switch {
	case !errors.Is(err, io.EOF) && !errors.Is(err, io.ErrUnexpectedEOF):
		c.refuse("%w", err)
	case c.inChild:
		c.refuse(wrongLength)
	}
	c.refuse("the proof is cut off")
}

const wrongLength = "a child does not have its stated length"

// skip reads the next byte only if it is the given one, and reports whether it was.
func (c *checker) skip(b byte) bool {
	next, err := c.in.Peek(1)
	return err == nil && next[0] == b && c.byte() == b
}

func (c *checker) bytes(n int) []byte {
	read := make([]byte, n)
	count, err := io.ReadFull(c.in, read)
	if c.offset += int64(count); err != nil {
		c.refuseUnread(err)
	}
	return read
}

// number reads an unsigned varint, which must be from 0 to most.
func (c *checker) number(what string, most int64) (n int64) {
	for shift := 0; shift < 63 && n <= most; shift += 7 {
		b := c.byte()
		n |= int64(b&0x7f) << shift
		if b < 0x80 && n <= most {
			return n
		}
	}
	c.refuse("%s is not from 0 to %d", what, most)
	return 0
}

// index reads a number that is less than count.
func (c *checker) index(what string, count int) int { return int(c.number(what, int64(count-1))) }

// integer reads a sign, a length and a big-endian magnitude.
func (c *checker) integer(what string, mayBeNegative bool) *big.Int {
	negative := c.number("the sign of "+what, 1) == 1
	z := new(big.Int).SetBytes(c.bytes(int(c.number("the length of "+what, maxIntegerBytes))))
	if !negative {
		return z
	} else if !mayBeNegative {
		c.refuse("%s is negative", what)
	}
	return z.Neg(z)
}

// Cancellable returns a reader whose check ends with the context, even in the middle of a table.
// That is how a caller bounds the time of a check.
func Cancellable(ctx context.Context, r io.Reader) io.Reader { return cancellable{ctx, r} }

type cancellable struct {
	ctx context.Context
	io.Reader
}

func (c cancellable) Read(p []byte) (int, error) {
	if c.ctx.Err() != nil {
		return 0, context.Cause(c.ctx)
	}
	return c.Reader.Read(p)
}
