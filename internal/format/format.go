// Package format says what package aggregate asks of an auction format.
//
// An auction has a principal stage, which finds the winners and their base prices,
// and then an assignment stage, which turns their licences into blocks. A format
// is the rules of one kind of principal stage. Each has a package in this folder,
// which exports a [Definition], and package formats picks the one for a set-up.
//
// Package aggregate conducts the auction. It knows which round is open, who sent a
// command and whether it is in time, and it calls a format only once those checks
// have passed. The format knows what a bid may be, which bids stand, and which
// round comes next.
//
// Methods that check or report something must change nothing, as they may run
// concurrently. Those that change a stage cannot fail. Package aggregate gives them
// only what has been accepted. An audit of another system's auction also gives a
// [Clock] prices and bids that were refused with a code other than
// [auction.CodeInvalid], since that auction's later rounds were built on them. A [Demands]
// gets only those that some settings accept, and targets over a cap or the eligibility.
package format

import (
	"cmp"
	"math/big"
	"slices"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/events"
)

// FirstRules is the version at which the rules of every format start.
const FirstRules = 1

// Name tells the formats apart, for code that has words or forms for each. The linter
// reports a switch or a map that misses one.
type Name int

// The formats.
const (
	Combinatorial Name = iota + 1
	SealedAllocation
	SealedAssignment
	GivenWinners
	PlainClock
)

// Definition is what is known of a format without an auction. Code that needs to
// know what an auction has or allows reads this, and does not test the kind.
type Definition struct {
	Name Name
	// RulesVersion is the one that a new auction records, and keeps for good.
	//
	// A new setting whose default is the earlier behaviour needs no new version, and
	// nor does a new command. Raise it when a command that used to be accepted is to
	// be refused, or is to make a different event, and apply the changed rule only
	// where [Terms.RulesVersion] is at least the new version. The other formats keep
	// their versions, so older releases still read their logs.
	RulesVersion int
	// Phases are those of the principal stage, in their order.
	Phases []auction.Phase
	// Solve is the winner determination that follows the close of the last phase. It
	// is empty if the winners are known without one.
	Solve auction.Stage
	// HandedIn says that the auctioneer hands in all bids at once, so that the stage is a
	// [Sealed]. The bids may then name bidders that the set-up does not list.
	HandedIn bool
	// GivenWinners says that the set-up gives the winners and their base prices.
	GivenWinners bool
	// PostedPrices says that bidders give their demand for each product and pay posted prices,
	// so that the stage is a [Demands].
	PostedPrices bool
	// MayAssign says that an assignment stage follows, unless a setting turns it off.
	MayAssign bool
	// MayExclude says that the auctioneer may exclude a bidder.
	MayExclude bool
	// New returns the principal stage of an auction that has just been opened.
	New func(*Terms) Format
}

// Has reports whether the principal stage has rounds of a phase.
func (d Definition) Has(phase auction.Phase) bool { return slices.Contains(d.Phases, phase) }

// SolvedRound returns the round whose solve finds the winners, if there is one.
func (d Definition) SolvedRound() (auction.RoundID, bool) {
	if d.Solve == "" {
		return auction.RoundID{}, false
	}
	return auction.RoundID{Phase: d.Phases[len(d.Phases)-1]}, true
}

// Stage is what the principal stage and the assignment stage have in common.
type Stage interface {
	// MayBid reports whether a bidder of the set-up bids for itself in one of the stage's
	// rounds: the open one, the next one or an earlier one. The caller deals with exclusion.
	MayBid(bidder string, round auction.RoundID) bool
	// Place stores the bids of a command, in place of any that they replace.
	Place(bids auction.Command)
	// BidSet returns the bids that stand after a close that asks for a solve. The caller
	// owns the slice of bids. It takes out those of excluded bidders, and draws random numbers.
	BidSet(closed auction.RoundID) auction.BidSet
	// Describe adds a bidder's part in the stage to its position.
	Describe(*auction.Position)
}

// Format is the principal stage of one auction. It may also be a [Clock],
// [Supplementary], [Demands] or [Sealed].
type Format interface {
	Stage
	// Next says how the auction goes on after its opening, after the close of a clock
	// round, and after a roll-back. The close of any other round leads to a solve.
	Next() Next
	// CheckBids checks what a command bids for in the open round.
	CheckBids(bids auction.Command) auction.Refusals
}

// Next is either a round to hold, or the end of a principal stage that needs no solve.
type Next struct {
	// Round is the round to hold. If Winners is set, no round is held. The status then
	// names this one as the auction's last, unless assignment rounds follow.
	Round auction.RoundID
	// Open says that the round takes bids at once, with no command to open it.
	Open    bool
	Winners *auction.Outcome
}

