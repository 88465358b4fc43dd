package native

import (
	"math"
	"slices"
)

// A snapshot is the state of a basis. Its zero value holds none.
type snapshot struct {
	// variables has the basic variable at each place. There is a place for each row.
	variables []int32
	// tight lists the rows whose slacks are not basic, and inverse has their columns
	// of the inverse, by place. Any other row's is 1 at its slack's place and
	// otherwise 0, so the work of a pivot follows the number of tight rows.
	tight   []int32
	inverse [][]float64
	// weights, by place, are the squared lengths of the inverse's rows.
	weights []float64
	// values, by place, are those at which the basic variables use up rest, which is
	// by row. It is the supply less what the other variables take.
	values, rest []float64
	// duals are by row, for the costs of the frame.
	duals []float64
	frame *frame
	// updates counts the pivots since the inverse was built afresh.
	updates int
	// used counts the basis's buffers that the snapshot may refer to.
	used int
}

func (s *snapshot) holdsBasis() bool { return len(s.variables) > 0 }

// set copies another snapshot, but shares the columns of its inverse.
func (s *snapshot) set(from *snapshot) {
	s.variables, s.tight = append(s.variables[:0], from.variables...), append(s.tight[:0], from.tight...)
	s.inverse, s.weights = append(s.inverse[:0], from.inverse...), append(s.weights[:0], from.weights...)
	s.values, s.rest = append(s.values[:0], from.values...), append(s.rest[:0], from.rest...)
	s.duals, s.frame, s.updates, s.used = append(s.duals[:0], from.duals...), from.frame, from.updates, from.used
}

// clone returns a copy that any worker can start from.
func (s *snapshot) clone() (c snapshot) {
	c.set(s)
	for t, column := range c.inverse {
		c.inverse[t] = slices.Clone(column)
	}
	c.used = 0
	return c
}

// A basis is the basis of the simplex, with its inverse. A node saves it for its
// children without copying the inverse: a pivot copies only the columns that it changes.
type basis struct {
	snapshot
	*matrix
	kernel *kernel
	// place is by variable, and is none unless that is basic. slot is by row, and
	// is its index in tight, or none.
	place, slot []int32
	// owned says of each column of the inverse that no saved snapshot shares it.
	owned []bool
	// buffers is a stack of memory for columns, which follows the search's path.
	// The first kept may be in saved snapshots, and spare lists later ones that are free again.
	buffers, spare [][]float64
	kept           int

	// pivotRow is by row, and column by place. changed lists where column is not 0.
	pivotRow, column []float64
	changed          []int32
	products         []float64
}

func newBasis(a *matrix, k *kernel) basis {
	b := basis{
		matrix: a, kernel: k, place: slices.Repeat([]int32{none}, len(a.columns)), slot: slices.Repeat([]int32{none}, a.rows),
	}
	b.variables, b.changed = make([]int32, a.rows), make([]int32, a.rows)
	for _, v := range []*[]float64{&b.weights, &b.values, &b.rest, &b.duals, &b.pivotRow, &b.column, &b.products} {
		*v = make([]float64, a.rows)
	}
	b.reset()
	return b
}

// reset makes every slack basic.
func (b *basis) reset() {
	b.index(false)
	for row := range b.variables {
		b.variables[row], b.weights[row] = b.slacks+int32(row), 1
	}
	b.tight, b.inverse, b.frame, b.updates, b.used = b.tight[:0], b.inverse[:0], nil, 0, b.kept
	b.index(true)
	b.share()
}

// index enters the basis in place and slot, or takes it out.
func (b *basis) index(enter bool) {
	hide := int32(none)
	if enter {
		hide = 0
	}
	for p, v := range b.variables {
		b.place[v] = int32(p) | hide
	}
	for t, row := range b.tight {
		b.slot[row] = int32(t) | hide
	}
}

// share gives up the right to change the present columns in place.
func (b *basis) share() {
	b.owned, b.spare, b.kept = append(b.owned[:0], make([]bool, len(b.tight))...), b.spare[:0], b.used
}

// savedEntries bounds the entries of inverses that one path keeps for backtracking.
const savedEntries = 4 << 20

// save leaves the snapshot empty if the path holds too much already.
func (b *basis) save(to *snapshot) {
	if to.variables = to.variables[:0]; b.used*b.rows <= savedEntries {
		to.set(&b.snapshot)
		b.share()
	}
}

// restore ends the life of every snapshot that was saved after this one.
func (b *basis) restore(from *snapshot) {
	b.index(false)
	b.set(from)
	b.index(true)
	b.share()
}

// buffer returns memory for a column.
func (b *basis) buffer() []float64 {
	if last := len(b.spare) - 1; last >= 0 {
		column := b.spare[last]
		b.spare = b.spare[:last]
		return column
	}
	if b.used++; b.used > len(b.buffers) {
		b.buffers = append(b.buffers, make([]float64, b.rows))
	}
	return b.buffers[b.used-1]
}

