package aggregate

import (
	"cmp"
	"slices"
	"time"

	"github.com/coreclock/coreclock/auction"
)

func (s *State) checkSealedBids(c auction.SealedBids, now time.Time) auction.Refusals {
	refusals := s.checkBidding(sealedID, nil, now)
	if refusals == nil {
		refusals = checkListLength(len(c.Bids), auction.MaxBids)
	}
	if refusals != nil {
		return refusals
	}
	for i, bid := range c.Bids {
		if refusal := s.checkSealedBid(bid, c.RandomGiven); refusal != nil {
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

func (s *State) checkSealedBid(bid auction.Bid, randomGiven bool) *auction.Refusal {
	if refusal := cmp.Or(s.checkNotExcluded(bid.Bidder), s.checkOffer(bid.Package, bid.Amount)); refusal != nil {
		return refusal
	}
	if bid.Random != 0 && !randomGiven {
		return inField("random", breach(auction.CodeInvalid, "it has a random number, and random_given is not set"))
	}
	if refusal := s.packages.Check(bid.Bidder, bid.Package); refusal != nil || s.setup.Kind != auction.SealedSet {
		return refusal
	}
	return cmp.Or(s.checkUnit(bid.Amount), s.checkOpeningValue(bid.Package, bid.Amount))
}

func (s *State) sealedBids(c auction.SealedBids) auction.BidSet {
	if s.setup.Kind == auction.SingleAssignment {
		set := s.newBidSet(auction.Assignment)
		set.Products, set.Bids = s.setup.Products, slices.Clone(c.Bids)
		return set
	}
	set := s.newBidSet(auction.Allocation)
	set.FinalClock, set.Bids = s.setup.FinalClock(), slices.Clone(c.Bids)
	for _, floor := range s.setup.Floors {
		set.Bids = append(set.Bids, auction.Bid{Bidder: floor.Bidder, Package: floor.Package, Amount: s.catalogue.OpeningValue(floor.Package)})
	}
	return set
}
