package report

import (
	"cmp"
	"fmt"
	"maps"
	"math/big"
	"slices"
	"strings"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/audit"
	"github.com/coreclock/coreclock/internal/output/display"
	"github.com/coreclock/coreclock/internal/present"
)

// stageWords words an audit's findings on one solve. Each has an answer of a few words,
// a clause if it is a fault, and passages with its evidence.
type stageWords struct {
	present.Words
	audit.Findings
}

// mostNames bounds a list of bidders in a sentence.
const mostNames = 8

func (w stageWords) by(amount *big.Rat) string {
	return display.WithCurrency(w.Currency, w.Fraction(amount))
}

// findingWords is a [stageWords], or a [clockWords].
type findingWords interface {
	allocationAnswer() string
	allocationFault() string
	allocationPassages() []passage
	priceAnswer() string
	priceFault() string
	pricePassages() []passage
}

func faultsOf(w findingWords) []string {
	faults := slices.DeleteFunc([]string{w.allocationFault(), w.priceFault()}, func(f string) bool { return f == "" })
	if len(faults) == 0 {
		return nil
	}
	return faults
}

func (w stageWords) allocationAnswer() string {
	switch a := w.Allocation; {
	case a == nil:
		return "Not published"
	case a.Finding == audit.Same && a.PackagesAssumed:
		return "The right bidders, but not all packages were published"
	case a.Finding == audit.Same:
		return "Right"
	case a.CannotBeFaulted:
		return "Tied, and cannot be faulted"
	case a.Finding == audit.Tied:
		return "Tied, and should have lost the tie-break"
	case a.Finding == audit.Worse:
		return "Worth " + w.by(a.By) + " less than the best"
	}
	return "Impossible"
}

func (w stageWords) allocationFault() string {
	switch a := w.Allocation; {
	case a == nil || a.Finding == audit.Same || a.CannotBeFaulted:
		return ""
	case a.Finding == audit.Tied:
		return "its winners should have lost a tie-break"
	case a.Finding == audit.Worse:
		return "its winning bids are worth " + w.by(a.By) + " less than the best"
	}
	return "its winners cannot have won what it says"
}

var tieBreakReasons = map[string]string{
	"lost":   "takes fewer licences out of final clock packages",
	"points": "sells more eligibility points",
	"random": "has the larger sum of points times random number",
}

func (w stageWords) allocationPassages() []passage {
	a := w.Allocation
	if a == nil {
		return nil
	}
	if a.Finding == audit.Impossible {
		passages := []passage{{Text: "The published allocation is not one that the bids allow.",
			Table: sentences("Cause", a.Causes)}}
		if a.Best != nil {
			passages = append(passages, passage{Text: "The rules give this in its place.", Table: w.comparison()})
		}
		return passages
	}
	best := w.Price(a.Best.Value)
	p := passage{Table: w.comparison()}
	switch {
	case a.Finding == audit.Same && a.PackagesAssumed:
		p = passage{Text: "The published winners are those of the best allocation, which is worth " + best + ". " +
			"The packages shown here are the ones that the rules give them."}
	case a.Finding == audit.Same:
		p = passage{Text: "The published allocation has the highest value, " + best + ", " +
			"and no tie-break prefers another."}
	case a.Finding == audit.Worse:
		p.Text = fmt.Sprintf("The best allocation is worth %s, and the published one %s less.", best, w.by(a.By))
	case !a.CannotBeFaulted:
		p.Text = fmt.Sprintf("The published allocation has the highest value, %s. So has another, which the rules "+
			"prefer because it %s.", best, tieBreakReasons[a.TieBreak])
	case a.TieBreak == string(auction.RandomTieBreak):
		p.Text = fmt.Sprintf("The published allocation has the highest value, %s. So has another, and only random "+
			"numbers choose between them. Those that the auction drew were not given, so it cannot be faulted.", best)
	default:
		p.Text = fmt.Sprintf("The published allocation has the highest value, %s. So has another, and no tie-break "+
			"of the rules chooses between them, so it cannot be faulted.", best)
	}
	if w.Prices == nil && len(w.ExplainedBy) > 0 {
		return []passage{p, {Text: w.explanation()}}
	}
	return []passage{p}
}

// comparison has a row for each bidder that wins something else in the best allocation.
func (w stageWords) comparison() *display.Table {
	type pair struct {
		published auction.Award
		best      auction.Winner
	}
	pairs := map[string]pair{}
	for _, award := range w.Allocation.Published {
		pairs[award.Bidder] = pair{published: award}
	}
	for _, winner := range w.Allocation.Best.Winners {
		pairs[winner.Bidder] = pair{pairs[winner.Bidder].published, winner}
	}
	t := display.NewTable("Where they differ").Figures("Bid, as published", "Bid, by the rules", "Price, by the rules")
	for _, bidder := range slices.Sorted(maps.Keys(pairs)) {
		p := pairs[bidder]
		if slices.Equal(p.published.Package, p.best.Package) {
			continue
		}
		row := t.Add(bidder, present.None, present.None, present.None)
		if len(p.published.Package) > 0 && (p.published.Amount > 0 || w.Allocation.Finding != audit.Impossible) {
			row.Cells[1] = w.Money(p.published.Amount)
		}
		if len(p.best.Package) > 0 {
			row.Cells[2], row.Cells[3] = w.Money(p.best.Bid), w.Money(p.best.Price)
		}
		row.Note("As published", lotsOrNothing(p.published.Package)...)
		row.Note("By the rules", lotsOrNothing(p.best.Package)...)
	}
	return t
}

