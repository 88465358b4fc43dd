package clearing

import "github.com/coreclock/coreclock/clearing/internal/wdp"

// cross returns allocations that block the estimate and are made of two binding ones, each part from
// the one in which it is worth more. Many coalitions are of that kind, and this finds dozens of them in
// the time that a search takes to find one. Each row has its turn when it first binds.
func (s *scout) cross(binding []int) (blocking []wdp.Allocation) {
	var mates []wdp.Allocation
	for _, r := range binding {
		if s.rows[r].crossed {
			mates = append(mates, s.rows[r].change.of(s.allocation))
		}
	}
	parts := newPartition(s.problem)
	for _, r := range binding {
		if row := &s.rows[r]; !row.crossed {
			parent := row.change.of(s.allocation)
			if child := s.bestChild(parts, parent, mates); child != nil {
				blocking = append(blocking, child)
			}
			row.crossed, mates = true, append(mates, parent)
		}
	}
	return blocking
}

// bestChild returns the best allocation that the parent makes with one of the mates, or nil if none
// is better than the parent. More children of one parent would be much alike.
func (s *scout) bestChild(parts *partition, parent wdp.Allocation, mates []wdp.Allocation) (child wdp.Allocation) {
	highest := s.estimate.Tolerance
	var gains []float64
	for _, mate := range mates {
		parts.split(parent, mate)
		gains = append(gains[:0], make([]float64, len(parts.differing))...)
		for k, g := range parts.differing {
			gains[parts.leader[k]] += s.estimatedValue(g, mate[g]) - s.estimatedValue(g, parent[g])
		}
		var total float64
		for _, gain := range gains {
			total += max(gain, 0)
		}
		if total <= highest {
			continue
		}
		highest, child = total, append(child[:0], parent...)
		for k, g := range parts.differing {
			if gains[parts.leader[k]] > 0 {
				child[g] = mate[g]
			}
		}
	}
	return child
}

// estimatedValue returns an option's value less its bidder's estimated surplus, but no less than its least.
func (s *scout) estimatedValue(bidder, option int) float64 {
	o := &s.problem.Bidders[bidder][option]
	if j := s.winnerOf[bidder]; j >= 0 {
		return max(float64(o.Value-s.room[j])+s.estimate.X[j], float64(o.Least))
	}
	return float64(o.Value)
}
