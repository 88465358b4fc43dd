// Package aggregate holds every rule of an auction. [State.Decide] turns a
// command into one event or refuses it, and [State.Apply] folds an event in.
// Neither does any I/O: time, ids and randomness arrive as arguments, and the
// results of solves as commands.
package aggregate

import (
	"time"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/events"
)

// Step says what an auction is waiting for.
type Step string

// The steps. Before an auction is opened its step is empty.
const (
	// Waiting is for a round to be opened.
	Waiting Step = "waiting"
	// Open is for bids, and for the round's close.
	Open Step = "open"
	// Solving is for the result of a closed round.
	Solving Step = "solving"
	// Failed is for the auctioneer to retry a solve.
	Failed Step = "failed"
	// Finished is for the auctioneer to publish the result.
	Finished Step = "finished"
	// Published and Cancelled are for good.
	Published Step = "published"
	Cancelled Step = "cancelled"
)

// Status says where an auction stands.
type Status struct {
	Step Step
	// Round is the one that Step speaks of: while Waiting the next one, and
	// from Finished on the last one.
	Round auction.RoundID
	// Deadline is the open round's, if it has one.
	Deadline time.Time
	Paused   bool
	// Failure is the solver's reason while Failed. It is for the auctioneer alone.
	Failure string
}

// State is an auction after some of its events. The zero value is an auction
// that has not been opened.
//
// Only Apply changes a State, so the other methods may run side by side. It
// keeps the slices of the records that it is given and shares them with what it
// returns: change none of them.
type State struct {
	chain   events.Chain
	answers map[commandKey]accepted
	status  Status
	// timeLeft is what the open round had left when the latest pause began:
	// 0 if it had no deadline, or none ahead.
	timeLeft time.Duration
	// lastClosed is zero until a round has closed.
	lastClosed auction.RoundID
	// attempt numbers the solves asked for since the latest close.
	attempt int

	setup     auction.Setup
	catalogue *auction.Catalogue
	caps      caps
	// bidders is in the set-up's order, and only a whole auction has it.
	bidders []*bidder
	byID    map[string]*bidder
	blocks  map[string]blockPlace

	clock  []clockRound
	sealed auction.SealedBids
	// stages has the solved rounds: the allocation stage or the sealed round,
	// then assignment round n at index n.
	stages []Stage
	// assignments is in the order of play, and numbered has those that need
	// bids. roundOf finds one by product index. All three are nil until the
	// allocation stage is solved.
	assignments []*assignmentRound
	numbered    []*assignmentRound
	roundOf     []*assignmentRound
}

// New returns an auction that has not been opened.
func New() *State { return &State{} }

// Chain returns the number and the hash of the last event.
func (s *State) Chain() events.Chain { return s.chain }

// Status returns where the auction stands.
func (s *State) Status() Status { return s.status }

// Setup returns the set-up with its defaults and the seed in force, which is
// for the auctioneer alone.
func (s *State) Setup() auction.Setup { return s.setup }

// Deadline returns the close that [auction.TimerRole] is to send, and when.
// There is none during a pause.
func (s *State) Deadline() (command auction.CloseRound, at time.Time, ok bool) {
	if s.status.Deadline.IsZero() || s.status.Paused {
		return auction.CloseRound{}, time.Time{}, false
	}
	return auction.CloseRound{RoundID: s.status.Round}, s.status.Deadline, true
}

func (s *State) open(e events.AuctionOpened) {
	s.answers = map[commandKey]accepted{}
	s.setup = e.Setup
	s.setup.Seed = e.SeedInForce
	s.catalogue, _ = auction.NewCatalogue(e.Products, e.Rules.Weights) // Setup.Validate has passed.
	s.caps = newCaps(e.Setup, s.catalogue)
	if e.Kind != auction.WholeAuction {
		s.moveTo(Open, sealedID)
		return
	}
	s.byID = make(map[string]*bidder, len(e.Bidders))
	for _, b := range e.Bidders {
		s.byID[b.ID] = &bidder{id: b.ID, initial: b.Eligibility, eligibility: b.Eligibility, highest: map[string]int{}}
		s.bidders = append(s.bidders, s.byID[b.ID])
	}
	s.blocks = map[string]blockPlace{}
	for product, p := range e.Products {
		for position, name := range p.Blocks {
			s.blocks[name] = blockPlace{product, position}
		}
	}
	s.moveTo(Waiting, clockID(1))
}

func (s *State) moveTo(step Step, round auction.RoundID) {
	s.status = Status{Step: step, Round: round, Paused: s.status.Paused}
}

// fold changes the state by an event that the rules have accepted.
func (s *State) fold(e events.Event) {
	switch body := e.Body.(type) {
	case events.AuctionOpened:
		s.open(body)
	case events.RoundOpened:
		s.moveTo(Open, body.RoundID)
		s.status.Deadline = body.Deadline
		if body.Phase == auction.ClockPhase {
			s.clock = append(s.clock, clockRound{prices: body.ClockPrices})
		}
	case events.RoundExtended:
		s.status.Deadline = body.Deadline
	case events.ClockBidPlaced:
		s.placeClockBid(body)
	case events.ClockClosed:
		s.closeClock(body)
	case events.SupplementaryBidsPlaced:
		s.byID[body.Bidder].supplementary = body.Bids
	case events.AssignmentBidsPlaced:
		s.placeAssignmentBids(body)
	case events.SealedBidsPlaced:
		s.sealed = body.SealedBids
	case events.StageClosed:
		s.moveTo(Solving, body.RoundID)
		s.lastClosed, s.attempt = body.RoundID, 1
	case events.Solved:
		s.solved(body)
	case events.SolveFailed:
		s.status.Step, s.status.Failure = Failed, body.Reason
	case events.SolveRetried:
		s.moveTo(Solving, body.RoundID)
		s.attempt++
	case events.Paused:
		s.status.Paused, s.timeLeft = true, max(s.status.Deadline.Sub(e.Time), 0)
	case events.Resumed:
		s.status.Paused, s.status.Deadline = false, body.Deadline
	case events.Published:
		s.status.Step = Published
	case events.Cancelled:
		s.status = Status{Step: Cancelled, Round: s.status.Round}
	}
}
