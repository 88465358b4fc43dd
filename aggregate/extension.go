package aggregate

import (
	"slices"
	"time"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/events"
	"github.com/coreclock/coreclock/internal/format"
	"github.com/coreclock/coreclock/internal/format/refuse"
)

// This file has the rules for extension rights. A right gives one bidder more
// time after the open round's deadline, which itself stays as it is.

// ExtendedUntil returns when the open round closes if any bidder has used an
// extension right in it, and otherwise the zero time. Everyone may know this.
func (s *State) ExtendedUntil() time.Time {
	if !s.extended {
		return time.Time{}
	}
	return s.status.Deadline.Add(s.extensionLength())
}

// extensionLength is 0 in an auction that has no extension rights.
func (s *State) extensionLength() time.Duration {
	if s.rules.ExtensionRights == 0 {
		return 0
	}
	return time.Duration(s.rules.ExtensionSeconds) * time.Second
}

func (s *State) extensionsLeft(b *bidder) int { return s.rules.ExtensionRights - len(b.extended) }

func (s *State) hasExtended(b *bidder) bool { return slices.Contains(b.extended, s.status.Round) }

// needsExtension reports whether the deadline would end the bidder's clock
// bidding, and it has a right that prevents this. The timer then uses the right.
func (s *State) needsExtension(b *bidder) bool {
	return isClock(s.status.Round) && s.extensionsLeft(b) > 0 && !s.hasExtended(b) &&
		!b.round.bidOnTime && s.MayBid(b.id, s.status.Round)
}

// firstToExtend returns the first bidder that needs an extension, or nil.
func (s *State) firstToExtend() *bidder {
	if s.rules.ExtensionRights > 0 {
		if i := slices.IndexFunc(s.bidders, s.needsExtension); i >= 0 {
			return s.bidders[i]
		}
	}
	return nil
}

// deadlineOf returns when the open round stops taking a bidder's bids. A right
// that the timer is about to use counts already, so that the answer to a bid
// never depends on how soon the timer acts. The bidder may be nil.
func (s *State) deadlineOf(b *bidder) time.Time {
	if b != nil && !s.status.Deadline.IsZero() && (s.hasExtended(b) || s.needsExtension(b)) {
		return s.status.Deadline.Add(s.extensionLength())
	}
	return s.status.Deadline
}

func (s *State) decideExtension(c auction.UseExtension, r Request) (events.Body, auction.Refusals) {
	refusals := s.checkUseOfExtension(c, r.Actor, r.Time)
	e := events.ExtensionUsed{UseExtension: c, Until: s.status.Deadline.Add(s.extensionLength()), First: !s.extended}
	return e, refuse.About(refusals, c.Bidder, c.Number)
}

func (s *State) checkUseOfExtension(c auction.UseExtension, actor auction.Actor, now time.Time) auction.Refusals {
	if phase, _ := format.PhaseOf(c.Phase); !phase.Extensible {
		return refuse.Command(auction.CodeNoExtension,
			"extension rights are for clock rounds and the supplementary round")
	}
	byTimer := actor.Role == auction.TimerRole
	at := now
	if byTimer {
		// The service may have been down until after the extra time. The right is spent all the same.
		at = time.Time{}
	}
	b, refusals := s.bidderIn(c.RoundID, c.Bidder, at)
	if refusals == nil {
		refusals = s.checkRight(b)
	}
	if refusals == nil && byTimer && (!s.needsExtension(b) || !isPast(s.status.Deadline, now)) {
		return refuse.Command(auction.CodeDeadline, "bidder %q has not missed the deadline of %s", b.id, c.RoundID)
	}
	return refusals
}

// mayExtend reports whether the bidder could use an extension right in the open round.
func (s *State) mayExtend(b *bidder) bool {
	phase, _ := format.PhaseOf(s.status.Round.Phase)
	return phase.Extensible && s.extensionsLeft(b) > 0 && s.checkRight(b) == nil
}

// checkRight checks that the bidder has an extension right that the open round lets it use.
func (s *State) checkRight(b *bidder) auction.Refusals {
	switch round := s.status.Round; {
	case s.rules.ExtensionRights == 0:
		return refuse.Command(auction.CodeNoExtension, "this auction gives no extension rights")
	case s.status.Deadline.IsZero():
		return refuse.Command(auction.CodeNoExtension, "%s has no deadline to extend", round)
	case s.hasExtended(b):
		return refuse.Command(auction.CodeNoExtension, "bidder %q has already extended %s", b.id, round)
	case s.extensionsLeft(b) == 0:
		return refuse.Command(auction.CodeNoExtension, "bidder %q has no extension right left", b.id)
	case !s.MayBid(b.id, round):
		return refuse.Command(auction.CodeNoExtension, "bidder %q cannot bid in %s", b.id, round)
	}
	return nil
}

func (s *State) useExtension(e events.ExtensionUsed) {
	b := s.byID[e.Bidder]
	b.extended, s.extended = append(b.extended, e.RoundID), true
}
