package aggregate

import (
	"time"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/events"
	"github.com/coreclock/coreclock/internal/format"
	"github.com/coreclock/coreclock/internal/format/refuse"
)

// This file has what all formats with clock rounds share: when those rounds have
// closed or ended, and who may see their prices and demand.

// ClockRound is a clock round as the auctioneer sees it. Its slices are in the
// order of the set-up's products. [State.BiddersSeeDemand], [State.PublicSeesPrices]
// and [State.PublicSeesDemand] say how much of it others may see.
type ClockRound struct {
	Number int
	Prices []auction.Money
	// Demand is nil while the round is open.
	Demand []int
	// Final says that the round ended the clock.
	Final bool
	// Excess marks the products that had excess demand, counting shares and joint
	// caps, and not a bidder that was excluded before the next round opened. It is
	// nil while the round is open, and is for the auctioneer alone.
	Excess []bool
	// StartPrices and PostedPrices are for the [auction.ClockFormat], where each product's range
	// goes from its start price to its price. PostedPrices is nil while the round is open.
	StartPrices, PostedPrices []auction.Money
}

// ClockRounds returns the clock rounds that have been opened. [State.Position]
// has each bidder's bids and eligibility in them.
func (s *State) ClockRounds() []ClockRound {
	rounds := make([]ClockRound, len(s.clockRounds()))
	for i, r := range s.clockRounds() {
		rounds[i] = clockRound(i+1, r)
	}
	return rounds
}

// LatestClockRound returns the last of [State.ClockRounds], if there is one.
func (s *State) LatestClockRound() (ClockRound, bool) {
	rounds := s.clockRounds()
	if len(rounds) == 0 {
		return ClockRound{}, false
	}
	return clockRound(len(rounds), rounds[len(rounds)-1]), true
}

func clockRound(number int, r format.ClockRound) ClockRound {
	return ClockRound{number, r.Prices, r.Demand.Licences, r.Final, r.Demand.Excess, r.Start, r.Posted}
}

// OpenDemand adds up the bids so far of the open clock round, if there is one.
// It is for the auctioneer alone, who may need it to decide on a final close.
func (s *State) OpenDemand() (auction.Demand, bool) {
	if s.status.Step != Open || !isClock(s.status.Round) {
		return auction.Demand{}, false
	}
	return s.clock.Demand(), true
}

// OpenClockBid returns a bidder's package bid in the open clock round, if it has one. Unlike
// [State.Position], it takes no longer as the rounds go on. It is for that bidder and the auctioneer alone.
func (s *State) OpenClockBid(bidder string) (bid auction.ClockEntry, found bool) {
	if stage, ok := s.principal.(format.Supplementary); ok {
		return stage.PlacedBid(bidder)
	}
	return bid, false
}

// LatestDemand is [State.OpenDemand] in an open clock round, and otherwise the demand that stands
// after the latest close, if any. It is for the auctioneer alone.
func (s *State) LatestDemand() auction.Demand {
	demand, open := s.OpenDemand()
	if open || s.closedClockRounds() == 0 {
		return demand
	}
	if posted, ok := s.principal.(format.Demands); ok {
		return posted.Standing()
	}
	return s.clock.Rounds()[s.closedClockRounds()-1].Demand
}

// BiddersSeeDemand reports whether bidders may see the demand of the clock round
// with this number. It is false until the round has closed.
func (s *State) BiddersSeeDemand(round int) bool {
	if round < 1 || round > s.closedClockRounds() {
		return false
	}
	shown := s.rules.DemandShown
	return shown == auction.ShowAll || shown == auction.ShowAllButLast && !s.clock.Rounds()[round-1].Final
}

// PublicSeesPrices reports whether the public may see the clock's prices now.
// Bidders always may.
func (s *State) PublicSeesPrices() bool {
	return s.rules.PublicSees == auction.PublicRounds || s.status.Step == Published
}

// PublicSeesDemand reports whether the public may see a clock round's demand now.
// A bidder can read what is public, so the public never sees more than bidders do.
func (s *State) PublicSeesDemand(round int) bool {
	return s.PublicSeesPrices() && s.BiddersSeeDemand(round)
}

// NextPrices returns the prices at which c would open the next clock round, in
// the order of the products, or why it could not. It takes no account of a pause
// or a deadline. The prices show where there was excess demand, so the answer is
// for the auctioneer alone.
func (s *State) NextPrices(c auction.OpenRound) ([]auction.Money, auction.Refusals) {
	if refusals := s.checkExists(); refusals != nil {
		return nil, refusals
	}
	if !isClock(c.RoundID) || s.status.Step != Waiting || s.status.Round != c.RoundID {
		return nil, refuse.Command(auction.CodeWrongRound, "%s is not a clock round that can open next: %s",
			refuse.Brief(c.String()), s.progress())
	}
	return s.clock.Prices(c)
}

// isClock reports whether a round is one for [format.Clock].
func isClock(round auction.RoundID) bool { return round.Phase == auction.ClockPhase }

// clockRounds is empty if the format has no clock.
func (s *State) clockRounds() []format.ClockRound {
	if s.clock == nil {
		return nil
	}
	return s.clock.Rounds()
}

// closedClockRounds counts the clock rounds that have closed and still stand.
func (s *State) closedClockRounds() int {
	rounds := s.clockRounds()
	if n := len(rounds); n > 0 && rounds[n-1].Demand.Licences == nil {
		return n - 1
	}
	return len(rounds)
}

func (s *State) clockEnded() bool {
	rounds := s.clockRounds()
	return len(rounds) > 0 && rounds[len(rounds)-1].Final
}

// isPastClock reports whether a round is a clock round after the one that ended the clock.
func (s *State) isPastClock(round auction.RoundID) bool {
	return isClock(round) && round.Number > len(s.clockRounds()) && s.clockEnded()
}

func (s *State) closeClock(e events.ClockClosed, now time.Time) {
	s.clock.Close(e)
	s.lastClosed = e.RoundID
	s.clockBidsVersion++
	s.advance()
	s.startBreak(now)
}
