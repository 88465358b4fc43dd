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
	Setup    Verb = "setup"
	Status   Verb = "status"
	Position Verb = "position"
	DryRun   Verb = "dry_run"
	Result   Verb = "result"
	History  Verb = "history"
)

// Envelope holds the field that every command's JSON has beside its own.
type Envelope struct {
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
