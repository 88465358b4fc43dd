package console

import (
	"cmp"
	"slices"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/present"
	"github.com/coreclock/coreclock/protocol"
)

// This file has the charts and the table of the clock rounds so far.

type tile struct {
	Name, Caption string
	Trend         trend
}

// charts has a tile for each product: on the grid if there is one, and otherwise in a list.
type charts struct {
	Grid *present.Table[tile]
	List []tile
}

func (v *view) charts(products []auction.Product, rounds []protocol.ClockRound) (c charts) {
	draw := func(p auction.Product) tile {
		return tile{p.ID, v.words.PriceRange(rounds, p.ID), trendOf(rounds, p, len(rounds))}
	}
	if v.OnGrid() {
		return charts{Grid: new(present.Lay(v.grid(), draw))}
	}
	for _, p := range products {
		c.List = append(c.List, draw(p))
	}
	return c
}

// roundsTable has a row for each clock round, the latest first.
type roundsTable struct {
	// Products is empty if the one column sums them all.
	Products []string
	// Own adds the bidder's bids, and Excess a count of the products with excess demand.
	Own, Excess bool
	Rows        []roundRow
}

type roundRow struct {
	Round  int
	Cells  []roundCell
	Excess string
	// Change is how the package differs from that of the round before.
	Package, Change, Points, Amount string
}

type roundCell struct {
	Price, Demand string
	Excess        bool
}

// The live page lists recentRounds rounds, with a column for each of at most recentProducts products.
const recentRounds, recentProducts = 6, 6

// closedRounds returns the snapshot's rounds without an open one.
func (v *view) closedRounds() []protocol.ClockRound {
	if v.InClock() && v.is(protocol.StepOpen) && len(v.Rounds) > 0 {
		return v.Rounds[:len(v.Rounds)-1]
	}
	return v.Rounds
}

// RecentRounds is nil until a round has closed.
func (v *view) RecentRounds() *roundsTable {
	closed := v.closedRounds()
	if len(closed) == 0 || closed[0].Prices == nil {
		return nil
	}
	recent := atPostedPrices(closed[max(0, len(closed)-recentRounds):])
	return v.roundsTable(v.Setup.Products, recent, len(v.Setup.Products) <= recentProducts)
}

func (v *view) roundsTable(products []auction.Product, rounds []protocol.ClockRound, byProduct bool) *roundsTable {
	g := v.grid()
	t := &roundsTable{Own: v.Position != nil && !v.Format().PostedPrices, Excess: !byProduct && rounds[0].Demand != nil}
	cell := func(round protocol.ClockRound, price auction.Money, wanted, supply int) roundCell {
		c := roundCell{Price: v.money(price)}
		if round.Demand != nil {
			c.Demand, c.Excess = present.OutOf(wanted, supply), wanted > supply
		}
		return c
	}
	for _, p := range products {
		if byProduct {
			t.Products = append(t.Products, p.ID)
		}
	}
	for _, round := range slices.Backward(rounds) {
		r, wanted, over := roundRow{Round: round.Round, Package: present.None}, 0, 0
		for _, p := range products {
			if wanted += round.Demand[p.ID]; round.Demand[p.ID] > p.Supply {
				over++
			}
			if byProduct {
				r.Cells = append(r.Cells, cell(round, round.Prices[p.ID], round.Demand[p.ID], p.Supply))
			}
		}
		if round.Demand != nil {
			r.Excess = present.OutOf(over, len(products))
		}
		if !byProduct {
			r.Cells = []roundCell{cell(round, v.valueOfAll(round), wanted, present.Supply(products))}
		}
		if bid := v.clockBid(round.Round); bid != nil {
			r.Points, r.Amount = present.OutOf(bid.Points, bid.Eligibility), v.money(bid.Amount)
			r.Package = g.Brief(bid.Package)
			if before := v.clockBid(round.Round - 1); before != nil {
				r.Change = cmp.Or(present.Change(bid.Package, before.Package), "No change")
			}
		}
		t.Rows = append(t.Rows, r)
	}
	return t
}
