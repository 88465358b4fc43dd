package desk

import (
	"cmp"
	"maps"
	"slices"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/format"
)

// openNext opens the round after the last, at its own prices if the bidder has seen them.
func (a *alone) openNext(q auction.DeskQuestion) (*auction.NextRound, auction.Refusals) {
	if refusals := format.CheckPercent(q.Percent); refusals != nil {
		return nil, refusals
	}
	next := &auction.NextRound{Round: a.last + 1, Opened: a.last < len(a.Rounds)}
	if next.Opened {
		next.Prices = a.Rounds[a.last].Prices
	} else {
		a.assume(next, q)
	}
	return next, a.open(next.Prices)
}

// assume fills in prices that are not known yet. The service's own next prices
// would show which products had excess demand, also where that is hidden.
func (a *alone) assume(next *auction.NextRound, q auction.DeskQuestion) {
	rises := slices.Repeat([]bool{true}, len(a.Products))
	for _, round := range slices.Backward(a.Rounds) {
		if round.Demand != nil {
			next.DemandRound, rises = round.Round, a.excess(round.Demand)
			break
		}
	}
	percent := cmp.Or(q.Percent, a.Rise, a.terms.Rules.Increment)
	next.Prices = map[string]auction.Money{}
	for i, price := range a.prices() {
		id := a.Products[i].ID
		if _, given := q.NextPrices[id]; given {
			next.Given = append(next.Given, id)
		} else if rises[i] {
			price, next.Rising, next.Percent = a.terms.Raise(price, percent), append(next.Rising, id), percent
		}
		next.Prices[id] = price
	}
	maps.Copy(next.Prices, q.NextPrices)
}
