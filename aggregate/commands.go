package aggregate

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/events"
	"github.com/coreclock/coreclock/internal/format"
	"github.com/coreclock/coreclock/internal/format/refuse"
)

// This file has the three switches that a new command or event must be added
// to: who may send it, which rule decides it, and how it changes the state.
// A test in package events names any switch that misses one.

// senders returns the roles that may send a command of this type. It is nil for a value that is no command.
func senders(command auction.Command) []auction.Role {
	switch command.(type) {
	case auction.ClockBid, auction.DemandBid, auction.SupplementaryBids, auction.AssignmentBids:
		return []auction.Role{auction.BidderRole, auction.SystemRole}
	case auction.UseExtension:
		return []auction.Role{auction.BidderRole, auction.SystemRole, auction.TimerRole}
	case auction.OpenAuction, auction.ExtendRound, auction.SealedBids, auction.SetSchedule:
		return []auction.Role{auction.AuctioneerRole, auction.SystemRole}
	case auction.OpenRound, auction.CloseRound:
		return []auction.Role{auction.AuctioneerRole, auction.SystemRole, auction.TimerRole}
	case auction.Pause:
		return []auction.Role{auction.AuctioneerRole, auction.TimerRole}
	case auction.Resume, auction.Publish, auction.Cancel, auction.RetrySolve, auction.Exclude, auction.RollBack:
		return []auction.Role{auction.AuctioneerRole}
	case auction.RecordResult, auction.RecordFailure:
		return []auction.Role{auction.SolverRole}
	default:
		return nil
	}
}

// MaySend reports whether a role may ever send commands of this type. It needs no
// auction, so a service can ask before a request waits for anything.
func MaySend(role auction.Role, command auction.Command) bool {
	return slices.Contains(senders(command), role)
}

// authorize checks that the actor may send the command, and returns it with a
// bidder's own name filled in. It does not look at the auction, so a refusal
// shows nothing about the auction.
func authorize(actor auction.Actor, command auction.Command) (auction.Command, auction.Refusals) {
	switch {
	case (actor.Role == auction.BidderRole) != (actor.Bidder != ""):
		return nil, refuse.Command(auction.CodeForbidden, "a sender names a bidder if it is one, and only then")
	case senders(command) == nil:
		return nil, refuse.Command(auction.CodeInvalid, "a %T is not a command", command)
	case !MaySend(actor.Role, command):
		return nil, refuse.Command(auction.CodeForbidden, "the role %q may not send %s", actor.Role, command.Name())
	}
	c, isBidders := command.(auction.BidderCommand)
	if !isBidders {
		return command, nil
	}
	named, signature := c.Author()
	if actor.Role == auction.BidderRole && named != "" && named != actor.Bidder {
		return nil, refuse.Command(auction.CodeForbidden, "bidder %q may bid only for itself", actor.Bidder)
	}
	return c.WithAuthor(cmp.Or(named, actor.Bidder), signature), nil
}

