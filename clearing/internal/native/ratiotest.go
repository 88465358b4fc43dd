package native

import "math"

// A candidate is a variable whose reduced cost changes sign after a dual step
// of the given length.
type candidate struct {
	variable int32
	step     float64
}

// ratioTest takes the longest useful dual step along the pivot row, and returns
// the variable that enters the basis. Variables passed on the way flip to their
// other bound. If the objective falls under the cutoff first, which is also how
// an infeasible node shows, it stops there and returns none.
func (s *simplex) ratioTest(excess, cutoff float64) int32 {
	direction := -math.Copysign(1, excess)
	heap := s.candidates[:0]
	consider := func(v int32, alpha float64) {
		s.alpha[v] = alpha
		if s.x[v] > 0 {
			alpha = -alpha
		}
		if alpha*direction < -pivotTolerance && s.upper[v] > 0 {
			heap = append(heap, candidate{v, max(s.reduced[v]/(s.alpha[v]*direction), 0)})
		}
	}
	for _, id := range s.live {
		if s.place[id] == none {
			consider(id, s.dot(s.pivotRow, id))
		}
	}
	for _, row := range s.rows {
		consider(s.slacks+row, s.pivotRow[row])
	}
	s.candidates = heap
	for i := len(heap)/2 - 1; i >= 0; i-- {
		siftDown(heap, i)
	}

	passed := s.passed[:0]
	slope, step, entering := math.Abs(excess), 0.0, int32(none)
	for len(heap) > 0 && entering == none {
		c := heap[0]
		heap[0], heap = heap[len(heap)-1], heap[:len(heap)-1]
		siftDown(heap, 0)
		if s.objective-slope*(c.step-step) < cutoff {
			break
		}
		s.objective -= slope * (c.step - step)
		step = c.step
		if slope -= math.Abs(s.alpha[c.variable]) * s.upper[c.variable]; slope <= primalTolerance {
			entering = c.variable
		} else {
			passed = append(passed, c)
		}
	}
	s.passed = passed
	if entering == none {
		step += (s.objective - cutoff) / slope
		s.objective = cutoff
	}
	s.stepDuals(step * direction)
	if entering != none && len(passed) > 0 {
		s.flip(passed)
	}
	return entering
}

func (s *simplex) stepDuals(step float64) {
	s.kernel.addScaled(s.duals, s.pivotRow, step)
	for _, id := range s.live {
		s.reduced[id] -= step * s.alpha[id]
	}
	for _, row := range s.rows {
		s.reduced[s.slacks+row] = -s.duals[row]
	}
}

func (s *simplex) flip(passed []candidate) {
	clear(s.work)
	for _, c := range passed {
		v := c.variable
		change := s.upper[v] - 2*s.x[v]
		s.x[v] += change
		s.addColumn(v, change)
	}
	s.express()
	s.move(-1)
}

// siftDown restores a heap ordered by step. container/heap would box each
// candidate, in the simplex's inner loop.
func siftDown(heap []candidate, i int) {
	for {
		child := 2*i + 1
		if child+1 < len(heap) && heap[child+1].step < heap[child].step {
			child++
		}
		if child >= len(heap) || heap[i].step <= heap[child].step {
			return
		}
		heap[i], heap[child] = heap[child], heap[i]
		i = child
	}
}
