package auction

// Money is a whole number of minor units, such as cents.
type Money int64

// Limits on any one auction. Input past them is refused.
const (
	// MaxMoney bounds an amount, a price and the opening value of the whole
	// supply, so that a JSON reader that uses doubles still reads them exactly.
	MaxMoney Money = 1 << 53
	// MaxRandom bounds a bid's random number.
	MaxRandom int64 = 1 << 53
	// MaxPoints bounds the points of one licence.
	MaxPoints int64 = 1_000_000_000
	// MaxSupply bounds the supply of one product.
	MaxSupply = 10_000
	// MaxProducts bounds the products of an auction.
	MaxProducts = 1_000
	// MaxBidders bounds the bidders of an auction.
	MaxBidders = 5_000
	// MaxBids bounds the bids that are cleared together.
	MaxBids = 250_000
	// MaxNameBytes bounds the id of an auction, a product, a block or a bidder.
	MaxNameBytes = 200
)

// Product is a set of interchangeable licences.
type Product struct {
	ID     string `json:"id"`
	Supply int    `json:"supply"`
	// OpeningPrice is the reserve bid on each licence.
	OpeningPrice Money `json:"opening_price"`
	// Points are the eligibility points of each licence.
	Points int64 `json:"points"`
	// Blocks names the licences in frequency order. Only a whole auction has them.
	Blocks []string `json:"blocks,omitempty"`
}

// Bid is an offer of one amount for a whole package.
type Bid struct {
	Bidder  string  `json:"bidder"`
	Package Package `json:"package"`
	Amount  Money   `json:"amount"`
	// Random feeds the third tie-break. See [RandomNumber].
	Random int64 `json:"random"`
}

// Stage says which winner determination applies to a set of bids.
type Stage string

const (
	// Allocation lets each bidder win at most one bid, against reserve bids.
	Allocation Stage = "allocation"
	// Assignment gives each bidder exactly one option, with no reserve bids.
	Assignment Stage = "assignment"
)

// Weights says how payments above Vickrey prices are shared among winners.
type Weights string

const (
	// OpeningWeights shares in proportion to the opening value of each package.
	OpeningWeights Weights = "opening"
	// EqualWeights shares equally.
	EqualWeights Weights = "equal"
)
