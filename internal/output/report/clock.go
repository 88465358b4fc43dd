package report

import (
	"fmt"
	"slices"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/output/display"
	"github.com/coreclock/coreclock/internal/output/rulebook"
	"github.com/coreclock/coreclock/internal/present"
	"github.com/coreclock/coreclock/protocol"
)

// clockCharts is the page's section on the clock.
type clockCharts struct {
	Text          string
	Value, Demand plot
	Products      []tile
	Bidders       []tile
	// Posted says that the charts are of posted prices and posted demand.
	Posted bool
	// SomeProducts and SomeBidders say which have a chart, unless all do.
	SomeProducts, SomeBidders string
	// Relaxed explains the bids above eligibility, if there are any.
	Relaxed *passage
}

// tile is a small chart of one product or one bidder.
type tile struct {
	Name, Caption string
	Plots         []plot
}

// How many intervals the axes of large and of small plots have at most.
const (
	largeSteps = 5
	smallSteps = 3
)

func (r *view) clockCharts() *clockCharts {
	if len(r.rounds) == 0 {
		return nil
	}
	c := &clockCharts{Text: rulebook.Clock(r.rules), Posted: r.posted}
	if last := r.rounds[len(r.rounds)-1]; !r.reader.SeesAll() && r.rules.DemandShown == auction.ShowNone {
		c.Text += " Demand is not disclosed."
	} else if last.Final && last.Demand == nil {
		c.Text += " The final round's demand is not disclosed."
	}
	rounds := r.chartedRounds()
	value, demand := make([]float64, len(rounds)), make([]float64, len(rounds))
	for _, product := range r.setup.Products {
		prices, wanted := present.Series(rounds, product.ID)
		for n, price := range prices {
			value[n] += price * float64(product.Supply)
		}
		demand = demand[:len(wanted)]
		for n, licences := range wanted {
			demand[n] += licences
		}
	}
	lastPrice := func(p auction.Product) int64 { return int64(rounds[len(rounds)-1].Prices[p.ID]) }
	for _, product := range largest(r, r.setup.Products, lastPrice) {
		c.Products = append(c.Products, r.productTile(rounds, product))
	}
	c.Value = r.moneyPlot("Value of all licences at each round's prices", "Value", value, largeSteps)
	if r.posted {
		c.Value = r.moneyPlot("All licences at each round's posted prices", "Amount", value, largeSteps)
	}
	c.Demand = r.demandPlot("Licences demanded in each round", demand, present.Supply(r.setup.Products), largeSteps)
	initial := func(p auction.Position) int64 { return p.InitialEligibility }
	for _, position := range largest(r, r.positions, initial) {
		c.Bidders = append(c.Bidders, r.eligibilityTile(position))
	}
	if len(c.Products) < len(r.setup.Products) {
		c.SomeProducts = fmt.Sprintf("These are the %s products with the highest posted prices. ",
			present.OutOf(len(c.Products), len(r.setup.Products))) + r.seeAlso("--product NAME", "any product by round")
	}
	if len(c.Bidders) < len(r.positions) {
		c.SomeBidders = fmt.Sprintf("These are the %s bidders that began with the most eligibility. ",
			present.OutOf(len(c.Bidders), len(r.positions))) + r.seeAlso("BIDDER", "any bidder by round")
	}
	c.Relaxed = r.relaxedPassage()
	return c
}

// chartedRounds has, in the clock format, the latest posted prices in place of each round's clock prices.
func (r *view) chartedRounds() []protocol.ClockRound {
	rounds := slices.Clone(r.rounds)
	for i, round := range rounds {
		if round.PostedPrices != nil {
			rounds[i].Prices = round.PostedPrices
		} else if r.posted && i > 0 {
			rounds[i].Prices = rounds[i-1].Prices
		}
	}
	return rounds
}

func (r *view) productTile(rounds []protocol.ClockRound, product auction.Product) tile {
	prices, wanted := present.Series(rounds, product.ID)
	excess := 0
	for _, licences := range wanted {
		if licences > float64(product.Supply) {
			excess++
		}
	}
	caption := r.PriceRange(rounds, product.ID)
	plots := []plot{r.moneyPlot("Price by round: "+caption, "Price", prices, smallSteps)}
	if len(wanted) > 0 {
		over := fmt.Sprintf("over the supply of %d in %s", product.Supply, display.Count(excess, "round"))
		plots = append(plots, r.demandPlot("Demand by round: "+over, wanted, product.Supply, 1))
	}
	return tile{product.ID, caption, plots}
}

