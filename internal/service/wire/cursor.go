package wire

import (
	"bytes"
	"encoding/json"
)

// A cursor walks JSON that [json.Valid] has passed, so it meets no errors.
// [json.Decoder.Token] would cost more than all the rules do.
type cursor struct{ rest []byte }

// peek returns the first byte of the next value, key or closing bracket.
func (c *cursor) peek() byte {
	c.rest = bytes.TrimLeft(c.rest, " \t\r\n,:")
	return c.rest[0]
}

// take consumes the given bracket, if it comes next.
func (c *cursor) take(bracket byte) bool {
	found := c.peek() == bracket
	if found {
		c.rest = c.rest[1:]
	}
	return found
}

// value consumes the next value, and returns its text.
func (c *cursor) value() []byte {
	c.peek()
	start := c.rest
	for depth := 0; ; {
		size := 1
		switch c.peek() {
		case '{', '[':
			depth++
		case '}', ']':
			depth--
		case '"':
			for ; c.rest[size] != '"'; size++ {
				if c.rest[size] == '\\' {
					size++
				}
			}
			size++
		default:
			// A request is an object, so something follows.
			size = bytes.IndexAny(c.rest, " \t\r\n,]}")
		}
		if c.rest = c.rest[size:]; depth == 0 {
			return start[:len(start)-len(c.rest)]
		}
	}
}

func (c *cursor) key() string {
	quoted := c.value()
	if bytes.IndexByte(quoted, '\\') < 0 {
		return string(quoted[1 : len(quoted)-1])
	}
	var key string
	_ = json.Unmarshal(quoted, &key) // It is a valid string.
	return key
}
