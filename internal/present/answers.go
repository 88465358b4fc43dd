package present

import (
	"cmp"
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

// Status says what the auction is waiting for, with the latest prices and demand.
func (w Words) Status(s protocol.Status) string {
	text := line("%s: %s", s.Auction, Progress(s))
	if s.Reruns > 0 {
		text += line("Reruns: %d (the times that rounds or results were set aside)", s.Reruns)
	}
	round := protocol.ClockRound{Prices: s.Prices, PostedPrices: s.PostedPrices, Demand: s.Demand}
	return text + w.prices(round, s.StartPrices)
}

// Progress says in a clause how far an auction has come.
func Progress(s protocol.Status) string {
	var w Words
	round, text := roundWith(s.RoundID, s.Products), string(s.Step)
	switch s.Step {
	case protocol.StepWaiting:
		text = "waiting for " + round + " to be opened"
		if !s.OpensAt.IsZero() {
			text = round + " opens at " + s.OpensAt.Format(time.RFC3339)
		}
	case protocol.StepOpen:
		text = round + " is open"
		if s.Paused {
			break // The deadline moves when the auction resumes.
		}
		text += w.until(s.Deadline)
		if !s.ExtendedUntil.IsZero() {
			text += ", and for a bidder with an extension" + w.until(s.ExtendedUntil)
		}
	case protocol.StepSolving:
		text = round + " is closed and not yet solved"
	case protocol.StepFailed:
		text = strings.TrimSuffix("the solve of "+round+" failed: "+s.Failure, ": ")
	case protocol.StepFinished:
		text = "finished, and not yet published"
	case protocol.StepCancelled:
		text = "cancelled at " + round
	case protocol.StepPublished:
	}
	if s.Paused {
		return "paused; " + text
	}
	return text
}

// roundWith names a round, and the products of an assignment round.
func roundWith(round auction.RoundID, products []string) string {
	if len(products) == 0 {
		return round.String()
	}
	return fmt.Sprintf("%s (%s)", round, Names(products))
}

// prices lists a clock round. Only the clock format has start and posted prices.
func (w Words) prices(round protocol.ClockRound, start map[string]auction.Money) string {
	if len(round.Prices) == 0 {
		return ""
	}
	products, t := slices.Sorted(maps.Keys(round.Prices)), display.NewTable("Product")
	for _, product := range products {
		t.Add(product)
	}
	add := func(heading string, given bool, cell func(product string) string) {
		if !given {
			return
		}
		t.Figures(heading)
		for i, row := range t.Rows {
			row.Cells = append(row.Cells, cell(products[i]))
		}
	}
	price := "Price"
	if start != nil || round.PostedPrices != nil {
		price = "Clock price"
	}
	add("Start price", start != nil, func(id string) string { return w.Money(start[id]) })
	add(price, true, func(id string) string { return w.Money(round.Prices[id]) })
	add("Posted price", round.PostedPrices != nil, func(id string) string { return w.Money(round.PostedPrices[id]) })
	add("Demand", round.Demand != nil, func(id string) string { return strconv.Itoa(round.Demand[id]) })
	return w.Style.Table(t)
}

// Result lists the winners with their prices.
func (w Words) Result(r protocol.Result) string {
	text := w.published(r.Winners)
	if r.Full != nil {
		text += line("Digest %s", r.Full.Digest)
	}
	if !r.Published {
		text += "The result is not yet published.\n"
	}
	return text
}

func (w Words) published(list []protocol.Winner) string {
	if len(list) == 0 {
		return "There is no winner.\n"
	}
	winners, amounts := Published(list), []Amount{BasePrice.As("Price")}
	if hasBlocks(winners[0]) {
		amounts = []Amount{BasePrice, AssignmentPrice, FinalPrice}
	}
	t := w.Winners(winners, amounts...)
	AddHoldings(t, winners)
	t.Total = nil
	return w.Style.Table(t)
}

// Position gives a bidder's eligibility, bids, options and winnings.
func (w Words) Position(p auction.Position) string {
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
		text += line("It has extended this round%s.", w.until(p.ExtendedUntil))
	}
	for _, limit := range OwnLimits(p) {
		text += line("%s", limit)
	}
	if len(p.Clock) > 0 {
		t := display.NewTable("Round", "Clock bid").Figures("Points", "Eligibility", "Amount")
		for _, c := range p.Clock {
			t.Add(fmt.Sprint(c.Round), c.Package.String(), fmt.Sprint(c.Points), fmt.Sprint(c.Eligibility),
				w.Money(c.Amount))
		}
		text += "\n" + w.Style.Table(t)
	}
	for _, entry := range []*auction.DemandEntry{p.LastRound, p.OpenRound} {
		if entry != nil {
			text += "\n" + w.DemandEntry(*entry)
		}
	}
	if len(p.Supplementary) > 0 {
		text += "\n" + w.Style.Table(w.Bids("Supplementary bid", p.Supplementary))
	}
	if p.Desk != nil {
		text += "\n" + w.Desk(*p.Desk)
	}
	if p.Won != nil {
		text += "\n" + line("It %s.", w.won(p.Won))
	}
	return text + w.assignments(p.Assignments)
}