// Won ends a principal stage whose winners need no solve. In the outcome, each has bid its price.
func Won(last auction.RoundID, winners []auction.GivenWinner) Next {
	var o auction.Outcome
	for _, w := range winners {
		o.Value += w.Price
		o.Winners = append(o.Winners, auction.Winner{
			Bidder: w.Bidder, Package: w.Package,
			Bid: w.Price, VickreyPrice: w.Price, ExactPrice: big.NewRat(int64(w.Price), 1), Price: w.Price,
		})
	}
	slices.SortFunc(o.Winners, func(a, b auction.Winner) int { return cmp.Compare(a.Bidder, b.Bidder) })
	return Next{Round: last, Winners: &o}
}

// Clock is a format that has clock rounds. Only these have prices, can follow a
// schedule and can be gone back to.
type Clock interface {
	Format
	// Rounds returns the clock rounds that have been opened. The caller must not keep the slice.
	Rounds() []ClockRound
	// Prices returns those at which a command would open the next round, in the order of the products.
	// They are nil if no round could be held at them, and are otherwise returned beside any refusals.
	Prices(auction.OpenRound) ([]auction.Money, auction.Refusals)
	// Open starts the next round.
	Open(events.RoundOpened)
	// Demand adds up the bids so far of the open round.
	Demand() auction.Demand
	// DecideClose returns the event that the close of the open round makes.
	DecideClose(auction.CloseRound) events.ClockClosed
	// Close ends the open round.
	Close(events.ClockClosed)
	// Exclude follows the exclusion of a bidder, which [Terms.Excluded] already has.
	Exclude(bidder string)
	// RollBack forgets all that came after the close of a round, which is 0 for the start.
	RollBack(round int)
	// Copy returns a stage under other terms of the same auction. Its Open, Close, Exclude
	// and RollBack leave this one as it is. It takes no bids.
	Copy(*Terms) Clock
	// KeepsBreak reports whether the break between two rounds keeps its length when the
	// schedule is changed during it. Only old versions of the rules end the break at once.
	KeepsBreak() bool
}

// Supplementary is a [Clock] whose bids go on to a supplementary round and a solve.
type Supplementary interface {
	Clock
	// DryRunClock says how a bid in the open clock round would be answered.
	DryRunClock(auction.ClockBid) auction.ClockDryRun
	// PlacedBid returns the bidder's bid in the open clock round, if it has one.
	PlacedBid(bidder string) (auction.ClockEntry, bool)
	// CheckList returns the limits on the bids of a list, and its refusals. The clock must have ended.
	CheckList(auction.SupplementaryBids) ([]auction.BidLimits, auction.Refusals)
	// ClockBidSet is BidSet with only the bids of the closed clock rounds, for provisional results.
	ClockBidSet() auction.BidSet
}

// Demands is a [Clock] whose bidders give their demand for each product, and win it at the posted prices.
type Demands interface {
	Clock
	// DryRunDemands says how a bid in the open round would be answered.
	DryRunDemands(auction.DemandBid) auction.DemandDryRun
	// Standing adds up the latest posted demand of the bidders that are not excluded.
	Standing() auction.Demand
	// Entry returns a bidder's part in a round that has been opened.
	Entry(bidder string, round int) auction.DemandEntry
	// Processing follows the close of a round that has closed.
	Processing(round int) auction.Processing
	// Ties says what other random numbers could change in the close of a round.
	Ties(round int) Ties
}

// Ties names changes by their indexes in [auction.Processing.Changes].
type Ties struct {
	// Groups each have changes of one price point. Putting each group in every order gives every
	// outcome that the close can have.
	Groups [][]int
	// Affected has all changes that may not move as far in one of those outcomes as in another.
	Affected []int
}

// ClockRound is what all bidders have in common in one clock round.
type ClockRound struct {
	Prices []auction.Money
	// Start and Posted are nil unless the format is a [Demands]. Each product's range goes from
	// Start to Prices. Posted is nil while the round is open.
	Start, Posted []auction.Money
	// Demand is zero while the round is open.
	Demand auction.Demand
	// Final says that the round ended the clock.
	Final bool
}

// PricesOf returns the prices of each round.
func PricesOf(rounds []ClockRound) [][]auction.Money {
	prices := make([][]auction.Money, len(rounds))
	for i, round := range rounds {
		prices[i] = round.Prices
	}
	return prices
}

// Sealed is a format whose bids are all handed in with one command. They may name
// bidders that the set-up does not list.
type Sealed interface {
	Format
	// HasBidsOf reports whether any of the bids is the bidder's.
	HasBidsOf(bidder string) bool
	// HasBids reports whether any of the bids is that of a bidder that has not been excluded.
	HasBids() bool
	// RandomGiven reports whether the bids brought their own random numbers.
	RandomGiven() bool
}
