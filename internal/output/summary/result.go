// Package summary prints an auction's result and its events, as text for people
// and as JSON for programs.
//
// It shows everything, sealed bids included, so it is only for commands that
// already hold the whole file or log. It formats what the aggregate has recorded,
// and computes no winner or price. Scripts read the JSON, so fields may be added
// to it but never renamed or removed.
package summary

import (
	"fmt"
	"strings"

	"github.com/coreclock/coreclock/aggregate"
	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/events"
	"github.com/coreclock/coreclock/internal/output/display"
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
	Ties    []Tie    `json:"ties,omitempty"`
	Reading []string `json:"reading,omitempty"`
	// Custody is set if bids were signed, or a result was accepted without a proof.
	Custody *Custody `json:"custody,omitempty"`
	// Events and Head are set if a log holds the auction.
	Events uint64      `json:"events,omitempty"`
	Head   events.Hash `json:"head,omitzero"`
	Stages []stage     `json:"stages,omitempty"`
}

type stage struct {
	auction.RoundID
	auction.Outcome
}

// Document returns the JSON form, with or without each solve's evidence.
func (s Summary) Document(evidence bool) Document {
	d := Document{Auction: s.State.Setup().ID, Events: s.Log.Number, Head: s.Log.Head, Ties: s.Ties, Reading: s.Reading}
	if custody := CustodyOf(s.State); custody != nil && len(custody.Signatures)+len(custody.Unproved) > 0 {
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
			d.Stages = append(d.Stages, stage{solved.Round, solved.Outcome})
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
	if setup.Title != "" {
		b.WriteString(style.Bold(display.Text(setup.Title)) + "\n")
	}
	if result, finished := s.State.Result(); finished {
		fmt.Fprintf(&b, "%s: %s\n\n", title, headline(setup, result.Winners))
		b.WriteString(winners(result.Winners, figures(setup), result.Decimals, style))
		if sentences := TieSentences(s.Ties); len(sentences) > 0 {
			b.WriteString(style.Bullets(sentences) + "\n")
		}
		if setup.Rules.Currency != "" {
			fact("Currency", setup.Rules.Currency)
		}
		if setup.Rules.Payment != "" {
			fact("Payment", string(setup.Rules.Payment))
		}
		fact("Value", display.Amount(result.Value, result.Decimals))
		fact("Digest", result.Digest)
	} else {
		fmt.Fprintf(&b, "%s has no final result: %s.\n\n", title, Standing(s.State.Status()))
	}
	if s.Log.Number > 0 {
		fact("Events", display.Amount(auction.Money(s.Log.Number), 0))
		fact("Head", s.Log.Head.String())
	}
	return b.String() + style.List(facts, "")
}

func headline(setup auction.Setup, winners []auction.Winner) string {
	supply, sold := 0, 0
	for _, p := range setup.Products {
		supply += p.Supply
	}
	for _, w := range winners {
		sold += w.Package.Licences()
	}
	return fmt.Sprintf("%s, %s of %s", display.Count(len(winners), "winner"), display.Amount(auction.Money(sold), 0), display.Count(supply, "licence"))
}

// Standing says where an auction with no result stands.
func Standing(status aggregate.Status) string {
	text := fmt.Sprintf(map[aggregate.Step]string{
		aggregate.Waiting:   "%s is the next to open",
		aggregate.Open:      "%s is open",
		aggregate.Solving:   "%s is closed and not yet solved",
		aggregate.Failed:    "the solve of %s failed",
		aggregate.Cancelled: "it was cancelled at %s",
	}[status.Step], status.Round)
	if status.Paused {
		text += ", and it is paused"
	}
	return text
}

// figure is a column of amounts.
type figure struct {
	heading string
	// needs is how far a solve must have come for the column to be known.
	needs Proved
	of    func(auction.Winner) auction.Money
}

// figures returns the columns that mean something in this kind of auction.
func figures(setup auction.Setup) []figure {
	columns := []figure{
		{"Bid", ProvedWinners, func(w auction.Winner) auction.Money { return w.Bid }},
		{"Vickrey price", ProvedVickreyPrices, func(w auction.Winner) auction.Money { return w.VickreyPrice }},
		{"Base price", ProvedBasePrices, func(w auction.Winner) auction.Money { return w.Price }},
	}
	if setup.Kind == auction.SingleAssignment {
		columns[2].heading = "Assignment price"
	}
	if setup.Kind == auction.AssignmentStage {
		// The base prices were given, and no bid lies behind them.
		columns = columns[2:]
	}
	if setup.AssignsBlocks() {
		columns = append(columns,
			figure{"Assignment", provedAll, func(w auction.Winner) auction.Money { return w.AssignmentPrice }},
			figure{"Final price", provedAll, func(w auction.Winner) auction.Money { return w.FinalPrice }})
	}
	return columns
}

// winners puts what was won in the table of prices if it fits there, and
// otherwise in a wrapped list below it.
func winners(all []auction.Winner, columns []figure, decimals int, style display.Style) string {
	if len(all) == 0 {
		return ""
	}
	heading, separator := "Package", " +"
	won := make([]display.Item, len(all))
	for i, w := range all {
		won[i] = display.Item{Label: w.Bidder, Parts: Lots(w.Package)}
		if w.Assigned != nil && len(w.Blocks) > 0 {
			heading, separator, won[i].Parts = "Blocks", ",", w.Blocks
		}
	}
	prices := priceTable(all, columns, decimals)
	wide := display.Table{Columns: append(prices.Columns, display.Column{Heading: heading}), Total: append(prices.Total, "")}
	for i, row := range prices.Rows {
		wide.Rows = append(wide.Rows, append(row, strings.Join(won[i].Parts, separator+" ")))
	}
	if wide.Width() <= style.Width {
		return style.Table(wide) + "\n"
	}
	return style.Table(prices) + "\n" + style.Bold(heading) + "\n" + style.List(won, separator) + "\n"
}

func priceTable(all []auction.Winner, columns []figure, decimals int) display.Table {
	t := display.Table{Columns: []display.Column{{Heading: "Winner"}}, Total: []string{"Total"}}
	for _, w := range all {
		t.Rows = append(t.Rows, []string{w.Bidder})
	}
	for _, column := range columns {
		var total auction.Money
		for i, w := range all {
			total += column.of(w)
			t.Rows[i] = append(t.Rows[i], display.Amount(column.of(w), decimals))
		}
		t.Columns = append(t.Columns, display.Column{Heading: column.heading, Right: true})
		t.Total = append(t.Total, display.Amount(total, decimals))
	}
	return t
}

// Lots writes each lot on its own, as in "2 B".
func Lots(p auction.Package) []string {
	parts := make([]string, len(p))
	for i := range p {
		parts[i] = p[i : i+1].String()
	}
	return parts
}

// LotsBeyond lists the licences that one package has and another lacks.
func LotsBeyond(p, other auction.Package) []string {
	var more auction.Package
	for _, lot := range p {
		if lot.Quantity -= other.Quantity(lot.Product); lot.Quantity > 0 {
			more = append(more, lot)
		}
	}
	return Lots(more)
}
