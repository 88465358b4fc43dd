package projector

import (
	"slices"

	"github.com/coreclock/coreclock/aggregate"
	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/events"
	"github.com/coreclock/coreclock/protocol"
)

var (
	public     = protocol.Party{Role: protocol.PublicRole}
	auctioneer = protocol.Party{Role: auction.AuctioneerRole}
)

// writer adds the messages of one event to an auction's topics.
type writer struct {
	*Topics
	// state is the auction just after record.
	state  *aggregate.State
	record events.Record
}

// write decides who hears of the event, and what each of them is told.
func (w writer) write() {
	switch e := w.record.Body.(type) {
	case events.AuctionOpened:
		w.opened(e)
	case events.RoundOpened:
		w.roundOpened(e)
	case events.RoundExtended:
		w.announce(protocol.Message{Type: protocol.RoundExtended, Phase: e.Phase, Round: e.Number, Deadline: e.Deadline})
	case events.ClockBidPlaced:
		w.placed(protocol.Message{Bidder: e.Bidder, Package: &e.Package})
	case events.SupplementaryBidsPlaced:
		w.placed(protocol.Message{Bidder: e.Bidder, SupplementaryBids: listed(e.Bids)})
	case events.AssignmentBidsPlaced:
		products := assignmentRound(w.state, w.state.Status().Round).Products
		w.placed(protocol.Message{Bidder: e.Bidder, Products: products, AssignmentBids: listed(e.Bids)})
	case events.SealedBidsPlaced:
		// A bidder is told of its bids only at the close, so that it never hears of
		// a set that was replaced.
		w.sealed = e.Bids
		w.tell(auctioneer, protocol.Message{Type: protocol.BidsPlaced, Phase: auction.SealedPhase, SealedBids: listed(e.Bids)})
	case events.ClockClosed:
		w.clockClosed(e)
	case events.StageClosed:
		w.stageClosed(e)
	case events.Solved:
		w.solved(e)
	case events.SolveFailed:
		w.tell(auctioneer, protocol.Message{Type: protocol.SolveFailed, Phase: e.Phase, Round: e.Number, Reason: e.Reason})
	case events.SolveRetried:
		w.tell(auctioneer, protocol.Message{Type: protocol.SolveRetried, Phase: e.Phase, Round: e.Number})
	case events.Paused:
		// A reason is free text, which may well name a bidder.
		w.tell(public, protocol.Message{Type: protocol.Paused})
		w.tell(auctioneer, protocol.Message{Type: protocol.Paused, Reason: e.Reason})
	case events.Resumed:
		w.announce(protocol.Message{Type: protocol.Resumed, Deadline: e.Deadline})
	case events.Published:
		result, _ := Result(w.state, public)
		w.announce(protocol.Message{Type: protocol.Published, Winners: result.Winners, Head: w.record.Hash.String()})
		w.tellBidders(protocol.Message{Type: protocol.Published, Head: w.record.Hash.String()})
	case events.Cancelled:
		w.tell(public, protocol.Message{Type: protocol.Cancelled})
		w.tell(auctioneer, protocol.Message{Type: protocol.Cancelled, Reason: e.Reason})
		w.tellBidders(protocol.Message{Type: protocol.Cancelled})
	default:
		// An event stays private until a case above says who may hear of it.
		w.tell(auctioneer, protocol.Message{Type: protocol.Type(e.Type())})
	}
}

// tell adds a message to one topic.
func (w writer) tell(audience protocol.Party, m protocol.Message) {
	m.Auction, m.Time = w.record.Auction, w.record.Time
	if audience == auctioneer {
		m.Receipt = new(Receipt(w.record))
	}
	w.append(audience, &m)
}

// announce tells the public and the auctioneer. Bidders follow the public topic too.
func (w writer) announce(m protocol.Message) {
	w.tell(public, m)
	w.tell(auctioneer, m)
}

func (w writer) tellBidders(m protocol.Message) {
	for _, bidder := range w.bidders {
		w.tell(protocol.BidderParty(bidder), m)
	}
}

