package auction

import "encoding/json"

// Rules are an auction's settings. A zero value stands for the book's value, or
// without one for the default in the field's tag. [Rules.InForce] writes every
// setting out, so that code which applies a rule need not know the defaults.
//
// Rules can be compared with ==, so a list, and a setting whose zero value can
// be chosen, are held by pointer. Nothing changes what they point to.
type Rules struct {
	// Book names one of [Books]. It stands for that book's value of each setting
	// that is left at zero here. The log stores the values, and not the name.
	Book string `json:"book,omitempty" values:"canada-700,uk-2013,uk-2008,uk-2025" doc:"A named list of settings. Settings beside it win."`
	// Format says how a whole auction finds its winners. A setting whose tag "only" names
	// the other format must be left at its default.
	Format Format `json:"format,omitempty" values:"combinatorial,clock" default:"combinatorial" doc:"Whether bidders bid for packages and pay core prices, or give their demand for each product and pay the posted prices."`

	// Decimals and Currency say how amounts are written for people. They change no result.
	Decimals int    `json:"decimals,omitempty" default:"0" max:"15" doc:"How many digits of an amount follow the point when it is written for people."`
	Currency string `json:"currency,omitempty" doc:"The currency of the amounts, for reports."`

	// Clock says who decides when prices rise and when the clock ends.
	Clock ClockControl `json:"clock,omitempty" only:"combinatorial" values:"automatic,auctioneer" default:"automatic" doc:"Whether excess demand or the auctioneer decides which prices rise and when the clock ends."`
	// Increment raises the price of a product with excess demand, when a clock
	// round opens with neither prices nor a percentage.
	Increment Percent `json:"increment,omitempty" default:"5" doc:"The percentage by which a price with excess demand rises, unless the round gives prices or another percentage."`
	// MaxRise is the largest whole percentage by which a price may rise in one round, or 0 for no limit.
	// Naming a book does not set it.
	MaxRise *int `json:"max_rise,omitempty" default:"0" max:"1000" doc:"The largest percentage by which a price may rise in one round, or 0 for no limit. With a limit, the auctioneer's clock also raises exactly the products with excess demand."`
	// PriceStep is the multiple to which such a price is rounded up.
	PriceStep Money `json:"price_step,omitempty" default:"1" min:"1" doc:"A price that rises by a percentage is rounded up to a multiple of this."`
	// PriceSteps stand in for PriceStep at higher prices.
	PriceSteps *PriceSteps `json:"price_steps,omitempty" doc:"A raised price is rounded up to the step of the largest amount that it is above, and failing that to price_step."`
	// StrictActivity turns the revealed-preference relaxation off. False cannot
	// be told from unset, so to turn it off under a book, change a copy of that
	// book's [Book.Rules], or use [Rules.KeepGiven].
	StrictActivity bool `json:"strict_activity,omitempty" only:"combinatorial" default:"false" doc:"Whether a clock bid is refused whenever it has more points than the bidder has left."`
	// Steps, AllOrNothing and RandomGiven say what a [DemandRow] may be.
	Steps        int   `json:"steps,omitempty" only:"clock" default:"5" min:"1" max:"100" doc:"The most rows for one product in one bid."`
	AllOrNothing *bool `json:"all_or_nothing,omitempty" only:"clock" default:"true" doc:"Whether a decrease may be marked as all or nothing."`
	// RandomGiven is for playing a past auction again. Only the bidding system may then send a change.
	RandomGiven bool `json:"random_given,omitempty" only:"clock" default:"false" doc:"Whether each change brings the random number that a past auction drew, in place of one from the seed."`
	// ActivityRequirement and ActivityLimit are whole percentages.
	ActivityRequirement int `json:"activity_requirement,omitempty" only:"clock" default:"100" min:"1" max:"100" doc:"The percentage of its eligibility that a bidder must use to keep it."`
	ActivityLimit       int `json:"activity_limit,omitempty" only:"clock" default:"100" min:"100" max:"1000" doc:"The percentage of its eligibility that a bidder may ask for after round 1."`
	// DemandShown says which clock rounds' demand the bidders see. Its default is ShowAll in the [ClockFormat].
	DemandShown DemandShown `json:"demand_shown,omitempty" values:"all_but_last,all,none" default:"all_but_last" doc:"Which clock rounds' demand the bidders see. In the clock format the default is all."`
	// PublicSees says whether the public follows the clock. It never sees more than the bidders.
	PublicSees PublicView `json:"public_sees,omitempty" values:"rounds,results" default:"rounds" doc:"Whether the public sees clock prices and demand as the rounds go, or only once the auction is published."`

	// ExtensionRights and ExtensionSeconds are described at [UseExtension].
	ExtensionRights  int `json:"extension_rights,omitempty" default:"0" max:"1000" doc:"How many times each bidder may have more time in a round."`
	ExtensionSeconds int `json:"extension_seconds,omitempty" default:"1800" min:"1" max:"2592000" doc:"How much more time an extension right gives."`

	// PauseOnOutage makes the timer pause the auction, and not close the round, if the
	// service was down at any time from ten seconds before the deadline.
	PauseOnOutage bool `json:"pause_on_outage,omitempty" default:"false" doc:"Whether an outage of the service across a deadline pauses the auction, so that nobody is dropped."`

	// SupplementaryLimit chooses the clock rounds that limit a supplementary bid.
	SupplementaryLimit SupplementaryLimit `json:"supplementary_limit,omitempty" only:"combinatorial" values:"intermediate,final,relative,absolute,none" default:"intermediate" doc:"How a bidder's clock bids limit its supplementary bids."`
	// PackageLimit bounds a supplementary list's packages beyond those bid on in the clock.
	PackageLimit *int `json:"package_limit,omitempty" only:"combinatorial" default:"500" max:"250000" doc:"The most packages in a supplementary list, beyond those bid on in the clock."`
	// BidUnit does not apply to a [ClockBid], a floor or an assignment bid.
	BidUnit Money `json:"bid_unit,omitempty" default:"1" min:"1" doc:"A supplementary or sealed allocation bid, and every price of the clock format, is a multiple of this."`

	// ReserveBids sets the default of [Product.ReserveBid]. See [Rules.ReserveBid].
	ReserveBids *bool `json:"reserve_bids,omitempty" only:"combinatorial" default:"true" doc:"Whether an unsold licence counts for its opening price or for 0, unless its product has a reserve_bid."`
	// Ties may be empty. The canonical order of bids always breaks the ties that are left.
	Ties *TieBreaks `json:"ties,omitempty" only:"combinatorial" values:"lost,points,random" default:"lost,points,random" doc:"The allocation stage's tie-breaks, in order."`

	// Payment, Reference, Weights and LeastRevenue also apply to assignment rounds.
	Payment Payment `json:"payment,omitempty" values:"core,vickrey,bid" default:"core" doc:"Whether a winner pays a core price, its Vickrey price or its bid."`
	// LoweredTo bounds how far the test of the core lowers a winner's bids. A floor is never lowered.
	LoweredTo LoweredTo `json:"lowered_to,omitempty" values:"opening,zero" default:"opening" doc:"How far the core lowers a winner's bids: to each bid's opening value, or to 0."`
	// Reference is the point r, and Weights gives the w, in the sum of (p - r)² / w
	// that core prices p make as small as they can.
	Reference Reference `json:"reference,omitempty" values:"vickrey,opening,zero,bid" default:"vickrey" doc:"The point that core prices are nearest to."`
	Weights   Weights   `json:"weights,omitempty" values:"opening,equal,licences" default:"opening" doc:"How winners share what core prices add to the reference: by opening value, equally, or by number of licences. With no opening prices and no book, the default is equal."`
	// LeastRevenue makes the least total come before nearness to the reference.
	LeastRevenue *bool `json:"least_revenue,omitempty" default:"true" doc:"Whether only the core prices of the least total are candidates."`
	// PriceUnit applies to base prices only, and leaves exact prices as they are.
	PriceUnit Money `json:"price_unit,omitempty" only:"combinatorial" default:"1" min:"1" doc:"A base price is rounded up to a multiple of this, but never past the bid."`

	// AssignmentRounds matters only in a whole auction. See [Setup.AssignsBlocks].
	AssignmentRounds *bool `json:"assignment_rounds,omitempty" default:"true" doc:"Whether a whole auction goes on to assign blocks, or ends at its base prices."`
}

