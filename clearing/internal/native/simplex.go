package native

import (
	"math"
	"slices"

	"github.com/coreclock/coreclock/clearing/internal/wdp"
)

// simplex solves a node's linear relaxation by the dual method. It only
// proposes prices, so its rounding errors can cost time but never a result.
//
// There is a row per product and then one per bidder, whose slack is the
// bidder's empty option. Variables are the options by id, then the rows' slacks.
// Every variable has two finite bounds, so any basis is a valid start: each
// variable outside it just sits at the bound that its reduced cost prefers.
type simplex struct {
	basis
	kernel *kernel
	// entries is each variable's column. Lot.Product is the row.
	entries [][]wdp.Lot
	slacks  int32

	// The problem. Options that are not live have an upper bound of 0.
	live        []int32
	cost, upper []float64
	supply      []float64

	// The iterate, by variable but for the duals, which are by row.
	x, reduced, devex []float64
	duals             []float64
	objective         float64

	// Scratch space.
	pivotRow, work, column, alpha []float64
	candidates, passed            []candidate
	terms                         []term
}

// A term is a vector's amount in one of the basis's rows.
type term struct {
	place  int
	amount float64
}

const (
	primalTolerance = 1e-7
	pivotTolerance  = 1e-7
	// refactorAfter is the number of pivots that an inverse is trusted for.
	refactorAfter = 400
)

func newSimplex(m *model, k *kernel) *simplex {
	products := len(m.problem.Supply)
	rows := products + len(m.empty)
	variables := int(m.filler) + rows
	s := &simplex{kernel: k, slacks: m.filler}
	s.place, s.rowPlace = slices.Repeat([]int32{none}, int(m.filler)), slices.Repeat([]int32{none}, rows)
	for id, lots := range m.lots[:m.filler] {
		s.entries = append(s.entries, append(slices.Clip(lots), wdp.Lot{Product: int32(products) + m.bidder[id], Quantity: 1}))
	}
	for row := range rows {
		s.entries = append(s.entries, []wdp.Lot{{Product: int32(row), Quantity: 1}})
	}
	for _, v := range []*[]float64{&s.cost, &s.upper, &s.x, &s.reduced, &s.devex, &s.alpha} {
		*v = make([]float64, variables)
	}
	for _, v := range []*[]float64{&s.supply, &s.duals, &s.pivotRow, &s.work} {
		*v = make([]float64, rows)
	}
	return s
}

func (s *simplex) dot(byRow []float64, v int32) float64 {
	var sum float64
	for _, e := range s.entries[v] {
		sum += byRow[e.Product] * float64(e.Quantity)
	}
	return sum
}

// addColumn adds a multiple of the variable's column to work.
func (s *simplex) addColumn(v int32, times float64) {
	for _, e := range s.entries[v] {
		s.work[e.Product] += times * float64(e.Quantity)
	}
}

// express writes the vector in work in terms of the basis: column gets the part
// of each basic option, and work keeps the part of each basic slack.
func (s *simplex) express() {
	terms := s.terms[:0]
	for t, row := range s.rows {
		if amount := s.work[row]; amount != 0 {
			terms = append(terms, term{t, amount})
		}
	}
	s.terms, s.column = terms, append(s.column[:0], make([]float64, len(s.rows))...)
	for p := range s.column {
		var amount float64
		line := s.line(p)
		for _, term := range terms {
			amount += line[term.place] * term.amount
		}
		if math.Abs(amount) >= negligible {
			s.column[p] = amount
			s.addColumn(s.variables[p], -amount)
		}
	}
}

// move changes each basic variable by a multiple of its part in the expressed vector.
func (s *simplex) move(times float64) {
	for p, id := range s.variables {
		s.x[id] += times * s.column[p]
	}
	x := s.x[s.slacks:]
	for row, amount := range s.work {
		if s.rowPlace[row] == none {
			x[row] += times * amount
		}
	}
}

// start works out the iterate of the current basis for a newly set problem.
func (s *simplex) start() {
	if s.updates > refactorAfter {
		s.refactor()
	}
	s.column = append(s.column[:0], make([]float64, len(s.rows))...)
	for p, id := range s.variables {
		s.kernel.addScaled(s.column, s.line(p), s.cost[id])
		s.x[id], s.devex[id] = 0, 1
	}
	clear(s.duals)
	copy(s.work, s.supply)
	s.objective = 0
	rest := func(v int32) {
		s.x[v], s.reduced[v] = 0, s.cost[v]-s.dot(s.duals, v)
		if s.reduced[v] > 0 {
			s.x[v] = s.upper[v]
			s.addColumn(v, -s.x[v])
			s.objective += s.reduced[v] * s.x[v]
		}
	}
	for t, row := range s.rows {
		s.duals[row] = s.column[t]
		s.objective += s.duals[row] * s.supply[row]
	}
	for row := range int32(len(s.supply)) {
		s.x[s.slacks+row], s.devex[s.slacks+row] = 0, 1
	}
	for _, row := range s.rows {
		rest(s.slacks + row)
	}
	for _, id := range s.live {
		if s.place[id] == none {
			rest(id)
		}
	}
	s.express()
	s.move(1)
}

