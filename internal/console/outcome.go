package console

import (
	"cmp"
	"net/url"
	"slices"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/output/display"
	"github.com/coreclock/coreclock/internal/present"
	"github.com/coreclock/coreclock/protocol"
)

// winnings is what a bidder has won, and why it pays its price.
type winnings struct {
	Brief string
	// Drawn is nil if the package is too short or too long for it. Bands takes its place in a short one.
	Drawn         *packageGrid
	Bands         []present.Band
	Title, Remark string
	Parts         []pricePart
}

// pricePart is drawn on a bar whose whole length is the bid.
type pricePart struct{ Kind, Name, Text, Adds, Total, X, Width string }

// Winnings is nil unless the reader is a bidder that has won something.
func (v *view) Winnings() *winnings {
	if v.Position == nil || v.Position.Won == nil || v.is(protocol.StepCancelled) {
		return nil
	}
	won := *v.Position.Won
	parts := present.OwnPriceParts(*v.Setup, *v.Position)
	pays := parts[len(parts)-1].To
	w := &winnings{Brief: v.Brief(won.Package), Title: "Why you pay " + v.price(pays)}
	whole := max(won.Bid, pays)
	for _, p := range parts {
		x, width := present.Share(p.From, whole), present.Share(p.To-p.From, whole)
		w.Parts = append(w.Parts,
			pricePart{p.Kind, p.Name, p.Text, "+" + v.money(p.To-p.From), v.money(p.To), x, width})
	}
	if won.Bid > won.Price {
		w.Remark = "Your winning bid was " + v.price(won.Bid) + ". "
	}
	if v.Setup.AssignsBlocks() && won.Assigned == nil {
		w.Title += " so far"
		w.Remark += "The remaining assignment rounds may still add to the price, though never more than you bid in them."
	}
	if v.OnGrid() || len(won.Package) > recentProducts && !v.Format().PostedPrices {
		w.Drawn = v.drawBlocks(won.Package)
	} else if v.Result == nil && !v.isLarge() {
		w.Bands = v.ownBands()
	}
	return w
}

// drawBlocks draws the bidder's package, with the blocks of each product in which they are settled.
func (v *view) drawBlocks(won auction.Package) *packageGrid {
	drawn, blocks := v.Drawn("Your licences", won), v.ownBlocks()
	for _, row := range drawn.Rows {
		for _, cell := range row.Cells {
			if cell != nil && cell.Quantity > 0 && v.Setup.AssignsBlocks() {
				settled := blockNames(v.productsNamed([]string{cell.Product}), blocks[cell.Product])
				cell.Blocks = cmp.Or(settled, "×"+display.Number(cell.Quantity))
			}
		}
	}
	return drawn
}

// WonLots lists a winner's licences at their final prices. It is nil in a format without posted prices.
func (v *view) WonLots(fields url.Values) *tableList {
	if v.Position == nil || v.Position.Won == nil || v.Status.PostedPrices == nil {
		return nil
	}
	t := v.lotsTable(v.Position.Won.Package, v.Status.PostedPrices).Named("Your licences")
	if v.isLarge() && !v.OnGrid() && v.Setup.AssignsBlocks() {
		// The page has no room to draw each product's band.
		blocks := v.ownBlocks()
		for _, row := range t.Words("Blocks").Rows {
			row.Cells = append(row.Cells, present.Names(blocks[row.Cells[0]]))
		}
	}
	return newTableList(newFinder(fields, "Find a product"), t)
}

// ownBlocks returns the bidder's settled blocks, by product.
func (v *view) ownBlocks() map[string][]string {
	own, blocks := map[string]bool{}, map[string][]string{}
	for _, entry := range v.Position.Assignments {
		for _, block := range entry.Blocks {
			own[block] = true
		}
	}
	for _, p := range v.Setup.Products {
		blocks[p.ID] = slices.DeleteFunc(slices.Clone(p.Blocks), func(block string) bool { return !own[block] })
	}
	return blocks
}

// AssignmentCharges lists the assignment rounds that are settled and that the bidder had a choice in.
func (v *view) AssignmentCharges() *display.Table {
	t := display.NewTable("Round").Words("Product", "Your blocks").Figures("Your bid", "You pay")
	for _, entry := range v.Position.Assignments {
		got := slices.IndexFunc(entry.Options, func(o auction.BlockBid) bool {
			return slices.Equal(o.Blocks, entry.Blocks)
		})
		if got >= 0 && len(entry.Options) > 1 {
			products := v.productsNamed(entry.Products)
			t.Add(display.Number(entry.Round), placeOf(products), blockNames(products, entry.Blocks),
				v.money(entry.Options[got].Amount), v.money(entry.Price))
		}
	}
	if len(t.Rows) == 0 {
		return nil
	}
	return t.Named("Assignment rounds")
}

