package auction

import (
	"fmt"
	"time"
)

// MaxReasonBytes bounds the reason given for a pause, a cancellation or a failure.
const MaxReasonBytes = 2_000

// Role is the capacity in which a command is sent.
type Role string

const (
	// AuctioneerRole runs the auction, and never bids in a bidder's name.
	AuctioneerRole Role = "auctioneer"
	// SystemRole is the bidding system: it opens the auction, runs its rounds
	// and bids for any bidder.
	SystemRole Role = "system"
	// BidderRole bids for itself.
	BidderRole Role = "bidder"
	// SolverRole records the result of a solve, or its failure.
	SolverRole Role = "solver"
	// TimerRole keeps deadlines and the schedule.
	TimerRole Role = "timer"
)

// Actor is the sender of a command, as its credentials show.
type Actor struct {
	Role Role `json:"role"`
	// Bidder is set if and only if the role is BidderRole.
	Bidder string `json:"bidder,omitempty"`
}

// Phase is a kind of round.
type Phase string

// A whole auction has the first three phases, in this order, but no supplementary round
// in the [ClockFormat]. A sealed set or a single assignment round has only the last, which
// opens with the auction.
const (
	ClockPhase         Phase = "clock"
	SupplementaryPhase Phase = "supplementary"
	AssignmentPhase    Phase = "assignment"
	SealedPhase        Phase = "sealed"
)

// RoundID names a round.
type RoundID struct {
	Phase Phase `json:"phase"`
	// Number counts clock rounds and assignment rounds, each from 1. It is 0 in
	// the other phases, which have one round.
	Number int `json:"round,omitempty"`
}

func (r RoundID) String() string {
	if r.Number == 0 {
		return fmt.Sprintf("the %s round", r.Phase)
	}
	return fmt.Sprintf("%s round %d", r.Phase, r.Number)
}

// Command asks for one change to an auction. It is a value, never a pointer,
// of one of the types that [Commands] lists.
type Command interface {
	// Name is the command's name in lower case, such as "close_round".
	Name() string
}

// Commands returns the zero value of every kind of command, from which other
// packages derive their subjects and schemas. A new command is added here.
func Commands() []Command {
	return []Command{
		OpenAuction{}, OpenRound{}, ExtendRound{}, CloseRound{},
		ClockBid{}, DemandBid{}, SupplementaryBids{}, AssignmentBids{}, SealedBids{},
		Pause{}, Resume{}, Publish{}, Cancel{},
		Exclude{}, RollBack{}, UseExtension{}, SetSchedule{},
		RetrySolve{}, RecordResult{}, RecordFailure{},
	}
}

// OpenAuction is the first command of every auction.
type OpenAuction struct {
	Setup
	// Reading has notes on how the set-up and the bids were read from their files,
	// and what was assumed. The log keeps them for the auctioneer. They are no part
	// of the command's fingerprint, so a run can resume from a renamed file.
	Reading []string `json:"reading,omitempty" stored:"-" doc:"Notes on how the input was read, which the log keeps for the auctioneer."`
	// RandomNumbers are for playing a past auction again. A stage that has any takes
	// none from the seed, and its other bids get 0. They are for the auctioneer alone.
	RandomNumbers []GivenRandom `json:"random_numbers,omitempty" doc:"The random numbers of a past auction's clock, supplementary and assignment bids. In a stage that has any, the other bids get 0."`
}

// GivenRandom is the random number that another system drew for one bid.
type GivenRandom struct {
	Phase   Phase   `json:"phase" doc:"clock, supplementary or assignment."`
	Round   int     `json:"round,omitempty" doc:"The round of a clock bid."`
	Bidder  string  `json:"bidder" doc:"The bidder's name."`
	Package Package `json:"package" doc:"The bid's package. That of an assignment bid has one of each block."`
	Amount  Money   `json:"amount,omitempty" doc:"The amount of a supplementary or an assignment bid."`
	Random  int64   `json:"random" doc:"The number."`
}

// MaxReadingNotes bounds [OpenAuction.Reading]. Each note has at most [MaxReasonBytes].
const MaxReadingNotes = 200

// OpenRound opens the next round of a whole auction.
type OpenRound struct {
	RoundID
	// Prices are a clock round's. A product that is left out keeps its price, or in
	// the [ClockFormat] rises by Percent.
	Prices map[string]Money `json:"prices,omitempty"`
	// Percent, in place of Prices, raises every product with excess demand.
	// With neither, [Rules.Increment] does. In the ClockFormat every product rises.
	Percent Percent `json:"percent,omitempty"`
	// Deadline, if set, is when the round stops taking bids and is closed.
	Deadline time.Time `json:"deadline,omitzero"`
	// Seconds, in place of Deadline, is how long the round lasts from the moment that it opens.
	Seconds int `json:"seconds,omitempty"`
}

