// Package mip describes integer programs, and writes them in the LP and MPS
// formats that general solvers read.
package mip

import (
	"fmt"
	"math"
	"strconv"
)

// Model maximises a linear function of bounded integers.
type Model struct {
	// Notes become comments at the head of the file. They are ASCII.
	Notes     []string
	Variables []Variable
	Rows      []Row
	// Shift divides every cost by 2^Shift, which loses no digit in a double.
	Shift int
}

// Variable is an integer from 0 to Upper.
type Variable struct {
	// Name is made of ASCII letters, digits and underscores, as a row's is.
	Name  string
	Upper int64
	// Cost is its coefficient in the objective, at most 2^53 in size.
	Cost int64
}

// Row says that its terms add up to at most Bound, or to exactly Bound.
type Row struct {
	Name string
	// Terms holds at least one term, and no variable twice.
	Terms []Term
	Bound int64
	Exact bool
}

// Term is a multiple of the variable with the given index.
type Term struct {
	Variable    int
	Coefficient int64
}

// Check reports, without any tolerance, a bound or a row that the point breaks.
func (m *Model) Check(point []int64) error {
	for i, v := range m.Variables {
		if point[i] < 0 || point[i] > v.Upper {
			return fmt.Errorf("variable %s is out of its bounds", v.Name)
		}
	}
	for _, row := range m.Rows {
		if sum := Sum(row.Terms, point); sum > row.Bound || row.Exact && sum < row.Bound {
			return fmt.Errorf("row %s does not hold", row.Name)
		}
	}
	return nil
}

// Sum evaluates the terms at a point.
func Sum(terms []Term, point []int64) (sum int64) {
	for _, term := range terms {
		sum += term.Coefficient * point[term.Variable]
	}
	return sum
}

// Objective evaluates the objective at a point, before the shift.
func (m *Model) Objective(point []int64) (sum int64) {
	for i, v := range m.Variables {
		sum += v.Cost * point[i]
	}
	return sum
}

func (m *Model) formatCost(cost int64) string {
	return strconv.FormatFloat(math.Ldexp(float64(cost), -m.Shift), 'f', -1, 64)
}
