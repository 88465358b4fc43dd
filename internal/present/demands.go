package present

import (
	"fmt"
	"math/big"
	"slices"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/output/display"
)

// This file has the words for the changes of the clock format, and for its closes.

// Asked says what a change asks for, without its product, as in "4 to 2 at 5,500".
func (w Words) Asked(c auction.Change) string {
	text := fmt.Sprintf("%d to %d at %s", c.From, c.To, w.Money(c.Price))
	switch {
	case c.NoRow:
		return text + ", for want of a row"
	case c.AllOrNothing:
		return text + ", all or nothing"
	}
	return text
}

// Fate says what became of a change, as in "applied in part (1 of 2), held by the supply".
// It is empty until the round has closed.
func Fate(c auction.Change) string {
	switch c.Fate {
	case auction.Applied:
		return "applied"
	case auction.PartlyApplied:
		return fmt.Sprintf("applied in part (%s), held by %s", OutOf(c.Moved, max(c.To-c.From, c.From-c.To)), holder(c))
	case auction.NotApplied:
		return "not applied, held by " + holder(c)
	}
	return ""
}

func holder(c auction.Change) string {
	return map[auction.Code]string{
		auction.CodeSupply: "the supply", auction.CodeEligibility: "eligibility", auction.CodeCap: "a cap",
	}[c.HeldBy]
}

// WhyHeld explains in a sentence the rule that held a change. It is empty if none did.
func WhyHeld(c auction.Change) string {
	switch {
	case c.HeldBy == auction.CodeSupply && c.AllOrNothing:
		return "The whole decrease would have taken the product's total demand below its supply."
	case c.HeldBy == auction.CodeSupply:
		return "A decrease is applied only while the product's total demand stays at or over its supply."
	case c.HeldBy == auction.CodeEligibility:
		return "Another licence would have taken the bidder past its eligibility, with the demand that it still held."
	case c.HeldBy == auction.CodeCap:
		return "Another licence would have taken the bidder past a cap on this product, with the demand that it still held."
	}
	return ""
}

// Changes returns a table of a bidder's changes, with their fates once the round has closed.
func (w Words) Changes(changes []auction.Change) *display.Table {
	t := display.NewTable("Product", "Change")
	if len(changes) > 0 && changes[0].Fate != "" {
		t.Words("Outcome")
	}
	for _, c := range changes {
		t.Add([]string{c.Product, w.Asked(c), Fate(c)}[:len(t.Columns)]...)
	}
	return t
}

// PricePoint writes how far along its range a change's price lies, as an exact fraction in lowest terms.
func PricePoint(c auction.RankedChange) string {
	return big.NewRat(int64(c.Along), int64(max(c.Range, 1))).RatString()
}

// Ranking returns the list of a close, in the order in which its changes are tried.
// It has only the changes that keep accepts.
func (w Words) Ranking(p auction.Processing, keep func(auction.RankedChange) bool) *display.Table {
	t := display.NewTable().Figures("Rank").Words("Bidder", "Product", "Change").
		Figures("Price point", "Random").Words("Outcome")
	for i, c := range p.Changes {
		if keep(c) {
			t.Add(display.Number(i+1), c.Bidder, c.Product, w.Asked(c.Change), PricePoint(c), fmt.Sprint(c.Random),
				Fate(c.Change))
		}
	}
	return t
}

// Moves returns the steps of a close, in the order in which they were made.
// It has only the moves of the changes that keep accepts.
func (w Words) Moves(p auction.Processing, keep func(auction.RankedChange) bool) *display.Table {
	t := display.NewTable().Figures("Step", "Rank").Words("Bidder", "Product").
		Figures("At price", "From", "To", "Total demand", "Bidder's points")
	for i, m := range p.Moves {
		if c := p.Changes[m.Change]; keep(c) {
			t.Add(display.Number(i+1), display.Number(m.Change+1), c.Bidder, c.Product, w.Money(c.Price),
				display.Number(m.From), display.Number(m.To), display.Number(m.Demand), display.Number(m.Points))
		}
	}
	return t
}

