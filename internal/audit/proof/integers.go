package proof

import "math/big"

// larger returns the larger of two integers itself, and not a copy.
func larger(a, b *big.Int) *big.Int {
	if a.Cmp(b) < 0 {
		return b
	}
	return a
}

// shiftUp divides z by 2^shift, rounding up.
func shiftUp(z *big.Int, shift uint) { z.Neg(z.Rsh(z.Neg(z), shift)) }

// clamp brings z within targetLimit of 0.
func clamp(z *big.Int) int64 {
	if z.BitLen() > 61 {
		return int64(z.Sign()) * targetLimit
	}
	return z.Int64()
}

func oneIf(condition bool) int64 {
	if condition {
		return 1
	}
	return 0
}
