package aggregate

import (
	"slices"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/events"
	"github.com/coreclock/coreclock/internal/format"
	"github.com/coreclock/coreclock/internal/format/refuse"
)

// endOfClockRound returns the round that has closed last once a roll-back is done.
func endOfClockRound(n int) auction.RoundID {
	if n == 0 {
		return auction.RoundID{}
	}
	return format.ClockID(n)
}

func (s *State) checkRollBack(c auction.RollBack) auction.Refusals {
	switch closed := s.closedClockRounds(); {
	case s.clock == nil:
		return refuse.Command(auction.CodeWrongState, "an auction of kind %q has no clock rounds to go back to",
			s.setup.Kind)
	case c.Round < 0 || c.Round > closed:
		return refuse.Command(auction.CodeWrongRound,
			"there is no end of clock round %d to go back to: name a round from 0, for the start, to %d",
			c.Round, closed)
	case s.status.Step == Waiting && s.lastClosed == endOfClockRound(c.Round):
		return refuse.Command(auction.CodeWrongState, "there is nothing to roll back: %s", s.progress())
	}
	if refusals := checkReason(c.Reason); refusals != nil {
		return refusals
	}
	return s.checkNotPublished()
}

func (s *State) rollBack(e events.RolledBack) {
	s.clock.RollBack(e.Round)
	s.lastClosed = endOfClockRound(e.Round)
	for _, b := range s.bidders {
		// A bidder gets back the extension rights that it used in the rounds that are set aside.
		b.extended = slices.DeleteFunc(b.extended, func(r auction.RoundID) bool { return !s.hasClosed(r) })
	}
	s.setResultsAside()
	s.clockBidsVersion++
	s.schedule = auction.SetSchedule{}
	s.advance()
}

// setResultsAside forgets every result, and the assignment rounds that followed
// from them. Signatures made before this are of no use afterwards.
func (s *State) setResultsAside() {
	s.stages, s.allocation, s.assignment = nil, nil, nil
	s.reruns++
}

// setsResultsAside reports whether an accepted event will call [State.setResultsAside].
func (s *State) setsResultsAside(body events.Body) bool {
	_, rollsBack := body.(events.RolledBack)
	_, excludes := body.(events.Excluded)
	allocationRound, solves := s.definition.SolvedRound()
	return rollsBack || excludes && (s.allocation != nil || solves && s.hasClosed(allocationRound))
}

// checkReruns refuses a command that was made for another history of the auction. A
// round that is held again has its old number, so the number alone does not show that.
func (s *State) checkReruns(seen *int) auction.Refusals {
	if seen == nil || *seen == s.reruns || s.status.Step == "" {
		return nil
	}
	return refuse.Command(auction.CodeWrongRound,
		"the command gives reruns as %d, and that "+
			"count of roll-backs and results set aside is now %d: look at the auction again, and decide anew",
		*seen, s.reruns)
}
