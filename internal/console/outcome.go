package console

import (
	"slices"
	"strings"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/output/report"
	"github.com/coreclock/coreclock/protocol"
)

// winnings is what a bidder has won, and why it pays its price.
type winnings struct {
	Package      auction.Package
	Bands        []band
	Pays, Remark string
	Steps        []priceStep
}

type priceStep struct {
	Kind, Name, Text, Adds, Total string
	// X and Width are in percent of the bar, whose whole length is the bid.
	X, Width auction.Money
}

// Winnings is nil unless the reader is a bidder that has won something.
func (v *view) Winnings() *winnings {
	if v.Position == nil || v.Position.Won == nil || v.is(protocol.StepCancelled) {
		return nil
	}
	won := *v.Position.Won
	w := &winnings{Package: won.Package, Pays: v.price(pays(won.Price, won.Assigned))}
	steps, whole := report.Steps(*v.Setup, won), max(won.Bid, pays(won.Price, won.Assigned), 1)
	for _, s := range steps {
		step := priceStep{Kind: s.Kind, Name: s.Name, Text: s.Text, Adds: v.money(s.To - s.From), Total: v.money(s.To)}
		if s.To >= s.From {
			step.Adds = "+" + step.Adds
		}
		step.X, step.Width = 100*max(min(s.From, s.To), 0)/whole, (100*max(s.To-s.From, s.From-s.To)+whole-1)/whole
		w.Steps = append(w.Steps, step)
	}
	if won.Bid > won.Price {
		w.Remark = "Your winning bid was " + v.price(won.Bid) + ". "
	}
	if v.Setup.AssignsBlocks() && won.Assigned == nil {
		w.Remark += "The assignment rounds may still add to the price, though never more than you bid in them."
	}
	if v.Result == nil {
		w.Bands = v.ownBands()
	}
	return w
}

// band is one product's blocks, in frequency order.
type band []block

type block struct{ Class, Block, Holder string }

// ownBands shows the products in which the bidder's blocks are settled.
func (v *view) ownBands() []band {
	var bands []band
	for _, entry := range v.Position.Assignments {
		if entry.Blocks != nil {
			bands = append(bands, v.marked(entry.Products, entry.Blocks)...)
		}
	}
	return bands
}

// maxBlocksShown bounds the blocks that a band of one bidder shows one by one.
const maxBlocksShown = 16

// marked returns the products' bands, with some blocks marked as the reader's.
func (v *view) marked(products, own []string) []band {
	var bands []band
	for _, p := range v.Setup.Products {
		if !slices.Contains(products, p.ID) {
			continue
		}
		var b band
		for _, name := range p.Blocks {
			class := "vacant"
			if slices.Contains(own, name) {
				class = "mine"
			}
			b = append(b, block{Class: class, Block: name})
		}
		if len(b) > maxBlocksShown {
			b = b.runs()
		}
		bands = append(bands, b)
	}
	return bands
}

// runs joins neighbouring blocks that look alike.
func (b band) runs() band {
	var runs band
	first := 0
	for i, last := range b {
		if i+1 < len(b) && b[i+1].Class == last.Class && b[i+1].Holder == last.Holder {
			continue
		}
		if first < i {
			last.Block = b[first].Block + " – " + last.Block
		}
		runs, first = append(runs, last), i+1
	}
	return runs
}

// colours is the number of winners' colours in console.css.
const colours = 12

// BandPlan shows who holds each block, once the reader may see the result.
func (v *view) BandPlan() []band {
	if v.Result == nil || !v.Setup.AssignsBlocks() {
		return nil
	}
	holders := map[string]block{}
	for i, w := range v.Result.Winners {
		held := block{Class: "c" + number(i%colours), Holder: w.Bidder}
		if w.Bidder == v.Holder.Bidder {
			held.Class = "mine"
		}
		if w.Assigned != nil {
			for _, name := range w.Blocks {
				holders[name] = held
			}
		}
	}
	var bands []band
	for _, p := range v.Setup.Products {
		var b band
		for _, name := range p.Blocks {
			held, sold := holders[name]
			if !sold {
				held = block{Class: "vacant", Holder: "unsold"}
			}
			held.Block = name
			b = append(b, held)
		}
		if len(b) > maxBlocksShown {
			b = b.runs()
		}
		bands = append(bands, b)
	}
	return bands
}

