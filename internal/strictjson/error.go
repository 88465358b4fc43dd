package strictjson

import (
	"bytes"
	"fmt"
	"strings"
	"unicode/utf8"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/suggest"
)

// Error says where and why a text was refused.
type Error struct {
	// Line and Column count from 1. The column counts characters, not bytes.
	Line, Column int
	// Place is the path of the value, such as "bids[3].amount". It is empty for
	// the outermost value.
	Place string
	Cause string
}

// Where writes the position as compilers do, followed by the place.
func (e *Error) Where() string {
	if e.Place == "" {
		return fmt.Sprintf("%d:%d", e.Line, e.Column)
	}
	return fmt.Sprintf("%d:%d: %s", e.Line, e.Column, e.Place)
}

func (e *Error) Error() string { return e.Where() + ": " + e.Cause }

// ErrorAt returns an error for the given byte of the text.
func ErrorAt(text []byte, offset int, place, cause string) *Error {
	before := text[:offset]
	count := func(lineEnd string) int { return bytes.Count(before, []byte(lineEnd)) }
	line := 1 + count("\n") + count("\r") - count("\r\n")
	column := 1 + utf8.RuneCount(before[bytes.LastIndexAny(before, "\r\n")+1:])
	return &Error{line, column, place, cause}
}

// Key writes an object's key as it appears in a place.
func Key(key string) string {
	if auction.CheckName(key) != nil {
		return suggest.Quote(key)
	}
	return key
}

// suggestField ends the message about an unknown field.
func suggestField(key string, fields []string) string {
	switch near := suggest.Nearest(key, fields); {
	case len(fields) == 0:
		return "; none is taken here"
	case near == "":
		return "; the fields here are " + strings.Join(fields, ", ")
	case strings.EqualFold(near, key):
		return fmt.Sprintf("; letter case counts, so write %q", near)
	default:
		return fmt.Sprintf("; did you mean %q?", near)
	}
}
