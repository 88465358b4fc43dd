package aggregate

import (
	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/events"
	"github.com/coreclock/coreclock/internal/bidbook"
	"github.com/coreclock/coreclock/internal/format"
	"github.com/coreclock/coreclock/internal/format/assignment"
	"github.com/coreclock/coreclock/internal/format/refuse"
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
	if isClock(round) || s.checkRoundID(round) != nil || !s.hasClosed(round) {
		return auction.BidSet{}, false
	}
	return s.withRandomNumbers(s.bidsOf(round)), true
}

// RandomNumber returns the one that a further bid would get in the allocation
// stage. It is 0 where the bids brought their own.
func (s *State) RandomNumber(bidder string, p auction.Package) int64 {
	if s.sealedRandomGiven() || s.randoms.Covers(auction.BidSet{Stage: auction.Allocation}) {
		return 0
	}
	return auction.RandomNumber([]byte(s.setup.Seed), bidder, p)
}

// GivenRandoms returns the opening's [auction.OpenAuction.RandomNumbers]. They are for the auctioneer alone.
func (s *State) GivenRandoms() []auction.GivenRandom { return s.givenRandoms }

func (s *State) withRandomNumbers(set auction.BidSet) auction.BidSet {
	if !s.sealedRandomGiven() {
		s.randoms.Fill(set, format.PricesOf(s.clockRounds()), s.setup.Seed)
	}
	return set
}

func (s *State) sealedRandomGiven() bool { return s.sealed != nil && s.sealed.RandomGiven() }

// bidsOf is BidSet before random numbers are drawn.
func (s *State) bidsOf(round auction.RoundID) auction.BidSet {
	return s.withoutExcluded(s.stageOf(round).BidSet(round))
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
// outcome of the allocation stage or the sealed round, the last posted demands of the
// clock format, or the winners that the set-up of an assignment stage gives. It is for the auctioneer alone.
func (s *State) Allocation() (auction.Outcome, bool) {
	if s.allocation == nil {
		return auction.Outcome{}, false
	}
	return *s.allocation, true
}

// Result returns the result of an auction that is Finished or Published. Only
// the latter is public.
func (s *State) Result() (auction.Result, bool) {
	if s.status.Step != Finished && s.status.Step != Published {
		return auction.Result{}, false
	}
	outcome := s.allocation
	winners := append([]auction.Winner{}, outcome.Winners...)
	if s.sealed == nil {
		for i, w := range winners {
			winners[i].Assigned = s.assigned(w)
		}
	}
	digest := auction.Digest(outcome.Value, winners)
	return auction.Result{Value: outcome.Value, Decimals: s.rules.Decimals, Digest: digest, Winners: winners}, true
}

// assigned returns a winner's blocks and final price, or nil until all of its rounds are settled.
func (s *State) assigned(w auction.Winner) *auction.Assigned {
	if s.assignment == nil {
		return &auction.Assigned{Blocks: []string{}, FinalPrice: w.Price}
	}
	return s.assignment.Assigned(w)
}

func (s *State) checkPending(answered auction.Solve) auction.Refusals {
	if pending, ok := s.Pending(); !ok || pending != answered {
		return refuse.Command(auction.CodeWrongState, "attempt %d to solve %s is not waiting for an answer: %s",
			answered.Attempt, refuse.Brief(answered.String()), s.progress())
	}
	return nil
}

func (s *State) checkRetry(c auction.RetrySolve) auction.Refusals {
	if refusals := s.checkNotPublished(); refusals != nil {
		return refusals
	}
	if s.status.Step != Failed || s.status.Round != c.RoundID {
		return refuse.Command(auction.CodeWrongState, "%s has no failed solve to retry: %s",
			refuse.Brief(c.String()), s.progress())
	}
	return nil
}

func (s *State) checkResult(c auction.RecordResult) auction.Refusals {
	if refusals := s.checkPending(c.Solve); refusals != nil {
		return refusals
	}
	if err := bidbook.CheckOutcome(s.bidsOf(c.RoundID), c.Outcome); err != nil {
		return refuse.Command(auction.CodeBadResult, "the result of %s cannot be right: %v", c.RoundID, err)
	}
	return nil
}

func (s *State) solved(e events.Solved) {
	s.stages = append(s.stages, Stage{e.RoundID, e.Outcome, s.unproved})
	if s.definition.Has(e.Phase) {
		s.allocate(e.Outcome, e.RoundID)
		return
	}
	s.assignment.Settle(e.Number, e.Outcome.Winners)
	s.awaitAssignment(e.Number+1, e.RoundID)
}

// allocate ends the principal stage. It records the winners, and plans their assignment
// rounds if there are to be any.
func (s *State) allocate(o auction.Outcome, last auction.RoundID) {
	s.allocation = &o
	if s.setup.AssignsBlocks() {
		s.assignment = assignment.New(s.terms, o.Winners)
	}
	s.awaitAssignment(1, last)
}

// awaitAssignment moves on to the assignment round with this number. If there is
// none, the auction is finished, and its status goes on naming the last round.
func (s *State) awaitAssignment(number int, last auction.RoundID) {
	if s.assignment != nil && s.assignment.Holds(number) {
		s.moveTo(Waiting, format.AssignmentID(number))
	} else {
		s.moveTo(Finished, last)
	}
}
