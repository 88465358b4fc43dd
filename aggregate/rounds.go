package aggregate

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/events"
	"github.com/coreclock/coreclock/internal/format"
	"github.com/coreclock/coreclock/internal/format/refuse"
)

var (
	supplementaryID = auction.RoundID{Phase: auction.SupplementaryPhase}
	sealedID        = auction.RoundID{Phase: auction.SealedPhase}
)

// checkRoundID refuses a name that no round of this auction has.
func (s *State) checkRoundID(id auction.RoundID) auction.Refusals {
	phase, known := format.PhaseOf(id.Phase)
	switch held := slices.Contains(s.phases, id.Phase); {
	case !known:
		return refuse.Command(auction.CodeInvalid,
			"there is no phase %.40q: name clock, supplementary, assignment or sealed", id.Phase)
	case !held && id.Phase == auction.AssignmentPhase && s.sealed == nil:
		return refuseNoAssignmentRounds()
	case !held:
		return refuse.Command(auction.CodeWrongRound, "an auction of kind %q has no %s round", s.setup.Kind, id.Phase)
	case phase.Numbered && id.Number < 1:
		return refuse.Command(auction.CodeInvalid, "name the %s round by its number, counted from 1", id.Phase)
	case !phase.Numbered && id.Number != 0:
		return refuse.Command(auction.CodeInvalid, "there is one %s round, and it takes no number", id.Phase)
	}
	return nil
}

// hasClosed reports whether a round is the one that closed last, or comes before it.
func (s *State) hasClosed(id auction.RoundID) bool {
	last := s.lastClosed
	byPhase := cmp.Compare(slices.Index(s.phases, id.Phase), slices.Index(s.phases, last.Phase))
	return last.Phase != "" && cmp.Or(byPhase, cmp.Compare(id.Number, last.Number)) <= 0
}

// checkOpen refuses unless the round is open. The refusal names no other round,
// since a bidder may not know which assignment round is being held.
func (s *State) checkOpen(id auction.RoundID) auction.Refusals {
	if s.status.Step == Open && s.status.Round == id {
		return nil
	}
	switch refusals := s.checkRoundID(id); {
	case refusals != nil:
		return refusals
	case s.isPastClock(id):
		return refuse.Command(auction.CodeWrongRound, "there is no %s: the clock ended with round %d",
			id, len(s.clockRounds()))
	case s.hasClosed(id):
		return refuse.Command(auction.CodeWrongRound, "%s has closed", id)
	default:
		return refuse.Command(auction.CodeWrongRound, "%s has not been opened", id)
	}
}

// checkBidding refuses unless the round takes the bidder's bids at this time. The
// bidder is nil for a sealed set, or if there is none of the given name.
func (s *State) checkBidding(id auction.RoundID, b *bidder, now time.Time) auction.Refusals {
	if refusals := s.checkOpen(id); refusals != nil {
		return refusals
	}
	if deadline := s.deadlineOf(b); !s.status.Paused && isPast(deadline, now) {
		return refuse.Command(auction.CodeDeadline, "%s stopped taking bids at %s", id, timeText(deadline))
	}
	return s.checkNotPaused()
}

// progress says in words where the auction is, for a refusal to an operator.
func (s *State) progress() string {
	switch s.status.Step {
	case Waiting:
		return fmt.Sprintf("%s is the next to open", s.status.Round)
	case Open:
		return fmt.Sprintf("%s is open", s.status.Round)
	case Solving:
		return fmt.Sprintf("%s is being solved", s.status.Round)
	case Failed:
		return fmt.Sprintf("the solve of %s has failed", s.status.Round)
	case Finished, Published, Cancelled:
	}
	return fmt.Sprintf("the auction is %s", s.status.Step)
}

func (s *State) decideOpenRound(c auction.OpenRound, r Request) (events.Body, auction.Refusals) {
	refusals := s.checkOpenRound(c, r.Time)
	e := events.RoundOpened{OpenRound: c}
	if refusals == nil && r.Actor.Role == auction.TimerRole {
		e.ScheduledDeadline, refusals = s.checkScheduled(c, r.Time)
	} else if c.Seconds > 0 {
		e.ScheduledDeadline = r.Time.Add(seconds(c.Seconds))
	}
	if refusals == nil && isClock(c.RoundID) {
		e.ClockPrices, refusals = s.clock.Prices(c)
	}
	return e, refuse.About(refusals, "", c.Number)
}

func (s *State) openRound(e events.RoundOpened, by auction.Actor, now time.Time) {
	s.moveTo(Open, e.RoundID)
	s.setDeadline(cmp.Or(e.Deadline, e.ScheduledDeadline), now)
	if by.Role != auction.TimerRole {
		s.schedule = auction.SetSchedule{}
	}
	for _, b := range s.bidders {
		b.round = bidderRound{}
	}
	if isClock(e.RoundID) {
		s.clock.Open(e)
	}
}

