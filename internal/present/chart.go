package present

import (
	"math"
	"strconv"
	"strings"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/protocol"
)

// Series returns a product's price in each round, and its demand in those that show it.
// Floating point only places marks on a chart.
func Series(rounds []protocol.ClockRound, product string) (prices, demand []float64) {
	for _, round := range rounds {
		prices = append(prices, float64(round.Prices[product]))
		if round.Demand != nil {
			demand = append(demand, float64(round.Demand[product]))
		}
	}
	return prices, demand
}

// Scale is the value at the top of a step chart. The chart's SVG paths are in a box
// that is 100 high, and 1 wide for each value.
type Scale float64

// Y returns a value's distance from the top.
func (s Scale) Y(value float64) string { return Coordinate(100 * (1 - value/max(float64(s), 1))) }

// Coordinate writes a position to two decimals.
func Coordinate(x float64) string { return strconv.FormatFloat(math.Round(x*100)/100, 'f', -1, 64) }

// Share writes a part as a percentage of a whole.
func Share(part, whole auction.Money) string {
	return Coordinate(100*float64(part)/float64(max(whole, 1))) + "%"
}

// Line holds each value for the width of one round. A run of equal values takes one segment.
func (s Scale) Line(values []float64) string { return s.above(values, 0) }

// Area is the region between the values and a floor, where they are above it.
func (s Scale) Area(values []float64, floor float64) string {
	if len(values) == 0 {
		return ""
	}
	return s.above(values, floor) + "V" + s.Y(floor) + "H0Z"
}

func (s Scale) above(values []float64, floor float64) string {
	var path strings.Builder
	for i, value := range values {
		value = max(value, floor)
		if i == 0 {
			path.WriteString("M0 " + s.Y(value))
		} else if value != max(values[i-1], floor) {
			path.WriteString("H" + strconv.Itoa(i) + "V" + s.Y(value))
		}
	}
	return path.String() + "H" + strconv.Itoa(len(values))
}

// PriceRange gives a product's first and last price, as the caption of its chart.
func (w Words) PriceRange(rounds []protocol.ClockRound, product string) string {
	return w.Money(rounds[0].Prices[product]) + " to " + w.Money(rounds[len(rounds)-1].Prices[product])
}
