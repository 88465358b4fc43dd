package native

import (
	"math"
	"math/bits"
)

var (
	tSteps = int(T("steps", 25))
	tRoot  = int(T("root", 150))
	tTheta = float32(T("theta", 1.5))
	tBeta  = float32(T("beta", 0.5))
	tOver  = float32(T("over", 0.3))
	tPow   = T("pow", 1)
	tFloor = T("floor", 0.1)
	tQuit  = float32(T("quit", 0))
	tPick  = int(T("pick", 0))
	tBack  = T("back", 1) > 0
	tMin   = int(T("min", 3))
	tOver0 = float32(T("over0", 0.0005))
)

// subgradient bounds nodes by nudging the parent's prices: up where the
// bidders' cheapest options together want more than remains, down elsewhere.
type subgradient struct {
	*worker
	priceLimit             int32
	changeLimit            int32
	scale, direction, move []float32
	change                 []int8
	best                   []int32
	excess                 []int32
}

func newSubgradient(w *worker) *subgradient {
	m := w.model
	return &subgradient{
		worker: w, priceLimit: 1 << m.coarseBits(), changeLimit: int32(min(math.MaxInt16/m.largest, math.MaxInt8)),
		direction: make([]float32, m.stride), move: make([]float32, m.stride), change: make([]int8, m.stride), excess: make([]int32, m.stride),
	}
}

func (g *subgradient) promise(int32) float64 { return 0 }

func (g *subgradient) pick(n *node) int {
	if tPick == 0 {
		return 0
	}
	best, hi := 0, -1.0
	for i, s := range n.segments {
		var sz float64
		for _, lot := range g.model.lots[s.best] {
			sz += float64(lot.Quantity) * float64(n.prices[lot.Product])
		}
		if s.best == g.model.empty[s.bidder] {
			for _, lot := range g.model.lots[n.ids[s.start]] {
				sz += float64(lot.Quantity) * float64(n.prices[lot.Product])
			}
		}
		w := sz / math.Pow(float64(s.count), float64(tPick-1)/10)
		if w > hi {
			best, hi = i, w
		}
	}
	return best
}

func (g *subgradient) tighten(n, parent *node) bool {
	if parent == nil {
		return g.root(n)
	}
	g.scale = g.search.scale
	return g.descend(n, tSteps, tTheta)
}

func (g *subgradient) root(n *node) bool {
	m := g.model
	n.prices = make([]int32, m.stride)
	guess := make([]float64, m.stride)
	cnt := make([]float64, m.stride)
	for _, s := range n.segments {
		costs := n.costsOf(s)
		for k, id := range n.idsOf(s) {
			costs[k] = int32(-n.frame.values[id])
			v := float64(n.frame.values[id] - n.frame.values[m.empty[s.bidder]])
			var size float64
			for _, lot := range m.lots[id] {
				size += float64(lot.Quantity)
			}
			for _, lot := range m.lots[id] {
				guess[lot.Product] += v / size
				cnt[lot.Product]++
			}
		}
	}
	clear(g.change)
	g.kernel.reprice(n, g.change, 0)
	y := make([]int32, m.stride)
	for i := range y {
		if cnt[i] > 0 {
			y[i] = int32(guess[i] / cnt[i])
		}
	}
	g.moveTo(n, y, 1)
	g.scale = make([]float32, m.stride)
	g.search.scale = g.scale
	theta := float32(1)
	for range tRoot / 25 {
		g.rescale(n)
		if !g.descend(n, 25, theta) {
			return false
		}
		theta *= 0.6
	}
	g.rescale(n)
	return true
}

func (g *subgradient) rescale(n *node) {
	var sum float64
	for _, y := range n.prices {
		sum += float64(y)
	}
	mean := sum/float64(len(g.model.problem.Supply)) + 1
	for i, y := range n.prices[:len(g.model.problem.Supply)] {
		g.scale[i] = float32(math.Pow(float64(y)/mean+tFloor, tPow))
	}
}