// Winners is the published table, or for the auctioneer the fuller one from the
// end of the allocation stage on.
func (v *view) Winners() *grid {
	switch {
	case v.Result != nil && v.Result.Full != nil:
		return v.sealedWinners("Winners and prices", v.Result.Full.Winners)
	case v.Result != nil:
		return v.publishedWinners()
	case v.Holder.SeesAll() && v.Status.Phase == auction.AssignmentPhase && !v.is(protocol.StepCancelled):
		for _, e := range slices.Backward(v.record) {
			if e.winners != nil {
				return v.sealedWinners("Winners and base prices", e.winners)
			}
		}
		g := newGrid("Winners and base prices", "Winner", "Licences:", "Base price")
		for _, w := range v.Setup.Winners {
			g.add("", w.Bidder, briefly(w.Package), v.money(w.Price))
		}
		return g
	}
	return nil
}

// priceColumns returns the headings of a winner's prices, and a function that gives their amounts.
func (v *view) priceColumns(assigned bool) ([]string, func(auction.Money, *auction.Assigned) []auction.Money) {
	if assigned && v.Setup.AssignsBlocks() {
		return []string{"Base price", "Assignment", "Final price"}, func(base auction.Money, a *auction.Assigned) []auction.Money {
			return []auction.Money{base, pays(base, a) - base, pays(base, a)}
		}
	}
	heading := "Price"
	if v.Setup.AssignsBlocks() {
		heading = "Base price"
	}
	return []string{heading}, func(base auction.Money, _ *auction.Assigned) []auction.Money { return []auction.Money{base} }
}

func (v *view) publishedWinners() *grid {
	headings, prices := v.priceColumns(true)
	t := v.newTotals("Winners and prices", headings)
	for _, w := range v.Result.Winners {
		t.add(w.Bidder, w.Package, prices(w.Price, w.Assigned))
	}
	return t.finish()
}

// sealedWinners adds the winning bids, which only the auctioneer and the monitor see.
func (v *view) sealedWinners(name string, winners []auction.Winner) *grid {
	headings, prices := v.priceColumns(len(winners) > 0 && winners[0].Assigned != nil)
	first := []string{"Winning bid"}
	if len(headings) == 1 {
		first = append(first, "Vickrey price")
	}
	if v.Setup.Kind == auction.AssignmentStage {
		first = nil
	}
	t := v.newTotals(name, slices.Concat(first, headings))
	for _, w := range winners {
		t.add(w.Bidder, w.Package, slices.Concat([]auction.Money{w.Bid, w.VickreyPrice}[:len(first)], prices(w.Price, w.Assigned)))
	}
	return t.finish()
}

// totals is a table of winners, with the sum of each column of amounts.
type totals struct {
	view *view
	grid *grid
	sold int
	sums []auction.Money
}

func (v *view) newTotals(name string, amounts []string) *totals {
	return &totals{view: v, grid: newGrid(name, append([]string{"Winner", "Licences:"}, amounts...)...), sums: make([]auction.Money, len(amounts))}
}

func (t *totals) add(bidder string, p auction.Package, amounts []auction.Money) {
	class := ""
	if bidder == t.view.Holder.Bidder {
		class = "own"
	}
	for i, amount := range amounts {
		t.sums[i] += amount
	}
	t.sold += p.Licences()
	t.row(class, bidder, briefly(p), amounts)
}

func (t *totals) row(class, name, holding string, amounts []auction.Money) {
	cells := []string{name, holding}
	for _, amount := range amounts {
		cells = append(cells, t.view.money(amount))
	}
	t.grid.add(class, cells...)
}

func (t *totals) finish() *grid {
	if len(t.grid.Rows) > 1 {
		t.row("total", "Total", number(t.sold)+" of "+number(t.view.supply()), t.sums)
	}
	return t.grid
}

// HasReport reports whether a report would tell the reader more than the page does.
func (v *view) HasReport() bool { return v.Result != nil || v.Winnings() != nil && !v.mayBid() }

// StoredList is the bidder's stored supplementary list, once it can no longer edit it.
func (v *view) StoredList() *grid {
	if v.Position == nil || len(v.Position.Supplementary) == 0 || v.BidsIn(auction.SupplementaryPhase) {
		return nil
	}
	return v.listGrid(v.Position.Supplementary)
}

func (v *view) listGrid(bids []auction.PackageBid) *grid {
	g := newGrid("Supplementary bids", "Package", "Amount")
	for _, bid := range bids {
		g.add("", bid.Package.String(), v.money(bid.Amount))
	}
	return g
}

// blockNames writes an option's blocks.
func blockNames(blocks []string) string { return strings.Join(blocks, ", ") }
