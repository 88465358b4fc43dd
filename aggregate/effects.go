package aggregate

import (
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"maps"
	"slices"
	"time"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/events"
	"github.com/coreclock/coreclock/internal/format"
	"github.com/coreclock/coreclock/internal/format/refuse"
)

// This file says what an auctioneer's command would do. It applies the command to a copy of
// the state and compares the two, so that no rule is written a second time.

// DryRunConduct returns the effects that an auctioneer's command would have at this time, or its
// refusals. It needs no signature. It does not take the opening of an auction, or sealed bids.
func (s *State) DryRunConduct(command auction.Command, now time.Time) (auction.Effects, auction.Refusals) {
	r := Request{Actor: auction.Actor{Role: auction.AuctioneerRole}, Time: stored(now)}
	var refusals auction.Refusals
	if r.Command, refusals = authorize(r.Actor, normalize(command)); refusals != nil {
		return auction.Effects{}, refusals
	}
	body, refusals := s.decide(r)
	if refusals != nil {
		return auction.Effects{}, refusals
	}
	return s.effectsOf(r, body)
}

// checkEffects takes a request that the other rules have accepted, and the event that it makes.
func (s *State) checkEffects(r Request, body events.Body) auction.Refusals {
	if r.Effects == "" {
		return nil
	}
	effects, refusals := s.effectsOf(r, body)
	if refusals == nil && effects.Digest != r.Effects {
		return refuse.Command(auction.CodeMovedOn,
			"the command would no longer do just what was shown: look at the auction again, and decide anew")
	}
	return refusals
}

func (s *State) effectsOf(r Request, body events.Body) (auction.Effects, auction.Refusals) {
	_, handsIn := r.Command.(auction.SealedBids)
	if handsIn || s.status.Step == "" || !MaySend(auction.AuctioneerRole, r.Command) {
		return auction.Effects{}, refuse.Command(auction.CodeInvalid, "%s has no effects to show", r.Command.Name())
	}
	after := s.copyForConduct()
	after.chain.Number++
	after.fold(events.Event{Time: r.Time, Actor: r.Actor, Body: body}, r.Command)

	_, _, wasScheduled := s.Schedule()
	_, _, isScheduled := after.Schedule()
	e := auction.Effects{
		Step: after.status.Step, RoundID: after.status.Round, StopsSchedule: wasScheduled && !isScheduled,
		EndsClock: after.clockEnded() && !s.clockEnded(), NoExcess: after.goesOnWithoutExcess(),
		VoidRounds: slices.DeleteFunc(s.roundsSoFar(), func(id auction.RoundID) bool {
			return !s.isHeld(id) || after.isHeld(id)
		}),
		VoidsWinners: after.reruns > s.reruns && (s.allocation != nil || s.status.Step == Solving),
	}
	//exhaustive:ignore Other commands have no effects of their own.
	switch c := r.Command.(type) {
	case auction.CloseRound:
		s.addClose(&e, after, r.Time)
	case auction.OpenRound:
		e.Rises, e.NoExcess = s.rises(c), s.goesOnWithoutExcess()
	case auction.SetSchedule:
		_, opensAt, _ := after.Schedule()
		e.OpensAtOnce = isPast(opensAt, r.Time)
		if isScheduled {
			e.Rises, e.SteepSchedule = after.rises(after.scheduledOpening()), c.Percent > s.steepPercent()
		}
	case auction.Exclude:
		if won := s.won(c.Bidder); won != nil && after.allocation != nil {
			e.Unsold = won.Package
		}
	}
	// A deadline is in the command, or counts from its moment. So the digest has only an extension's extra time.
	text, _ := json.Marshal(e) // It holds only strings and numbers.
	e.Deadline, e.ClosesAt = after.status.Deadline, after.closesAt()
	if _, extends := r.Command.(auction.ExtendRound); extends {
		text = append(text, e.ClosesAt.Sub(e.Deadline).String()...)
	}
	sum := sha256.Sum256(text)
	e.Digest = hex.EncodeToString(sum[:16])
	return e, nil
}