// moveTo takes the prices towards y, in at most the given number of passes.
func (g *subgradient) moveTo(n *node, y []int32, passes int) {
	for range passes {
		var widest int32
		for i, p := range n.prices {
			widest = max(widest, y[i]-p, p-y[i])
		}
		if widest == 0 {
			return
		}
		shift := uint(bits.Len32(uint32(widest / (g.changeLimit + 1))))
		for i, p := range n.prices {
			g.change[i] = int8((y[i] - p) / (1 << shift))
		}
		g.apply(n, shift)
	}
}

func (g *subgradient) apply(n *node, shift uint) {
	var sum int64
	for i, c := range g.change {
		n.prices[i] += int32(c) << shift
		sum += int64(c) * int64(n.remaining[i])
	}
	sum <<= shift
	for _, s := range n.segments {
		sum += int64(s.least)
	}
	g.kernel.reprice(n, g.change, shift)
	for _, s := range n.segments {
		sum -= int64(s.least)
	}
	n.bound += sum
}

func (g *subgradient) descend(n *node, steps int, theta float32) bool {
	m := g.model
	clear(g.direction)
	lowest := n.bound
	g.best = append(g.best[:0], n.prices...)
	first := g.gap(n)
	var shift uint
	for step := 0; ; step++ {
		gap := g.gap(n)
		if gap < 0 {
			tracePrices(g.trace, n.prices)
			return false
		}
		if g.trace == nil {
			g.kernel.drop(n, n.slack(gap))
		} else if g.thins(n, gap) {
			tracePrices(g.trace, n.prices)
			g.kernel.drop(n, n.slack(gap))
		}
		if n.bound < lowest {
			lowest = n.bound
			copy(g.best, n.prices)
		}
		if step == steps {
			break
		}
		lowGap := gap - n.bound + lowest
		if step >= tMin && float32(first-lowGap)*float32(steps-step)/float32(step) < tQuit*float32(lowGap) && g.depth > 0 {
			break
		}
		copy(g.excess, n.remaining)
		for _, s := range n.segments {
			for _, lot := range m.lots[s.best] {
				g.excess[lot.Product] -= lot.Quantity
			}
		}
		var norm, widest float32
		for i, e := range g.excess {
			d := -float32(e) + tBeta*g.direction[i]
			if d < 0 && n.prices[i]>>shift == 0 {
				d = 0
			}
			g.direction[i] = d
			g.move[i] = d * g.scale[i]
			norm += d * g.move[i]
			widest = max(widest, g.move[i], -g.move[i])
		}
		if norm == 0 {
			break
		}
		length := theta * (float32(gap) + tOver*float32(lowGap) + tOver0*float32(g.priceLimit)) / norm
		shift = uint(bits.Len32(uint32(min(widest*length, float32(g.priceLimit))) / uint32(g.changeLimit)))
		length /= float32(int32(1) << shift)
		for i, d := range g.move {
			c := int32(math.RoundToEven(float64(d * length)))
			g.change[i] = int8(max(min(c, g.changeLimit, (g.priceLimit-n.prices[i])>>shift), -g.changeLimit, -(n.prices[i] >> shift)))
		}
		g.apply(n, shift)
	}
	if tBack && n.bound > lowest {
		g.moveTo(n, g.best, 1)
	}
	tracePrices(g.trace, n.prices)
	gap := g.gap(n)
	if gap < 0 {
		return false
	}
	g.kernel.drop(n, n.slack(gap))
	return true
}

func (g *subgradient) thins(n *node, gap int64) bool {
	kept := 0
	for _, s := range n.segments {
		limit := s.limit(n.slack(gap))
		for _, c := range n.costsOf(s) {
			kept += int(uint32(c-limit-1) >> 31)
		}
	}
	return kept*3 <= n.size()
}
