package console

import (
	"context"
	"slices"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/input/auctionfile"
	"github.com/coreclock/coreclock/internal/input/table"
	"github.com/coreclock/coreclock/internal/present"
	"github.com/coreclock/coreclock/protocol"
)

// export is a table that a reader can take away. It is made from the session's view and from queries
// with the session's credentials, so it holds nothing that the reader may not see.
type export struct {
	// Name is that of its files.
	Name, Title, About string
	offered            func(*view) bool
	// add adds one table.
	add func(*exporter) error
	// repeats is set for a part of another table, which a workbook of everything leaves out.
	repeats bool
	// ForPrograms is set for a table that says in a program's form what another says better on paper.
	ForPrograms bool
}

// exports are in the order of the page, and of a workbook's sheets.
var exports = slices.Concat(roundExports, bidExports, resultExports, staffExports, []export{
	{
		Name: "announcements", Title: "Announcements", About: "Each pause, roll-back and other intervention.",
		offered: func(v *view) bool { return len(v.allAnnouncements()) > 0 }, add: (*exporter).addAnnouncements,
	}, {
		Name: "record", Title: "Record and receipts", About: "Every entry, with its receipt and whether a bid stands.",
		offered: func(v *view) bool { return len(v.record) > 0 }, add: (*exporter).addRecord,
	}, {
		Name: "products", Title: "Products", About: "Supply, opening prices, points and blocks.",
		offered: func(*view) bool { return true }, add: setupPart(table.Products),
	}, {
		Name: "bidders", Title: "Initial eligibility", About: "As the auction was set up.",
		offered: func(v *view) bool { return len(v.Setup.Bidders) > 0 }, add: setupPart(table.Bidders),
	}, {
		Name: "settings", Title: "Settings", About: "The rules and caps, as an auction's file has them.",
		offered: func(*view) bool { return true }, add: setupPart(table.Settings),
	},
})

var roundExports = []export{
	{
		Name: "rounds", Title: "Prices and demand", About: "A row for each clock round and product.",
		offered: (*view).showsPrices, add: (*exporter).addRounds,
	}, {
		Name: "prices", Title: "Prices alone", About: "A row for each clock round, and a column for each product.",
		offered: func(v *view) bool { return v.showsPrices() && !v.Format().PostedPrices },
		add:     (*exporter).addPrices, ForPrograms: true,
	},
}

var resultExports = []export{
	{
		Name: "won", Title: "What is won", About: "The package, the winning bid and the price so far.",
		offered: func(v *view) bool { return v.Result == nil && v.knowsWinners() }, add: (*exporter).addWon,
	}, {
		Name: "results", Title: "Winners and prices", About: "Each winner's package, blocks and price.",
		offered: func(v *view) bool { return v.Result != nil }, add: (*exporter).addResults,
	}, {
		Name: "price", Title: "Why you pay your price", About: "The steps that lead to it.",
		offered: func(v *view) bool { return v.Position != nil && v.knowsWinners() }, add: (*exporter).addPriceParts,
	},
}

// exporter makes the tables of one download.
type exporter struct {
	*view
	*table.Download
	ctx  context.Context
	sess *session
	// positions and entries keep answers that several tables need.
	positions []auction.Position
	entries   []demandEntry
}

// addAll calls added after each table. It fails if the tables could mix rounds from before and after a roll-back.
func (x *exporter) addAll(chosen []export, added func(export) error) error {
	for _, e := range chosen {
		err := e.add(x)
		if err == nil {
			err = added(e)
		}
		if refusedAs(err, auction.CodeWrongRound) {
			return errMovedOn
		} else if err != nil {
			return err
		}
	}
	if !x.Holder.SeesAll() && !x.Format().PostedPrices {
		// Everything has come from the one view.
		return nil
	}
	now, err := x.sess.client.Status(x.ctx)
	if err == nil && now.Reruns != x.Status.Reruns {
		return errMovedOn
	}
	return err
}

func setupPart(part table.Part) func(*exporter) error {
	return func(x *exporter) error {
		x.AddPart(part, auctionfile.File{})
		return nil
	}
}

func (v *view) showsPrices() bool { return len(v.Rounds) > 0 && v.Rounds[0].Prices != nil }

