// Package sealed has the formats in which the auctioneer hands in all bids at once,
// in one round that opens with the auction.
package sealed

import (
	"cmp"
	"slices"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/format"
	"github.com/coreclock/coreclock/internal/format/refuse"
)

// Allocation is the format of an [auction.SealedSet].
var Allocation = format.Definition{
	Name:         format.SealedAllocation,
	RulesVersion: format.FirstRules,
	Phases:       []auction.Phase{auction.SealedPhase},
	Solve:        auction.Allocation,
	HandedIn:     true,
	MayExclude:   true,
	New:          func(t *format.Terms) format.Format { return &round{Terms: t, stage: auction.Allocation} },
}

// Assignment is the format of an [auction.SingleAssignment].
var Assignment = format.Definition{
	Name:         format.SealedAssignment,
	RulesVersion: format.FirstRules,
	Phases:       []auction.Phase{auction.SealedPhase},
	Solve:        auction.Assignment,
	HandedIn:     true,
	New:          func(t *format.Terms) format.Format { return &round{Terms: t, stage: auction.Assignment} },
}

type round struct {
	*format.Terms
	stage auction.Stage
	// placed is the latest set of bids, which replaces any before it.
	placed auction.SealedBids
}

var _ format.Sealed = (*round)(nil)

func (*round) Next() format.Next {
	return format.Next{Round: auction.RoundID{Phase: auction.SealedPhase}, Open: true}
}

func (*round) MayBid(string, auction.RoundID) bool { return false }

func (*round) Describe(*auction.Position) {}

func (r *round) HasBidsOf(bidder string) bool {
	return slices.ContainsFunc(r.placed.Bids, func(bid auction.Bid) bool { return bid.Bidder == bidder })
}

func (r *round) HasBids() bool {
	return slices.ContainsFunc(r.placed.Bids, func(bid auction.Bid) bool { return !r.Excluded[bid.Bidder] })
}

func (r *round) RandomGiven() bool { return r.placed.RandomGiven }

func (r *round) CheckBids(bids auction.Command) auction.Refusals {
	c, ok := bids.(auction.SealedBids)
	if !ok {
		return refuse.Foreign(bids)
	}
	refusals := format.CheckListLength(len(c.Bids), auction.MaxBids)
	if refusals != nil {
		return refusals
	}
	for i, bid := range c.Bids {
		if refusal := r.checkBid(bid, c.RandomGiven); refusal != nil {
			refusals = append(refusals, refuse.InList(refusal, i, bid.Bidder, bid.Package))
		}
	}
	if refusals != nil {
		return refusals
	}
	if err := r.bidSet(c.Bids).Validate(); err != nil {
		return refuse.Invalid(err)
	}
	return nil
}

func (r *round) checkBid(bid auction.Bid, randomGiven bool) *auction.Refusal {
	if refusal := cmp.Or(r.CheckNotExcluded(bid.Bidder), r.CheckOffer(bid.Package, bid.Amount)); refusal != nil {
		return refusal
	}
	if bid.Random != 0 && !randomGiven {
		refusal := refuse.Bid(auction.CodeInvalid, "it has a random number, and random_given is not set")
		return refuse.InField("random", refusal)
	}
	if r.stage == auction.Assignment {
		return r.Packages.Check(bid.Bidder, bid.Package)
	}
	return CheckAllocationBid(r.Terms, bid)
}

// CheckAllocationBid checks the package and the amount of one bid of an [Allocation].
func CheckAllocationBid(t *format.Terms, bid auction.Bid) *auction.Refusal {
	if refusal := t.Packages.Check(bid.Bidder, bid.Package); refusal != nil {
		return refusal
	}
	return cmp.Or(t.CheckUnit(bid.Amount), t.CheckOpeningValue(bid.Package, bid.Amount))
}

func (r *round) Place(bids auction.Command) { r.placed = bids.(auction.SealedBids) }

func (r *round) BidSet(auction.RoundID) auction.BidSet { return r.bidSet(r.placed.Bids) }

func (r *round) bidSet(bids []auction.Bid) auction.BidSet {
	set := r.NewBidSet(r.stage)
	set.Products, set.Bids = r.Setup.Products, slices.Clone(bids)
	if r.stage == auction.Assignment {
		return set
	}
	set.FinalClock = r.Setup.FinalClock()
	for _, floor := range r.Setup.Floors {
		amount := r.Catalogue.OpeningValue(floor.Package)
		set.Bids = append(set.Bids, auction.Bid{Bidder: floor.Bidder, Package: floor.Package, Amount: amount})
	}
	return set
}
