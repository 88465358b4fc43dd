package scenario

import (
	"fmt"
	"strings"

	"github.com/coreclock/coreclock/auction"
)

// This file has the bids and the questions of the clock format.

// demandBid reads rows such as "2 X at 5500 whole #7 + 1 Y", where "whole" is all or
// nothing and #7 is a random number.
func (p *play) demandBid(bidder, text string, round int) auction.DemandBid {
	bid := auction.DemandBid{Round: round, Bidder: bidder}
	for _, item := range items(text, " + ") {
		m := match(item, `(-?\d+) (\S+)(?: at (\d+))?( whole)?(?: #(-?\d+))?`)
		if m == nil {
			p.failf("%q is no row", item)
		}
		row := auction.DemandRow{Product: m[2], Quantity: int(p.number(m[1])), AllOrNothing: m[4] != ""}
		if m[3] != "" {
			row.Price = new(auction.Money(p.number(m[3])))
		}
		if m[5] != "" {
			row.Random = new(p.number(m[5]))
		}
		bid.Demands = append(bid.Demands, row)
	}
	return bid
}

func changesText(changes []auction.Change) string {
	return join(changes, ", ", func(c auction.Change) string {
		text := fmt.Sprintf("%s %d to %d at %d %s", c.Product, c.From, c.To, c.Price, c.Fate)
		if c.HeldBy != "" {
			text += fmt.Sprintf(" (%d, %s)", c.Moved, c.HeldBy)
		}
		return strings.TrimSpace(text)
	})
}

func totalText(t auction.DemandTotal) string {
	return fmt.Sprintf("%s = %d with %d points, leaving %d", t.Package, t.Amount, t.Points, t.Eligibility)
}

// answerDemands is for a question about a bidder, which may end with some rows.
func (p *play) answerDemands(question string, position auction.Position, rows string) (answer string, asked bool) {
	switch question {
	case "posted demand":
		return totalText(*position.LastRound.Posted), true
	case "changes":
		return changesText(position.LastRound.Changes), true
	case "open round":
		open := position.OpenRound
		return fmt.Sprintf("up to %d points, %d to keep; %s; %s",
			open.MostPoints, open.KeepPoints, changesText(open.Changes), totalText(open.Target)), true
	case "dry demands":
		run := p.DryRunDemands(p.demandBid(position.Bidder, rows, len(p.ClockRounds())))
		return fmt.Sprintf("%s; %s; refusing %s",
			changesText(run.Changes), totalText(run.Target), join(run.Refusals, ", ", describe)), true
	}
	return "", false
}

func (p *play) movesText(round int) string {
	steps, refusals := p.Processing(round)
	if refusals != nil {
		return join(refusals, ", ", describe)
	}
	return join(steps.Moves, ", ", func(m auction.Move) string {
		c := steps.Changes[m.Change]
		return fmt.Sprintf("%s %s %d to %d", c.Bidder, c.Product, m.From, m.To)
	})
}
