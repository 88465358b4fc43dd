package projector

import (
	"github.com/coreclock/coreclock/events"
	"github.com/coreclock/coreclock/internal/format"
	"github.com/coreclock/coreclock/protocol"
)

// This file has the messages of a clock round's opening and close.

func (w writer) clockOpened(m protocol.Message) {
	w.tell(public, w.withClock(public, m))
	w.tell(auctioneer, w.withClock(auctioneer, m))
	if w.biddersSeeMore() {
		w.tellBidders(w.withClock(w.anyBidder(), m))
	}
}

func (w writer) clockClosed(e events.ClockClosed) {
	m := protocol.Message{Type: protocol.RoundClosed, Phase: e.Phase, Round: e.Number, Final: e.Final}
	all := w.withClock(auctioneer, m)
	all.Outcome, all.Result = w.allocation(), w.result()
	w.tell(auctioneer, all)
	w.tell(public, w.withClock(public, m))
	if w.biddersSeeMore() {
		m = w.withClock(w.anyBidder(), m)
	}
	for _, bidder := range w.bidders {
		position, _ := w.state.Position(bidder)
		m.Bidder, m.Eligibility, m.DroppedOut = bidder, new(position.Eligibility), position.DroppedOut
		m.Won, m.Assignments = position.Won, position.Assignments
		bid, _ := format.ClockBidIn(position, e.Number)
		if last := position.LastRound; last != nil {
			bid.Package, m.PostedAmount, m.Changes = last.Posted.Package, new(last.Posted.Amount), last.Changes
		}
		m.Package = new(bid.Package)
		w.tell(protocol.BidderParty(bidder), m)
	}
}

// biddersSeeMore says that the public topic lacks prices, so each bidder's own has them.
func (w writer) biddersSeeMore() bool { return !w.state.PublicSeesPrices() }

// anyBidder stands for all bidders, which see the same prices and demand. Their
// messages can therefore share one copy of those.
func (w writer) anyBidder() protocol.Party { return protocol.BidderParty(w.bidders[0]) }

// withClock adds as much of the latest clock round as the audience may see.
func (w writer) withClock(audience protocol.Party, m protocol.Message) protocol.Message {
	seen := latestRound(w.state, audience)
	m.Prices, m.Demand, m.PostedPrices = seen.Prices, seen.Demand, seen.PostedPrices
	if m.Type == protocol.RoundOpened {
		m.StartPrices = seen.startPrices
	}
	return m
}
