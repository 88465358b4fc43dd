package projector

import (
	"cmp"
	"slices"

	"github.com/coreclock/coreclock/aggregate"
	"github.com/coreclock/coreclock/events"
	"github.com/coreclock/coreclock/protocol"
)

// BidFates returns the fates of the bids that the reader may see, without so many of the first.
func BidFates(state *aggregate.State, reader protocol.Party, after int) protocol.BidFates {
	type change struct {
		event uint64
		bid   events.Hash
		void  bool
	}
	var changes []change
	for p := range state.PlacedBids() {
		if !reader.MayRead(protocol.BidderParty(p.Bidder)) {
			continue
		}
		if p.ReplacedBy > 0 {
			changes = append(changes, change{p.ReplacedBy, p.Hash, false})
		}
		if p.SetAsideBy > 0 {
			changes = append(changes, change{p.SetAsideBy, p.Hash, true})
		}
	}
	slices.SortStableFunc(changes, func(a, b change) int { return cmp.Compare(a.event, b.event) })
	answer := protocol.BidFates{Fates: []protocol.BidFate{}}
	for _, c := range changes[min(max(after, 0), len(changes)):] {
		answer.Fates = append(answer.Fates, protocol.BidFate{Hash: c.bid.String(), Void: c.void})
	}
	return answer
}
