package highs

import (
	"context"
	"errors"
	"fmt"
	"math"
	"math/big"

	"github.com/coreclock/coreclock/clearing/internal/mip"
	"github.com/coreclock/coreclock/clearing/internal/wdp"
)

// HiGHS has absolute tolerances near 1e-6, and doubles hold 53 bits.
const (
	// An objective has at most longBits bits, and is scaled to at most
	// scaledBits before the point. One unit is then 30 times the tolerance,
	// and the tolerance 500 times the rounding error.
	longBits, scaledBits = 38, 23
	// After a failed check it has at most shortBits, and a row's coefficients
	// always have at most rowBits. Variables that are integers only within
	// tolerance then cannot move either by a unit.
	shortBits, rowBits = 18, 12
)

var errPrecision = errors.New("HiGHS cannot tell the amounts apart")

// maximise moves the point to a maximum of f, however long f's coefficients.
//
// An f that is too long is rounded up, which brackets its maximum. Rows then
// pin its leading digits to that bracket, and what is left of f is maximised.
// The last such remainder is returned: it ranks the solutions as f does.
func (p *program) maximise(ctx context.Context, f linear) (linear, error) {
	unit, bits := big.NewInt(1), longBits
	for {
		var factor *big.Int
		f, factor = f.lowestTerms()
		unit.Mul(unit, factor)
		if _, most := p.extent(f); p.point != nil && f.at(p.point).Cmp(most) == 0 {
			return f, nil
		}

		length := p.length(f)
		step := power(max(0, length-bits))
		rounded := f.each(func(c *big.Int) *big.Int { return ceilDiv(c, step) })
		err := p.solve(ctx, rounded, max(0, min(length, bits)-scaledBits))
		if stop, ok := errors.AsType[*interruption](err); ok {
			stop.gap = p.gap(f, stop.gap, step, unit)
		}
		switch {
		case errors.Is(err, errPrecision) && min(length, bits) > shortBits:
			bits = shortBits
			continue
		case err != nil:
			return nil, err
		case p.length(f) > length && p.length(rounded) > longBits+1:
			continue // The maximum is far longer than the start suggested.
		}

		least, most := f.at(p.point), rounded.at(p.point)
		if most.Mul(most, step); !p.mayTakeValue(f, least, most) {
			return f, nil
		}
		length = p.length(f)
		if f = p.confine(f, least, most, max(step.BitLen(), rowBits)); p.length(f) >= length {
			return nil, fmt.Errorf("%w: too many bidders' amounts add up to too many digits", errPrecision)
		}
	}
}

// length is the number of bits in f's coefficients or in its value at the point.
func (p *program) length(f linear) int {
	if p.point == nil {
		return f.bits()
	}
	return max(f.bits(), f.at(p.point).BitLen())
}

// gap bounds by how many units the best solution seen falls short of f's
// maximum, given the solver's own gap in steps, if it had one.
func (p *program) gap(f linear, steps, step, unit *big.Int) *big.Int {
	least, gap := p.extent(f)
	if p.point != nil {
		least = f.at(p.point)
	} else if steps == nil {
		return nil
	}
	gap.Sub(gap, least)
	if steps != nil {
		// Rounding added less than a step for each unit of each variable.
		_, units := p.extent(f.each(func(*big.Int) *big.Int { return big.NewInt(1) }))
		if steps.Add(steps, units).Mul(steps, step).Cmp(gap) < 0 {
			gap = steps
		}
	}
	return gap.Mul(gap, unit)
}

// solve has HiGHS maximise a short objective, and checks the answer in integers.
func (p *program) solve(ctx context.Context, objective linear, shift int) error {
	m := &p.model
	m.Shift = shift
	for i := range m.Variables {
		if m.Variables[i].Cost = 0; i < len(objective) {
			m.Variables[i].Cost = objective[i].Int64()
		}
	}
	answer, err := p.solver.run(ctx, m, p.point, p.threads)
	if errors.Is(err, wdp.ErrInfeasible) && p.point != nil {
		return fmt.Errorf("%w: it finds no solution to a program that has one", errPrecision)
	} else if err != nil {
		return err
	}

	point := make([]int64, len(answer))
	var drift float64
	for i, value := range answer {
		whole := math.Round(value)
		if !(math.Abs(value-whole) < 1e-4) {
			return fmt.Errorf("%w: variable %s is not an integer", errPrecision, m.Variables[i].Name)
		}
		point[i] = int64(whole)
		drift += (value - whole) * float64(m.Variables[i].Cost)
	}
	if err := m.Check(point); err != nil {
		return fmt.Errorf("%w: in its answer %w", errPrecision, err)
	}
	if drift > 0.5 {
		// It then ruled out rivals against a value that no allocation has.
		return fmt.Errorf("%w: its answer owes part of its value to tolerances", errPrecision)
	}
	if p.point != nil && m.Objective(point) < m.Objective(p.point) {
		return fmt.Errorf("%w: its optimum is worse than a known solution", errPrecision)
	}
	p.point = point
	return nil
}

