package aggregate

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/events"
	"github.com/coreclock/coreclock/internal/format/refuse"
)

// This file says what the timer does and when: it keeps deadlines, uses extension
// rights, and opens the rounds of a schedule. All of that follows from the log,
// so it survives a restart, and any number of timers act as one.

// Due returns the next command that [auction.TimerRole] is to send, and when. The
// caller adds the request's time and event id. There is none during a pause.
func (s *State) Due() (r Request, at time.Time, ok bool) {
	r.Actor = auction.Actor{Role: auction.TimerRole}
	round := s.status.Round
	if _, opensAt, _ := s.Schedule(); !opensAt.IsZero() {
		r.ID, r.Command = s.timerID("schedule"), s.scheduledOpening()
		return r, opensAt, true
	}
	closing, at, ok := s.Deadline()
	if !ok {
		return Request{}, time.Time{}, false
	}
	if b := s.firstToExtend(); b != nil {
		r.ID = fmt.Sprintf("%s-bidder-%d", s.timerID("extension"), slices.Index(s.bidders, b)+1)
		r.Command = auction.UseExtension{RoundID: round, Bidder: b.id}
		return r, s.status.Deadline, true
	}
	r.ID, r.Command = s.timerID("deadline"), closing
	return r, at, true
}

// timerID names an act of the timer in the current round. A round that is held
// again after a roll-back needs new ids.
func (s *State) timerID(act string) string {
	id := fmt.Sprintf("%s-%s-%d", act, s.status.Round.Phase, s.status.Round.Number)
	if s.reruns > 0 {
		id += fmt.Sprintf("-rerun-%d", s.reruns)
	}
	return id
}

// Deadline returns the close that [auction.TimerRole] is to send, and when. There
// is none during a pause. An auction with extension rights or a schedule needs
// more of its timer than closes, and [State.Due] returns all of that.
func (s *State) Deadline() (command auction.CloseRound, at time.Time, ok bool) {
	if s.status.Deadline.IsZero() || s.status.Paused {
		return auction.CloseRound{}, time.Time{}, false
	}
	at = s.status.Deadline
	if s.extended || s.firstToExtend() != nil {
		at = at.Add(s.extensionLength())
	}
	return auction.CloseRound{RoundID: s.status.Round, Final: s.scheduleEndsClock()}, at, true
}

// scheduleEndsClock reports whether the timer's close is to be the final one. An
// auctioneer who runs the clock, and sets a schedule, leaves that to the demand.
func (s *State) scheduleEndsClock() bool {
	return s.schedule.RoundSeconds > 0 && s.rules.Clock == auction.AuctioneerClock &&
		!slices.Contains(s.clock.Demand().Excess, true)
}

func (s *State) checkTimerClose(c auction.CloseRound, now time.Time) auction.Refusals {
	switch due, at, _ := s.Deadline(); {
	case !isPast(at, now):
		return refuse.Command(auction.CodeDeadline, "%s has no deadline that has passed", c.RoundID)
	case s.firstToExtend() != nil:
		return refuse.Command(auction.CodeDeadline,
			"%s cannot close before the extension rights that are due have been used", c.RoundID)
	case c.Final != due.Final:
		return refuse.Command(auction.CodeForbidden,
			"a deadline ends the clock only under a schedule, and then only if no product has excess demand")
	}
	return nil
}

// isPast reports whether a deadline, which is zero for none, has come.
func isPast(deadline, now time.Time) bool { return !deadline.IsZero() && !now.Before(deadline) }

// Schedule returns the schedule in force, if there is one. During a break, opensAt
// is when the next round opens. It is zero while a round is open, during a pause,
// and if the rules would refuse the next round's prices. Everyone may know this.
func (s *State) Schedule() (schedule auction.SetSchedule, opensAt time.Time, ok bool) {
	if s.schedule.RoundSeconds == 0 || s.status.Step == Cancelled {
		return auction.SetSchedule{}, time.Time{}, false
	}
	if s.status.Step == Waiting {
		if _, refusals := s.decideOpenRound(s.scheduledOpening(), Request{}); refusals == nil {
			opensAt = s.opensAt
		}
	}
	return s.schedule, opensAt, true
}

func (s *State) scheduledOpening() auction.OpenRound {
	return auction.OpenRound{RoundID: s.status.Round, Percent: s.schedule.Percent}
}

// checkScheduled checks a round that the timer opens, and returns its deadline.
// The timer cannot send that, as it counts from the event's own time.
func (s *State) checkScheduled(c auction.OpenRound, now time.Time) (time.Time, auction.Refusals) {
	switch {
	case s.schedule.RoundSeconds == 0 || !isPast(s.opensAt, now):
		return time.Time{}, refuse.Command(auction.CodeDeadline, "no schedule opens %s at this time", c.RoundID)
	case len(c.Prices) > 0 || c.Percent != s.schedule.Percent || !c.Deadline.IsZero() || c.Seconds != 0:
		return time.Time{}, refuse.Command(auction.CodeForbidden, "the timer opens a round only as the schedule has it")
	}
	return now.Add(seconds(s.schedule.RoundSeconds)), nil
}

func seconds(n int) time.Duration { return time.Duration(n) * time.Second }

func (s *State) decideSchedule(c auction.SetSchedule, now time.Time) (events.Body, auction.Refusals) {
	inRange := func(n int) bool { return n >= 0 && n <= auction.MaxScheduleSeconds }
	stops, badPercent := c.RoundSeconds == 0, s.terms.CheckRise(c.Percent)
	switch {
	case !isClock(s.status.Round) || s.clockEnded():
		return nil, refuse.Command(auction.CodeWrongState, "a schedule is for clock rounds, and %s", s.progress())
	case !inRange(c.RoundSeconds) || !inRange(c.BreakSeconds):
		return nil, refuse.Command(auction.CodeInvalid, "a round or a break lasts from 0 to %d seconds",
			auction.MaxScheduleSeconds)
	case badPercent != nil:
		return nil, badPercent
	case stops && c != auction.SetSchedule{}:
		return nil, refuse.Command(auction.CodeInvalid,
			"round_seconds is missing: give the length of a round, or nothing at all to stop the schedule")
	case stops && s.schedule.RoundSeconds == 0:
		return nil, refuse.Command(auction.CodeWrongState, "there is no schedule to stop")
	case stops:
		return events.ScheduleSet{SetSchedule: c, Deadline: s.status.Deadline}, nil
	}
	e := events.ScheduleSet{SetSchedule: c}
	if s.status.Step == Open {
		e.Deadline = cmp.Or(s.status.Deadline, now.Add(seconds(c.RoundSeconds)))
	}
	return e, s.checkNotPaused()
}

func (s *State) setSchedule(e events.ScheduleSet, now time.Time) {
	// Bidders have been told when the break ends, so a change of schedule leaves that time alone.
	if s.schedule.RoundSeconds == 0 || !s.clock.KeepsBreak() {
		s.opensAt = now
	}
	s.schedule = e.SetSchedule
	s.setDeadline(e.Deadline, now)
}

// startBreak follows the close of a clock round.
func (s *State) startBreak(now time.Time) {
	if s.clockEnded() {
		s.schedule = auction.SetSchedule{}
	}
	s.opensAt = now.Add(seconds(s.schedule.BreakSeconds))
}
