package wire

import (
	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/protocol"
)

// Verb names a command or a query. It ends a request's subject. A command's
// verb is its [auction.Command.Name].
type Verb string

// The queries.
const (
	// Setup asks for as much of the set-up as the caller may see.
	Setup Verb = "setup"
	// Status asks for the current round.
	Status Verb = "status"
	// Position asks for a bidder's eligibility, bids, options and winnings.
	Position Verb = "position"
	// DryRun asks how a supplementary list would be answered. Nothing is stored.
	DryRun Verb = "dry_run"
	// Result asks for the winners and prices.
	Result Verb = "result"
	// History asks for the past messages of a topic.
	History Verb = "history"
)

// Envelope holds the field that every command's JSON has beside its own.
type Envelope struct {
	// CommandID is the sender's name for the command. Sending the command again
	// under this id is safe.
	CommandID string `json:"command_id"`
}

// PositionQuery asks for a bidder's position. The bidder itself may leave out its id.
type PositionQuery struct {
	Bidder string `json:"bidder,omitempty"`
}

// HistoryQuery asks for the messages of a topic that follow number After.
type HistoryQuery struct {
	// Topic defaults to the caller's own.
	Topic string `json:"topic,omitempty"`
	After int    `json:"after,omitempty"`
}

// Problem is the reply to a request that did not succeed. It has one of its fields.
type Problem struct {
	// Refusals say that nothing was changed.
	Refusals auction.Refusals `json:"refusals,omitempty"`
	// Error leaves open whether a command was stored.
	Error *protocol.Error `json:"error,omitempty"`
}
