package audit

import "github.com/coreclock/coreclock/auction"

// Clock has the findings on the rounds of an auction in the clock format.
type Clock struct {
	// Rounds counts those of the file. Closed is fewer if a breach [Breach.Stops] the play.
	Rounds int `json:"rounds"`
	Closed int `json:"closed"`
	// Compared counts the closed rounds of which something was published.
	Compared int `json:"compared"`
	// Finding is Same or Differs, and is empty if nothing was compared.
	Finding Finding `json:"finding,omitempty"`
	// Differences are all those of the first round that has any, and LaterRounds the other rounds that differ.
	Differences []RoundDifference `json:"differences,omitempty"`
	LaterRounds []int             `json:"later_rounds,omitempty"`
	// Closes explain the first few products that differ. If only the packages won do, each is of
	// the last round that had a change to its product.
	Closes []Close `json:"closes,omitempty"`

	// Tied has the rounds in which the order of changes with equal price points may matter, if the bids
	// brought no random numbers. All findings are then for the order that fits the published figures
	// best, round by round, and that has the fewest breaches among those.
	Tied []int `json:"tied,omitempty"`
	// Reordered has the rounds in which that is not the order of coreclock's own numbers. That is no difference.
	Reordered []int `json:"reordered,omitempty"`
	// UntriedFrom is the first round that had too many orders to try, unless one that was tried fits everything.
	UntriedFrom int `json:"untried_from,omitempty"`

	// Winners has, in byte order, each bidder that wins by the rules or as published. It is
	// empty if the rounds give no winners.
	Winners []ClockWinner `json:"winners,omitempty"`
}

// Figure names something that is published of a round.
type Figure string

// The first four are a product's. PostedDemand is a bidder's for a product, and Eligibility is for the next round.
const (
	StartPrice   Figure = "start_price"
	ClockPrice   Figure = "clock_price"
	PostedPrice  Figure = "posted_price"
	TotalDemand  Figure = "aggregate_demand"
	PostedDemand Figure = "demand"
	Eligibility  Figure = "eligibility"
)

// RoundDifference is a published figure of a round that is not the one that the rules give.
type RoundDifference struct {
	Round     int    `json:"round"`
	Figure    Figure `json:"figure"`
	Product   string `json:"product,omitempty"`
	Bidder    string `json:"bidder,omitempty"`
	Published int64  `json:"published"`
	Right     int64  `json:"right"`
	// TieMayExplain is as in [Allocation].
	TieMayExplain bool `json:"tie_may_explain,omitempty"`
}

// Close is what the close of a round does to one product, by the rules.
type Close struct {
	Product      string        `json:"product"`
	Supply       int           `json:"supply"`
	StartPrice   auction.Money `json:"start_price"`
	ClockPrice   auction.Money `json:"clock_price"`
	PostedPrice  auction.Money `json:"posted_price"`
	DemandBefore int           `json:"demand_before"`
	Demand       int           `json:"demand"`
	// Processing has only the product's changes and their moves. Their random numbers are 0 unless they were given.
	auction.Processing
}

// ClockWinner has what a bidder wins by the rules, and what was published of that.
type ClockWinner struct {
	Bidder  string          `json:"bidder"`
	Package auction.Package `json:"package"`
	Price   auction.Money   `json:"price"`
	// PublishedPackage is nil unless it is another one.
	PublishedPackage *auction.Package `json:"published_package,omitempty"`
	PublishedPrice   *auction.Money   `json:"published_price,omitempty"`
}
