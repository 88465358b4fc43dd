package report

import (
	"fmt"
	"slices"
	"strings"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/output/display"
	"github.com/coreclock/coreclock/internal/output/rulebook"
	"github.com/coreclock/coreclock/internal/output/summary"
)

// account says why a winner whose own figures the reader may see pays what it does.
// A page has one table of weights for all winners, so only a lone account has its own.
func (r *view) account(w winner, withWeights bool) []passage {
	var first *stage
	if r.first != nil && r.first.explained() {
		first = r.first
	}
	var passages []passage
	switch {
	case r.given():
	case r.rules.Payment == auction.BidPayment:
		passages = append(passages, passage{"What set the price", fmt.Sprintf("Under these rules a winner pays its bid. Its Vickrey price, which is what its presence cost the others, is %s.", r.money(w.VickreyPrice)), nil})
	case r.rules.Payment == auction.VickreyPayment:
		passages = append(passages, r.vickreyPassage(w, first))
	default:
		passages = append(passages, r.vickreyPassage(w, first), r.corePassage(w, first))
		if withWeights && first != nil && first.raised(first.winnerIndex(w.Bidder)) {
			passages = append(passages, r.weightsPassage(first))
		}
	}
	if r.assigns {
		passages = append(passages, r.assignmentPassage(w))
	}
	return passages
}

// unexplained stands in for evidence that the page does not have.
func (r *view) unexplained(what string) string {
	if r.reader.SeesAll() {
		return " The log does not record " + what + "."
	}
	return " Only the auctioneer may see " + what + "."
}

func (r *view) vickreyPassage(w winner, s *stage) passage {
	p := r.vickreyCauses(w, s)
	if opening := r.least(w); w.VickreyPrice < opening {
		p.Text = fmt.Sprintf("The Vickrey price is under the opening value of %s, so it does not raise the price. %s", r.money(opening), p.Text)
	}
	return p
}

// least is the lowest price that a winner can be charged: its Vickrey price, but
// in an allocation stage never less than the opening value.
func (r *view) least(w winner) auction.Money {
	if !r.allocates() {
		return w.VickreyPrice
	}
	return max(w.VickreyPrice, Steps(r.setup, w.Winner)[0].To)
}

func (r *view) vickreyCauses(w winner, s *stage) passage {
	p := passage{Heading: "Which bids set the Vickrey price"}
	if s == nil {
		p.Text = fmt.Sprintf("The Vickrey price, %s, is what this bidder's presence cost the others.", r.money(w.VickreyPrice)) + r.unexplained("which bids set it")
		return p
	}
	index := s.winnerIndex(w.Bidder)
	changes := s.changesWithout(index)
	floor, keepsFloor := awardOf(s.outcome.Evidence.Counterfactuals[index].Awards, w.Bidder)
	switch {
	case len(changes) == 0 && s.set.Stage == auction.Assignment:
		p.Text = "No rival would have gained if this bidder had bid 0, so the Vickrey price is 0."
		return p
	case len(changes) == 0 && !keepsFloor:
		p.Text = fmt.Sprintf("No rival would have gained without this bidder. Its licences would have gone unsold, so the Vickrey price is what they count for then: %s.", r.money(w.VickreyPrice))
		return p
	}
	absent := "Without this bidder"
	if s.set.Stage == auction.Assignment {
		absent = "Had this bidder bid 0"
	} else if keepsFloor {
		absent = "Had this bidder made no bid but its floors"
	}
	p.Text = fmt.Sprintf("%s, the best allocation would be worth %s. The rest of the winning allocation is worth %s, and the Vickrey price is the difference:",
		absent, r.money(s.outcome.Evidence.Counterfactuals[index].Value), r.money(s.outcome.Value-w.Bid))
	p.Table = newTable("Rival", "Would win with", "Won with", "Difference")
	unsold := w.VickreyPrice
	for _, c := range changes {
		unsold -= c.gain()
		notes := []display.Item{note("Would gain", summary.LotsBeyond(c.instead.Package, c.won.Package)...), note("Would lose", summary.LotsBeyond(c.won.Package, c.instead.Package)...)}
		instead := r.bid(c.instead)
		if s.set.Stage == auction.Assignment {
			notes, instead = []display.Item{note("Would get", summary.Lots(c.instead.Package)...)}, r.money(c.instead.Amount)
		}
		if c.instead.Lowered {
			notes = append(notes, remark("Bid", "its floor, at the opening value"))
		}
		p.Table.add([]string{c.bidder, instead, r.bid(c.won), r.signed(c.gain())}, notes...)
	}
	if keepsFloor {
		unsold -= floor.Amount
		p.Table.add([]string{"Its own floor", r.money(floor.Amount), "", r.signed(floor.Amount)}, note("Package", summary.Lots(floor.Package)...))
	}
	if unsold != 0 {
		p.Table.add([]string{"Unsold licences", "", "", r.signed(unsold)})
	}
	p.Table.Total = []string{"Vickrey price", "", "", r.money(w.VickreyPrice)}
	return p
}

