package summary

import (
	"cmp"
	"fmt"
	"strings"
	"time"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/events"
	"github.com/coreclock/coreclock/internal/output/display"
)

// Line is one event as a line of JSON.
type Line struct {
	Type string `json:"type"`
	events.Event
	Hash events.Hash `json:"hash"`
}

// NewLine returns the JSON form of an event.
func NewLine(r events.Record) Line { return Line{r.Body.Type(), r.Event, r.Hash} }

// Narrator describes an auction's events for people. It must be given them in
// order, since it remembers the set-up and the latest prices.
type Narrator struct {
	Style display.Style
	// Details adds a line for each product, bid and winner that an event lists.
	Details bool

	setup auction.Setup
	// prices are those of the latest clock round.
	prices []auction.Money
}

// Tell returns an event's lines. The event need not obey the rules, since a
// log that does not is the one that most needs reading.
func (n *Narrator) Tell(r events.Record) string {
	sentence, details := n.describe(r.Body)
	sentence += signedBy(r.Body.Command())
	head := fmt.Sprintf("%5d  %s  %-10s  ", r.Number, r.Time.Format("2006-01-02T15:04:05.000Z"), r.Actor.Role)
	if sentence = display.Text(sentence); opensOrSettles(r.Body) {
		sentence = n.Style.Bold(sentence)
	}
	text := display.Text(head) + sentence + "\n"
	if !n.Details || details == nil {
		return text
	}
	var b strings.Builder
	b.WriteString(text)
	for _, line := range details() {
		b.WriteString("         " + display.Text(line) + "\n")
	}
	return b.String()
}

// Sentence describes an event in one sentence, without its number or its time.
func (n *Narrator) Sentence(r events.Record) string {
	sentence, _ := n.describe(r.Body)
	return sentence
}

// IsIntervention reports whether an event is outside the ordinary run of
// rounds, bids and results, so that a report of the auction must mention it.
func IsIntervention(r events.Record) bool {
	//exhaustive:ignore Every other event is ordinary.
	switch r.Body.(type) {
	case events.RoundExtended, events.SolveFailed, events.SolveRetried, events.Paused, events.Resumed, events.Cancelled,
		events.Excluded, events.RolledBack, events.ExtensionUsed, events.ScheduleSet:
		return true
	default:
		return false
	}
}

func opensOrSettles(body events.Body) bool {
	//exhaustive:ignore Every other event is printed plainly.
	switch body.(type) {
	case events.AuctionOpened, events.RoundOpened, events.Solved:
		return true
	}
	return false
}

