package aggregate

import (
	"slices"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/events"
)

// closedClockRounds counts the clock rounds that have closed and still stand.
func (s *State) closedClockRounds() int {
	if s.status.Step == Open && s.status.Round.Phase == auction.ClockPhase {
		return len(s.clock) - 1
	}
	return len(s.clock)
}

// roundAfterClock returns the round that follows a closed clock round.
func (s *State) roundAfterClock(n int) auction.RoundID {
	if n == len(s.clock) && s.clockEnded() {
		return supplementaryID
	}
	return clockID(n + 1)
}

func (s *State) checkRollBack(c auction.RollBack) auction.Refusals {
	switch closed := s.closedClockRounds(); {
	case s.setup.Kind != auction.WholeAuction:
		return refuse(auction.CodeWrongState, "an auction of kind %q has no clock rounds to go back to", s.setup.Kind)
	case c.Round < 0 || c.Round > closed:
		return refuse(auction.CodeWrongRound, "there is no end of clock round %d to go back to: name a round from 0, for the start, to %d", c.Round, closed)
	case s.status.Step == Waiting && s.status.Round == s.roundAfterClock(c.Round):
		return refuse(auction.CodeWrongState, "there is nothing to roll back: %s", s.standing())
	}
	if refusals := checkReason(c.Reason); refusals != nil {
		return refusals
	}
	return s.checkNotPublished()
}

func (s *State) rollBack(e events.RolledBack) {
	next := s.roundAfterClock(e.Round)
	// Slices are clipped, as values that were returned earlier may share them.
	s.clock = slices.Clip(s.clock[:e.Round])
	for _, b := range s.bidders {
		b.keepRounds(e.Round)
	}
	s.setResultsAside()
	s.clockBidsVersion++
	s.schedule = auction.SetSchedule{}
	s.lastClosed = auction.RoundID{}
	if e.Round > 0 {
		s.lastClosed = clockID(e.Round)
	}
	s.moveTo(Waiting, next)
	s.recountExcess()
}

// keepRounds puts the bidder back as it was at the end of clock round n. It gets
// back the extension rights that it used later.
func (b *bidder) keepRounds(n int) {
	history := b.history[:min(n, len(b.history))]
	extended := slices.DeleteFunc(b.extended, func(r auction.RoundID) bool { return r.Phase != auction.ClockPhase || r.Number > n })
	*b = bidder{id: b.id, initial: b.initial, eligibility: b.initial, highest: map[string]int{}, extended: extended, account: b.account}
	for _, bid := range history {
		b.addToHistory(bid)
	}
}

// setResultsAside forgets every result, and the assignment rounds that followed
// from them. Signatures made before this are of no use afterwards.
func (s *State) setResultsAside() {
	s.stages, s.allocation = nil, nil
	s.assignments, s.numbered, s.roundOf = nil, nil, nil
	s.reruns++
}

// setsResultsAside reports whether an accepted event will call [State.setResultsAside].
func (s *State) setsResultsAside(body events.Body) bool {
	_, rollsBack := body.(events.RolledBack)
	_, excludes := body.(events.Excluded)
	return rollsBack || excludes && s.hasClosed(s.allocationRound())
}

// checkReruns refuses a command that was made for another history of the auction. A
// round that is held again has its old number, so the number alone does not show that.
func (s *State) checkReruns(seen *int) auction.Refusals {
	if seen == nil || *seen == s.reruns || s.status.Step == "" {
		return nil
	}
	return refuse(auction.CodeWrongRound, "the command is for the auction as it stood with reruns at %d, and that "+
		"count of roll-backs and results set aside is now %d: look at the auction again, and decide anew", *seen, s.reruns)
}