func (r *view) frame(label, measure string, highest float64, steps, decimals int) (plot, present.Scale) {
	s, ticks := valueAxis(highest, steps, decimals)
	rounds := roundAxis(len(r.rounds), max(steps, smallSteps))
	return plot{Label: label, Measure: measure, Rounds: len(r.rounds), X: rounds, Y: ticks}, s
}

func (r *view) moneyPlot(label, measure string, values []float64, steps int) plot {
	p, s := r.frame(label, r.inCurrency(measure), slices.Max(values), steps, r.Decimals)
	p.Line = s.Line(values)
	return p
}

func (r *view) demandPlot(label string, demand []float64, supply, steps int) plot {
	level := float64(supply)
	p, s := r.frame(label, "Licences", slices.Max(append([]float64{level}, demand...)), steps, 0)
	p.Area, p.Excess = s.Area(demand, 0), s.Area(demand, level)
	p.Level = s.Line(slices.Repeat([]float64{level}, p.Rounds))
	return p
}

func (r *view) eligibilityTile(position auction.Position) tile {
	eligibility := slices.Repeat([]float64{float64(position.Eligibility)}, len(r.rounds))
	points := make([]float64, len(r.rounds))
	last := 0
	for _, entry := range position.Clock {
		last = entry.Round
		eligibility[last-1], points[last-1] = float64(entry.Eligibility), float64(entry.Points)
	}
	for _, entry := range r.activeEntries(position.Bidder) {
		last = entry.Round
		if eligibility[last-1] = float64(entry.Eligibility); entry.Posted != nil {
			points[last-1] = float64(entry.Posted.Points)
		}
	}
	initial := display.Number(position.InitialEligibility)
	caption := fmt.Sprintf("%s to %s points", initial, display.Number(position.Eligibility))
	if position.DroppedOut {
		caption = fmt.Sprintf("%s points, left in round %d", initial, last)
	} else if position.Excluded && r.posted {
		caption = initial + " points, excluded"
	}
	label := "Eligibility and points bid by round: " + caption
	p, s := r.frame(label, "Points", float64(position.InitialEligibility), smallSteps, 0)
	if len(aboveEligibility(position)) > 0 {
		p.Relaxed = s.Area(points, 0)
	}
	for i := range points {
		points[i] = min(points[i], eligibility[i])
	}
	p.Line, p.Area = s.Line(eligibility), s.Area(points, 0)
	return tile{position.Bidder, caption, []plot{p}}
}

// aboveEligibility returns the clock bids with more points than the bidder had left.
func aboveEligibility(position auction.Position) []auction.ClockEntry {
	within := func(e auction.ClockEntry) bool { return e.Points <= e.Eligibility }
	return slices.DeleteFunc(slices.Clone(position.Clock), within)
}

func (r *view) relaxedPassage() *passage {
	t := display.NewTable("Bidder").Figures("Rounds", "Most points above")
	for _, position := range r.positions {
		var rounds []int
		var most int64
		for _, entry := range aboveEligibility(position) {
			rounds, most = append(rounds, entry.Round), max(most, entry.Points-entry.Eligibility)
		}
		if len(rounds) > 0 {
			t.Add(position.Bidder, display.Number(len(rounds)), display.Number(most)).
				Note("In rounds", ranges(rounds)...)
		}
	}
	if len(t.Rows) == 0 {
		return nil
	}
	return &passage{"Bids above eligibility", "These bids are within the rules. " +
		"A bidder may bid for more points than it has left, up to its initial eligibility, " +
		"if that package has not risen in price by more than the packages that it chose when it gave those " +
		"points up. This is called the revealed-preference rule. " +
		"Such a bid does not restore the bidder's eligibility.", t}
}

// ranges writes rising numbers in runs, as in "3", "7 to 9".
func ranges(numbers []int) []string {
	var runs []string
	first := 0
	for i, n := range numbers {
		if i+1 < len(numbers) && numbers[i+1] == n+1 {
			continue
		}
		if first < i {
			runs = append(runs, display.Number(numbers[first])+" to "+display.Number(n))
		} else {
			runs = append(runs, display.Number(n))
		}
		first = i + 1
	}
	return runs
}
