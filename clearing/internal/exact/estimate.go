package exact

import (
	"context"
	"math"
	"slices"
)

// An Estimate solves the same program as a [Core], by the same method, in floating point. It is far
// faster and promises nothing, so it only serves to choose the rows that a Core is given.
//
// Every product is converted before it is added. That keeps a compiler from fusing the two
// operations, so all machines get the same numbers.
type Estimate struct {
	// X is the optimum after a Solve that succeeds.
	X []float64
	// Tolerance is the violation that counts as rounding error.
	Tolerance float64

	// mobility is the weight of a free winner, and 0 for a held one.
	room, weights, mobility []float64
	rows                    []estimatedRow
	// held and tight are as in an activeSet. pressures are the multipliers of the bounds, by winner,
	// and multipliers those of the tight rows.
	held                   []kind
	tight                  []int
	pressures, multipliers []float64
	// inverse is that of A·W·Aᵀ, as in an activeSet.
	inverse [][]float64

	// As the entering constraint's multiplier rises by 1, those of the tight rows fall by relief.
	// force is what then remains on each winner.
	force, relief []float64
	// solved is scratch space.
	solved []float64
}

type estimatedRow struct {
	payers []int
	amount float64
	tight  bool
}

const (
	// totalFirst makes M large enough to put the total first, and leaves some precision for the distance.
	totalFirst = 1 << 20
	// precision is the part of a quantity that may be rounding error.
	precision = 1.0 / (1 << 30)
	// dependent is the part of its curvature that rounding error may leave a dependent constraint.
	dependent = 1.0 / (1 << 40)
)

// NewEstimate starts with no rows. Its arguments are those of [NewCore].
func NewEstimate(payers []Payer, leastTotal bool) *Estimate {
	n := len(payers)
	e := &Estimate{
		X: make([]float64, n), held: make([]kind, n), mobility: make([]float64, n),
		pressures: make([]float64, n), force: make([]float64, n),
	}
	var m float64
	for _, payer := range payers {
		room, weight := float64(payer.Room), float64(payer.Weight)
		e.room, e.weights = append(e.room, room), append(e.weights, weight)
		e.Tolerance = max(e.Tolerance, room*precision)
		if leastTotal {
			m = max(m, (room+math.Abs(float64(payer.Target)))/weight*totalFirst)
		}
	}
	for j, payer := range payers {
		if pressure := m - float64(payer.Target)/e.weights[j]; pressure >= 0 {
			e.held[j], e.pressures[j] = floor, pressure
		} else {
			e.X[j], e.mobility[j] = float64(payer.Target), e.weights[j]
		}
	}
	return e
}

// Require adds a row, as [Core.Require] does. No payer may be listed twice.
func (e *Estimate) Require(payers []int, amount int64) {
	payers = slices.DeleteFunc(slices.Clone(payers), func(j int) bool { return e.room[j] == 0 })
	e.rows = append(e.rows, estimatedRow{payers: payers, amount: float64(amount)})
}

// Tight lists the rows that hold X where it is.
func (e *Estimate) Tight() []int { return slices.Sorted(slices.Values(e.tight)) }

// Solve moves X to the optimum under the rows so far. It reports false if the context has
// ended, or if rounding errors have taken over. The Estimate is then of no further use.
func (e *Estimate) Solve(ctx context.Context) bool {
	// Exact arithmetic cannot cycle, but this can.
	steps := 20 * (len(e.X) + len(e.rows) + 1)
	for corrected := false; ctx.Err() == nil && steps > 0; {
		switch entering, violation := e.mostViolated(); {
		case entering.kind != none:
			taken, ok := e.takeIn(entering, violation)
			if !ok {
				return false
			}
			steps, corrected = steps-taken, false
		case corrected:
			return true
		case !e.correct():
			return false
		default:
			corrected = true
		}
	}
	return false
}

// takeIn raises a violated constraint's multiplier until it holds, and releases those that are no
// longer needed on the way. It fails if nothing can make it hold.
func (e *Estimate) takeIn(entering constraint, violation float64) (steps int, ok bool) {
	for multiplier := 0.0; ; {
		steps++
		curvature := e.push(entering)
		leaving, step := e.firstToVanish()
		if curvature > 0 && violation/curvature <= step {
			e.advance(violation/curvature, true)
			e.activate(entering, multiplier+violation/curvature, curvature)
			return steps, true
		}
		if leaving.kind == none {
			return steps, false
		}
		e.advance(step, curvature > 0)
		e.release(leaving)
		multiplier, violation = multiplier+step, violation-float64(step*curvature)
	}
}

func (e *Estimate) mostViolated() (worst constraint, most float64) {
	most = e.Tolerance
	consider := func(con constraint, violation float64) {
		if violation > most {
			worst, most = con, violation
		}
	}
	for j, x := range e.X {
		consider(constraint{floor, j}, -x)
		consider(constraint{ceiling, j}, x-e.room[j])
	}
	for r := range e.rows {
		if row := &e.rows[r]; !row.tight {
			consider(constraint{revenue, r}, row.amount-addUp(e.X, row.payers))
		}
	}
	return worst, most
}

func addUp(terms []float64, indices []int) (total float64) {
	for _, j := range indices {
		total += terms[j]
	}
	return total
}

