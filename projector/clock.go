package projector

import (
	"maps"
	"time"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/events"
	"github.com/coreclock/coreclock/internal/format"
	"github.com/coreclock/coreclock/protocol"
)

// This file has the messages of a clock round's opening, package bids and close.

func (w writer) clockOpened(m protocol.Message) {
	w.tell(public, w.withClock(public, m))
	w.tell(auctioneer, w.withClock(auctioneer, m))
	if w.biddersSeeMore() {
		w.tellBidders(w.withClock(w.anyBidder(), m))
	}
}

// placedBid has all that the messages of a package bid are built from. A long auction keeps 100,000 of these.
type placedBid struct {
	auction, bidder, commandID string
	actor                      auction.Actor
	hash                       events.Hash
	time                       time.Time
	round, reruns              int32
	licences                   auction.Package
	amount                     auction.Money
}

func (w writer) clockBidPlaced(e events.ClockBidPlaced) {
	// The state's copy of the package is shared by all bids that repeat it.
	bid, _ := w.state.OpenClockBid(e.Bidder)
	r := &w.record
	message := source(new(placedBid{
		auction: r.Auction, bidder: e.Bidder, commandID: r.CommandID, actor: r.Actor, hash: r.Hash,
		time: r.Time, round: int32(e.Round), reruns: int32(w.state.SigningScope().Reruns),
		licences: bid.Package, amount: bid.Amount,
	}).message)
	w.appendSource(auctioneer, message)
	w.appendSource(protocol.BidderParty(e.Bidder), message)
}

func (b *placedBid) message(audience protocol.Party) *protocol.Message {
	w := writer{record: events.Record{Hash: b.hash, Event: events.Event{
		Auction: b.auction, Actor: b.actor, CommandID: b.commandID, Time: b.time,
		Body: events.ClockBidPlaced{},
	}}}
	m := &protocol.Message{
		Auction: b.auction, Time: b.time, Type: protocol.BidsPlaced, Reruns: int(b.reruns),
		Phase: auction.ClockPhase, Round: int(b.round), Bidder: b.bidder,
		Package: new(b.licences), Amount: new(b.amount),
	}
	if audience == auctioneer {
		m.Receipt = new(Receipt(w.record))
	} else {
		m.Receipt = w.biddersReceipt()
	}
	return m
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
	m.Auction, m.Time, m.Reruns = w.record.Auction, w.record.Time, w.state.SigningScope().Reruns
	for _, bidder := range w.bidders {
		position, _ := w.state.Position(bidder)
		w.appendSource(protocol.BidderParty(bidder), biddersClose(&m, &position))
	}
}

// biddersClose returns the source of a bidder's message of a close, from the part that all bidders share.
func biddersClose(shared *protocol.Message, position *auction.Position) source {
	bid, _ := format.ClockBidIn(*position, shared.Round)
	base := shared
	if last := position.LastRound; last != nil || position.Won != nil || position.Assignments != nil {
		base = new(*shared)
		base.Won, base.Assignments = position.Won, position.Assignments
		if last != nil {
			bid.Package, base.PostedAmount, base.Changes = last.Posted.Package, new(last.Posted.Amount), last.Changes
		}
	}
	own, p, eligibility, droppedOut := base, bid.Package, position.Eligibility, position.DroppedOut
	return func(audience protocol.Party) *protocol.Message {
		m := *own
		m.Bidder, m.Package, m.Eligibility, m.DroppedOut = audience.Bidder, new(p), new(eligibility), droppedOut
		return &m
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
	m.Prices, m.Demand, m.PostedPrices = share(&w.prices, seen.Prices), share(&w.demand, seen.Demand), seen.PostedPrices
	if m.Type == protocol.RoundOpened {
		m.StartPrices = seen.startPrices
	}
	return m
}

// share returns the latest figures in place of equal ones, so that a round's messages hold one copy.
func share[T auction.Money | int](latest *map[string]T, figures map[string]T) map[string]T {
	if figures == nil {
		return nil
	}
	if !maps.Equal(*latest, figures) {
		*latest = figures
	}
	return *latest
}