func lotsOrNothing(p auction.Package) []string {
	if len(p) == 0 {
		return []string{p.String()}
	}
	return present.Lots(p)
}

func (w stageWords) priceAnswer() string {
	if w.Prices == nil {
		return notJudged
	}
	answer, _, _ := w.priceWords()
	return answer
}

func (w stageWords) priceFault() string {
	if w.Prices == nil {
		return ""
	}
	_, fault, _ := w.priceWords()
	return fault
}

func (w stageWords) priceWords() (answer, fault, text string) {
	const inCore = "No group of bidders offered more than the published prices. "
	switch p := w.Prices; p.Finding {
	case audit.Same:
		if slices.ContainsFunc(p.Winners, isUnpriced) {
			return "Right, where known", "", "Each price that is known is what the rules charge."
		}
		return "Right", "", "Each published price is what the rules charge."
	case audit.Rounding:
		return "Rounded otherwise", "its prices are rounded otherwise",
			"Each published price is less than one price unit from the exact price, which the rules round up."
	case audit.OutOfRange:
		return "Out of range", "a price is under its opening value or over its bid", w.outOfRange()
	case audit.Blocked:
		return "Too low: a coalition offered " + w.by(p.By) + " more",
			"other bids offered " + w.by(p.By) + " more than its prices", w.blocked()
	case audit.TooHigh:
		return "Too high by " + w.by(p.By) + " in all", "its prices are " + w.by(p.By) + " too high in all",
			inCore + "But their total is " + w.by(p.By) + " more than the rules need for that."
	case audit.NotNearest:
		return "Shared wrongly", "its prices are shared wrongly among the winners",
			inCore + "Their total is no higher than rounding could make it, " +
				"but the rules share it otherwise among the winners."
	case audit.Differs:
		if p.TieMayExplain {
			return "Different, which a tie may explain", "", "The published prices are not those of the allocation " +
				"shown here. Another is as good, and what each winner got was not published, so they may be its prices."
		}
	case audit.Tied, audit.Worse, audit.Impossible:
	}
	return "Wrong", "its prices are not those that the rules charge",
		"The published prices are not those that the rules charge, and rounding does not explain that."
}

func (w stageWords) outOfRange() string {
	var parts []string
	for _, winner := range w.Prices.Winners {
		switch price := winner.PublishedPrice; {
		case price == nil:
		case *price > winner.Bid:
			parts = append(parts, fmt.Sprintf("%s is charged %s, which is over its bid of %s.",
				winner.Bidder, w.Price(*price), w.Price(winner.Bid)))
		case *price < winner.OpeningValue:
			parts = append(parts, fmt.Sprintf("%s is charged %s, which is under the least price of %s for what it won.",
				winner.Bidder, w.Price(*price), w.Price(winner.OpeningValue)))
		}
	}
	return strings.Join(parts, " ")
}

func (w stageWords) blocked() string {
	var paid auction.Money
	for _, winner := range w.Prices.Winners {
		if slices.Contains(w.Prices.Payers, winner.Bidder) {
			paid += *winner.PublishedPrice
		}
	}
	pay := "pay"
	if len(w.Prices.Payers) == 1 {
		pay = "pays"
	}
	return fmt.Sprintf("The published prices are not in the core: other bids offered the seller %s more. %s %s %s, "+
		"and would have to pay %s to match them.", w.by(w.Prices.By), display.Series(w.Prices.Payers, mostNames), pay,
		w.Price(paid), w.by(new(big.Rat).Add(exact(paid), w.Prices.By)))
}

func (w stageWords) pricePassages() []passage {
	if w.Prices == nil {
		return nil
	}
	_, _, text := w.priceWords()
	passages := []passage{{Text: strings.TrimSpace(text + " " + w.explanation()), Table: w.priceTable()}}
	if w.Prices.Finding == audit.Blocked {
		passages = append(passages, w.coalition())
	}
	return passages
}

