package aggregate

import (
	"time"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/format"
	"github.com/coreclock/coreclock/internal/format/refuse"
)

// This file checks who bids and when. It leaves what a bid is for to the stage that holds the round.

// bidder is a bidder that bids for itself. Its bids are kept by the stages.
type bidder struct {
	id                 string
	initialEligibility int64
	// extended lists the rounds in which it has used an extension right.
	extended []auction.RoundID
	round    bidderRound
	account  bidderAccount
}

func (s *State) bidder(id string) (*bidder, auction.Refusals) {
	if s.excluded[id] {
		return nil, auction.Refusals{*s.terms.CheckNotExcluded(id)}
	}
	if b := s.byID[id]; b != nil {
		return b, nil
	}
	if id == "" {
		return nil, refuse.Command(auction.CodeInvalid, "the bid names no bidder")
	}
	return nil, refuse.Command(auction.CodeUnknownBidder, "there is no bidder %.200q in this auction", id)
}

// bidderIn returns the bidder, if the round takes bids now.
func (s *State) bidderIn(round auction.RoundID, id string, now time.Time) (*bidder, auction.Refusals) {
	if refusals := s.checkBidding(round, s.byID[id], now); refusals != nil {
		return nil, refusals
	}
	return s.bidder(id)
}

// stageOf returns the stage that holds a round. It is nil for an assignment round that has not been planned.
func (s *State) stageOf(round auction.RoundID) format.Stage {
	switch {
	case s.definition.Has(round.Phase):
		return s.principal
	case s.assignment != nil:
		return s.assignment
	}
	return nil
}

// MayBid reports whether the bidder has a part in a round: the open one, the next one or an
// earlier one. It takes no account of a pause or a deadline. It is false for a bidder that has
// been excluded, and where bids are handed in as one sealed set. It is for that bidder and the
// auctioneer alone.
func (s *State) MayBid(bidder string, round auction.RoundID) bool {
	if s.byID[bidder] == nil || s.excluded[bidder] || s.checkRoundID(round) != nil {
		return false
	}
	stage := s.stageOf(round)
	return stage != nil && stage.MayBid(bidder, round)
}

// HasBid reports whether the bidder has bid in the open round. A bid for nothing,
// or an empty list, counts. It is for that bidder and the auctioneer alone.
func (s *State) HasBid(bidder string) bool {
	switch {
	case s.status.Step != Open:
		return false
	case s.sealed != nil:
		return s.sealed.HasBidsOf(bidder) && !s.excluded[bidder]
	}
	return s.MayBid(bidder, s.status.Round) && s.byID[bidder].round.bids > 0
}

// checkOwnBids checks a bidder's bids in a round of the principal stage.
func (s *State) checkOwnBids(round auction.RoundID, bidder string, r Request) auction.Refusals {
	if _, refusals := s.bidderIn(round, bidder, r.Time); refusals != nil {
		return refuse.About(refusals, bidder, round.Number)
	}
	return s.principal.CheckBids(r.Command)
}

func (s *State) checkSealedBids(r Request) auction.Refusals {
	if refusals := s.checkBidding(sealedID, nil, r.Time); refusals != nil {
		return refusals
	}
	return s.principal.CheckBids(r.Command)
}

// checkAssignmentBids looks at the bids before the time, so that a bidder
// learns nothing of a round that it has no part in.
func (s *State) checkAssignmentBids(c auction.AssignmentBids, now time.Time) auction.Refusals {
	_, refusals := s.bidder(c.Bidder)
	number := 0
	switch {
	case !*s.rules.AssignmentRounds:
		refusals = refuseNoAssignmentRounds()
	case s.assignment == nil:
		refusals = refuse.Command(auction.CodeWrongRound, "the auction has not reached an assignment stage")
	case refusals == nil:
		number, refusals = s.assignment.CheckBids(c)
	}
	if refusals == nil {
		refusals = s.checkBidding(format.AssignmentID(number), nil, now)
	}
	return refuse.About(refusals, c.Bidder, number)
}

func refuseNoAssignmentRounds() auction.Refusals {
	return refuse.Command(auction.CodeWrongRound, "the auction ends at its base prices, and has no assignment rounds")
}

// place stores accepted bids in the open round.
func (s *State) place(bids auction.Command) {
	s.stageOf(s.status.Round).Place(bids)
	s.notePlaced(authorOf(bids))
}

// authorOf returns the bidder in whose name a command is made, if there is one.
func authorOf(command auction.Command) (bidder string) {
	if c, isBidders := command.(auction.BidderCommand); isBidders {
		bidder, _ = c.Author()
	}
	return bidder
}