// refactor builds the inverse afresh, leaving out any option that depends on the others.
func (s *simplex) refactor() {
	variables, rows := slices.Clone(s.variables), slices.Clone(s.rows)
	s.clear()
	for _, id := range variables {
		clear(s.work)
		s.addColumn(id, 1)
		s.express()
		row, size := int32(none), pivotTolerance
		for _, r := range rows {
			if s.rowPlace[r] == none && math.Abs(s.work[r]) > size {
				row, size = r, math.Abs(s.work[r])
			}
		}
		if row != none {
			s.findPivotRow(s.slacks + row)
			s.exchange(s.slacks+row, id, s.work[row])
		}
	}
	s.updates = 0
}

// findPivotRow sets pivotRow to a basic variable's row of the full inverse.
func (s *simplex) findPivotRow(v int32) {
	clear(s.pivotRow)
	if v < s.slacks {
		for t, x := range s.line(int(s.place[v])) {
			s.pivotRow[s.rows[t]] = x
		}
		return
	}
	// The tail of alpha is free until the ratio test.
	row, line := v-s.slacks, s.alpha[s.slacks:][:len(s.rows)]
	clear(line)
	for p, id := range s.variables {
		for _, e := range s.entries[id] {
			if e.Product == row {
				s.kernel.addScaled(line, s.line(p), -float64(e.Quantity))
			}
		}
	}
	for t, x := range line {
		s.pivotRow[s.rows[t]] = x
	}
	s.pivotRow[row] = 1
}

// exchange swaps two variables, given the pivot row and the expressed column.
func (s *simplex) exchange(leaving, entering int32, pivot float64) {
	var p int
	if leaving < s.slacks {
		p = int(s.place[leaving])
	} else {
		p = s.grow(leaving-s.slacks, s.pivotRow)
	}
	s.eliminate(s.kernel, p, s.column, pivot)
	if entering < s.slacks {
		s.variables[p], s.place[entering] = entering, int32(p)
	} else {
		s.shrink(p, entering-s.slacks)
	}
}

// solve pivots until the iterate is optimal, which it reports, or its objective
// is under the cutoff, or it gives up.
func (s *simplex) solve(cutoff float64, halted func() bool) bool {
	for range 1000 + 20*len(s.supply) {
		if s.objective < cutoff || halted() {
			return false
		}
		leaving, excess := s.mostInfeasible()
		if leaving == none {
			return true
		}
		s.findPivotRow(leaving)
		entering := s.ratioTest(excess, cutoff)
		if entering == none {
			return false
		}
		if !s.pivot(leaving, entering, excess > 0) {
			s.refactor()
			s.start()
		}
	}
	return false
}

// mostInfeasible returns the basic variable furthest outside its bounds, by
// Devex weights, and how far above (or, if negative, below) them it is.
func (s *simplex) mostInfeasible() (leaving int32, excess float64) {
	leaving = none
	var worst float64
	consider := func(v int32) {
		e := s.x[v]
		if e > 0 {
			e = max(e-s.upper[v], 0)
		}
		if e*e > primalTolerance*primalTolerance && e*e > worst*s.devex[v] {
			leaving, excess, worst = v, e, e*e/s.devex[v]
		}
	}
	for _, id := range s.variables {
		consider(id)
	}
	for row, place := range s.rowPlace {
		if place == none {
			consider(s.slacks + int32(row))
		}
	}
	return leaving, excess
}

// pivot moves the leaving variable to a bound and brings the entering one in.
// It reports false if the inverse has drifted and must be built again.
func (s *simplex) pivot(leaving, entering int32, toUpper bool) bool {
	clear(s.work)
	s.addColumn(entering, 1)
	s.express()
	var pivot, bound float64
	if leaving < s.slacks {
		pivot = s.column[s.place[leaving]]
	} else {
		pivot = s.work[leaving-s.slacks]
	}
	if !(math.Abs(pivot-s.alpha[entering]) <= 1e-6*math.Abs(pivot)) {
		return false
	}
	if toUpper {
		bound = s.upper[leaving]
	}
	step := (s.x[leaving] - bound) / pivot
	s.move(-step)
	s.x[entering] += step
	s.x[leaving] = bound

	weight := s.devex[leaving] / (pivot * pivot)
	for p, id := range s.variables {
		s.devex[id] = max(s.devex[id], s.column[p]*s.column[p]*weight)
	}
	devex := s.devex[s.slacks:]
	for row, amount := range s.work {
		if amount*amount*weight > devex[row] {
			devex[row] = amount * amount * weight
		}
	}
	s.devex[entering] = max(weight, 1)
	s.reduced[leaving] = -s.dot(s.duals, leaving) + s.cost[leaving]
	s.exchange(leaving, entering, pivot)
	return s.updates <= 2*refactorAfter
}
