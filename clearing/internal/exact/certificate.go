package exact

import (
	"errors"
	"fmt"
	"math/big"
)

// certificate is a Solution over one denominator, for the reduced weights.
type certificate struct {
	denominator, totalMultiplier *big.Int
	x, duals, multipliers        []big.Int
}

// certificate reads the proof off the optimal active set. The coefficients of
// M are the duals of the linear program, and any M that leaves no multiplier
// negative serves as the multiplier of the total.
func (c *Core) certificate() certificate {
	var m, slope, enough big.Int
	for _, con := range c.active() {
		if c.strain(&slope, con, &c.infinite).Sign() > 0 {
			enough.Div(c.strain(&enough, con, &c.finite), &slope)
			if enough.Neg(&enough).Cmp(&m) > 0 {
				m.Set(&enough)
			}
		}
	}
	proof := certificate{
		denominator:     &c.gram.det,
		totalMultiplier: new(big.Int).Mul(&m, &c.gram.det),
		x:               make([]big.Int, len(c.room)),
		duals:           make([]big.Int, len(c.rows)),
		multipliers:     make([]big.Int, len(c.rows)),
	}
	for j, bound := range c.held {
		switch bound {
		case none:
			proof.x[j].Set(&c.finite.wanted[j])
		case ceiling:
			proof.x[j].Mul(&c.room[j], &c.gram.det)
		}
	}
	for i, r := range c.tight {
		proof.duals[r].Set(&c.infinite.multipliers[i])
		multiplier := proof.multipliers[r].Mul(&m, &proof.duals[r])
		multiplier.Add(multiplier, &c.finite.multipliers[i])
	}
	return proof
}

// check tests the conditions stated on Solution, from the rows and bounds alone.
func (c *Core) check(proof certificate) error {
	if proof.denominator.Sign() <= 0 {
		return errors.New("the denominator is not positive")
	}
	var bound, paid, term big.Int
	dualSums := make([]big.Int, len(c.room))
	multiplierSums := make([]big.Int, len(c.room))
	for r, row := range c.rows {
		dual, multiplier := &proof.duals[r], &proof.multipliers[r]
		slack := sumOver(&paid, proof.x, row.payers).Cmp(term.Mul(row.amount, proof.denominator))
		switch {
		case slack < 0:
			return fmt.Errorf("row %d is violated", r)
		case dual.Sign() < 0, multiplier.Sign() < 0:
			return fmt.Errorf("row %d has a negative multiplier", r)
		case slack > 0 && multiplier.Sign() > 0:
			return fmt.Errorf("row %d is slack and has a multiplier", r)
		case dual.Sign() == 0 && multiplier.Sign() == 0:
			continue
		}
		bound.Add(&bound, term.Mul(dual, row.amount))
		for _, j := range row.payers {
			dualSums[j].Add(&dualSums[j], dual)
			multiplierSums[j].Add(&multiplierSums[j], multiplier)
		}
	}
	for j := range c.room {
		if excess := dualSums[j].Sub(&dualSums[j], proof.denominator); excess.Sign() > 0 {
			bound.Sub(&bound, term.Mul(excess, &c.room[j]))
		}
		x := paid.Mul(term.Sub(&multiplierSums[j], proof.totalMultiplier), &c.weights[j])
		if x.Add(x, term.Mul(&c.targets[j], proof.denominator)).Sign() < 0 {
			x.SetInt64(0)
		} else if x.Cmp(term.Mul(&c.room[j], proof.denominator)) > 0 {
			x.Set(&term)
		}
		if x.Cmp(&proof.x[j]) != 0 {
			return fmt.Errorf("price %d is not the nearest to its target", j)
		}
	}
	if c.leastTotal && bound.Cmp(sum(proof.x)) != 0 {
		return errors.New("the revenue is not the least")
	}
	return nil
}
