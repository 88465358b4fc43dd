package projector

import (
	"slices"

	"github.com/coreclock/coreclock/aggregate"
	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/events"
	"github.com/coreclock/coreclock/internal/format"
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
		m := protocol.Message{Type: protocol.RoundExtended, Phase: e.Phase, Round: e.Number, Seconds: e.Seconds}
		m.Deadline = w.state.Status().Deadline
		w.announce(m)
	case events.ClockBidPlaced:
		w.clockBidPlaced(e)
	case events.DemandBidPlaced:
		w.demandPlaced(e)
	case events.SupplementaryBidsPlaced:
		w.placed(protocol.Message{Bidder: e.Bidder, SupplementaryBids: listed(e.Bids)})
	case events.AssignmentBidsPlaced:
		products := assignmentRound(w.state, w.state.Status().Round).Products
		w.placed(protocol.Message{Bidder: e.Bidder, Products: products, AssignmentBids: listed(e.Bids)})
	case events.SealedBidsPlaced:
		// A bidder is told of its bids only at the close, so that it never hears of
		// a set that was replaced.
		w.sealed = e.Bids
		m := protocol.Message{Type: protocol.BidsPlaced, Phase: auction.SealedPhase, SealedBids: listed(e.Bids)}
		w.tellList(auctioneer, m)
	case events.ClockClosed:
		w.clockClosed(e)
	case events.StageClosed:
		w.stageClosed(e)
	case events.Solved:
		w.solved(e)
	case events.SolveFailed:
		m := protocol.Message{Type: protocol.SolveFailed, Phase: e.Phase, Round: e.Number, Reason: e.Reason}
		w.tell(auctioneer, m)
	case events.SolveRetried:
		w.tell(auctioneer, protocol.Message{Type: protocol.SolveRetried, Phase: e.Phase, Round: e.Number})
	case events.Paused:
		m := protocol.Message{Type: protocol.Paused, Outage: w.record.Actor.Role == auction.TimerRole}
		// A reason is free text, which may well name a bidder.
		w.tell(public, m)
		m.Reason = e.Reason
		w.tell(auctioneer, m)
	case events.Resumed:
		w.announce(protocol.Message{Type: protocol.Resumed, Deadline: e.Deadline})
	case events.Published:
		result, _ := Result(w.state, public)
		m := protocol.Message{Type: protocol.Published, Winners: result.Winners, Head: w.record.Hash.String()}
		if w.state.Rules().PublicSees == auction.PublicResults {
			m.Clock = Rounds(w.state, public).Clock
		}
		w.announce(m)
		w.tellBidders(protocol.Message{Type: protocol.Published, Head: w.record.Hash.String()})
	case events.Cancelled:
		m := protocol.Message{Type: protocol.Cancelled, Head: w.record.Hash.String()}
		w.tell(public, m)
		w.tellBidders(m)
		m.Reason = e.Reason
		w.tell(auctioneer, m)
	case events.Excluded:
		w.excluded(e)
	case events.RolledBack:
		w.rolledBack(e)
	case events.ExtensionUsed:
		w.extensionUsed(e)
	case events.ScheduleSet:
		w.announce(protocol.Message{Type: protocol.ScheduleSet, Schedule: &e.SetSchedule, Deadline: e.Deadline})
	default:
		// An event stays private until a case above says who may hear of it.
		w.tell(auctioneer, protocol.Message{Type: protocol.Type(e.Type())})
	}
}

// tell adds a message to one topic.
func (w writer) tell(audience protocol.Party, m protocol.Message) {
	m.Auction, m.Time, m.Reruns = w.record.Auction, w.record.Time, w.state.SigningScope().Reruns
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
		m := protocol.Message{
			Type: protocol.AuctionOpened, Setup: new(Setup(w.state, audience)),
			SeedCommitment: w.state.SigningScope().SeedCommitment, ServiceKey: w.state.ServiceKey(),
		}
		// An assignment stage starts with its winners known.
		if position, known := w.state.Position(audience.Bidder); known {
			m.Won, m.Assignments = position.Won, position.Assignments
		}
		if audience == auctioneer {
			m.Result = w.result()
		}
		w.tell(audience, m)
	}
}

func (w writer) roundOpened(e events.RoundOpened) {
	m := protocol.Message{Type: protocol.RoundOpened, Phase: e.Phase, Round: e.Number}
	m.Deadline, m.Schedule = w.state.Status().Deadline, w.stoppedSchedule()
	switch e.Phase {
	case auction.ClockPhase:
		w.clockOpened(m)
	case auction.SupplementaryPhase, auction.SealedPhase:
		w.announce(m)
	case auction.AssignmentPhase:
		// The round's products would tell the public what has been sold.
		w.tell(public, m)
		round := assignmentRound(w.state, e.RoundID)
		m.Products = round.Products
		w.tell(auctioneer, m)
		for _, bidder := range round.Bidders {
			position, _ := w.state.Position(bidder)
			m.Bidder, m.Options = bidder, nil
			part, _ := format.AssignmentIn(position, e.RoundID)
			for _, option := range part.Options {
				m.Options = append(m.Options, option.Blocks)
			}
			w.tell(protocol.BidderParty(bidder), m)
		}
	}
}