// ReserveBid returns what an unsold licence of the product counts for in an
// allocation stage under these rules.
func (r Rules) ReserveBid(p Product) Money {
	switch {
	case p.ReserveBid != nil:
		return *p.ReserveBid
	case r.Book != "":
		r = r.InForce()
	}
	if r.ReserveBids != nil && !*r.ReserveBids {
		return 0
	}
	return p.OpeningPrice
}

// ForLive returns the rules for an auction whose rounds are still to be held. Unless
// they give a MaxRise, they get their book's [Book.LiveMaxRise].
func (r Rules) ForLive() Rules {
	if book, _ := BookNamed(r.Book); r.MaxRise == nil && book.LiveMaxRise > 0 {
		r.MaxRise = &book.LiveMaxRise
	}
	return r
}

// Format is a value of [Rules.Format].
type Format string

const (
	// CombinatorialFormat has clock rounds with package bids, a supplementary round and core prices.
	CombinatorialFormat Format = "combinatorial"
	// ClockFormat has clock rounds in which a bidder may change its demand for each product at
	// any price of the round's range. Winners pay the last posted prices.
	ClockFormat Format = "clock"
)

// ClockControl is a value of [Rules.Clock].
type ClockControl string

const (
	// AutomaticClock raises exactly the products with excess demand, and ends
	// after a round with none.
	AutomaticClock ClockControl = "automatic"
	// AuctioneerClock allows any prices that do not fall, and ends only by a
	// close with [CloseRound.Final].
	AuctioneerClock ClockControl = "auctioneer"
)