func (r *view) bid(award auction.Award) string {
	if len(award.Package) == 0 {
		return none
	}
	return r.money(award.Amount)
}

func (r *view) corePassage(w winner, s *stage) passage {
	p := passage{Heading: "Which coalitions raised it"}
	least := r.least(w)
	if w.ExactPrice.Cmp(exact(least)) <= 0 {
		p.Text = "None: no coalition adds to this price."
		return p
	}
	result := "That takes this price to " + r.money(roundUp(w.ExactPrice))
	if w.ExactPrice.Cmp(exact(w.Bid)) == 0 {
		result += ", which is the whole bid"
	} else if !w.ExactPrice.IsInt() {
		result += ", rounded up"
	}
	p.Text = "A coalition is a group of bidders whose bids fit together. If it has offered more than the winners would pay, the winners outside it must make up the shortfall. " + result + "."
	var raising []int
	if s != nil {
		raising = s.raising(s.winnerIndex(w.Bidder))
	}
	if len(raising) == 0 {
		// Only this rule can lift a price with no coalition behind it.
		if !*r.rules.LeastRevenue && r.rules.Reference == auction.BidReference {
			p.Text = "None. The rules choose the prices that are nearest to the winning bids. " + result + "."
		} else if s == nil {
			p.Text += r.unexplained("the coalition")
		}
		return p
	}
	p.Text += " The winners' prices match each coalition below exactly:"
	p.Table = newTable("Coalition", "Outsiders must pay", "They would have paid", "Shortfall")
	for _, n := range raising {
		iteration := s.outcome.Evidence.Iterations[n]
		var before auction.Money
		for _, i := range s.payers(iteration) {
			before += s.shares[i].Least
		}
		p.Table.add([]string{fmt.Sprint("Coalition ", s.coalition[n]), r.money(iteration.Beta), r.money(before), r.money(iteration.Beta - before)},
			note("Its bids", r.offers(iteration.Coalition)...), note("Outsiders", s.payerNames(iteration)...))
	}
	return p
}

// weightsPassage shows how the winners shared what the coalitions added. It has
// no table if they added nothing.
func (r *view) weightsPassage(s *stage) passage {
	p := passage{Heading: "How the winners shared the shortfall"}
	weight := map[auction.Weights]string{auction.OpeningWeights: "Weight (opening value)", auction.EqualWeights: "Weight", auction.LicenceWeights: "Weight (licences)"}[r.rules.Weights]
	t := newTable("Winner", weight, "Before coalitions", "Added", "Comes to")
	for i, w := range s.outcome.Winners {
		raising, share, price := s.raising(i), s.shares[i], roundUp(w.ExactPrice)
		if len(raising) == 0 && !s.raised(i) {
			continue
		}
		cells := []string{w.Bidder, number(share.Weight), r.money(share.Least), r.signed(price - share.Least), r.money(price)}
		if r.rules.Weights == auction.OpeningWeights {
			cells[1] = r.money(auction.Money(share.Weight))
		}
		var outside []string
		for _, n := range raising {
			outside = append(outside, number(s.coalition[n]))
		}
		notes := []display.Item{note("Outside coalition", outside...)}
		if w.ExactPrice.Cmp(exact(w.Bid)) == 0 {
			notes = append(notes, remark("Limit", "it pays its whole bid, and can take no more"))
		}
		t.add(cells, notes...)
		if s.raised(i) {
			p.Table = t
		}
	}
	p.Text = rulebook.Sharing(r.setup) + " The shares follow the weights exactly only among winners that are outside the same coalitions, and whose prices are at neither limit."
	return p
}

