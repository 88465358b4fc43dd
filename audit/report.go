package audit

import (
	"fmt"
	"math/big"
	"slices"

	"github.com/coreclock/coreclock/auction"
)

// Finding is an audit's answer about an allocation or its prices.
type Finding string

const (
	// Same says that the published winners or prices are those that the rules give.
	Same Finding = "same"
	// Differs is a verdict, a finding on prices where the core cannot be tested, or any in the clock format.
	Differs Finding = "differs"

	// Tied is an allocation of the highest value that loses a tie-break. In the clock format, it is
	// one that comes of other random numbers than coreclock's, where the bids fit both as well.
	Tied Finding = "tied"
	// Worse is a feasible allocation of less than the highest value.
	Worse Finding = "worse"
	// Impossible is an allocation that has a package with no bid, or that breaks a limit.
	Impossible Finding = "impossible"

	// Rounding says that each price is less than a price unit from its exact price.
	Rounding Finding = "rounding"
	// OutOfRange says that a price is under its opening value or over its bid.
	OutOfRange Finding = "out_of_range"
	// Blocked says that the prices are not in the core.
	Blocked Finding = "blocked"
	// TooHigh says that they are in the core, and their total is more than rounding explains.
	TooHigh Finding = "too_high"
	// NotNearest says that they are in the core at about the right total, and are shared otherwise.
	NotNearest Finding = "not_nearest"
)

// Report is all that an audit found. Amounts are in minor units. It shows losing bids.
type Report struct {
	// Verdict is Same if there is no breach, no other difference and no finding but Same. Otherwise it is Differs.
	Verdict  Finding `json:"verdict"`
	Auction  string  `json:"auction"`
	Decimals int     `json:"decimals"`
	// Breaches are in the order of play.
	Breaches []Breach `json:"breaches"`
	// Clock is set for an auction in the clock format.
	Clock *Clock `json:"clock,omitempty"`
	// Findings are about the allocation stage or the single assignment round, without its
	// unlawful sealed or supplementary bids. They are empty if the file gives its winners. In the
	// clock format they are about [Clock.Winners], and have no lists of winners of their own.
	Findings
	// AsBid has the findings with those bids counted, if that changes them.
	AsBid *Findings `json:"as_bid,omitempty"`
	// Assignment has each round that needed bids, and any other whose published blocks are wrong.
	Assignment []AssignmentRound `json:"assignment,omitempty"`
	// Differences are published figures that are wrong, and that no finding covers.
	Differences []Difference `json:"differences,omitempty"`

	// Settings has the value of each setting in force, as [auction.Setting] writes it.
	Settings map[string]string `json:"settings"`
	// Assumed and NotChecked each have a sentence for each thing.
	Assumed    []string `json:"assumed,omitempty"`
	NotChecked []string `json:"not_checked,omitempty"`
}

// Breach is a bid or an act of the auctioneer that the rules would have refused.
// It has no bidder if it is the auctioneer's, and its place is one in the auction file.
type Breach struct {
	auction.Refusal
	// Where names the file and the row or line.
	Where string `json:"where"`
	// LeftOut says that the bid does not count in the findings. Anything else stands, unless it Stops.
	LeftOut bool `json:"left_out"`
	// Stops says that the rules of the clock format give it no meaning, so that its round cannot be closed.
	Stops bool `json:"stops,omitempty"`
	// Unsure says that it may be no breach, since the auction may have announced other prices or demands.
	Unsure bool `json:"unsure,omitempty"`
}

// Findings are about one solve.
type Findings struct {
	Allocation *Allocation `json:"allocation,omitempty"`
	// Prices is nil unless the allocation is Same or Tied, and some of its prices were published.
	Prices *Prices `json:"prices,omitempty"`
	// ExplainedBy lists each change of one setting, such as "weights=equal", under which the
	// published winners have the highest value and pay exactly the published prices.
	ExplainedBy []string `json:"explained_by,omitempty"`
}

