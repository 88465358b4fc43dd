package events

import (
	"time"

	"github.com/oklog/ulid/v2"

	"github.com/coreclock/coreclock/auction"
)

// Event is one accepted command, together with what the rules worked out from it.
type Event struct {
	Auction string `json:"auction"`
	// Number counts the auction's events from 1. It shows how much everybody
	// has done, so it is not for bidders.
	Number uint64 `json:"number"`
	// ID and Time, which is kept to the millisecond, never decide an order.
	ID   ulid.ULID `json:"id"`
	Time time.Time `json:"time"`
	// Previous is the hash of the event before, and zero for the first.
	Previous Hash `json:"previous"`
	// Actor sent the command. A bid whose actor is the bidding system was made
	// in the name of the bidder in its body.
	Actor     auction.Actor `json:"actor"`
	CommandID string        `json:"command_id"`
	Body      Body          `json:"body"`
	// ConductSignature is that of the set-up's [auction.Setup.ConductKey], on the command
	// in Body. A bidder's signature is part of its command.
	ConductSignature auction.Signature `json:"conduct_signature,omitzero"`
}

// Body is a value, never a pointer, of one of the types below. Each embeds its
// whole command as its first field, so that the rules can decide it again. Any
// further fields hold what the rules worked out.
type Body interface {
	// Type is the stored name: lower-case letters and underscores.
	Type() string
	Command() auction.Command
}

// bodies lists every kind of event. A new kind is declared in this file and
// added here; its stored form then follows from its fields.
var bodies = []Body{
	AuctionOpened{}, RoundOpened{}, RoundExtended{}, ClockClosed{}, StageClosed{},
	ClockBidPlaced{}, DemandBidPlaced{}, SupplementaryBidsPlaced{}, AssignmentBidsPlaced{}, SealedBidsPlaced{},
	Paused{}, Resumed{}, Published{}, Cancelled{},
	Excluded{}, RolledBack{}, ExtensionUsed{}, ScheduleSet{},
	SolveRetried{}, Solved{}, SolveFailed{},
}

// AuctionOpened is the first event. Its set-up has been through [auction.Setup.WithDefaults].
type AuctionOpened struct {
	auction.OpenAuction
	// SeedInForce is the set-up's seed, or else the one drawn, or else the id.
	SeedInForce string `json:"seed_in_force"`
	// RulesVersion is the version of the rules that judge the auction for good.
	// Version 1 is recorded as 0, which is what the first release's logs have.
	RulesVersion int `json:"rules_version,omitempty"`
	// ServiceKey is the verifier key of the notes that the service signs, if it signs any.
	ServiceKey string `json:"service_key,omitempty"`
	// Reading is the command's. It is stored here in place of there, to keep it out
	// of the fingerprint.
	Reading []string `json:"reading,omitempty"`
}

// RoundOpened starts a clock, supplementary or assignment round.
type RoundOpened struct {
	auction.OpenRound
	// ClockPrices are a clock round's, in the order of the set-up's products.
	ClockPrices []auction.Money `json:"clock_prices,omitempty"`
	// ScheduledDeadline is set, in place of the command's, if the schedule or the command gave the round a length.
	ScheduledDeadline time.Time `json:"scheduled_deadline,omitzero"`
}

// RoundExtended moves the open round's deadline.
type RoundExtended struct{ auction.ExtendRound }

// ClockClosed ends a clock round.
type ClockClosed struct {
	auction.CloseRound
	// Demand is in the order of the set-up's products.
	Demand []int `json:"demand"`
	// Final says that this round ended the clock, whether by its demand or
	// because the command said so.
	Final bool `json:"final"`
	// PostedPrices are set in the clock format, in the order of the products.
	PostedPrices []auction.Money `json:"posted_prices,omitempty"`
}

// StageClosed ends any other round, and asks for its solve.
type StageClosed struct{ auction.CloseRound }

// ClockBidPlaced replaces any earlier bid of that bidder in that round.
type ClockBidPlaced struct{ auction.ClockBid }

// DemandBidPlaced replaces any earlier rows of that bidder in that round.
type DemandBidPlaced struct{ auction.DemandBid }

// SupplementaryBidsPlaced replaces any earlier list of that bidder.
type SupplementaryBidsPlaced struct{ auction.SupplementaryBids }

// AssignmentBidsPlaced replaces any earlier bids of that bidder in that round.
type AssignmentBidsPlaced struct{ auction.AssignmentBids }

// SealedBidsPlaced holds all bids of a sealed set or a single assignment round.
type SealedBidsPlaced struct{ auction.SealedBids }

// Paused stops the bidding.
type Paused struct{ auction.Pause }

// Resumed ends a pause.
type Resumed struct {
	auction.Resume
	// Deadline is the open round's from now on, if it has one.
	Deadline time.Time `json:"deadline,omitzero"`
}

// Published makes the winners and prices public. It is the last event.
type Published struct{ auction.Publish }

// Cancelled ends the auction with nothing published. It is the last event.
type Cancelled struct{ auction.Cancel }

