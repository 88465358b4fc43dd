package aggregate

import (
	"cmp"
	"fmt"
	"time"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/events"
	"github.com/coreclock/coreclock/internal/format"
	"github.com/coreclock/coreclock/internal/format/formats"
	"github.com/coreclock/coreclock/internal/format/refuse"
	"github.com/coreclock/coreclock/internal/randoms"
)

// This file has the rules for opening, pausing, publishing and cancelling an auction.

func (s *State) decideOpenAuction(c auction.OpenAuction, r Request) (events.Body, auction.Refusals) {
	if s.status.Step != "" {
		return nil, refuse.Command(auction.CodeAuctionExists, "auction %q has already been opened", s.setup.ID)
	}
	if err := c.Validate(); err != nil {
		return nil, refuse.Invalid(err)
	}
	if err := randoms.Check(c); err != nil {
		return nil, refuse.Invalid(err)
	}
	if len(c.Reading) > auction.MaxReadingNotes {
		cause := fmt.Sprintf("there are %d notes, and the limit is %d", len(c.Reading), auction.MaxReadingNotes)
		return nil, refuse.Invalid(&auction.InvalidError{Place: "reading", Cause: cause})
	}
	e := events.AuctionOpened{
		OpenAuction: c, SeedInForce: cmp.Or(c.Seed, r.Seed, c.ID), Reading: c.Reading, ServiceKey: r.ServiceKey,
	}
	e.OpenAuction.Reading = nil
	if version := cmp.Or(r.rulesVersion, formats.Of(c.Setup).RulesVersion); version > format.FirstRules {
		e.RulesVersion = version
	}
	return e, nil
}

func (s *State) open(e events.AuctionOpened) {
	s.answers, s.attempts = map[commandKey]accepted{}, map[auction.RoundID]int{}
	s.seedCommitment, s.serviceKey = seedCommitment(e), e.ServiceKey
	s.givenRandoms, s.randoms = e.RandomNumbers, randoms.New(e.RandomNumbers)
	s.rulesVersion = max(e.RulesVersion, format.FirstRules)
	s.conduct = ConductRecord{Key: e.ConductKey, Signed: map[string]int{}, ByTimer: map[string]int{}}
	s.fates.latest = map[string]int{}
	s.setup, s.reading = e.Setup, e.Reading
	s.setup.Seed = e.SeedInForce

	s.definition, s.phases = formats.Of(s.setup), formats.Phases(s.setup)
	s.terms = s.definition.NewTerms(s.setup, s.rulesVersion)
	s.rules, s.excluded = s.terms.Rules, s.terms.Excluded
	s.principal = s.definition.New(s.terms)
	s.clock, _ = s.principal.(format.Clock)
	s.sealed, _ = s.principal.(format.Sealed)
	if s.sealed == nil {
		s.byID = make(map[string]*bidder, len(e.Bidders))
		for _, listed := range e.Bidders {
			b := &bidder{id: listed.ID, initialEligibility: listed.Eligibility}
			b.account.signatures = SignatureCount{Bidder: b.id, PublicKey: listed.PublicKey}
			s.byID[b.id], s.bidders = b, append(s.bidders, b)
		}
	}
	s.advance()
}

// seedCommitment also fixes the random numbers that stand in for the seed's. Otherwise
// a log could be rebuilt with chosen numbers, and still match the public commitment.
func seedCommitment(e events.AuctionOpened) string {
	seed := e.SeedInForce
	if len(e.RandomNumbers) > 0 {
		fingerprint, _ := events.Fingerprint(e.OpenAuction) // The command has been encoded before.
		seed += "\nfingerprint\t" + fingerprint.String()
	}
	return auction.SeedCommitment(e.ID, seed)
}

// advance moves on to what the format says is next.
func (s *State) advance() {
	switch next := s.principal.Next(); {
	case next.Winners != nil:
		s.allocate(*next.Winners, next.Round)
	case next.Open:
		s.moveTo(Open, next.Round)
	default:
		s.moveTo(Waiting, next.Round)
	}
}

// checkExists refuses a command to an auction that was never opened, or is cancelled.
func (s *State) checkExists() auction.Refusals {
	if s.status.Step == "" {
		return refuse.Command(auction.CodeUnknownAuction, "the auction has not been opened")
	}
	if s.status.Step == Cancelled {
		return refuse.Command(auction.CodeCancelled, "the auction has been cancelled")
	}
	return nil
}

func (s *State) checkNotPublished() auction.Refusals {
	if s.status.Step == Published {
		return refuse.Command(auction.CodeWrongState, "the auction is published, and nothing can follow that")
	}
	return nil
}

func (s *State) checkNotPaused() auction.Refusals {
	if s.status.Paused {
		return refuse.Command(auction.CodePaused, "the auction is paused: send this again once it has resumed")
	}
	return nil
}

func (s *State) checkPause(by auction.Actor, now time.Time) auction.Refusals {
	if s.status.Paused {
		return refuse.Command(auction.CodeWrongState, "the auction is already paused")
	}
	if by.Role == auction.TimerRole {
		return s.checkOutagePause(now)
	}
	return s.checkNotPublished()
}

// decideResume gives the open round at least the time that it had left when the pause began.
func (s *State) decideResume(c auction.Resume, now time.Time) (events.Body, auction.Refusals) {
	if refusals := s.checkNotPublished(); refusals != nil {
		return nil, refusals
	}
	if !s.status.Paused {
		return nil, refuse.Command(auction.CodeWrongState, "the auction is not paused")
	}
	e := events.Resumed{Resume: c, Deadline: s.status.Deadline}
	restored := stored(now.Add(s.timeLeft))
	if s.timeLeft > -s.extensionLength() && !e.Deadline.IsZero() && restored.After(e.Deadline) {
		e.Deadline = restored
	}
	return e, nil
}

func (s *State) pause(by auction.Actor, now time.Time) {
	s.status.Paused = true
	s.timeLeft, s.breakLeft = s.status.Deadline.Sub(now), max(s.opensAt.Sub(now), 0)
	if by.Role == auction.TimerRole {
		// The log does not say when the outage began. Counting from its last event would
		// show everyone when a rival bid, so all of the time is given again.
		s.timeLeft = s.status.Deadline.Sub(s.deadlineSetAt)
	}
}

func (s *State) resume(e events.Resumed, now time.Time) {
	s.status.Paused, s.opensAt = false, now.Add(s.breakLeft)
	s.setDeadline(e.Deadline, now)
}

func (s *State) checkPublish() auction.Refusals {
	if refusals := s.checkNotPublished(); refusals != nil {
		return refusals
	}
	if s.status.Step != Finished {
		return refuse.Command(auction.CodeWrongState, "there is no result to publish yet: %s", s.progress())
	}
	return s.checkNotPaused()
}
