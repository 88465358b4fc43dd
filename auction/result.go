package auction

import "time"

// Result is the end of an auction: what may be published. For a whole auction
// it is the allocation stage's outcome, with [Assigned] set on every winner.
type Result struct {
	Value    Money  `json:"value"`
	Decimals int    `json:"decimals"`
	Digest   string `json:"digest"`
	// Winners are in byte order of bidder id, and never nil.
	Winners []Winner `json:"winners"`
}

// Position is one bidder's part in the auction. It holds only what that bidder may see.
type Position struct {
	Bidder             string `json:"bidder"`
	InitialEligibility int64  `json:"initial_eligibility"`
	// Eligibility is what the closed clock rounds have left.
	Eligibility int64 `json:"eligibility"`
	DroppedOut  bool  `json:"dropped_out"`
	Excluded    bool  `json:"excluded,omitempty"`
	// MayBid says that a round is open, and that the bidder has a part in it. MayExtend says
	// that it can use an extension right there. Neither takes account of a pause or the time.
	MayBid    bool `json:"may_bid,omitempty"`
	MayExtend bool `json:"may_extend,omitempty"`
	// HasBid says that the bidder has bid in the open round.
	HasBid bool `json:"has_bid,omitempty"`
	// ExtensionsLeft counts its unused extension rights. ExtendedUntil is set if it
	// has used one in the open round, and is then its own deadline.
	ExtensionsLeft int       `json:"extensions_left,omitempty"`
	ExtendedUntil  time.Time `json:"extended_until,omitzero"`
	// BidsUntil is when the open round stops taking the bidder's bids, if it has a part in it and there is a
	// deadline. It counts an extension right that the timer would use for the bidder.
	BidsUntil time.Time `json:"bids_until,omitzero"`
	// PublicKey is the set-up's. LastSerial is that of the bidder's last signed
	// command in the open round.
	PublicKey  string `json:"public_key,omitempty"`
	LastSerial int64  `json:"last_serial,omitempty"`
	// Caps are those that bind the bidder, without the names of others.
	Caps []Cap `json:"caps,omitempty"`
	// Floors are the packages of the bidder's own floors.
	Floors []Package `json:"floors,omitempty"`
	// Clock has an entry for each round in which the bidder bid for something,
	// and for its first empty bid. The open round's is there once it is placed.
	Clock         []ClockEntry `json:"clock,omitempty"`
	Supplementary []PackageBid `json:"supplementary,omitempty"`
	// LastRound and OpenRound are for the [ClockFormat], in place of Clock. They are the bidder's
	// part in the clock round that closed last, and in the one that is open.
	LastRound *DemandEntry `json:"last_round,omitempty"`
	OpenRound *DemandEntry `json:"open_round,omitempty"`
	// Won is set once the allocation stage is solved, if the bidder won. Its
	// Assigned is set once all of its blocks are known.
	Won *Winner `json:"won,omitempty"`
	// Assignments has an entry for each assignment round of what it won.
	Assignments []AssignmentEntry `json:"assignments,omitempty"`
	// Desk is set only in the answer to the position query.
	Desk *Desk `json:"desk,omitempty"`
}

// ClockEntry is a bidder's part in one clock round.
type ClockEntry struct {
	Round int `json:"round"`
	// Eligibility is the bidder's on entering the round.
	Eligibility int64   `json:"eligibility"`
	Package     Package `json:"package"`
	Points      int64   `json:"points"`
	// Amount is the package's value at the round's prices.
	Amount Money `json:"amount"`
}

// AssignmentEntry is a bidder's part in one assignment round.
type AssignmentEntry struct {
	// Round is 0 if there is one possible assignment, which needs no bids.
	Round    int      `json:"round,omitempty"`
	Products []string `json:"products"`
	// Options are all that the bidder can get, lowest first, with its bids.
	Options []BlockBid `json:"options"`
	// Blocks and Price are set once the round is settled.
	Blocks []string `json:"blocks,omitempty"`
	Price  Money    `json:"price"`
}

// ClockDryRun says how a clock bid would be answered. Its figures are 0 if the
// round is not open, or if the package makes no sense or is over the supply.
type ClockDryRun struct {
	Points int64 `json:"points"`
	// Amount is the package's value at the round's prices.
	Amount Money `json:"amount"`
	// Eligibility is what the bidder would have left after the round.
	Eligibility int64 `json:"eligibility"`
	// Refusals is empty if the bid would be accepted.
	Refusals Refusals `json:"refusals"`
}

// DryRun says how a supplementary list would be answered.
type DryRun struct {
	// Limits has an entry for each bid, in order, unless the bidder may make no list.
	Limits []BidLimits `json:"limits"`
	// Refusals is empty if the list would be accepted.
	Refusals Refusals `json:"refusals"`
}

// BidLimits is the range of amounts that one package may have, given the rest
// of the list. It is zero for a package on which the bidder cannot bid at all.
type BidLimits struct {
	Package Package `json:"package"`
	// Least is the package's opening value, or the bidder's clock bid on it.
	Least Money `json:"least"`
	// Most is nil for a package with no limit, such as the final clock package.
	Most *Money `json:"most,omitempty"`
	// Round is the clock round that sets Most.
	Round int `json:"round,omitempty"`
	// SetBy is the index of the list's bid on that round's package, if raising that bid raises Most.
	SetBy *int `json:"set_by,omitempty"`
}
