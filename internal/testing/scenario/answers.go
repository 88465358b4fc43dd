package scenario

import (
	"fmt"
	"slices"
	"strings"

	"github.com/coreclock/coreclock/aggregate"
	"github.com/coreclock/coreclock/auction"
)

// This file answers the questions of a scenario's "then" steps.

// answer writes out the part of the state that a "then" asks about.
func (p *play) answer(question string) string {
	rounds := p.ClockRounds()
	if sentence, asks := strings.CutPrefix(question, "if "); asks {
		return p.effectsText(sentence)
	}
	switch question {
	case "status":
		status := p.Status()
		text := fmt.Sprint(status.Step, ", ", status.Round)
		if status.Paused {
			text += ", paused"
		}
		return text
	case "the timer":
		due, at, _ := p.Due()
		//exhaustive:ignore The timer sends no other command.
		switch c := due.Command.(type) {
		case auction.CloseRound:
			return fmt.Sprint(map[bool]string{false: "closes ", true: "ends the clock with "}[c.Final],
				c.RoundID, " at ", at.Format("15:04"))
		case auction.OpenRound:
			return fmt.Sprint("opens ", c.RoundID, " at ", at.Format("15:04"))
		case auction.UseExtension:
			return fmt.Sprint("extends for ", c.Bidder, " at ", at.Format("15:04"))
		}
		return "nothing"
	case "demand that bidders see", "demand that the public sees":
		sees := p.BiddersSeeDemand
		if strings.Contains(question, "public") {
			sees = p.PublicSeesDemand
		}
		seen := slices.DeleteFunc(rounds, func(r aggregate.ClockRound) bool { return !sees(r.Number) })
		return join(seen, ", ", func(r aggregate.ClockRound) string { return fmt.Sprint("round ", r.Number) })
	case "allowed":
		return join(p.Allowed(), ", ", strings.Clone)
	case "who may bid", "who may extend", "who has bid":
		var ids []string
		for _, b := range p.setup.WithDefaults().Bidders {
			position, _ := p.Position(b.ID)
			answers := map[string]bool{
				"who may bid": position.MayBid, "who may extend": position.MayExtend, "who has bid": position.HasBid,
			}
			if answers[question] {
				ids = append(ids, b.ID)
			}
		}
		return join(ids, ", ", strings.Clone)
	case "provisional bids":
		set, _, _ := p.ProvisionalBids()
		return bidsText(set)
	case "demand so far":
		if demand, open := p.OpenDemand(); open {
			return fmt.Sprint(demand.Licences)
		}
		return "nothing"
	case "excess demand":
		return fmt.Sprint(rounds[len(rounds)-1].Excess)
	case "prices":
		return fmt.Sprint(rounds[len(rounds)-1].Prices)
	case "posted prices":
		return fmt.Sprint(rounds[len(rounds)-1].PostedPrices)
	case "moves":
		return p.movesText(len(rounds))
	case "demand":
		last := rounds[len(rounds)-1]
		return fmt.Sprint(last.Demand, map[bool]string{true: ", final"}[last.Final])
	case "assignment rounds":
		var texts []string
		for _, r := range p.AssignmentRounds() {
			texts = append(texts, fmt.Sprint(r.Number, " ", strings.Join(r.Products, " + ")))
		}
		return join(texts, ", ", strings.Clone)
	case "bids to solve":
		solve, _ := p.Pending()
		set, _ := p.BidSet(solve.RoundID)
		return bidsText(set)
	case "result":
		result, ok := p.Result()
		if !ok {
			return "not yet"
		}
		return join(result.Winners, ", ", func(w auction.Winner) string {
			if w.Assigned == nil {
				return fmt.Sprint(w.Bidder, " ", w.Package, " = ", w.Price)
			}
			return fmt.Sprint(w.Bidder, " ", strings.Join(w.Blocks, " + "), " = ", w.FinalPrice)
		})
	}
	if m := match(question, `a timer that is up since (\S+)`); m != nil {
		_, missed := p.Outage(p.time(m[1]))
		return map[bool]string{true: "pauses", false: "carries on"}[missed]
	}
	if m := match(question, `the bid under id (.*)`); m != nil {
		return p.fate(m[1])
	}
	if m := match(question, `exact prices of (\w+) ?(\d*)`); m != nil {
		outcome, _ := p.Outcome(auction.RoundID{Phase: auction.Phase(m[1]), Number: int(p.number(m[2]))})
		return join(outcome.Winners, ", ", func(w auction.Winner) string {
			return w.Bidder + " " + w.ExactPrice.RatString()
		})
	}
	return p.answerBidder(question)
}

func bidsText(set auction.BidSet) string {
	return join(set.Bids, ", ", func(b auction.Bid) string {
		return fmt.Sprint(b.Bidder, " ", b.Package, " = ", b.Amount)
	})
}

func (p *play) answerBidder(question string) string {
	m := match(question, `(.*?) of (\S+)(?: (?:in|on) (.*))?`)
	if m == nil {
		p.failf("%q is no question", question)
	}
	position, _ := p.Position(m[2])
	if answer, asked := p.answerDemands(m[1], position, m[3]); asked {
		return answer
	}
	switch m[1] {
	case "eligibility":
		return fmt.Sprint(position.Eligibility)
	case "extensions left":
		return fmt.Sprint(position.ExtensionsLeft)
	case "clock bids":
		return join(position.Clock, ", ", func(e auction.ClockEntry) string {
			return fmt.Sprint(e.Package, " = ", e.Amount)
		})
	case "limits":
		return join(p.DryRun(p.list(m[2], m[3])).Limits, ", ", func(l auction.BidLimits) string {
			if l.Most == nil {
				return fmt.Sprint(l.Least, " up")
			}
			return fmt.Sprint(l.Least, " to ", *l.Most, " by round ", l.Round)
		})
	case "dry run":
		run := p.DryRunClock(auction.ClockBid{Round: len(p.ClockRounds()), Bidder: m[2], Package: p.lots(m[3])})
		refusals := join(run.Refusals, ", ", describe)
		return fmt.Sprint(run.Points, " points for ", run.Amount, " leave ", run.Eligibility, ", refusing ", refusals)
	case "dry refusals":
		return join(p.DryRun(p.list(m[2], m[3])).Refusals, ", ", describe)
	case "options":
		for _, entry := range position.Assignments {
			if strings.Join(entry.Products, " + ") == m[3] {
				return join(entry.Options, ", ", func(o auction.BlockBid) string {
					return strings.Join(o.Blocks, " + ")
				})
			}
		}
		return "nothing"
	}
	p.failf("%q is no question", question)
	return ""
}

// fate names events by the ids of their commands.
func (p *play) fate(commandID string) string {
	fate, isBid := p.BidFate(p.receipts[commandID].Number)
	var texts []string
	if fate.ReplacedBy > 0 {
		texts = append(texts, "replaced by "+p.Records[fate.ReplacedBy-1].CommandID)
	}
	if fate.SetAsideBy > 0 {
		texts = append(texts, "set aside by "+p.Records[fate.SetAsideBy-1].CommandID)
	}
	if isBid && texts == nil {
		return "stands"
	}
	return join(texts, ", ", strings.Clone)
}
