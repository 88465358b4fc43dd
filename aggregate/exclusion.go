package aggregate

import (
	"fmt"
	"slices"
	"strings"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/events"
	"github.com/coreclock/coreclock/internal/format/refuse"
)

// Excluded reports whether the bidder has been excluded. It is for that bidder
// and the auctioneer alone.
func (s *State) Excluded(bidder string) bool { return s.excluded[bidder] }

func (s *State) checkExclusion(c auction.Exclude) auction.Refusals {
	hasSealedBid := s.sealed != nil && s.sealed.HasBidsOf(c.Bidder)
	isListed := slices.ContainsFunc(s.setup.Bidders, func(b auction.Bidder) bool { return b.ID == c.Bidder })
	switch {
	case !s.definition.MayExclude:
		return refuse.Command(auction.CodeWrongState, "an auction of kind %q only assigns blocks to given winners, so "+
			"nobody can be excluded: cancel it, and open another without that bidder", s.setup.Kind)
	case !isListed && !hasSealedBid:
		return refuse.Command(auction.CodeUnknownBidder, "there is no bidder %.200q in this auction", c.Bidder)
	case s.excluded[c.Bidder]:
		return refuse.Command(auction.CodeWrongState, "bidder %q is already excluded", c.Bidder)
	}
	if refusals := checkReason(c.Reason); refusals != nil {
		return refusals
	}
	return s.checkNotPublished()
}

func checkReason(reason string) auction.Refusals {
	if strings.TrimSpace(reason) == "" {
		return refuse.Invalid(&auction.InvalidError{Place: "reason", Cause: "it is missing, and the log must say why"})
	}
	return nil
}

func (s *State) exclude(e events.Excluded) {
	s.excluded[e.Bidder] = true
	s.clockBidsVersion++
	if s.clock != nil {
		s.clock.Exclude(e.Bidder)
	}
	if !s.setsResultsAside(e) {
		return
	}
	s.setResultsAside()
	allocationRound, solves := s.definition.SolvedRound()
	if !solves {
		// The others keep what they won, and the assignment stage starts again.
		s.lastClosed = endOfClockRound(s.closedClockRounds())
		s.advance()
		return
	}
	// The solve does not start by itself, so that several bidders can be excluded
	// before any of the others is told a new result.
	s.lastClosed = allocationRound
	s.moveTo(Failed, allocationRound)
	s.status.SetAside = true
	s.status.Failure = fmt.Sprintf(
		"bidder %q was excluded after the close, so the winners and prices must be found again: retry the solve",
		e.Bidder)
}

// withoutExcluded removes from a bid set all that excluded bidders brought to it.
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
