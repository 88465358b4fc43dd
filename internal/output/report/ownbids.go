package report

import (
	"slices"
	"strings"

	"github.com/coreclock/coreclock/internal/output/display"
	"github.com/coreclock/coreclock/internal/output/summary"
)

// ownBids lists a bidder's bids for its own page.
func (r *view) ownBids() []passage {
	if r.reader.SeesAll() || len(r.positions) == 0 {
		return nil
	}
	position := r.positions[0]
	clock := newTable("Round", "Eligibility", "Points bid", "Last amount")
	first := 0
	for i, entry := range position.Clock {
		if next := position.Clock[i+1:]; len(next) > 0 && next[0].Eligibility == entry.Eligibility && next[0].Package.Compare(entry.Package) == 0 {
			continue
		}
		rounds := number(entry.Round)
		if first < i {
			rounds = number(position.Clock[first].Round) + " to " + rounds
		}
		notes := []display.Item{note("Package", summary.Lots(entry.Package)...)}
		if entry.Points > entry.Eligibility {
			notes = append(notes, remark("Above eligibility", "allowed by the revealed-preference rule"))
		}
		clock.add([]string{rounds, number(entry.Eligibility), number(entry.Points), r.money(entry.Amount)}, notes...)
		first = i + 1
	}
	supplementary := newTable("Package", "Amount")
	for _, bid := range position.Supplementary {
		supplementary.add([]string{bid.Package.String(), r.money(bid.Amount)})
	}
	assignment := newTable("Option", "Bid", "Price")
	for _, entry := range position.Assignments {
		for _, option := range entry.Options {
			price := none
			if slices.Equal(option.Blocks, entry.Blocks) {
				price = r.money(entry.Price)
			}
			assignment.add([]string{strings.Join(option.Blocks, ", "), r.money(option.Amount), price})
		}
	}
	return slices.DeleteFunc([]passage{
		{Heading: "Clock bids", Table: clock}, {Heading: "Supplementary bids", Table: supplementary}, {Heading: "Assignment options", Table: assignment},
	}, func(p passage) bool { return len(p.Table.Rows) == 0 })
}
