package aggregate

import (
	"fmt"
	"slices"
	"strings"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/events"
)

// Excluded reports whether the bidder has been excluded. It is for that bidder
// and the auctioneer alone.
func (s *State) Excluded(bidder string) bool { return s.excluded[bidder] }

func (s *State) checkExclusion(c auction.Exclude) auction.Refusals {
	hasSealedBid := slices.ContainsFunc(s.sealed.Bids, func(b auction.Bid) bool { return b.Bidder == c.Bidder })
	isListed := slices.ContainsFunc(s.setup.Bidders, func(b auction.Bidder) bool { return b.ID == c.Bidder })
	switch {
	case s.setup.Kind != auction.WholeAuction && s.setup.Kind != auction.SealedSet:
		return refuse(auction.CodeWrongState, "an auction of kind %q only assigns blocks to given winners, so nobody can be excluded: cancel it, and open another without that bidder", s.setup.Kind)
	case !isListed && !hasSealedBid:
		return refuse(auction.CodeUnknownBidder, "there is no bidder %.200q in this auction", c.Bidder)
	case s.excluded[c.Bidder]:
		return refuse(auction.CodeWrongState, "bidder %q is already excluded", c.Bidder)
	}
	if refusals := checkReason(c.Reason); refusals != nil {
		return refusals
	}
	return s.checkNotPublished()
}

func (s *State) checkNotExcluded(bidder string) *auction.Refusal {
	if s.excluded[bidder] {
		return breach(auction.CodeExcluded, "bidder %q has been excluded from the auction", bidder)
	}
	return nil
}

func checkReason(reason string) auction.Refusals {
	if strings.TrimSpace(reason) == "" {
		return refuseInvalid(&auction.InvalidError{Place: "reason", Cause: "it is missing, and the log must say why"})
	}
	return nil
}

func (s *State) exclude(e events.Excluded) {
	s.excluded[e.Bidder] = true
	s.clockBidsVersion++
	if b := s.byID[e.Bidder]; b != nil {
		b.placed = nil
	}
	s.recountExcess()
	if !s.setsResultsAside(e) {
		return
	}
	allocationRound := s.allocationRound()
	// The solve does not start by itself, so that several bidders can be excluded
	// before any of the others is told a new result.
	s.setResultsAside()
	s.lastClosed = allocationRound
	s.moveTo(Failed, allocationRound)
	s.status.Failure = fmt.Sprintf("bidder %q was excluded after the close, so the winners and prices must be found again: retry the solve", e.Bidder)
}

// allocationRound returns the round whose close ends the allocation stage.
func (s *State) allocationRound() auction.RoundID {
	if s.setup.Kind.Sealed() {
		return sealedID
	}
	return supplementaryID
}

// withoutExcluded removes from an allocation stage all that excluded bidders brought to it.
func (s *State) withoutExcluded(set auction.BidSet) auction.BidSet {
	if len(s.excluded) == 0 {
		return set
	}
	isVoid := func(b auction.Bid) bool { return s.excluded[b.Bidder] }
	set.Bids = slices.DeleteFunc(slices.Clone(set.Bids), isVoid)
	isVoidHolding := func(h auction.Holding) bool { return s.excluded[h.Bidder] }
	set.Floors = slices.DeleteFunc(slices.Clone(set.Floors), isVoidHolding)
	set.FinalClock = slices.DeleteFunc(slices.Clone(set.FinalClock), isVoidHolding)
	return set
}

// recountExcess leaves excluded bidders out of the excess demand that sets the next
// clock round's prices. The demand that was announced stays as it was. If no excess
// is left, the next round is held at the same prices.
func (s *State) recountExcess() {
	last := len(s.clock) - 1
	inBreak := last >= 0 && s.status.Step == Waiting && s.status.Round.Phase == auction.ClockPhase
	if !inBreak || s.rulesVersion < breakRules {
		return
	}
	var bids []auction.Holding
	for _, b := range s.bidders {
		if !s.excluded[b.id] {
			bids = append(bids, auction.Holding{Bidder: b.id, Package: b.bidIn(last).Package})
		}
	}
	s.clock[last].demand.Excess = s.packages.Demand(bids).Excess
}
