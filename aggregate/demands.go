package aggregate

import (
	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/format"
	"github.com/coreclock/coreclock/internal/format/refuse"
)

// This file has the questions about an auction in the [auction.ClockFormat].

// DryRunDemands returns the changes that a bid in the open round asks for, its cost at the
// clock prices, and the refusals that its rows would get. With no rows, that is what silence
// would do. It takes no account of a pause or a deadline. The bid must name its bidder, and
// the answer is for that bidder alone.
func (s *State) DryRunDemands(c auction.DemandBid) auction.DemandDryRun {
	stage, ok := s.principal.(format.Demands)
	if refusals := s.checkDryRun(c, c.Bidder, c.Round, ok); refusals != nil {
		return auction.DemandDryRun{DemandEntry: auction.DemandEntry{Round: c.Round}, Refusals: refusals}
	}
	return stage.DryRunDemands(c)
}

// DemandEntry returns a bidder's part in a clock round that has been opened, and what
// became of its changes. It is for that bidder and the auctioneer alone.
func (s *State) DemandEntry(bidder string, round int) (auction.DemandEntry, auction.Refusals) {
	stage, refusals := s.demandsIn(round, len(s.clockRounds()), "been opened")
	if refusals == nil && s.byID[bidder] == nil {
		_, refusals = s.bidder(bidder)
	}
	if refusals != nil {
		return auction.DemandEntry{}, refusals
	}
	return stage.Entry(bidder, round), nil
}

// Processing follows the close of a clock round, step by step. It is for the auctioneer alone.
func (s *State) Processing(round int) (auction.Processing, auction.Refusals) {
	stage, refusals := s.demandsIn(round, s.closedClockRounds(), "closed")
	if refusals != nil {
		return auction.Processing{}, refusals
	}
	return stage.Processing(round), nil
}

// demandsIn refuses a round after the last one that has reached some point.
func (s *State) demandsIn(round, last int, reached string) (format.Demands, auction.Refusals) {
	switch stage, ok := s.principal.(format.Demands); {
	case !ok:
		return nil, refuse.Command(auction.CodeWrongState, "only an auction in the clock format has demands")
	case round < 1:
		return nil, s.checkRoundID(format.ClockID(round))
	case round > last:
		return nil, refuse.Command(auction.CodeWrongRound, "%s has not %s", format.ClockID(round), reached)
	default:
		return stage, nil
	}
}

// checkDemandBid also keeps a bidder from choosing its own place among equal changes.
func (s *State) checkDemandBid(c auction.DemandBid, r Request) auction.Refusals {
	for _, row := range c.Demands {
		if row.Random != nil && r.Actor.Role == auction.BidderRole {
			refusals := refuse.Command(auction.CodeForbidden, "a bidder cannot choose its own random numbers")
			return refuse.About(refusals, c.Bidder, c.Round)
		}
	}
	return s.checkOwnBids(format.ClockID(c.Round), c.Bidder, r)
}