// push sets force and relief for an entering constraint, and returns the rate at which its
// violation then falls. That is 0 if the constraint depends on the active ones.
func (e *Estimate) push(con constraint) (curvature float64) {
	clear(e.force)
	switch con.kind {
	case floor:
		e.force[con.index] = 1
	case ceiling:
		e.force[con.index] = -1
	default:
		for _, j := range e.rows[con.index].payers {
			e.force[j] = 1
		}
	}
	alone := e.energy()
	e.relief = zeroed(e.relief, len(e.tight))
	// The second pass takes out what rounding errors in the inverse have left.
	for range 2 {
		e.solveTight(func(row *estimatedRow) (moved float64) {
			for _, j := range row.payers {
				moved += float64(e.force[j] * e.mobility[j])
			}
			return moved
		})
		e.relieve()
		addScaled(e.relief, e.solved, 1)
	}
	if curvature = e.energy(); curvature <= alone*dependent {
		return 0
	}
	return curvature
}

func zeroed(v []float64, n int) []float64 { return append(v[:0], make([]float64, n)...) }

// energy is the sum of weight·force² over the free winners.
func (e *Estimate) energy() (total float64) {
	for j, force := range e.force {
		total += float64(force * force * e.mobility[j])
	}
	return total
}

// solveTight sets solved to the inverse times a vector, which has an entry for each tight row.
func (e *Estimate) solveTight(entry func(*estimatedRow) float64) {
	e.solved = zeroed(e.solved, len(e.tight))
	for i, r := range e.tight {
		addScaled(e.solved, e.inverse[i], entry(&e.rows[r]))
	}
}

// relieve takes each tight row's entry in solved off the force on its payers.
func (e *Estimate) relieve() {
	for i, r := range e.tight {
		for _, j := range e.rows[r].payers {
			e.force[j] -= e.solved[i]
		}
	}
}

func addScaled(to, from []float64, scale float64) {
	if scale != 0 {
		for i, x := range from[:len(to)] {
			to[i] += float64(x * scale)
		}
	}
}

// fall is the rate at which a held winner's pressure falls.
func (e *Estimate) fall(j int) float64 {
	if e.held[j] == ceiling {
		return -e.force[j]
	}
	return e.force[j]
}

// firstToVanish returns the active constraint whose multiplier reaches zero first, and when.
func (e *Estimate) firstToVanish() (first constraint, step float64) {
	step = math.Inf(1)
	consider := func(con constraint, multiplier, rate float64) {
		if rate > 64*precision && max(multiplier, 0)/rate < step {
			first, step = con, max(multiplier, 0)/rate
		}
	}
	for j, bound := range e.held {
		if bound != none {
			consider(constraint{bound, j}, e.pressures[j], e.fall(j))
		}
	}
	for i, r := range e.tight {
		consider(constraint{revenue, r}, e.multipliers[i], e.relief[i])
	}
	return first, step
}

// advance raises the entering constraint's multiplier by the step.
func (e *Estimate) advance(step float64, movesX bool) {
	addScaled(e.multipliers, e.relief, -step)
	for j, bound := range e.held {
		if bound != none {
			e.pressures[j] -= float64(step * e.fall(j))
		} else if movesX {
			e.X[j] += float64(step * e.force[j] * e.weights[j])
		}
	}
}

// update adds scale·v·vᵀ to the inverse.
func (e *Estimate) update(scale float64, v []float64) {
	for i, entries := range e.inverse {
		addScaled(entries, v, scale*v[i])
	}
}

func (e *Estimate) activate(con constraint, multiplier, curvature float64) {
	e.update(1/curvature, e.relief)
	if j := con.index; con.kind != revenue {
		if e.held[j], e.pressures[j], e.mobility[j], e.X[j] = con.kind, multiplier, 0, 0; con.kind == ceiling {
			e.X[j] = e.room[j]
		}
		return
	}
	last := make([]float64, len(e.tight), len(e.tight)+1)
	for i := range last {
		last[i] = -e.relief[i] / curvature
		e.inverse[i] = append(e.inverse[i], last[i])
	}
	e.inverse = append(e.inverse, append(last, 1/curvature))
	e.tight, e.multipliers, e.rows[con.index].tight = append(e.tight, con.index), append(e.multipliers, multiplier), true
}

func (e *Estimate) release(con constraint) {
	if j := con.index; con.kind != revenue {
		pays := func(row *estimatedRow) float64 {
			if slices.Contains(row.payers, j) {
				return 1
			}
			return 0
		}
		e.solveTight(pays)
		divisor := 1 / e.weights[j]
		for i, r := range e.tight {
			divisor += float64(e.solved[i] * pays(&e.rows[r]))
		}
		e.update(-1/divisor, e.solved)
		e.held[j], e.mobility[j] = none, e.weights[j]
		return
	}
	p := slices.Index(e.tight, con.index)
	copy(e.solved, e.inverse[p])
	e.update(-1/e.solved[p], e.solved)
	e.inverse = slices.Delete(e.inverse, p, p+1)
	for i := range e.inverse {
		e.inverse[i] = slices.Delete(e.inverse[i], p, p+1)
	}
	e.tight, e.multipliers = slices.Delete(e.tight, p, p+1), slices.Delete(e.multipliers, p, p+1)
	e.rows[con.index].tight = false
}

// correct moves X back onto the tight rows, from which rounding has made it drift, and reports
// whether that has worked.
func (e *Estimate) correct() bool {
	excess := func(row *estimatedRow) float64 { return addUp(e.X, row.payers) - row.amount }
	clear(e.force)
	e.solveTight(excess)
	e.relieve()
	for j, force := range e.force {
		e.X[j] += float64(force * e.mobility[j])
	}
	return !slices.ContainsFunc(e.tight, func(r int) bool { return !(math.Abs(excess(&e.rows[r])) <= e.Tolerance) })
}
