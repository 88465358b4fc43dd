package console

import (
	"slices"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/format"
	"github.com/coreclock/coreclock/internal/input/auctionfile"
	"github.com/coreclock/coreclock/internal/input/table"
	"github.com/coreclock/coreclock/internal/present"
)

// bidExports have the bids that stand: a bidder's own, or for the auctioneer and the monitor everyone's.
var bidExports = []export{
	{
		Name: "clock", Title: "Clock bids", About: "Each round's package. A row with no amount means no bid.",
		offered: (*view).hasClockBids, add: (*exporter).addClockBids,
	}, {
		Name: "bid", Title: "This round's bid", About: "The rows that are stored, as coreclock bid reads them.",
		offered: func(v *view) bool { return v.hasDemands() && v.BidsIn(auction.ClockPhase) && v.Position.HasBid },
		add:     (*exporter).addOpenDemands, repeats: true,
	}, {
		Name: "demands", Title: "Clock bids", About: "The rows that were sent in each round.",
		offered: (*view).hasDemands, add: (*exporter).addDemands,
	}, {
		Name: "changes", Title: "Changes", About: "Each increase and decrease, and what the close did with it.",
		offered: (*view).hasDemands, add: (*exporter).addChanges,
	}, {
		Name: "holdings", Title: "Posted demand", About: "What was held after each close.",
		offered: (*view).hasDemands, add: (*exporter).addHoldings,
	}, {
		Name: "activity", Title: "Points and amounts", About: "Each round's eligibility, points and amounts.",
		offered: (*view).hasDemands, add: (*exporter).addDemandActivity,
	}, {
		Name: "supplementary", Title: "Supplementary bids", About: "As stored. A draft that was not sent is not here.",
		offered: (*view).hasSupplementary, add: (*exporter).addSupplementary,
	}, {
		Name: "options", Title: "This round's options", About: "With any stored bids, to fill in for coreclock bid.",
		offered: func(v *view) bool { return v.BidsIn(auction.AssignmentPhase) },
		add:     (*exporter).addOpenOptions, repeats: true,
	}, {
		Name: "assignment", Title: "Assignment bids", About: "Every option of each product, with the bid for it.",
		offered: (*view).hasAssignments, add: (*exporter).addAssignmentBids,
	}, {
		Name: "blocks", Title: "Assigned blocks", About: "The blocks and the charge of each round that is settled.",
		offered: (*view).hasAssignments, add: (*exporter).addBlocks,
	},
}

func (v *view) hasClockBids() bool {
	return !v.Format().PostedPrices && len(v.Rounds) > 0 &&
		(v.Holder.SeesAll() || v.Position != nil && !v.Position.Excluded && len(v.Position.Clock) > 0)
}

func (v *view) hasDemands() bool {
	return v.Format().PostedPrices && len(v.Rounds) > 0 && (v.Holder.SeesAll() || v.Position != nil)
}

func (v *view) hasSupplementary() bool {
	if v.Holder.SeesAll() {
		return v.Format().Has(auction.SupplementaryPhase) && v.Status.Phase != auction.ClockPhase
	}
	return v.Position != nil && !v.Position.Excluded && len(v.Position.Supplementary) > 0
}

func (v *view) hasAssignments() bool {
	return v.knowsWinners() && v.Setup.AssignsBlocks() && (v.Position == nil || len(v.Position.Assignments) > 0)
}

// loadPositions returns those of the bidders whose bids the reader sees. An excluded bidder's are void.
func (x *exporter) loadPositions() ([]auction.Position, error) {
	standing := func(all ...auction.Position) []auction.Position {
		return slices.DeleteFunc(slices.Clone(all), func(p auction.Position) bool { return p.Excluded })
	}
	if x.Position != nil {
		return standing(*x.Position), nil
	}
	for _, b := range x.Overview.Bidders[len(x.positions):] {
		position, err := x.sess.client.Position(x.ctx, b.Bidder)
		if err != nil {
			return nil, err
		}
		x.positions = append(x.positions, position)
	}
	return standing(x.positions...), nil
}

func (x *exporter) addClockBids() error {
	positions, err := x.loadPositions()
	t := x.AddByProduct("Clock", []string{"Round", "Bidder"}, "Eligibility", "Points", "Amount")
	for _, round := range x.Rounds {
		empty := true
		for _, p := range positions {
			if bid, found := format.ClockBidIn(p, round.Round); found {
				t.Row().Count(bid.Round).Text(p.Bidder).Package(bid.Package)
				t.Points(bid.Eligibility, bid.Points).Money(bid.Amount)
				empty = false
			}
		}
		// The reader takes a round without rows for a lost one.
		if empty && len(positions) > 0 {
			t.Row().Count(round.Round).Text(positions[0].Bidder).Package(nil).Text("").Points(0)
		}
	}
	return err
}

func (x *exporter) addSupplementary() error {
	positions, err := x.loadPositions()
	var f auctionfile.File
	for _, p := range positions {
		for _, bid := range p.Supplementary {
			f.Supplementary = append(f.Supplementary,
				auction.Bid{Bidder: p.Bidder, Package: bid.Package, Amount: bid.Amount})
		}
	}
	x.AddPart(table.Supplementary, f)
	return err
}