func (x *exporter) addRounds() error {
	rounds := x.Rounds
	if x.isLarge() {
		// The view has only the latest rounds.
		all, err := x.sess.client.Rounds(x.ctx)
		if rounds = all.Clock; err != nil {
			return err
		}
	}
	prices, posted := []string{"Clock price"}, x.Format().PostedPrices
	if posted {
		prices = []string{"Start price", "Clock price", "Posted price"}
	}
	t := x.Add("Round results",
		slices.Concat([]string{"Round", "Product"}, prices, []string{"Total demand", "Supply"})...)
	for i, round := range rounds {
		start := round.Prices
		if i > 0 {
			start = rounds[i-1].PostedPrices
		}
		for _, p := range x.Setup.Products {
			if t.Row().Count(round.Round).Text(p.ID); posted {
				t.PriceOf(p.ID, start).PriceOf(p.ID, round.Prices).PriceOf(p.ID, round.PostedPrices)
			} else {
				t.PriceOf(p.ID, round.Prices)
			}
			if round.Demand == nil {
				t.Text("")
			} else {
				t.Count(round.Demand[p.ID])
			}
			t.Count(p.Supply)
		}
	}
	return nil
}

func (x *exporter) addPrices() error {
	var f auctionfile.File
	for _, round := range x.Rounds {
		f.Clock = append(f.Clock, auctionfile.ClockRound{Prices: round.Prices})
	}
	x.AddPart(table.Prices, f)
	return nil
}

// knowsWinners reports whether the reader has seen any winner of the allocation stage.
func (v *view) knowsWinners() bool {
	if v.is(protocol.StepCancelled) {
		return false
	}
	return v.Position != nil && v.Position.Won != nil || v.Holder.SeesAll() && v.Status.Phase == auction.AssignmentPhase
}

func (x *exporter) addWon() error {
	positions, err := x.loadPositions()
	var winners []auction.Winner
	charges := map[string]auction.Money{}
	for _, p := range positions {
		if p.Won != nil {
			winners = append(winners, *p.Won)
		}
		for _, entry := range p.Assignments {
			if entry.Round > 0 && entry.Blocks != nil {
				charges[p.Bidder] += entry.Price
			}
		}
	}
	x.addWinners("What is won", winners, true, charges)
	return err
}

func (x *exporter) addResults() error {
	if x.Result.Full != nil {
		x.AddResults(*x.Result.Full)
	} else {
		x.addWinners("Results", present.Published(x.Result.Winners), false, nil)
	}
	return nil
}

// addWinners has the columns of the assignment stage once some winner's blocks are all known.
// Charges, if there are any, have by bidder what the settled assignment rounds add.
func (x *exporter) addWinners(name string, winners []auction.Winner, withBids bool, charges map[string]auction.Money) {
	var headings []string
	if withBids = withBids && x.Format().Solve != ""; withBids {
		headings = []string{"Winning bid", "Vickrey price"}
	}
	headings = append(headings, "Base price")
	if len(charges) > 0 {
		headings = append(headings, assignmentSoFar)
	}
	assigned := x.Setup.AssignsBlocks() &&
		slices.ContainsFunc(winners, func(w auction.Winner) bool { return w.Assigned != nil })
	if assigned {
		headings = append(headings, "Assignment price", "Final price", "Blocks")
	}
	t := x.AddByProduct(name, []string{"Bidder"}, headings...)
	for _, w := range winners {
		if t.Row().Text(w.Bidder).Package(w.Package); withBids {
			t.Money(w.Bid, w.VickreyPrice)
		}
		if t.Money(w.Price); len(charges) > 0 {
			t.Money(charges[w.Bidder])
		}
		if assigned && w.Assigned != nil {
			t.Money(w.AssignmentPrice, w.FinalPrice).Names(w.Blocks)
		}
	}
}

func (x *exporter) addPriceParts() error {
	t := x.Add("Why you pay", "Step", "Adds", "Comes to", "Why")
	for _, part := range present.PriceParts(*x.Setup, *x.Position.Won) {
		t.Row().Text(part.Name).Money(part.To-part.From, part.To).Text(part.Text)
	}
	return nil
}

// allAnnouncements has the oldest first.
func (v *view) allAnnouncements() []announcement {
	shown := v.Announcements()
	all := slices.Concat(shown.Current, shown.Earlier)
	slices.SortStableFunc(all, func(a, b announcement) int { return a.Time.Compare(b.Time) })
	return all
}

func (x *exporter) addAnnouncements() error {
	t := x.Add("All announcements", "Time (UTC)", "What", "Details")
	for _, a := range x.allAnnouncements() {
		t.Row().Time(a.Time).Text(a.Title, a.Text)
	}
	return nil
}

func (x *exporter) addRecord() error {
	t, g := x.Add("Record and receipts", "Time (UTC)", "What", "Details", "Amount", "Standing", "Receipt"), x.grid()
	for i, e := range x.record {
		row := x.recordRowAt(i, g)
		if t.Row().Time(row.Time).Text(row.Title, row.Text); row.Amount == "" {
			t.Text("")
		} else {
			t.Money(*e.Amount)
		}
		if row.IsBid && row.Fate == "" {
			if row.Fate = "Stands"; x.is(protocol.StepCancelled) {
				row.Fate = "Auction cancelled"
			}
		}
		t.Text(string(row.Fate), row.Hash)
	}
	return nil
}