// changeWords has what each change of a setting means, for a reader who does not know the settings.
var changeWords = map[string]string{
	"payment=core":        "charging core prices",
	"payment=vickrey":     "charging Vickrey prices",
	"payment=bid":         "charging each winner its bid",
	"lowered_to=opening":  "lowering winners' bids only to their opening values in the test of the core",
	"lowered_to=zero":     "lowering winners' bids as far as 0 in the test of the core",
	"reference=vickrey":   "choosing the core prices nearest to Vickrey prices",
	"reference=opening":   "choosing the core prices nearest to opening values",
	"reference=zero":      "choosing the core prices nearest to 0",
	"reference=bid":       "choosing the core prices nearest to the bids",
	"weights=opening":     "sharing the rise to the core by opening value",
	"weights=equal":       "sharing the rise to the core equally",
	"weights=licences":    "sharing the rise to the core by number of licences",
	"least_revenue=true":  "choosing only among the core prices of the least total",
	"least_revenue=false": "choosing among all core prices, whatever their total",
	"reserve_bids=true":   "counting unsold licences at their opening prices",
	"reserve_bids=false":  "counting unsold licences for nothing",
}

// changes lists those that explain what was published. Any that has no words is a price_unit.
func (w stageWords) changes() string {
	var parts []string
	for _, change := range w.ExplainedBy {
		parts = append(parts, cmp.Or(changeWords[change], "rounding up to another unit")+" ("+change+")")
	}
	return strings.Join(parts, ", or ")
}

func (w stageWords) explanation() string {
	var parts []string
	if len(w.ExplainedBy) > 0 {
		parts = append(parts, "Exactly what was published comes of "+w.changes()+".")
	}
	if w.Prices == nil || w.Prices.Finding == audit.Same || w.Prices.TieMayExplain {
		return strings.Join(parts, " ")
	}
	var ways []string
	for _, r := range w.Prices.Roundings {
		way := map[string]string{"up": "up to a", "down": "down to a", "nearest": "to the nearest"}[r.Direction]
		ways = append(ways, way+" multiple of "+w.Money(r.Unit))
	}
	if ways != nil {
		parts = append(parts, "Rounding the exact prices "+strings.Join(ways, ", or ")+" gives the published ones.")
	}
	if w.Prices.FitsEquation16 {
		parts = append(parts, "They fit equation 16 as Industry Canada printed it in 2014, which leaves "+
			"the winners in the last coalition out of the distance to Vickrey prices. "+
			"That is a lead, and is not proved.")
	}
	if parts == nil && !slices.ContainsFunc(w.Prices.Winners, isUnpriced) {
		return "No one change of a setting, or of the rounding, gives them."
	}
	return strings.Join(parts, " ")
}

func isUnpriced(w audit.PricedWinner) bool { return w.PublishedPrice == nil }

func (w stageWords) priceTable() *display.Table {
	t := display.NewTable("Winner").
		Figures("Bid", "Vickrey price", "Exact price", "By the rules", "Published", "Difference")
	var bids, vickrey, charged, published auction.Money
	exactTotal := new(big.Rat)
	for _, winner := range w.Prices.Winners {
		row := t.Add(winner.Bidder, w.Money(winner.Bid), w.Money(winner.VickreyPrice), w.Fraction(winner.ExactPrice),
			w.Money(winner.Price), present.None, present.None)
		row.Note("Won", present.Lots(winner.Package)...)
		bids, vickrey, charged = bids+winner.Bid, vickrey+winner.VickreyPrice, charged+winner.Price
		exactTotal.Add(exactTotal, winner.ExactPrice)
		if price := winner.PublishedPrice; price != nil {
			row.Cells[5], row.Cells[6], published = w.Money(*price), w.Signed(*price-winner.Price), published+*price
			if *price != winner.Price && w.priceFault() != "" {
				row.Class = "faulted"
			}
		}
	}
	t.Total = []string{
		"Total", w.Money(bids), w.Money(vickrey), w.Fraction(exactTotal), w.Money(charged), present.None, present.None,
	}
	if !slices.ContainsFunc(w.Prices.Winners, isUnpriced) {
		t.Total[5], t.Total[6] = w.Money(published), w.Signed(published-charged)
	}
	return t
}

// coalition lists the bids that block, apart from winning bids that the coalition keeps.
func (w stageWords) coalition() passage {
	t := display.NewTable("Bidder").Figures("Offers", "In place of its winning bid of")
	text := "These bids could all have been accepted instead."
	for _, award := range w.Prices.Coalition {
		i := slices.IndexFunc(w.Prices.Winners, func(w audit.PricedWinner) bool { return w.Bidder == award.Bidder })
		if i >= 0 && !award.Lowered && slices.Equal(w.Prices.Winners[i].Package, award.Package) {
			text = "These bids could all have been accepted instead, " +
				"with the winners that are not named keeping theirs."
			continue
		}
		row := t.Add(award.Bidder, w.Money(award.Amount), present.None).Note("For", present.Lots(award.Package)...)
		if i >= 0 {
			row.Cells[2] = w.Money(w.Prices.Winners[i].Bid)
		}
		if award.Lowered {
			row.Remark("Counts as", "the opening value, so this winner is among those that must pay more")
		}
	}
	if len(t.Rows) == 0 {
		return passage{Text: "The seller would have had more by leaving those licences unsold."}
	}
	return passage{"The bids that offered more", text, t}
}
