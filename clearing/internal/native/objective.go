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
	// isZero, if set, is a quick test of whether an option scores 0.
	isZero func(id int32) bool
	// stopAt, if set, is a score at which the search can stop.
	stopAt *big.Int
	// twins, if set, is the order for orbital branching. See twins.go.
	twins []int32
	// enough, if set, is a score from which the search need not find the best.
	enough *big.Int
	// known, if set, is an allocation that the answer is at least as good as.
	known []int32
	// listed, if set, says by id which options the search may use.
	listed []bool
	// budget, if set, is the work after which the search gives up.
	budget int64
	// frontier, if set, has the subtrees that the search leaves out, and takes those that it closes.
	frontier *frontier
}

func (o objective) lists(id int32) bool { return o.listed == nil || o.listed[id] }

func (o objective) total(choice []int32) *big.Int {
	var sum, z big.Int
	for _, id := range choice {
		if id != none {
			sum.Add(&sum, o.score(&z, id))
		}
	}
	return &sum
}

// criterion is the value at level 0, and then each tie-break.
func (m *model) criterion(z *big.Int, option *wdp.Option, level int) *big.Int {
	if level == 0 {
		return z.SetInt64(option.Value)
	}
	return m.problem.Ties[level-1].Measure(z, option)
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
				if m.criterion(&z, &options[k], level).Cmp(&highest) > 0 {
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
			z.Add(z.Lsh(z, width), m.criterion(&field, m.option(id), level))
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
	return m.lexicographic(len(m.problem.Ties), width, func(z *big.Int, id int32) *big.Int {
		g := m.bidder[id]
		return z.Lsh(z.SetInt64(int64(m.first[g+1]-1-id)), places[g])
	})
}

// departing prefers, among allocations that tie through the given number of
// tie-breaks, any other to the winners.
func (m *model) departing(levels int, winners []int32) objective {
	o := m.lexicographic(levels, uint(bits.Len(uint(len(winners)))), func(z *big.Int, id int32) *big.Int {
		// The same winners with another choice of the seller are no other allocation.
		if g := m.bidder[id]; id == winners[g] || int(g) >= len(winners)-m.problem.Sellers {
			return z.SetInt64(0)
		}
		return z.SetInt64(1)
	})
	o.stopAt = new(big.Int).Add(o.total(winners), one)
	return o
}

// discounted scores each option as [wdp.Problem.Reduced] does, times the discounts' least
// common denominator.
func (m *model) discounted(discounts wdp.Discounts) objective {
	reduced := m.problem.Reduce(discounts)
	score := func(z *big.Int, id int32) *big.Int {
		g := m.bidder[id]
		return z.Lsh(reduced.Value(z, int(g), int(id-m.first[g])), fractionBits)
	}
	isZero := func(id int32) bool {
		g := m.bidder[id]
		least, reached := reduced.Lowered(int(g), int(id-m.first[g]))
		return reached && least == 0
	}
	return objective{score: score, unit: new(big.Int).Lsh(reduced.Unit, fractionBits), isZero: isZero, twins: m.twinOrder(discounts)}
}

// worthless reports whether the option scores 0.
func (o objective) worthless(m *model, id int32) bool {
	if o.isZero != nil {
		return o.isZero(id)
	}
	return m.values[id] == 0 && o.score(new(big.Int), id).Sign() == 0
}