func (r *view) offers(awards []auction.Award) []string {
	parts := make([]string, len(awards))
	for i, award := range awards {
		if parts[i] = fmt.Sprintf("%s (%s)", award.Bidder, r.money(award.Amount)); award.Lowered {
			parts[i] = fmt.Sprintf("%s (%s, the opening value)", award.Bidder, r.money(award.Amount))
		}
	}
	return parts
}

func (s *stage) payerNames(iteration auction.Iteration) []string {
	var names []string
	for _, i := range s.payers(iteration) {
		names = append(names, s.outcome.Winners[i].Bidder)
	}
	return names
}

func (r *view) assignmentPassage(w winner) passage {
	p := passage{Heading: "What the assignment rounds added", Table: newTable("Round", "Winning bid", "Price")}
	waiting := 0
	var total auction.Money
	for _, entry := range w.rounds {
		switch {
		case entry.Blocks == nil:
			waiting++
		case entry.Price > 0:
			total += entry.Price
			won := entry.Options[slices.IndexFunc(entry.Options, func(o auction.BlockBid) bool { return slices.Equal(o.Blocks, entry.Blocks) })]
			p.Table.add([]string{roundName(entry.Round, entry.Products), r.money(won.Amount), r.money(entry.Price)},
				append([]display.Item{note("Blocks", entry.Blocks...)}, r.assignmentCauses(w.Bidder, entry.Round)...)...)
		}
	}
	switch {
	case waiting > 0:
		p.Text = fmt.Sprintf("There is no final price, with %s not settled.", display.Count(waiting, "round"))
	case total == 0:
		p.Text = "Nothing: its blocks came at no further price."
	case len(p.Table.Rows) < len(w.rounds):
		p.Text = "The blocks that are not listed came at no further price."
	}
	if total == 0 {
		p.Table = nil
	} else {
		p.Table.Total = []string{"Assignment price", "", r.money(total)}
	}
	return p
}

// assignmentCauses is the short account of a price in one assignment round.
func (r *view) assignmentCauses(bidder string, round int) []display.Item {
	if r.rules.Payment == auction.BidPayment {
		return []display.Item{note("Set by", "its own bid")}
	}
	at := slices.IndexFunc(r.stages, func(s *stage) bool { return s.round == auction.RoundID{Phase: auction.AssignmentPhase, Number: round} })
	if at < 0 || !r.stages[at].explained() {
		return nil
	}
	s := r.stages[at]
	index := s.winnerIndex(bidder)
	w := s.outcome.Winners[index]
	rivals := note("Set by")
	for _, c := range s.changesWithout(index) {
		text := c.bidder + " moving to blocks that it bid 0 for"
		if len(c.instead.Package) > 0 {
			text = fmt.Sprintf("%s's bid of %s for %s", c.bidder, r.money(c.instead.Amount), c.instead.Package)
		}
		if c.won.Amount > 0 {
			text += fmt.Sprintf(" (less its winning %s)", r.money(c.won.Amount))
		}
		rivals.Parts = append(rivals.Parts, text)
	}
	notes := []display.Item{rivals}
	if s.raised(index) {
		notes = append(notes, note("Vickrey price", r.money(w.VickreyPrice)))
		for _, n := range s.raising(index) {
			notes = append(notes, note("Raised by", r.offers(s.outcome.Evidence.Iterations[n].Coalition)...))
		}
	}
	return notes
}

func roundName(number int, products []string) string {
	return fmt.Sprintf("Round %d: %s", number, strings.Join(products, ", "))
}
