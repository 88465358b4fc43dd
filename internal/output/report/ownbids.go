package report

import (
	"fmt"
	"slices"

	"github.com/coreclock/coreclock/internal/output/display"
	"github.com/coreclock/coreclock/internal/present"
)

// ownBids lists a bidder's bids for its own page.
func (r *view) ownBids() []passage {
	if r.reader.SeesAll() || len(r.positions) == 0 {
		return nil
	}
	position := r.positions[0]
	clock := display.NewTable("Round").Figures("Eligibility", "Points bid", "Last amount")
	first := 0
	for i, entry := range position.Clock {
		next := position.Clock[i+1:]
		if len(next) > 0 && next[0].Eligibility == entry.Eligibility && slices.Equal(next[0].Package, entry.Package) {
			continue
		}
		rounds := display.Number(entry.Round)
		if first < i {
			rounds = display.Number(position.Clock[first].Round) + " to " + rounds
		}
		row := clock.Add(rounds, display.Number(entry.Eligibility), display.Number(entry.Points), r.Money(entry.Amount))
		row.Note("Package", present.Lots(entry.Package)...)
		if entry.Points > entry.Eligibility {
			row.Remark("Above eligibility", "allowed by the revealed-preference rule")
		}
		first = i + 1
	}
	supplementary := r.Bids("Package", position.Supplementary)
	assignment := display.NewTable("Option").Figures("Bid", "Price")
	for _, entry := range position.Assignments {
		for _, option := range entry.Options {
			price := present.None
			if slices.Equal(option.Blocks, entry.Blocks) {
				price = r.Money(entry.Price)
			}
			assignment.Add(present.Names(option.Blocks), r.Money(option.Amount), price)
		}
	}
	options := passage{Heading: "Assignment options", Table: assignment}
	if r.posted && len(assignment.Rows) > maxRows {
		options.Text = fmt.Sprintf("These are the first %s. 'coreclock position' shows all.",
			present.OutOf(maxRows, len(assignment.Rows)))
		assignment.Rows = assignment.Rows[:maxRows]
	}
	return slices.DeleteFunc(append(r.ownDemands(),
		passage{Heading: "Clock bids", Table: clock}, passage{Heading: "Supplementary bids", Table: supplementary},
		options,
	), func(p passage) bool { return p.Table != nil && len(p.Table.Rows) == 0 })
}
