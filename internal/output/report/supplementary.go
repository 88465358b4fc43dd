package report

import (
	"fmt"
	"slices"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/format"
	"github.com/coreclock/coreclock/internal/format/formats"
	"github.com/coreclock/coreclock/internal/output/display"
	"github.com/coreclock/coreclock/internal/output/rulebook"
	"github.com/coreclock/coreclock/internal/present"
)

// supplementaryPassages describes the supplementary round, once the clock has ended.
func (r *view) supplementaryPassages() []passage {
	if !formats.Of(r.setup).Has(auction.SupplementaryPhase) || r.status.Phase == auction.ClockPhase {
		return nil
	}
	about := passage{Text: "After the clock, one sealed round lets each bidder raise its clock bids, and bid for " +
		"other packages. " + rulebook.SupplementaryLimit(r.rules) + " The winners are then chosen from all clock and " +
		"supplementary bids together, with at most one bid from each bidder."}
	if len(r.positions) == 0 {
		about.Text += " The bids are confidential."
		return []passage{about}
	}
	t := display.NewTable("Bidder").Figures("Bids made", "Final clock bid", "Raised to", "Highest bid")
	if len(r.winners) > 0 {
		t.Figures("Winning bid is for")
	}
	total := 0
	for _, position := range r.positions {
		total += len(position.Supplementary)
		row := t.Add(r.supplementaryRow(position)[:len(t.Columns)]...)
		if position.Excluded {
			row.Remark("Excluded", "its bids are void")
		}
	}
	bids := passage{Table: t, Text: "The final clock bid is the bid of the last clock round, " +
		"which a bidder that had left the clock does not have."}
	if r.reader.SeesAll() {
		bids.Text = fmt.Sprintf("Bidders made %s. %s", display.Count(total, "supplementary bid"), bids.Text)
	}
	return []passage{about, bids}
}

func (r *view) supplementaryRow(position auction.Position) []string {
	final, _ := format.ClockBidIn(position, len(r.rounds))
	var raised, highest auction.Money
	for _, bid := range position.Supplementary {
		highest = max(highest, bid.Amount)
		if bid.Package.Compare(final.Package) == 0 && bid.Amount > final.Amount {
			raised = max(raised, bid.Amount)
		}
	}
	cells := []string{position.Bidder, display.Number(len(position.Supplementary))}
	for _, amount := range []auction.Money{final.Amount, raised, highest} {
		if amount == 0 {
			cells = append(cells, present.None)
		} else {
			cells = append(cells, r.Money(amount))
		}
	}
	return append(cells, winningSource(position, final.Package))
}

// winningSource says where in the auction the winning package was first named.
func winningSource(position auction.Position, final auction.Package) string {
	won := func(p auction.Package) bool { return slices.Equal(p, position.Won.Package) }
	switch {
	case position.Won == nil:
		return present.None
	case won(final):
		return "its final clock package"
	case slices.ContainsFunc(position.Clock, func(e auction.ClockEntry) bool { return won(e.Package) }):
		return "an earlier clock package"
	case slices.ContainsFunc(position.Floors, won):
		return "one of its floors"
	}
	return "a new package"
}