// row writes a row as it was sent.
func (w Words) row(r auction.DemandRow) string {
	text := fmt.Sprintf("%d of %s at the clock price", r.Quantity, r.Product)
	if r.Price != nil {
		text = fmt.Sprintf("%d of %s at %s", r.Quantity, r.Product, w.Money(*r.Price))
	}
	if r.AllOrNothing {
		text += ", all or nothing"
	}
	return text
}

// Processing gives the list of a close and its moves.
func (w Words) Processing(p auction.Processing, keep func(auction.RankedChange) bool) string {
	list, moves := w.Ranking(p, keep), w.Moves(p, keep)
	text := line("Clock round %d had %s, and %s.", p.Round,
		display.Count(len(p.Changes), "change"), display.Count(len(p.Moves), "move"))
	if len(list.Rows) == 0 && len(p.Changes) > 0 {
		text += "None of them is of those that were asked for.\n"
	}
	for _, t := range []*display.Table{list, moves} {
		if len(t.Rows) > 0 {
			text += "\n" + w.Style.Table(t)
		}
	}
	return text
}

// DemandEntry gives a bidder's part in one round.
func (w Words) DemandEntry(e auction.DemandEntry) string {
	var text string
	switch {
	case e.Excluded:
		return line("Clock round %d: the bidder was excluded, and has no demand.", e.Round)
	case e.HasBid:
		text = line("Clock round %d: a bid of %s.", e.Round, display.Count(len(e.Demands), "row"))
	case e.Posted == nil:
		text = line("Clock round %d: no bid so far. This is what silence would do.", e.Round)
	default:
		text = line("Clock round %d: no bid.", e.Round)
	}
	if e.Posted == nil {
		return text + w.target(e)
	}
	return text + w.changes(e.Changes) + line("Posted demand: %s.", Brief(e.Posted.Package)) +
		line("That is %s, and %s at the posted prices. It leaves %s of eligibility.",
			points(e.Posted.Points), w.Money(e.Posted.Amount), points(e.Posted.Eligibility))
}

// DemandDryRun gives the figures of a bid that would be accepted.
func (w Words) DemandDryRun(dry auction.DemandDryRun) string {
	return w.target(dry.DemandEntry) + "Nothing was stored.\n"
}

func (w Words) target(e auction.DemandEntry) string {
	text := w.changes(e.Changes) + line("Demand at the clock prices: %s.", Brief(e.Target.Package)) +
		line("That is %s, of at most %s, and costs %s. If all of it is applied, it leaves %s of eligibility.",
			points(e.Target.Points), display.Number(e.MostPoints), w.Money(e.Target.Amount), points(e.Target.Eligibility))
	if risk := EligibilityAtRisk(e); risk != "" {
		text += line("%s", risk)
	}
	return text
}

// EligibilityAtRisk warns of a bid that can leave less eligibility than its target would, and is otherwise empty.
func EligibilityAtRisk(e auction.DemandEntry) string {
	if e.LeastEligibility >= e.Target.Eligibility {
		return ""
	}
	return fmt.Sprintf("If a decrease is applied and an increase is not, the eligibility can fall for good, "+
		"though not below %s.", points(e.LeastEligibility))
}

// Unlisted names the held products that a bid has no row for, and is empty if there are none.
func Unlisted(changes []auction.Change) string {
	var products []string
	for _, c := range changes {
		if c.NoRow {
			products = append(products, c.Product)
		}
	}
	if products == nil {
		return ""
	}
	return display.Series(products, 5)
}

// changes is a table of changes, followed by each rule that held one.
func (w Words) changes(changes []auction.Change) (text string) {
	if len(changes) > 0 {
		text = w.Style.Table(w.Changes(changes))
	}
	var told []string
	for _, c := range changes {
		if why := WhyHeld(c); why != "" && !slices.Contains(told, why) {
			told, text = append(told, why), text+line("%s", why)
		}
	}
	return text
}

func points(n int64) string {
	if n == 1 {
		return "1 point"
	}
	return display.Number(n) + " points"
}
