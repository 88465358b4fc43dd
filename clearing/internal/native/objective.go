package native

import (
	"math/big"
	"math/bits"

	"github.com/coreclock/coreclock/clearing/internal/wdp"
)

// fractionBits is the number of zero bits that end every score. They let
// prices be finer than the least difference between two allocations.
const fractionBits = 32

// An objective gives each option an exact score, a non-negative integer of any
// size. An allocation's score is the sum over its options. Tie-breaks and
// fractional discounts are both folded into it, so one search serves all.
type objective struct {
	// score sets z to the option's score, and returns z.
	score func(z *big.Int, id int32) *big.Int
	// unit is the score of one minor unit of money.
	unit *big.Int
	// discounts, in a discounted objective, are rounded down.
	discounts []int64
	// stopAt, if set, is a score at which the search can stop.
	stopAt *big.Int
	// exact, if set, says that scores are only upper bounds, and returns what
	// an allocation really scores.
	exact func(choice []int32) *big.Int
}

func (o objective) total(choice []int32) *big.Int {
	var sum, z big.Int
	for _, id := range choice {
		if id != none {
			sum.Add(&sum, o.score(&z, id))
		}
	}
	return &sum
}

// tieBreaks is the number of tie-breaks before the canonical order.
const tieBreaks = 3

func criterion(z *big.Int, option *wdp.Option, level int) *big.Int {
	switch {
	case level == 0:
		return z.SetInt64(option.Value)
	case level == 1:
		return z.SetInt64(option.Kept)
	case level == 2:
		return z.SetInt64(option.Points)
	case option.Draw == nil:
		return z.SetInt64(0)
	}
	return z.Set(option.Draw)
}

// lexicographic writes the value, the first few tie-breaks and a last
// criterion side by side in one integer. Each field is wide enough for any
// allocation's sum, so none carries into the one before it.
func (m *model) lexicographic(levels int, lastWidth uint, last func(z *big.Int, id int32) *big.Int) objective {
	widths := make([]uint, levels+1)
	total := lastWidth + fractionBits
	for level := 1; level <= levels; level++ {
		var sum, highest, z big.Int
		for _, options := range m.problem.Bidders {
			highest.SetInt64(0)
			for k := range options {
				if criterion(&z, &options[k], level).Cmp(&highest) > 0 {
					highest.Set(&z)
				}
			}
			sum.Add(&sum, &highest)
		}
		widths[level] = uint(sum.BitLen())
		total += widths[level]
	}
	score := func(z *big.Int, id int32) *big.Int {
		var field big.Int
		z.SetInt64(0)
		for level, width := range widths {
			z.Add(z.Lsh(z, width), criterion(&field, m.option(id), level))
		}
		z.Add(z.Lsh(z, lastWidth), last(&field, id))
		return z.Lsh(z, fractionBits)
	}
	return objective{score: score, unit: new(big.Int).Lsh(big.NewInt(1), total)}
}

// winning is the objective of the winning allocation. Its last criterion is
// the canonical order: a field per bidder that counts its later options.
func (m *model) winning() objective {
	places := make([]uint, len(m.empty))
	var width uint
	for g := len(places) - 1; g >= 0; g-- {
		places[g] = width
		width += uint(bits.Len32(uint32(m.first[g+1] - m.first[g] - 1)))
	}
	return m.lexicographic(tieBreaks, width, func(z *big.Int, id int32) *big.Int {
		g := m.bidder[id]
		return z.Lsh(z.SetInt64(int64(m.first[g+1]-1-id)), places[g])
	})
}

// departing prefers, among allocations that tie through the given number of
// tie-breaks, any other to the winners.
func (m *model) departing(levels int, winners []int32) objective {
	o := m.lexicographic(levels, uint(bits.Len(uint(len(winners)))), func(z *big.Int, id int32) *big.Int {
		if id == winners[m.bidder[id]] {
			return z.SetInt64(0)
		}
		return z.SetInt64(1)
	})
	o.stopAt = new(big.Int).Add(o.total(winners), one)
	return o
}

// discounted scores max(value - discount, 0), times the discounts' least
// common denominator.
func (m *model) discounted(discounts wdp.Discounts) objective {
	unit := big.NewInt(1)
	for _, d := range discounts {
		if d != nil && !d.IsInt() {
			shared := new(big.Int).GCD(nil, nil, unit, d.Denom())
			unit.Mul(unit, shared.Quo(d.Denom(), shared))
		}
	}
	unit.Lsh(unit, fractionBits)
	taken, whole := make([]big.Int, len(discounts)), make([]int64, len(discounts))
	for g, d := range discounts {
		if d != nil {
			taken[g].Quo(taken[g].Mul(unit, d.Num()), d.Denom())
			whole[g] = new(big.Int).Quo(d.Num(), d.Denom()).Int64()
		}
	}
	score := func(z *big.Int, id int32) *big.Int {
		z.Sub(z.Mul(unit, z.SetInt64(m.values[id])), &taken[m.bidder[id]])
		if z.Sign() < 0 {
			z.SetInt64(0)
		}
		return z
	}
	return objective{score: score, unit: unit, discounts: whole}
}

func (m *model) discountedEach(discounts []wdp.Discounts) []objective {
	objectives := make([]objective, len(discounts))
	for i, d := range discounts {
		objectives[i] = m.discounted(d)
	}
	return objectives
}

// worthless reports whether the option scores 0.
func (o objective) worthless(m *model, id int32) bool {
	if o.discounts != nil {
		return m.values[id] <= o.discounts[m.bidder[id]]
	}
	return m.values[id] == 0 && o.score(new(big.Int), id).Sign() == 0
}
