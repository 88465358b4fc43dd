package aggregate

import (
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/coreclock/coreclock/auction"
)

// breach returns the refusal of one bid.
func breach(code auction.Code, format string, args ...any) *auction.Refusal {
	return &auction.Refusal{Code: code, Message: fmt.Sprintf(format, args...)}
}

// refuse returns the refusal of a whole command.
func refuse(code auction.Code, format string, args ...any) auction.Refusals {
	return auction.Refusals{*breach(code, format, args...)}
}

func refuseInvalid(err error) auction.Refusals {
	refusals := refuse(auction.CodeInvalid, "%v", err)
	if invalid, ok := errors.AsType[*auction.InvalidError](err); ok {
		refusals[0].Place = invalid.Place
	}
	return refusals
}

// about says whose command was refused, and in which round.
func about(refusals auction.Refusals, bidder string, round int) auction.Refusals {
	for i := range refusals {
		refusals[i].Bidder, refusals[i].Round = bidder, round
	}
	return refusals
}

// inList completes the refusal of the bid at index i of a list. Its message so
// far is the cause, and its place, if any, the field.
func inList(r *auction.Refusal, i int, bidder string, what fmt.Stringer) auction.Refusal {
	r.Place = strings.TrimSuffix(fmt.Sprintf("bids[%d].%s", i, r.Place), ".")
	r.Bidder = bidder
	r.Message = fmt.Sprintf("the bid of %.200q on %s: %s", bidder, brief(what.String()), r.Message)
	return *r
}

func inField(field string, r *auction.Refusal) *auction.Refusal {
	r.Place = field
	return r
}

func withLimit(limit auction.Money, r *auction.Refusal) *auction.Refusal {
	r.Limit = &limit
	return r
}

// brief shortens a sender's text, and drops what a terminal would act on.
func brief(text string) string {
	short := fmt.Sprintf("%.300s", text)
	if len(short) < len(text) {
		short += "…"
	}
	return strings.Map(func(r rune) rune {
		if r < ' ' || r >= 0x7f && r < 0xa0 {
			return '?'
		}
		return r
	}, short)
}

// money writes an amount with the auction's decimals.
func (s *State) money(m auction.Money) string {
	decimals := s.setup.Rules.Decimals
	if decimals == 0 {
		return fmt.Sprint(int64(m))
	}
	digits := fmt.Sprintf("% 0*d", decimals+2, int64(m))
	point := len(digits) - decimals
	return strings.TrimSpace(digits[:point]) + "." + digits[point:]
}

func timeText(t time.Time) string { return t.Format(time.RFC3339Nano) }
