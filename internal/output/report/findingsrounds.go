package report

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/audit"
	"github.com/coreclock/coreclock/internal/output/display"
	"github.com/coreclock/coreclock/internal/present"
)

// This file words an audit's findings on the rounds of the clock format.

func isSureDifference(d audit.RoundDifference) bool { return !d.TieMayExplain }

func (w clockWords) roundsFault() string {
	if !slices.ContainsFunc(w.Differences, isSureDifference) {
		return ""
	}
	return fmt.Sprintf("its figures first go wrong in round %d", w.Differences[0].Round)
}

func (w clockWords) roundsAnswer() answer {
	const topic = "Clock rounds"
	text := "None of " + display.Count(w.Rounds, "round") + " was published"
	switch {
	case w.roundsFault() != "":
		return answer{topic, fmt.Sprintf("First wrong in round %d", w.Differences[0].Round), true}
	case w.Differences != nil:
		text = fmt.Sprintf("Different from round %d, which the order of tied changes may explain",
			w.Differences[0].Round)
	case w.Closed < w.Rounds:
		text = fmt.Sprintf("Round %d of %d could not be closed", w.Closed+1, w.Rounds)
	case w.Compared == w.Rounds:
		text = "Right, as far as published, in " + display.Count(w.Rounds, "round")
	case w.Compared > 0:
		text = "Right in those published, " + present.OutOf(w.Compared, w.Rounds)
	}
	return answer{topic, text, false}
}

func roundSeries(rounds []int) string {
	var numbers []string
	for _, n := range rounds {
		numbers = append(numbers, strconv.Itoa(n))
	}
	if len(rounds) == 1 {
		return "round " + numbers[0]
	}
	return "rounds " + display.Series(numbers, mostNames)
}

var figureWords = map[audit.Figure]string{
	audit.StartPrice: "start price", audit.ClockPrice: "clock price", audit.PostedPrice: "posted price",
	audit.TotalDemand: "total demand", audit.PostedDemand: "posted demand", audit.Eligibility: "next eligibility",
}

func (w clockWords) roundPassages() []passage {
	text := fmt.Sprintf("The bids were processed in %s of %s.",
		display.Number(w.Closed), display.Count(w.Rounds, "round"))
	if w.Reordered != nil {
		text += " In " + roundSeries(w.Reordered) + ", another order of the tied changes fits better than " +
			"coreclock's own, and was taken."
	}
	switch {
	case w.Finding == "":
		return []passage{{Text: text + " No published posted price or demand was compared."}}
	case w.Differences == nil:
		return []passage{{Text: text + " All that was published of " + display.Count(w.Compared, "round") +
			" is what the rules give."}}
	}
	text += fmt.Sprintf(" The published figures first differ in round %d.", w.Differences[0].Round) +
		w.whatever(w.roundsFault() == "")
	if w.LaterRounds != nil {
		text += " They also differ in " + roundSeries(w.LaterRounds) + ", which may follow from that."
	}
	isMixed, differences := w.roundsFault() != "", slices.Clone(w.Differences)
	// Those that are certain come first.
	slices.SortStableFunc(differences, func(a, b audit.RoundDifference) int {
		return cmp.Compare(strconv.FormatBool(a.TieMayExplain), strconv.FormatBool(b.TieMayExplain))
	})
	differences, rest := certified(differences)
	t := display.NewTable("Figure").Figures("Published", "By the rules")
	for _, d := range differences {
		name := cmp.Or(d.Product, d.Bidder) + ": " + figureWords[d.Figure]
		if d.Figure == audit.PostedDemand {
			name += " of " + d.Bidder
		}
		row := t.Add(name, display.Number(d.Published), display.Number(d.Right))
		if d.Figure == audit.StartPrice || d.Figure == audit.ClockPrice || d.Figure == audit.PostedPrice {
			row.Cells[1], row.Cells[2] = w.Money(auction.Money(d.Published)), w.Money(auction.Money(d.Right))
		}
		if isMixed && d.TieMayExplain {
			row.Remark("Open", "The order of tied changes may explain this one.")
		}
	}
	return append([]passage{{Text: text + rest, Table: t}}, w.closePassages()...)
}

// closePassages explain products by their changes, and by the moves that those made.
func (w clockWords) closePassages() (passages []passage) {
	for _, c := range w.Closes {
		p := passage{Heading: fmt.Sprintf("%s in round %d, by the rules", c.Product, c.Round), Text: w.closeText(c)}
		changes, rest := c.Changes, ""
		if len(changes) > mostRowsCertified {
			changes, rest = certified(slices.DeleteFunc(slices.Clone(changes),
				func(change auction.RankedChange) bool { return change.Moved == 0 }))
			rest = " Only the changes that moved are listed." + rest
		}
		if len(changes) > 0 {
			p.Text, p.Table = p.Text+rest, display.NewTable("Bidder", "Change").Figures("Price point").Words("Outcome")
		}
		for _, change := range changes {
			row := p.Table.Add(change.Bidder, w.Asked(change.Change), present.PricePoint(change),
				present.Fate(change.Change))
			var steps []string
			for i, m := range c.Moves {
				if c.Changes[m.Change] == change {
					steps = append(steps,
						fmt.Sprintf("%d to %d (move %d, total demand %d)", m.From, m.To, i+1, m.Demand))
				}
			}
			if steps != nil {
				row.Note("Moved", steps...)
			}
		}
		passages = append(passages, p)
	}
	return passages
}

func (w clockWords) closeText(c audit.Close) string {
	if c.Round == 1 {
		return fmt.Sprintf("The bids add up to a demand of %d, for a supply of %d, at the opening price of %s.",
			c.Demand, c.Supply, w.Price(c.PostedPrice))
	}
	text := fmt.Sprintf("Its range was from %s to %s, and its supply is %d. ",
		w.Price(c.StartPrice), w.Price(c.ClockPrice), c.Supply)
	if len(c.Moves) == 0 {
		text += fmt.Sprintf("No change moved, so demand stayed at %d. ", c.Demand)
	} else {
		text += fmt.Sprintf("Demand was %d, and %s left it at %d. ",
			c.DemandBefore, display.Count(len(c.Moves), "move"), c.Demand)
	}
	switch price := w.Price(c.PostedPrice); {
	case c.Demand > c.Supply:
		return text + "That is over the supply, so the posted price is the clock price, " + price + "."
	case c.PostedPrice > c.StartPrice:
		return text + "The posted price is the highest among the decreases that moved, " + price + "."
	default:
		return text + "No decrease moved at a higher price, so the posted price stays at " + price + "."
	}
}
