package native

import (
	"math/big"
	"math/bits"
	"slices"
)

// relaxation bounds nodes with the dual prices of their linear relaxation. It
// suits many small bidders, and it is precise enough to zoom in on ties.
type relaxation struct {
	*worker
	lp *simplex
	// prices are the duals of the products, rounded.
	prices []int64
	// priceLimit keeps prices times supply inside int64.
	priceLimit float64

	costs pseudoCosts

	// shares is how much the relaxation takes of each of the node's options, by id.
	shares []float64

	reduced []int64
	rounded []int32
	used    []int32
}

func newRelaxation(w *worker) *relaxation {
	m := w.model
	licences := int64(1)
	for _, supply := range m.supply {
		licences += int64(supply)
	}
	return &relaxation{
		worker: w, lp: newSimplex(m.matrix(), &w.kernel), shares: make([]float64, len(m.lots)),
		prices: make([]int64, len(m.problem.Supply)), priceLimit: float64(1 << 60 / licences),
		reduced: make([]int64, len(m.lots)),
		costs:   pseudoCosts{byOption: make([]average, len(m.lots)), byBidder: make([]average, len(m.empty))},
	}
}

func (r *relaxation) tighten(n, parent *node) bool {
	r.warmStart(parent)
	for before := n.bound; ; {
		base := r.load(n)
		r.lp.start(n.frame)
		// Aim a little under the target, to allow for rounding the prices.
		cutoff := float64(r.target(n.frame)-base) - 1<<16
		optimal := r.lp.solve(cutoff, r.search.halted.Load)
		if r.findShares(n); optimal {
			r.round(n)
		}
		r.uncounted.work, r.lp.work = r.uncounted.work+r.lp.work, 0
		open := r.price(n)
		if r.learn(n, parent, before); !open {
			return false
		}
		if !r.refine(n) {
			break
		}
	}
	r.lp.save(&n.basis)
	return true
}

// warmStart moves the simplex to the best basis at hand for a child of the parent, which may be nil.
func (r *relaxation) warmStart(parent *node) {
	switch {
	case parent != nil && parent.basis.holdsBasis():
		r.lp.restore(&parent.basis)
	case parent != nil:
	case len(r.decided) == 0 && r.search.firstBasis.holdsBasis():
		r.lp.restore(r.search.firstBasis)
	default:
		// No snapshot is needed any more, so their memory can be used again.
		current := r.lp.clone()
		r.lp.restore(&current)
	}
	// Further down, each of a node's children would have to do this again.
	if parent == nil && r.lp.updates > refactorAfter {
		r.lp.refactor()
	}
}

// load sets the simplex's problem, and returns the value of leaving every
// undecided bidder with nothing, which its objective leaves out.
func (r *relaxation) load(n *node) int64 {
	lp, m, values := r.lp, r.model, n.frame.values
	for _, id := range lp.live {
		lp.upper[id] = 0
	}
	for _, id := range lp.variables {
		// A basic option that is not live keeps its cost, and so the duals,
		// but must not bring one from a frame of another scale.
		if id < lp.slacks {
			if lp.cost[id] = float64(values[id]) + jitter(id); m.empty[m.bidder[id]] != none {
				lp.cost[id] -= float64(values[m.empty[m.bidder[id]]])
			}
		}
	}
	lp.live = lp.live[:0]
	clear(lp.supply)
	for i, row := range lp.productRow {
		if row != none {
			lp.supply[row] = float64(n.remaining[i]) * lp.scale[i]
		}
	}
	slackUpper := lp.upper[lp.slacks:]
	copy(slackUpper, lp.supply)
	base := n.fixed
	for _, s := range n.segments {
		row, empty := lp.bidderRow[s.bidder], m.empty[s.bidder]
		var nothing int64
		var mayTakeNothing float64
		if empty != none {
			nothing = values[empty]
		}
		base += nothing
		for _, id := range n.idsOf(s) {
			if id == empty {
				mayTakeNothing = 1
				continue
			}
			lp.live = append(lp.live, id)
			lp.cost[id], lp.upper[id] = float64(values[id]-nothing)+jitter(id), 1
		}
		if row != none {
			lp.supply[row], slackUpper[row] = 1, mayTakeNothing
		}
	}
	return base
}

