package auction

import "cmp"

// Limits on the set-up of an auction, beside those on any auction.
const (
	// MaxDecimals bounds [Rules.Decimals].
	MaxDecimals = 15
	// MaxBlocks bounds the supply of one product of a whole auction, so that
	// the options of an assignment round stay within MaxBids.
	MaxBlocks = 500
	// MaxCaps bounds the caps of an auction.
	MaxCaps = 10_000
	// MaxClockRounds bounds the clock rounds of an auction.
	MaxClockRounds = 10_000
)

// Kind says how much of an auction the log holds.
type Kind string

const (
	// WholeAuction has clock rounds, a supplementary round and assignment rounds.
	WholeAuction Kind = "whole"
	// SealedSet is all valid bids of an allocation stage, handed over at once.
	SealedSet Kind = "sealed"
	// SingleAssignment is one assignment round, with every option listed as a bid.
	SingleAssignment Kind = "assignment"
)

// Setup is all that is fixed when an auction opens. The seed, the bidders and
// the caps that name bidders are not public.
type Setup struct {
	ID string `json:"id"`
	// Kind defaults to WholeAuction.
	Kind     Kind      `json:"kind,omitempty"`
	Rules    Rules     `json:"rules,omitzero"`
	Products []Product `json:"products"`
	// Bidders is complete in a whole auction. Sealed bids may name others.
	Bidders []Bidder `json:"bidders,omitempty"`
	Caps    []Cap    `json:"caps,omitempty"`
	Links   []Link   `json:"links,omitempty"`
	// SharedRounds lists groups of products. Those of a group that turn out to
	// have the same winners and quantities are assigned in one round.
	SharedRounds [][]string `json:"shared_rounds,omitempty"`
	// AssignmentOrder lists the products to assign first. The others follow by
	// opening price, highest first, and then as they are listed in Products.
	AssignmentOrder []string `json:"assignment_order,omitempty"`
	// Seed keys [RandomNumber]. Without one, a live auction draws its own and a
	// file uses its id.
	Seed string `json:"seed,omitempty"`
}

// Rules are an auction's settings. A zero value stands for the default.
type Rules struct {
	// Weights defaults to OpeningWeights.
	Weights Weights `json:"weights,omitempty"`
	// Decimals says how many digits of an amount follow the point when it is
	// written for people.
	Decimals int `json:"decimals,omitempty"`
	// Increment raises the price of a product with excess demand, when a clock
	// round opens with neither prices nor a percentage. It defaults to 5%.
	Increment Percent `json:"increment,omitempty"`
	// PriceStep is the multiple to which such a price is rounded up. It defaults to 1.
	PriceStep Money `json:"price_step,omitempty"`
	// StrictActivity turns the revealed-preference relaxation off, so that no
	// clock bid may have more points than the bidder has left.
	StrictActivity bool `json:"strict_activity,omitempty"`
	// PackageLimit bounds a supplementary list's packages beyond those bid on
	// in the clock. It defaults to 500.
	PackageLimit *int `json:"package_limit,omitempty"`
}

// Bidder is a party that may bid.
type Bidder struct {
	ID string `json:"id"`
	// Eligibility is the most points that a package may have. Outside a whole
	// auction, 0 stands for no limit.
	Eligibility int64 `json:"eligibility,omitempty"`
	// FinalClockPackage feeds the first tie-break of a sealed set.
	FinalClockPackage Package `json:"final_clock_package,omitempty"`
}

// Cap limits the licences that one package may hold of a set of products.
type Cap struct {
	Products []string `json:"products"`
	Most     int      `json:"most"`
	// Bidders are bound each on its own. If there are none, all are.
	Bidders []string `json:"bidders,omitempty"`
}

// End is one end of a product's blocks.
type End string

// The ends, in the order of [Product.Blocks].
const (
	FirstEnd End = "first"
	LastEnd  End = "last"
)

// Link says that a single licence, Product, lies next to one end of the blocks
// of NextTo. Whoever wins both gets that end.
type Link struct {
	Product string `json:"product"`
	NextTo  string `json:"next_to"`
	End     End    `json:"end"`
}

// WithDefaults returns the set-up with every default written out, which is how
// the log stores it. In a whole auction, the one block of a single licence is
// by default named as its product.
func (s Setup) WithDefaults() Setup {
	s.Kind = cmp.Or(s.Kind, WholeAuction)
	s.Rules.Weights = cmp.Or(s.Rules.Weights, OpeningWeights)
	s.Rules.Increment = cmp.Or(s.Rules.Increment, 5*OnePercent)
	s.Rules.PriceStep = cmp.Or(s.Rules.PriceStep, 1)
	s.Rules.PackageLimit = cmp.Or(s.Rules.PackageLimit, new(500))
	if s.Kind == WholeAuction {
		s.Products = append([]Product(nil), s.Products...)
		for i, p := range s.Products {
			if p.Supply == 1 && len(p.Blocks) == 0 {
				s.Products[i].Blocks = []string{p.ID}
			}
		}
	}
	return s
}
