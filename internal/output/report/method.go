package report

import (
	"fmt"
	"slices"
	"strings"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/clearing"
	"github.com/coreclock/coreclock/internal/output/display"
	"github.com/coreclock/coreclock/internal/output/summary"
)

// tieBreaks words each rule for a table, and as a sentence.
var tieBreaks = map[clearing.TieBreak]struct{ name, sentence string }{
	clearing.NoTie:              {"none", "No other allocation has that value, so no tie-break was needed."},
	clearing.FewestLostLicences: {"lost licences", "Other allocations have that value too. The first tie-break decided: this one takes the fewest licences out of final clock packages."},
	clearing.MostPoints:         {"points", "Other allocations have that value too. The second tie-break decided: of those that the first left, this one sells the most eligibility points."},
	clearing.RandomNumbers:      {"random numbers", "Other allocations have that value too. The random tie-break decided: of those still tied, this one has the largest sum of points times random number."},
	clearing.CanonicalOrder:     {"canonical order", "Other allocations have that value too, and tie on every tie-break. The canonical order of bidders and packages decided."},
}

// stagePassages tells how each solve went: its ties and its core iterations.
func (r *view) stagePassages() []passage {
	if len(r.stages) == 0 {
		return nil
	}
	first := r.stages[0]
	winners := passage{Heading: "Winners and ties", Text: fmt.Sprintf("Of %s, the best allocation is worth %s", display.Count(len(first.set.Bids), "bid"), r.money(first.outcome.Value))}
	if first.set.Stage == auction.Allocation {
		winners.Text += ", with any unsold licences counted at opening prices"
	}
	winners.Text += ". " + tieBreaks[first.tieBreak].sentence
	passages := []passage{winners}
	if len(first.outcome.Winners) > 0 {
		passages = append(passages, r.iterations(first, "Core iterations"))
	}
	if len(r.stages) == 1 {
		return passages
	}
	rounds := newTable("Round", "Winning bids", "Prices", "Core iterations", "Tie-break")
	passages = append(passages, passage{"Assignment rounds", "A product with one possible assignment has no round.", rounds})
	for _, s := range r.stages[1:] {
		var paid auction.Money
		for _, w := range s.outcome.Winners {
			paid += w.Price
		}
		iterations := len(s.outcome.Evidence.Iterations)
		rounds.add([]string{roundName(s.round.Number, s.products), r.money(s.outcome.Value), r.money(paid), number(iterations), tieBreaks[s.tieBreak].name})
		if iterations > 0 {
			p := r.iterations(s, "Core iterations of assignment round "+roundName(s.round.Number, s.products))
			p.Text = ""
			passages = append(passages, p)
		}
	}
	return passages
}

func (r *view) iterations(s *stage, heading string) passage {
	switch {
	case !s.explained():
		return passage{Heading: heading, Text: "The log does not record them."}
	case len(s.outcome.Evidence.Iterations) == 0:
		return passage{Heading: heading, Text: "There were none: no coalition blocks the Vickrey prices."}
	}
	t := newTable("Iteration n", "β, to unblock", "μ, least total", "Binds at the end")
	var total auction.Money
	var vickrey []string
	for _, w := range s.outcome.Winners {
		total += w.VickreyPrice
		vickrey = append(vickrey, fmt.Sprintf("%s (%s)", w.Bidder, r.money(w.VickreyPrice)))
	}
	t.add([]string{"Vickrey prices", none, r.money(total), none}, note("Prices p⁰", vickrey...))
	for n, iteration := range s.outcome.Evidence.Iterations {
		var above []string
		for i, w := range s.outcome.Winners {
			if iteration.Prices[i].Cmp(exact(w.VickreyPrice)) > 0 {
				above = append(above, fmt.Sprintf("%s (%s)", w.Bidder, r.fraction(iteration.Prices[i])))
			}
		}
		notes := []display.Item{note("Coalition C", r.offers(iteration.Coalition)...)}
		binds := "no"
		// The packages are long, and only those of a binding coalition explain a price.
		if s.binding[n] {
			binds = "yes"
			for _, award := range iteration.Coalition {
				notes = append(notes, note(award.Bidder+" bid for", summary.Lots(award.Package)...))
			}
		}
		t.add([]string{fmt.Sprint("Iteration ", n+1), r.money(iteration.Beta), r.fraction(iteration.Mu), binds},
			append(notes, note("Outsiders", s.payerNames(iteration)...), note("Prices above p⁰", above...))...)
	}
	return passage{heading, "Each iteration finds a coalition C that blocks the prices so far: its bids offer the seller more. " +
		"The winners outside C must then pay at least β together. μ is the least total that meets every such constraint, " +
		"and the new prices are those with that total which are nearest to the Vickrey prices p⁰. " +
		"A constraint binds if the final prices meet it exactly.", t}
}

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
		clock.add([]string{rounds, number(entry.Eligibility), number(entry.Points), r.money(entry.Amount)}, note("Package", summary.Lots(entry.Package)...))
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
