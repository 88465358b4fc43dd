package auctionfile

import (
	"errors"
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
	place string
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
		lines = append(lines, fmt.Sprintf("%s [%s]", e.inFile(r).Message, r.Code))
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

// inFile moves a refusal's place from the command to the file, and starts its message there.
// The file is the whole auction's, so the reason for a bidder is left out.
func (e *RefusedError) inFile(r auction.Refusal) auction.Refusal {
	cause := strings.TrimPrefix(r.Message, r.Place+": ")
	r.Place = e.place(r.Place)
	r.Message, r.Reason = e.file.Where(r.Place)+": "+cause, ""
	return r
}

// RefusalsOf returns an [*Error] or a [*RefusedError] as refusals whose places and messages
// point into the file. For any other error it returns nil.
func RefusalsOf(err error) auction.Refusals {
	if refused, ok := errors.AsType[*RefusedError](err); ok {
		return convertAll(refused.Refusals, refused.inFile)
	}
	if fault, ok := errors.AsType[*Error](err); ok {
		return auction.Refusals{{Code: auction.CodeInvalid, Place: fault.place, Message: fault.Error()}}
	}
	return nil
}

// errorAt adds the file's name to a fault that has a position.
func (s Source) errorAt(fault *strictjson.Error) *Error {
	where := fault.Where()
	if s.isLine {
		_, where, _ = strings.Cut(where, ":")
	}
	return &Error{Where: s.Name + ":" + where, Cause: fault.Cause, place: fault.Place}
}

// locator returns the [File.Locate] of a file that was read from JSON.
func (s Source) locator(text []byte) func(place string) string {
	places := strictjson.NewLocator(text)
	return func(place string) string {
		if place == "" {
			return s.Name
		}
		return s.errorAt(places.ErrorAt(place, "")).Where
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
