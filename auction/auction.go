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
	// MaxQuantity bounds the supply of one product.
	MaxQuantity = 1_000_000
	// MaxCatalogue bounds the products of an auction with package bids, and the blocks of an assignment round.
	MaxCatalogue = 2_000
	// MaxClockProducts bounds the products of an auction in the [ClockFormat].
	MaxClockProducts = 10_000
	// MaxSupply is the largest supply that format 1 can store. The limit is [MaxQuantity].
	MaxSupply = 10_000
	// MaxProducts is the most products that format 1 can store. The limit is [MaxCatalogue].
	MaxProducts = 1_000
	// MaxBidders bounds the bidders of an auction.
	MaxBidders = 5_000
	// MaxBids bounds the bids that are cleared together.
	MaxBids = 250_000
	// MaxLots bounds the quantities above 0 in all packages of an input file, and so the memory that it takes.
	MaxLots = 5_000_000
	// MaxNameBytes bounds the id of an auction, a product, a block or a bidder.
	MaxNameBytes = 200
)

// Product is a set of interchangeable licences.
type Product struct {
	ID     string `json:"id" doc:"The product's name."`
	Supply int    `json:"supply" min:"1" max:"1000000" doc:"How many licences there are."`
	// OpeningPrice is the price of a licence in the first clock round. No bid on a
	// package may be under its licences' opening prices.
	OpeningPrice Money `json:"opening_price" doc:"The least that a bid offers for one licence, and its price in the first clock round."`
	// Points are the eligibility points of each licence. See [Product.PointsOf].
	Points int64 `json:"points" max:"1000000000" doc:"The eligibility points of one licence."`
	// Blocks are needed only if the auction assigns them. See [Setup.AssignsBlocks].
	Blocks []string `json:"blocks,omitempty" doc:"The names of the licences, in frequency order."`
	// ReserveBid is from 0 to OpeningPrice. [Rules.ReserveBid] applies its default.
	ReserveBid *Money `json:"reserve_bid,omitempty" doc:"What an unsold licence counts for. The default is the opening price, or 0 if rules.reserve_bids is false."`
	// Minimum has no effect at 0 or 1.
	Minimum int `json:"minimum,omitempty" max:"1000000" doc:"A package holds none of the product, or at least this many."`
	// PointsByQuantity, if it is given, has one entry for each of the supply, and Points is 0.
	PointsByQuantity []int64 `json:"points_by_quantity,omitempty" doc:"The eligibility points of 1, 2, ... licences, in place of points."`
	// Shares is nil unless selling this product sets licences of another aside.
	Shares *Share `json:"shares,omitempty" doc:"Licences of another product that are set aside, for all winners together, if any of this one is sold."`
	// Unsold defaults to UnsoldTogether.
	Unsold UnsoldPlace `json:"unsold,omitempty" values:"together,first,last,anywhere" default:"together" doc:"Where an assignment round puts the unsold blocks."`
	// Area and Band place the product on the pages' grid, and change no result. A product has both or
	// neither, and no two have the same pair. Those with neither are listed under the grid.
	Area string `json:"area,omitempty" doc:"The product's row in a grid of areas by bands. It changes no result."`
	Band string `json:"band,omitempty" doc:"The product's column in that grid. Give it with area."`
}

// PointsOf returns the eligibility points of a quantity from 0 to the supply.
func (p Product) PointsOf(quantity int) int64 {
	if len(p.PointsByQuantity) == 0 || quantity == 0 {
		return p.Points * int64(quantity)
	}
	return p.PointsByQuantity[quantity-1]
}

// Share says how many licences of another product are set aside once any licence
// of the sharing product is sold. If several sold products share the same one,
// the largest number counts. Those licences come out of the supply, count for
// nothing in an allocation's value, and are assigned with the unsold blocks.
type Share struct {
	Product  string `json:"product" doc:"The product whose licences are set aside."`
	Licences int    `json:"licences" min:"1" max:"1000000" doc:"How many are set aside."`
}

// UnsoldPlace says where a product's unsold blocks lie.
type UnsoldPlace string

const (
	// UnsoldTogether keeps them in one run, which may lie anywhere.
	UnsoldTogether UnsoldPlace = "together"
	// UnsoldFirst keeps them in one run that starts with the first block.
	UnsoldFirst UnsoldPlace = "first"
	// UnsoldLast keeps them in one run that ends with the last block.
	UnsoldLast UnsoldPlace = "last"
	// UnsoldAnywhere lets each lie on its own.
	UnsoldAnywhere UnsoldPlace = "anywhere"
)

// Bid is an offer of one amount for a whole package.
type Bid struct {
	Bidder  string  `json:"bidder"`
	Package Package `json:"package"`
	Amount  Money   `json:"amount"`
	// Random feeds [RandomTieBreak]. See [RandomNumber].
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