// Allocation is the finding on who won what.
type Allocation struct {
	// Finding is Same, Tied, Worse or Impossible. The clock format has Differs in place of Worse.
	Finding Finding `json:"finding"`
	// TieMayExplain goes with Differs. It says that an order of tied changes that was not tried may give it.
	TieMayExplain bool `json:"tie_may_explain,omitempty"`
	// PackagesAssumed says that some winner's package was not published, and the right one was taken.
	PackagesAssumed bool `json:"packages_assumed,omitempty"`
	// By is how far a Worse allocation's value falls short.
	By *big.Rat `json:"by,omitempty"`
	// TieBreak prefers the best allocation to a Tied one: "lost", "points", "random" or "canonical".
	TieBreak string `json:"tie_break,omitempty"`
	// CannotBeFaulted says that only random numbers that were not given, or coreclock's
	// own order of names, decide against a Tied allocation.
	CannotBeFaulted bool `json:"cannot_be_faulted,omitempty"`
	// Causes say why an allocation is Impossible.
	Causes []string `json:"causes,omitempty"`
	// Published has the published winners with their bids, and an amount of 0 where there is no bid.
	Published []auction.Award `json:"published,omitzero"`
	// Best is the outcome that the rules give, without its evidence. It is nil for a round that needed no bids.
	Best *auction.Outcome `json:"best,omitempty"`
}

// Prices is the finding on what the published winners pay.
type Prices struct {
	Finding Finding `json:"finding"`
	// By is how much more a coalition offers if they are Blocked, and how far their total is
	// over that of the exact prices if they are TooHigh.
	By *big.Rat `json:"by,omitempty"`
	// TieMayExplain goes with Differs. It says that the packages or blocks were not published, and
	// that others than the right ones are as good, and may have been priced in their place.
	// In the clock format it is as in [Allocation].
	TieMayExplain bool `json:"tie_may_explain,omitempty"`
	// Coalition has the bids that block by the most, and Payers the winners outside it, who
	// would have to pay By more together.
	Coalition []auction.Award `json:"coalition,omitempty"`
	Payers    []string        `json:"payers,omitempty"`
	// Roundings lists the ways of rounding the exact prices that give the published ones, unless they are Same.
	Roundings []RoundingRule `json:"roundings,omitempty"`
	// FitsEquation16 is set for NotNearest prices that no setting explains, and that could have
	// come from equation 16 as Industry Canada printed it. It is a lead, and has no proof.
	FitsEquation16 bool           `json:"fits_equation_16,omitempty"`
	Winners        []PricedWinner `json:"winners,omitzero"`
}

// PricedWinner is a published winner with the prices that the rules charge it.
type PricedWinner struct {
	auction.Winner
	// OpeningValue is the least that it can pay, which is 0 in an assignment round.
	OpeningValue   auction.Money  `json:"opening_value"`
	PublishedPrice *auction.Money `json:"published_price,omitempty"`
}

// RoundingRule rounds a price to a multiple of a unit, and never past the bid.
type RoundingRule struct {
	// Direction is "up", "down" or "nearest", which rounds a half up.
	Direction string        `json:"direction"`
	Unit      auction.Money `json:"unit"`
}

// AssignmentRound has the findings on one round. Its packages are blocks.
type AssignmentRound struct {
	// Round is 0 if the blocks can be assigned in only one way.
	Round    int      `json:"round"`
	Products []string `json:"products"`
	Findings
}

// Difference is a published figure that is not the right one.
type Difference struct {
	// Bidder is empty for a figure of the whole auction.
	Bidder string `json:"bidder,omitempty"`
	// Figure names it in words, such as "final price".
	Figure string `json:"figure"`
	// Published and Right are written for people, with the auction's decimals.
	Published string `json:"published"`
	Right     string `json:"right"`
	// TieMayExplain is as in [Prices].
	TieMayExplain bool `json:"tie_may_explain,omitempty"`
}

// IsSame reports whether all that was judged is Same.
func (f Findings) IsSame() bool {
	return (f.Allocation == nil || f.Allocation.Finding == Same) && (f.Prices == nil || f.Prices.Finding == Same)
}

// agreesWith compares what two sets of findings on the same published result conclude.
func (f Findings) agreesWith(other Findings) bool { return f.conclusion() == other.conclusion() }

func (f Findings) conclusion() string {
	text := fmt.Sprint(f.Allocation.Finding, f.Allocation.By, f.ExplainedBy)
	if f.Prices != nil {
		text += fmt.Sprint(f.Prices.Finding, f.Prices.By)
	}
	return text
}

func (r *Report) verdict() Finding {
	roundDiffers := func(round AssignmentRound) bool { return !round.IsSame() }
	clockDiffers := r.Clock != nil && len(r.Clock.Differences) > 0
	if len(r.Breaches)+len(r.Differences) > 0 || !r.IsSame() || clockDiffers ||
		slices.ContainsFunc(r.Assignment, roundDiffers) {
		return Differs
	}
	return Same
}