// stoppedSchedule is the zero schedule if the event has stopped one, and otherwise nil.
func (w writer) stoppedSchedule() *auction.SetSchedule {
	if _, _, runs := w.state.Schedule(); runs || !w.scheduled {
		return nil
	}
	return &auction.SetSchedule{}
}

// longTarget bounds the products of a message's target, which stays in memory when its bid is replaced.
const longTarget = 100

func (w writer) demandPlaced(e events.DemandBidPlaced) {
	entry, _ := w.state.DemandEntry(e.Bidder, e.Round)
	m := protocol.Message{Bidder: e.Bidder, Demands: listed(e.Demands), Amount: new(entry.Target.Amount)}
	if len(entry.Target.Package) <= longTarget {
		m.Target = new(entry.Target.Package)
	}
	w.placed(m)
}

func (w writer) placed(m protocol.Message) {
	round := w.state.Status().Round
	m.Type, m.Phase, m.Round = protocol.BidsPlaced, round.Phase, round.Number
	w.tellList(auctioneer, m)
	m.Receipt = w.biddersReceipt()
	w.tellList(protocol.BidderParty(m.Bidder), m)
}

// biddersReceipt leaves out the id of a command that another has sent, as the
// bidding system may number its commands.
func (w writer) biddersReceipt() *protocol.Receipt {
	receipt := Receipt(w.record)
	if w.record.Actor.Role != auction.BidderRole {
		receipt.CommandID = ""
	}
	return &receipt
}

func (w writer) stageClosed(e events.StageClosed) {
	m := protocol.Message{Type: protocol.RoundClosed, Phase: e.Phase, Round: e.Number}
	w.announce(m)
	if e.Phase == auction.SealedPhase {
		w.tellSealedBids(m)
	}
}

// tellSealedBids gives each bidder its own part of the sealed set that stood at the close.
func (w writer) tellSealedBids(m protocol.Message) {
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
	all.Outcome, all.Result = &e.Outcome, w.result()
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

func (w writer) excluded(e events.Excluded) {
	m := protocol.Message{Type: protocol.Excluded, Bidder: e.Bidder, Reason: e.Reason}
	all := m
	all.Outcome, all.Result = w.allocation(), w.result()
	w.tell(auctioneer, all)
	if slices.Contains(w.bidders, e.Bidder) {
		w.tell(protocol.BidderParty(e.Bidder), m)
	}
	// Rivals learn of an exclusion only if it undoes a close's result, and never whose it is.
	_, hasWinners := w.state.Allocation()
	if !hasWinners && w.state.Status().Step != aggregate.Failed {
		return
	}
	w.tell(public, protocol.Message{Type: protocol.ResultsSetAside})
	// A format that needs no solve has its winners again at once, with new assignment options.
	for _, bidder := range w.bidders {
		if position, _ := w.state.Position(bidder); position.Won != nil {
			w.tell(protocol.BidderParty(bidder), protocol.Message{
				Type: protocol.ResultsSetAside, Bidder: bidder, Won: position.Won, Assignments: position.Assignments,
			})
		}
	}
}

// allocation is nil unless the winners are known. It is for the auctioneer.
func (w writer) allocation() *auction.Outcome {
	if outcome, known := w.state.Allocation(); known {
		return &outcome
	}
	return nil
}

// result is nil unless the auction is finished. It is for the auctioneer.
func (w writer) result() *auction.Result {
	if result, finished := w.state.Result(); finished {
		return &result
	}
	return nil
}

func (w writer) rolledBack(e events.RolledBack) {
	m := protocol.Message{Type: protocol.RolledBack, Phase: auction.ClockPhase, Round: e.Round}
	m.Schedule = w.stoppedSchedule()
	w.tell(public, m)
	all := m
	all.Reason = e.Reason
	w.tell(auctioneer, all)
	for _, bidder := range w.bidders {
		position, _ := w.state.Position(bidder)
		m.Bidder, m.Eligibility, m.DroppedOut = bidder, new(position.Eligibility), position.DroppedOut
		w.tell(protocol.BidderParty(bidder), m)
	}
}

func (w writer) extensionUsed(e events.ExtensionUsed) {
	m := protocol.Message{Type: protocol.ExtensionUsed, Phase: e.Phase, Round: e.Number, ExtendedUntil: e.Until}
	// Everyone needs to know that the round ends later, but not for whom or for how many.
	if e.First {
		w.tell(public, m)
	}
	m.Bidder = e.Bidder
	w.tell(auctioneer, m)
	m.Receipt = w.biddersReceipt()
	w.tell(protocol.BidderParty(e.Bidder), m)
}

// listed returns a list that is not nil, so that a message shows an empty list
// of bids as [] and does not leave it out.
func listed[T auction.Bid | auction.DemandRow | auction.PackageBid | auction.BlockBid](bids []T) []T {
	if bids == nil {
		return []T{}
	}
	return bids
}
