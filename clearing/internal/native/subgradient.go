package native

import (
	"math"
	"math/big"
	"math/bits"
)

// subgradient bounds a node by nudging its parent's prices: up where the
// bidders' cheapest options together want more than remains, and down
// elsewhere. Most nodes close within a few steps, each far cheaper than a pivot.
type subgradient struct {
	*worker
	state stepState
	// lowest holds the prices of the node's lowest bound so far.
	lowest []int32
}

// The step rule is Polyak's, aimed at the incumbent, with each direction
// deflected by the last. The numbers affect speed only.
const (
	// A node gets one series of steps, and the root several.
	seriesSteps = 24
	rootSeries  = 4
	// A step is sized to close its reach times the sum of the gap and of
	// overshoot times the lowest gap yet. The reach starts at firstReach, and is
	// multiplied by retreat after each step that gains nothing.
	firstReach = 1.1
	overshoot  = 0.7
	retreat    = 0.94
	// A step keeps momentum times the last direction, and deflection times as
	// much more as would stop it from turning back on that one.
	momentum   = 0.1
	deflection = 1.2
	// A checker sees only a node's last prices. So in a proof a node with many options gets a longer
	// series, which leaves the search about as long and makes the tree a third smaller.
	proofSteps, proofRetreat, manyOptions = 128, 0.97, 256
	// A proof's steps have proofCoarseness bits fewer, and a node's later steps are at most proofRefinement
	// bits finer than its first. That makes its change of prices short to write and quick to check.
	proofCoarseness, proofRefinement = 3, 2
)

func newSubgradient(w *worker) *subgradient {
	return &subgradient{worker: w, state: newStepState(w.model)}
}

func (g *subgradient) preference(int32) float64 { return 0 }

func (g *subgradient) pricesAt(n *node) []int64 {
	prices := make([]int64, len(g.model.problem.Supply))
	for i := range prices {
		prices[i] = int64(n.prices[i])
	}
	return prices
}

// pick chooses the bidder with the largest bid left, since its choice changes
// most for the others.
func (g *subgradient) pick(n *node) int {
	m := g.model
	// A seller has few options, and prices bound its choice poorly.
	for i, s := range n.segments {
		if int(s.bidder) >= len(m.empty)-m.problem.Sellers && s.count > 1 {
			return i
		}
	}
	best, highest := 0, int64(-1)
	for i, s := range n.segments {
		if m.highest[s.bidder] <= highest {
			break
		}
		for _, id := range n.idsOf(s) {
			if m.values[id] > highest && s.count > 1 {
				best, highest = i, m.values[id]
			}
		}
	}
	return best
}

func (g *subgradient) tighten(n, parent *node) bool {
	if parent != nil {
		g.state.scale = g.search.scale
		return g.descend(n, firstReach)
	}
	g.guess(n)
	// Children inherit the root's prices, so it is worth more care.
	for series, reach := 0, float32(1); series < rootSeries; series, reach = series+1, reach*0.6 {
		if g.rescale(n); !g.descend(n, reach) {
			return false
		}
	}
	g.rescale(n)
	return true
}

// guess starts the root at the model's typical prices.
func (g *subgradient) guess(n *node) {
	for _, s := range n.segments {
		costs := n.costsOf(s)
		for k, id := range n.idsOf(s) {
			costs[k] = int32(-n.frame.values[id])
		}
	}
	if n.prices = make([]int32, g.model.stride); g.trace != nil {
		n.recorded = make([]int32, g.model.stride)
	}
	clear(g.state.change)
	g.kernel.reprice(n, g.state.change, 0)
	unit := new(big.Float).SetInt(g.search.objective.unit)
	perMoney, _ := unit.SetMantExp(unit, -int(n.frame.shift)).Float32()
	prices := make([]int32, g.model.stride)
	for i, typical := range g.model.typical {
		if typical > 0 {
			prices[i] = int32(min(typical*perMoney, float32(g.state.priceLimit)))
		}
	}
	g.approach(n, prices)
}

