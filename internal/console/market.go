package console

import (
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/output/display"
	"github.com/coreclock/coreclock/internal/present"
	"github.com/coreclock/coreclock/protocol"
)

// market is the table of products in the clock. A column with no heading is left out.
type market struct {
	PriceHeading, DemandHeading, OwnHeading string
	Trends, Editable, Next                  bool
	// Form is the id of the form that takes the next prices, if the reader sets them.
	Form string
	Rows []marketRow
}

type marketRow struct {
	// Name has passed through [display.Text].
	Name, About, Worth string
	Supply, Quantity   int
	Trend              trend
	Price, Rise, Next  string
	Demand             string
	Excess             bool
	Bar                *demandBar
}

// demandBar has widths in percent. The supply always takes supplyWidth, so that
// every row's excess starts at the same place.
type demandBar struct{ Within, Over int }

const supplyWidth = 40

// Market returns the latest prices and demand, with the reader's own column.
func (v *view) Market() market {
	m := market{PriceHeading: "Opening price", Editable: v.BidsIn(auction.ClockPhase)}
	var latest, previous protocol.ClockRound
	n := len(v.Rounds)
	if n > 0 {
		latest = v.Rounds[n-1]
	}
	if n > 1 {
		previous = v.Rounds[n-2]
	}
	if latest.Prices != nil {
		m.PriceHeading, m.Trends = fmt.Sprint("Price in round\u00a0", n), n > 1
	}
	var demand map[string]int
	m.DemandHeading, demand = v.latestDemand()
	own := v.clockBid(n)
	if m.Editable {
		m.OwnHeading = "You want"
		if own == nil {
			own = v.clockBid(n - 1)
		}
	} else if own != nil {
		m.OwnHeading = "You bid for"
	}
	m.Next = v.is(protocol.StepWaiting) && n > 0 && v.Overview.NextPrices != nil
	if m.Next && v.Conducts() && !v.Status.Paused {
		m.Form = v.FormID("open")
	}
	for _, p := range v.Setup.Products {
		r := marketRow{Name: display.Text(p.ID), About: about(p), Worth: v.worths(p), Supply: p.Supply}
		r.Price = v.money(p.OpeningPrice)
		if price, shown := latest.Prices[p.ID]; shown {
			r.Price = v.money(price)
			if before, shown := previous.Prices[p.ID]; shown && price > before {
				r.Rise = "▲ " + v.money(price-before)
			}
		}
		if m.Trends {
			r.Trend = trendOf(v.Rounds, p, sparkRounds)
		}
		if m.DemandHeading != "" {
			_, flagged := v.Overview.Excess[p.ID]
			r.setDemand(demand[p.ID], flagged)
		}
		if own != nil {
			r.Quantity = own.Package.Quantity(p.ID)
		}
		if m.Next {
			r.Next = v.money(v.Overview.NextPrices[p.ID])
		}
		m.Rows = append(m.Rows, r)
	}
	return m
}

// latestDemand returns the latest demand that the reader may see. Its heading is empty if there is none.
func (v *view) latestDemand() (heading string, demand map[string]int) {
	for _, round := range slices.Backward(v.Rounds[max(len(v.Rounds)-2, 0):]) {
		if round.Demand != nil {
			return fmt.Sprint("Demand in round\u00a0", round.Round), round.Demand
		}
		if v.Holder.SeesAll() && v.is(protocol.StepOpen) {
			return "Demand so far", v.Overview.Demand
		}
	}
	return "", nil
}

// setDemand takes whether a rule other than the supply puts the demand in excess.
func (r *marketRow) setDemand(wanted int, flagged bool) {
	r.Demand, r.Excess = present.OutOf(wanted, r.Supply), flagged || wanted > r.Supply
	width := min(supplyWidth*wanted/r.Supply, 100)
	r.Bar = &demandBar{min(width, supplyWidth), max(width-supplyWidth, 0)}
}

// about gives a product's supply, and the rules on it that a bidder has to keep in mind.
func about(p auction.Product) string {
	text := display.Count(p.Supply, "licence")
	switch {
	case len(p.PointsByQuantity) > 0:
		text += ", up to " + display.Number(p.PointsOf(p.Supply)) + " points in all"
	case p.Supply == 1:
		text += ", " + display.Count(int(p.Points), "point")
	default:
		text += ", " + display.Count(int(p.Points), "point") + " each"
	}
	if p.Minimum > 1 {
		text += fmt.Sprintf(", at least %d or none", p.Minimum)
	}
	if p.Shares != nil {
		text += fmt.Sprintf(", sets %d of %s aside", p.Shares.Licences, display.Text(p.Shares.Product))
	}
	return text
}

