package report

import (
	"cmp"
	"context"
	"fmt"

	"github.com/coreclock/coreclock/aggregate"
	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/output/display"
	"github.com/coreclock/coreclock/internal/output/rulebook"
	"github.com/coreclock/coreclock/internal/present"
	"github.com/coreclock/coreclock/replay"
)

// checkResults solves every stage again, and then looks for the ties that decided them.
func (r *view) checkResults(ctx context.Context, state *aggregate.State) error {
	if !r.options.FromFile {
		if err := replay.Check(ctx, state, r.options.Solver); err != nil {
			return err
		}
	}
	for _, s := range r.solved {
		if err := s.findTie(ctx, r.options.Solver); err != nil {
			return err
		}
	}
	return nil
}

// methodPassages are the part on checking. Only they have fractions and iterations.
func (r *view) methodPassages() []passage {
	var passages []passage
	if len(r.reading) > 0 {
		passages = append(passages, passage{"What was read and assumed",
			"The bids came from files. This is what was noted when they were read.", sentences("Note", r.reading)})
	}
	exactPrices := display.NewTable("Winner").Figures("Exact price", "In minor units",
		present.FirstPrice(r.setup).Heading)
	for _, w := range r.winners {
		if w.private && w.ExactPrice.Cmp(exact(w.Price)) != 0 {
			exactPrices.Add(w.Bidder, r.Fraction(w.ExactPrice), w.ExactPrice.RatString(), r.Money(w.Price))
		}
	}
	if len(exactPrices.Rows) > 0 {
		passages = append(passages, passage{"Exact prices", "Prices are worked out as exact fractions, " +
			"and then rounded up. These are the ones that rounding changed.", exactPrices})
	}
	if first := r.first; first != nil {
		text := fmt.Sprintf("Of %s, the best allocation is worth %s. ", display.Count(len(first.set.Bids), "bid"),
			r.Money(first.outcome.Value))
		if r.allocates() {
			text += rulebook.Unsold(r.setup) + " "
		}
		text += cmp.Or(r.tieNotice(), "No other allocation has that value, so no tie-break was needed.")
		passages = append(passages, passage{Heading: "Winners and ties", Text: text})
		if len(first.outcome.Winners) > 0 && r.rules.Payment == auction.CorePayment {
			passages = append(passages, r.iterations(first, "Core iterations"))
		}
	}
	if r.posted {
		passages = append(passages, r.clockMethod())
	}
	return append(passages, r.assignmentMethod()...)
}

// clockMethod says why the clock format's base prices come with no evidence of a solver.
func (r *view) clockMethod() passage {
	text := "No solver chooses the winners or their base prices. Each close follows from the rows by the " +
		"rules above, in whole numbers and exact fractions. Changes at the same price point go by random numbers, "
	if r.rules.RandomGiven {
		text += "which came with the bids. A missing row's number is 0, and equal numbers go by the set-up's " +
			"order of bidders and then of products."
	} else {
		text += "each of which is a keyed hash of the auction's seed, the round, the bidder, the product and the price."
	}
	if r.reader.SeesAll() {
		text += " Every close was processed again to make this report."
	}
	return passage{Heading: "How the base prices were found", Text: text}
}

// tieNotice is empty unless a tie decided the winners, and the reader may know that.
func (r *view) tieNotice() string {
	if r.first == nil || r.first.tie == nil {
		return ""
	}
	return r.first.tie.Sentence()
}

func (r *view) assignmentMethod() []passage {
	rounds := display.NewTable("Round").Figures("Winning bids", "Prices", "Core iterations", "Tie-break")
	passages := []passage{{"Assignment rounds", "A product with one possible assignment has no round.", rounds}}
	for _, s := range r.solved {
		if s == r.first {
			continue
		}
		paid := present.BasePrice.Sum(s.outcome.Winners)
		iterations, tieBreak := len(s.outcome.Evidence.Iterations), "none"
		if s.tie != nil {
			tieBreak = s.tie.Name()
		}
		rounds.Add(roundName(s.round.Number, s.products), r.Money(s.outcome.Value), r.Money(paid),
			display.Number(iterations), tieBreak)
		if iterations > 0 && !r.large() {
			p := r.iterations(s, fmt.Sprintf("Core iterations of assignment round %d", s.round.Number))
			p.Text = ""
			passages = append(passages, p)
		}
	}
	if len(rounds.Rows) == 0 {
		return nil
	}
	if r.large() {
		passages[0].Text += " The core iterations are left out: 'coreclock replay ARCHIVE --evidence' prints them."
		folded(rounds, "round")
	}
	return passages
}

func (r *view) iterations(s *solvedRound, heading string) passage {
	switch {
	case !s.explained():
		return passage{Heading: heading, Text: "The log does not record them."}
	case len(s.outcome.Evidence.Iterations) == 0:
		return passage{Heading: heading, Text: "There were none: no coalition blocks the starting prices."}
	}
	t := display.NewTable("Iteration n").Figures("β, to unblock", "μ, total", "Binds at the end")
	var total auction.Money
	var least []string
	for i, w := range s.outcome.Winners {
		total += s.shares[i].Least
		least = append(least, fmt.Sprintf("%s (%s)", w.Bidder, r.Money(s.shares[i].Least)))
	}
	t.Add("Least prices", present.None, r.Money(total), present.None).Note("Prices p⁰", least...)
	for n, iteration := range s.outcome.Evidence.Iterations {
		var above []string
		for i, w := range s.outcome.Winners {
			if iteration.Prices[i].Cmp(exact(s.shares[i].Least)) > 0 {
				above = append(above, fmt.Sprintf("%s (%s)", w.Bidder, r.Fraction(iteration.Prices[i])))
			}
		}
		row := t.Add(fmt.Sprint("Iteration ", n+1), r.Money(iteration.Beta), r.Fraction(iteration.Mu), "no")
		row.Note("Coalition C", r.offers(iteration.Coalition)...)
		// The packages are long, and only those of a binding coalition explain a price.
		if s.coalition[n] > 0 {
			row.Cells[3] = fmt.Sprint("yes, as coalition ", s.coalition[n])
			for _, award := range iteration.Coalition {
				row.Note(award.Bidder+" bid for", present.Lots(award.Package)...)
			}
		}
		row.Note("Outsiders", s.payerNames(iteration)...).Note("Prices above p⁰", above...)
	}
	return passage{heading, "No price is under p⁰, the Vickrey price or the opening value if that is higher. " +
		"Each iteration finds a coalition C that blocks the prices so far: its bids offer the seller more. " +
		"The winners outside C must then pay at least β together. " +
		"The new prices meet every such constraint, and add up to μ. " +
		rulebook.Sharing(r.setup) + " A constraint binds if the final prices meet it exactly.", t}
}
