package present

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
func (w Words) Message(m protocol.Message) string {
	text := line("%4d  %s  %s", m.Number, m.Time.Format(time.RFC3339), w.Sentence(m))
	for detail := range strings.Lines(w.details(m)) {
		text += "      " + detail
	}
	return text
}

// Sentence says what a message tells of, without its details.
func (w Words) Sentence(m protocol.Message) string { return w.sentence(m, "") }

// sentence is the one wording of all that can happen in an auction. The log knows
// more than a topic does, and says so in extra, which follows the main clause.
func (w Words) sentence(m protocol.Message, extra string) string {
	text := w.mainClause(m) + extra
	if m.Final {
		text += ", which ended the clock"
	}
	if remark := w.remark(m); remark != "" {
		text += ": " + remark
	}
	return text
}

func (w Words) mainClause(m protocol.Message) string {
	round := auction.RoundID{Phase: m.Phase, Number: m.Round}
	switch m.Type {
	case protocol.AuctionOpened:
		return fmt.Sprintf("auction %q opened with %s", m.Auction, display.Count(len(m.Setup.Products), "product"))
	case protocol.RoundOpened:
		return roundWith(round, m.Products) + " opened" + w.until(m.Deadline)
	case protocol.RoundExtended:
		if m.Seconds > 0 {
			return fmt.Sprintf("%s extended by %s", round, Seconds(m.Seconds))
		}
		return fmt.Sprintf("%s extended%s", round, w.until(m.Deadline))
	case protocol.BidsPlaced:
		return placed(m)
	case protocol.RoundClosed:
		return fmt.Sprintf("%s closed", round)
	case protocol.Solved:
		return fmt.Sprintf("%s solved", round)
	case protocol.SolveFailed:
		return fmt.Sprintf("the solve of %s failed", round)
	case protocol.SolveRetried:
		return fmt.Sprintf("the solve of %s asked for again", round)
	case protocol.Excluded:
		return m.Bidder + " excluded"
	case protocol.ResultsSetAside:
		if m.Won != nil {
			return "the result worked out again"
		}
		return "the result set aside, to be worked out again"
	case protocol.RolledBack:
		if m.Round == 0 {
			return "rolled back to the start"
		}
		return fmt.Sprintf("rolled back to the end of clock round %d", m.Round)
	case protocol.ExtensionUsed:
		bidder := cmp.Or(m.Bidder, "a bidder")
		return fmt.Sprintf("%s used an extension right in %s%s", bidder, round, w.until(m.ExtendedUntil))
	case protocol.ScheduleSet:
		if m.Schedule.RoundSeconds == 0 {
			return "the schedule stopped"
		}
		return "a schedule set, with " + Schedule(*m.Schedule)
	case protocol.Resumed:
		return "resumed" + w.until(m.Deadline)
	case protocol.Published:
		return "the result published"
	default:
		return string(m.Type)
	}
}

func placed(m protocol.Message) string {
	var text string
	switch {
	case m.Package != nil:
		text = fmt.Sprintf("%s bid for %s", m.Bidder, m.Package)
	case m.Phase == auction.ClockPhase:
		text = m.Bidder + " gave its demand in " + display.Count(len(m.Demands), "row")
	case m.Phase == auction.SealedPhase:
		return display.Count(len(m.SealedBids), "sealed bid") + " placed"
	case len(m.Products) > 0:
		bids := display.Count(len(m.AssignmentBids), "bid")
		text = fmt.Sprintf("%s made %s for the blocks of %s", m.Bidder, bids, Names(m.Products))
	default:
		text = m.Bidder + " made " + display.Count(len(m.SupplementaryBids), "supplementary bid")
	}
	if m.Receipt != nil && m.Receipt.Actor.Role == auction.SystemRole {
		text += ", through the bidding system"
	}
	return text
}

// remark is the reason that was given, or what a close or a solve means for the topic's bidder.
func (w Words) remark(m protocol.Message) string {
	switch {
	case m.Type == protocol.Solved && m.Bidder != "", m.Won != nil && m.Type != protocol.AuctionOpened:
		return m.Bidder + " " + w.won(m.Won)
	case m.Type != protocol.RoundClosed:
		return m.Reason
	case m.DroppedOut:
		return m.Bidder + " has dropped out"
	case m.PostedAmount != nil:
		return fmt.Sprintf("%s holds %s at %s, and has %s of eligibility",
			m.Bidder, Brief(*m.Package), w.Money(*m.PostedAmount), points(*m.Eligibility))
	case m.Eligibility != nil:
		return fmt.Sprintf("%s bid for %s, and has %d points of eligibility", m.Bidder, m.Package, *m.Eligibility)
	case m.SealedBids != nil:
		return m.Bidder + " has " + display.Count(len(m.SealedBids), "bid")
	}
	return ""
}

func (w Words) details(m protocol.Message) (text string) {
	for _, option := range m.Options {
		text += line("option: %s", Names(option))
	}
	if m.Type == protocol.RoundOpened || m.Demand != nil || m.PostedPrices != nil {
		text += w.prices(protocol.ClockRound{Prices: m.Prices, PostedPrices: m.PostedPrices, Demand: m.Demand}, m.StartPrices)
	}
	text += w.changes(m.Changes)
	switch {
	case m.Outcome != nil:
		for _, winner := range m.Outcome.Winners {
			text += line("%s %s", winner.Bidder, w.won(&winner))
		}
	case m.Type != protocol.AuctionOpened && m.Assignments != nil:
		text += w.assignments(m.Assignments)
	case m.Type == protocol.Published:
		if m.Winners != nil {
			text += w.published(m.Winners)
		}
		text += line("head %s", m.Head)
	}
	return text
}