// Limits lists the caps on the bidder's packages, and its floors.
func (v *view) Limits() []string { return present.OwnLimits(*v.Position) }

// ShowsDemand reports whether the reader may see any round's demand.
func (v *view) ShowsDemand() bool {
	return v.Holder.SeesAll() || len(v.Rounds) > 0 && v.Rounds[0].Demand != nil
}

// trend is a step chart of one product, as SVG paths in a box of Width by 100.
// Its price and its demand each have their own scale, from 0.
type trend struct {
	Width                 int
	Price, Demand, Excess string
}

// sparkRounds bounds the steps of the small chart in a table's row.
const sparkRounds = 16

// trendOf draws at most so many rounds, evenly spread from the first to the latest.
func trendOf(rounds []protocol.ClockRound, p auction.Product, most int) trend {
	drawn := make([]protocol.ClockRound, min(len(rounds), most))
	for i := range drawn {
		drawn[i] = rounds[i*(len(rounds)-1)/max(len(drawn)-1, 1)]
	}
	prices, demand := present.Series(drawn, p.ID)
	// Demand keeps to the lower half, so that it seldom crosses the price.
	supply := float64(p.Supply)
	price, licences := present.Scale(slices.Max(prices)), present.Scale(2*slices.Max(append(demand, supply)))
	return trend{len(drawn), price.Line(prices), licences.Area(demand, 0), licences.Area(demand, supply)}
}

type tile struct {
	Name, Caption string
	Trend         trend
}

// Tiles has a chart of every round for each product.
func (v *view) Tiles() []tile { return v.tiles(v.Setup.Products, v.Rounds) }

func (v *view) tiles(products []auction.Product, rounds []protocol.ClockRound) (tiles []tile) {
	for _, p := range products {
		tiles = append(tiles, tile{p.ID, v.words.PriceRange(rounds, p.ID), trendOf(rounds, p, len(rounds))})
	}
	return tiles
}

// roundsTable has a row for each clock round, the latest first.
type roundsTable struct {
	// Products is empty if the one column sums them all.
	Products []string
	// Own adds the bidder's bids, and Linked a link to each round's own page.
	Own, Linked bool
	Rows        []roundRow
}

type roundRow struct {
	Round                   int
	Cells                   []roundCell
	Package, Points, Amount string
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

// AllRounds has every round and every product.
func (v *view) AllRounds() *roundsTable { return v.roundsTable(v.Setup.Products, v.Rounds, true) }

func (v *view) roundsTable(products []auction.Product, rounds []protocol.ClockRound, byProduct bool) *roundsTable {
	t := &roundsTable{Linked: v.Format().PostedPrices}
	t.Own = v.Position != nil && !t.Linked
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
		r, wanted := roundRow{Round: round.Round, Package: present.None}, 0
		for _, p := range products {
			wanted += round.Demand[p.ID]
			if byProduct {
				r.Cells = append(r.Cells, cell(round, round.Prices[p.ID], round.Demand[p.ID], p.Supply))
			}
		}
		if !byProduct {
			r.Cells = []roundCell{cell(round, v.valueOfAll(round), wanted, present.Supply(products))}
		}
		if bid := v.clockBid(round.Round); bid != nil {
			r.Points, r.Amount = present.OutOf(bid.Points, bid.Eligibility), v.money(bid.Amount)
			r.Package = bid.Package.String()
			if !byProduct {
				r.Package = briefly(bid.Package)
			}
		}
		t.Rows = append(t.Rows, r)
	}
	return t
}

// briefly is for callers that have no grid.
func briefly(p auction.Package) string { return present.Brief(p) }

// times writes a lot's quantity, to go before its product. A sign keeps it apart
// from a name that starts with a digit, as in "2 × 40 GHz".
func times(lot auction.Lot) string {
	switch {
	case lot.Quantity == 1:
		return ""
	case strings.IndexFunc(lot.Product, unicode.IsDigit) == 0:
		return fmt.Sprint(lot.Quantity, "\u00a0×\u00a0")
	}
	return fmt.Sprint(lot.Quantity, " ")
}
