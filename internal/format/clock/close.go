package clock

import (
	"cmp"
	"math/bits"
	"slices"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/format"
)

// This file processes a close. It ranks the changes, and states each as a task of queue.go.

// closing is the close of one round.
type closing struct {
	round int
	// changes has each bidder's in turn, and those of bidder i end at ends[i].
	changes []change
	ends    []int
	// held is each bidder's demand before any change has moved.
	held []format.Vector
	// list has the changes in the order in which they are tried.
	list  []ranked
	moves []auction.Move
	// demand is each product's total, and points each bidder's.
	demand []int
	points []int64
}

// ranked is a change's place in the list. Its price point is along over span.
type ranked struct {
	along, span uint64
	random      int64
	change      int
}

// process works out the close of a round, and changes nothing in the stage.
func (s *stage) process(round int) *closing {
	closed := s.gather(round)
	s.rank(closed)
	tasks := s.tasksOf(closed)
	runTasks(tasks, func(rank int, licences int64) {
		c := &closed.changes[closed.list[rank].change]
		from := c.reached()
		c.Moved += int(licences)
		by := c.reached() - from
		closed.demand[c.product] += by
		closed.points[c.bidder] += int64(by) * s.Setup.Products[c.product].Points
		closed.moves = append(closed.moves, auction.Move{
			Change: rank, From: from, To: from + by, Demand: closed.demand[c.product], Points: closed.points[c.bidder],
		})
	})
	for rank := range tasks {
		switch c := &closed.changes[closed.list[rank].change]; {
		case tasks[rank].left == 0:
			c.Fate = auction.Applied
		case c.Moved > 0:
			c.Fate, c.HeldBy = auction.PartlyApplied, tasks[rank].blocker().resource.kind
		default:
			c.Fate, c.HeldBy = auction.NotApplied, tasks[rank].blocker().resource.kind
		}
	}
	return closed
}

// gather reads every bidder's rows. Round 1 has no changes, and each bidder gets its target.
func (s *stage) gather(round int) *closing {
	closed := &closing{round: round, demand: make([]int, len(s.Setup.Products))}
	var lists [][]change
	end := 0
	for bidder, p := range s.parts[round-1] {
		r := s.read(round, p)
		if round == 1 {
			p.held = r.target
		}
		for _, lot := range p.held {
			closed.demand[lot.Product] += lot.Quantity
		}
		for i := range r.changes {
			r.changes[i].bidder = bidder
		}
		lists, end = append(lists, r.changes), end+len(r.changes)
		closed.ends, closed.held = append(closed.ends, end), append(closed.held, p.held)
		closed.points = append(closed.points, s.Points(p.held))
	}
	closed.changes = slices.Concat(lists...)
	return closed
}

// rank lists the changes by price point, and then by random number. Equal numbers go by
// the order of the bidders and then of the products, which is that of closed.changes.
func (s *stage) rank(closed *closing) {
	round, draw := s.rounds[closed.round-1], auction.ChangeRandoms(s.Setup.Seed)
	closed.list = make([]ranked, len(closed.changes))
	for i := range closed.changes {
		c := &closed.changes[i]
		start, random := round.Start[c.product], c.random
		if !s.Rules.RandomGiven {
			random = draw(closed.round, s.Setup.Bidders[c.bidder].ID, c.Product, c.Price)
		}
		closed.list[i] = ranked{uint64(c.Price - start), uint64(round.Prices[c.product] - start), random, i}
	}
	slices.SortFunc(closed.list, func(a, b ranked) int {
		if order := comparePoints(a, b); order != 0 {
			return order
		}
		return cmp.Or(cmp.Compare(a.random, b.random), a.change-b.change)
	})
}

// comparePoints compares the fractions exactly, by products of 128 bits.
func comparePoints(a, b ranked) int {
	aHigh, aLow := bits.Mul64(a.along, b.span)
	bHigh, bLow := bits.Mul64(b.along, a.span)
	if aHigh != bHigh {
		return cmp.Compare(aHigh, bHigh)
	}
	return cmp.Compare(aLow, bLow)
}

// tasksOf states the changes as tasks, in the order of the list. A decrease takes from its
// product's excess demand, and gives its bidder room under its eligibility and its caps.
// An increase does the opposite.
//
// A product's several rows need no link between their tasks. They take the same resources,
// so the one at the lower price always finishes before the next can move.
func (s *stage) tasksOf(closed *closing) []task {
	excess := make([]resource, len(s.Setup.Products))
	for i, p := range s.Setup.Products {
		excess[i] = resource{kind: auction.CodeSupply, slack: int64(closed.demand[i] - p.Supply)}
	}
	rankOf := make([]int, len(closed.list))
	for rank, entry := range closed.list {
		rankOf[entry.change] = rank
	}
	tasks, start := make([]task, len(closed.list)), 0
	// All tasks share one array of uses, which saves most of a close's allocations.
	uses := make([]use, 0, 2*len(tasks))
	for bidder, end := range closed.ends {
		if start == end {
			continue
		}
		id, unused := s.Setup.Bidders[bidder].ID, s.parts[closed.round-1][bidder].eligibility-closed.points[bidder]
		eligibility := &resource{kind: auction.CodeEligibility, slack: unused}
		held, caps := s.caps.held(id, closed.held[bidder]), map[int]*resource{}
		for ; start < end; start++ {
			c, first := &closed.changes[start], len(uses)
			uses = append(uses, use{resource: &excess[c.product], each: 1})
			if points := s.Setup.Products[c.product].Points; points > 0 {
				uses = append(uses, use{resource: eligibility, each: points})
			}
			s.caps.each(id, c.product, func(term capTerm) {
				if caps[term.cap] == nil {
					room := int64(s.Setup.Caps[term.cap].Most) - held[term.cap]
					caps[term.cap] = &resource{kind: auction.CodeCap, slack: room}
				}
				uses = append(uses, use{resource: caps[term.cap], each: term.size})
			})
			t := task{left: int64(c.size()), whole: c.AllOrNothing, takes: uses[first : first+1], gives: uses[first+1:]}
			if !c.isDecrease() {
				t.takes, t.gives = t.gives, t.takes
			}
			tasks[rankOf[start]] = t
		}
	}
	return tasks
}

// outcomeOf returns a bidder's changes with their fates, and its posted demand.
func (closed *closing) outcomeOf(bidder int) ([]auction.Change, format.Vector) {
	start, held := 0, closed.held[bidder]
	if bidder > 0 {
		start = closed.ends[bidder-1]
	}
	changes := closed.changes[start:closed.ends[bidder]]
	if !slices.ContainsFunc(changes, func(c change) bool { return c.Moved > 0 }) {
		return bare(changes), held
	}
	posted := make(format.Vector, 0, len(held))
	for i := range changes {
		c := &changes[i]
		for ; len(held) > 0 && held[0].Product <= c.product; held = held[1:] {
			posted = append(posted, held[0])
		}
		if len(posted) == 0 || posted[len(posted)-1].Product != c.product {
			posted = append(posted, format.Lot{Product: c.product})
		}
		if c.Moved > 0 {
			posted[len(posted)-1].Quantity = c.reached()
		}
	}
	isEmpty := func(lot format.Lot) bool { return lot.Quantity == 0 }
	return bare(changes), slices.DeleteFunc(append(posted, held...), isEmpty)
}