// rescale makes dear products move in larger steps than cheap ones.
func (g *subgradient) rescale(n *node) {
	prices := n.prices[:len(g.model.problem.Supply)]
	mean := 1.0
	for _, price := range prices {
		mean += float64(price) / float64(len(prices))
	}
	scale := make([]float32, g.model.stride)
	for i, price := range prices {
		scale[i] = float32(math.Sqrt(float64(price)/mean + 0.1))
	}
	g.state.scale = scale
}

// descend takes a series of steps, and reports whether the node is still open.
func (g *subgradient) descend(n *node, reach float32) bool {
	h := &g.state
	clear(h.direction)
	lowest := int64(math.MaxInt64)
	var norm float32
	var shift, finest uint
	steps, shrink := seriesSteps, float32(retreat)
	if g.trace != nil && n.size() >= manyOptions {
		steps, shrink = proofSteps, proofRetreat
	}
	leastDrop := float32(int32(1)<<g.model.coarseBits()) / 2048
	stepWork := int64(60 + (n.size()+lanes*len(n.segments))*(g.model.rowBytes+rowAlign)/64)
	for step := 0; ; step++ {
		g.uncounted.work += stepWork
		gap := g.gap(n)
		if gap < 0 {
			return g.conclude(n)
		}
		// A proof would have to hold each price vector that drops an option, and its checker to work through it.
		if g.trace == nil || step == 0 {
			g.conclude(n)
		}
		if n.bound < lowest {
			lowest, g.lowest = n.bound, append(g.lowest[:0], n.prices...)
		} else {
			reach *= shrink
		}
		if step == steps {
			break
		}
		keep := float32(momentum)
		if back := -g.kernel.measure(n, h); back > 0 && step > 0 {
			keep += deflection * back / norm
		}
		var widest float32
		if norm, widest = g.kernel.turn(n, h, keep, 1<<shift); !(norm > 0) {
			break
		}
		// The last term keeps steps from fading away as the gap does.
		drop := float32(gap) + overshoot*float32(gap-n.bound+lowest) + leastDrop
		length := reach * drop / norm
		shift = h.shiftFor(int32(min(widest*length, float32(h.priceLimit))))
		if g.trace != nil {
			if step == 0 {
				finest = shift + proofCoarseness - proofRefinement
			}
			shift = max(shift+proofCoarseness, finest)
		}
		g.step(n, length/float32(int32(1)<<shift), shift)
	}
	if n.bound > lowest {
		g.approach(n, g.lowest)
	}
	return g.conclude(n)
}

// conclude drops what the current prices rule out, and reports whether the node is open.
func (g *subgradient) conclude(n *node) bool {
	g.trace.changePrices(n)
	gap := g.gap(n)
	if gap >= 0 {
		g.kernel.drop(n, n.slack(gap))
	}
	return gap >= 0
}

// approach comes as near to the given prices as one step can.
func (g *subgradient) approach(n *node, prices []int32) {
	var widest int32
	for i, price := range n.prices {
		g.state.move[i] = float32(prices[i] - price)
		widest = max(widest, prices[i]-price, price-prices[i])
	}
	shift := g.state.shiftFor(widest)
	g.step(n, 1/float32(int32(1)<<shift), shift)
}

// step moves the prices along the direction. Floating point ends here: the change
// is in integers, and so are the costs and the bound that follow from it.
func (g *subgradient) step(n *node, length float32, shift uint) {
	n.bound += int64(g.kernel.advance(n, &g.state, length, shift)) << shift
	for i := range n.segments {
		n.bound += int64(n.segments[i].least)
	}
	g.kernel.reprice(n, g.state.change, shift)
	for i := range n.segments {
		n.bound -= int64(n.segments[i].least)
	}
}

// shiftFor returns the least shift at which a change of price fits its byte.
func (h *stepState) shiftFor(change int32) uint {
	return uint(bits.Len32(uint32(change) / uint32(h.changeLimit)))
}
