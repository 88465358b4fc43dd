package projector

import (
	"slices"
	"strconv"

	"github.com/coreclock/coreclock/aggregate"
	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/events"
	"github.com/coreclock/coreclock/internal/service/wire"
	"github.com/coreclock/coreclock/protocol"
)

var (
	public     = wire.Party{Role: wire.Public}
	auctioneer = wire.Party{Role: wire.Auctioneer}
)

func bidderParty(id string) wire.Party { return wire.Party{Role: wire.Bidder, Bidder: id} }

// feed holds the topics of one auction. They depend on its events alone, so
// every process numbers them alike, before and after a crash, and they need no
// storage of their own. The zero value is ready to use.
type feed struct {
	state  aggregate.State
	topics map[wire.Party][]*protocol.Message
	// byEvent has the same messages, in a list for each event.
	byEvent [][]*protocol.Message
	// bidders are those of the set-up, and then those that only sealed bids name.
	bidders []string
	// sealed is the latest sealed set.
	sealed []auction.Bid

	// record is the event being applied.
	record events.Record
}

// apply folds the next event in, and adds its messages.
func (f *feed) apply(record events.Record) error {
	if err := f.state.Apply(record); err != nil {
		return err
	}
	f.record, f.byEvent = record, append(f.byEvent, nil)
	switch e := record.Body.(type) {
	case events.AuctionOpened:
		f.opened(e)
	case events.RoundOpened:
		f.roundOpened(e)
	case events.RoundExtended:
		f.announce(protocol.Message{Type: protocol.RoundExtended, Phase: e.Phase, Round: e.Number, Deadline: e.Deadline})
	case events.ClockBidPlaced:
		f.placed(protocol.Message{Bidder: e.Bidder, Package: &e.Package})
	case events.SupplementaryBidsPlaced:
		f.placed(protocol.Message{Bidder: e.Bidder, SupplementaryBids: listed(e.Bids)})
	case events.AssignmentBidsPlaced:
		products := assignmentRound(&f.state, f.state.Status().Round).Products
		f.placed(protocol.Message{Bidder: e.Bidder, Products: products, AssignmentBids: listed(e.Bids)})
	case events.SealedBidsPlaced:
		// A bidder hears of its part at the close, and so not of sets that are replaced.
		f.sealed = e.Bids
		f.tell(auctioneer, protocol.Message{Type: protocol.BidsPlaced, Phase: auction.SealedPhase, SealedBids: listed(e.Bids)})
	case events.ClockClosed:
		f.clockClosed(e)
	case events.StageClosed:
		f.stageClosed(e)
	case events.Solved:
		f.solved(e)
	case events.SolveFailed:
		f.tell(auctioneer, protocol.Message{Type: protocol.SolveFailed, Phase: e.Phase, Round: e.Number, Reason: e.Reason})
	case events.SolveRetried:
		f.tell(auctioneer, protocol.Message{Type: protocol.SolveRetried, Phase: e.Phase, Round: e.Number})
	case events.Paused:
		// A reason is free text, which may well name a bidder.
		f.tell(public, protocol.Message{Type: protocol.Paused})
		f.tell(auctioneer, protocol.Message{Type: protocol.Paused, Reason: e.Reason})
	case events.Resumed:
		f.announce(protocol.Message{Type: protocol.Resumed, Deadline: e.Deadline})
	case events.Published:
		result, _ := Result(&f.state, public)
		f.announce(protocol.Message{Type: protocol.Published, Winners: result.Winners, Head: record.Hash.String()})
		f.tellBidders(protocol.Message{Type: protocol.Published, Head: record.Hash.String()})
	case events.Cancelled:
		f.tell(public, protocol.Message{Type: protocol.Cancelled})
		f.tell(auctioneer, protocol.Message{Type: protocol.Cancelled, Reason: e.Reason})
		f.tellBidders(protocol.Message{Type: protocol.Cancelled})
	}
	return nil
}

// tell adds a message to one topic.
func (f *feed) tell(audience wire.Party, m protocol.Message) {
	m.Auction, m.Topic, m.Time = f.record.Auction, audience.String(), f.record.Time
	m.Number = len(f.topics[audience]) + 1
	m.ID = wire.Token(m.Auction) + "/" + m.Topic + "/" + strconv.Itoa(m.Number)
	if audience == auctioneer {
		m.Receipt = new(Receipt(f.record))
	}
	f.topics[audience] = append(f.topics[audience], &m)
	f.byEvent[f.record.Number-1] = append(f.byEvent[f.record.Number-1], &m)
}

func (f *feed) announce(m protocol.Message) {
	f.tell(public, m)
	f.tell(auctioneer, m)
}

func (f *feed) tellBidders(m protocol.Message) {
	for _, bidder := range f.bidders {
		f.tell(bidderParty(bidder), m)
	}
}

