package report

import (
	"cmp"
	"context"
	"math/big"
	"slices"

	"github.com/coreclock/coreclock/aggregate"
	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/clearing"
	"github.com/coreclock/coreclock/internal/output/summary"
)

// solvedRound is a round's bids and outcome, with evidence that has been checked.
type solvedRound struct {
	round auction.RoundID
	// products are those of an assignment round that has a number.
	products []string
	set      auction.BidSet
	outcome  auction.Outcome
	// shares are in the winners' order.
	shares []clearing.Share
	// coalition numbers, from 1, each iteration whose constraint the final prices
	// meet exactly. It is 0 for one that blocked only on the way to them.
	coalition []int
	// tie is set by findTie, and stays nil if no tie decided the round.
	tie *summary.Tie
}

func newSolvedRound(state *aggregate.State, solved aggregate.Stage) (s *solvedRound, err error) {
	s = &solvedRound{round: solved.Round, outcome: solved.Outcome}
	s.set, _ = state.BidSet(solved.Round)
	binding := 0
	s.coalition = make([]int, len(s.outcome.Evidence.Iterations))
	for n, iteration := range s.outcome.Evidence.Iterations {
		paid := new(big.Rat)
		for _, i := range s.payers(iteration) {
			paid.Add(paid, s.outcome.Winners[i].ExactPrice)
		}
		if paid.Cmp(exact(iteration.Beta)) == 0 {
			binding++
			s.coalition[n] = binding
		}
	}
	s.shares, err = clearing.Shares(s.set, s.outcome)
	return s, err
}

func (s *solvedRound) findTie(ctx context.Context, options clearing.Options) (err error) {
	s.tie, err = summary.FindTie(ctx, s.round, s.set, s.outcome, options)
	return err
}

// explained is false for a result that was recorded without evidence.
func (s *solvedRound) explained() bool {
	return len(s.outcome.Evidence.Counterfactuals)+len(s.outcome.Evidence.Iterations) > 0
}

// payers returns the indexes of the winners that must outbid an iteration's
// coalition. A winner that is in it only at an opening value is still one of them.
func (s *solvedRound) payers(iteration auction.Iteration) []int {
	inside := make(map[string]bool, len(iteration.Coalition))
	for _, award := range iteration.Coalition {
		inside[award.Bidder] = !award.Lowered
	}
	var outside []int
	for i, w := range s.outcome.Winners {
		if !inside[w.Bidder] {
			outside = append(outside, i)
		}
	}
	return outside
}

// raising returns the indexes of the iterations whose constraint binds, and of
// which the winner at an index is a payer.
func (s *solvedRound) raising(winner int) []int {
	var found []int
	for n, iteration := range s.outcome.Evidence.Iterations {
		if s.coalition[n] > 0 && slices.Contains(s.payers(iteration), winner) {
			found = append(found, n)
		}
	}
	return found
}

// raised reports whether the winner at an index pays more than its least price.
func (s *solvedRound) raised(winner int) bool {
	return s.outcome.Winners[winner].ExactPrice.Cmp(exact(s.shares[winner].Least)) > 0
}

// change is how one rival fares in another allocation than the winning one.
// Either award is zero if the rival has none.
type change struct {
	bidder       string
	won, instead auction.Award
}

func (c change) gain() auction.Money { return c.instead.Amount - c.won.Amount }

// changesWithout lists the rivals whose bids set the Vickrey price of the
// winner at an index, the greatest gain first.
func (s *solvedRound) changesWithout(index int) []change {
	winners, awards := s.outcome.Winners, s.outcome.Evidence.Counterfactuals[index].Awards
	var changes []change
	won, keeps := make(map[string]bool, len(winners)), s.keeper(awards)
	for i, w := range winners {
		won[w.Bidder] = true
		instead, found := awardOf(awards, w.Bidder)
		if i != index && instead.Package.Compare(w.Package) != 0 && (found || !keeps(w)) {
			award := auction.Award{Bidder: w.Bidder, Package: w.Package, Amount: w.Bid}
			changes = append(changes, change{w.Bidder, award, instead})
		}
	}
	for _, award := range awards {
		if !won[award.Bidder] {
			changes = append(changes, change{bidder: award.Bidder, instead: award})
		}
	}
	slices.SortStableFunc(changes, func(a, b change) int { return cmp.Compare(b.gain(), a.gain()) })
	return changes
}

// keeper returns a test of whether a winner that an allocation leaves out loses
// nothing by it. Evidence leaves out the bids that add no value: those of 0 in an
// assignment round, and otherwise those that only equal the reserve bids on their licences.
func (s *solvedRound) keeper(awards []auction.Award) func(auction.Winner) bool {
	if s.set.Stage == auction.Assignment {
		return func(w auction.Winner) bool { return w.Bid == 0 }
	}
	left, reserve := map[string]int{}, map[string]auction.Money{}
	for _, p := range s.set.Products {
		left[p.ID], reserve[p.ID] = p.Supply, s.set.Rules.ReserveBid(p)
	}
	take := func(p auction.Package) {
		for _, lot := range p {
			left[lot.Product] -= lot.Quantity
		}
	}
	for _, award := range awards {
		take(award.Package)
	}
	return func(w auction.Winner) bool {
		var value auction.Money
		for _, lot := range w.Package {
			if lot.Quantity > left[lot.Product] {
				return false
			}
			value += reserve[lot.Product] * auction.Money(lot.Quantity)
		}
		if value != w.Bid {
			return false
		}
		take(w.Package)
		return true
	}
}

func (s *solvedRound) winnerIndex(bidder string) int {
	return slices.IndexFunc(s.outcome.Winners, func(w auction.Winner) bool { return w.Bidder == bidder })
}

func awardOf(awards []auction.Award, bidder string) (auction.Award, bool) {
	if i := slices.IndexFunc(awards, func(a auction.Award) bool { return a.Bidder == bidder }); i >= 0 {
		return awards[i], true
	}
	return auction.Award{}, false
}

func exact(amount auction.Money) *big.Rat { return new(big.Rat).SetInt64(int64(amount)) }
