package report

import (
	"fmt"
	"slices"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/output/display"
	"github.com/coreclock/coreclock/internal/output/rulebook"
	"github.com/coreclock/coreclock/internal/present"
)

// account says why a winner whose own figures the reader may see pays what it does.
// A page explains weights and posted prices once for all winners, so only a lone account does so itself.
func (r *view) account(w winner, lone bool) []passage {
	var first *solvedRound
	if r.first != nil && r.first.explained() {
		first = r.first
	}
	var passages []passage
	switch {
	case r.posted:
		passages = append(passages, r.licencesPassage(r.licencesOf(w), lone))
	case r.noBids():
	case r.rules.Payment == auction.BidPayment:
		passages = append(passages, passage{"What set the price", "Under these rules a winner pays its bid. " +
			"Its Vickrey price, which is what its presence cost the others, is " + r.Money(w.VickreyPrice) + ".", nil})
	case r.rules.Payment == auction.VickreyPayment:
		passages = append(passages, r.vickreyPassage(w, first))
	default:
		passages = append(passages, r.vickreyPassage(w, first), r.corePassage(w, first))
		if lone && first != nil && first.raised(first.winnerIndex(w.Bidder)) {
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

func (r *view) vickreyPassage(w winner, s *solvedRound) passage {
	p := r.vickreyCauses(w, s)
	if opening := r.least(w); w.VickreyPrice < opening {
		p.Text = fmt.Sprintf("The Vickrey price is under the opening value of %s, so it does not raise the price. %s",
			r.Money(opening), p.Text)
	}
	return p
}

// least is the lowest price that a winner can be charged: its Vickrey price, but
// in an allocation stage never less than the opening value.
func (r *view) least(w winner) auction.Money {
	if !r.allocates() {
		return w.VickreyPrice
	}
	return max(w.VickreyPrice, present.PriceParts(r.setup, w.Winner)[0].To)
}

func (r *view) vickreyCauses(w winner, s *solvedRound) passage {
	p := passage{Heading: "Which bids set the Vickrey price"}
	if s == nil {
		p.Text = fmt.Sprintf("The Vickrey price, %s, is what this bidder's presence cost the others.",
			r.Money(w.VickreyPrice)) + r.unexplained("which bids set it")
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
		p.Text = fmt.Sprintf("No rival would have gained without this bidder. Its licences would have gone unsold, "+
			"so the Vickrey price is what they count for then: %s.", r.Money(w.VickreyPrice))
		return p
	}
	absent := "Without this bidder"
	if s.set.Stage == auction.Assignment {
		absent = "Had this bidder bid 0"
	} else if keepsFloor {
		absent = "Had this bidder made no bid but its floors"
	}
	p.Text = fmt.Sprintf("%s, the best allocation would be worth %s. "+
		"The rest of the winning allocation is worth %s, and the Vickrey price is the difference:",
		absent, r.Money(s.outcome.Evidence.Counterfactuals[index].Value), r.Money(s.outcome.Value-w.Bid))
	p.Table = display.NewTable("Rival").Figures("Would win with", "Won with", "Difference")
	unsold := w.VickreyPrice
	for _, c := range changes {
		unsold -= c.gain()
		row := p.Table.Add(c.bidder, r.bid(c.instead), r.bid(c.won), r.Signed(c.gain()))
		if s.set.Stage == auction.Assignment {
			row.Cells[1] = r.Money(c.instead.Amount)
			row.Note("Would get", present.Lots(c.instead.Package)...)
		} else {
			row.Note("Would gain", present.LotsBeyond(c.instead.Package, c.won.Package)...)
			row.Note("Would lose", present.LotsBeyond(c.won.Package, c.instead.Package)...)
		}
		if c.instead.Lowered {
			row.Remark("Bid", "its floor, at the opening value")
		}
	}
	if keepsFloor {
		unsold -= floor.Amount
		p.Table.Add("Its own floor", r.Money(floor.Amount), "", r.Signed(floor.Amount)).
			Note("Package", present.Lots(floor.Package)...)
	}
	if unsold != 0 {
		p.Table.Add("Unsold licences", "", "", r.Signed(unsold))
	}
	p.Table.Total = []string{"Vickrey price", "", "", r.Money(w.VickreyPrice)}
	return p
}

func (r *view) bid(award auction.Award) string {
	if len(award.Package) == 0 {
		return present.None
	}
	return r.Money(award.Amount)
}

func (r *view) corePassage(w winner, s *solvedRound) passage {
	p := passage{Heading: "Which coalitions raised it"}
	least := r.least(w)
	if w.ExactPrice.Cmp(exact(least)) <= 0 {
		p.Text = "None: no coalition adds to this price."
		return p
	}
	result := "That takes this price to " + r.Money(present.RoundUp(w.ExactPrice))
	if w.ExactPrice.Cmp(exact(w.Bid)) == 0 {
		result += ", which is the whole bid"
	} else if !w.ExactPrice.IsInt() {
		result += ", rounded up"
	}
	p.Text = "A coalition is a group of bidders whose bids fit together. If it has offered more than the winners " +
		"would pay, the winners outside it must make up the shortfall. " + result + "."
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
	p.Table = display.NewTable("Coalition").Figures("Outsiders must pay", "They would have paid", "Shortfall")
	for _, n := range raising {
		iteration := s.outcome.Evidence.Iterations[n]
		var before auction.Money
		for _, i := range s.payers(iteration) {
			before += s.shares[i].Least
		}
		name, beta := fmt.Sprint("Coalition ", s.coalition[n]), iteration.Beta
		row := p.Table.Add(name, r.Money(beta), r.Money(before), r.Money(beta-before))
		row.Note("Its bids", r.offers(iteration.Coalition)...).Note("Outsiders", s.payerNames(iteration)...)
	}
	return p
}

// weightsPassage shows how the winners shared what the coalitions added. It has
// no table if they added nothing.
func (r *view) weightsPassage(s *solvedRound) passage {
	p := passage{Heading: "How the winners shared the shortfall"}
	weight, weigh := "Weight", display.Number[int64]
	switch r.rules.Weights {
	case auction.OpeningWeights:
		weight, weigh = "Weight (opening value)", func(n int64) string { return r.Money(auction.Money(n)) }
	case auction.LicenceWeights:
		weight = "Weight (licences)"
	case auction.EqualWeights:
	}
	t := display.NewTable("Winner").Figures(weight, "Before coalitions", "Added", "Comes to")
	for i, w := range s.outcome.Winners {
		raising, share, price := s.raising(i), s.shares[i], present.RoundUp(w.ExactPrice)
		if len(raising) == 0 && !s.raised(i) {
			continue
		}
		row := t.Add(w.Bidder, weigh(share.Weight), r.Money(share.Least), r.Signed(price-share.Least), r.Money(price))
		var outside []string
		for _, n := range raising {
			outside = append(outside, display.Number(s.coalition[n]))
		}
		row.Note("Outside coalition", outside...)
		if w.ExactPrice.Cmp(exact(w.Bid)) == 0 {
			row.Remark("Limit", "it pays its whole bid, and can take no more")
		}
		if s.raised(i) {
			p.Table = t
		}
	}
	p.Text = rulebook.Sharing(r.setup) + " The shares follow the weights exactly only among winners that are outside " +
		"the same coalitions, and whose prices are at neither limit."
	return p
}

func (r *view) offers(awards []auction.Award) []string {
	parts := make([]string, len(awards))
	for i, award := range awards {
		parts[i] = fmt.Sprintf("%s (%s)", award.Bidder, r.Money(award.Amount))
		if award.Lowered {
			parts[i] = fmt.Sprintf("%s (%s, the opening value)", award.Bidder, r.Money(award.Amount))
		}
	}
	return parts
}

func (s *solvedRound) payerNames(iteration auction.Iteration) []string {
	var names []string
	for _, i := range s.payers(iteration) {
		names = append(names, s.outcome.Winners[i].Bidder)
	}
	return names
}

func (r *view) assignmentPassage(w winner) passage {
	p := passage{"What the assignment rounds added", "", display.NewTable("Round").Figures("Winning bid", "Price")}
	waiting := 0
	var total auction.Money
	for _, entry := range w.rounds {
		switch {
		case entry.Blocks == nil:
			waiting++
		case entry.Price > 0:
			total += entry.Price
			isWon := func(o auction.BlockBid) bool { return slices.Equal(o.Blocks, entry.Blocks) }
			bid := entry.Options[slices.IndexFunc(entry.Options, isWon)].Amount
			row := p.Table.Add(roundName(entry.Round, entry.Products), r.Money(bid), r.Money(entry.Price))
			r.noteCauses(row.Note("Blocks", entry.Blocks...), w.Bidder, entry.Round)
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
		p.Table.Total = []string{"Assignment price", "", r.Money(total)}
		if r.large() {
			folded(p.Table, "round")
		}
	}
	return p
}

// noteCauses adds the short account of a price in one assignment round.
func (r *view) noteCauses(row *display.Row, bidder string, round int) {
	if r.rules.Payment == auction.BidPayment {
		row.Note("Set by", "its own bid")
		return
	}
	id := auction.RoundID{Phase: auction.AssignmentPhase, Number: round}
	at := slices.IndexFunc(r.solved, func(s *solvedRound) bool { return s.round == id })
	if at < 0 || !r.solved[at].explained() {
		return
	}
	s := r.solved[at]
	index := s.winnerIndex(bidder)
	var rivals []string
	for _, c := range s.changesWithout(index) {
		text := c.bidder + " moving to blocks that it bid 0 for"
		if len(c.instead.Package) > 0 {
			text = fmt.Sprintf("%s's bid of %s for %s", c.bidder, r.Money(c.instead.Amount), c.instead.Package)
		}
		if c.won.Amount > 0 {
			text += fmt.Sprintf(" (less its winning %s)", r.Money(c.won.Amount))
		}
		rivals = append(rivals, text)
	}
	row.Note("Set by", rivals...)
	if s.raised(index) {
		row.Note("Vickrey price", r.Money(s.outcome.Winners[index].VickreyPrice))
		for _, n := range s.raising(index) {
			row.Note("Raised by", r.offers(s.outcome.Evidence.Iterations[n].Coalition)...)
		}
	}
}

func roundName(number int, products []string) string {
	return fmt.Sprintf("Round %d: %s", number, present.Names(products))
}