// mayTakeValue reports false if f has no value above least and up to most.
// Reduced bids of one bidder differ by whole amounts, so modulo that amount f
// takes few values, and a bracket much narrower than it seldom holds a second.
func (p *program) mayTakeValue(f linear, least, most *big.Int) bool {
	const mostResidues = 1 << 14
	width := new(big.Int).Sub(most, least)
	if width.Sign() == 0 {
		return false
	}
	// Each bidder adds 0 or its offset, and any multiple of the modulus.
	var offsets []*big.Int
	modulus := new(big.Int)
	for _, g := range p.bidders() {
		var offset *big.Int
		for _, c := range f[g.from:g.to] {
			if c.Sign() != 0 && offset == nil {
				offset = c
				offsets = append(offsets, c)
			} else if c.Sign() != 0 {
				modulus.GCD(nil, nil, modulus, new(big.Int).Sub(c, offset))
			}
		}
	}
	for _, c := range f[len(p.options):] {
		modulus.GCD(nil, nil, modulus, c)
	}
	if modulus.Cmp(width) <= 0 {
		return true
	}
	// Residues are counted from least.
	residues := []*big.Int{new(big.Int).Mod(new(big.Int).Neg(least), modulus)}
	seen := map[string]bool{string(residues[0].Bytes()): true}
	for _, offset := range offsets {
		for _, residue := range residues {
			next := new(big.Int).Add(residue, offset)
			if key := string(next.Mod(next, modulus).Bytes()); !seen[key] {
				seen[key], residues = true, append(residues, next)
			}
		}
		if len(residues) > mostResidues {
			return true
		}
	}
	for _, residue := range residues {
		if residue.Sign() > 0 && residue.Cmp(width) <= 0 {
			return true
		}
	}
	return false
}

// confine writes f in digits, as in long addition: a row for each leading
// digit, and a helper variable for the carry. It returns the remainder, whose
// coefficients have at most the given bits. The rows admit every solution at
// which f is from least to most, and there f and the remainder differ by a constant.
func (p *program) confine(f linear, least, most *big.Int, bits int) linear {
	below, above := new(big.Int).Sub(f.at(p.point), least), new(big.Int).Sub(most, f.at(p.point))
	for f.bits() > bits {
		place := power(f.bits() - rowBits)
		digits := f.each(func(c *big.Int) *big.Int { return new(big.Int).Div(c, place) }).terms()
		rest := f.each(func(c *big.Int) *big.Int { return new(big.Int).Mod(c, place) })

		// The digits' sum can leave its value at the point only as far as the
		// bracket and the rest make up for.
		restLeast, restMost := p.extent(rest)
		here := rest.at(p.point)
		down := restMost.Sub(restMost, here).Add(restMost, below).Div(restMost, place).Int64()
		up := restLeast.Sub(here, restLeast).Add(restLeast, above).Div(restLeast, place).Int64()

		bound := mip.Sum(digits, p.point) - down
		carry := p.addHelper(down+up, down)
		p.addRow(mip.Row{Terms: append(digits, mip.Term{Variable: carry, Coefficient: -1}), Bound: bound, Exact: true})
		f = rest.with(carry, place)
	}
	return f
}

// hold keeps f at its maximum, which the point reaches, in all later solves.
// As one row with long coefficients, that would hold only within tolerance.
func (p *program) hold(f linear) {
	best := f.at(p.point)
	terms := p.confine(f, best, best, rowBits).each(func(c *big.Int) *big.Int { return new(big.Int).Neg(c) }).terms()
	p.addRow(mip.Row{Terms: terms, Bound: mip.Sum(terms, p.point)})
}

func power(bits int) *big.Int { return new(big.Int).Lsh(big.NewInt(1), uint(bits)) }

// ceilDiv divides by a positive number, and rounds up.
func ceilDiv(n, by *big.Int) *big.Int {
	q := new(big.Int).Neg(n)
	return q.Neg(q.Div(q, by))
}
