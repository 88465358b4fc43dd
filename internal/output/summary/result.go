// Package summary prints an auction's result, as text for people and as JSON for programs.
//
// It shows everything, sealed bids included, so it is only for commands that
// already hold the whole file or log. It formats what the aggregate has recorded,
// and computes no winner or price. Scripts read the JSON, so fields may be added
// to it but never renamed or removed.
package summary

import (
	"fmt"
	"slices"
	"strings"

	"github.com/coreclock/coreclock/aggregate"
	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/events"
	"github.com/coreclock/coreclock/internal/format/formats"
	"github.com/coreclock/coreclock/internal/output/display"
	"github.com/coreclock/coreclock/internal/present"
	"github.com/coreclock/coreclock/protocol"
)

// Summary is an auction as solve, run and replay print it.
type Summary struct {
	State *aggregate.State
	// Log is the end of the log that holds the auction, or zero if none does.
	Log events.Chain
	// Ties are the rounds that a tie decided, if they were searched for.
	Ties []Tie
	// Reading says what was read and assumed when the bids came from a file.
	Reading []string
}

// Document is the JSON form of a [Summary].
type Document struct {
	Auction string `json:"auction"`
	// Result is nil unless the auction is finished.
	*auction.Result
	// Status is set, with the round that it speaks of, only if there is no result.
	Status aggregate.Step `json:"status,omitempty"`
	*auction.RoundID
	// Posted is set in the clock format, once a round has closed.
	*Posted
	Ties    []Tie    `json:"ties,omitempty"`
	Reading []string `json:"reading,omitempty"`
	// Custody is set if bids or the auctioneer's commands were signed, or a result was accepted without a proof.
	Custody *Custody `json:"custody,omitempty"`
	// Events and Head are set if a log holds the auction.
	Events uint64        `json:"events,omitempty"`
	Head   events.Hash   `json:"head,omitzero"`
	Stages []solvedRound `json:"stages,omitempty"`
}

type solvedRound struct {
	auction.RoundID
	auction.Outcome
}

// Document returns the JSON form, with or without each solve's evidence.
func (s Summary) Document(evidence bool) Document {
	d := Document{Auction: s.State.Setup().ID, Events: s.Log.Number, Head: s.Log.Head, Ties: s.Ties, Reading: s.Reading}
	d.Posted = postedIn(s.State)
	custody := CustodyOf(s.State)
	if custody != nil && (custody.Conduct != nil || len(custody.Signatures)+len(custody.Unproved)+custody.GivenRandoms > 0) {
		d.Custody = custody
	}
	if result, finished := s.State.Result(); finished {
		d.Result = &result
	} else {
		status := s.State.Status()
		d.Status, d.RoundID = status.Step, &status.Round
	}
	if evidence {
		for _, solved := range s.State.Stages() {
			d.Stages = append(d.Stages, solvedRound{solved.Round, solved.Outcome})
		}
	}
	return d
}

// Text returns the form for people. It leaves out the reading, which the readers
// of files have already printed as notes.
func (s Summary) Text(style display.Style) string {
	var b strings.Builder
	var facts []display.Item
	fact := func(label string, parts ...string) { facts = append(facts, display.Item{Label: label, Parts: parts}) }
	setup := s.State.Setup()
	title := style.Bold("Auction " + display.Text(setup.ID))
	isPosted := formats.Of(setup).PostedPrices
	prices := postedIn(s.State).text(present.Words{Decimals: setup.Rules.Decimals}, style)
	if setup.Title != "" {
		b.WriteString(style.Bold(display.Text(setup.Title)) + "\n")
	}
	if result, finished := s.State.Result(); finished {
		fmt.Fprintf(&b, "%s: %s\n\n", title, headline(setup, result.Winners))
		b.WriteString(winners(setup, result.Winners, provedAll, style) + prices)
		if sentences := TieSentences(s.Ties); len(sentences) > 0 {
			b.WriteString(style.Bullets(sentences) + "\n")
		}
		if setup.Rules.Currency != "" {
			fact("Currency", setup.Rules.Currency)
		}
		if payment := string(setup.Rules.Payment); payment != "" && !isPosted {
			fact("Payment", payment)
		} else if payment != "" && setup.AssignsBlocks() {
			fact("Payment", payment+", in the assignment rounds")
		}
		if !isPosted {
			fact("Value", display.Amount(result.Value, result.Decimals))
		}
		fact("Digest", result.Digest)
	} else {
		now := s.State.Status()
		progress := present.Progress(protocol.Status{Step: now.Step, RoundID: now.Round, Paused: now.Paused})
		fmt.Fprintf(&b, "%s has no final result: %s.\n\n", title, progress)
		if allocation, known := s.State.Allocation(); known && isPosted && now.Step != aggregate.Cancelled {
			b.WriteString(winners(setup, allocation.Winners, ProvedBasePrices, style))
		}
		b.WriteString(prices)
	}
	if s.Log.Number > 0 {
		fact("Events", display.Number(s.Log.Number))
		fact("Head", s.Log.Head.String())
	}
	return b.String() + style.List(facts, "")
}

func headline(setup auction.Setup, winners []auction.Winner) string {
	sold, supply := display.Number(present.Sold(winners)), display.Count(present.Supply(setup.Products), "licence")
	return fmt.Sprintf("%s, %s of %s", display.Count(len(winners), "winner"), sold, supply)
}

// amounts returns the columns that mean something in this kind of auction, as far as they are proved.
func amounts(setup auction.Setup, proved Proved) []present.Amount {
	// Each level after the first proves one more of these.
	columns := []present.Amount{present.WinningBid.As("Bid"), present.VickreyPrice, present.FirstPrice(setup)}
	columns = columns[:min(slices.Index(levels, proved), len(columns))]
	if formats.Of(setup).Solve == "" {
		// The base prices were given or posted, and no bid lies behind them.
		columns = columns[min(2, len(columns)):]
	}
	if proved == provedAll && setup.AssignsBlocks() {
		columns = append(columns, present.AssignmentPrice, present.FinalPrice)
	}
	return columns
}

// maxParts bounds the lots or blocks that are listed in the clock format, which may sell tens of thousands.
const maxParts = 500

// winners puts what was won in the table of prices if it fits there, and
// otherwise in a wrapped list below it.
func winners(setup auction.Setup, all []auction.Winner, proved Proved, style display.Style) string {
	if len(all) == 0 {
		return ""
	}
	t := present.Words{Decimals: setup.Rules.Decimals}.Winners(all, amounts(setup, proved)...)
	prices := style.Table(t)
	present.AddHoldings(t, all)
	if t.Width() <= style.Width {
		return style.Table(t) + "\n"
	}
	heading, separator := present.Holding(all[0]).Label, " +"
	if heading == "Blocks" {
		separator = ","
	}
	won, parts := make([]display.Item, len(all)), 0
	for i, w := range all {
		won[i] = display.Item{Label: w.Bidder, Parts: present.Holding(w).Parts}
		parts += len(won[i].Parts)
	}
	if parts > maxParts && formats.Of(setup).PostedPrices {
		t.Columns[len(t.Columns)-1] = display.Column{Heading: "Licences", Right: true}
		for i, w := range all {
			t.Rows[i].Cells[len(t.Columns)-1] = display.Number(w.Package.Licences())
		}
		t.Total[len(t.Columns)-1] = display.Number(present.Sold(all))
		return style.Table(t) + "--json and --results list what each has won, and 'coreclock explain' does for one.\n\n"
	}
	return prices + "\n" + style.Bold(heading) + "\n" + style.List(won, separator) + "\n"
}
