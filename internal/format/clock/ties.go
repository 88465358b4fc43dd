package clock

import (
	"slices"

	"github.com/coreclock/coreclock/internal/format"
)

// This file finds the changes of a close that the random numbers could decide about. It is for
// an audit, whose bids may have come without their numbers. It may name too many, and never too few.
//
// The changes fall into sets that share no resource which could run short. In a set, the order
// matters only if two changes could go short of the same resource. Even there, a change's place among
// its equals does not matter if it can never move, or if it is sure to move in full at once and
// gives nothing that a waiting change could want.

// shortage is what is known of a resource before any change has moved.
type shortage struct {
	// taken adds up the wants of the price points so far, and given those of all that give.
	taken, given int64
	// takers has the ranks of the changes that take it, and may not move in full at their turn.
	takers []int
}

// Ties implements [format.Demands].
func (s *stage) Ties(round int) (ties format.Ties) {
	closed := s.gather(round)
	s.rank(closed)
	tasks, points := s.tasksOf(closed), closed.pricePoints()
	shortages, active := findShortages(tasks, points)

	sets := newSets(len(tasks))
	for rank, t := range tasks {
		for _, uses := range [][]use{t.takes, t.gives} {
			for _, u := range uses {
				if takers := shortages[u.resource].takers; active[rank] && len(takers) > 0 {
					sets.join(rank, takers[0])
				}
			}
		}
	}
	contested, tied := map[int]bool{}, map[int]bool{}
	for _, short := range shortages {
		// One bidder's rows for a product move one after the other, so they do not compete.
		for _, rank := range short.takers {
			a, b := &closed.changes[closed.list[short.takers[0]].change], &closed.changes[closed.list[rank].change]
			if a.bidder != b.bidder || a.product != b.product {
				contested[sets.find(rank)] = true
			}
		}
	}
	for _, ranks := range points {
		equals := map[int][]int{}
		for _, rank := range ranks {
			if set := sets.find(rank); contested[set] {
				equals[set] = append(equals[set], rank)
			}
		}
		for _, rank := range ranks {
			if set := sets.find(rank); len(equals[set]) > 1 && equals[set][0] == rank {
				ties.Groups, tied[set] = append(ties.Groups, equals[set]), true
			}
		}
	}
	for rank := range tasks {
		if tied[sets.find(rank)] {
			ties.Affected = append(ties.Affected, rank)
		}
	}
	return ties
}

// pricePoints returns the ranks of the changes at each price point.
func (closed *closing) pricePoints() (points [][]int) {
	for rank, entry := range closed.list {
		if rank == 0 || comparePoints(closed.list[rank-1], entry) != 0 {
			points = append(points, nil)
		}
		points[len(points)-1] = append(points[len(points)-1], rank)
	}
	return points
}

// findShortages also reports, by rank, whether a change may go short or may free one that has.
func findShortages(tasks []task, points [][]int) (map[*resource]*shortage, []bool) {
	shortages, active := map[*resource]*shortage{}, make([]bool, len(tasks))
	for _, t := range tasks {
		for _, u := range t.takes {
			shortages[u.resource] = &shortage{}
		}
		for _, u := range t.gives {
			shortages[u.resource] = &shortage{}
		}
	}
	for _, t := range tasks {
		for _, u := range t.gives {
			shortages[u.resource].given += t.left * u.each
		}
	}
	for _, ranks := range points {
		ranks = slices.DeleteFunc(slices.Clone(ranks), func(rank int) bool {
			isBeyondReach := func(u use) bool {
				return u.resource.slack+shortages[u.resource].given < tasks[rank].need(u)
			}
			return slices.ContainsFunc(tasks[rank].takes, isBeyondReach)
		})
		for _, rank := range ranks {
			for _, u := range tasks[rank].takes {
				shortages[u.resource].taken += tasks[rank].left * u.each
			}
		}
		mayLack := func(u use) bool { return shortages[u.resource].taken > u.resource.slack }
		for _, rank := range ranks {
			if active[rank] = slices.ContainsFunc(tasks[rank].takes, mayLack); active[rank] {
				for _, u := range tasks[rank].takes {
					shortages[u.resource].takers = append(shortages[u.resource].takers, rank)
				}
			}
		}
		isAwaited := func(u use) bool { return len(shortages[u.resource].takers) > 0 }
		for _, rank := range ranks {
			active[rank] = active[rank] || slices.ContainsFunc(tasks[rank].gives, isAwaited)
		}
	}
	return shortages, active
}

// sets is a union-find structure. It has the parent of each member.
type sets []int

func newSets(n int) sets {
	s := make(sets, n)
	for i := range s {
		s[i] = i
	}
	return s
}

func (s sets) find(i int) int {
	for ; s[i] != i; i = s[i] {
		s[i] = s[s[i]]
	}
	return i
}

func (s sets) join(a, b int) { s[s.find(a)] = s.find(b) }
