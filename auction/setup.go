package auction

import (
	"cmp"
	"slices"
)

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
	// MaxFloors bounds the floors of an auction.
	MaxFloors = 10_000
	// MaxSize bounds what one licence counts for towards a cap.
	MaxSize = 1_000_000
	// maxCapMost bounds [Cap.Most].
	maxCapMost = 10_000_000
)

// Kind says how much of an auction the log holds.
type Kind string

const (
	// WholeAuction has the rounds of its [Rules.Format], and then assignment rounds.
	WholeAuction Kind = "whole"
	// SealedSet is all valid bids of an allocation stage, handed over at once.
	SealedSet Kind = "sealed"
	// SingleAssignment is one assignment round, with every option listed as a bid.
	SingleAssignment Kind = "assignment"
	// AssignmentStage starts at the given [Setup.Winners], and has only the
	// assignment rounds of a whole auction.
	AssignmentStage Kind = "assignment_stage"
)

// Setup is all that is fixed when an auction opens. The seed, the bidders, the
// caps that name bidders, the floors and the winners are not public.
type Setup struct {
	ID string `json:"id" doc:"The auction's name."`
	// Kind defaults to AssignmentStage if there are Winners, and else to WholeAuction.
	Kind Kind `json:"kind,omitempty" values:"whole,sealed,assignment,assignment_stage" doc:"How much of an auction this is. The default is assignment_stage if there are winners, and else whole."`
	// Title changes no result.
	Title    string    `json:"title,omitempty" doc:"The auction's name for people, as a report shows it."`
	Rules    Rules     `json:"rules,omitzero" doc:"The auction's settings."`
	Products []Product `json:"products" doc:"What is for sale."`
	// Bidders is complete in a whole auction. Sealed bids may name others. In an
	// assignment stage it defaults to the winners.
	Bidders []Bidder `json:"bidders,omitempty" doc:"Who may bid. A whole auction lists them all."`
	Caps    []Cap    `json:"caps,omitempty" doc:"Limits on what bidders may hold."`
	// Floors are binding bids at their packages' opening values. In every solve, at
	// least one bidder named here wins a package that contains one of its own floors.
	Floors []Holding `json:"floors,omitempty" max:"10000" doc:"Binding bids at their opening values. One of their bidders must win a package that contains one of its floors."`
	// Winners are given only to an AssignmentStage.
	Winners []GivenWinner `json:"winners,omitempty" max:"5000" doc:"The winners of generic licences. With them, the auction starts at its assignment stage."`
	Links   []Link        `json:"links,omitempty" doc:"Single licences that lie next to one end of another product's blocks."`
	// SharedRounds lists groups of products. Those of a group that turn out to have
	// the same winners, quantities, linked ends and Unsold are assigned in one round.
	SharedRounds [][]string `json:"shared_rounds,omitempty" doc:"Groups of products that share an assignment round if they have the same winners and quantities."`
	// AssignmentOrder lists the products to assign first. The others follow by
	// opening price, highest first, and then as they are listed in Products.
	AssignmentOrder []string `json:"assignment_order,omitempty" doc:"The products to assign first. The others follow by opening price, highest first."`
	// AuctioneerKey signs the bids that are entered for a bidder that has a key.
	AuctioneerKey string `json:"auctioneer_key,omitempty" doc:"The auctioneer's Ed25519 public key, in base64. It signs bids that are entered for a bidder with a key, as by telephone."`
	// ConductKey must sign the set-up, and every later command of the auctioneer or
	// the bidding system that is not in a bidder's name.
	ConductKey string `json:"conduct_key,omitempty" doc:"An Ed25519 public key, in base64. With one, the set-up and each command that conducts the auction must be signed."`
	// Seed keys [RandomNumber]. Without one, a live auction draws its own and a
	// file uses its id.
	Seed string `json:"seed,omitempty" doc:"Keys the random numbers of bids that bring none."`
}

// Bidder is a party that may bid.
type Bidder struct {
	ID string `json:"id" doc:"The bidder's name."`
	// Eligibility is the most points that a package may have. Outside a whole
	// auction, 0 stands for no limit.
	Eligibility int64 `json:"eligibility,omitempty" doc:"The most points that a package may have. Outside a whole auction, 0 is no limit."`
	// FinalClockPackage feeds [LostTieBreak] in a sealed set.
	FinalClockPackage Package `json:"final_clock_package,omitempty" doc:"In a sealed set, the bidder's last clock bid, for the tie-break by lost licences."`
	// PublicKey is written by [FormatPublicKey]. See [Signature].
	PublicKey string `json:"public_key,omitempty" doc:"The bidder's Ed25519 public key, in base64. With one, each of its commands must be signed."`
}

