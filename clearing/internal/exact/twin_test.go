package exact

import (
	"fmt"
	"math/big"
	"math/bits"
	"testing"
)

func TestAgreesWithNaiveTwin(t *testing.T) {
	for _, s := range []shape{{2, 4, 3, 2, 14}, {3, 5, 2, 1, 13}, {4, 4, 4, 3, 11}, {4, 4, 1 << 60, 1 << 40, 11}} {
		for seed := range uint64(8) {
			in := s.draw(seed)
			got, err := in.core().Solve(t.Context())
			if want := in.naive(); err != nil || fmt.Sprint(got.X) != fmt.Sprint(want) {
				t.Errorf("%+v: got %v, %v; want %v", in, got.X, err, want)
			}
		}
	}
}

// plane is coefficients·x = level. As a constraint it stands for ≥.
type plane struct {
	coefficients []*big.Rat
	level        *big.Rat
}

func (p plane) excess(x []*big.Rat) *big.Rat {
	excess := new(big.Rat).Neg(p.level)
	for j := range x {
		excess.Add(excess, times(p.coefficients[j], x[j]))
	}
	return excess
}

func (in instance) plane(sign int64, payers []int, level *big.Rat) plane {
	p := plane{level: level}
	for range in.room {
		p.coefficients = append(p.coefficients, whole(0))
	}
	for _, j := range payers {
		p.coefficients[j] = whole(sign)
	}
	return p
}

// naive solves one program and then the other, by trying the nearest point on
// every intersection of constraints.
func (in instance) naive() []*big.Rat {
	var constraints []plane
	var everyone []int
	for j, room := range in.room {
		everyone = append(everyone, j)
		constraints = append(constraints, in.plane(1, []int{j}, whole(0)), in.plane(-1, []int{j}, whole(-room)))
	}
	for _, row := range in.rows {
		constraints = append(constraints, in.plane(1, row.payers, whole(row.amount)))
	}
	least := func(cost func([]*big.Rat) *big.Rat, always ...plane) (best []*big.Rat) {
	subsets:
		for subset := range uint(1) << len(constraints) {
			if bits.OnesCount(subset)+len(always) > len(in.room) {
				continue
			}
			planes := always
			for i, p := range constraints {
				if subset>>i&1 == 1 {
					planes = append(planes, p)
				}
			}
			x := in.nearest(planes)
			for _, p := range constraints {
				if p.excess(x).Sign() < 0 {
					continue subsets
				}
			}
			if best == nil || cost(x).Cmp(cost(best)) < 0 {
				best = x
			}
		}
		return best
	}
	total := in.plane(1, everyone, whole(0)).excess
	return least(func(x []*big.Rat) *big.Rat {
		distance := new(big.Rat)
		for j := range x {
			distance.Add(distance, times(times(x[j], x[j]), big.NewRat(1, in.weights[j])))
		}
		return distance
	}, in.plane(1, everyone, total(least(total))))
}

// nearest moves from 0 onto each plane in turn, along the planes before it
// (Gram and Schmidt's way). It skips a plane that depends on those.
func (in instance) nearest(planes []plane) []*big.Rat {
	x := in.plane(0, nil, nil).coefficients
	var earlier [][]*big.Rat
	inner := func(a, b []*big.Rat) *big.Rat {
		sum := new(big.Rat)
		for j, weight := range in.weights {
			sum.Add(sum, times(times(a[j], b[j]), whole(weight)))
		}
		return sum
	}
	for _, p := range planes {
		normal := append([]*big.Rat(nil), p.coefficients...)
		for _, e := range earlier {
			share := new(big.Rat).Quo(inner(normal, e), inner(e, e))
			for j := range normal {
				normal[j] = minus(normal[j], times(share, e[j]))
			}
		}
		if size := inner(normal, normal); size.Sign() > 0 {
			step := size.Quo(p.excess(x), size)
			for j, weight := range in.weights {
				x[j] = minus(x[j], times(step, times(normal[j], whole(weight))))
			}
			earlier = append(earlier, normal)
		}
	}
	return x
}
