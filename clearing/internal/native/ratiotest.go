package native

import (
	"cmp"
	"math"
	"slices"
)

// A candidate is a variable, by its index in free, whose loss falls to 0 after
// a dual step of the given length.
type candidate struct {
	index int32
	step  float64
}

// ratioTest takes the longest useful dual step along the pivot row, and returns
// the index in free of the variable that enters the basis. Variables passed on the
// way flip to their other bound. If the objective falls under the cutoff first, which
// is also how an infeasible node shows, it stops there and returns none.
func (s *simplex) ratioTest(excess, cutoff float64) int32 {
	direction, slope := math.Copysign(1, excess), math.Abs(excess)
	candidates := s.findCandidates(direction, slope)
	step, entering, passed := 0.0, int32(none), 0
	for _, c := range candidates {
		if s.objective-slope*(c.step-step) < cutoff {
			break
		}
		s.objective -= slope * (c.step - step)
		step = c.step
		n := &s.free[c.index]
		if slope -= math.Abs(n.alpha) * s.upper[n.variable]; slope <= primalTolerance {
			entering = c.index
			break
		}
		passed++
	}
	if entering == none {
		step += (s.objective - cutoff) / slope
		s.objective = cutoff
	}
	s.kernel.addScaled(s.duals, s.duals, s.pivotRow, -step*direction)
	if entering != none {
		for i := range s.free {
			s.free[i].loss -= step * direction * s.free[i].alpha
		}
		for _, c := range candidates[:passed] {
			s.flip(&s.free[c.index])
		}
	}
	return entering
}

// findCandidates works out each alpha. It returns the candidates in order of step,
// as far as one that can alone make up for the excess.
func (s *simplex) findCandidates(direction, excess float64) []candidate {
	candidates, longest := s.candidates[:0], math.MaxFloat32
	for i := range s.free {
		n := &s.free[i]
		n.alpha = s.dot(s.pivotRow, n.variable) * n.sign
		if rate := n.alpha * direction; math.Abs(n.loss) < longest*(rate-pivotTolerance) {
			c := candidate{int32(i), math.Abs(n.loss) / rate}
			if candidates = append(candidates, c); rate*s.upper[n.variable] >= excess {
				longest = c.step
			}
		}
	}
	s.candidates = candidates
	candidates = slices.DeleteFunc(candidates, func(c candidate) bool { return c.step > longest })
	slices.SortFunc(candidates, func(a, b candidate) int { return cmp.Compare(a.step, b.step) })
	return candidates
}

// flip moves a variable to its other bound.
func (s *simplex) flip(n *nonbasic) {
	for _, c := range s.columns[n.variable] {
		change := -n.sign * s.upper[n.variable] * float64(c.amount)
		s.rest[c.row] += change
		s.addInverse(s.values, c.row, change)
	}
	n.sign, n.loss, n.alpha = -n.sign, -n.loss, -n.alpha
}
