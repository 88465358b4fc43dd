package wdp

import (
	"math/big"
	"math/bits"
)

// A Reducer gives each option's value less its bidder's discount, but not below
// [Option.LeastUnder]. It counts in integers, since adding fractions is slow.
type Reducer struct {
	// Unit stands for one minor unit of money. It is the discounts' least common denominator.
	Unit *big.Int

	problem   *Problem
	discounts Discounts
	// By bidder, the discount in units, and its whole part in money.
	taken []big.Int
	whole []int64
}

// Reduce returns the Reducer of the discounts.
func (p *Problem) Reduce(discounts Discounts) *Reducer {
	r := &Reducer{big.NewInt(1), p, discounts, make([]big.Int, len(discounts)), make([]int64, len(discounts))}
	var z big.Int
	for _, d := range discounts {
		if d != nil && !d.IsInt() && z.Rem(r.Unit, d.Denom()).Sign() != 0 {
			r.Unit.Mul(r.Unit, z.Quo(d.Denom(), z.GCD(nil, nil, r.Unit, d.Denom())))
		}
	}
	for g, d := range discounts {
		if d != nil {
			r.taken[g].Mul(z.Quo(r.Unit, d.Denom()), d.Num())
			r.whole[g] = z.Quo(d.Num(), d.Denom()).Int64()
		}
	}
	return r
}

// Lowered returns an option's least value, and whether the discount takes it that far.
func (r *Reducer) Lowered(bidder, option int) (least int64, reached bool) {
	o := &r.problem.Bidders[bidder][option]
	least = o.LeastUnder(r.discounts[bidder])
	// Values are whole, so the discount's whole part settles it.
	return least, o.Value-least <= r.whole[bidder]
}

// Value sets z to the option's reduced value, in units, and returns z.
func (r *Reducer) Value(z *big.Int, bidder, option int) *big.Int {
	if least, reached := r.Lowered(bidder, option); reached {
		return r.inUnits(z, least)
	}
	return z.Sub(r.inUnits(z, r.problem.Bidders[bidder][option].Value), &r.taken[bidder])
}

// inUnits sets z to an amount that is not negative, in units. Multiplying z in place would allocate.
func (r *Reducer) inUnits(z *big.Int, amount int64) *big.Int {
	if high, low := bits.Mul64(r.Unit.Uint64(), uint64(amount)); high == 0 && r.Unit.IsUint64() {
		return z.SetUint64(low)
	}
	return z.Mul(r.Unit, big.NewInt(amount))
}

// RoundedUp returns the option's reduced value in money, rounded up.
func (r *Reducer) RoundedUp(bidder, option int) int64 {
	o := &r.problem.Bidders[bidder][option]
	return max(o.Value-r.whole[bidder], o.LeastUnder(r.discounts[bidder]))
}

// Compare compares the reduced values of two allocations.
func (r *Reducer) Compare(a, b Allocation) int {
	var lead, z big.Int
	for g := range a {
		if a[g] != b[g] {
			lead.Add(&lead, r.Value(&z, g, a[g]))
			lead.Sub(&lead, r.Value(&z, g, b[g]))
		}
	}
	return lead.Sign()
}

// Reduced returns an allocation's reduced value in money.
func (p *Problem) Reduced(a Allocation, discounts Discounts) *big.Rat {
	r := p.Reduce(discounts)
	var sum, z big.Int
	for g, k := range a {
		sum.Add(&sum, r.Value(&z, g, k))
	}
	return new(big.Rat).SetFrac(&sum, r.Unit)
}
