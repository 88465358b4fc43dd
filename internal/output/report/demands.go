package report

import (
	"fmt"
	"slices"

	"github.com/coreclock/coreclock/aggregate"
	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/output/display"
	"github.com/coreclock/coreclock/internal/present"
	"github.com/coreclock/coreclock/protocol"
)

// This file has a view's part of the clock format's rounds, and the tables of one bidder's part in them.

// addDemands copies the part in each clock round of the bidders whose positions the view has.
func (r *view) addDemands(state *aggregate.State) {
	r.entries, r.decreases = map[string][]auction.DemandEntry{}, map[roundProduct][]BidderChange{}
	r.removed = map[string][]Exclusion{}
	for _, position := range r.positions {
		for _, round := range r.rounds {
			entry, _ := state.DemandEntry(position.Bidder, round.Round)
			// Nothing shows the target's licences, and those of all rounds take much memory.
			entry.Target.Package = nil
			r.entries[position.Bidder] = append(r.entries[position.Bidder], entry)
			for _, c := range entry.Changes {
				if c.To < c.From && c.Moved > 0 && c.Price == round.PostedPrices[c.Product] {
					at := roundProduct{round.Round, c.Product}
					r.decreases[at] = append(r.decreases[at], BidderChange{position.Bidder, round.Round, c})
				}
			}
		}
		if position.Excluded {
			r.addExclusion(position.Bidder)
		}
	}
}

// Exclusion is the posted demand for a product that a bidder had when it was excluded.
type Exclusion struct {
	Holding
	// AfterRound is the last closed round that counts that demand.
	AfterRound int `json:"after_round"`
}

func (r *view) addExclusion(bidder string) {
	for _, entry := range slices.Backward(r.entries[bidder]) {
		if entry.Posted != nil && !entry.Excluded {
			for _, lot := range entry.Posted.Package {
				r.removed[lot.Product] = append(r.removed[lot.Product],
					Exclusion{Holding{bidder, lot.Product, lot.Quantity}, entry.Round})
			}
			return
		}
	}
}

type roundProduct struct {
	round   int
	product string
}

// BidderChange is a change, with its bidder and its round.
type BidderChange struct {
	Bidder string `json:"bidder"`
	Round  int    `json:"round"`
	auction.Change
}

// closedRounds returns the clock rounds that have posted prices.
func (r *view) closedRounds() []protocol.ClockRound {
	if n := len(r.rounds); n > 0 && r.rounds[n-1].PostedPrices == nil {
		return r.rounds[:n-1]
	}
	return r.rounds
}

// ProductRound is a product's part in one clock round.
type ProductRound struct {
	Round   int    `json:"round"`
	Product string `json:"product"`
	Supply  int    `json:"supply"`
	// The round's range goes from StartPrice to ClockPrice.
	StartPrice auction.Money `json:"start_price"`
	ClockPrice auction.Money `json:"clock_price"`
	// PostedPrice is nil while the round is open, and Demand also where the reader may not see it.
	PostedPrice *auction.Money `json:"posted_price,omitempty"`
	Demand      *int           `json:"demand,omitempty"`
}

func (r *view) productRound(p auction.Product, round int) ProductRound {
	seen := r.rounds[round-1]
	at := ProductRound{round, p.ID, p.Supply, r.startPrice(p.ID, round), seen.Prices[p.ID], nil, nil}
	if seen.PostedPrices != nil {
		at.PostedPrice = new(seen.PostedPrices[p.ID])
	}
	if seen.Demand != nil {
		at.Demand = new(seen.Demand[p.ID])
	}
	return at
}

func (r *view) startPrice(product string, round int) auction.Money {
	if round == 1 {
		return r.rounds[0].Prices[product]
	}
	return r.rounds[round-2].PostedPrices[product]
}

// rangeTable lists one round by product, or one product by round.
func (r *view) rangeTable(rows []ProductRound, byRound bool) *display.Table {
	t := display.NewTable("Product").Figures("Start price", "Clock price", "Posted price", "Demand", "Supply")
	for _, at := range rows {
		cells := t.Add(at.Product, r.Money(at.StartPrice), r.Money(at.ClockPrice), present.None, present.None,
			display.Number(at.Supply)).Cells
		if byRound {
			t.Columns[0].Heading, cells[0] = "Round", display.Number(at.Round)
		}
		if at.PostedPrice != nil {
			cells[3] = r.Money(*at.PostedPrice)
		}
		if at.Demand != nil {
			cells[4] = display.Number(*at.Demand)
		}
	}
	return t
}

