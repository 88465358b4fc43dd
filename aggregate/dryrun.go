package aggregate

import (
	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/format"
	"github.com/coreclock/coreclock/internal/format/refuse"
)

// This file has the questions about what would happen: dry runs and provisional bids.

// DryRunClock returns what a bid in the open clock round would cost, the
// eligibility that it would leave, and the refusals that its package would get.
// It takes no account of a pause or a deadline. The bid must name its bidder, and
// the answer is for that bidder alone.
func (s *State) DryRunClock(c auction.ClockBid) auction.ClockDryRun {
	stage, ok := s.principal.(format.Supplementary)
	if refusals := s.checkDryRun(c, c.Bidder, c.Round, ok); refusals != nil {
		return auction.ClockDryRun{Refusals: refusals}
	}
	return stage.DryRunClock(c)
}

// checkDryRun checks a bid's clock round and its bidder, and that the format takes such bids.
func (s *State) checkDryRun(bid auction.Command, bidder string, round int, taken bool) auction.Refusals {
	_, refusals := s.bidder(bidder)
	if closed := s.checkOpen(format.ClockID(round)); closed != nil {
		refusals = closed
	} else if !taken {
		refusals = refuse.Foreign(bid)
	}
	return refuse.About(refusals, bidder, round)
}

// DryRun returns the limits on a list's bids, and the refusals that the open
// supplementary round would give it. It answers from the end of the clock on.
// The list must name its bidder, and the answer is for that bidder alone.
func (s *State) DryRun(c auction.SupplementaryBids) auction.DryRun {
	stage, ok := s.principal.(format.Supplementary)
	_, refusals := s.bidder(c.Bidder)
	if !ok || !s.clockEnded() {
		refusals = refuse.Command(auction.CodeWrongRound, "supplementary bids have limits only once a clock has ended")
	}
	var limits []auction.BidLimits
	if refusals != nil {
		refusals = refuse.About(refusals, c.Bidder, 0)
	} else {
		limits, refusals = stage.CheckList(c)
	}
	// Neither is nil, so that both are arrays in JSON.
	return auction.DryRun{
		Limits: append([]auction.BidLimits{}, limits...), Refusals: append(auction.Refusals{}, refusals...),
	}
}

// ProvisionalBids returns the allocation stage as it would be if the clock bids
// of the closed rounds were all. Round is the last of those, and is 0 if there is
// none. Two states of one auction with the same version have the same bids.
func (s *State) ProvisionalBids() (set auction.BidSet, round, version int) {
	round, version = s.ProvisionalRound()
	if round > 0 {
		set = s.withRandomNumbers(s.withoutExcluded(s.principal.(format.Supplementary).ClockBidSet()))
	}
	return set, round, version
}

// ProvisionalRound is [State.ProvisionalBids] without the bids.
func (s *State) ProvisionalRound() (round, version int) {
	if _, ok := s.principal.(format.Supplementary); ok {
		round = s.closedClockRounds()
	}
	return round, s.clockBidsVersion
}
