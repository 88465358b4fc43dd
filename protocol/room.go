package protocol

import (
	"time"

	"github.com/coreclock/coreclock/auction"
)

// Rounds answers the rounds query.
type Rounds struct {
	// Clock has the clock rounds that have been opened and not rolled back, in order.
	Clock []ClockRound `json:"clock"`
	// Reruns is as in [Status].
	Reruns int `json:"reruns,omitempty"`
}

// ClockRound is as much of a clock round as the reader may see.
type ClockRound struct {
	Round int `json:"round"`
	// Prices are left out where the setting public_sees hides them.
	Prices map[string]auction.Money `json:"prices,omitempty"`
	// PostedPrices come with the close of a round in the clock format, to those who see Prices.
	// They start the next round's ranges.
	PostedPrices map[string]auction.Money `json:"posted_prices,omitempty"`
	// Demand is left out while the round is open, and where the settings
	// demand_shown and public_sees hide it.
	Demand map[string]int `json:"demand,omitempty"`
	// Final says that the round ended the clock.
	Final bool `json:"final,omitempty"`
}

// Overview answers the overview query.
type Overview struct {
	// RoundID is the round that the bids belong to: the open one, or else the one that closed last.
	auction.RoundID
	// Bidders are in the order of the set-up.
	Bidders []Participant `json:"bidders"`
	// Demand is that of the latest clock round. While the round is open, it sums the bids
	// so far, in the clock format at the clock prices.
	Demand map[string]int `json:"demand,omitempty"`
	// Excess has the products with excess demand in that round, and by how much
	// their demand passes the supply. That is 0 if the excess comes from a joint
	// cap, or from licences that another product sets aside.
	Excess map[string]int `json:"excess,omitempty"`
	// NextPrices are set between two clock rounds. They follow from the schedule's rise, or else the increment.
	NextPrices map[string]auction.Money `json:"next_prices,omitempty"`
}

// Participant is one bidder's part in the round of an [Overview].
type Participant struct {
	Bidder string `json:"bidder"`
	// Eligibility is what the closed clock rounds have left.
	Eligibility int64 `json:"eligibility"`
	// Expected says that the bidder may bid in the round, and HasBid that it has done so.
	Expected bool `json:"expected"`
	HasBid   bool `json:"has_bid"`
	// Package, Points and Amount are those of a clock bid. In the clock format they are those
	// of its target while the round is open, and of the posted demand after the close.
	Package auction.Package `json:"package,omitempty"`
	Points  int64           `json:"points,omitempty"`
	Amount  auction.Money   `json:"amount,omitempty"`
	// Bids counts the bids of a supplementary list, or the assignment bids above 0.
	Bids int `json:"bids,omitempty"`
	// Changes counts those of the clock format.
	Changes    int  `json:"changes,omitempty"`
	DroppedOut bool `json:"dropped_out,omitempty"`
	Excluded   bool `json:"excluded,omitempty"`
	// ExtensionsLeft counts the extension rights that the bidder has not used.
	ExtensionsLeft int `json:"extensions_left,omitempty"`
}

// RefusedCommand is an entry of the record of refused commands. The record is no
// part of the auction's log, and keeps only each sender's latest entries.
type RefusedCommand struct {
	// Number rises from one entry to the next, with gaps.
	Number uint64        `json:"number"`
	Time   time.Time     `json:"time"`
	Actor  auction.Actor `json:"actor"`
	// Command is the command's name. CommandID is left out if it could not be read.
	Command   string `json:"command"`
	CommandID string `json:"command_id,omitempty"`
	// Refusals are the first few that the sender was given.
	Refusals auction.Refusals `json:"refusals"`
	// Omitted counts the sender's refused commands just before this one that
	// came too fast to be recorded.
	Omitted int `json:"omitted,omitempty"`
}
