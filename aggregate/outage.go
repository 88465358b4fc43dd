package aggregate

import (
	"fmt"
	"time"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/format/refuse"
)

// This file has the rules of [auction.Rules.PauseOnOutage]. Only the service can
// know of an outage. The rules say when one matters, and what follows.

// outageMargin is how long before a deadline the service must have been back. It
// gives clients the time to reconnect and to send their bids again.
const outageMargin = 10 * time.Second

// Outage is for a timer that has been able to store bids only since upSince. If
// bidders may have missed the open round's deadline for that reason, and the auction
// pauses on an outage, it returns the pause to send in place of what [State.Due] gives.
func (s *State) Outage(upSince time.Time) (pause Request, ok bool) {
	_, _, timed := s.Due()
	if !s.rules.PauseOnOutage || !timed || s.status.Step != Open {
		return Request{}, false
	}
	// An extension makes the timer due later, but gives the other bidders no more time.
	deadline := s.status.Deadline
	if !upSince.After(deadline.Add(-outageMargin)) || !stored(upSince).After(s.deadlineSetAt) {
		return Request{}, false
	}
	return Request{
		// A round can be paused more than once, and has a later deadline each time.
		ID:      fmt.Sprintf("%s-%d", s.timerID("outage"), deadline.UnixMilli()),
		Actor:   auction.Actor{Role: auction.TimerRole},
		Command: auction.Pause{Reason: "the service was down around the deadline of " + timeText(deadline)},
	}, true
}

func (s *State) checkOutagePause(now time.Time) auction.Refusals {
	switch {
	case !s.rules.PauseOnOutage:
		return refuse.Command(auction.CodeForbidden, "the timer pauses an auction only if rules.pause_on_outage is set")
	case !isPast(s.status.Deadline, now):
		return refuse.Command(auction.CodeDeadline, "no deadline has passed, so none was missed")
	}
	return nil
}

// setDeadline gives the open round a deadline, or none if it is zero.
func (s *State) setDeadline(deadline, now time.Time) {
	if !deadline.Equal(s.status.Deadline) {
		s.status.Deadline, s.deadlineSetAt = deadline, now
	}
}
