package bulletin

import (
	"cmp"
	"fmt"
	"strings"
	"time"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/output/display"
	"github.com/coreclock/coreclock/protocol"
)

// Message gives a topic's message as one line, and any details indented below it.
func (w Writer) Message(m protocol.Message) string {
	_, details := w.describe(m)
	text := line("%4d  %s  %s", m.Number, m.Time.Format(time.RFC3339), w.Sentence(m))
	for detail := range strings.Lines(details) {
		text += "      " + detail
	}
	return text
}

// Sentence says what a message tells of, without its details.
func (w Writer) Sentence(m protocol.Message) string {
	sentence, _ := w.describe(m)
	if m.Reason != "" {
		sentence += ": " + m.Reason
	}
	return sentence
}

func (w Writer) describe(m protocol.Message) (sentence, details string) {
	round := auction.RoundID{Phase: m.Phase, Number: m.Round}.String()
	switch m.Type {
	case protocol.AuctionOpened:
		return fmt.Sprintf("%s opened with %s", m.Auction, display.Count(len(m.Setup.Products), "product")), ""
	case protocol.RoundOpened:
		if len(m.Products) > 0 {
			round += " (" + strings.Join(m.Products, ", ") + ")"
		}
		for _, option := range m.Options {
			details += line("option: %s", strings.Join(option, ", "))
		}
		return round + " opened" + until(m.Deadline), details + w.prices(m.Prices, nil)
	case protocol.RoundExtended:
		return round + " extended" + until(m.Deadline), ""
	case protocol.BidsPlaced:
		return placed(m), ""
	case protocol.RoundClosed:
		return w.closed(m, round+" closed")
	case protocol.Solved:
		if m.Outcome == nil {
			return fmt.Sprintf("%s solved: %s %s", round, m.Bidder, w.won(m.Won)), w.assignments(m.Assignments)
		}
		for _, x := range m.Outcome.Winners {
			details += line("%s %s", x.Bidder, w.won(&x))
		}
		return round + " solved", details
	case protocol.SolveFailed:
		return "the solve of " + round + " failed", ""
	case protocol.SolveRetried:
		return "the solve of " + round + " asked for again", ""
	case protocol.Excluded:
		return m.Bidder + " excluded", ""
	case protocol.ResultsSetAside:
		return "the winners and prices set aside, to be found again", ""
	case protocol.RolledBack:
		return fmt.Sprintf("rolled back, so that clock round %d comes next", m.Round+1), ""
	case protocol.ExtensionUsed:
		return fmt.Sprintf("%s extended for %s%s", round, cmp.Or(m.Bidder, "a bidder"), until(m.ExtendedUntil)), ""
	case protocol.ScheduleSet:
		if m.Schedule.RoundSeconds == 0 {
			return "the schedule stopped", ""
		}
		return fmt.Sprintf("a schedule set, with rounds of %d s and breaks of %d s", m.Schedule.RoundSeconds, m.Schedule.BreakSeconds), ""
	case protocol.Resumed:
		return "resumed" + until(m.Deadline), ""
	case protocol.Published:
		if m.Winners != nil {
			details = w.winners(m.Winners)
		}
		return "the result published", details + line("head %s", m.Head)
	default:
		return string(m.Type), ""
	}
}

func placed(m protocol.Message) string {
	var sentence string
	switch {
	case m.Package != nil:
		sentence = fmt.Sprintf("%s bid for %s", m.Bidder, m.Package)
	case m.Phase == auction.SealedPhase:
		return display.Count(len(m.SealedBids), "sealed bid") + " placed"
	default:
		sentence = m.Bidder + " made " + display.Count(len(m.SupplementaryBids)+len(m.AssignmentBids), string(m.Phase)+" bid")
	}
	if m.Receipt != nil && m.Receipt.Actor.Role == auction.SystemRole {
		sentence += ", through the bidding system"
	}
	return sentence
}

func (w Writer) closed(m protocol.Message, sentence string) (_, details string) {
	if m.Final {
		sentence += ", which ended the clock"
	}
	switch {
	case m.DroppedOut:
		sentence += fmt.Sprintf(": %s has dropped out", m.Bidder)
	case m.Eligibility != nil:
		sentence += fmt.Sprintf(": %s bid for %s, and has %d points of eligibility", m.Bidder, m.Package, *m.Eligibility)
	case m.SealedBids != nil:
		sentence += fmt.Sprintf(": %s has %s", m.Bidder, display.Count(len(m.SealedBids), "bid"))
	}
	if m.Demand != nil {
		details = w.prices(m.Prices, m.Demand)
	}
	return sentence, details
}
