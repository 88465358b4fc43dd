package report

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math/big"
	"slices"

	"github.com/coreclock/coreclock/aggregate"
	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/clearing"
)

// stage is a solved round, with evidence that has been checked.
type stage struct {
	round auction.RoundID
	// products are those of an assignment round of a whole auction.
	products []string
	set      auction.BidSet
	outcome  auction.Outcome
	// binding says of each iteration whether the winners outside its coalition
	// pay exactly its beta in the end.
	binding []bool
	// tieBreak is set by findTieBreaks.
	tieBreak clearing.TieBreak
}

func newStage(ctx context.Context, state *aggregate.State, solved aggregate.Stage) (*stage, error) {
	s := &stage{round: solved.Round, outcome: solved.Outcome}
	s.set, _ = state.BidSet(solved.Round)
	if solved.Round.Phase == auction.AssignmentPhase {
		rounds := state.AssignmentRounds()
		s.products = rounds[slices.IndexFunc(rounds, func(r aggregate.AssignmentRound) bool { return r.Number == solved.Round.Number })].Products
	}
	final := make([]*big.Rat, len(s.outcome.Winners))
	for i, w := range s.outcome.Winners {
		final[i] = w.ExactPrice
	}
	for _, iteration := range s.outcome.Evidence.Iterations {
		s.binding = append(s.binding, s.slack(iteration, final) == 0)
	}
	return s, s.checkEvidence(ctx)
}

// findTieBreaks works out which tie-break decided each stage, which takes solving it again.
func (r *view) findTieBreaks(ctx context.Context, options clearing.Options) error {
	for _, s := range r.stages {
		var err error
		if s.tieBreak, err = clearing.DecidingTieBreak(ctx, s.set, s.outcome, options); err != nil {
			return fmt.Errorf("looking for ties in %s: %w", s.round, err)
		}
	}
	return nil
}

// checkEvidence matters since the digest does not cover evidence. The
// aggregate has checked that each allocation is made of real bids and adds up.
// This checks that together they are the story that a report tells.
func (s *stage) checkEvidence(ctx context.Context) error {
	winners, evidence := s.outcome.Winners, s.outcome.Evidence
	if !s.explained() {
		return nil
	}
	if len(evidence.Counterfactuals) == 0 {
		return errors.New("it has core iterations and no counterfactual allocations")
	}
	prices := make([]*big.Rat, len(winners))
	for i, w := range winners {
		if err := s.checkRoom(ctx, evidence.Counterfactuals[i].Awards); err != nil {
			return fmt.Errorf("the allocation without %q: %w", w.Bidder, err)
		}
		prices[i] = exact(w.VickreyPrice)
	}
	for n, iteration := range evidence.Iterations {
		if err := s.checkIteration(ctx, n, prices); err != nil {
			return fmt.Errorf("core iteration %d: %w", n+1, err)
		}
		prices = iteration.Prices
	}
	for i, w := range winners {
		if prices[i].Cmp(w.ExactPrice) != 0 {
			return fmt.Errorf("the core iterations do not end at the exact price of %q", w.Bidder)
		}
		if raised(w) && len(s.raising(w.Bidder)) == 0 {
			return fmt.Errorf("%q pays more than its Vickrey price, and no coalition holds it there", w.Bidder)
		}
	}
	return nil
}

// explained is false for a result that was recorded without evidence.
func (s *stage) explained() bool {
	return len(s.outcome.Evidence.Counterfactuals)+len(s.outcome.Evidence.Iterations) > 0
}

func (s *stage) checkIteration(ctx context.Context, n int, before []*big.Rat) error {
	iterations := s.outcome.Evidence.Iterations[:n+1]
	this := iterations[n]
	if s.slack(this, before) >= 0 {
		return errors.New("its coalition does not block the prices before it")
	}
	for i, w := range s.outcome.Winners {
		if this.Prices[i].Cmp(exact(w.VickreyPrice)) < 0 || this.Prices[i].Cmp(exact(w.Bid)) > 0 {
			return fmt.Errorf("the price of %q is not from its Vickrey price to its bid", w.Bidder)
		}
	}
	for k, earlier := range iterations {
		if s.slack(earlier, this.Prices) < 0 {
			return fmt.Errorf("the coalition of iteration %d blocks its prices", k+1)
		}
	}
	return s.checkRoom(ctx, this.Coalition)
}

