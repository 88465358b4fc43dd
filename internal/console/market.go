package console

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/output/display"
	"github.com/coreclock/coreclock/internal/present"
	"github.com/coreclock/coreclock/protocol"
)

// market is the table of products in the clock. A column with no heading is left out.
type market struct {
	PriceHeading, DemandHeading, OwnHeading string
	Trends, ShowsDemand, Editable, HasNext  bool
	// Compares says that the bidder's quantities are marked where they differ from the round before.
	Compares bool
	// Scheduled says that a schedule sets the next prices, which would ignore typed ones.
	Scheduled bool
	// Form is the id of the form that takes the next prices, if the reader sets them.
	Form string
	// Rows are in the order of the grid. Grid has them too, unless they are drawn as a list.
	Rows []*marketRow
	Grid *present.Table[*marketRow]
}

type marketRow struct {
	// Name has passed through [display.Text].
	Name, About, Worth, Points string
	lotCell
	Trend trend
	// Start is the start of a range in the clock format, and Price its end.
	Start, Price string
	// Rise is the latest rise as an amount, and Percent as a percentage.
	Rise, Percent string
	// Next is the price that the next round has unless the auctioneer types another.
	Next, NextPercent string
	Demand            string
	Excess            bool
	Bar               *demandBar
}

// demandBar has widths in percent. The supply always takes supplyWidth, so that
// every row's excess starts at the same place.
type demandBar struct{ Within, Over int }

const supplyWidth = 40

// Market returns the latest prices and demand, with the reader's own column.
func (v *view) Market() market {
	m := market{Editable: v.BidsIn(auction.ClockPhase)}
	var demand map[string]int
	m.DemandHeading, demand = v.latestDemand()
	m.HasNext = v.is(protocol.StepWaiting) && len(v.Rounds) > 0 && v.Overview.NextPrices != nil
	v.offerNextPrices(&m)
	v.fillMarket(&m, v.Rounds, demand, v.Overview.Excess)
	return m
}

// offerNextPrices lets the auctioneer type over the next prices, if it is the one to open the round.
func (v *view) offerNextPrices(m *market) {
	m.Scheduled = v.Status.Schedule != nil
	if m.HasNext && v.Conducts() && !v.Status.Paused && !m.Scheduled {
		m.Form = v.FormID("open")
	}
}

// fillMarket adds the rows, as they are in the last of some rounds. Flagged has the products that a
// rule other than the supply puts in excess.
func (v *view) fillMarket(m *market, rounds []protocol.ClockRound, demand, flagged map[string]int) {
	var latest, previous protocol.ClockRound
	n := len(rounds)
	if n > 0 {
		latest, previous = rounds[n-1], rounds[max(n-2, 0)]
	}
	if m.PriceHeading, m.ShowsDemand = "Opening price", v.ShowsDemand(); latest.Prices != nil {
		m.PriceHeading, m.Trends = fmt.Sprint("Price in round\u00a0", n), n > 1 && !v.OnGrid()
	}
	own, before := v.clockPackages(n)
	m.Compares = n > 1
	if m.Editable {
		m.OwnHeading = "You want"
	} else if v.clockBid(n) != nil {
		m.OwnHeading = "You bid for"
	}
	g := v.grid()
	laid := present.Lay(g, func(p auction.Product) *marketRow {
		r := v.marketRow(p, own, before)
		if price, shown := latest.Prices[p.ID]; shown {
			v.setPrice(r, previous.Prices[p.ID], price)
		}
		if m.Trends {
			r.Trend = trendOf(rounds, p, sparkRounds)
		}
		if m.DemandHeading != "" {
			_, over := flagged[p.ID]
			r.setDemand(demand[p.ID], over)
		}
		if m.HasNext {
			v.setNext(r, latest.Prices[p.ID])
		}
		m.Rows = append(m.Rows, r)
		return r
	})
	if v.OnGrid() {
		m.Grid = &laid
	}
}

// clockPackages returns the bidder's package in a round, and the one to compare it with. Until
// it has bid, the first is that of the round before, from which its form starts.
func (v *view) clockPackages(round int) (own, before auction.Package) {
	bid, earlier := v.clockBid(round), v.clockBid(round-1)
	if bid == nil && earlier == nil {
		return nil, nil
	}
	return cmp.Or(bid, earlier).Package, cmp.Or(earlier, bid).Package
}

// marketRow starts a product's row at its opening price.
func (v *view) marketRow(p auction.Product, own, before auction.Package) *marketRow {
	r := &marketRow{
		Name: display.Text(p.ID), About: about(p), Worth: v.worths(p),
		lotCell: lotOf(p, own, before), Price: v.money(p.OpeningPrice),
	}
	if v.Position != nil && len(p.PointsByQuantity) == 0 {
		r.Points = display.Number(p.Points)
	}
	return r
}

func (v *view) setPrice(r *marketRow, before, price auction.Money) {
	if r.Price = v.money(price); price > before {
		r.Rise, r.Percent = "▲ "+v.money(price-before), present.Rise(before, price)
	}
}

func (v *view) setNext(r *marketRow, price auction.Money) {
	next := v.Overview.NextPrices[r.Product]
	r.Next, r.NextPercent = v.money(next), present.Rise(price, next)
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

// Limits lists the caps on the bidder's packages and its floors, and what a grid's cells have no room for.
func (v *view) Limits() []string { return append(present.OwnLimits(*v.Position), v.productRules()...) }

// productRules words the products on a grid that have more to them than a supply and points.
func (v *view) productRules() (sentences []string) {
	onGrid := v.OnGrid()
	for _, p := range v.Setup.Products {
		if onGrid && (p.Minimum > 1 || p.Shares != nil || len(p.PointsByQuantity) > 0) {
			sentences = append(sentences, p.ID+": "+about(p)+".")
		}
	}
	return sentences
}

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
