package report

import (
	"fmt"
	"slices"

	"github.com/coreclock/coreclock/aggregate"
	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/output/display"
	"github.com/coreclock/coreclock/internal/present"
)

// This file has the rounds of the clock format: a table of all, and each with its ranges and its close.

// fold is a part of a page that is closed until the reader opens it.
type fold struct {
	Summary  string
	Passages []passage
}

// roundsSection is a page's account of the rounds.
type roundsSection struct {
	Overview []passage
	// Text introduces the rounds, and says which are left out.
	Text   string
	Rounds []fold
}

// addCloses gives the auctioneer's view the steps of the closes that its page has room for.
func (r *view) addCloses(state *aggregate.State) {
	r.closes = map[int]auction.Processing{}
	for _, round := range r.closedRounds()[min(r.firstDetailed()-1, len(r.closedRounds())):] {
		r.closes[round.Round], _ = state.Processing(round.Round)
	}
}

// firstDetailed returns the round from which on a page has room for the tables of each.
func (r *view) firstDetailed() int {
	rows := 0
	for n := len(r.rounds); n > 0; n-- {
		if rows += len(r.rangesIn(n)); r.reader.SeesAll() {
			// A change takes a row in the ranking, and usually one among the moves.
			changes, _ := r.countChanges(n)
			rows += 2 * changes
		}
		if rows > maxRows {
			return n + 1
		}
	}
	return 1
}

// countChanges counts the changes of a round that the view has, and those of them that were applied in full.
func (r *view) countChanges(round int) (all, applied int) {
	for _, entries := range r.entries {
		for _, c := range entries[round-1].Changes {
			if c.Fate != "" {
				all++
			}
			if c.Fate == auction.Applied {
				applied++
			}
		}
	}
	return all, applied
}

// rangesIn lists the products in a round. Of very many, it has those whose posted price or demand moved.
func (r *view) rangesIn(round int) (rows []ProductRound) {
	for _, p := range r.setup.Products {
		at := r.productRound(p, round)
		moved := round == 1 || at.PostedPrice != nil && *at.PostedPrice != at.StartPrice ||
			at.Demand != nil && *at.Demand != r.rounds[round-2].Demand[p.ID]
		if moved || !r.large() {
			rows = append(rows, at)
		}
	}
	return rows
}

func (r *view) roundsSection() *roundsSection {
	if !r.posted || len(r.rounds) == 0 {
		return nil
	}
	s := &roundsSection{Text: "Open a round to read it or to print it.", Overview: []passage{r.roundsPassage()}}
	if r.large() {
		s.Text += " Each lists only the products whose posted price or demand moved."
	}
	first := r.firstDetailed()
	if first > len(r.rounds) {
		s.Text = "The rounds are left out, since even the last is too large for this page."
	} else if first > 1 {
		s.Text += fmt.Sprintf(" The rounds up to %d are left out, to keep this page small.", first-1)
	}
	if first > 1 || r.large() {
		s.Text += " " + r.seeAlso("--round N", "any round in full")
	}
	for _, round := range r.rounds[first-1:] {
		f := fold{Summary: fmt.Sprint("Round ", round.Round)}
		if round.PostedPrices == nil {
			f.Summary += ", which has not closed"
		}
		ranges := passage{Table: r.rangeTable(r.rangesIn(round.Round), false)}
		if len(ranges.Table.Rows) == 0 {
			ranges = passage{Text: "No posted price has moved in this round, and no demand that is shown."}
		}
		f.Passages = append([]passage{ranges}, exclusionPassages(r.removedBefore(round.Round, Question{}))...)
		if steps, shown := r.closes[round.Round]; shown {
			f.Passages = append(f.Passages, r.closePassages(steps, func(auction.RankedChange) bool { return true })...)
		}
		s.Rounds = append(s.Rounds, f)
	}
	return s
}

// roundsPassage has a row for each round.
func (r *view) roundsPassage() passage {
	t := display.NewTable("Round").Figures("At clock prices", "At posted prices", "Demand", "Products over supply")
	if r.reader.SeesAll() {
		t.Figures("Changes", "Applied in full")
	}
	for _, round := range r.rounds {
		var clock, posted auction.Money
		demand, over := 0, 0
		for _, p := range r.setup.Products {
			clock += round.Prices[p.ID] * auction.Money(p.Supply)
			posted += round.PostedPrices[p.ID] * auction.Money(p.Supply)
			if demand += round.Demand[p.ID]; round.Demand[p.ID] > p.Supply {
				over++
			}
		}
		cells := t.Add(slices.Repeat([]string{present.None}, len(t.Columns))...).Cells
		cells[0], cells[1] = display.Number(round.Round), r.Money(clock)
		if round.PostedPrices != nil {
			cells[2] = r.Money(posted)
		}
		if round.Demand != nil {
			cells[3], cells[4] = display.Number(demand), display.Number(over)
		}
		if r.reader.SeesAll() && round.PostedPrices != nil {
			all, applied := r.countChanges(round.Round)
			cells[5], cells[6] = display.Number(all), display.Number(applied)
		}
	}
	supply := display.Count(present.Supply(r.setup.Products), "licence")
	text := "The amounts are for the whole supply of " + supply + ", sold or not."
	return passage{"All rounds", text, folded(t, "round")}
}

// removedBefore lists the demand that exclusions removed between the close of a round and that of the one before.
func (r *view) removedBefore(round int, q Question) (all []Exclusion) {
	for _, p := range r.setup.Products {
		for _, e := range r.removed[p.ID] {
			if e.AfterRound == round-1 && q.covers(e.Bidder, e.Product) {
				all = append(all, e)
			}
		}
	}
	return all
}

func exclusionPassages(removed []Exclusion) []passage {
	if removed == nil {
		return nil
	}
	t := display.NewTable("Bidder", "Product").Figures("Licences")
	for _, e := range removed {
		t.Add(e.Bidder, e.Product, display.Number(e.Quantity))
	}
	text := fmt.Sprintf("This demand was posted in round %d, and an exclusion has removed it since. "+
		"That is no change, and sets no price.", removed[0].AfterRound)
	return []passage{{"Excluded demand", text, folded(t, "row")}}
}

// closePassages follows a close step by step, for the changes that keep accepts.
func (r *view) closePassages(steps auction.Processing, keep func(auction.RankedChange) bool) []passage {
	ranking := passage{"The ranking", "Changes are tried by price point, which is how far along its range the price " +
		"lies, and then by random number.", r.Ranking(steps, keep)}
	moves := passage{"The moves", "Each step moves the first change in the ranking that can move. Total demand and " +
		"the bidder's points are those after the step.", r.Moves(steps, keep)}
	switch {
	case steps.Round == 1:
		return []passage{{Text: "Round 1 has no changes: each bidder gets what it asks for."}}
	case len(ranking.Table.Rows) == 0:
		return []passage{{Text: "There were no changes."}}
	case len(moves.Table.Rows) == 0:
		moves.Text, moves.Table = "None of these changes moved.", nil
	}
	return []passage{ranking, moves}
}
