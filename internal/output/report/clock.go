package report

import (
	"fmt"
	"slices"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/output/display"
	"github.com/coreclock/coreclock/internal/output/rulebook"
)

// clockCharts is the page's section on the clock.
type clockCharts struct {
	Text          string
	Value, Demand plot
	Products      []tile
	Bidders       []tile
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
	c := &clockCharts{Text: rulebook.Clock(r.rules)}
	if last := r.rounds[len(r.rounds)-1]; !r.reader.SeesAll() && r.rules.DemandShown == auction.ShowNone {
		c.Text += " Demand is not disclosed."
	} else if last.Final && last.Demand == nil {
		c.Text += " The final round's demand is not disclosed."
	}
	value, demand := make([]float64, len(r.rounds)), make([]float64, len(r.rounds))
	supply, disclosed := 0, 0
	for _, product := range r.setup.Products {
		var prices []auction.Money
		var wanted []int
		excess := 0
		for n, round := range r.rounds {
			prices = append(prices, round.Prices[product.ID])
			value[n] += float64(round.Prices[product.ID]) * float64(product.Supply)
			if round.Demand != nil {
				wanted = append(wanted, round.Demand[product.ID])
				demand[n] += float64(round.Demand[product.ID])
				if round.Demand[product.ID] > product.Supply {
					excess++
				}
			}
		}
		supply, disclosed = supply+product.Supply, len(wanted)
		caption := fmt.Sprintf("%s to %s", r.Money(prices[0]), r.Money(prices[len(prices)-1]))
		price := r.linePlot("Price by round: "+caption, r.inCurrency("Price"), floats(prices), smallSteps, r.setup.Rules.Decimals)
		label := fmt.Sprintf("Demand by round: over the supply of %d in %s", product.Supply, display.Count(excess, "round"))
		plots := []plot{price}
		if len(wanted) > 0 {
			plots = append(plots, r.demandPlot(label, floats(wanted), product.Supply, 1))
		}
		c.Products = append(c.Products, tile{product.ID, caption, plots})
	}
	c.Value = r.linePlot("Value of all licences at each round's prices", r.inCurrency("Value"), value, largeSteps, r.setup.Rules.Decimals)
	c.Demand = r.demandPlot("Licences demanded in each round", demand[:disclosed], supply, largeSteps)
	for _, position := range r.positions {
		c.Bidders = append(c.Bidders, r.eligibilityTile(position))
	}
	c.Relaxed = r.relaxedPassage()
	return c
}

func (r *view) frame(label, measure string, highest float64, steps, decimals int) (plot, scale) {
	s, ticks := valueAxis(highest, steps, decimals)
	return plot{Label: label, Measure: measure, Rounds: len(r.rounds), X: roundAxis(len(r.rounds), max(steps, smallSteps)), Y: ticks}, s
}

func (r *view) linePlot(label, measure string, values []float64, steps, decimals int) plot {
	p, s := r.frame(label, measure, slices.Max(values), steps, decimals)
	p.Line = s.line(values)
	return p
}

func (r *view) demandPlot(label string, demand []float64, supply, steps int) plot {
	level := float64(supply)
	p, s := r.frame(label, "Licences", slices.Max(append([]float64{level}, demand...)), steps, 0)
	p.Area, p.Excess, p.Level = s.area(demand, 0), s.area(demand, level), s.line(slices.Repeat([]float64{level}, p.Rounds))
	return p
}

func (r *view) eligibilityTile(position auction.Position) tile {
	eligibility, points := slices.Repeat([]int64{position.Eligibility}, len(r.rounds)), make([]int64, len(r.rounds))
	for _, entry := range position.Clock {
		eligibility[entry.Round-1], points[entry.Round-1] = entry.Eligibility, entry.Points
	}
	caption := fmt.Sprintf("%s to %s points", display.Number(position.InitialEligibility), display.Number(position.Eligibility))
	if position.DroppedOut {
		caption = fmt.Sprintf("%s points, left in round %d", display.Number(position.InitialEligibility), position.Clock[len(position.Clock)-1].Round)
	}
	p, s := r.frame("Eligibility and points bid by round: "+caption, "Points", float64(position.InitialEligibility), smallSteps, 0)
	if len(aboveEligibility(position)) > 0 {
		p.Relaxed = s.area(floats(points), 0)
	}
	for i := range points {
		points[i] = min(points[i], eligibility[i])
	}
	p.Line, p.Area = s.line(floats(eligibility)), s.area(floats(points), 0)
	return tile{position.Bidder, caption, []plot{p}}
}

// aboveEligibility returns the clock bids with more points than the bidder had left.
func aboveEligibility(position auction.Position) []auction.ClockEntry {
	return slices.DeleteFunc(slices.Clone(position.Clock), func(e auction.ClockEntry) bool { return e.Points <= e.Eligibility })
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
			t.Add(position.Bidder, display.Number(len(rounds)), display.Number(most)).Note(note("In rounds", ranges(rounds)...))
		}
	}
	if len(t.Rows) == 0 {
		return nil
	}
	return &passage{"Bids above eligibility", "These bids are within the rules. A bidder may bid for more points than it has left, up to its initial eligibility, " +
		"if that package has not risen in price by more than the packages that it chose when it gave those points up. " +
		"This is called the revealed-preference rule. Such a bid does not restore the bidder's eligibility.", t}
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
