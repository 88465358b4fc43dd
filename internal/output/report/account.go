package report

import (
	"fmt"
	"slices"
	"strings"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/output/display"
	"github.com/coreclock/coreclock/internal/output/summary"
)

// passage is a piece of an explanation, which the page and the terminal each
// lay out in their own way. Any part may be empty.
type passage struct {
	Heading, Text string
	Table         *table
}

// table is rows of figures, each with optional lists below it.
type table struct {
	Columns []display.Column
	Rows    []row
	Total   []string
}

type row struct {
	Cells []string
	Notes []display.Item
}

// newTable has a column of names, and then columns of figures.
func newTable(name string, figures ...string) *table {
	t := &table{Columns: []display.Column{{Heading: name}}}
	for _, heading := range figures {
		t.Columns = append(t.Columns, display.Column{Heading: heading, Right: true})
	}
	return t
}

// add appends a row, without the notes that list nothing.
func (t *table) add(cells []string, notes ...display.Item) {
	t.Rows = append(t.Rows, row{cells, slices.DeleteFunc(notes, func(n display.Item) bool { return len(n.Parts) == 0 })})
}

func note(label string, parts ...string) display.Item {
	return display.Item{Label: label, Parts: parts}
}

// none fills a cell that has no figure.
const none = "–"

// step is one figure on the way to a winner's price.
type step struct {
	// kind is the step's style on the page.
	kind, name, why string
	from, to        auction.Money
}

// steps leads from nothing to the price. Without the Vickrey price, the base price is one step.
func (r *view) steps(w winner) []step {
	var steps []step
	var at auction.Money
	add := func(kind, name, why string, to auction.Money) {
		steps, at = append(steps, step{kind, name, why, at, to}), to
	}
	if r.setup.Kind != auction.SingleAssignment {
		add("opening", "Opening value", "Opening prices", r.floor(w.Package))
	}
	if w.private {
		add("rivals", "Vickrey price", "Rival bids", w.VickreyPrice)
		add("core", r.priceName(), "Coalitions", w.Price)
	} else {
		add("both", r.priceName(), "Rival bids and coalitions", w.Price)
	}
	if w.Assigned != nil {
		add("assignment", "Final price", "Assignment rounds", w.FinalPrice)
	}
	return steps
}

// account says why a winner whose own figures the reader may see pays what it does.
func (r *view) account(w winner) []passage {
	var first *stage
	if len(r.stages) > 0 && r.stages[0].explained() {
		first = r.stages[0]
	}
	passages := []passage{r.vickreyPassage(w, first), r.corePassage(w, first)}
	if r.whole() {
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
	p := passage{Heading: "Which bids set the Vickrey price"}
	if s == nil {
		p.Text = fmt.Sprintf("The Vickrey price, %s, is what this bidder's presence cost the others.", r.money(w.VickreyPrice)) + r.unexplained("which bids set it")
		return p
	}
	index := s.winnerIndex(w.Bidder)
	changes := s.changesWithout(index)
	switch {
	case len(changes) == 0 && s.set.Stage == auction.Assignment:
		p.Text = "No rival would have gained if this bidder had bid 0, so the Vickrey price is 0."
		return p
	case len(changes) == 0:
		p.Text = "No rival would have gained without this bidder. Its licences would have gone unsold, so the Vickrey price is their opening value."
		return p
	}
	absent := "Without this bidder"
	if s.set.Stage == auction.Assignment {
		absent = "Had this bidder bid 0"
	}
	p.Text = fmt.Sprintf("%s, the best allocation would be worth %s. The rest of the winning allocation is worth %s, and the Vickrey price is the difference:",
		absent, r.money(s.outcome.Evidence.Counterfactuals[index].Value), r.money(s.outcome.Value-w.Bid))
	p.Table = newTable("Rival", "Would win with", "Won with", "Difference")
	unsold := w.VickreyPrice
	for _, c := range changes {
		unsold -= c.gain()
		notes := []display.Item{note("Would gain", beyond(c.instead.Package, c.won.Package)...), note("Would lose", beyond(c.won.Package, c.instead.Package)...)}
		instead := r.bid(c.instead)
		if s.set.Stage == auction.Assignment {
			notes, instead = []display.Item{note("Would get", summary.Lots(c.instead.Package)...)}, r.money(c.instead.Amount)
		}
		p.Table.add([]string{c.bidder, instead, r.bid(c.won), r.signed(c.gain())}, notes...)
	}
	if unsold != 0 {
		p.Table.add([]string{"Unsold, at opening prices", "", "", r.signed(unsold)})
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

// beyond lists the licences that one package has and another lacks.
func beyond(p, other auction.Package) []string {
	var more auction.Package
	for _, lot := range p {
		if lot.Quantity -= other.Quantity(lot.Product); lot.Quantity > 0 {
			more = append(more, lot)
		}
	}
	return summary.Lots(more)
}

func (r *view) corePassage(w winner, s *stage) passage {
	p := passage{Heading: "Which coalitions raised it"}
	price := strings.ToLower(r.priceName())
	if !raised(w.Winner) {
		p.Text = fmt.Sprintf("None: the %s is the Vickrey price.", price)
		return p
	}
	shared := "in proportion to their opening values"
	if r.setup.Rules.Weights == auction.EqualWeights {
		shared = "equally"
	}
	p.Text = fmt.Sprintf("At Vickrey prices, a coalition of bidders would have offered more than the winners pay. "+
		"The winners outside it share the shortfall %s, as far as their bids and other coalitions allow. That takes this price to %s", shared, r.fraction(w.ExactPrice))
	if w.ExactPrice.Cmp(exact(w.Bid)) == 0 {
		p.Text += ", which is the whole bid"
	} else if !w.ExactPrice.IsInt() {
		p.Text += fmt.Sprintf(" (exactly %s minor units), which is rounded up to the %s", w.ExactPrice.RatString(), price)
	}
	p.Text += "."
	if s == nil {
		p.Text += r.unexplained("the coalition")
		return p
	}
	p.Text += " Each coalition below is matched exactly:"
	p.Table = newTable("Coalition", "Outsiders must pay", "Their Vickrey prices", "Shortfall")
	for _, n := range s.raising(w.Bidder) {
		iteration := s.outcome.Evidence.Iterations[n]
		var vickrey auction.Money
		for _, i := range s.payers(iteration) {
			vickrey += s.outcome.Winners[i].VickreyPrice
		}
		p.Table.add([]string{fmt.Sprint("Iteration ", n+1), r.money(iteration.Beta), r.money(vickrey), r.money(iteration.Beta - vickrey)},
			note("Its bids", r.offers(iteration.Coalition)...), note("Outsiders", s.payerNames(iteration)...))
	}
	return p
}

func (r *view) offers(awards []auction.Award) []string {
	parts := make([]string, len(awards))
	for i, award := range awards {
		parts[i] = fmt.Sprintf("%s (%s)", award.Bidder, r.money(award.Amount))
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
	if round >= len(r.stages) || !r.stages[round].explained() {
		return nil
	}
	s := r.stages[round]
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
	if raised(w) {
		notes = append(notes, note("Vickrey price", r.money(w.VickreyPrice)))
		for _, n := range s.raising(bidder) {
			notes = append(notes, note("Raised by", r.offers(s.outcome.Evidence.Iterations[n].Coalition)...))
		}
	}
	return notes
}

func roundName(number int, products []string) string {
	return fmt.Sprintf("%d: %s", number, strings.Join(products, ", "))
}
