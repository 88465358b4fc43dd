package whatif

import (
	"maps"
	"slices"
	"strings"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/input/table"
	"github.com/coreclock/coreclock/internal/output/display"
	"github.com/coreclock/coreclock/internal/present"
)

// Comparison pairs each bidder's result before with that after, for a table.
func (r Result) Comparison() table.Comparison {
	rows := map[string]table.ComparedBidder{}
	for _, w := range r.Before.Winners {
		rows[w.Bidder] = table.ComparedBidder{Bidder: w.Bidder, Before: &w}
	}
	for _, w := range r.After.Winners {
		rows[w.Bidder] = table.ComparedBidder{Bidder: w.Bidder, Before: rows[w.Bidder].Before, After: &w}
	}
	c := table.Comparison{Decimals: r.Decimals, Notes: slices.Concat(r.Changes, r.Notes, r.warnings())}
	for _, bidder := range slices.Sorted(maps.Keys(rows)) {
		c.Rows = append(c.Rows, rows[bidder])
	}
	return c
}

func (r Result) warnings() []string {
	const shown = 10
	var all []string
	for _, refusal := range r.Refusals[:min(len(r.Refusals), shown)] {
		all = append(all, "The rules would have REFUSED this: "+strings.TrimPrefix(refusal.Message, refusal.Place+": ")+
			" ["+string(refusal.Code)+"].")
	}
	if more := len(r.Refusals) - shown; more > 0 {
		all = append(all, "They would have refused "+display.Count(more, "more bid")+".")
	}
	return all
}

// Text sets the two outcomes side by side for a terminal.
func (r Result) Text(style display.Style) string {
	c := r.Comparison()
	words := present.Words{Decimals: r.Decimals}
	t := display.NewTable("Winner").Figures("Licences before", "After", "Price before", "After", "Change")
	cells := func(name string, licences [2]int, prices [2]auction.Money) []string {
		row := []string{name, "-", "-", "-", "-", words.Signed(prices[1] - prices[0])}
		for i := range 2 {
			if licences[i] > 0 {
				row[1+i], row[3+i] = display.Number(licences[i]), words.Money(prices[i])
			}
		}
		return row
	}
	var sold [2]int
	var paid [2]auction.Money
	var moves []display.Item
	for _, row := range c.Rows {
		var won [2]auction.Package
		var prices [2]auction.Money
		for i, w := range []*auction.Winner{row.Before, row.After} {
			if w != nil {
				won[i], prices[i] = w.Package, w.Price
				sold[i], paid[i] = sold[i]+w.Package.Licences(), paid[i]+w.Price
			}
		}
		t.Add(cells(row.Bidder, [2]int{won[0].Licences(), won[1].Licences()}, prices)...)
		for i, verb := range []string{" loses", " gains"} {
			if lots := present.LotsBeyond(won[i], won[1-i]); len(lots) > 0 {
				moves = append(moves, display.Item{Label: row.Bidder + verb, Parts: lots})
			}
		}
	}
	t.Total = cells("Total", sold, paid)
	heading := "Auction " + display.Text(r.Auction)
	if r.AssignmentRound > 0 {
		heading += ", assignment round " + display.Number(r.AssignmentRound)
	}
	text := style.Bold(heading+", if:") + "\n" + style.Bullets(c.Notes) + "\n" +
		style.Table(t) + "\n"
	if len(moves) == 0 {
		text += "Every winner keeps its package.\n"
	}
	value := words.Money(r.Before.Value) + " before, " + words.Money(r.After.Value) + " after"
	return text + style.List(moves, " +") + "\nValue  " + value + "\n"
}