// Winners is the published table, or for the auctioneer the fuller one from the
// end of the allocation stage on.
func (v *view) Winners(fields url.Values) *tableList {
	return newTableList(newFinder(fields, "Find a winner"), v.allWinners())
}

func (v *view) allWinners() *display.Table {
	winners, withBids, known := v.knownWinners()
	switch {
	case !known:
		return nil
	case v.Result == nil:
		t := v.winnersTable("Winners and base prices", winners, withBids)
		v.addCharges(t, winners)
		return t
	}
	return v.winnersTable("Winners and prices", winners, withBids)
}

const assignmentSoFar = "Assignment so far"

// addCharges adds a column for the assignment rounds that are settled, once there is one.
func (v *view) addCharges(t *display.Table, winners []auction.Winner) {
	charges, total := map[string]auction.Money{}, auction.Money(0)
	for _, e := range v.record {
		// A rerun starts the assignment stage again.
		if e.Reruns != v.Status.Reruns {
			continue
		}
		for _, w := range e.charged {
			charges[w.Bidder] += w.Price
			total += w.Price
		}
	}
	if len(charges) == 0 {
		return
	}
	for i, row := range t.Figures(assignmentSoFar).Rows {
		row.Cells = append(row.Cells, v.money(charges[winners[i].Bidder]))
	}
	if t.Total != nil {
		t.Total = append(t.Total, v.money(total))
	}
}

// knownWinners returns the winners once the reader may see them, and whether they have their bids.
func (v *view) knownWinners() (winners []auction.Winner, withBids, known bool) {
	switch {
	case v.Result != nil && v.Result.Full != nil:
		return v.Result.Full.Winners, true, true
	case v.Result != nil:
		return present.Published(v.Result.Winners), false, true
	case !v.Holder.SeesAll() || v.Status.Phase != auction.AssignmentPhase || v.is(protocol.StepCancelled):
		return nil, false, false
	}
	for _, e := range slices.Backward(v.record) {
		if e.winners != nil {
			return e.winners, true, true
		}
	}
	for _, w := range v.Setup.Winners {
		winners = append(winners, auction.Winner{Bidder: w.Bidder, Package: w.Package, Price: w.Price})
	}
	return winners, false, true
}

// winnersTable can add the winning bids, which only the auctioneer and the monitor see.
func (v *view) winnersTable(name string, winners []auction.Winner, withBids bool) *display.Table {
	bids, prices := []present.Amount{present.WinningBid, present.VickreyPrice}, []present.Amount{present.BasePrice}
	switch {
	case !v.Setup.AssignsBlocks():
		prices[0].Heading = "Price"
	case len(winners) > 0 && winners[0].Assigned != nil:
		bids, prices = bids[:1], append(prices, present.AssignmentPrice, present.FinalPrice)
	}
	if !withBids || v.Format().Solve == "" {
		bids = nil
	}
	t := v.words.Winners(winners, slices.Concat(bids, prices)...).Named(name)
	sold := present.OutOf(present.Sold(winners), present.Supply(v.Setup.Products))
	g := v.grid()
	t.Insert(1, display.Column{Heading: "Licences"}, func(i int) string { return g.Brief(winners[i].Package) }, sold)
	for i, w := range winners {
		if w.Bidder == v.Holder.Bidder {
			t.Rows[i].Class = "own"
		}
	}
	if len(winners) < 2 {
		t.Total = nil
	}
	return t
}

// HasReport reports whether a report would tell the reader more than the page does.
func (v *view) HasReport() bool { return v.Result != nil || v.Winnings() != nil && !v.mayBid() }

// storedList is one page of a supplementary list of so many bids.
type storedList struct {
	*tableList
	Bids int
}

// StoredList is the bidder's stored supplementary list, once it can no longer edit it.
func (v *view) StoredList(fields url.Values) *storedList {
	if v.Position == nil || len(v.Position.Supplementary) == 0 || v.BidsIn(auction.SupplementaryPhase) {
		return nil
	}
	g, t := v.grid(), display.NewTable("Bid").Words("Package").Named("Supplementary bids")
	// Long packages are only counted, so it takes their changes to tell them apart.
	last := len(v.Position.Clock) - 1
	for last >= 0 && len(v.Position.Clock[last].Package) == 0 {
		last--
	}
	compares := last >= 0 && len(v.Setup.Products) > recentProducts
	if compares {
		t.Words("Change from your last clock package")
	}
	for i, bid := range v.Position.Supplementary {
		cells := []string{display.Number(i + 1), g.Brief(bid.Package)}
		if compares {
			cells = append(cells, cmp.Or(present.Change(bid.Package, v.Position.Clock[last].Package), "No change"))
		}
		t.Add(append(cells, v.money(bid.Amount))...)
	}
	return &storedList{newTableList(newFinder(fields, "Find a bid"), t.Figures("Amount")), len(t.Rows)}
}