// DemandShown is a value of [Rules.DemandShown].
type DemandShown string

// Bidders see the demand of every closed clock round but the final one, of all, or of none.
const (
	ShowAllButLast DemandShown = "all_but_last"
	ShowAll        DemandShown = "all"
	ShowNone       DemandShown = "none"
)

// PublicView is a value of [Rules.PublicSees].
type PublicView string

const (
	// PublicRounds shows the public the prices and demand that bidders see, as they see them.
	PublicRounds PublicView = "rounds"
	// PublicResults shows the public no price or demand until the auction is published.
	PublicResults PublicView = "results"
)

// SupplementaryLimit is a value of [Rules.SupplementaryLimit]. Under each, the
// final clock package has no limit. docs/rules.md gives the formulas.
type SupplementaryLimit string

const (
	// IntermediateLimit limits a package by the final round, and by each round
	// that lowered the bidder's eligibility, from the last that it entered with
	// enough points for the package.
	IntermediateLimit SupplementaryLimit = "intermediate"
	// FinalLimit limits a package by the final round alone.
	FinalLimit SupplementaryLimit = "final"
	// RelativeLimit limits a package only by the last round that the bidder
	// entered with enough points for it.
	RelativeLimit SupplementaryLimit = "relative"
	// AbsoluteLimit frees a package with no more points than a non-empty final
	// clock package. It holds any other to its price in the round of RelativeLimit.
	AbsoluteLimit SupplementaryLimit = "absolute"
	// NoLimit limits no package.
	NoLimit SupplementaryLimit = "none"
)

// TieBreak chooses among allocations of equal value.
type TieBreak string

const (
	// LostTieBreak prefers the fewest licences lost from final clock packages.
	LostTieBreak TieBreak = "lost"
	// PointsTieBreak prefers the most eligibility points sold.
	PointsTieBreak TieBreak = "points"
	// RandomTieBreak prefers the largest sum of the winning bids' random numbers.
	RandomTieBreak TieBreak = "random"
)

// TieBreaks is a value of [Rules.Ties]: different tie-breaks, in the order in which they apply.
type TieBreaks []TieBreak

// MarshalJSON writes an array even for no tie-breaks, as null would stand for the default.
func (t TieBreaks) MarshalJSON() ([]byte, error) { return json.Marshal(append([]TieBreak{}, t...)) }

// Payment is a value of [Rules.Payment].
type Payment string

const (
	// CorePayment charges the core price that is nearest to the reference.
	CorePayment Payment = "core"
	// VickreyPayment charges the Vickrey price, but at least the opening value.
	VickreyPayment Payment = "vickrey"
	// BidPayment charges the bid.
	BidPayment Payment = "bid"
)

// LoweredTo is a value of [Rules.LoweredTo].
type LoweredTo string

// The core lowers a bid at most to its own opening value, or at most to 0.
const (
	LoweredToOpening LoweredTo = "opening"
	LoweredToZero    LoweredTo = "zero"
)

// Reference is a value of [Rules.Reference].
type Reference string

// Core prices are nearest to each winner's Vickrey price, its package's opening
// value (0 in an assignment round), 0, or its bid.
const (
	VickreyReference Reference = "vickrey"
	OpeningReference Reference = "opening"
	ZeroReference    Reference = "zero"
	BidReference     Reference = "bid"
)

// Weights is a value of [Rules.Weights]. It says how the winners share what core
// prices add to the reference.
type Weights string

const (
	// OpeningWeights shares in proportion to the opening value of each package.
	OpeningWeights Weights = "opening"
	// EqualWeights shares equally.
	EqualWeights Weights = "equal"
	// LicenceWeights shares in proportion to the number of licences in each package.
	LicenceWeights Weights = "licences"
)
