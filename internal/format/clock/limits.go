package clock

import (
	"slices"

	"github.com/coreclock/coreclock/internal/format"
)

// This file has what limits a bidder's demand: its eligibility and its caps.

// mostPoints returns the most that a bidder's target may have in a round.
func (s *stage) mostPoints(round int, eligibility int64) int64 {
	if round == 1 {
		return eligibility
	}
	return divideUp(eligibility*int64(s.Rules.ActivityLimit), 100)
}

// keepPoints returns the least posted demand that keeps an eligibility.
func (s *stage) keepPoints(eligibility int64) int64 {
	return eligibility * int64(s.Rules.ActivityRequirement) / 100
}

// eligibilityAfter returns what a posted demand of so many points leaves.
func (s *stage) eligibilityAfter(eligibility, points int64) int64 {
	if points >= s.keepPoints(eligibility) {
		return eligibility
	}
	return divideUp(points*100, int64(s.Rules.ActivityRequirement))
}

// leastPointsAfter returns a bound under the points that a bidder holds after the close. Either every
// increase is applied, which gives at least the target, or a cap or the eligibility holds one.
func (s *stage) leastPointsAfter(bidder string, p part, r request) int64 {
	withoutIncreases, largestIncrease, mayBeCapped := s.Points(p.held), int64(0), false
	for _, c := range r.changes {
		if points := s.Setup.Products[c.product].Points; c.isDecrease() {
			withoutIncreases -= points * int64(c.size())
		} else {
			largestIncrease = max(largestIncrease, points)
			s.caps.each(bidder, c.product, func(capTerm) { mayBeCapped = true })
		}
	}
	// The target fits the caps, so only a decrease that is not applied can make one hold an increase.
	if mayBeCapped && slices.ContainsFunc(r.changes, func(c change) bool { return c.isDecrease() }) {
		return withoutIncreases
	}
	least := s.Points(r.target)
	if largestIncrease > 0 {
		// The eligibility holds an increase only if it has no room for one more licence.
		least = min(least, divideUp(max(p.eligibility-largestIncrease+1, 0), s.pointsUnit)*s.pointsUnit)
	}
	return max(least, withoutIncreases)
}

func gcd(a, b int64) int64 {
	for b != 0 {
		a, b = b, a%b
	}
	return a
}

func divideUp(a, b int64) int64 { return (a + b - 1) / b }

// capIndex finds the caps on a product without looking at the others.
type capIndex struct {
	// byProduct has the caps that count each product.
	byProduct [][]capTerm
	// bidders has those that each cap binds, and is nil for a cap that binds all.
	bidders []map[string]bool
}

// capTerm says that a licence counts for size towards the cap with an index.
type capTerm struct {
	cap  int
	size int64
}

func newCapIndex(t *format.Terms) capIndex {
	x := capIndex{make([][]capTerm, len(t.Setup.Products)), make([]map[string]bool, len(t.Setup.Caps))}
	for k, limit := range t.Setup.Caps {
		for _, id := range limit.Products {
			i, _ := t.Catalogue.Index(id)
			x.byProduct[i] = append(x.byProduct[i], capTerm{k, int64(limit.Size(id))})
		}
		for _, bidder := range limit.Bidders {
			if x.bidders[k] == nil {
				x.bidders[k] = map[string]bool{}
			}
			x.bidders[k][bidder] = true
		}
	}
	return x
}

// each calls visit for the caps that count a product and bind a bidder.
func (x capIndex) each(bidder string, product int, visit func(capTerm)) {
	for _, term := range x.byProduct[product] {
		if bound := x.bidders[term.cap]; bound == nil || bound[bidder] {
			visit(term)
		}
	}
}

// held returns what a bidder's demand counts for, by the index of each cap that it counts towards.
func (x capIndex) held(bidder string, demand format.Vector) map[int]int64 {
	held := map[int]int64{}
	for _, lot := range demand {
		x.each(bidder, lot.Product, func(term capTerm) { held[term.cap] += term.size * int64(lot.Quantity) })
	}
	return held
}
