package auctionfile

import (
	"fmt"
	"io"
	"strings"

	"github.com/coreclock/coreclock/auction"
)

// Error says where and why a file makes no sense.
type Error struct {
	// Where names the file and, if known, the line, the column and the place.
	Where string
	Cause string
}

func (e *Error) Error() string { return e.Where + ": " + e.Cause }

// RefusedError says that the rules refuse one of a file's commands.
type RefusedError struct {
	// Refusals are as the service gives them, with places in the command.
	Refusals auction.Refusals
	file     *File
	place    placer
}

// Error has a line for each of the first refusals, with its place in the file.
func (e *RefusedError) Error() string {
	const shown = 10
	var lines []string
	for _, r := range e.Refusals[:min(shown, len(e.Refusals))] {
		lines = append(lines, fmt.Sprintf("%s: %s [%s]", e.file.where(e.place(r.Place)), strings.TrimPrefix(r.Message, r.Place+": "), r.Code))
	}
	if more := len(e.Refusals) - shown; more > 0 {
		lines = append(lines, fmt.Sprintf("and %d more", more))
	}
	if len(lines) == 1 {
		return lines[0]
	}
	noun := "bids"
	if e.Refusals[0].Code == auction.CodePrice {
		noun = "prices"
	}
	return fmt.Sprintf("%d %s are refused:\n%s", len(e.Refusals), noun, strings.Join(lines, "\n"))
}

func (e *RefusedError) Unwrap() error { return e.Refusals }

// where writes a position as compilers do, so that editors can jump to it.
func where(name string, text []byte, offset int, place string) string {
	line, column := position(text, offset)
	if place == "" {
		return fmt.Sprintf("%s:%d:%d", name, line, column)
	}
	return fmt.Sprintf("%s:%d:%d: %s", name, line, column, place)
}

func locator(name string, text []byte) func(place string) string {
	return func(place string) string {
		if place == "" {
			return name
		}
		return where(name, text, locate(text, place), place)
	}
}

// locate returns the offset of the value at a place or, where the file has no
// such value, of the nearest one that holds it. The text has passed [Parse].
// Looking again on failure spares the reader from keeping every position.
func locate(text []byte, place string) int {
	s := newScanner("", text)
	found := s.start()
	var walk func(onPath bool)
	walk = func(onPath bool) {
		if onPath && len(s.path) > 0 {
			rest, ok := strings.CutPrefix(place, s.place())
			if onPath = ok && (rest == "" || rest[0] == '.' || rest[0] == '['); onPath {
				found = s.start()
			}
			if onPath && rest == "" {
				s.err = io.EOF // Stops the walk.
			}
		}
		switch s.peek() {
		case '{':
			s.entries(func(string, int) { walk(onPath) })
		case '[':
			s.list(len(text), func() { walk(onPath) })
		case '"':
			s.name()
		default:
			s.pos += len(s.word())
		}
	}
	walk(true)
	return found
}

func suggestField(key string, fields []string) string {
	switch near := nearest(key, fields); {
	case near == "":
		return "; the fields here are " + strings.Join(fields, ", ")
	case strings.EqualFold(near, key):
		return fmt.Sprintf("; letter case counts, so write %q", near)
	default:
		return fmt.Sprintf("; did you mean %q?", near)
	}
}

// ids are the products or the bidders that a file declares.
type ids struct {
	noun string
	list []string
	has  map[string]bool
}

func newIDs[T any](noun string, items []T, id func(T) string) ids {
	known := ids{noun: noun, has: make(map[string]bool, len(items))}
	for _, item := range items {
		known.list = append(known.list, id(item))
		known.has[id(item)] = true
	}
	return known
}

// missing words the fault of an id that is not declared.
func (known ids) missing(id string) string {
	cause := fmt.Sprintf("there is no %s %s", known.noun, quote(id))
	if near := nearest(id, known.list); near != "" {
		cause += fmt.Sprintf("; did you mean %q?", near)
	}
	return cause
}

// nearest returns the name that a word is most likely a slip for, if any.
func nearest(word string, names []string) string {
	word = strings.ToLower(strings.TrimSpace(shorten(word)))
	best, least := "", (len(word)+2)/3+1
	for _, name := range names {
		if d := editDistance(word, strings.ToLower(name)); d < least && d < len(name) {
			best, least = name, d
		}
	}
	return best
}

func editDistance(a, b string) int {
	row := make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range len(a) {
		diagonal := row[0]
		row[0] = i + 1
		for j := range len(b) {
			if a[i] != b[j] {
				diagonal++
			}
			diagonal, row[j+1] = row[j+1], min(diagonal, row[j]+1, row[j+1]+1)
		}
	}
	return row[len(b)]
}
