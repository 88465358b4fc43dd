package aggregate

import (
	"cmp"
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
	e := events.AuctionOpened{OpenAuction: c, SeedInForce: cmp.Or(c.Seed, r.Seed, c.ID)}
	if r.rulesVersion > firstRules {
		e.RulesVersion = r.rulesVersion
	}
	return e, nil
}

func (s *State) open(e events.AuctionOpened) {
	s.answers = map[commandKey]accepted{}
	s.rulesVersion = max(e.RulesVersion, firstRules)
	s.setup = e.Setup
	s.setup.Seed = e.SeedInForce
	s.catalogue, _ = auction.NewCatalogue(e.Products, e.Rules.Weights) // Setup.Validate has passed.
	s.caps = newCaps(e.Setup, s.catalogue)
	if e.Kind != auction.WholeAuction {
		s.moveTo(Open, sealedID)
		return
	}
	s.byID = make(map[string]*bidder, len(e.Bidders))
	for _, b := range e.Bidders {
		s.byID[b.ID] = &bidder{id: b.ID, initial: b.Eligibility, eligibility: b.Eligibility, highest: map[string]int{}}
		s.bidders = append(s.bidders, s.byID[b.ID])
	}
	s.blocks = map[string]blockPlace{}
	for product, p := range e.Products {
		for position, name := range p.Blocks {
			s.blocks[name] = blockPlace{product, position}
		}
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

func (s *State) checkPause() auction.Refusals {
	if s.status.Paused {
		return refuse(auction.CodeWrongState, "the auction is already paused")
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
	if restored := stored(now.Add(s.timeLeft)); s.timeLeft > 0 && restored.After(e.Deadline) {
		e.Deadline = restored
	}
	return e, nil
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
