package native

import (
	"math"
	"math/bits"
	"slices"
)

// A matrix holds the constraints of the linear relaxation. It has a row for each
// product that could run out, and one for each bidder that must choose among
// packages, whose slack is the bidder's empty option. Leaving out the other rows
// makes a market of many one-bid bidders several times smaller.
type matrix struct {
	rows int
	// productRow and bidderRow hold none where there is no row.
	productRow, bidderRow []int32
	// scale is by product. It is a power of two that brings the row's largest
	// quantity near 1, so that one tolerance suits every row.
	scale []float64
	// columns is by variable: the options by id, and from slacks on the rows' slacks.
	columns [][]coefficient
	slacks  int32
	// meanColumn is about the length of an option's column.
	meanColumn int
}

type coefficient struct {
	row    int32
	amount float32
}

func newMatrix(m *model) *matrix {
	products := len(m.problem.Supply)
	a := &matrix{slacks: m.filler, scale: make([]float64, products), columns: make([][]coefficient, m.filler)}
	newRow := func(needed bool) int32 {
		if !needed {
			return none
		}
		a.rows++
		return int32(a.rows - 1)
	}
	demand, largest := m.demands()
	for i, supply := range m.problem.Supply {
		a.productRow = append(a.productRow, newRow(demand[i] > int64(supply)))
		a.scale[i] = math.Ldexp(1, 1-bits.Len32(uint32(largest[i])))
	}
	size := int(m.filler)
	for _, lots := range m.lots {
		size += len(lots)
	}
	a.meanColumn = size / len(m.lots)
	// One array keeps the columns together in the cache.
	all := make([]coefficient, 0, size)
	for g, empty := range m.empty {
		a.bidderRow = append(a.bidderRow, newRow(empty == none || m.first[g+1]-m.first[g] > 2))
		for id := m.first[g]; id < m.first[g+1]; id++ {
			start := len(all)
			for _, lot := range m.lots[id] {
				all = append(all, coefficient{a.productRow[lot.Product], float32(float64(lot.Quantity) * a.scale[lot.Product])})
			}
			all = append(all, coefficient{a.bidderRow[g], 1})
			all = all[:start+len(slices.DeleteFunc(all[start:], func(c coefficient) bool { return c.row == none }))]
			a.columns[id] = all[start:]
		}
	}
	for row := range int32(a.rows) {
		a.columns = append(a.columns, []coefficient{{row, 1}})
	}
	return a
}

// demands returns, by product, the most that all bidders could want together,
// and the most in any one option.
func (m *model) demands() (total []int64, largest []int32) {
	total, largest = make([]int64, len(m.problem.Supply)), make([]int32, len(m.problem.Supply))
	most := make([]int32, len(m.problem.Supply))
	for g := range m.empty {
		options := m.lots[m.first[g]:m.first[g+1]]
		for _, lots := range options {
			for _, lot := range lots {
				if more := lot.Quantity - most[lot.Product]; more > 0 {
					total[lot.Product], most[lot.Product] = total[lot.Product]+int64(more), lot.Quantity
					largest[lot.Product] = max(largest[lot.Product], lot.Quantity)
				}
			}
		}
		clear(most)
	}
	return total, largest
}

// dot multiplies a vector, which is by row, and a variable's column.
func (a *matrix) dot(byRow []float64, v int32) (sum float64) {
	for _, c := range a.columns[v] {
		sum += byRow[c.row] * float64(c.amount)
	}
	return sum
}

// addColumn adds a multiple of a variable's column to a vector, which is by row.
func (a *matrix) addColumn(byRow []float64, v int32, times float64) {
	for _, c := range a.columns[v] {
		byRow[c.row] += times * float64(c.amount)
	}
}