func (s *State) checkOpenRound(c auction.OpenRound, now time.Time) auction.Refusals {
	ended, ends := "had no excess demand", "has no excess demand"
	if s.rules.Clock == auction.AuctioneerClock {
		ended, ends = "was closed as final", "is closed as final"
	}
	switch refusals := s.checkRoundID(c.RoundID); {
	case refusals != nil:
		return refusals
	case s.isPastClock(c.RoundID):
		return refuse.Command(auction.CodeWrongRound, "%s cannot open: round %d %s, which ended the clock",
			c.RoundID, len(s.clockRounds()), ended)
	case !isClock(c.RoundID) && s.status.Step == Waiting && isClock(s.status.Round):
		return refuse.Command(auction.CodeWrongRound, "%s cannot open: the clock goes on until a round %s, and %s",
			c.RoundID, ends, s.progress())
	case s.status.Step != Waiting || s.status.Round != c.RoundID:
		return refuse.Command(auction.CodeWrongRound, "%s cannot open: %s", c.RoundID, s.progress())
	case !isClock(c.RoundID) && (len(c.Prices) > 0 || c.Percent != 0):
		return refuse.Command(auction.CodeInvalid, "only a clock round has prices")
	case c.Number > auction.MaxClockRounds:
		return refuse.Command(auction.CodeInvalid, "an auction has at most %d clock rounds", auction.MaxClockRounds)
	case c.Seconds < 0 || c.Seconds > auction.MaxScheduleSeconds:
		return refuse.Command(auction.CodeInvalid, "a round lasts from 1 to %d seconds", auction.MaxScheduleSeconds)
	case c.Seconds > 0 && !c.Deadline.IsZero():
		return refuse.Command(auction.CodeInvalid, "give a deadline or the seconds that the round lasts, not both")
	case !c.Deadline.IsZero() && !c.Deadline.After(now):
		return refuse.Command(auction.CodeDeadline, "the deadline %s has already passed", timeText(c.Deadline))
	}
	return s.checkNotPaused()
}

func (s *State) checkExtension(c auction.ExtendRound, now time.Time) auction.Refusals {
	refusals := s.checkOpen(c.RoundID)
	switch {
	case refusals != nil:
	case c.Seconds < 0 || c.Seconds > auction.MaxScheduleSeconds:
		refusals = refuse.Command(auction.CodeInvalid, "add from 1 to %d seconds", auction.MaxScheduleSeconds)
	case c.Seconds > 0 && !c.Deadline.IsZero():
		refusals = refuse.Command(auction.CodeInvalid, "give a deadline or the seconds to add, not both")
	case c.Seconds > 0 && !s.status.Paused:
		refusals = refuse.Command(auction.CodeWrongState, "seconds are added only during a pause: give a deadline")
	case c.Seconds > 0:
	case c.Deadline.IsZero():
		refusals = refuse.Command(auction.CodeInvalid, "the new deadline is missing")
	case !c.Deadline.After(now):
		refusals = refuse.Command(auction.CodeDeadline, "the deadline %s has already passed", timeText(c.Deadline))
	case !c.Deadline.After(s.status.Deadline):
		refusals = refuse.Command(auction.CodeDeadline, "a deadline only moves later, and %s already runs until %s",
			c.RoundID, timeText(s.status.Deadline))
	}
	return refuse.About(refusals, "", c.Number)
}

func (s *State) extendRound(c auction.ExtendRound, now time.Time) {
	if more := seconds(c.Seconds); more > 0 {
		// The deadline is the earliest that resuming can give.
		s.timeLeft = min(max(s.timeLeft, 0), math.MaxInt64-more) + more
		if c.Deadline = now.Add(s.timeLeft); s.status.Deadline.Add(more).After(c.Deadline) {
			c.Deadline = s.status.Deadline.Add(more)
		}
	}
	s.setDeadline(stored(c.Deadline), now)
}

func (s *State) checkClose(id auction.RoundID) auction.Refusals {
	if refusals := s.checkOpen(id); refusals != nil {
		return refusals
	}
	return s.checkNotPaused()
}

func (s *State) decideClose(c auction.CloseRound, r Request) (events.Body, auction.Refusals) {
	refusals := s.checkClose(c.RoundID)
	if refusals == nil && r.Actor.Role == auction.TimerRole {
		refusals = s.checkTimerClose(c, r.Time)
	}
	switch {
	case refusals != nil:
	case c.Final && !isClock(c.RoundID):
		refusals = refuse.Command(auction.CodeInvalid, "only a clock round can be closed as final")
	case c.Final && s.rules.Clock != auction.AuctioneerClock:
		refusals = refuse.Command(auction.CodeInvalid, "this clock ends by itself, after a round with no excess "+
			"demand: a close is final only if rules.clock is %q", auction.AuctioneerClock)
	case isClock(c.RoundID):
		return s.clock.DecideClose(c), nil
	}
	return events.StageClosed{CloseRound: c}, refuse.About(refusals, "", c.Number)
}

func timeText(t time.Time) string { return t.Format(time.RFC3339Nano) }
