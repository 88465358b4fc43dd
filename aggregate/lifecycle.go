package aggregate

import (
	"cmp"
	"fmt"
	"time"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/events"
)

// This file has the rules for opening, pausing, publishing and cancelling an auction.

func (s *State) decideOpenAuction(c auction.OpenAuction, r Request) (events.Body, auction.Refusals) {
	if s.status.Step != "" {
		return nil, refuse(auction.CodeAuctionExists, "auction %q has already been opened", s.setup.ID)
	}
	if err := c.Validate(); err != nil {
		return nil, refuseInvalid(err)
	}
	if len(c.Reading) > auction.MaxReadingNotes {
		return nil, refuseInvalid(&auction.InvalidError{Place: "reading", Cause: fmt.Sprintf("there are %d notes, and the limit is %d", len(c.Reading), auction.MaxReadingNotes)})
	}
	e := events.AuctionOpened{OpenAuction: c, SeedInForce: cmp.Or(c.Seed, r.Seed, c.ID), Reading: c.Reading, ServiceKey: r.ServiceKey}
	e.OpenAuction.Reading = nil
	if version := cmp.Or(r.rulesVersion, latestRules(c.Kind)); version > firstRules {
		e.RulesVersion = version
	}
	return e, nil
}

func (s *State) open(e events.AuctionOpened) {
	s.answers = map[commandKey]accepted{}
	s.attempts, s.excluded = map[auction.RoundID]int{}, map[string]bool{}
	s.seedCommitment, s.serviceKey = auction.SeedCommitment(e.ID, e.SeedInForce), e.ServiceKey
	s.rulesVersion = max(e.RulesVersion, firstRules)
	s.conduct = ConductRecord{Key: e.ConductKey, Signed: map[string]int{}, ByTimer: map[string]int{}}
	s.fates.latest = map[string]int{}
	s.setup = e.Setup
	s.setup.Seed = e.SeedInForce
	s.rules, s.reading = e.Rules.InForce(), e.Reading
	s.packages = auction.NewPackageRules(e.Setup)
	s.catalogue = s.packages.Catalogue()
	if e.Kind.Sealed() {
		s.moveTo(Open, sealedID)
		return
	}
	s.byID = make(map[string]*bidder, len(e.Bidders))
	for _, b := range e.Bidders {
		s.byID[b.ID] = &bidder{id: b.ID, initial: b.Eligibility, eligibility: b.Eligibility, highest: map[string]int{}}
		s.byID[b.ID].account.signatures = SignatureCount{Bidder: b.ID, PublicKey: b.PublicKey}
		s.bidders = append(s.bidders, s.byID[b.ID])
	}
	s.blocks = map[string]blockPlace{}
	for product, p := range e.Products {
		for position, name := range p.Blocks {
			s.blocks[name] = blockPlace{product, position}
		}
	}
	if e.Kind == auction.AssignmentStage {
		s.allocate(givenOutcome(e.Winners))
		s.awaitAssignmentAfter(assignmentID(0))
		return
	}
	s.moveTo(Waiting, clockID(1))
}

// checkExists refuses a command to an auction that was never opened, or is cancelled.
func (s *State) checkExists() auction.Refusals {
	if s.status.Step == "" {
		return refuse(auction.CodeUnknownAuction, "the auction has not been opened")
	}
	if s.status.Step == Cancelled {
		return refuse(auction.CodeCancelled, "the auction has been cancelled")
	}
	return nil
}

func (s *State) checkNotPublished() auction.Refusals {
	if s.status.Step == Published {
		return refuse(auction.CodeWrongState, "the auction is published, and nothing can follow that")
	}
	return nil
}

func (s *State) checkNotPaused() auction.Refusals {
	if s.status.Paused {
		return refuse(auction.CodePaused, "the auction is paused: send this again once it has resumed")
	}
	return nil
}

func (s *State) checkPause(by auction.Actor, now time.Time) auction.Refusals {
	if s.status.Paused {
		return refuse(auction.CodeWrongState, "the auction is already paused")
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
		return nil, refuse(auction.CodeWrongState, "the auction is not paused")
	}
	e := events.Resumed{Resume: c, Deadline: s.status.Deadline}
	if restored := stored(now.Add(s.timeLeft)); s.timeLeft > -s.extensionLength() && !e.Deadline.IsZero() && restored.After(e.Deadline) {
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
		return refuse(auction.CodeWrongState, "there is no result to publish yet: %s", s.standing())
	}
	return s.checkNotPaused()
}
