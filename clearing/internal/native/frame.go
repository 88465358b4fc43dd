package native

import (
	"math/big"
)

// A frame is a view of an objective that fits machine words. For any
// allocation below the node where the frame was made,
//
//	score <= offset + (sum of the undecided bidders' values) << shift.
//
// Values are rounded up, so a bound in a frame holds for the exact scores. A
// frame cannot tell apart allocations that differ by less than its rounding,
// such as ties. To do so the search zooms in: it takes base prices off every
// score, which leaves numbers as small as the gap, and frames those.
type frame struct {
	// base is by product, in the units of the score. Nil stands for zeros.
	base  []big.Int
	shift uint
	// values is by id, for the node's options. Each bidder's highest is 0.
	values []int64
	offset *big.Int
	// coarse frames are for the subgradient bound, and fine ones for the simplex.
	coarse bool
}

// fineBits bounds the sum of the bidders' ranges of values in a frame for the
// simplex, whose doubles must still resolve a few units.
const fineBits = 46

// residues returns, in the order of the node's options, what each scores above
// its base prices.
func (w *worker) residues(n *node, base []big.Int) []big.Int {
	m := w.model
	size := n.size()
	if len(w.numbers) < size {
		w.numbers = append(w.numbers, make([]big.Int, size-len(w.numbers))...)
	}
	var quantity, price big.Int
	rest := w.numbers
	for _, s := range n.segments {
		for k, id := range n.idsOf(s) {
			z := w.search.objective.score(&rest[k], id)
			if base == nil {
				continue
			}
			for _, lot := range m.lots[id] {
				z.Sub(z, price.Mul(&base[lot.Product], quantity.SetInt64(int64(lot.Quantity))))
			}
		}
		rest = rest[s.count:]
	}
	return w.numbers[:size]
}

// reframe gives the node a new frame on the base prices, as fine as will fit.
func (w *worker) reframe(n *node, base []big.Int, coarse bool) {
	residues := w.residues(n, base)
	highest := make([]*big.Int, len(n.segments))
	var spread, z big.Int
	widest := 0
	rest := residues
	for i, s := range n.segments {
		low, high := &rest[0], &rest[0]
		for k := range rest[:s.count] {
			if r := &rest[k]; r.Cmp(high) > 0 {
				high = r
			} else if r.Cmp(low) < 0 {
				low = r
			}
		}
		highest[i], rest = high, rest[s.count:]
		spread.Add(&spread, z.Sub(high, low))
		widest = max(widest, z.BitLen())
	}
	excess := spread.BitLen() - fineBits
	if coarse {
		excess = widest - w.model.coarseBits()
	}
	f := &frame{base: base, coarse: coarse, shift: uint(max(excess, 0)), values: make([]int64, len(w.model.lots))}
	var tops, top big.Int
	rest = residues
	for i, s := range n.segments {
		tops.Add(&tops, top.Lsh(shiftUp(&top, highest[i], f.shift), f.shift))
		for k, id := range n.idsOf(s) {
			// Rounding the distance from the top down rounds the value up.
			f.values[id] = -z.Rsh(z.Sub(&top, &rest[k]), f.shift).Int64()
		}
		rest = rest[s.count:]
	}
	f.offset = w.search.objective.total(w.choice)
	f.offset.Add(f.offset, &tops)
	for i := range base {
		f.offset.Add(f.offset, z.Mul(&base[i], big.NewInt(int64(n.remaining[i]))))
	}
	n.frame, n.fixed, n.bound, n.costShift = f, 0, 0, 0
}

var one = big.NewInt(1)

// shiftUp sets z to x / 2^shift, rounded up.
func shiftUp(z, x *big.Int, shift uint) *big.Int {
	return z.Add(z.Rsh(z.Sub(x, one), shift), one)
}

// targetLimit keeps targets inside int64. It is beyond any bound, and below
// it a target only gets harder to prune against.
const targetLimit = 1 << 61

// target returns the least sum of values that could reach the score.
func (f *frame) target(score *big.Int) int64 {
	z := new(big.Int).Sub(score, f.offset)
	if shiftUp(z, z, f.shift).BitLen() > 61 {
		return int64(z.Sign()) * targetLimit
	}
	return z.Int64()
}

// ceiling returns the highest score that a bound allows.
func (f *frame) ceiling(bound int64) *big.Int {
	z := big.NewInt(bound)
	return z.Add(z.Lsh(z, f.shift), f.offset)
}
