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

// Document is the JSON that solve, run and replay print.
type Document struct {
	Auction string `json:"auction"`
	// Result is nil unless the auction is finished.
	*auction.Result
	// Status is set, with the round that it speaks of, only if there is no result.
	Status aggregate.Step `json:"status,omitempty"`
	*auction.RoundID
	// Events and Head are set if a log holds the auction.
	Events uint64      `json:"events,omitempty"`
	Head   events.Hash `json:"head,omitzero"`
	Stages []stage     `json:"stages,omitempty"`
}

type stage struct {
	auction.RoundID
	auction.Outcome
}

// NewDocument describes an auction, and the log that ends as given, if any.
func NewDocument(state *aggregate.State, log events.Chain, evidence bool) Document {
	d := Document{Auction: state.Setup().ID, Events: log.Number, Head: log.Head}
	if result, finished := state.Result(); finished {
		d.Result = &result
	} else {
		status := state.Status()
		d.Status, d.RoundID = status.Step, &status.Round
	}
	if evidence {
		for _, s := range state.Stages() {
			d.Stages = append(d.Stages, stage{s.Round, s.Outcome})
		}
	}
	return d
}

// Text describes an auction for people, and the log that ends as given, if any.
func Text(state *aggregate.State, log events.Chain, style display.Style) string {
	var b strings.Builder
	var facts []display.Item
	fact := func(label string, parts ...string) { facts = append(facts, display.Item{Label: label, Parts: parts}) }
	setup := state.Setup()
	title := style.Bold("Auction " + display.Text(setup.ID))
	if result, finished := state.Result(); finished {
		fmt.Fprintf(&b, "%s: %s\n\n", title, headline(setup, result))
		b.WriteString(winners(setup, result, style))
		fact("Value", display.Amount(result.Value, result.Decimals))
		fact("Digest", result.Digest)
	} else {
		fmt.Fprintf(&b, "%s has no final result: %s.\n\n", title, Standing(state.Status()))
	}
	if log.Number > 0 {
		fact("Events", display.Amount(auction.Money(log.Number), 0))
		fact("Head", log.Head.String())
	}
	return b.String() + style.List(facts, "")
}

func headline(setup auction.Setup, result auction.Result) string {
	supply, sold := 0, 0
	for _, p := range setup.Products {
		supply += p.Supply
	}
	for _, w := range result.Winners {
		for _, lot := range w.Package {
			sold += lot.Quantity
		}
	}
	return fmt.Sprintf("%s, %s of %s", display.Count(len(result.Winners), "winner"), display.Amount(auction.Money(sold), 0), display.Count(supply, "licence"))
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
	of      func(auction.Winner) auction.Money
}

func figures(kind auction.Kind) []figure {
	columns := []figure{
		{"Bid", func(w auction.Winner) auction.Money { return w.Bid }},
		{"Vickrey price", func(w auction.Winner) auction.Money { return w.VickreyPrice }},
		{"Base price", func(w auction.Winner) auction.Money { return w.Price }},
	}
	switch kind {
	case auction.SingleAssignment:
		columns[2].heading = "Assignment price"
	case auction.WholeAuction:
		columns = append(columns,
			figure{"Assignment", func(w auction.Winner) auction.Money { return w.AssignmentPrice }},
			figure{"Final price", func(w auction.Winner) auction.Money { return w.FinalPrice }})
	}
	return columns
}

// winners puts what was won in the table of prices if it fits there, and
// otherwise in a wrapped list below it.
func winners(setup auction.Setup, result auction.Result, style display.Style) string {
	if len(result.Winners) == 0 {
		return ""
	}
	heading, separator := "Package", " +"
	if setup.Kind == auction.WholeAuction {
		heading, separator = "Blocks", ","
	}
	won := make([]display.Item, len(result.Winners))
	for i, w := range result.Winners {
		won[i] = display.Item{Label: w.Bidder, Parts: Lots(w.Package)}
		if w.Assigned != nil {
			won[i].Parts = w.Blocks
		}
	}
	prices := priceTable(setup.Kind, result)
	wide := display.Table{Columns: append(prices.Columns, display.Column{Heading: heading}), Total: append(prices.Total, "")}
	for i, row := range prices.Rows {
		wide.Rows = append(wide.Rows, append(row, strings.Join(won[i].Parts, separator+" ")))
	}
	if wide.Width() <= style.Width {
		return style.Table(wide) + "\n"
	}
	return style.Table(prices) + "\n" + style.Bold(heading) + "\n" + style.List(won, separator) + "\n"
}

func priceTable(kind auction.Kind, result auction.Result) display.Table {
	t := display.Table{Columns: []display.Column{{Heading: "Winner"}}, Total: []string{"Total"}}
	for _, w := range result.Winners {
		t.Rows = append(t.Rows, []string{w.Bidder})
	}
	for _, column := range figures(kind) {
		var total auction.Money
		for i, w := range result.Winners {
			total += column.of(w)
			t.Rows[i] = append(t.Rows[i], display.Amount(column.of(w), result.Decimals))
		}
		t.Columns = append(t.Columns, display.Column{Heading: column.heading, Right: true})
		t.Total = append(t.Total, display.Amount(total, result.Decimals))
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
