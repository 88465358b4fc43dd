package auction

import "time"

// CodeMovedOn refuses a command that carries an [Effects.Digest], and would now have other effects.
const CodeMovedOn Code = "moved_on"

// Effects says what an auctioneer's command would change. It shows who has bid and
// where there is excess demand, so it is for the auctioneer alone.
type Effects struct {
	// Step and RoundID say where the auction would then stand, as in its status.
	Step Step `json:"step"`
	RoundID
	// Deadline is that of the round that would be open. ClosesAt is when that round
	// would close, which is later if an extension right has been used in it.
	Deadline time.Time `json:"deadline,omitzero"`
	ClosesAt time.Time `json:"closes_at,omitzero"`
	// CutsShort says that a round would close before its time.
	CutsShort bool `json:"cuts_short,omitempty"`
	// Silent are the bidders that may bid in the round that would close, and have not.
	Silent []string `json:"silent,omitempty"`
	// NoBids says that a sealed set would be closed, and solved, with no bids.
	NoBids bool `json:"no_bids,omitempty"`
	// Leaving are the bidders that the close would leave unable to bid in a further clock round.
	Leaving []string `json:"leaving,omitempty"`
	// EndsClock says that the round would be the last. Excess then has the products that would still have excess demand.
	EndsClock bool     `json:"ends_clock,omitempty"`
	Excess    []string `json:"excess,omitempty"`
	// NoExcess says that a further clock round would be next, though no product would have excess demand.
	NoExcess bool `json:"no_excess,omitempty"`
	// VoidRounds are the rounds whose bids would no longer count, in their order.
	VoidRounds []RoundID `json:"void_rounds,omitempty"`
	// VoidsWinners says that winners and prices, found or being found, would be set aside.
	VoidsWinners bool `json:"voids_winners,omitempty"`
	// Unsold is what an excluded bidder has won, if that would then go to nobody.
	Unsold Package `json:"unsold,omitempty"`
	// StopsSchedule says that a schedule runs, and would end.
	StopsSchedule bool `json:"stops_schedule,omitempty"`
	// OpensAtOnce says that a new schedule would open the next round without a break.
	OpensAtOnce bool `json:"opens_at_once,omitempty"`
	// Rises has each price that would rise or is odd, in the order of the products. For a
	// schedule they are those of the next round, if the last one has closed.
	Rises []Rise `json:"rises,omitempty"`
	// SteepSchedule says that a schedule's percentage would make every rise a [SteepRise].
	SteepSchedule bool `json:"steep_schedule,omitempty"`
	// Digest stands for all of the above, but for the deadline, which may count from the moment of the command.
	Digest string `json:"digest"`
}

// Rise is the change of one product's price from one clock round to the next.
// In the [ClockFormat] it goes from the posted price to the clock price.
type Rise struct {
	Product string `json:"product"`
	From    Money  `json:"from"`
	To      Money  `json:"to"`
	// Odd is set for a price that the rules allow, and that is likely to be a slip.
	Odd Oddity `json:"odd,omitempty" values:"tenfold,steep,no_excess,unraised"`
}

// Oddity says why a price is likely to be a slip.
type Oddity string

const (
	// TenfoldRise is a steep one to ten times the price or more, as from one zero too many.
	TenfoldRise Oddity = "tenfold"
	// SteepRise is over 25%, and over twice [Rules.Increment], beyond what rounding adds.
	SteepRise Oddity = "steep"
	// RiseWithoutExcess raises a product that had no excess demand.
	RiseWithoutExcess Oddity = "no_excess"
	// NoRiseWithExcess keeps the price of a product that had excess demand.
	NoRiseWithExcess Oddity = "unraised"
)
