// Package protocol holds what the service says to the outside: receipts, the
// answers to queries, and the messages of its topics. The commands are those of
// package auction. docs/asyncapi.yaml describes the JSON of both.
//
// The types here are views. Each holds only what some reader may see, so it has
// other fields than the type of the same name in package auction or aggregate.
// A [Receipt] has no event number, a [Winner] has no bid, and a [Status] has no
// hidden demand. Package projector is the one place that fills them in.
//
// Later releases may add fields, codes and types of message. A reader should
// pass over those that it does not know.
package protocol

import (
	"time"

	"github.com/coreclock/coreclock/auction"
)

// Codes for a request that is refused before the auction's rules see it.
const (
	CodeMalformed   auction.Code = "malformed"
	CodeTooLarge    auction.Code = "too_large"
	CodeTooFrequent auction.Code = "too_frequent"
	// CodeUnauthorized is for a request over HTTP whose token is missing, false or withdrawn.
	CodeUnauthorized auction.Code = "unauthorized"
	// CodeInterrupted is for a part whose earlier parts the service has lost, or a body that stops short.
	CodeInterrupted auction.Code = "interrupted"
)

// Codes of an [Error].
const (
	// CodeUnavailable is temporary: send the request again.
	CodeUnavailable auction.Code = "unavailable"
	// CodeDamaged lasts until an operator restores the auction's log.
	CodeDamaged auction.Code = "damaged"
	// CodeInternal is a fault in the service.
	CodeInternal auction.Code = "internal"
)

// Error is a failure of the service. Unlike a refusal, it leaves open whether
// a command was stored: to find out, send it again with the same id.
type Error struct {
	Code    auction.Code `json:"code"`
	Message string       `json:"message"`
}

func (e *Error) Error() string { return e.Message }

// Receipt says that a command is durable in the log. A repeat of the command
// gets the same receipt.
type Receipt struct {
	Auction string `json:"auction"`
	// Command is the command's name, such as "clock_bid".
	Command string `json:"command"`
	// CommandID is left out where a bidder's topic tells of the bidding
	// system's command, since that system may number its commands.
	CommandID string        `json:"command_id,omitempty"`
	Actor     auction.Actor `json:"actor"`
	Time      time.Time     `json:"time"`
	// Hash is the stored event's, in hexadecimal. It pins the command and all
	// events before it, yet tells nothing of them: it also covers 80 random
	// bits that stay in the log.
	Hash string `json:"hash"`
	// Reruns is the auction's new count, in the reply to a command that has set rounds or results aside.
	Reruns int `json:"reruns,omitempty"`
	// SeedCommitment comes with Note, so that the service has signed it before the bids are known.
	SeedCommitment string `json:"seed_commitment,omitempty"`
	// Note is the service's signature on the receipt, as a C2SP signed note. See
	// [Receipt.Verify]. It is left out by a service that has no key.
	Note string `json:"note,omitempty"`
}

// Step says what an auction is waiting for.
type Step = auction.Step

// The steps, which package auction describes. Where the auctioneer sees
// StepFailed, bidders and the public see StepSolving.
const (
	StepWaiting   = auction.StepWaiting
	StepOpen      = auction.StepOpen
	StepSolving   = auction.StepSolving
	StepFailed    = auction.StepFailed
	StepFinished  = auction.StepFinished
	StepPublished = auction.StepPublished
	StepCancelled = auction.StepCancelled
)

// Status answers the status query.
type Status struct {
	Auction string `json:"auction"`
	// Decimals says how many digits of an amount follow the point.
	Decimals int  `json:"decimals"`
	Step     Step `json:"step"`
	// RoundID is the round that Step speaks of: while waiting the next one, and
	// once finished the last one.
	auction.RoundID
	Deadline time.Time `json:"deadline,omitzero"`
	Paused   bool      `json:"paused"`
	// ExtendedUntil is set once any bidder has used an extension right in the open
	// round, and is then when that round closes.
	ExtendedUntil time.Time `json:"extended_until,omitzero"`
	// Schedule is the one in force. During a break, OpensAt is when the next round opens.
	Schedule *auction.SetSchedule `json:"schedule,omitempty"`
	OpensAt  time.Time            `json:"opens_at,omitzero"`
	// SeedCommitment and Reruns are as in [auction.SigningScope]. A command that carries
	// Reruns is refused if the count has changed, so it cannot act on a round that is held again.
	SeedCommitment string `json:"seed_commitment,omitempty"`
	Reruns         int    `json:"reruns,omitempty"`
	// ServiceKey checks the auction's signed notes. It is empty if it opened with none.
	ServiceKey string `json:"service_key,omitempty"`
	// Prices and Demand are those of the latest clock round to have opened.
	// Demand comes with its close. The settings demand_shown and public_sees may hide them.
	Prices map[string]auction.Money `json:"prices,omitempty"`
	Demand map[string]int           `json:"demand,omitempty"`
	// StartPrices and PostedPrices are that round's too, in the clock format. Each product's range
	// goes from its start price to its price. PostedPrices come with the close.
	StartPrices  map[string]auction.Money `json:"start_prices,omitempty"`
	PostedPrices map[string]auction.Money `json:"posted_prices,omitempty"`
	// ClockRound is the number of the round that Prices and Demand belong to.
	ClockRound int `json:"clock_round,omitempty"`
	// Products, for the auctioneer, are those of the assignment round.
	Products []string `json:"products,omitempty"`
	// Failure, for the auctioneer, is why the solve failed.
	Failure string `json:"failure,omitempty"`
	// SetAside, for the auctioneer, says that no solver is at fault: an exclusion has set the result aside.
	SetAside bool `json:"set_aside,omitempty"`
	// Allowed, for the auctioneer, names the commands that the auction would take now from the
	// auctioneer, given the right fields. A schedule can be stopped whenever there is one.
	Allowed []string `json:"allowed,omitempty"`
	// ConductSerial, for the auctioneer, is the serial of the conduct key's last signature.
	ConductSerial int64 `json:"conduct_serial,omitempty"`
}

// SigningScope returns what a bidder's signature must now be bound to.
func (s Status) SigningScope() auction.SigningScope {
	return auction.SigningScope{Auction: s.Auction, SeedCommitment: s.SeedCommitment, Reruns: s.Reruns}
}

// Winner is what publishing shows of a winner. Its bid stays sealed.
type Winner struct {
	Bidder  string          `json:"bidder"`
	Package auction.Package `json:"package"`
	// Price is the base price, or in a single assignment round the assignment price.
	Price auction.Money `json:"price"`
	// Assigned is set in a whole auction.
	*auction.Assigned
}

// Result answers the result query.
type Result struct {
	Published bool `json:"published"`
	// Decimals says how many digits of an amount follow the point.
	Decimals int `json:"decimals"`
	// Winners are in byte order of bidder id.
	Winners []Winner `json:"winners"`
	// Full adds the bids, the Vickrey prices and the digest, for the auctioneer.
	Full *auction.Result `json:"full,omitempty"`
}
