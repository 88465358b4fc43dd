// Package bulletin words the service's answers and topic messages for people.
package bulletin

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/output/display"
	"github.com/coreclock/coreclock/protocol"
)

// Writer words one auction's figures. Every text that it returns ends with a newline.
type Writer struct {
	Style display.Style
	// Decimals are the auction's.
	Decimals int
}

func (w Writer) money(m auction.Money) string {
	return display.Amount(m, min(w.Decimals, auction.MaxDecimals))
}

func line(format string, args ...any) string {
	return display.Text(fmt.Sprintf(format, args...)) + "\n"
}

func (w Writer) table(rows [][]string, left int, headings ...string) string {
	t := display.Table{Rows: rows}
	for i, heading := range headings {
		t.Columns = append(t.Columns, display.Column{Heading: heading, Right: i >= left})
	}
	return w.Style.Table(t)
}

func until(deadline time.Time) string {
	if deadline.IsZero() {
		return ""
	}
	return " until " + deadline.Format(time.RFC3339)
}

// Status says where the auction stands, with the latest prices and demand.
func (w Writer) Status(s protocol.Status) string {
	round := s.String()
	if len(s.Products) > 0 {
		round += " (" + strings.Join(s.Products, ", ") + ")"
	}
	var standing string
	switch s.Step {
	case protocol.StepWaiting:
		if standing = "waiting for " + round + " to be opened"; !s.OpensAt.IsZero() {
			standing = round + " opens at " + s.OpensAt.Format(time.RFC3339)
		}
	case protocol.StepOpen:
		if standing = round + " is open" + until(s.Deadline); !s.ExtendedUntil.IsZero() {
			standing += ", and for a bidder with an extension" + until(s.ExtendedUntil)
		}
	case protocol.StepSolving:
		standing = round + " is being solved"
	case protocol.StepFailed:
		standing = "the solve of " + round + " failed: " + s.Failure
	case protocol.StepFinished:
		standing = "finished, and not yet published"
	default:
		standing = string(s.Step)
	}
	if s.Paused {
		standing = "paused; " + standing
	}
	return line("%s: %s", s.Auction, standing) + w.prices(s.Prices, s.Demand)
}

func (w Writer) prices(prices map[string]auction.Money, demand map[string]int) string {
	if len(prices) == 0 {
		return ""
	}
	headings := []string{"Product", "Price"}
	if demand != nil {
		headings = append(headings, "Demand")
	}
	var rows [][]string
	for _, product := range slices.Sorted(maps.Keys(prices)) {
		rows = append(rows, []string{product, w.money(prices[product]), strconv.Itoa(demand[product])}[:len(headings)])
	}
	return w.table(rows, 1, headings...)
}

// Result lists the winners with their prices.
func (w Writer) Result(r protocol.Result) string {
	text := w.winners(r.Winners)
	if r.Full != nil {
		text += line("Digest %s", r.Full.Digest)
	}
	if !r.Published {
		text += "The result is not yet published.\n"
	}
	return text
}

func (w Writer) winners(winners []protocol.Winner) string {
	if len(winners) == 0 {
		return "There is no winner.\n"
	}
	var rows [][]string
	for _, x := range winners {
		if x.Assigned == nil || len(x.Blocks) == 0 {
			rows = append(rows, []string{x.Bidder, w.money(x.Price), x.Package.String()})
		} else {
			rows = append(rows, []string{x.Bidder, w.money(x.Price), w.money(x.AssignmentPrice), w.money(x.FinalPrice), strings.Join(x.Blocks, ", ")})
		}
	}
	columns := []display.Column{{Heading: "Winner"}, {Heading: "Price", Right: true}, {Heading: "Package"}}
	if winners[0].Assigned != nil && len(winners[0].Blocks) > 0 {
		columns = []display.Column{
			{Heading: "Winner"}, {Heading: "Base price", Right: true}, {Heading: "Assignment", Right: true},
			{Heading: "Final price", Right: true}, {Heading: "Blocks"},
		}
	}
	return w.Style.Table(display.Table{Columns: columns, Rows: rows})
}