// GivenWinner is a winner of generic licences, from which an assignment stage starts.
type GivenWinner struct {
	Bidder  string  `json:"bidder" doc:"The winner's name."`
	Package Package `json:"package" doc:"The licences that it won."`
	Price   Money   `json:"price,omitempty" doc:"Its base price."`
}

// Cap limits how much of a set of products a package may hold.
type Cap struct {
	Products []string `json:"products" doc:"The products that count."`
	Most     int      `json:"most" max:"10000000" doc:"The most that their licences may count for together."`
	// Bidders are bound each on its own. If there are none, all are.
	Bidders []string `json:"bidders,omitempty" doc:"The bidders that the cap binds. The default is all."`
	// Sizes is keyed by some of Products. See [Cap.Size].
	Sizes map[string]int `json:"sizes,omitempty" max:"10000" doc:"From product id to what one licence counts for, such as its MHz. The default is 1."`
	// Joint also binds the bidders' winning packages together, in every solve.
	Joint bool `json:"joint,omitempty" doc:"Whether the cap also binds its bidders' winning packages together."`
}

// Binds reports whether the cap applies to the bidder.
func (c Cap) Binds(bidder string) bool {
	return len(c.Bidders) == 0 || slices.Contains(c.Bidders, bidder)
}

// Size returns what one licence of one of the cap's products counts for.
func (c Cap) Size(product string) int { return cmp.Or(c.Sizes[product], 1) }

// Held returns what a package within the supply counts for towards the cap.
func (c Cap) Held(p Package) int64 {
	var held int64
	for _, product := range c.Products {
		held += int64(c.Size(product)) * int64(p.Quantity(product))
	}
	return held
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
	Product string `json:"product" doc:"A product with a supply of 1."`
	NextTo  string `json:"next_to" doc:"The product whose blocks it lies next to."`
	End     End    `json:"end" values:"first,last" doc:"The end of those blocks."`
}

// Sealed reports whether an auction of this kind takes all of its bids in one
// [SealedBids] command. In the other kinds, listed bidders bid for themselves.
func (k Kind) Sealed() bool { return k == SealedSet || k == SingleAssignment }

func (s Setup) kind() Kind {
	if s.Kind == "" && len(s.Winners) > 0 {
		return AssignmentStage
	}
	return cmp.Or(s.Kind, WholeAuction)
}

// AssignsBlocks reports whether the auction turns generic licences into blocks
// by assignment rounds. Only then must its products name their blocks.
func (s Setup) AssignsBlocks() bool {
	return !s.kind().Sealed() && *s.Rules.InForce().AssignmentRounds
}

// WithDefaults returns the set-up as the log stores it, which is the same for
// set-ups that mean the same. The kind is written out, and so are the settings
// of the book, whose name is dropped. Weights, Increment, PriceStep and
// PackageLimit are always written out. Any other setting that is at its default
// is left at zero, so read the settings from [Rules.InForce].
//
// With no opening price at all and no book, the weights are by default [EqualWeights].
// If blocks are assigned, the one block of a single licence is by default named
// as its product. An assignment stage with no bidders gets its winners.
func (s Setup) WithDefaults() Setup {
	assigns := s.AssignsBlocks()
	// The clock format weighs prices only in assignment rounds. Without those, its stored weights never vary.
	if assigns || !s.isClockFormat() {
		s.Rules = s.Rules.forProducts(s.Products)
	}
	s.Kind, s.Rules = s.kind(), s.Rules.stored()
	s.Products = slices.Clone(s.Products)
	for i := range s.Products {
		p := &s.Products[i]
		if assigns && p.Supply == 1 && len(p.Blocks) == 0 {
			p.Blocks = []string{p.ID}
		}
		if p.Unsold == UnsoldTogether {
			p.Unsold = ""
		}
	}
	if s.Kind == AssignmentStage && len(s.Bidders) == 0 {
		s.Bidders = nil
		for _, w := range s.Winners {
			s.Bidders = append(s.Bidders, Bidder{ID: w.Bidder})
		}
	}
	return s
}
