package wire

import (
	"fmt"
	"strconv"
	"time"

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
	// Position asks for a bidder's eligibility, bids, options and winnings, and its desk.
	Position Verb = "position"
	// DryRun asks how a supplementary list would be answered. Nothing is stored.
	DryRun Verb = "dry_run"
	// DryRunClock asks how a clock bid would be answered. Nothing is stored.
	DryRunClock Verb = "dry_run_clock"
	// DryRunDemands asks how a bid in the clock format would be answered. Nothing is stored.
	DryRunDemands Verb = "dry_run_demands"
	// Demands asks for a bidder's rows in one round of the clock format, and what became of them.
	Demands Verb = "demands"
	// BidFates asks which stored bids no longer stand.
	BidFates Verb = "bid_fates"
	// Rounds asks for the prices of every clock round, and the demand that the caller may see.
	Rounds Verb = "rounds"
	// Report asks for the caller's report on the auction so far, as a web page.
	Report Verb = "report"
	// Result asks for the winners and prices.
	Result Verb = "result"
	// History asks for the past messages of a topic.
	History Verb = "history"
)

// The queries that are only for those who see every bid.
const (
	// Overview asks who has bid, where there is excess demand, and for the next prices.
	Overview Verb = "overview"
	// NextPrices asks for the prices that an open_round with these fields would set.
	NextPrices Verb = "next_prices"
	// Processing asks for the steps of one close in the clock format.
	Processing Verb = "processing"
	// Refused asks for the record of refused commands.
	Refused Verb = "refused"
	// Progress asks how far the solve of the closed round has come.
	Progress Verb = "progress"
	// Proofs asks how the result of each solved round was checked.
	Proofs Verb = "proofs"
	// Provisional asks who would win, and at what prices, on the clock bids so far.
	Provisional Verb = "provisional"
)

// What only HTTP offers. These are names for the metrics, and are not sent over NATS.
const (
	Follow  Verb = "follow"
	Archive Verb = "archive"
	Proof   Verb = "proof"
)

// The requests of workers, which package solving describes. Their subjects name [AnyAuction].
const (
	JoinWork   Verb = "join_work"
	TakeWork   Verb = "take_work"
	ReportWork Verb = "report_work"
	AnswerWork Verb = "answer_work"
	UploadWork Verb = "upload_work"
)

// AnyAuction stands in a subject for no auction in particular.
const AnyAuction = "-"

// Envelope holds the fields that every command's JSON has beside its own.
type Envelope struct {
	// CommandID is the sender's name for the command. Sending the command again
	// under this id is safe.
	CommandID string `json:"command_id"`
	// Reruns is the count that the sender saw in the status, where it is left out if 0. If
	// the auction's count is another, the command is refused as wrong_round.
	Reruns *int `json:"reruns,omitempty"`
}

// ConductEnvelope holds the further field of a command that is not in a bidder's name.
type ConductEnvelope struct {
	// Signature is needed if the set-up has a conduct_key.
	Signature auction.Signature `json:"signature,omitzero"`
	// Effects is the digest that dry_run_conduct gave. If the command's effects are now others, it is
	// refused as moved_on.
	Effects string `json:"effects,omitempty"`
}

// PositionQuery asks for a bidder's position. The bidder itself may leave out its id.
type PositionQuery struct {
	Bidder string `json:"bidder,omitempty"`
	auction.DeskQuestion
}

// DemandsQuery asks for a bidder's part in a clock round. The bidder itself may leave out its id.
type DemandsQuery struct {
	Bidder string `json:"bidder,omitempty"`
	Round  int    `json:"round"`
}

// ProcessingQuery asks for the close of a clock round.
type ProcessingQuery struct {
	Round int `json:"round"`
}

// RoundsQuery asks for the clock rounds that follow number After.
type RoundsQuery struct {
	After int `json:"after,omitempty"`
	// Products, if there are any, are the only ones whose prices and demand are wanted.
	Products []string `json:"products,omitempty"`
}

// HistoryQuery asks for the messages of a topic that follow number After.
type HistoryQuery struct {
	// Topic defaults to the caller's own.
	Topic string `json:"topic,omitempty"`
	After int    `json:"after,omitempty"`
}

// RefusedQuery asks for the refused commands that follow number After.
type RefusedQuery struct {
	After uint64 `json:"after,omitempty"`
}

// RefusedPage answers a [RefusedQuery].
type RefusedPage struct {
	Commands []protocol.RefusedCommand `json:"commands"`
	// More says that further entries may be waiting.
	More bool `json:"more"`
}

// Prices answers the next_prices query.
type Prices struct {
	Prices map[string]auction.Money `json:"prices"`
}

// WebPage answers the report query.
type WebPage struct {
	// HTML is a whole page that makes no outside request.
	HTML string `json:"html"`
}

// Problem is the reply to a request that did not succeed. It has one of its fields.
type Problem struct {
	// Refusals say that nothing was changed.
	Refusals auction.Refusals `json:"refusals,omitempty"`
	// Error leaves open whether a command was stored.
	Error *protocol.Error `json:"error,omitempty"`
}

// ParseTimeout reads the value of a [TimeoutHeader]. It returns 0 for none.
func ParseTimeout(header string) (time.Duration, error) {
	if header == "" {
		return 0, nil
	}
	milliseconds, err := strconv.ParseUint(header, 10, 63)
	if err != nil {
		return 0, fmt.Errorf("the %s header is not a number of milliseconds", TimeoutHeader)
	}
	// A timeout of 0 has passed already, and must not be taken for none.
	return max(time.Duration(min(milliseconds, 1<<32))*time.Millisecond, time.Nanosecond), nil
}
