package report

import (
	"fmt"
	"slices"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/output/display"
	"github.com/coreclock/coreclock/internal/output/rulebook"
	"github.com/coreclock/coreclock/internal/present"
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
	for _, product := range r.setup.Products {
		prices, wanted := present.Series(r.rounds, product.ID)
		for n, price := range prices {
			value[n] += price * float64(product.Supply)
		}
		demand = demand[:len(wanted)]
		excess := 0
		for n, licences := range wanted {
			demand[n] += licences
			if licences > float64(product.Supply) {
				excess++
			}
		}
		caption := r.PriceRange(r.rounds, product.ID)
		plots := []plot{r.moneyPlot("Price by round: "+caption, "Price", prices, smallSteps)}
		if len(wanted) > 0 {
			over := fmt.Sprintf("over the supply of %d in %s", product.Supply, display.Count(excess, "round"))
			plots = append(plots, r.demandPlot("Demand by round: "+over, wanted, product.Supply, 1))
		}
		c.Products = append(c.Products, tile{product.ID, caption, plots})
	}
	c.Value = r.moneyPlot("Value of all licences at each round's prices", "Value", value, largeSteps)
	c.Demand = r.demandPlot("Licences demanded in each round", demand, present.Supply(r.setup.Products), largeSteps)
	for _, position := range r.positions {
		c.Bidders = append(c.Bidders, r.eligibilityTile(position))
	}
	c.Relaxed = r.relaxedPassage()
	return c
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
	for _, entry := range position.Clock {
		eligibility[entry.Round-1], points[entry.Round-1] = float64(entry.Eligibility), float64(entry.Points)
	}
	initial := display.Number(position.InitialEligibility)
	caption := fmt.Sprintf("%s to %s points", initial, display.Number(position.Eligibility))
	if position.DroppedOut {
		caption = fmt.Sprintf("%s points, left in round %d", initial, position.Clock[len(position.Clock)-1].Round)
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
