package auction

// This file has the bids of the [ClockFormat], and what becomes of them.

// DemandBid places or replaces all of a bidder's rows in a round of the [ClockFormat].
// After round 1, a product that the bidder holds and gives no row for is a decrease
// to 0 at the start of its range.
type DemandBid struct {
	Round     int         `json:"round"`
	Bidder    string      `json:"bidder,omitempty"`
	Demands   []DemandRow `json:"demands"`
	Signature Signature   `json:"signature,omitzero"`
}

// DemandRow says how many licences of a product a bidder wants from some price on.
type DemandRow struct {
	Product  string `json:"product" doc:"The product's name."`
	Quantity int    `json:"quantity" max:"1000000" doc:"How many licences the bidder wants from this price on."`
	// Price is nil for the clock price.
	Price        *Money `json:"price,omitempty" doc:"A price in the round's range. The default is the clock price."`
	AllOrNothing bool   `json:"all_or_nothing,omitempty" doc:"Whether a decrease of two or more is applied only in full."`
	// Random is needed on a row that changes demand if, and only if, [Rules.RandomGiven] is set.
	Random *int64 `json:"random,omitempty" max:"9007199254740992" doc:"The random number that a past auction drew for this change."`
}

// Change is a row that asks for more or fewer licences, or a missing row that counts as one.
type Change struct {
	Product string `json:"product"`
	// From is the posted demand, or the quantity of the product's row at the next lower price.
	From         int   `json:"from"`
	To           int   `json:"to"`
	Price        Money `json:"price"`
	AllOrNothing bool  `json:"all_or_nothing,omitempty"`
	// NoRow says that the bidder gave no row for a product that it held.
	NoRow bool `json:"no_row,omitempty"`

	// Fate, Moved and HeldBy are set once the round has closed. Moved counts licences.
	Fate  Fate `json:"fate,omitempty" values:"applied,partly_applied,not_applied"`
	Moved int  `json:"moved,omitempty"`
	// HeldBy is CodeSupply, CodeEligibility or CodeCap, unless the change was applied in full.
	HeldBy Code `json:"held_by,omitempty"`
}

// Fate says how much of a [Change] a close has applied.
type Fate string

// All of the change, some of it, or none.
const (
	Applied       Fate = "applied"
	PartlyApplied Fate = "partly_applied"
	NotApplied    Fate = "not_applied"
)

// DemandEntry is a bidder's part in one round of the [ClockFormat]. It holds only
// what that bidder may see.
type DemandEntry struct {
	Round int `json:"round"`
	// Eligibility is the bidder's on entering the round. MostPoints is the most that its
	// target may have, and KeepPoints the least posted demand that keeps the eligibility.
	Eligibility int64 `json:"eligibility"`
	MostPoints  int64 `json:"most_points"`
	KeepPoints  int64 `json:"keep_points"`
	// Excluded says that the bidder was excluded before the close, and so has no demand.
	Excluded bool `json:"excluded,omitempty"`
	// HasBid says that the bidder sent Demands, which may be none. Without a bid,
	// the other fields show what its silence does.
	HasBid  bool        `json:"has_bid"`
	Demands []DemandRow `json:"demands,omitempty"`
	// Changes are in the order of the products, and then of the prices. Round 1 has none.
	Changes []Change `json:"changes,omitempty"`
	// Target is what the bidder asks for at the clock prices.
	Target DemandTotal `json:"target"`
	// LeastEligibility is the least that the close can leave it, whatever its rivals bid. It is
	// below the target's if a decrease may be applied while the increase that replaces it is not.
	LeastEligibility int64 `json:"least_eligibility"`
	// Posted is what it holds after the close, at the posted prices. It is nil until then.
	Posted *DemandTotal `json:"posted,omitempty"`
}

// DemandTotal is a bidder's demand for all products.
type DemandTotal struct {
	Package Package `json:"package"`
	Points  int64   `json:"points"`
	Amount  Money   `json:"amount"`
	// Eligibility is what this demand leaves the bidder for the next round.
	Eligibility int64 `json:"eligibility"`
}

// DemandDryRun says how a [DemandBid] would be answered. If a row is refused, its
// entry has neither changes nor a target.
type DemandDryRun struct {
	DemandEntry
	// Refusals is empty if the bid would be accepted.
	Refusals Refusals `json:"refusals"`
}

// Processing follows the close of one round of the [ClockFormat], step by step. It
// shows every bidder's changes, so it is for the auctioneer alone.
type Processing struct {
	Round int `json:"round"`
	// Changes are in the order in which they are tried.
	Changes []RankedChange `json:"changes"`
	// Moves are in the order in which they were made. A change can move more than once.
	Moves []Move `json:"moves"`
}

// RankedChange is a change in the list of a close.
type RankedChange struct {
	Bidder string `json:"bidder"`
	Change
	// Along over Range is the price point: how far along the product's range the price lies.
	Along  Money `json:"along"`
	Range  Money `json:"range"`
	Random int64 `json:"random"`
}

// Move is one step of a close.
type Move struct {
	// Change is an index into [Processing.Changes].
	Change int `json:"change"`
	// From and To are the bidder's demand for the product, before and after.
	From int `json:"from"`
	To   int `json:"to"`
	// Demand is the product's total demand afterwards, and Points the bidder's.
	Demand int   `json:"demand"`
	Points int64 `json:"points"`
}

// Name implements [Command].
func (DemandBid) Name() string { return "demand_bid" }
