package console

import (
	"net/url"
	"slices"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/output/display"
	"github.com/coreclock/coreclock/internal/present"
	"github.com/coreclock/coreclock/protocol"
)

// winnings is what a bidder has won, and why it pays its price.
type winnings struct {
	Package auction.Package
	// Brief takes the package's place in a large auction.
	Brief        string
	Bands        []present.Band
	Pays, Remark string
	Parts        []pricePart
}

// pricePart is drawn on a bar whose whole length is the bid.
type pricePart struct{ Kind, Name, Text, Adds, Total, X, Width string }

// Winnings is nil unless the reader is a bidder that has won something.
func (v *view) Winnings() *winnings {
	if v.Position == nil || v.Position.Won == nil || v.is(protocol.StepCancelled) {
		return nil
	}
	won := *v.Position.Won
	w := &winnings{Package: won.Package, Pays: v.price(present.Pays(won))}
	if v.isLarge() {
		w.Brief = briefly(won.Package)
	}
	whole := max(won.Bid, present.Pays(won))
	for _, p := range present.PriceParts(*v.Setup, won) {
		x, width := present.Share(p.From, whole), present.Share(p.To-p.From, whole)
		w.Parts = append(w.Parts,
			pricePart{p.Kind, p.Name, p.Text, "+" + v.money(p.To-p.From), v.money(p.To), x, width})
	}
	if won.Bid > won.Price {
		w.Remark = "Your winning bid was " + v.price(won.Bid) + ". "
	}
	if v.Setup.AssignsBlocks() && won.Assigned == nil {
		w.Remark += "The assignment rounds may still add to the price, though never more than you bid in them."
	}
	if v.Result == nil && !v.isLarge() {
		w.Bands = v.ownBands()
	}
	return w
}

// WonLots lists a winner's licences at their final prices. It is nil in a format without posted prices.
func (v *view) WonLots(fields url.Values) *tableList {
	if v.Position == nil || v.Position.Won == nil || v.Status.PostedPrices == nil {
		return nil
	}
	t := v.lotsTable(v.Position.Won.Package, v.Status.PostedPrices).Named("Your licences")
	if v.isLarge() && v.Setup.AssignsBlocks() {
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

// ownBands shows the products in which the bidder's blocks are settled.
func (v *view) ownBands() []present.Band {
	var bands []present.Band
	for _, entry := range v.Position.Assignments {
		if entry.Blocks != nil {
			bands = append(bands, v.marked(entry.Products, entry.Blocks)...)
		}
	}
	return bands
}

// maxSingleBlocks bounds the blocks of a product that a page shows one by one.
const maxSingleBlocks = 16

// marked returns the products' bands, with some blocks marked as the reader's.
func (v *view) marked(products, own []string) []present.Band {
	holders := []present.Holder{{Class: "mine", Blocks: own}}
	plan := present.BandPlan{Holders: holders, AssignsBlocks: true, MaxSingleBlocks: maxSingleBlocks}
	var bands []present.Band
	for _, p := range v.Setup.Products {
		if slices.Contains(products, p.ID) {
			bands = append(bands, present.Band{Cells: plan.Cells(p)})
		}
	}
	return bands
}

// bandPlan is one page of the band plan.
type bandPlan struct {
	finder
	Bands []present.Band
}

// BandPlan shows who holds each block, once the reader may see the result. A large auction
// has one even without blocks, as its table of winners only counts their licences.
func (v *view) BandPlan(fields url.Values) *bandPlan {
	if v.Result == nil || !v.Setup.AssignsBlocks() && !v.isLarge() {
		return nil
	}
	plan := present.BandPlan{Vacant: "unsold", AssignsBlocks: v.Setup.AssignsBlocks(), MaxSingleBlocks: maxSingleBlocks}
	for i, w := range v.Result.Winners {
		holder := present.Holder{Name: w.Bidder, Class: present.Colour(i), Package: w.Package}
		if w.Bidder == v.Holder.Bidder {
			holder.Class = "mine"
		}
		if w.Assigned != nil {
			holder.Blocks = w.Blocks
		}
		plan.Holders = append(plan.Holders, holder)
	}
	if !v.Format().PostedPrices {
		return &bandPlan{Bands: plan.Bands(v.Setup.Products)}
	}
	winners := map[string][]string{}
	for _, w := range v.Result.Winners {
		for _, lot := range w.Package {
			winners[lot.Product] = append(winners[lot.Product], w.Bidder)
		}
	}
	page := &bandPlan{finder: newFinder(fields, "Find a product or a winner")}
	for _, i := range v.findProducts(&page.finder, func(i int) []string { return winners[v.Setup.Products[i].ID] }) {
		page.Bands = append(page.Bands, plan.Bands(v.Setup.Products[i:i+1])...)
	}
	return page
}

// Winners is the published table, or for the auctioneer the fuller one from the
// end of the allocation stage on.
func (v *view) Winners(fields url.Values) *tableList {
	return newTableList(newFinder(fields, "Find a winner"), v.allWinners())
}

func (v *view) allWinners() *display.Table {
	switch {
	case v.Result != nil && v.Result.Full != nil:
		return v.winnersTable("Winners and prices", v.Result.Full.Winners, true)
	case v.Result != nil:
		return v.winnersTable("Winners and prices", present.Published(v.Result.Winners), false)
	case v.Holder.SeesAll() && v.Status.Phase == auction.AssignmentPhase && !v.is(protocol.StepCancelled):
		for _, e := range slices.Backward(v.record) {
			if e.winners != nil {
				return v.winnersTable("Winners and base prices", e.winners, true)
			}
		}
		var given []auction.Winner
		for _, w := range v.Setup.Winners {
			given = append(given, auction.Winner{Bidder: w.Bidder, Package: w.Package, Price: w.Price})
		}
		return v.winnersTable("Winners and base prices", given, false)
	}
	return nil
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
	t.Insert(1, display.Column{Heading: "Licences"}, func(i int) string { return briefly(winners[i].Package) }, sold)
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

// StoredList is the bidder's stored supplementary list, once it can no longer edit it.
func (v *view) StoredList() *display.Table {
	if v.Position == nil || len(v.Position.Supplementary) == 0 || v.BidsIn(auction.SupplementaryPhase) {
		return nil
	}
	return v.listTable(v.Position.Supplementary)
}

func (v *view) listTable(bids []auction.PackageBid) *display.Table {
	return v.words.Bids("Package", bids).Named("Supplementary bids")
}
