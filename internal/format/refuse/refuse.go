// Package refuse builds the refusals that the rules give.
package refuse

import (
	"errors"
	"fmt"
	"strconv"
	"strings"
	"unicode"

	"github.com/coreclock/coreclock/auction"
)

// Bid returns the refusal of one bid.
func Bid(code auction.Code, format string, args ...any) *auction.Refusal {
	w := Wordsf(format, args...)
	if w.Reason == w.Message {
		w.Reason = ""
	}
	return &auction.Refusal{Code: code, Message: w.Message, Reason: w.Reason}
}

// Command returns the refusal of a whole command.
func Command(code auction.Code, format string, args ...any) auction.Refusals {
	return auction.Refusals{*Bid(code, format, args...)}
}

// Invalid refuses a command that makes no sense, at the place of an [*auction.InvalidError].
func Invalid(err error) auction.Refusals {
	refusals := Command(auction.CodeInvalid, "%v", err)
	if invalid, ok := errors.AsType[*auction.InvalidError](err); ok {
		refusals[0].Place = invalid.Place
	}
	return refusals
}

// Foreign refuses a kind of bid that belongs to another format.
func Foreign(bids auction.Command) auction.Refusals {
	return Command(auction.CodeWrongState, "an auction of this format takes no %s", bids.Name())
}

// About says whose command was refused, and in which round.
func About(refusals auction.Refusals, bidder string, round int) auction.Refusals {
	for i := range refusals {
		refusals[i].Bidder, refusals[i].Round = bidder, round
	}
	return refusals
}

// InList completes the refusal of the bid at index i of a list. Its message so
// far is the cause, and its place, if any, the field.
func InList(r *auction.Refusal, i int, bidder string, what fmt.Stringer) auction.Refusal {
	r.Place = strings.TrimSuffix(fmt.Sprintf("bids[%d].%s", i, r.Place), ".")
	r.Bidder = bidder
	on := Text(what.String())
	if p, isPackage := what.(auction.Package); isPackage {
		on = Package(p)
	}
	Of(r, "package", Words{fmt.Sprintf("the bid of %.200q on %s", bidder, on), "bid on " + on.Reason})
	return *r
}

// IndexInList returns the index of the row that a place such as "bids[3].amount" or
// "demands[3]" is in, and the rest of the place.
func IndexInList(place string) (i int, field string, found bool) {
	_, rest, _ := strings.Cut(place, "[")
	index, field, _ := strings.Cut(rest, "]")
	i, err := strconv.Atoi(index)
	return i, field, err == nil && (strings.HasPrefix(place, "bids[") || strings.HasPrefix(place, "demands["))
}

// InField sets the place of a refusal.
func InField(field string, r *auction.Refusal) *auction.Refusal {
	r.Place = field
	return r
}

// WithLimit sets the amount that a bid must not pass.
func WithLimit(limit auction.Money, r *auction.Refusal) *auction.Refusal {
	r.Limit = &limit
	return r
}

// Brief shortens a sender's text, and drops what a terminal would act on.
func Brief(text string) string {
	short := fmt.Sprintf("%.300s", text)
	if len(short) < len(text) {
		short += "…"
	}
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return '?'
		}
		return r
	}, short)
}
