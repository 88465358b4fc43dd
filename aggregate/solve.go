package aggregate

import (
	"cmp"
	"math/big"
	"slices"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/events"
)

// Stage is a solved round. The allocation stage has the id of the supplementary
// round, whose close ends it.
type Stage struct {
	Round   auction.RoundID
	Outcome auction.Outcome
	// Unproved says that the auctioneer asked for this result without a proof.
	Unproved bool
}

// Pending returns the solve that the auction is waiting for.
func (s *State) Pending() (auction.Solve, bool) {
	if s.status.Step != Solving {
		return auction.Solve{}, false
	}
	return auction.Solve{RoundID: s.status.Round, Attempt: s.attempts[s.status.Round]}, true
}

// PendingSince returns the number of the event that asked for the pending solve.
func (s *State) PendingSince() uint64 { return s.askedAt }

// PendingWithoutProof reports whether the pending solve was asked for with
// [auction.RetrySolve.WithoutProof].
func (s *State) PendingWithoutProof() bool { return s.status.Step == Solving && s.unproved }

func (s *State) askForSolve(round auction.RoundID, withoutProof bool) {
	s.moveTo(Solving, round)
	s.attempts[round]++
	s.askedAt, s.unproved = s.chain.Number, withoutProof
}

// BidSet returns what is cleared after a round's close. There is none for a
// clock round, or before the close.
func (s *State) BidSet(round auction.RoundID) (auction.BidSet, bool) {
	if round.Phase == auction.ClockPhase || s.checkRoundID(round) != nil || !s.hasClosed(round) {
		return auction.BidSet{}, false
	}
	return s.withRandomNumbers(s.bidsOf(round)), true
}

// ProvisionalBids returns the allocation stage as it would be if the clock bids
// of the closed rounds were all. Round is the last of those, and is 0 if there is
// none. Two states of one auction with the same version have the same bids.
func (s *State) ProvisionalBids() (set auction.BidSet, round, version int) {
	if round, version = s.ProvisionalRound(); round > 0 {
		set = s.withRandomNumbers(s.withoutExcluded(s.allocationBids(false)))
	}
	return set, round, version
}

// ProvisionalRound is [State.ProvisionalBids] without the bids.
func (s *State) ProvisionalRound() (round, version int) {
	return s.closedClockRounds(), s.clockBidsVersion
}

// RandomNumber returns the one that a further bid would get in the allocation
// stage. It is 0 where the bids brought their own.
func (s *State) RandomNumber(bidder string, p auction.Package) int64 {
	if s.sealed.RandomGiven {
		return 0
	}
	return auction.RandomNumber([]byte(s.setup.Seed), bidder, p)
}

func (s *State) withRandomNumbers(set auction.BidSet) auction.BidSet {
	if !s.sealed.RandomGiven {
		seed := []byte(s.setup.Seed)
		for i, bid := range set.Bids {
			set.Bids[i].Random = auction.RandomNumber(seed, bid.Bidder, bid.Package)
		}
	}
	return set
}

// bidsOf is BidSet before random numbers are drawn.
func (s *State) bidsOf(round auction.RoundID) auction.BidSet {
	switch round.Phase {
	case auction.SupplementaryPhase:
		return s.withoutExcluded(s.allocationBids(true))
	case auction.AssignmentPhase:
		return s.assignmentBids(s.numbered[round.Number-1])
	default:
		return s.withoutExcluded(s.sealedBids(s.sealed))
	}
}

// newBidSet returns a bid set with what the set-up fixes, and no bids. An
// assignment round has products of its own, which the caller fills in.
func (s *State) newBidSet(stage auction.Stage) auction.BidSet {
	set := auction.BidSet{Stage: stage, Rules: s.setup.Rules, Weights: s.rules.Weights}
	if stage == auction.Allocation {
		set.Products, set.Floors = s.setup.Products, s.setup.Floors
		set.Caps = slices.DeleteFunc(slices.Clone(s.setup.Caps), func(c auction.Cap) bool { return !c.Joint })
	}
	return set
}

// Stages returns the solved rounds in order. They are for the auctioneer alone.
// An assignment stage on its own has no allocation stage among them.
func (s *State) Stages() []Stage { return s.stages[:len(s.stages):len(s.stages)] }

// Outcome returns the outcome of a solved round. It is for the auctioneer alone.
func (s *State) Outcome(round auction.RoundID) (auction.Outcome, bool) {
	for _, stage := range s.stages {
		if stage.Round == round {
			return stage.Outcome, true
		}
	}
	return auction.Outcome{}, false
}

// Allocation returns the winners and their base prices, once they are known: the
// outcome of the allocation stage or the sealed round, or the winners that the
// set-up of an assignment stage gives. It is for the auctioneer alone.
func (s *State) Allocation() (auction.Outcome, bool) {
	if s.allocation == nil {
		return auction.Outcome{}, false
	}
	return *s.allocation, true
}

// givenOutcome writes given winners as an outcome, in which each has bid its price.
func givenOutcome(given []auction.GivenWinner) auction.Outcome {
	var o auction.Outcome
	for _, w := range given {
		o.Value += w.Price
		o.Winners = append(o.Winners, auction.Winner{
			Bidder: w.Bidder, Package: w.Package, Bid: w.Price, VickreyPrice: w.Price, ExactPrice: big.NewRat(int64(w.Price), 1), Price: w.Price,
		})
	}
	slices.SortFunc(o.Winners, func(a, b auction.Winner) int { return cmp.Compare(a.Bidder, b.Bidder) })
	return o
}

// Result returns the result of an auction that is Finished or Published. Only
// the latter is public.
func (s *State) Result() (auction.Result, bool) {
	if s.status.Step != Finished && s.status.Step != Published {
		return auction.Result{}, false
	}
	outcome := s.allocation
	winners := append([]auction.Winner{}, outcome.Winners...)
	if !s.setup.Kind.Sealed() {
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
	s.stages = append(s.stages, Stage{e.RoundID, e.Outcome, s.unproved})
	if e.Phase == auction.AssignmentPhase {
		s.settle(s.numbered[e.Number-1], e.Outcome.Winners)
	} else {
		s.allocate(e.Outcome)
	}
	s.awaitAssignmentAfter(e.RoundID)
}

// allocate records the winners, and plans their assignment rounds if there are to be any.
func (s *State) allocate(o auction.Outcome) {
	s.allocation = &o
	if s.setup.AssignsBlocks() {
		s.planAssignments(o.Winners)
	}
}

// awaitAssignmentAfter moves on to the assignment round that follows a solved
// round, or finishes the auction if there is none.
func (s *State) awaitAssignmentAfter(solved auction.RoundID) {
	if solved.Number < len(s.numbered) {
		s.moveTo(Waiting, assignmentID(solved.Number+1))
	} else {
		s.moveTo(Finished, solved)
	}
}