func (n *Narrator) describe(body events.Body) (sentence string, details func() []string) {
	switch e := body.(type) {
	case events.AuctionOpened:
		n.setup = e.Setup
		sentence = fmt.Sprintf("auction %q opened with %s", e.ID, display.Count(len(e.Products), "product"))
		if e.Kind == auction.WholeAuction {
			sentence += " and " + display.Count(len(e.Bidders), "bidder")
		}
		return sentence, each(e.Products, func(p auction.Product) string {
			return fmt.Sprintf("%s: %s at %s", p.ID, display.Count(p.Supply, "licence"), n.money(p.OpeningPrice))
		})
	case events.RoundOpened:
		return n.roundOpened(e)
	case events.RoundExtended:
		return fmt.Sprintf("%s extended%s", e.RoundID, until(e.Deadline)), nil
	case events.ClockClosed:
		return n.clockClosed(e)
	case events.StageClosed:
		return fmt.Sprintf("%s closed", e.RoundID), nil
	case events.ClockBidPlaced:
		return fmt.Sprintf("%s bid for %s", e.Bidder, e.Package), nil
	case events.SupplementaryBidsPlaced:
		return fmt.Sprintf("%s made %s", e.Bidder, display.Count(len(e.Bids), "supplementary bid")),
			each(e.Bids, func(b auction.PackageBid) string { return fmt.Sprintf("%s for %s", n.money(b.Amount), b.Package) })
	case events.AssignmentBidsPlaced:
		return fmt.Sprintf("%s made %s for the blocks of %s", e.Bidder, display.Count(len(e.Bids), "bid"), e.Product),
			each(e.Bids, func(b auction.BlockBid) string { return n.money(b.Amount) + " for " + strings.Join(b.Blocks, ", ") })
	case events.SealedBidsPlaced:
		return display.Count(len(e.Bids), "sealed bid") + " placed",
			each(e.Bids, func(b auction.Bid) string {
				return fmt.Sprintf("%s: %s for %s", b.Bidder, n.money(b.Amount), b.Package)
			})
	case events.Solved:
		return fmt.Sprintf("%s solved: %s, value %s", e.RoundID, display.Count(len(e.Outcome.Winners), "winner"), n.money(e.Outcome.Value)),
			each(e.Outcome.Winners, func(w auction.Winner) string {
				return fmt.Sprintf("%s pays %s for %s", w.Bidder, n.money(w.Price), w.Package)
			})
	case events.SolveFailed:
		return fmt.Sprintf("attempt %d to solve %s failed%s", e.Attempt, e.RoundID, because(e.Reason)), nil
	case events.SolveRetried:
		if e.WithoutProof {
			return fmt.Sprintf("the solve of %s asked for again, to be accepted without a proof", e.RoundID), nil
		}
		return fmt.Sprintf("the solve of %s asked for again", e.RoundID), nil
	case events.Excluded:
		return e.Bidder + " excluded" + because(e.Reason), nil
	case events.RolledBack:
		n.prices = nil
		if e.Round == 0 {
			return "rolled back to the start" + because(e.Reason), nil
		}
		return fmt.Sprintf("rolled back to the end of clock round %d%s", e.Round, because(e.Reason)), nil
	case events.ExtensionUsed:
		return fmt.Sprintf("%s used an extension right in %s%s", e.Bidder, e.RoundID, until(e.Until)), nil
	case events.ScheduleSet:
		if e.RoundSeconds == 0 {
			return "the schedule stopped", nil
		}
		return fmt.Sprintf("a schedule set, with rounds of %d s and breaks of %d s", e.RoundSeconds, e.BreakSeconds), nil
	case events.Paused:
		return "paused" + because(e.Reason), nil
	case events.Resumed:
		return "resumed" + until(e.Deadline), nil
	case events.Cancelled:
		return "cancelled" + because(e.Reason), nil
	case events.Published:
		return "the result published", nil
	}
	return body.Type(), nil
}

func (n *Narrator) roundOpened(e events.RoundOpened) (string, func() []string) {
	sentence := fmt.Sprintf("%s opened%s", e.RoundID, until(cmp.Or(e.Deadline, e.ScheduledDeadline)))
	var changes []string
	for i, price := range e.ClockPrices {
		if i < len(n.setup.Products) && (i >= len(n.prices) || price != n.prices[i]) {
			changes = append(changes, n.setup.Products[i].ID+" at "+n.money(price))
		}
	}
	if n.prices != nil && len(changes) > 0 {
		sentence += " with " + display.Count(len(changes), "new price")
	}
	n.prices = e.ClockPrices
	return sentence, func() []string { return changes }
}

func (n *Narrator) clockClosed(e events.ClockClosed) (string, func() []string) {
	if e.CloseRound.Final {
		return fmt.Sprintf("%s closed as the final one, which ended the clock", e.RoundID), nil
	} else if e.Final {
		return fmt.Sprintf("%s closed with no excess demand, which ended the clock", e.RoundID), nil
	}
	var excess []string
	for i, demand := range e.Demand[:min(len(e.Demand), len(n.setup.Products))] {
		if p := n.setup.Products[i]; demand > p.Supply {
			excess = append(excess, fmt.Sprintf("%s: demand %d, supply %d", p.ID, demand, p.Supply))
		}
	}
	return fmt.Sprintf("%s closed with excess demand for %s", e.RoundID, display.Count(len(excess), "product")), func() []string { return excess }
}

func (n *Narrator) money(m auction.Money) string {
	return display.Amount(m, min(n.setup.Rules.Decimals, auction.MaxDecimals))
}

// each returns a function that formats a list. The work is put off until the
// details are asked for, because a list may have very many bids.
func each[T any](items []T, line func(T) string) func() []string {
	return func() []string {
		lines := make([]string, len(items))
		for i, item := range items {
			lines[i] = line(item)
		}
		return lines
	}
}

func signedBy(command auction.Command) string {
	if c, isBidders := command.(auction.BidderCommand); isBidders {
		if _, signature := c.Author(); signature.Value != "" {
			return fmt.Sprintf(" (signed by the %s)", cmp.Or(signature.By, auction.BidderRole))
		}
	}
	return ""
}

func until(deadline time.Time) string {
	if deadline.IsZero() {
		return ""
	}
	return " until " + deadline.Format(time.RFC3339Nano)
}

func because(reason string) string {
	if reason == "" {
		return ""
	}
	return ": " + reason
}