func optionsOf(bidder string, entry auction.AssignmentEntry) auctionfile.AssignmentRound {
	round := auctionfile.AssignmentRound{Product: entry.Products[0]}
	for _, option := range entry.Options {
		round.Bids = append(round.Bids,
			auctionfile.AssignmentBid{Bidder: bidder, Blocks: option.Blocks, Amount: option.Amount})
	}
	return round
}

func (x *exporter) addOpenOptions() error {
	entry, found := format.AssignmentIn(*x.Position, x.Status.RoundID)
	if !found {
		return errMovedOn
	}
	x.AddPart(table.Assignment,
		auctionfile.File{Assignment: []auctionfile.AssignmentRound{optionsOf(x.Position.Bidder, entry)}})
	return nil
}

func (x *exporter) addAssignmentBids() error {
	positions, err := x.loadPositions()
	var f auctionfile.File
	for _, p := range positions {
		for _, entry := range p.Assignments {
			f.Assignment = append(f.Assignment, optionsOf(p.Bidder, entry))
		}
	}
	x.AddPart(table.Assignment, f)
	return err
}

func (x *exporter) addBlocks() error {
	positions, err := x.loadPositions()
	t := x.Add("Assigned blocks", "Bidder", "Round", "Products", "Blocks", "Charge")
	for _, p := range positions {
		for _, entry := range p.Assignments {
			if entry.Blocks == nil {
				continue
			}
			// A product with only one possible assignment has no round.
			if t.Row().Text(p.Bidder); entry.Round == 0 {
				t.Text("")
			} else {
				t.Count(entry.Round)
			}
			t.Names(entry.Products).Names(entry.Blocks).Money(entry.Price)
		}
	}
	return err
}

// demandEntry is a bidder's part in a round of the clock format.
type demandEntry struct {
	bidder string
	auction.DemandEntry
}

// loadEntries returns them by round, and then in the order of the bidders.
func (x *exporter) loadEntries() ([]demandEntry, error) {
	if x.entries != nil {
		return x.entries, nil
	}
	for round := 1; round <= x.Status.ClockRound; round++ {
		for _, b := range x.Setup.Bidders {
			entry, err := x.sess.client.Demands(x.ctx, b.ID, round)
			if err != nil {
				return nil, err
			}
			x.entries = append(x.entries, demandEntry{b.ID, entry})
		}
	}
	// What an open round says of a bidder that has not bid is only what its silence would do.
	x.entries = slices.DeleteFunc(x.entries,
		func(e demandEntry) bool { return e.Excluded || !e.HasBid && e.Posted == nil })
	return x.entries, nil
}

func (x *exporter) addDemands() error {
	entries, err := x.loadEntries()
	var f auctionfile.File
	for _, e := range entries {
		for len(f.Clock) < e.Round {
			f.Clock = append(f.Clock, auctionfile.ClockRound{})
		}
		round := &f.Clock[e.Round-1]
		for _, row := range e.Demands {
			round.Demands = append(round.Demands, auctionfile.Demand{Bidder: e.bidder, DemandRow: row})
		}
	}
	x.AddPart(table.Demands, f)
	return err
}

func (x *exporter) addOpenDemands() error {
	open := x.Position.OpenRound
	if open == nil {
		return errMovedOn
	}
	// The round is in each row, so that the file cannot be sent in a later one by mistake.
	t := x.Add("Demands", "Round", "Product", "Quantity", "Price", "All or nothing")
	for _, row := range open.Demands {
		t.Row().Count(open.Round).Demand(row)
	}
	return nil
}

func (x *exporter) addChanges() error {
	entries, err := x.loadEntries()
	t := x.Add("Changes", "Round", "Bidder", "Product", "From", "To", "At price", "Moved", "Outcome")
	for _, e := range entries {
		for _, c := range e.Changes {
			t.Row().Count(e.Round).Text(e.bidder, c.Product).Count(c.From, c.To).Money(c.Price)
			if e.Posted != nil {
				t.Count(c.Moved).Text(present.Fate(c))
			}
		}
	}
	return err
}

func (x *exporter) addHoldings() error {
	entries, err := x.loadEntries()
	t := x.Add("Held", "Round", "Bidder", "Product", "Posted demand")
	for _, e := range entries {
		if e.Posted != nil {
			for _, lot := range e.Posted.Package {
				t.Row().Count(e.Round).Text(e.bidder, lot.Product).Count(lot.Quantity)
			}
		}
	}
	return err
}

func (x *exporter) addDemandActivity() error {
	entries, err := x.loadEntries()
	t := x.Add("Activity", "Round", "Bidder", "Eligibility", "Points asked for", "At the clock prices",
		"Points held", "At the posted prices", "Eligibility left")
	for _, e := range entries {
		t.Row().Count(e.Round).Text(e.bidder).Points(e.Eligibility, e.Target.Points).Money(e.Target.Amount)
		if e.Posted != nil {
			t.Points(e.Posted.Points).Money(e.Posted.Amount).Points(e.Posted.Eligibility)
		}
	}
	return err
}
