package native

import "math"

// simplex solves a node's linear relaxation by the dual method, with steepest-edge
// pricing. It only proposes prices, so its rounding errors can cost time but never a result.
//
// Every variable has two finite bounds, so any basis is a valid start: each
// variable outside it just sits at the bound that its reduced cost prefers.
type simplex struct {
	basis

	// The problem. Options that are not live have an upper bound of 0.
	live        []int32
	cost, upper []float64
	supply      []float64

	// free lists the variables outside the basis that have room to move.
	free []nonbasic
	// half is by place, and is half of the variable's upper bound.
	half      []float64
	objective float64
	// work estimates the time spent, in nanoseconds.
	work int64

	// Scratch space.
	wanted     []float64
	candidates []candidate
}

// A nonbasic variable is at one of its bounds.
type nonbasic struct {
	variable int32
	// sign is 1 at the lower bound and -1 at the upper one.
	sign float64
	// loss is what a unit of movement takes off the objective, and alpha is
	// the variable's entry in the pivot row, times sign.
	loss, alpha float64
}

const primalTolerance, pivotTolerance = 1e-7, 1e-7

// refactorAfter is the number of pivots that an inverse is trusted for.
const refactorAfter = 2000

func newSimplex(a *matrix, k *kernel) *simplex {
	return &simplex{
		basis: newBasis(a, k), cost: make([]float64, len(a.columns)), upper: make([]float64, len(a.columns)),
		supply: make([]float64, a.rows), half: make([]float64, a.rows), wanted: make([]float64, a.rows),
	}
}

// start works out the iterate of the current basis for a newly set problem,
// whose costs are those of the frame.
func (s *simplex) start(f *frame) {
	if s.frame != f {
		s.frame = f
		s.findDuals()
		clear(s.values)
		clear(s.rest)
	}
	s.work += int64(300 + 30*s.rows + (40+4*s.meanColumn)*len(s.live))
	copy(s.wanted, s.supply)
	s.objective, s.free = 0, s.free[:0]
	for _, row := range s.tight {
		if s.objective += s.duals[row] * s.supply[row]; s.upper[s.slacks+row] > 0 {
			s.rests(s.slacks+row, -s.duals[row])
		}
	}
	for _, id := range s.live {
		if s.place[id] == none {
			s.rests(id, s.cost[id]-s.dot(s.duals, id))
		}
	}
	for p, v := range s.variables {
		s.half[p] = s.upper[v] / 2
	}
	// A child's problem differs from its parent's in few rows.
	for row, amount := range s.wanted {
		if amount != s.rest[row] {
			s.addInverse(s.values, int32(row), amount-s.rest[row])
			s.rest[row] = amount
		}
	}
}

func (s *simplex) findDuals() {
	for p, v := range s.variables {
		s.column[p] = s.cost[v]
	}
	clear(s.duals)
	for t, row := range s.tight {
		var dual float64
		for p, x := range s.inverse[t] {
			dual += x * s.column[p]
		}
		s.duals[row] = dual
	}
}

// rests puts a variable at the bound that its reduced cost prefers.
func (s *simplex) rests(v int32, reduced float64) {
	if reduced <= 0 {
		s.free = append(s.free, nonbasic{variable: v, sign: 1, loss: -reduced})
		return
	}
	s.free = append(s.free, nonbasic{variable: v, sign: -1, loss: reduced})
	s.addColumn(s.wanted, v, -s.upper[v])
	s.objective += reduced * s.upper[v]
}

// solve pivots until the iterate is optimal, which it reports, or its objective
// is under the cutoff, or it gives up.
func (s *simplex) solve(cutoff float64, halted func() bool) bool {
	for pivots := 1; pivots < 1000+20*s.rows; pivots++ {
		if s.objective < cutoff || halted() {
			return false
		}
		p, excess := s.mostInfeasible()
		if p == none {
			return true
		}
		s.findPivotRow(p)
		entering := s.ratioTest(excess, cutoff)
		if entering == none {
			s.frame = nil // The duals are no longer those of the basis.
			return false
		}
		if f := s.frame; !s.pivot(p, entering, excess > 0) || pivots%refactorAfter == 0 {
			s.refactor()
			s.start(f)
		}
	}
	return false
}

// mostInfeasible returns the place whose variable is furthest outside its bounds,
// for its weight, and how far above (or, if negative, below) them it is.
func (s *simplex) mostInfeasible() (place int32, excess float64) {
	place = none
	var worst float64
	half, weights := s.half[:len(s.values)], s.weights[:len(s.values)]
	for p, x := range s.values {
		if e := math.Abs(x-half[p]) - half[p] - primalTolerance; e*math.Abs(e) > worst*weights[p] {
			place, excess, worst = int32(p), math.Copysign(e+primalTolerance, x), e*e/weights[p]
		}
	}
	return place, excess
}

// pivot moves the variable at the place to a bound, and brings in the one with the
// given index in free. It reports false if the inverse has drifted and must be built again.
func (s *simplex) pivot(p, index int32, toUpper bool) bool {
	in := s.free[index]
	s.express(in.variable)
	pivot := s.column[p]
	if !(math.Abs(pivot-in.alpha*in.sign) <= 1e-6*math.Abs(pivot)) {
		return false
	}
	out, bound := nonbasic{variable: s.variables[p], sign: 1}, 0.0
	if toUpper {
		out.sign, bound = -1, s.upper[out.variable]
		s.addColumn(s.rest, out.variable, -bound)
	}
	step := (s.values[p] - bound) / pivot
	s.kernel.addScaled(s.values, s.values, s.column, -step)
	if s.values[p], s.half[p] = step, s.upper[in.variable]/2; in.sign < 0 {
		s.values[p] += s.upper[in.variable]
		s.addColumn(s.rest, in.variable, s.upper[in.variable])
	}
	out.loss = (s.dot(s.duals, out.variable) - s.cost[out.variable]) * out.sign
	if s.free[index] = out; s.upper[out.variable] == 0 {
		s.free[index] = s.free[len(s.free)-1]
		s.free = s.free[:len(s.free)-1]
	}
	s.work += int64(200 + 10*s.rows + (5+s.meanColumn)*len(s.free) + len(s.tight)*len(s.changed)/3)
	s.exchange(p, in.variable)
	return true
}

// shares sets, by id, how much of each live option the iterate takes.
func (s *simplex) shares(x []float64) {
	for _, n := range s.free {
		if n.variable < s.slacks {
			x[n.variable] = (1 - n.sign) / 2
		}
	}
	for p, v := range s.variables {
		if v < s.slacks {
			x[v] = s.values[p]
		}
	}
}
