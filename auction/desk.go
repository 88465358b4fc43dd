package auction

// MaxDeskPackages bounds the packages of a [DeskQuestion].
const MaxDeskPackages = 1_000

// DeskQuestion is what a bidder asks of its [Desk]. The zero value is a question too.
type DeskQuestion struct {
	// Packages are answered first, and then the latest few of the bidder's clock bids.
	Packages []Package `json:"packages,omitempty" doc:"Packages for the desk to answer about, up to 1,000."`
	// NextPrices and Percent have no effect once the next round's prices are known.
	NextPrices map[string]Money `json:"next_prices,omitempty" doc:"Prices to suppose in the next clock round."`
	Percent    Percent          `json:"percent,omitempty" doc:"The rise to assume for the other prices."`
}

// Desk is what a bidder in the combinatorial format can work out from its own bids and
// what it has been shown. It is there from the first clock bid until the supplementary round closes.
type Desk struct {
	// Round is the latest clock round in which the bidder's bid is known. Unless Ended
	// is set, the limits and the knock-out bid suppose that the clock ends with it.
	Round int  `json:"round"`
	Ended bool `json:"ended"`
	// Next is nil once the clock has ended, or the bidder has left it.
	Next     *NextRound    `json:"next,omitempty"`
	Packages []DeskPackage `json:"packages"`
	KnockOut KnockOut      `json:"knock_out"`
	// Refusals are those that the bids of the supplementary list would get. A stored list has none.
	Refusals Refusals `json:"refusals,omitempty"`
}

// NextRound has the prices at which a [Desk] tries packages.
type NextRound struct {
	Round  int              `json:"round"`
	Prices map[string]Money `json:"prices"`
	// Opened says that the prices are the round's own. Otherwise those of Given are the
	// question's, those of Rising are assumed to rise by Percent, and the rest to stay.
	Opened  bool     `json:"opened"`
	Given   []string `json:"given,omitempty"`
	Rising  []string `json:"rising,omitempty"`
	Percent Percent  `json:"percent,omitempty"`
	// DemandRound is the latest round whose demand the bidder has been shown, and Rising
	// had excess demand then. With no such round, every price is assumed to rise.
	DemandRound int `json:"demand_round,omitempty"`
}

// DeskPackage is a [Desk]'s answer about one package.
type DeskPackage struct {
	// BidLimits are those of a supplementary bid, beside the bidder's other bids as they stand.
	BidLimits
	// Bid is the bidder's highest on the package so far, or 0.
	Bid Money `json:"bid,omitempty"`
	// Refusal says why the bidder can never bid on the package. It then has no other figures.
	Refusal *Refusal `json:"refusal,omitempty"`
	// Next says how a clock bid would be answered at the prices of [Desk.Next].
	Next *ClockDryRun `json:"next,omitempty"`
}

// KnockOut is an amount on the final clock package that wins it whatever rivals bid.
type KnockOut struct {
	Package Package `json:"package"`
	// Bid is the bidder's highest on the package so far.
	Bid Money `json:"bid"`
	// Amount is the least multiple of the bid unit that is over ClockValue + OtherBid + Unsold,
	// and reaches Needed. It is nil if there is NoGuarantee.
	Amount      *Money      `json:"amount,omitempty"`
	NoGuarantee NoGuarantee `json:"no_guarantee,omitempty"`
	// Conditions are what the guarantee rests on, and the bidder cannot see.
	Conditions []Condition `json:"conditions,omitempty"`

	// ClockValue is the package's price in the last round.
	ClockValue Money `json:"clock_value"`
	// OtherBid is the most by which another of the bidder's bids passes its own package's
	// price in that round, and OtherPackage is that package.
	OtherBid     Money   `json:"other_bid"`
	OtherPackage Package `json:"other_package,omitempty"`
	// Unsold is what the licences that nobody asked for cost in that round, less what they count for unsold.
	// Unless DemandShown is set, those are all that the bidder did not ask for itself.
	Unsold         Money `json:"unsold"`
	UnsoldLicences int   `json:"unsold_licences"`
	DemandShown    bool  `json:"demand_shown"`
	// Needed is the least bid on the package that its other bids' limits allow. It is 0 if none depends on it.
	Needed Money `json:"needed"`
}

// NoGuarantee says why there is no [KnockOut] bid.
type NoGuarantee string

const (
	// NoFinalPackage says that the bidder bid for nothing in the last round.
	NoFinalPackage NoGuarantee = "no_final_package"
	// LooseLimits says that, under [Rules.SupplementaryLimit], the last round does not limit all of a rival's bids.
	LooseLimits NoGuarantee = "supplementary_limit"
	// EndedInExcess says that the last round had excess demand.
	EndedInExcess NoGuarantee = "excess_demand"
	// FloorToMeet says that some floor must be met, and the package contains none of the bidder's own.
	FloorToMeet NoGuarantee = "floors"
	// OverLargestBid says that the amount would be more than any bid may be.
	OverLargestBid NoGuarantee = "too_large"
)

// Condition is something that must be so for a [KnockOut] bid to be sure to win.
type Condition string

const (
	// IfNoExcessDemand is for an [AuctioneerClock] whose last round's demand is hidden.
	IfNoExcessDemand Condition = "no_excess_demand"
	// IfJointCapsMet is for one whose demand is shown, as the totals do not show a broken joint cap.
	IfJointCapsMet Condition = "joint_caps_met"
	// IfNoExclusion is for an amount that relies on rivals' demand. An excluded rival's licences go unsold.
	IfNoExclusion Condition = "no_exclusion"
	// IfNoRivalFloor is for a bidder with no floor, since it is not shown those of others.
	IfNoRivalFloor Condition = "no_rival_floor"
)
