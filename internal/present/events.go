package present

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/events"
	"github.com/coreclock/coreclock/internal/format/formats"
	"github.com/coreclock/coreclock/internal/output/display"
	"github.com/coreclock/coreclock/protocol"
)

// Narrator describes an auction's events for people. It must be given them in
// order, since it remembers the set-up and the latest prices.
type Narrator struct {
	Style display.Style
	// Details adds a line for each product, bid and winner that an event lists.
	Details bool

	setup auction.Setup
	// prices are those of the latest clock round, and posted those of the latest close.
	prices, posted []auction.Money
}

// Tell returns an event's lines. The event need not obey the rules, since a
// log that does not is the one that most needs reading.
func (n *Narrator) Tell(r events.Record) string {
	sentence, details := n.describe(r.Body)
	sentence = display.Text(sentence + signedBy(r.Body.Command()))
	if opensOrSettles(r.Body) {
		sentence = n.Style.Bold(sentence)
	}
	var b strings.Builder
	head := fmt.Sprintf("%5d  %s  %-10s  ", r.Number, r.Time.Format("2006-01-02T15:04:05.000Z"), r.Actor.Role)
	b.WriteString(display.Text(head) + sentence + "\n")
	if n.Details && details != nil {
		for _, detail := range details() {
			b.WriteString(line("         %s", detail))
		}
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
	case events.RoundExtended, events.SolveFailed, events.SolveRetried, events.Paused, events.Resumed,
		events.Cancelled, events.Excluded, events.RolledBack, events.ExtensionUsed, events.ScheduleSet:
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

// describe restates an event as a topic's message, so that both have the same sentence.
// It cannot ask the projector, which takes only events that obey the rules.
func (n *Narrator) describe(body events.Body) (sentence string, details func() []string) {
	w := Words{Decimals: n.setup.Rules.Decimals, exactTimes: true}
	var m protocol.Message
	var extra string
	switch e := body.(type) {
	case events.AuctionOpened:
		n.setup, w.Decimals = e.Setup, e.Rules.Decimals
		m.Type, m.Auction, m.Setup = protocol.AuctionOpened, e.ID, &e.Setup
		if formats.Of(e.Setup).Has(auction.ClockPhase) {
			extra = " and " + display.Count(len(e.Bidders), "bidder")
		}
		details = each(e.Products, func(p auction.Product) string {
			return fmt.Sprintf("%s: %s at %s", p.ID, display.Count(p.Supply, "licence"), w.Money(p.OpeningPrice))
		})
	case events.RoundOpened:
		m = about(protocol.RoundOpened, e.RoundID)
		m.Deadline = cmp.Or(e.Deadline, e.ScheduledDeadline)
		extra, details = n.newPrices(w, e.ClockPrices)
	case events.RoundExtended:
		m = about(protocol.RoundExtended, e.RoundID)
		m.Deadline, m.Seconds = e.Deadline, e.Seconds
	case events.ClockClosed:
		m = about(protocol.RoundClosed, e.RoundID)
		m.Final = e.Final || e.CloseRound.Final
		extra, details = n.excessDemand(e)
		if e.PostedPrices != nil {
			details = n.postedPrices(w, e)
		}
	case events.StageClosed:
		m = about(protocol.RoundClosed, e.RoundID)
	case events.ClockBidPlaced:
		m.Type, m.Bidder, m.Package = protocol.BidsPlaced, e.Bidder, &e.Package
	case events.DemandBidPlaced:
		m.Type, m.Phase, m.Bidder, m.Demands = protocol.BidsPlaced, auction.ClockPhase, e.Bidder, e.Demands
		details = each(e.Demands, w.row)
	case events.SupplementaryBidsPlaced:
		m.Type, m.Bidder, m.SupplementaryBids = protocol.BidsPlaced, e.Bidder, e.Bids
		details = each(e.Bids, func(b auction.PackageBid) string { return w.bid(b.Amount, b.Package.String()) })
	case events.AssignmentBidsPlaced:
		m.Type, m.Bidder, m.AssignmentBids, m.Products = protocol.BidsPlaced, e.Bidder, e.Bids, []string{e.Product}
		details = each(e.Bids, func(b auction.BlockBid) string { return w.bid(b.Amount, Names(b.Blocks)) })
	case events.SealedBidsPlaced:
		m.Type, m.Phase, m.SealedBids = protocol.BidsPlaced, auction.SealedPhase, e.Bids
		details = each(e.Bids, func(b auction.Bid) string {
			return b.Bidder + ": " + w.bid(b.Amount, b.Package.String())
		})
	case events.Solved:
		m = about(protocol.Solved, e.RoundID)
		extra = ": " + display.Count(len(e.Outcome.Winners), "winner") + ", value " + w.Money(e.Outcome.Value)
		details = each(e.Outcome.Winners, func(x auction.Winner) string {
			return x.Bidder + " pays " + w.bid(x.Price, x.Package.String())
		})
	case events.SolveFailed:
		m = about(protocol.SolveFailed, e.RoundID)
		m.Reason, extra = e.Reason, fmt.Sprint(" at attempt ", e.Attempt)
	case events.SolveRetried:
		m = about(protocol.SolveRetried, e.RoundID)
		if e.WithoutProof {
			extra = ", to be accepted without a proof"
		}
	case events.Excluded:
		m.Type, m.Bidder, m.Reason = protocol.Excluded, e.Bidder, e.Reason
	case events.RolledBack:
		n.prices, n.posted = nil, nil
		m.Type, m.Round, m.Reason = protocol.RolledBack, e.Round, e.Reason
	case events.ExtensionUsed:
		m = about(protocol.ExtensionUsed, e.RoundID)
		m.Bidder, m.ExtendedUntil = e.Bidder, e.Until
	case events.ScheduleSet:
		m.Type, m.Schedule = protocol.ScheduleSet, &e.SetSchedule
	case events.Paused:
		m.Type, m.Reason = protocol.Paused, e.Reason
	case events.Resumed:
		m.Type, m.Deadline = protocol.Resumed, e.Deadline
	case events.Cancelled:
		m.Type, m.Reason = protocol.Cancelled, e.Reason
	case events.Published:
		m.Type = protocol.Published
	default:
		m.Type = protocol.Type(body.Type())
	}
	return w.sentence(m, extra), details
}

func about(t protocol.Type, round auction.RoundID) protocol.Message {
	return protocol.Message{Type: t, Phase: round.Phase, Round: round.Number}
}

func (w Words) bid(amount auction.Money, what string) string { return w.Money(amount) + " for " + what }

func (n *Narrator) newPrices(w Words, prices []auction.Money) (extra string, details func() []string) {
	var changes []string
	for i, price := range prices {
		if i < len(n.setup.Products) && (i >= len(n.prices) || price != n.prices[i]) {
			changes = append(changes, n.setup.Products[i].ID+" at "+w.Money(price))
		}
	}
	if n.prices != nil && len(changes) > 0 {
		extra = " with " + display.Count(len(changes), "new price")
	}
	n.prices = prices
	return extra, func() []string { return changes }
}

func (n *Narrator) excessDemand(e events.ClockClosed) (extra string, details func() []string) {
	if e.CloseRound.Final {
		return " as the final one", nil
	} else if e.Final {
		return " with no excess demand", nil
	}
	var excess []string
	for i, demand := range e.Demand[:min(len(e.Demand), len(n.setup.Products))] {
		if p := n.setup.Products[i]; demand > p.Supply {
			excess = append(excess, fmt.Sprintf("%s: demand %d, supply %d", p.ID, demand, p.Supply))
		}
	}
	return " with excess demand for " + display.Count(len(excess), "product"), func() []string { return excess }
}

// postedPrices lists the products that have excess demand or a new posted price.
func (n *Narrator) postedPrices(w Words, e events.ClockClosed) func() []string {
	before := n.posted
	n.posted = e.PostedPrices
	return func() (lines []string) {
		for i, p := range n.setup.Products[:min(len(n.setup.Products), len(e.Demand), len(e.PostedPrices))] {
			if price := e.PostedPrices[i]; e.Demand[i] > p.Supply || i >= len(before) || price != before[i] {
				lines = append(lines,
					fmt.Sprintf("%s: demand %d, supply %d, posted at %s", p.ID, e.Demand[i], p.Supply, w.Money(price)))
			}
		}
		return lines
	}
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