// Receipt returns the receipt that the sender of an event's command gets.
func Receipt(record events.Record) protocol.Receipt {
	return protocol.Receipt{
		Auction: record.Auction, Command: record.Body.Command().Name(), CommandID: record.CommandID,
		Actor: record.Actor, Time: record.Time, Hash: record.Hash.String(),
	}
}

func (f *feed) opened(e events.AuctionOpened) {
	f.topics = map[wire.Party][]*protocol.Message{}
	audiences := []wire.Party{public, auctioneer}
	for _, bidder := range e.Bidders {
		f.bidders = append(f.bidders, bidder.ID)
		audiences = append(audiences, bidderParty(bidder.ID))
	}
	for _, audience := range audiences {
		f.tell(audience, protocol.Message{Type: protocol.AuctionOpened, Setup: new(Setup(&f.state, audience))})
	}
}

func (f *feed) roundOpened(e events.RoundOpened) {
	m := protocol.Message{
		Type: protocol.RoundOpened, Phase: e.Phase, Round: e.Number, Deadline: e.Deadline,
		Prices: byProduct(f.state.Setup(), e.ClockPrices),
	}
	// An assignment round's products would tell the public what has been sold.
	f.tell(public, m)
	round := assignmentRound(&f.state, e.RoundID)
	m.Products = round.Products
	f.tell(auctioneer, m)
	for _, bidder := range round.Bidders {
		position, _ := f.state.Position(bidder)
		i := slices.IndexFunc(position.Assignments, func(a auction.AssignmentEntry) bool { return a.Round == e.Number })
		m.Bidder, m.Options = bidder, nil
		for _, option := range position.Assignments[i].Options {
			m.Options = append(m.Options, option.Blocks)
		}
		f.tell(bidderParty(bidder), m)
	}
}

func (f *feed) placed(m protocol.Message) {
	round := f.state.Status().Round
	m.Type, m.Phase, m.Round = protocol.BidsPlaced, round.Phase, round.Number
	f.tell(auctioneer, m)
	m.Receipt = new(Receipt(f.record))
	if f.record.Actor.Role != auction.BidderRole {
		m.Receipt.CommandID = ""
	}
	f.tell(bidderParty(m.Bidder), m)
}

func (f *feed) clockClosed(e events.ClockClosed) {
	status := Status(&f.state, auctioneer)
	m := protocol.Message{Type: protocol.RoundClosed, Phase: e.Phase, Round: e.Number, Final: e.Final}
	all := m
	all.Prices, all.Demand = status.Prices, status.Demand
	f.tell(auctioneer, all)
	if e.Final {
		all.Demand = nil
	}
	f.tell(public, all)
	for _, bidder := range f.bidders {
		position, _ := f.state.Position(bidder)
		m.Bidder, m.Eligibility, m.DroppedOut = bidder, new(position.Eligibility), position.DroppedOut
		m.Package = new(auction.Package)
		if n := len(position.Clock); n > 0 && position.Clock[n-1].Round == e.Number {
			*m.Package = position.Clock[n-1].Package
		}
		f.tell(bidderParty(bidder), m)
	}
}

func (f *feed) stageClosed(e events.StageClosed) {
	m := protocol.Message{Type: protocol.RoundClosed, Phase: e.Phase, Round: e.Number}
	f.announce(m)
	if e.Phase != auction.SealedPhase {
		return
	}
	own := map[string][]auction.Bid{}
	for _, bid := range f.sealed {
		if own[bid.Bidder] == nil && f.topics[bidderParty(bid.Bidder)] == nil {
			f.bidders = append(f.bidders, bid.Bidder)
		}
		own[bid.Bidder] = append(own[bid.Bidder], bid)
	}
	for _, bidder := range f.bidders {
		m.Bidder, m.SealedBids = bidder, listed(own[bidder])
		f.tell(bidderParty(bidder), m)
	}
}

func (f *feed) solved(e events.Solved) {
	m := protocol.Message{Type: protocol.Solved, Phase: e.Phase, Round: e.Number}
	all := m
	all.Outcome = &e.Outcome
	if result, finished := f.state.Result(); finished {
		all.Result = &result
	}
	f.tell(auctioneer, all)
	bidders := f.bidders
	if e.Phase == auction.AssignmentPhase {
		bidders = assignmentRound(&f.state, e.RoundID).Bidders
	}
	for _, bidder := range bidders {
		position, _ := f.state.Position(bidder)
		m.Bidder, m.Won, m.Assignments = bidder, position.Won, position.Assignments
		f.tell(bidderParty(bidder), m)
	}
}

// listed keeps an empty list of bids in a message, as [].
func listed[T auction.Bid | auction.PackageBid | auction.BlockBid](bids []T) []T {
	if bids == nil {
		return []T{}
	}
	return bids
}