// Bids returns a table of package bids, with a heading over the packages.
func (w Words) Bids(heading string, bids []auction.PackageBid) *display.Table {
	t := display.NewTable(heading).Figures("Amount")
	for _, bid := range bids {
		t.Add(bid.Package.String(), w.Money(bid.Amount))
	}
	return t
}

func (w Words) won(won *auction.Winner) string {
	switch {
	case won == nil:
		return "won nothing"
	case !hasBlocks(*won):
		return fmt.Sprintf("won %s for %s", Brief(won.Package), w.Money(won.Price))
	default:
		return fmt.Sprintf("won %s for a final price of %s", Names(won.Blocks), w.Money(won.FinalPrice))
	}
}

func (w Words) assignments(entries []auction.AssignmentEntry) (text string) {
	for _, a := range entries {
		products := Names(a.Products)
		if a.Blocks != nil {
			text += line("Of %s it gets %s, at an assignment price of %s.", products, Names(a.Blocks), w.Money(a.Price))
			continue
		}
		t := display.NewTable("Option").Figures("Bid")
		for _, option := range a.Options {
			t.Add(Names(option.Blocks), w.Money(option.Amount))
		}
		text += line("Assignment round %d is for %s:", a.Round, products) + w.Style.Table(t)
	}
	return text
}

// Limits lists the range of amounts that each package of a dry run may have.
func (w Words) Limits(dry auction.DryRun) string {
	refused := map[string]bool{}
	for _, r := range dry.Refusals {
		bid, _, _ := strings.Cut(r.Place, ".")
		refused[bid] = true
	}
	t := display.NewTable("Package").Figures("Least", "Most", "Set by round")
	for i, l := range dry.Limits {
		switch {
		case l.Most != nil:
			t.Add(l.Package.String(), w.Money(l.Least), w.Money(*l.Most), strconv.Itoa(l.Round))
		case l.Least == 0 && refused[fmt.Sprintf("bids[%d]", i)]:
			t.Add(l.Package.String(), "", "not allowed", "")
		default:
			t.Add(l.Package.String(), w.Money(l.Least), "no limit", "")
		}
	}
	if t.Rows == nil {
		return ""
	}
	return w.Style.Table(t)
}

// ClockDryRun gives the figures of a clock bid that would be accepted.
func (w Words) ClockDryRun(dry auction.ClockDryRun) string {
	return line("The bid has %d points and costs %s. It would leave %d points of eligibility. Nothing was stored.",
		dry.Points, w.Money(dry.Amount), dry.Eligibility)
}

// Overview lists the bidders of a round, and the products' demand.
func (w Words) Overview(o protocol.Overview) string {
	bidders := display.NewTable("Bidder", "Bid").Figures("Eligibility")
	for _, b := range o.Bidders {
		bidders.Add(b.Bidder, Participation(b), fmt.Sprint(b.Eligibility))
	}
	text := line("In %s:", o.RoundID) + w.Style.Table(bidders)
	products := display.NewTable("Product").Figures("Demand", "Excess", "Next price")
	for _, id := range slices.Sorted(maps.Keys(o.Demand)) {
		row := []string{id, strconv.Itoa(o.Demand[id]), "", ""}
		if _, over := o.Excess[id]; over {
			row[2] = "yes"
		}
		if price, known := o.NextPrices[id]; known {
			row[3] = w.Money(price)
		}
		products.Add(row...)
	}
	if products.Rows == nil {
		return text
	}
	return text + "\n" + w.Style.Table(products)
}

// Participation says in a few words what a bidder has done in a round.
func Participation(b protocol.Participant) string {
	switch {
	case b.Excluded:
		return "excluded"
	case !b.Expected:
		return "not in this round"
	case !b.HasBid:
		return "no bid"
	case b.Bids > 0:
		return display.Count(b.Bids, "bid")
	case b.Changes > 0:
		return Brief(b.Package) + " (" + display.Count(b.Changes, "change") + ")"
	}
	return Brief(b.Package)
}

// Refused lists refused commands, oldest first.
func (w Words) Refused(commands []protocol.RefusedCommand) (text string) {
	for _, c := range commands {
		if c.Omitted > 0 {
			text += line("(%s of this sender came too fast to be recorded)", display.Count(c.Omitted, "command"))
		}
		text += line("%s  %s  %s  %s: %s", c.Time.Format(time.RFC3339), protocol.Party(c.Actor), c.Command,
			c.Refusals[0].Code, c.Refusals.Error())
	}
	return cmp.Or(text, "No command has been refused.\n")
}

// Provisional lists the winners and prices on the clock bids so far.
func (w Words) Provisional(p protocol.Provisional) string {
	switch {
	case p.Round == 0 && p.Failure != "":
		return line("There is no provisional result: %s.", p.Failure)
	case p.Round == 0:
		return "No clock round has closed.\n"
	case p.Failure != "":
		return line("There is no provisional result after round %d: %s", p.Round, p.Failure)
	}
	t := display.NewTable("Would win", "Package").Figures("Bid", "Price")
	for _, x := range p.Winners {
		t.Add(x.Bidder, x.Package.String(), w.Money(x.Bid), w.Money(x.Price))
	}
	return line("On the bids up to clock round %d:", p.Round) + w.Style.Table(t)
}