// Excluded voids a bidder's bids.
type Excluded struct{ auction.Exclude }

// RolledBack sets aside all that came after a clock round.
type RolledBack struct{ auction.RollBack }

// ExtensionUsed gives one bidder more time in the open round.
type ExtensionUsed struct {
	auction.UseExtension
	Until time.Time `json:"until"`
	// First says that no other bidder has extended this round.
	First bool `json:"first,omitempty"`
}

// ScheduleSet starts, changes or stops the schedule.
type ScheduleSet struct {
	auction.SetSchedule
	// Deadline is the open round's from now on, if it has one.
	Deadline time.Time `json:"deadline,omitzero"`
}

// SolveRetried asks again for a solve that failed.
type SolveRetried struct{ auction.RetrySolve }

// Solved holds a solve's outcome. Its evidence shows losing bids.
type Solved struct{ auction.RecordResult }

// SolveFailed says why a solve has no outcome.
type SolveFailed struct{ auction.RecordFailure }

// Type implements [Body].
func (AuctionOpened) Type() string { return "auction_opened" }

// Command implements [Body].
func (e AuctionOpened) Command() auction.Command {
	e.OpenAuction.Reading = e.Reading
	return e.OpenAuction
}

// Type implements [Body].
func (RoundOpened) Type() string { return "round_opened" }

// Command implements [Body].
func (e RoundOpened) Command() auction.Command { return e.OpenRound }

// Type implements [Body].
func (RoundExtended) Type() string { return "round_extended" }

// Command implements [Body].
func (e RoundExtended) Command() auction.Command { return e.ExtendRound }

// Type implements [Body].
func (ClockClosed) Type() string { return "clock_closed" }

// Command implements [Body].
func (e ClockClosed) Command() auction.Command { return e.CloseRound }

// Type implements [Body].
func (StageClosed) Type() string { return "stage_closed" }

// Command implements [Body].
func (e StageClosed) Command() auction.Command { return e.CloseRound }

// Type implements [Body].
func (ClockBidPlaced) Type() string { return "clock_bid_placed" }

// Command implements [Body].
func (e ClockBidPlaced) Command() auction.Command { return e.ClockBid }

// Type implements [Body].
func (DemandBidPlaced) Type() string { return "demand_bid_placed" }

// Command implements [Body].
func (e DemandBidPlaced) Command() auction.Command { return e.DemandBid }

// Type implements [Body].
func (SupplementaryBidsPlaced) Type() string { return "supplementary_bids_placed" }

// Command implements [Body].
func (e SupplementaryBidsPlaced) Command() auction.Command { return e.SupplementaryBids }

// Type implements [Body].
func (AssignmentBidsPlaced) Type() string { return "assignment_bids_placed" }

// Command implements [Body].
func (e AssignmentBidsPlaced) Command() auction.Command { return e.AssignmentBids }

// Type implements [Body].
func (SealedBidsPlaced) Type() string { return "sealed_bids_placed" }

// Command implements [Body].
func (e SealedBidsPlaced) Command() auction.Command { return e.SealedBids }

// Type implements [Body].
func (Paused) Type() string { return "paused" }

// Command implements [Body].
func (e Paused) Command() auction.Command { return e.Pause }

// Type implements [Body].
func (Resumed) Type() string { return "resumed" }

// Command implements [Body].
func (e Resumed) Command() auction.Command { return e.Resume }

// Type implements [Body].
func (Published) Type() string { return "published" }

// Command implements [Body].
func (e Published) Command() auction.Command { return e.Publish }

// Type implements [Body].
func (Cancelled) Type() string { return "cancelled" }

// Command implements [Body].
func (e Cancelled) Command() auction.Command { return e.Cancel }

// Type implements [Body].
func (SolveRetried) Type() string { return "solve_retried" }

// Command implements [Body].
func (e SolveRetried) Command() auction.Command { return e.RetrySolve }

// Type implements [Body].
func (Solved) Type() string { return "solved" }

// Command implements [Body].
func (e Solved) Command() auction.Command { return e.RecordResult }

// Type implements [Body].
func (SolveFailed) Type() string { return "solve_failed" }

// Command implements [Body].
func (e SolveFailed) Command() auction.Command { return e.RecordFailure }

// Type implements [Body].
func (Excluded) Type() string { return "excluded" }

// Command implements [Body].
func (e Excluded) Command() auction.Command { return e.Exclude }

// Type implements [Body].
func (RolledBack) Type() string { return "rolled_back" }

// Command implements [Body].
func (e RolledBack) Command() auction.Command { return e.RollBack }

// Type implements [Body].
func (ExtensionUsed) Type() string { return "extension_used" }

// Command implements [Body].
func (e ExtensionUsed) Command() auction.Command { return e.UseExtension }

// Type implements [Body].
func (ScheduleSet) Type() string { return "schedule_set" }

// Command implements [Body].
func (e ScheduleSet) Command() auction.Command { return e.SetSchedule }
