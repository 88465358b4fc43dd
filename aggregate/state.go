package aggregate

import (
	"time"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/events"
	"github.com/coreclock/coreclock/internal/format"
	"github.com/coreclock/coreclock/internal/format/assignment"
	"github.com/coreclock/coreclock/internal/randoms"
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
	// SetAside says that the step is Failed because an exclusion has set the close's result
	// aside, and not through a fault of the solver.
	SetAside bool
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
	// rulesVersion is the version of its format's rules that the auction opened under.
	rulesVersion int
	status       Status
	// timeLeft is what the open round had left when the latest pause began:
	// below 0 if its deadline had passed, though extensions may have been running.
	timeLeft time.Duration
	// deadlineSetAt is the time of the event that last moved the open round's deadline.
	deadlineSetAt time.Time
	// lastClosed is zero until a round has closed.
	lastClosed auction.RoundID
	// attempts counts the solves asked for in each round. A roll-back keeps the
	// count, so that a late answer is not taken for that of a round held again.
	attempts map[auction.RoundID]int
	// askedAt is the number of the event that asked for the pending solve.
	askedAt uint64
	// unproved says that the pending solve was asked for without a proof.
	unproved bool
	// reruns counts the times that rounds or results have been set aside.
	reruns   int
	excluded map[string]bool
	// schedule is zero if there is none. opensAt is the end of its latest break,
	// and breakLeft what that had left when the latest pause began.
	schedule  auction.SetSchedule
	opensAt   time.Time
	breakLeft time.Duration
	// extended says that some bidder has used an extension right in the open round.
	extended bool
	// clockBidsVersion changes whenever the bids of the closed clock rounds do.
	clockBidsVersion int

	seedCommitment, serviceKey string
	conduct                    ConductRecord
	fates                      fates

	setup auction.Setup
	// rules has every setting of the set-up written out.
	rules auction.Rules
	// reading is what the sender of the set-up assumed in reading its input.
	reading []string
	// givenRandoms are the opening's random numbers, and randoms finds them by bid.
	givenRandoms []auction.GivenRandom
	randoms      randoms.Given
	// bidders is in the set-up's order. It is empty if the format is sealed.
	bidders []*bidder
	byID    map[string]*bidder

	definition format.Definition
	// phases has those of the format, and then the assignment phase if there is one.
	phases []auction.Phase
	terms  *format.Terms
	// principal is the stage that finds the winners. clock and sealed are the same
	// value if it is of that sort, and otherwise nil.
	principal format.Format
	clock     format.Clock
	sealed    format.Sealed
	// stages has the solved rounds, in order.
	stages []Stage
	// allocation has the winners that the result is made of: those of the
	// allocation stage or the sealed round, or those that the set-up gives. It is
	// nil until they are known.
	allocation *auction.Outcome
	// assignment is nil until the winners are known, and in an auction that assigns no blocks.
	assignment *assignment.Stage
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

// Rules returns the auction's settings, each written out as by [auction.Rules.InForce].
func (s *State) Rules() auction.Rules { return s.rules }

// RulesVersion returns the version of the rules that the auction opened under,
// counted from 1. It is 0 for an auction that has not been opened.
func (s *State) RulesVersion() int { return s.rulesVersion }

// Reading returns the notes that came with the set-up, on how its input was
// read. They may name bidders and amounts, so they are for the auctioneer alone.
func (s *State) Reading() []string { return s.reading }

func (s *State) moveTo(step Step, round auction.RoundID) {
	s.status, s.extended = Status{Step: step, Round: round, Paused: s.status.Paused}, false
}