func (w writer) opened(e events.AuctionOpened) {
	audiences := []protocol.Party{public, auctioneer}
	for _, bidder := range e.Bidders {
		w.bidders = append(w.bidders, bidder.ID)
		audiences = append(audiences, protocol.BidderParty(bidder.ID))
	}
	for _, audience := range audiences {
		w.tell(audience, protocol.Message{Type: protocol.AuctionOpened, Setup: new(Setup(w.state, audience))})
	}
}

func (w writer) roundOpened(e events.RoundOpened) {
	m := protocol.Message{
		Type: protocol.RoundOpened, Phase: e.Phase, Round: e.Number, Deadline: e.Deadline,
		Prices: byProduct(w.state.Setup(), e.ClockPrices),
	}
	// An assignment round's products would tell the public what has been sold.
	w.tell(public, m)
	round := assignmentRound(w.state, e.RoundID)
	m.Products = round.Products
	w.tell(auctioneer, m)
	for _, bidder := range round.Bidders {
		position, _ := w.state.Position(bidder)
		i := slices.IndexFunc(position.Assignments, func(a auction.AssignmentEntry) bool { return a.Round == e.Number })
		m.Bidder, m.Options = bidder, nil
		for _, option := range position.Assignments[i].Options {
			m.Options = append(m.Options, option.Blocks)
		}
		w.tell(protocol.BidderParty(bidder), m)
	}
}

func (w writer) placed(m protocol.Message) {
	round := w.state.Status().Round
	m.Type, m.Phase, m.Round = protocol.BidsPlaced, round.Phase, round.Number
	w.tell(auctioneer, m)
	m.Receipt = new(Receipt(w.record))
	if w.record.Actor.Role != auction.BidderRole {
		m.Receipt.CommandID = ""
	}
	w.tell(protocol.BidderParty(m.Bidder), m)
}

func (w writer) clockClosed(e events.ClockClosed) {
	status := Status(w.state, auctioneer)
	m := protocol.Message{Type: protocol.RoundClosed, Phase: e.Phase, Round: e.Number, Final: e.Final}
	all := m
	all.Prices, all.Demand = status.Prices, status.Demand
	w.tell(auctioneer, all)
	if e.Final {
		all.Demand = nil
	}
	w.tell(public, all)
	for _, bidder := range w.bidders {
		position, _ := w.state.Position(bidder)
		m.Bidder, m.Eligibility, m.DroppedOut = bidder, new(position.Eligibility), position.DroppedOut
		m.Package = new(auction.Package)
		if n := len(position.Clock); n > 0 && position.Clock[n-1].Round == e.Number {
			*m.Package = position.Clock[n-1].Package
		}
		w.tell(protocol.BidderParty(bidder), m)
	}
}

func (w writer) stageClosed(e events.StageClosed) {
	m := protocol.Message{Type: protocol.RoundClosed, Phase: e.Phase, Round: e.Number}
	w.announce(m)
	if e.Phase != auction.SealedPhase {
		return
	}
	own := map[string][]auction.Bid{}
	for _, bid := range w.sealed {
		if own[bid.Bidder] == nil && w.byAudience[protocol.BidderParty(bid.Bidder)] == nil {
			w.bidders = append(w.bidders, bid.Bidder)
		}
		own[bid.Bidder] = append(own[bid.Bidder], bid)
	}
	for _, bidder := range w.bidders {
		m.Bidder, m.SealedBids = bidder, listed(own[bidder])
		w.tell(protocol.BidderParty(bidder), m)
	}
}

func (w writer) solved(e events.Solved) {
	m := protocol.Message{Type: protocol.Solved, Phase: e.Phase, Round: e.Number}
	all := m
	all.Outcome = &e.Outcome
	if result, finished := w.state.Result(); finished {
		all.Result = &result
	}
	w.tell(auctioneer, all)
	bidders := w.bidders
	if e.Phase == auction.AssignmentPhase {
		bidders = assignmentRound(w.state, e.RoundID).Bidders
	}
	for _, bidder := range bidders {
		position, _ := w.state.Position(bidder)
		m.Bidder, m.Won, m.Assignments = bidder, position.Won, position.Assignments
		w.tell(protocol.BidderParty(bidder), m)
	}
}

// listed returns a list that is not nil, so that a message shows an empty list
// of bids as [] and does not leave it out.
func listed[T auction.Bid | auction.PackageBid | auction.BlockBid](bids []T) []T {
	if bids == nil {
		return []T{}
	}
	return bids
}