// Position gives a bidder's eligibility, bids, options and winnings.
func (w Writer) Position(p auction.Position) string {
	text := line("%s: %d of %d points of eligibility left", p.Bidder, p.Eligibility, p.InitialEligibility)
	if p.InitialEligibility == 0 {
		text = line("%s", p.Bidder)
	}
	if p.DroppedOut {
		text += "It has dropped out of the clock.\n"
	}
	if p.Excluded {
		text += "It has been excluded.\n"
	}
	if p.ExtensionsLeft > 0 {
		text += line("It has %s left.", display.Count(p.ExtensionsLeft, "extension right"))
	}
	if !p.ExtendedUntil.IsZero() {
		text += line("It has extended this round%s.", until(p.ExtendedUntil))
	}
	for _, limit := range p.Caps {
		text += line("Cap: %s", display.Cap(limit))
	}
	for _, floor := range p.Floors {
		text += line("Floor: %s", floor)
	}
	var clock, list [][]string
	for _, c := range p.Clock {
		clock = append(clock, []string{strconv.Itoa(c.Round), c.Package.String(), fmt.Sprint(c.Points), fmt.Sprint(c.Eligibility), w.money(c.Amount)})
	}
	if clock != nil {
		text += "\n" + w.table(clock, 2, "Round", "Clock bid", "Points", "Eligibility", "Amount")
	}
	for _, bid := range p.Supplementary {
		list = append(list, []string{bid.Package.String(), w.money(bid.Amount)})
	}
	if list != nil {
		text += "\n" + w.table(list, 1, "Supplementary bid", "Amount")
	}
	if p.Won != nil {
		text += "\n" + line("It %s.", w.won(p.Won))
	}
	return text + w.assignments(p.Assignments)
}

func (w Writer) won(won *auction.Winner) string {
	switch {
	case won == nil:
		return "won nothing"
	case won.Assigned == nil || len(won.Blocks) == 0:
		return fmt.Sprintf("won %s for %s", won.Package, w.money(won.Price))
	default:
		return fmt.Sprintf("won %s for a final price of %s", strings.Join(won.Blocks, ", "), w.money(won.FinalPrice))
	}
}

func (w Writer) assignments(entries []auction.AssignmentEntry) (text string) {
	for _, a := range entries {
		products := strings.Join(a.Products, ", ")
		if a.Blocks != nil {
			text += line("Of %s it gets %s, at an assignment price of %s.", products, strings.Join(a.Blocks, ", "), w.money(a.Price))
			continue
		}
		var rows [][]string
		for _, option := range a.Options {
			rows = append(rows, []string{strings.Join(option.Blocks, ", "), w.money(option.Amount)})
		}
		text += line("Assignment round %d is for %s:", a.Round, products) + w.table(rows, 1, "Option", "Bid")
	}
	return text
}

// Limits lists the range of amounts that each package of a dry run may have.
func (w Writer) Limits(dry auction.DryRun) string {
	refused := map[string]bool{}
	for _, r := range dry.Refusals {
		bid, _, _ := strings.Cut(r.Place, ".")
		refused[bid] = true
	}
	var rows [][]string
	for i, l := range dry.Limits {
		switch {
		case l.Most != nil:
			rows = append(rows, []string{l.Package.String(), w.money(l.Least), w.money(*l.Most), strconv.Itoa(l.Round)})
		case l.Least == 0 && refused[fmt.Sprintf("bids[%d]", i)]:
			rows = append(rows, []string{l.Package.String(), "", "not allowed", ""})
		default:
			rows = append(rows, []string{l.Package.String(), w.money(l.Least), "no limit", ""})
		}
	}
	if rows == nil {
		return ""
	}
	return w.table(rows, 1, "Package", "Least", "Most", "Set by round")
}
