package clearing

import "github.com/coreclock/coreclock/clearing/internal/wdp"

// A partition splits the differences between two feasible allocations into parts that touch no
// common product. Either allocation stays feasible if it takes any of the parts from the other.
type partition struct {
	problem *wdp.Problem
	// differing lists the bidders whose options differ. leader is by index in it, and leads from
	// each to the first of its part.
	differing, leader []int
	// toucher is by product, and is 1 more than the index of a differing bidder that touches it, or 0.
	toucher []int
}

func newPartition(problem *wdp.Problem) *partition {
	return &partition{problem: problem, toucher: make([]int, len(problem.Supply))}
}

// split finds the parts. Afterwards each leader is the first of its part.
func (p *partition) split(a, b wdp.Allocation) {
	p.differing, p.leader = p.differing[:0], p.leader[:0]
	clear(p.toucher)
	for g := range a {
		if a[g] == b[g] {
			continue
		}
		i := len(p.differing)
		p.differing, p.leader = append(p.differing, g), append(p.leader, i)
		for _, k := range [...]int{a[g], b[g]} {
			for _, lot := range p.problem.Bidders[g][k].Lots {
				if other := p.toucher[lot.Product]; other > 0 {
					x, y := p.first(other-1), p.first(i)
					p.leader[max(x, y)] = min(x, y)
				}
				p.toucher[lot.Product] = i + 1
			}
		}
	}
	for i, leader := range p.leader {
		p.leader[i] = p.leader[leader]
	}
}

func (p *partition) first(i int) int {
	for p.leader[i] != i {
		p.leader[i] = p.leader[p.leader[i]]
		i = p.leader[i]
	}
	return i
}
