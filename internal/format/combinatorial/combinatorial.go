// Package combinatorial is the format of the combinatorial clock auction: clock
// rounds with package bids, one supplementary round, and a solve of all those bids.
package combinatorial

import (
	"slices"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/format"
	"github.com/coreclock/coreclock/internal/format/refuse"
)

// secondRules is the version that changed two rules of the break between clock rounds.
// A change of schedule leaves the break its length, and an excluded bidder's demand
// no longer makes a price rise.
const secondRules = 2

// Definition is the format of an [auction.WholeAuction].
var Definition = format.Definition{
	Name:         format.Combinatorial,
	RulesVersion: secondRules,
	Phases:       []auction.Phase{auction.ClockPhase, auction.SupplementaryPhase},
	Solve:        auction.Allocation,
	MayAssign:    true,
	MayExclude:   true,
	New:          newStage,
}

// Stage is the allocation stage of one auction.
type Stage struct {
	*format.Terms
	// bidders is in the set-up's order.
	bidders []*bidder
	byID    map[string]*bidder
	clock   []format.ClockRound
	// openingPrices is in the order of the products.
	openingPrices []auction.Money
}

var _ format.Supplementary = (*Stage)(nil)

func newStage(t *format.Terms) format.Format {
	s := &Stage{Terms: t, byID: make(map[string]*bidder, len(t.Setup.Bidders))}
	for _, b := range t.Setup.Bidders {
		s.byID[b.ID] = newBidder(b.ID, b.Eligibility)
		s.bidders = append(s.bidders, s.byID[b.ID])
	}
	for _, p := range t.Setup.Products {
		s.openingPrices = append(s.openingPrices, p.OpeningPrice)
	}
	return s
}

// Copy implements [format.Clock].
func (s *Stage) Copy(t *format.Terms) format.Clock {
	c := &Stage{Terms: t, byID: map[string]*bidder{}, clock: slices.Clone(s.clock), openingPrices: s.openingPrices}
	for _, b := range s.bidders {
		own := b.clone()
		c.bidders, c.byID[b.id] = append(c.bidders, own), own
	}
	return c
}

// Next implements [format.Format].
func (s *Stage) Next() format.Next {
	if n := len(s.clock); n > 0 && s.clock[n-1].Final {
		return format.Next{Round: supplementaryID}
	}
	return format.Next{Round: format.ClockID(len(s.clock) + 1)}
}

// MayBid implements [format.Stage]. A bid for nothing is a bidder's last in the clock,
// and the supplementary round is for those that have bid for something.
func (s *Stage) MayBid(bidder string, round auction.RoundID) bool {
	b := s.byID[bidder]
	if round == supplementaryID {
		return len(b.highest) > 0
	}
	return round.Number <= len(b.history) || !b.droppedOut()
}

// CheckBids implements [format.Format].
func (s *Stage) CheckBids(bids auction.Command) auction.Refusals {
	//exhaustive:ignore These are the bids of this format.
	switch c := bids.(type) {
	case auction.ClockBid:
		return s.checkClockBid(c)
	case auction.SupplementaryBids:
		_, refusals := s.CheckList(c)
		return refusals
	}
	return refuse.Foreign(bids)
}

// Place implements [format.Stage].
func (s *Stage) Place(bids auction.Command) {
	//exhaustive:ignore CheckBids accepts no others.
	switch c := bids.(type) {
	case auction.ClockBid:
		s.placeClockBid(c)
	case auction.SupplementaryBids:
		s.byID[c.Bidder].supplementary = c.Bids
	}
}

// Describe implements [format.Stage].
func (s *Stage) Describe(p *auction.Position) {
	b := s.byID[p.Bidder]
	p.Eligibility, p.DroppedOut, p.Supplementary = b.eligibility, b.droppedOut(), b.supplementary
	p.Clock = b.entries()
}

// maxPackages is each bidder's equal share of the bids that one solve can take.
func (s *Stage) maxPackages() int { return (auction.MaxBids - len(s.Setup.Floors)) / len(s.bidders) }
