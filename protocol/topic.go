package protocol

import (
	"time"

	"github.com/coreclock/coreclock/auction"
)

// Type says what a [Message] tells of.
type Type string

// Types on every topic. Published and Cancelled end it.
const (
	AuctionOpened Type = "auction_opened"
	RoundOpened   Type = "round_opened"
	RoundClosed   Type = "round_closed"
	Published     Type = "published"
	Cancelled     Type = "cancelled"
	RolledBack    Type = "rolled_back"
	// ExtensionUsed names its bidder only to that bidder and the auctioneer.
	ExtensionUsed Type = "extension_used"
)

// Types on the public topic and the auctioneer's.
const (
	RoundExtended Type = "round_extended"
	Paused        Type = "paused"
	Resumed       Type = "resumed"
	ScheduleSet   Type = "schedule_set"
	// ResultsSetAside says that the winners and prices so far no longer stand. In the clock
	// format each winner's topic has it too, with the winner's new assignment options.
	ResultsSetAside Type = "results_set_aside"
)

// Types on a bidder's topic and the auctioneer's.
const (
	BidsPlaced Type = "bids_placed"
	Solved     Type = "solved"
	Excluded   Type = "excluded"
)

// Types on the auctioneer's topic alone.
const (
	SolveFailed  Type = "solve_failed"
	SolveRetried Type = "solve_retried"
)

// Message is one entry of a topic. The fields after Type are set where they
// apply and the topic's audience may see them.
type Message struct {
	// ID joins Auction, Topic and Number, so a repeat has the same one.
	ID      string `json:"id"`
	Auction string `json:"auction"`
	// Topic is "public", "auctioneer", or "bidder-" and an id as subjects spell it.
	Topic string `json:"topic"`
	// Number counts this topic's messages from 1, with no gaps.
	Number int       `json:"number"`
	Time   time.Time `json:"time"`
	Type   Type      `json:"type"`
	// Truncated marks a live message that was too large to publish, and has
	// none of the fields below. The history query gives it whole.
	Truncated bool `json:"truncated,omitempty"`

	// Reruns is the count that [Status] had just after the message's event.
	Reruns   int            `json:"reruns,omitempty"`
	Setup    *auction.Setup `json:"setup,omitempty"`
	Phase    auction.Phase  `json:"phase,omitempty"`
	Round    int            `json:"round,omitempty"`
	Deadline time.Time      `json:"deadline,omitzero"`
	// Seconds is what an extension during a pause has added. Deadline is then the earliest that resuming can give.
	Seconds int `json:"seconds,omitempty"`
	// ExtendedUntil is when the round ends for a bidder that has used an extension right.
	ExtendedUntil time.Time `json:"extended_until,omitzero"`
	// Outage marks a pause that the service made itself, because it was down around a deadline.
	Outage bool `json:"outage,omitempty"`
	// Schedule is zero when the schedule is stopped, which a roll-back or the opening of a round can do too.
	Schedule *auction.SetSchedule `json:"schedule,omitempty"`
	// SeedCommitment and ServiceKey come with the opening, and are as in [Status].
	SeedCommitment string `json:"seed_commitment,omitempty"`
	ServiceKey     string `json:"service_key,omitempty"`
	// Prices and Demand are a clock round's, by product id.
	Prices map[string]auction.Money `json:"prices,omitempty"`
	Demand map[string]int           `json:"demand,omitempty"`
	// StartPrices come with the opening of a round in the clock format, and PostedPrices with its close.
	StartPrices  map[string]auction.Money `json:"start_prices,omitempty"`
	PostedPrices map[string]auction.Money `json:"posted_prices,omitempty"`
	// Final says that the clock has ended.
	Final bool `json:"final,omitempty"`
	// Products are those of an assignment round.
	Products []string `json:"products,omitempty"`
	// Options are the runs of blocks that the bidder can get in that round.
	Options [][]string `json:"options,omitempty"`

	Bidder string `json:"bidder,omitempty"`
	// Eligibility is what the bidder has left.
	Eligibility *int64 `json:"eligibility,omitempty"`
	DroppedOut  bool   `json:"dropped_out,omitempty"`
	// Changes come with a close in the clock format, and say what became of each of the bidder's.
	Changes []auction.Change `json:"changes,omitempty"`
	// PostedAmount comes with them, and is the value of the posted demand at the posted prices.
	PostedAmount *auction.Money `json:"posted_amount,omitempty"`
	// Package is a clock bid, or the posted demand after a close in the clock format.
	// It is empty, not nil, if it is for nothing.
	Package           *auction.Package     `json:"package,omitempty"`
	Demands           []auction.DemandRow  `json:"demands,omitzero"`
	SupplementaryBids []auction.PackageBid `json:"supplementary_bids,omitzero"`
	AssignmentBids    []auction.BlockBid   `json:"assignment_bids,omitzero"`
	SealedBids        []auction.Bid        `json:"sealed_bids,omitzero"`
	// Amount comes with a bid in a clock round, and is its value at the round's prices. In the clock format,
	// Target is what the rows ask for at those prices. It is left out if it has over 100 products.
	Amount *auction.Money   `json:"amount,omitempty"`
	Target *auction.Package `json:"target,omitempty"`
	// Receipt is that of the command behind the message.
	Receipt *Receipt `json:"receipt,omitempty"`

	// Won and Assignments are as in the bidder's [auction.Position].
	Won         *auction.Winner           `json:"won,omitempty"`
	Assignments []auction.AssignmentEntry `json:"assignments,omitempty"`
	// Outcome is one solve's. In the clock format it comes with the last close, and with an
	// exclusion after that. Result comes with the event that finishes the auction.
	Outcome *auction.Outcome `json:"outcome,omitempty"`
	Result  *auction.Result  `json:"result,omitempty"`
	// Reason is that of a pause, a cancellation, an exclusion, a roll-back or a failed solve.
	Reason string `json:"reason,omitempty"`

	Winners []Winner `json:"winners,omitzero"`
	// Clock comes with the publication, if the public could not see the rounds before.
	Clock []ClockRound `json:"clock,omitempty"`
	// Head is the hash of the log's last event, which pins its archive.
	Head string `json:"head,omitempty"`
	// HeadNote is the service's signature on Head, as a C2SP signed note. See [OpenHead].
	HeadNote string `json:"head_note,omitempty"`
}

// Ends reports whether the message is its topic's last.
func (m Message) Ends() bool { return m.Type == Published || m.Type == Cancelled }

// Page answers the history query.
type Page struct {
	// Subject is where the topic's new messages are published.
	Subject  string    `json:"subject"`
	Messages []Message `json:"messages"`
	// More says that further messages are waiting, and Ended that none will ever come.
	More  bool `json:"more"`
	Ended bool `json:"ended"`
}
