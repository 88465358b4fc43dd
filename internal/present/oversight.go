package present

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"time"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/output/display"
	"github.com/coreclock/coreclock/protocol"
)

// ClockDryRun gives the figures of a clock bid that would be accepted.
func (w Words) ClockDryRun(dry auction.ClockDryRun) string {
	return line("The bid has %d points and costs %s. It would leave %d points of eligibility. Nothing was stored.", dry.Points, w.Money(dry.Amount), dry.Eligibility)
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
	}
	return b.Package.String()
}

// Refused lists refused commands, oldest first.
func (w Words) Refused(commands []protocol.RefusedCommand) (text string) {
	for _, c := range commands {
		if c.Omitted > 0 {
			text += line("(%s of this sender came too fast to be recorded)", display.Count(c.Omitted, "command"))
		}
		text += line("%s  %s  %s  %s: %s", c.Time.Format(time.RFC3339), protocol.Party(c.Actor), c.Command, c.Refusals[0].Code, c.Refusals.Error())
	}
	return cmp.Or(text, "No command has been refused.\n")
}

// Provisional lists the winners and prices on the clock bids so far.
func (w Words) Provisional(p protocol.Provisional) string {
	switch {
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
