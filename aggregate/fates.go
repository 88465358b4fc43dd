package aggregate

import (
	"cmp"
	"iter"
	"slices"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/events"
)

// BidFate says what has become of the bids of one event. They stand if it is zero.
type BidFate struct {
	// ReplacedBy is the event with the same bidder's next bids in that round.
	ReplacedBy uint64
	// SetAsideBy is the roll-back or the exclusion that made them void.
	SetAsideBy uint64
}

// PlacedBids is one event that placed bids.
type PlacedBids struct {
	// Hash is the event's, as on its receipt.
	Hash events.Hash
	// Bidder is empty for a sealed set, which has everybody's bids.
	Bidder string
	BidFate

	event uint64
	round auction.RoundID
}

// fates keeps the fate of every event that placed bids.
type fates struct {
	// placed is in the order of the events.
	placed []PlacedBids
	// latest indexes each bidder's last entry in placed.
	latest map[string]int
}

// BidFate returns the fate of the bids in the event with this number. It reports
// false if that event placed none.
func (s *State) BidFate(event uint64) (BidFate, bool) {
	i, found := slices.BinarySearchFunc(s.fates.placed, event, func(p PlacedBids, event uint64) int {
		return cmp.Compare(p.event, event)
	})
	if !found {
		return BidFate{}, false
	}
	return s.fates.placed[i].BidFate, true
}

// PlacedBids yields every event that has placed bids, in order, with their fate.
// Each is for its bidder and the auctioneer alone.
func (s *State) PlacedBids() iter.Seq[PlacedBids] { return slices.Values(s.fates.placed) }

// notePlaced records that the last event placed a bidder's bids in the open round.
func (s *State) notePlaced(bidder string) {
	f := &s.fates
	if i, found := f.latest[bidder]; found && f.placed[i].round == s.status.Round && f.placed[i].SetAsideBy == 0 {
		f.placed[i].ReplacedBy = s.chain.Number
	}
	f.latest[bidder] = len(f.placed)
	f.placed = append(f.placed,
		PlacedBids{Hash: s.chain.Head, Bidder: bidder, event: s.chain.Number, round: s.status.Round})
}

// noteSetAside follows a roll-back or an exclusion. It marks the bids of excluded
// bidders, and those of every round that is no longer open or closed.
func (s *State) noteSetAside() {
	for i := range s.fates.placed {
		p := &s.fates.placed[i]
		if p.SetAsideBy == 0 && (s.excluded[p.Bidder] || !s.isHeld(p.round)) {
			p.SetAsideBy = s.chain.Number
		}
	}
}