// decide hands an authorized command to its rule. The body that it returns
// means nothing if there are refusals.
func (s *State) decide(r Request) (events.Body, auction.Refusals) {
	if _, opens := r.Command.(auction.OpenAuction); !opens {
		if refusals := s.checkExists(); refusals != nil {
			return nil, refusals
		}
	}
	switch c := r.Command.(type) {
	case auction.OpenAuction:
		return s.decideOpenAuction(c, r)
	case auction.OpenRound:
		return s.decideOpenRound(c, r)
	case auction.ExtendRound:
		return events.RoundExtended{ExtendRound: c}, s.checkExtension(c, r.Time)
	case auction.CloseRound:
		return s.decideClose(c, r)
	case auction.ClockBid:
		return events.ClockBidPlaced{ClockBid: c}, s.checkOwnBids(format.ClockID(c.Round), c.Bidder, r)
	case auction.DemandBid:
		return events.DemandBidPlaced{DemandBid: c}, s.checkDemandBid(c, r)
	case auction.SupplementaryBids:
		return events.SupplementaryBidsPlaced{SupplementaryBids: c}, s.checkOwnBids(supplementaryID, c.Bidder, r)
	case auction.AssignmentBids:
		return events.AssignmentBidsPlaced{AssignmentBids: c}, s.checkAssignmentBids(c, r.Time)
	case auction.SealedBids:
		return events.SealedBidsPlaced{SealedBids: c}, s.checkSealedBids(r)
	case auction.RecordResult:
		return events.Solved{RecordResult: c}, s.checkResult(c)
	case auction.RecordFailure:
		return events.SolveFailed{RecordFailure: c}, s.checkPending(c.Solve)
	case auction.RetrySolve:
		return events.SolveRetried{RetrySolve: c}, s.checkRetry(c)
	case auction.Exclude:
		return events.Excluded{Exclude: c}, s.checkExclusion(c)
	case auction.RollBack:
		return events.RolledBack{RollBack: c}, s.checkRollBack(c)
	case auction.UseExtension:
		return s.decideExtension(c, r)
	case auction.SetSchedule:
		return s.decideSchedule(c, r.Time)
	case auction.Pause:
		return events.Paused{Pause: c}, s.checkPause(r.Actor, r.Time)
	case auction.Resume:
		return s.decideResume(c, r.Time)
	case auction.Publish:
		return events.Published{Publish: c}, s.checkPublish()
	case auction.Cancel:
		return events.Cancelled{Cancel: c}, s.checkNotPublished()
	default:
		return nil, refuse.Command(auction.CodeInvalid, "a %T is not a command", c)
	}
}

// fold changes the state by an event that the rules have accepted.
func (s *State) fold(e events.Event, command auction.Command) {
	switch body := e.Body.(type) {
	case events.AuctionOpened:
		s.open(body)
	case events.RoundOpened:
		s.openRound(body, e.Actor, e.Time)
	case events.RoundExtended:
		s.extendRound(body.ExtendRound, e.Time)
	case events.ClockBidPlaced, events.DemandBidPlaced, events.SupplementaryBidsPlaced,
		events.AssignmentBidsPlaced, events.SealedBidsPlaced:
		s.place(command)
	case events.ClockClosed:
		s.closeClock(body, e.Time)
	case events.StageClosed:
		s.lastClosed = body.RoundID
		s.askForSolve(body.RoundID, false)
	case events.Solved:
		s.solved(body)
	case events.SolveFailed:
		s.status.Step, s.status.Failure = Failed, body.Reason
	case events.SolveRetried:
		s.askForSolve(body.RoundID, body.WithoutProof)
	case events.Excluded:
		s.exclude(body)
		s.noteSetAside()
	case events.RolledBack:
		s.rollBack(body)
		s.noteSetAside()
	case events.ExtensionUsed:
		s.useExtension(body)
	case events.ScheduleSet:
		s.setSchedule(body, e.Time)
	case events.Paused:
		s.pause(e.Actor, e.Time)
	case events.Resumed:
		s.resume(body, e.Time)
	case events.Published:
		s.status.Step = Published
	case events.Cancelled:
		s.status, s.extended = Status{Step: Cancelled, Round: s.status.Round}, false
	}
}

// normalize returns a command as the log will store it, so that two commands
// which mean the same have the same fingerprint.
func normalize(command auction.Command) auction.Command {
	//exhaustive:ignore Any other command is stored as it was sent.
	switch c := command.(type) {
	case auction.OpenAuction:
		c.Setup = c.WithDefaults()
		return c
	case auction.OpenRound:
		c.Deadline = stored(c.Deadline)
		return c
	case auction.ExtendRound:
		c.Deadline = stored(c.Deadline)
		return c
	case auction.RecordFailure:
		// Refusing a failure for its wording would leave the solve unanswered.
		c.Reason = strings.ToValidUTF8(c.Reason[:min(len(c.Reason), auction.MaxReasonBytes)], "")
		return c
	default:
		return command
	}
}

// stored returns a time as the log gives it back: in UTC, to the millisecond.
func stored(t time.Time) time.Time { return t.UTC().Truncate(time.Millisecond) }