// goesOnWithoutExcess reports whether a further clock round is next, though no product has excess demand.
func (s *State) goesOnWithoutExcess() bool {
	return s.status.Step == Waiting && isClock(s.status.Round) && s.closedClockRounds() > 0 &&
		!slices.Contains(s.LatestDemand().Excess, true)
}

// copyForConduct returns a state that shares nothing with s which an auctioneer's command changes.
func (s *State) copyForConduct() *State {
	c, terms := *s, *s.terms
	terms.Excluded = maps.Clone(s.excluded)
	c.terms, c.excluded, c.attempts = &terms, terms.Excluded, maps.Clone(s.attempts)
	c.fates.placed = slices.Clone(s.fates.placed)
	c.bidders, c.byID = nil, map[string]*bidder{}
	for _, b := range s.bidders {
		own := *b
		own.extended = slices.Clone(b.extended)
		c.bidders, c.byID[b.id] = append(c.bidders, &own), &own
	}
	if s.clock != nil {
		c.clock = s.clock.Copy(c.terms)
		c.principal = c.clock
	}
	return &c
}

// roundsSoFar lists, in order, every round that can have been opened.
func (s *State) roundsSoFar() (rounds []auction.RoundID) {
	for i := range s.clockRounds() {
		rounds = append(rounds, format.ClockID(i+1))
	}
	if solved, solves := s.definition.SolvedRound(); solves {
		rounds = append(rounds, solved)
	}
	for n := 1; s.assignment != nil && s.assignment.Holds(n); n++ {
		rounds = append(rounds, format.AssignmentID(n))
	}
	return rounds
}

// isHeld reports whether a round is open, or has closed and still stands.
func (s *State) isHeld(id auction.RoundID) bool {
	return s.hasClosed(id) || s.status.Step == Open && s.status.Round == id
}

// closesAt counts the extension rights that have been used, and not those that still may be.
func (s *State) closesAt() time.Time { return cmp.Or(s.ExtendedUntil(), s.status.Deadline) }

func (s *State) addClose(e *auction.Effects, after *State, now time.Time) {
	round := s.status.Round
	_, due, _ := s.Deadline()
	e.CutsShort, e.NoBids = due.After(now), s.sealed != nil && !s.sealed.HasBids()
	for _, b := range s.bidders {
		if !s.MayBid(b.id, round) {
			continue
		}
		if !s.HasBid(b.id) {
			e.Silent = append(e.Silent, b.id)
		}
		if isClock(round) && !after.MayBid(b.id, format.ClockID(round.Number+1)) {
			e.Leaving = append(e.Leaving, b.id)
		}
	}
	if !e.EndsClock {
		return
	}
	for i, excess := range after.LatestDemand().Excess {
		if excess {
			e.Excess = append(e.Excess, s.setup.Products[i].ID)
		}
	}
}

// rises is nil unless the command can open a clock round after the first.
func (s *State) rises(c auction.OpenRound) (rises []auction.Rise) {
	prices, refusals := s.NextPrices(c)
	last, found := s.LatestClockRound()
	if refusals != nil || !found {
		return nil
	}
	// Where prices are posted, every range rises whatever the demand.
	before, followsDemand := last.Prices, !s.definition.PostedPrices
	if !followsDemand {
		before = last.PostedPrices
	}
	for i, p := range s.setup.Products {
		rise := auction.Rise{Product: p.ID, From: before[i], To: prices[i]}
		switch isSteep := rise.To > s.terms.Raise(rise.From, s.steepPercent()); {
		case isSteep && rise.From > 0 && rise.To/10 >= rise.From:
			rise.Odd = auction.TenfoldRise
		case followsDemand && rise.To > rise.From && !last.Excess[i]:
			rise.Odd = auction.RiseWithoutExcess
		case isSteep:
			rise.Odd = auction.SteepRise
		case followsDemand && rise.To == rise.From && last.Excess[i]:
			rise.Odd = auction.NoRiseWithExcess
		}
		if rise.To > rise.From || rise.Odd != "" {
			rises = append(rises, rise)
		}
	}
	return rises
}

// steepPercent is the largest rise that is not an [auction.SteepRise].
func (s *State) steepPercent() auction.Percent {
	return max(25*auction.OnePercent, 2*s.rules.Increment)
}