// checkRoom checks that some bids of an assignment round leave an option for
// every other bidder, and a place for the unsold blocks.
func (s *stage) checkRoom(ctx context.Context, awards []auction.Award) error {
	if s.set.Stage != auction.Assignment {
		return nil
	}
	rest := s.set
	rest.Bids = slices.DeleteFunc(slices.Clone(rest.Bids), func(bid auction.Bid) bool {
		award, found := awardOf(awards, bid.Bidder)
		return found && award.Package.Compare(bid.Package) != 0
	})
	err := clearing.Check(ctx, rest)
	if _, infeasible := errors.AsType[*auction.InvalidError](err); infeasible {
		return errors.New("it leaves no room for the other bidders")
	}
	return err
}

// payers returns the indexes of the winners outside an iteration's coalition.
func (s *stage) payers(iteration auction.Iteration) []int {
	inside := make(map[string]bool, len(iteration.Coalition))
	for _, award := range iteration.Coalition {
		inside[award.Bidder] = true
	}
	var outside []int
	for i, w := range s.outcome.Winners {
		if !inside[w.Bidder] {
			outside = append(outside, i)
		}
	}
	return outside
}

// slack is the sign of what the winners outside the coalition pay, less beta.
func (s *stage) slack(iteration auction.Iteration, prices []*big.Rat) int {
	paid := new(big.Rat)
	for _, i := range s.payers(iteration) {
		paid.Add(paid, prices[i])
	}
	return paid.Cmp(exact(iteration.Beta))
}

// raising returns the indexes of the iterations whose constraint binds, and
// whose coalition the winner is outside.
func (s *stage) raising(winner string) []int {
	var found []int
	for n, iteration := range s.outcome.Evidence.Iterations {
		if _, inside := awardOf(iteration.Coalition, winner); s.binding[n] && !inside {
			found = append(found, n)
		}
	}
	return found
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
func (s *stage) changesWithout(index int) []change {
	winners, awards := s.outcome.Winners, s.outcome.Evidence.Counterfactuals[index].Awards
	var changes []change
	won, keeps := make(map[string]bool, len(winners)), s.keeper(awards)
	for i, w := range winners {
		won[w.Bidder] = true
		instead, found := awardOf(awards, w.Bidder)
		if i != index && instead.Package.Compare(w.Package) != 0 && (found || !keeps(w)) {
			changes = append(changes, change{w.Bidder, auction.Award{Bidder: w.Bidder, Package: w.Package, Amount: w.Bid}, instead})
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
// assignment round, and otherwise those at their opening value.
func (s *stage) keeper(awards []auction.Award) func(auction.Winner) bool {
	if s.set.Stage == auction.Assignment {
		return func(w auction.Winner) bool { return w.Bid == 0 }
	}
	left, opening := map[string]int{}, map[string]auction.Money{}
	for _, p := range s.set.Products {
		left[p.ID], opening[p.ID] = p.Supply, p.OpeningPrice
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
			value += opening[lot.Product] * auction.Money(lot.Quantity)
		}
		if value != w.Bid {
			return false
		}
		take(w.Package)
		return true
	}
}

func (s *stage) winnerIndex(bidder string) int {
	return slices.IndexFunc(s.outcome.Winners, func(w auction.Winner) bool { return w.Bidder == bidder })
}

func awardOf(awards []auction.Award, bidder string) (auction.Award, bool) {
	if i := slices.IndexFunc(awards, func(a auction.Award) bool { return a.Bidder == bidder }); i >= 0 {
		return awards[i], true
	}
	return auction.Award{}, false
}

func raised(w auction.Winner) bool { return w.ExactPrice.Cmp(exact(w.VickreyPrice)) > 0 }

func exact(amount auction.Money) *big.Rat { return new(big.Rat).SetInt64(int64(amount)) }
