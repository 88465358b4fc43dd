package report

import (
	"math"
	"strconv"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/present"
)

// Floating point only places marks on the page, and rounds the labels of axes.

// plot is a step chart by clock round. Its paths are in a box of Rounds by
// 100, which the page stretches to any width. Its labels are placed by
// percentage outside that box, so that they keep their size.
type plot struct {
	// Label says in words what the chart shows.
	Label string
	// Measure is the title of the vertical axis. The horizontal one is the round.
	Measure string
	Rounds  int
	// Line is the series. Area and Excess are filled: a second series, and the
	// part of it above Level. Relaxed is filled behind Area.
	Line, Area, Excess, Relaxed, Level string
	X, Y                               []tick
}

type tick struct {
	// At is a percentage from the left, or from the top.
	At   string
	Text string
}

// niceStep returns the least of 1, 2, 5, 10, 20 and so on that covers the
// span in at most so many steps.
func niceStep(span float64, steps int) float64 {
	for unit := 1.0; ; unit *= 10 {
		for _, step := range []float64{unit, 2 * unit, 5 * unit} {
			if step*float64(steps) >= span {
				return step
			}
		}
	}
}

// valueAxis returns a scale that holds the highest value, and its ticks.
func valueAxis(highest float64, steps, decimals int) (present.Scale, []tick) {
	step := niceStep(highest, steps)
	if steps == 1 {
		step = max(highest, 1)
	}
	n := max(int(math.Ceil(highest/step)), 1)
	s := present.Scale(step * float64(n))
	ticks := make([]tick, n+1)
	for i := range ticks {
		value := step * float64(i)
		ticks[i] = tick{s.Y(value) + "%", brief(value, decimals)}
	}
	return s, ticks
}

// barAxis returns the length that a bar chart's width stands for, and its ticks.
func barAxis(longest auction.Money, decimals int) (auction.Money, []tick) {
	step := niceStep(float64(longest), largeSteps)
	whole := auction.Money(step * max(math.Ceil(float64(longest)/step), 1))
	var ticks []tick
	for value := auction.Money(0); value <= whole; value += auction.Money(step) {
		ticks = append(ticks, tick{present.Share(value, whole), brief(float64(value), decimals)})
	}
	return whole, ticks
}

// roundAxis labels the first round and at most so many more, each at its middle.
func roundAxis(rounds, steps int) []tick {
	at := func(round int) tick {
		return tick{present.Coordinate(100*(float64(round)-0.5)/float64(rounds)) + "%", strconv.Itoa(round)}
	}
	ticks := []tick{at(1)}
	step := int(niceStep(float64(rounds), steps))
	for round := max(step, 2); round <= rounds; round += step {
		ticks = append(ticks, at(round))
	}
	return ticks
}

// brief writes minor units to three significant digits, as in "1.25M".
func brief(value float64, decimals int) string {
	value, _ = strconv.ParseFloat(strconv.FormatFloat(value/math.Pow10(decimals), 'g', 3, 64), 64)
	suffixes := []string{"", "k", "M", "bn", "tn"}
	for len(suffixes) > 1 && value >= 1000 {
		value, suffixes = value/1000, suffixes[1:]
	}
	return strconv.FormatFloat(value, 'f', -1, 32) + suffixes[0]
}