// ExtendRound moves the open round's deadline later, or gives it one.
type ExtendRound struct {
	RoundID
	Deadline time.Time `json:"deadline,omitzero"`
	// Seconds, in place of Deadline, is for a pause. It adds to the time that the round has once it resumes.
	Seconds int `json:"seconds,omitempty"`
}

// CloseRound closes the round that it names, and no other. The close of any
// round but a clock round asks for a solve.
type CloseRound struct {
	RoundID
	// Final ends the clock with this round. It is for [AuctioneerClock] only,
	// under which nothing else ends the clock.
	Final bool `json:"final,omitempty" doc:"Ends the clock with this round. Only for rules.clock auctioneer."`
}

// ClockBid places or replaces a bidder's bid in a clock round of the [CombinatorialFormat].
type ClockBid struct {
	Round int `json:"round"`
	// Bidder may be left out, here and in the other bids, by the bidder itself.
	Bidder    string    `json:"bidder,omitempty"`
	Package   Package   `json:"package"`
	Signature Signature `json:"signature,omitzero"`
}

// SupplementaryBids places or replaces a bidder's whole supplementary list.
type SupplementaryBids struct {
	Bidder    string       `json:"bidder,omitempty"`
	Bids      []PackageBid `json:"bids"`
	Signature Signature    `json:"signature,omitzero"`
}

// PackageBid is one row of a supplementary list.
type PackageBid struct {
	Package Package `json:"package"`
	Amount  Money   `json:"amount"`
}

// AssignmentBids places or replaces all of a bidder's bids in an assignment
// round. An option that is left out has a bid of 0.
type AssignmentBids struct {
	// Product names the round: in a shared round, any of its products does.
	Product   string     `json:"product"`
	Bidder    string     `json:"bidder,omitempty"`
	Bids      []BlockBid `json:"bids"`
	Signature Signature  `json:"signature,omitzero"`
}

// BlockBid is a bid for one option of an assignment round.
type BlockBid struct {
	// Blocks are all of the option's, in any order.
	Blocks []string `json:"blocks"`
	Amount Money    `json:"amount"`
}

// SealedBids places or replaces all bids of a sealed set or a single assignment round.
type SealedBids struct {
	Bids []Bid `json:"bids"`
	// RandomGiven says that the bids bring their random numbers. Otherwise each
	// has 0 there, and gets its [RandomNumber].
	RandomGiven bool `json:"random_given,omitempty"`
}

// Pause stops bids, opens, closes and the open round's deadline until [Resume].
type Pause struct {
	Reason string `json:"reason,omitempty"`
}

// Resume ends a pause. The open round has at least the time that it had left. After
// a pause for an outage, it has the time that it had when its deadline was last set.
type Resume struct{}

// Publish makes a finished auction's winners and prices public.
type Publish struct{}

// Cancel ends an auction for good, unless it is published.
type Cancel struct {
	Reason string `json:"reason,omitempty"`
}

// RetrySolve asks again for a solve that failed.
type RetrySolve struct {
	RoundID
	// WithoutProof is for a result whose proof would pass the limits. The service
	// then solves the round itself, and the log shows that nothing was proved.
	WithoutProof bool `json:"without_proof,omitempty" doc:"Accepts a result with no proof, from a trusted worker."`
}

// Solve names one request to clear a closed round. It gets one answer.
type Solve struct {
	RoundID
	// Attempt is 1 after the close, and one more after each [RetrySolve].
	Attempt int `json:"attempt"`
}

// RecordResult answers a solve with its outcome.
type RecordResult struct {
	Solve
	Outcome Outcome `json:"outcome"`
}

// RecordFailure answers a solve with the reason why it has no outcome,
// which is cut to MaxReasonBytes.
type RecordFailure struct {
	Solve
	Reason string `json:"reason"`
}

// Name implements [Command].
func (OpenAuction) Name() string { return "open_auction" }

// Name implements [Command].
func (OpenRound) Name() string { return "open_round" }

// Name implements [Command].
func (ExtendRound) Name() string { return "extend_round" }

// Name implements [Command].
func (CloseRound) Name() string { return "close_round" }

// Name implements [Command].
func (ClockBid) Name() string { return "clock_bid" }

// Name implements [Command].
func (SupplementaryBids) Name() string { return "supplementary_bids" }

// Name implements [Command].
func (AssignmentBids) Name() string { return "assignment_bids" }

// Name implements [Command].
func (SealedBids) Name() string { return "sealed_bids" }

// Name implements [Command].
func (Pause) Name() string { return "pause" }

// Name implements [Command].
func (Resume) Name() string { return "resume" }

// Name implements [Command].
func (Publish) Name() string { return "publish" }

// Name implements [Command].
func (Cancel) Name() string { return "cancel" }

// Name implements [Command].
func (RetrySolve) Name() string { return "retry_solve" }

// Name implements [Command].
func (RecordResult) Name() string { return "record_result" }

// Name implements [Command].
func (RecordFailure) Name() string { return "record_failure" }
