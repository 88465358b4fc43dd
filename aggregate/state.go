package aggregate

import (
	"time"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/events"
)

// Step says what an auction is waiting for.
type Step = auction.Step

// The steps, which [auction.Step] describes.
const (
	Waiting   = auction.StepWaiting
	Open      = auction.StepOpen
	Solving   = auction.StepSolving
	Failed    = auction.StepFailed
	Finished  = auction.StepFinished
	Published = auction.StepPublished
	Cancelled = auction.StepCancelled
)

// Status says where an auction stands.
type Status struct {
	Step Step
	// Round is the current round. While Waiting it is the next one to open, and
	// once Finished it is the last one.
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
// Only Apply and Commit change a State, so calls of the other methods may run
// concurrently. A State keeps the slices of the records that it is given, and
// shares them with the values that it returns, so callers must not change them.
type State struct {
	chain events.Chain
	// answers remembers every accepted command, so that a repeat is recognised.
	answers map[commandKey]accepted
	// rulesVersion is the version of the rules that the auction opened under.
	rulesVersion int
	status       Status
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

func (s *State) moveTo(step Step, round auction.RoundID) {
	s.status = Status{Step: step, Round: round, Paused: s.status.Paused}
}
