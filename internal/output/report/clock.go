package report

import (
	"fmt"
	"slices"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/output/display"
)

// clockCharts is the page's section on the clock.
type clockCharts struct {
	Text          string
	Value, Demand plot
	Products      []tile
	Bidders       []tile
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
	c := &clockCharts{Text: "In each round bidders name the package that they want at the round's prices. A product's price rises while its demand is over its supply, and the clock ends once that is so for no product."}
	if last := r.rounds[len(r.rounds)-1]; last.Final && last.Demand == nil {
		c.Text += " The final round's demand is not disclosed."
	}
	value, demand := make([]float64, len(r.rounds)), make([]float64, len(r.rounds))
	supply, disclosed := 0, 0
	for i, product := range r.setup.Products {
		var prices []auction.Money
		var wanted []int
		excess := 0
		for n, round := range r.rounds {
			prices = append(prices, round.Prices[i])
			value[n] += float64(round.Prices[i]) * float64(product.Supply)
			if round.Demand != nil {
				wanted = append(wanted, round.Demand[i])
				demand[n] += float64(round.Demand[i])
				if round.Demand[i] > product.Supply {
					excess++
				}
			}
		}
		supply, disclosed = supply+product.Supply, len(wanted)
		caption := fmt.Sprintf("%s to %s", r.money(prices[0]), r.money(prices[len(prices)-1]))
		price := r.linePlot("Price by round: "+caption, floats(prices), smallSteps, r.setup.Rules.Decimals)
		price.X = nil
		label := fmt.Sprintf("Demand by round: over the supply of %d in %s", product.Supply, display.Count(excess, "round"))
		c.Products = append(c.Products, tile{product.ID, caption, []plot{price, r.demandPlot(label, floats(wanted), product.Supply, 1)}})
	}
	c.Value = r.linePlot("Value of all licences at each round's prices", value, largeSteps, r.setup.Rules.Decimals)
	c.Demand = r.demandPlot("Licences demanded in each round", demand[:disclosed], supply, largeSteps)
	for _, position := range r.positions {
		c.Bidders = append(c.Bidders, r.eligibilityTile(position))
	}
	return c
}

func (r *view) frame(label string, highest float64, steps, decimals int) (plot, scale) {
	s, ticks := valueAxis(highest, steps, decimals)
	return plot{Label: label, Rounds: len(r.rounds), X: roundAxis(len(r.rounds), max(steps, smallSteps)), Y: ticks}, s
}

func (r *view) linePlot(label string, values []float64, steps, decimals int) plot {
	p, s := r.frame(label, slices.Max(values), steps, decimals)
	p.Line = s.line(values)
	return p
}

func (r *view) demandPlot(label string, demand []float64, supply, steps int) plot {
	level := float64(supply)
	p, s := r.frame(label, slices.Max(append([]float64{level}, demand...)), steps, 0)
	p.Area, p.Excess, p.Level = s.area(demand, 0), s.area(demand, level), s.line(slices.Repeat([]float64{level}, p.Rounds))
	return p
}

func (r *view) eligibilityTile(position auction.Position) tile {
	eligibility, points := slices.Repeat([]int64{position.Eligibility}, len(r.rounds)), make([]int64, len(r.rounds))
	for _, entry := range position.Clock {
		eligibility[entry.Round-1], points[entry.Round-1] = entry.Eligibility, entry.Points
	}
	caption := fmt.Sprintf("%s to %s points", number(position.InitialEligibility), number(position.Eligibility))
	if position.DroppedOut {
		caption = fmt.Sprintf("%s points, left in round %d", number(position.InitialEligibility), position.Clock[len(position.Clock)-1].Round)
	}
	p, s := r.frame("Eligibility and points bid by round: "+caption, float64(position.InitialEligibility), smallSteps, 0)
	p.Line, p.Area = s.line(floats(eligibility)), s.area(floats(points), 0)
	return tile{position.Bidder, caption, []plot{p}}
}
