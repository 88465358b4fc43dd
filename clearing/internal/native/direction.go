package native

import "math"

// A stepState holds the direction of a subgradient step, by product. Its kernels
// have twins in direction_amd64.s, which is why they sum in eight lanes, and why
// conversions keep multiplications from being fused with additions.
type stepState struct {
	// excess is demand less supply, direction is that plus momentum, and move
	// is direction times scale.
	excess, direction, move, scale []float32
	// change is the move in integers. Each is at most changeLimit in size, so
	// that change.package fits 16 bits unless rows are wide, and keeps its price within priceLimit.
	change                  []int8
	changeLimit, priceLimit int32
	// demand is scratch space.
	demand []int32
	// width is the number of products, rounded up to whole vectors.
	width int
}

func newStepState(m *model) stepState {
	changeLimit := int32(math.MaxInt8)
	if !m.wide {
		changeLimit = min(changeLimit, int32(math.MaxInt16/m.largest))
	}
	return stepState{
		excess: make([]float32, m.stride), direction: make([]float32, m.stride), move: make([]float32, m.stride),
		change: make([]int8, m.stride), demand: make([]int32, m.stride),
		changeLimit: changeLimit, priceLimit: 1 << m.priceBits(),
		width: int(padded(int32(len(m.problem.Supply)))),
	}
}

type laneSums [lanes]float32

func (s *laneSums) total() float32 {
	return ((s[0] + s[4]) + (s[2] + s[6])) + ((s[1] + s[5]) + (s[3] + s[7]))
}

// measurePortable finds the excess demand when every bidder takes its cheapest
// option, and returns its product with the last move.
func measurePortable(m *model, n *node, h *stepState) float32 {
	clear(h.demand)
	for _, s := range n.segments {
		for _, lot := range m.lots[s.best] {
			h.demand[lot.Product] += lot.Quantity
		}
	}
	var along laneSums
	for i, demand := range h.demand {
		if !m.wide {
			demand = min(demand, math.MaxUint8)
		}
		h.excess[i] = float32(demand - n.remaining[i])
		along[i%lanes] += float32(h.excess[i] * h.move[i])
	}
	return along.total()
}

// turnPortable sets the direction and the move, keeping some of the last
// direction. Prices under the floor cannot fall, so they are left alone. It
// returns the direction's squared length, and the largest move.
func turnPortable(n *node, h *stepState, keep float32, floor int32) (norm, widest float32) {
	var sums laneSums
	for i := range h.width {
		d := h.excess[i] + float32(keep*h.direction[i])
		if d < 0 && n.prices[i] < floor {
			d = 0
		}
		h.direction[i], h.move[i] = d, d*h.scale[i]
		sums[i%lanes] += float32(d * h.move[i])
		widest = max(widest, h.move[i], -h.move[i])
	}
	return sums.total(), widest
}

// advancePortable rounds length times the move to the change, adds change <<
// shift to the prices, and returns change.remaining. Whatever the floats hold,
// the change is within its limits and no price goes below zero.
func advancePortable(n *node, h *stepState, length float32, shift uint) (sum int32) {
	for i, price := range n.prices[:h.width] {
		change := int32(math.RoundToEven(float64(h.move[i] * length)))
		change = max(min(change, h.changeLimit, (h.priceLimit-price)>>shift), -min(h.changeLimit, price>>shift))
		h.change[i] = int8(change)
		n.prices[i] += change << shift
		sum += change * n.remaining[i]
	}
	return sum
}
