// Package exact finds core prices in exact arithmetic: the least revenue that
// no known coalition blocks (equation 15), and at that revenue the prices
// nearest to a reference, such as Vickrey's (equations 16 to 19).
//
// The two programs are solved as one: minimise M·Σx + ½·Σ(x-t)²/w, where M is
// a symbol larger than any number, or 0 if the total need not be least. The method is Goldfarb and Idnani's dual
// active set. It takes in one violated constraint at a time, so a new row
// costs only the few steps that it causes. Each constraint taken in raises the
// objective strictly, so no active set recurs, however degenerate the rows.
package exact

import (
	"context"
	"fmt"
	"math/big"
	"slices"
)

// Core holds the constraints on x, where x[j] is winner j's price less the
// lowest that it can have. It is not safe for concurrent use.
type Core struct {
	room, targets []big.Int
	leastTotal    bool
	// weights are divided by unit, their common factor, to keep numbers short.
	weights []big.Int
	unit    big.Int
	rows    []row

	activeSet
}

// row says that the payers' x add up to at least the amount.
type row struct {
	// payers are in order, and leave out winners with no room.
	payers []int
	amount *big.Int
}

// Solution is the optimum and the proof that it is one.
type Solution struct {
	// Total is the sum of X.
	Total *big.Rat
	// X has the least sum of (x - target)²/weight, among the points of the least
	// total if that is asked for.
	X []*big.Rat
	// Numerators over Denominator are X again, not in lowest terms.
	Numerators  []big.Int
	Denominator *big.Int
	// Duals prove that Total is least, and are 0 if it need not be. There is one
	// per row, none is negative, and
	//
	//	Total = Σ Duals[r]·amount[r] − Σ room[j]·max(0, Σ{r with j} Duals[r] − 1).
	Duals []*big.Rat
	// Multipliers and TotalMultiplier prove X. There is a multiplier per row,
	// none is negative, those of slack rows are 0, and
	//
	//	X[j] = clamp(target[j] + weight[j]·(Σ{r with j} Multipliers[r] − TotalMultiplier), 0, room[j]).
	Multipliers     []*big.Rat
	TotalMultiplier *big.Rat
}

// Payer describes one winner: 0 ≤ x ≤ Room, and x should be near Target, which
// is at most Room. Weight is positive.
type Payer struct{ Room, Target, Weight int64 }

// NewCore starts with no rows. With leastTotal, the sum of x comes before its
// distance from the targets.
func NewCore(payers []Payer, leastTotal bool) *Core {
	n := len(payers)
	c := &Core{room: make([]big.Int, n), targets: make([]big.Int, n), weights: make([]big.Int, n), leastTotal: leastTotal}
	for j, payer := range payers {
		c.room[j].SetInt64(payer.Room)
		c.targets[j].SetInt64(payer.Target)
		c.unit.GCD(nil, nil, &c.unit, c.weights[j].SetInt64(payer.Weight))
	}
	if n == 0 {
		c.unit.SetInt64(1)
	}
	for j := range c.weights {
		c.weights[j].Quo(&c.weights[j], &c.unit)
	}
	c.start()
	return c
}

// Require adds a row: the payers' x add up to at least the amount. It must
// hold when x is the room. It may be redundant.
func (c *Core) Require(payers []int, amount int64) {
	payers = slices.Compact(slices.Sorted(slices.Values(payers)))
	payers = slices.DeleteFunc(payers, func(j int) bool { return c.room[j].Sign() == 0 })
	c.rows = append(c.rows, row{payers, big.NewInt(amount)})
}

// Solve returns the optimum under the rows so far, after checking its proof.
// It carries on from where the last call ended, even one that was cancelled.
func (c *Core) Solve(ctx context.Context) (Solution, error) {
	if err := c.optimise(ctx); err != nil {
		return Solution{}, err
	}
	proof := c.certificate()
	if err := c.check(proof); err != nil {
		return Solution{}, fmt.Errorf("the core prices failed their own check: %w", err)
	}
	scaled := new(big.Int).Mul(proof.denominator, &c.unit)
	return Solution{
		Total:           new(big.Rat).SetFrac(sum(proof.x), proof.denominator),
		X:               fractions(proof.x, proof.denominator),
		Numerators:      proof.x,
		Denominator:     new(big.Int).Set(proof.denominator),
		Duals:           fractions(proof.duals, proof.denominator),
		Multipliers:     fractions(proof.multipliers, scaled),
		TotalMultiplier: new(big.Rat).SetFrac(proof.totalMultiplier, scaled),
	}, nil
}

func fractions(numerators []big.Int, denominator *big.Int) []*big.Rat {
	out := make([]*big.Rat, len(numerators))
	for i := range numerators {
		out[i] = new(big.Rat).SetFrac(&numerators[i], denominator)
	}
	return out
}

func sum(terms []big.Int) *big.Int {
	total := new(big.Int)
	for i := range terms {
		total.Add(total, &terms[i])
	}
	return total
}

// sumOver sets z to the sum of the terms at the given indices.
func sumOver(z *big.Int, terms []big.Int, indices []int) *big.Int {
	z.SetInt64(0)
	for _, j := range indices {
		z.Add(z, &terms[j])
	}
	return z
}

// zeros returns n zeros, reusing the memory of v and of its elements.
func zeros(v []big.Int, n int) []big.Int {
	v = slices.Grow(v[:0], n)[:n]
	for i := range v {
		v[i].SetInt64(0)
	}
	return v
}
