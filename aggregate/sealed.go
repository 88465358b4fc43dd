package aggregate

import (
	"slices"
	"time"

	"github.com/coreclock/coreclock/auction"
)

func (s *State) checkSealedBids(c auction.SealedBids, now time.Time) auction.Refusals {
	refusals := s.checkBidding(sealedID, now)
	if refusals == nil {
		refusals = checkListLength(len(c.Bids), auction.MaxBids)
	}
	if refusals != nil {
		return refusals
	}
	eligibility := make(map[string]int64, len(s.setup.Bidders))
	for _, b := range s.setup.Bidders {
		eligibility[b.ID] = b.Eligibility
	}
	for i, bid := range c.Bids {
		if refusal := s.checkSealedBid(bid, eligibility[bid.Bidder], c.RandomGiven); refusal != nil {
			refusals = append(refusals, inList(refusal, i, bid.Bidder, bid.Package))
		}
	}
	if refusals != nil {
		return refusals
	}
	if err := s.sealedBids(c).Validate(); err != nil {
		return refuseInvalid(err)
	}
	return nil
}

// checkSealedBid takes an eligibility of 0 for one that is not given.
func (s *State) checkSealedBid(bid auction.Bid, eligibility int64, randomGiven bool) *auction.Refusal {
	if refusal := s.checkOffer(bid.Package, bid.Amount); refusal != nil {
		return refusal
	}
	if bid.Random != 0 && !randomGiven {
		return inField("random", breach(auction.CodeInvalid, "it has a random number, and random_given is not set"))
	}
	v, refusal := s.vector(bid.Package)
	if refusal == nil {
		refusal = s.caps.check(bid.Bidder, v)
	}
	if refusal == nil && eligibility > 0 {
		refusal = s.checkEligibility(v, eligibility)
	}
	if refusal == nil && s.setup.Kind == auction.SealedSet {
		refusal = s.checkOpeningValue(bid.Package, bid.Amount)
	}
	return refusal
}

func (s *State) sealedBids(c auction.SealedBids) auction.BidSet {
	set := auction.BidSet{Stage: auction.Assignment, Weights: s.setup.Rules.Weights, Products: s.setup.Products, Bids: slices.Clone(c.Bids)}
	if s.setup.Kind == auction.SealedSet {
		set.Stage, set.FinalClock = auction.Allocation, s.setup.FinalClock()
	}
	return set
}