// changesOf lists a bidder's changes in all rounds. Silence in an open round is not yet a change.
func (r *view) changesOf(bidder string) (changes []BidderChange) {
	for _, entry := range r.entries[bidder] {
		if entry.HasBid || entry.Posted != nil {
			for _, c := range entry.Changes {
				changes = append(changes, BidderChange{bidder, entry.Round, c})
			}
		}
	}
	return changes
}

// changesPassage says what became of some changes of one bidder, and explains a rule where it first holds one.
func (r *view) changesPassage(heading string, changes []BidderChange) passage {
	p := passage{Heading: heading, Text: "There were none."}
	if len(changes) == 0 {
		return p
	}
	p.Text = "Each change goes from one quantity to another, at a price in the round's range."
	p.Table = display.NewTable("Round", "Product", "Change", "Outcome").Figures("Posted price")
	var reasons []string
	for _, c := range changes {
		fate, posted := "waits for the close", present.None
		if c.Fate != "" {
			fate, posted = present.Fate(c.Change), r.Money(r.rounds[c.Round-1].PostedPrices[c.Product])
		}
		row := p.Table.Add(display.Number(c.Round), c.Product, r.Asked(c.Change), fate, posted)
		if why := present.WhyHeld(c.Change); why != "" && !slices.Contains(reasons, why) {
			reasons = append(reasons, why)
			row.Remark("Why", why)
		}
	}
	return p
}

// activityTable follows a bidder's eligibility and posted demand, until it can no longer bid.
func (r *view) activityTable(bidder string, withPackages bool) *display.Table {
	t := display.NewTable("Round").Figures("Eligibility", "Rows", "Licences held", "Points", "At posted prices")
	var before auction.Package
	for _, entry := range r.activeEntries(bidder) {
		row := t.Add(display.Number(entry.Round), display.Number(entry.Eligibility), "no bid",
			present.None, present.None, present.None)
		if entry.HasBid {
			row.Cells[2] = display.Number(len(entry.Demands))
		}
		if held := entry.Posted; held != nil {
			copy(row.Cells[3:], []string{
				display.Number(held.Package.Licences()), display.Number(held.Points), r.Money(held.Amount),
			})
			if withPackages && !slices.Equal(held.Package, before) {
				var lots []string
				for _, lot := range held.Package {
					// A product's name may start with a number, as "26 GHz" does.
					lots = append(lots, display.Number(lot.Quantity)+" of "+lot.Product)
				}
				row.Note("Posted demand", lots...)
			}
			before = held.Package
		}
	}
	return t
}

// activeEntries leaves out the rounds after the one in which a bidder left the clock or was excluded.
func (r *view) activeEntries(bidder string) []auction.DemandEntry {
	entries := r.entries[bidder]
	position := r.positions[slices.IndexFunc(r.positions, func(p auction.Position) bool { return p.Bidder == bidder })]
	hadLeft := func(e auction.DemandEntry) bool { return e.Round > 1 && e.Eligibility <= position.Eligibility }
	if i := slices.IndexFunc(entries, hadLeft); i >= 0 && (position.DroppedOut || position.Excluded) {
		return entries[:i]
	}
	return entries
}

// ownDemands lists a bidder's rows and their fates for its own page.
func (r *view) ownDemands() []passage {
	entries := r.entries[r.reader.Bidder]
	if len(entries) == 0 {
		return nil
	}
	first := display.NewTable("Product").Figures("Licences", "Opening price")
	for _, row := range entries[0].Demands {
		first.Add(row.Product, display.Number(row.Quantity), r.Money(r.startPrice(row.Product, 1)))
	}
	changes := r.changesOf(r.reader.Bidder)
	left := max(len(changes)-maxRows, 0)
	changed := r.changesPassage("Changes after round 1", changes[left:])
	if changed.Text += " Every other row kept the posted demand, at the clock price."; left > 0 {
		changed.Text += fmt.Sprintf(" The first %s, up to round %d, are left out. "+
			"'coreclock demands AUCTION N' shows those of round N.",
			display.Count(left, "change"), changes[left-1].Round)
	}
	return []passage{
		{Heading: "Eligibility and posted demand by round", Table: r.activityTable(r.reader.Bidder, !r.large())},
		{Heading: "Rows of round 1", Table: first}, changed,
	}
}
