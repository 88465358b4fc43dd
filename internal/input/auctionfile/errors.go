package auctionfile

import (
	"fmt"
	"strings"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/strictjson"
	"github.com/coreclock/coreclock/internal/suggest"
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
		cause := strings.TrimPrefix(r.Message, r.Place+": ")
		lines = append(lines, fmt.Sprintf("%s: %s [%s]", e.file.Where(e.place(r.Place)), cause, r.Code))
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

// errorIn adds the file's name to a fault that has a position.
func errorIn(name string, fault *strictjson.Error) *Error {
	return &Error{name + ":" + fault.Where(), fault.Cause}
}

// locator returns the [File.Locate] of a file that was read from JSON.
func locator(name string, text []byte) func(place string) string {
	places := strictjson.NewLocator(text)
	return func(place string) string {
		if place == "" {
			return name
		}
		return errorIn(name, places.ErrorAt(place, "")).Where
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

func (known ids) missing(id string) string { return NoSuch(known.noun, id, known.list) }

// NoSuch words the fault of an id that is not among those declared, with its likely meaning.
func NoSuch(noun, id string, declared []string) string {
	cause := fmt.Sprintf("there is no %s %s", noun, suggest.Quote(id))
	if near := suggest.Nearest(id, declared); near != "" {
		cause += fmt.Sprintf("; did you mean %q?", near)
	}
	return cause
}
