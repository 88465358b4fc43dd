package native

import (
	"math"
	"slices"
)

// A basis is the basis of the simplex. Most basic variables are slacks, so it
// keeps only the square part that matters: the basic options against the rows
// whose slacks are not basic. Its size then follows the number of products, not
// of bidders.
type basis struct {
	// variables and rows are the same length. inverse[p*stride+t] belongs to
	// variables[p] and rows[t].
	variables, rows []int32
	inverse         []float64
	stride          int
	// place is each option's index in variables, and rowPlace each row's in
	// rows, or none.
	place, rowPlace []int32
	// updates counts the pivots since the inverse was built afresh.
	updates int
}

// A savedBasis lets a basis return to an earlier state. The zero value holds none.
type savedBasis struct {
	valid           bool
	variables, rows []int32
	inverse         []float64
	updates         int
}

func (s savedBasis) clone() savedBasis {
	return savedBasis{s.valid, slices.Clone(s.variables), slices.Clone(s.rows), slices.Clone(s.inverse), s.updates}
}

func (b *basis) line(p int) []float64 { return b.inverse[p*b.stride:][:len(b.rows)] }

func (b *basis) clear() {
	for p, id := range b.variables {
		b.place[id], b.rowPlace[b.rows[p]] = none, none
	}
	b.variables, b.rows, b.updates = b.variables[:0], b.rows[:0], 0
}

// reserve makes room for a basis of the given size.
func (b *basis) reserve(size int) {
	if size <= b.stride {
		return
	}
	stride := size + size/2 + 8
	inverse := make([]float64, stride*stride)
	for p := range b.variables {
		copy(inverse[p*stride:], b.line(p))
	}
	b.inverse, b.stride = inverse, stride
}

func (b *basis) save(s *savedBasis) {
	s.valid, s.updates = true, b.updates
	s.variables, s.rows = append(s.variables[:0], b.variables...), append(s.rows[:0], b.rows...)
	s.inverse = s.inverse[:0]
	for p := range b.variables {
		s.inverse = append(s.inverse, b.line(p)...)
	}
}

func (b *basis) restore(s *savedBasis) {
	b.clear()
	size := len(s.rows)
	b.reserve(size)
	b.variables, b.rows, b.updates = append(b.variables, s.variables...), append(b.rows, s.rows...), s.updates
	for p, id := range b.variables {
		b.place[id], b.rowPlace[b.rows[p]] = int32(p), int32(p)
		copy(b.line(p), s.inverse[p*size:])
	}
}

// grow brings a row whose slack is basic into the square part, and returns the
// slack's place. The weights are the slack's row of the full inverse, by row.
func (b *basis) grow(row int32, weights []float64) int {
	p := len(b.rows)
	b.reserve(p + 1)
	b.variables, b.rows, b.rowPlace[row] = append(b.variables, none), append(b.rows, row), int32(p)
	for t, r := range b.rows {
		b.inverse[t*b.stride+p] = 0
		b.inverse[p*b.stride+t] = weights[r]
	}
	return p
}

// shrink removes place p, where the row's slack has just become basic.
func (b *basis) shrink(p int, row int32) {
	last, t := len(b.rows)-1, int(b.rowPlace[row])
	if p != last {
		copy(b.line(p), b.line(last))
		b.variables[p] = b.variables[last]
		b.place[b.variables[p]] = int32(p)
	}
	for q := range last {
		b.inverse[q*b.stride+t] = b.inverse[q*b.stride+last]
	}
	b.rows[t] = b.rows[last]
	b.rowPlace[b.rows[t]] = int32(t)
	b.rowPlace[row] = none
	b.variables, b.rows = b.variables[:last], b.rows[:last]
}

// negligible is the size under which a number is taken for rounding error.
const negligible = 1e-11

// eliminate pivots on place p. The column is the entering variable's, by place,
// and pivot is its entry for p.
func (b *basis) eliminate(k *kernel, p int, column []float64, pivot float64) {
	line := b.line(p)
	for t, x := range line {
		if line[t] = x / pivot; math.Abs(x) < negligible {
			line[t] = 0
		}
	}
	for q, factor := range column {
		if q != p && factor != 0 {
			k.addScaled(b.line(q), line, -factor)
		}
	}
	if id := b.variables[p]; id != none {
		b.place[id] = none
	}
	b.updates++
}
