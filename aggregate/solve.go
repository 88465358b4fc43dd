package aggregate

import (
	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/events"
)

// Stage is a solved round. The allocation stage has the id of the supplementary
// round, whose close ends it.
type Stage struct {
	Round   auction.RoundID
	Outcome auction.Outcome
}

// Pending returns the solve that the auction is waiting for.
func (s *State) Pending() (auction.Solve, bool) {
	if s.status.Step != Solving {
		return auction.Solve{}, false
	}
	return auction.Solve{RoundID: s.status.Round, Attempt: s.attempt}, true
}

// BidSet returns what is cleared after a round's close. There is none for a
// clock round, or before the close.
func (s *State) BidSet(round auction.RoundID) (auction.BidSet, bool) {
	if round.Phase == auction.ClockPhase || s.checkRoundID(round) != nil || !s.hasClosed(round) {
		return auction.BidSet{}, false
	}
	set := s.bidsOf(round)
	if !s.sealed.RandomGiven {
		seed := []byte(s.setup.Seed)
		for i, bid := range set.Bids {
			set.Bids[i].Random = auction.RandomNumber(seed, bid.Bidder, bid.Package)
		}
	}
	return set, true
}

// bidsOf is BidSet before random numbers are drawn.
func (s *State) bidsOf(round auction.RoundID) auction.BidSet {
	switch round.Phase {
	case auction.SupplementaryPhase:
		return s.allocationBids()
	case auction.AssignmentPhase:
		return s.assignmentBids(s.numbered[round.Number-1])
	default:
		return s.sealedBids(s.sealed)
	}
}

// Stages returns the solved rounds in order. They are for the auctioneer alone.
func (s *State) Stages() []Stage { return s.stages[:len(s.stages):len(s.stages)] }

// Outcome returns the outcome of a solved round. It is for the auctioneer alone.
func (s *State) Outcome(round auction.RoundID) (auction.Outcome, bool) {
	if n := round.Number; n >= 0 && n < len(s.stages) && s.stages[n].Round == round {
		return s.stages[n].Outcome, true
	}
	return auction.Outcome{}, false
}

// Result returns the result of an auction that is Finished or Published. Only
// the latter is public.
func (s *State) Result() (auction.Result, bool) {
	if s.status.Step != Finished && s.status.Step != Published {
		return auction.Result{}, false
	}
	outcome := s.stages[0].Outcome
	winners := append([]auction.Winner{}, outcome.Winners...)
	if s.setup.Kind == auction.WholeAuction {
		for i, w := range winners {
			winners[i].Assigned = s.assigned(w)
		}
	}
	return auction.Result{Value: outcome.Value, Decimals: s.setup.Rules.Decimals, Digest: auction.Digest(outcome.Value, winners), Winners: winners}, true
}

func (s *State) checkPending(answered auction.Solve) auction.Refusals {
	if pending, ok := s.Pending(); !ok || pending != answered {
		return refuse(auction.CodeWrongState, "attempt %d to solve %s is not waiting for an answer: %s", answered.Attempt, brief(answered.String()), s.standing())
	}
	return nil
}

func (s *State) checkRetry(c auction.RetrySolve) auction.Refusals {
	if refusals := s.checkNotPublished(); refusals != nil {
		return refusals
	}
	if s.status.Step != Failed || s.status.Round != c.RoundID {
		return refuse(auction.CodeWrongState, "%s has no failed solve to retry: %s", brief(c.String()), s.standing())
	}
	return nil
}

func (s *State) checkResult(c auction.RecordResult) auction.Refusals {
	if refusals := s.checkPending(c.Solve); refusals != nil {
		return refusals
	}
	if err := checkOutcome(s.bidsOf(c.RoundID), c.Outcome); err != nil {
		return refuse(auction.CodeBadResult, "the result of %s cannot be right: %v", c.RoundID, err)
	}
	return nil
}

func (s *State) solved(e events.Solved) {
	s.stages = append(s.stages, Stage{e.RoundID, e.Outcome})
	switch e.Phase {
	case auction.SupplementaryPhase:
		s.planAssignments(e.Outcome.Winners)
	case auction.AssignmentPhase:
		s.settle(s.numbered[e.Number-1], e.Outcome.Winners)
	}
	if e.Number < len(s.numbered) {
		s.moveTo(Waiting, assignmentID(e.Number+1))
	} else {
		s.moveTo(Finished, e.RoundID)
	}
}