// jitter raises a cost by a few units, differently for each option, so that
// ties do not stall the simplex.
func jitter(id int32) float64 {
	h := uint32(id+1) * 0x9e3779b1
	h = (h ^ h>>15) * 0x85ebca6b
	return 16 + float64(h>>16)/1024
}

func (r *relaxation) preference(id int32) float64 { return r.shares[id] }

func (r *relaxation) pricesAt(*node) []int64 { return r.prices }

// findShares reads the simplex's iterate. What a bidder does not take goes to its empty option.
func (r *relaxation) findShares(n *node) {
	r.lp.shares(r.shares)
	for _, s := range n.segments {
		if empty := r.model.empty[s.bidder]; empty != none {
			r.shares[empty] = 0
			left := 1.0
			for _, id := range n.idsOf(s) {
				left -= r.shares[id]
			}
			r.shares[empty] = left
		}
	}
}

// round offers the allocation that gives each bidder its largest share, if it fits.
func (r *relaxation) round(n *node) {
	r.rounded, r.used = append(r.rounded[:0], r.choice...), append(r.used[:0], n.remaining...)
	value := n.fixed
	for _, s := range n.segments {
		best := n.ids[s.start]
		for _, id := range n.idsOf(s)[1:] {
			if r.preference(id) > r.preference(best) {
				best = id
			}
		}
		for _, lot := range r.model.lots[best] {
			if r.used[lot.Product] -= lot.Quantity; r.used[lot.Product] < 0 {
				return
			}
		}
		r.rounded[s.bidder] = best
		value += n.frame.values[best]
	}
	r.offer(n, r.rounded, value)
}

// price bounds the node at the simplex's duals, and reports whether it is open.
func (r *relaxation) price(n *node) bool {
	n.bound = n.fixed
	for i, row := range r.lp.productRow {
		if r.prices[i] = 0; row != none && n.remaining[i] > 0 && r.lp.duals[row] > 0 {
			r.prices[i] = int64(min(r.lp.duals[row]*r.lp.scale[i]+0.5, r.priceLimit))
		}
		n.bound += r.prices[i] * int64(n.remaining[i])
	}
	for i, s := range n.segments {
		best := n.ids[s.start]
		for _, id := range n.idsOf(s) {
			value := n.frame.values[id]
			for _, lot := range r.model.lots[id] {
				value -= r.prices[lot.Product] * int64(lot.Quantity)
			}
			if r.reduced[id] = value; value >= r.reduced[best] {
				best = id
			}
		}
		n.segments[i].least, n.segments[i].best = 0, best
		// Below the lowest target the sum need not go on, and could overflow.
		n.bound = max(n.bound+r.reduced[best], -targetLimit-1<<60)
	}
	r.trace.prices(r.prices)
	gap := r.gap(n)
	if gap < 0 {
		return false
	}
	n.costShift = uint(max(bits.Len64(uint64(gap))-29, 0))
	for _, s := range n.segments {
		costs := n.costsOf(s)
		for k, id := range n.idsOf(s) {
			costs[k] = int32(min((r.reduced[s.best]-r.reduced[id])>>n.costShift, fillerCost))
		}
	}
	dropPortable(r.model, n, n.slack(gap))
	return true
}

// refineGain is the least number of bits that a new frame must add.
const refineGain = 10

// refine gives the node a finer frame if its gap is so small that rounding may be
// all that keeps it open. The new base is the current prices, less a margin
// within which the next ones can still move.
func (r *relaxation) refine(n *node) bool {
	gap, open := r.gap(n), int64(0)
	for _, s := range n.segments {
		if s.count > 1 {
			open++
		}
	}
	margin := 4 * (gap + 1)
	spread := float64(open) * float64(margin) * float64(r.model.largest+1)
	if gap < 0 || open == 0 || n.frame.shift == 0 || spread > 1<<(fineBits-refineGain) {
		return false
	}
	base, raise := make([]big.Int, len(r.prices)), slices.Clone(r.prices)
	for i := range base {
		raise[i] = max(raise[i]-margin, 0)
		base[i].Lsh(big.NewInt(raise[i]), n.frame.shift)
		if n.frame.base != nil {
			base[i].Add(&base[i], &n.frame.base[i])
		}
	}
	r.reframe(n, base, false)
	r.trace.refine(n.frame, raise)
	return true
}