// addInverse adds a multiple of a row's column of the inverse to a vector, which is by place.
func (b *basis) addInverse(byPlace []float64, row int32, times float64) {
	if t := b.slot[row]; t == none {
		byPlace[b.place[b.slacks+row]] += times
	} else {
		b.kernel.addScaled(byPlace, byPlace, b.inverse[t], times)
	}
}

// negligible is the size under which a number is taken for rounding error.
const negligible = 1e-11

// express sets column to the variable's column in terms of the basis.
func (b *basis) express(v int32) {
	clear(b.column)
	for _, c := range b.columns[v] {
		b.addInverse(b.column, c.row, float64(c.amount))
	}
	changed, count := b.changed[:len(b.column)], 0
	for p, x := range b.column {
		changed[count] = int32(p)
		if math.Abs(x) > negligible {
			count++
		}
	}
	b.changed = changed[:count]
}

// findPivotRow sets pivotRow to the inverse's row for a place.
func (b *basis) findPivotRow(p int32) {
	clear(b.pivotRow)
	for t, row := range b.tight {
		b.pivotRow[row] = b.inverse[t][p]
	}
	if v := b.variables[p]; v >= b.slacks {
		b.pivotRow[v-b.slacks] = 1
	}
}

// sparseColumn is the ratio of places to changes from which a pivot is faster
// entry by entry than in vectors.
const sparseColumn = 8

// exchange brings the variable in at the place, given their pivotRow and column.
func (b *basis) exchange(p, entering int32) {
	leaving, pivot := b.variables[p], b.column[p]
	if row := leaving - b.slacks; row >= 0 {
		unit := b.buffer()
		clear(unit)
		unit[p], b.slot[row] = 1, int32(len(b.tight))
		b.tight, b.inverse, b.owned = append(b.tight, row), append(b.inverse, unit), append(b.owned, true)
	}
	// products gets each row of the inverse times the pivot row, for the weights.
	clear(b.products)
	var weight float64
	for t, row := range b.tight {
		x, old := b.pivotRow[row], b.inverse[t]
		if math.Abs(x) <= negligible {
			continue
		}
		if weight += x * x; !b.owned[t] {
			b.inverse[t], b.owned[t] = b.buffer(), true
		}
		b.eliminate(b.inverse[t], old, x, x/pivot)
		b.inverse[t][p] = x / pivot
	}
	for _, q := range b.changed {
		ratio := b.column[q] / pivot
		if b.weights[q] += ratio * (ratio*weight - 2*b.products[q]); b.weights[q] < leastWeight {
			b.weights[q] = leastWeight
		}
	}
	b.weights[p] = weight / (pivot * pivot)
	b.variables[p], b.place[leaving], b.place[entering] = entering, none, p
	if b.updates++; entering >= b.slacks {
		b.loosen(entering - b.slacks)
	}
}

// leastWeight keeps rounding error from making a weight vanish.
const leastWeight = 1e-4

// eliminate updates one column of the inverse, whose entry in the pivot row is x.
func (b *basis) eliminate(to, from []float64, x, times float64) {
	if len(b.changed)*sparseColumn > b.rows {
		b.kernel.addScaled(b.products, b.products, from, x)
		b.kernel.addScaled(to, from, b.column, -times)
		return
	}
	if &to[0] != &from[0] {
		copy(to, from)
	}
	for _, q := range b.changed {
		b.products[q] += x * to[q]
		to[q] -= times * b.column[q]
	}
}

// loosen drops the column of a row whose slack has become basic.
func (b *basis) loosen(row int32) {
	t, last := b.slot[row], len(b.tight)-1
	if b.owned[t] {
		b.spare = append(b.spare, b.inverse[t])
	}
	b.tight[t], b.inverse[t], b.owned[t] = b.tight[last], b.inverse[last], b.owned[last]
	b.slot[b.tight[t]] = t
	b.slot[row], b.duals[row] = none, 0
	b.tight, b.inverse, b.owned = b.tight[:last], b.inverse[:last], b.owned[:last]
}

// refactor builds the inverse afresh, leaving out any option that depends on the others.
func (b *basis) refactor() {
	variables, rows := slices.Clone(b.variables), slices.Clone(b.tight)
	b.reset()
	for _, v := range variables {
		if v >= b.slacks {
			continue
		}
		b.express(v)
		best, size := int32(none), pivotTolerance
		for _, row := range rows {
			if p := b.place[b.slacks+row]; p != none && math.Abs(b.column[p]) > size {
				best, size = p, math.Abs(b.column[p])
			}
		}
		if best != none {
			b.findPivotRow(best)
			b.exchange(best, v)
		}
	}
	b.updates = 0
}
