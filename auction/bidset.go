package auction

import (
	"cmp"
	"fmt"
	"slices"
)

// BidSet is everything that decides an allocation stage or one assignment
// round. The order of its products, bidders and bids does not matter.
type BidSet struct {
	Stage Stage
	// Rules has the settings for ties and prices. The zero value is the defaults.
	Rules Rules
	// Weights, unless it is empty, stands in place of Rules.Weights.
	Weights  Weights
	Products []Product
	// Caps that are joint bind the winners of an allocation stage together. The
	// others are rules for single bids, which clearing does not look at.
	Caps []Cap
	// Floors are as in [Setup.Floors]. Each counts as a bid at its opening value,
	// with a random number of 0 unless Bids repeats it with another.
	Floors []Holding
	// FinalClock feeds [LostTieBreak] in an allocation stage. A bidder
	// that is not here has an empty final clock package.
	FinalClock []Holding
	// Bids may repeat a bidder's package: the highest amount counts, and of
	// equal ones the larger random number. In an assignment round they list
	// every option of every bidder.
	Bids []Bid
	// Unsold, in an assignment round, lists the places that the unsold blocks
	// may take. If there are any, one of them stays free in every solve.
	Unsold []Package
}

// Holding is a bidder's package.
type Holding struct {
	Bidder  string  `json:"bidder" doc:"The bidder's name."`
	Package Package `json:"package" doc:"From product id to quantity."`
}

// InForce returns the set's rules with every setting written out.
func (s BidSet) InForce() Rules {
	rules := s.Rules.forProducts(s.Products).InForce()
	rules.Weights = cmp.Or(s.Weights, rules.Weights)
	return rules
}

// AllBids returns the bids and the floors of a set that passes Validate.
func (s BidSet) AllBids() []Bid {
	bids := slices.Clone(s.Bids)
	for _, floor := range s.Floors {
		bids = append(bids, Bid{Bidder: floor.Bidder, Package: floor.Package, Amount: s.openingValue(floor.Package)})
	}
	return bids
}

func (s BidSet) openingValue(p Package) (value Money) {
	for _, product := range s.Products {
		value += product.OpeningPrice * Money(p.Quantity(product.ID))
	}
	return value
}

// IsFloor reports whether the package is one of the bidder's floors.
func (s BidSet) IsFloor(bidder string, p Package) bool {
	return slices.ContainsFunc(s.Floors, func(floor Holding) bool { return floor.Bidder == bidder && slices.Equal(floor.Package, p) })
}

// MeetsFloor reports whether the package contains one of the bidder's floors.
func (s BidSet) MeetsFloor(bidder string, p Package) bool {
	return slices.ContainsFunc(s.Floors, func(floor Holding) bool { return floor.Bidder == bidder && p.Contains(floor.Package) })
}

// Without returns the set that decides a bidder's Vickrey price, and whether
// the bidder has any bid. Its bids are removed from an allocation stage, and
// its floors stay. An assignment round must still place the bidder, so there
// its bids count as 0.
func (s BidSet) Without(bidder string) (rest BidSet, found bool) {
	rest = s
	rest.Bids = make([]Bid, 0, len(s.Bids))
	for _, bid := range s.Bids {
		if bid.Bidder == bidder {
			found, bid.Amount = true, 0
			if s.IsFloor(bidder, bid.Package) {
				bid.Amount = s.openingValue(bid.Package)
			} else if s.Stage == Allocation {
				continue
			}
		}
		rest.Bids = append(rest.Bids, bid)
	}
	return rest, found
}

// maxValue keeps every sum of winning bids and reserve bids inside Money.
const maxValue Money = 1 << 62

// Validate returns an [*InvalidError] for the first thing that makes no sense
// or is past a limit. Whether an assignment round has any feasible assignment
// takes a search, and is left to clearing.
func (s BidSet) Validate() error {
	if s.Stage != Allocation && s.Stage != Assignment {
		return &InvalidError{"stage", fmt.Sprintf("%q is neither %q nor %q", s.Stage, Allocation, Assignment)}
	}
	if err := s.Rules.Validate(); err != nil {
		return err
	}
	catalogue, err := NewCatalogue(s.Products, s.InForce().Weights)
	if err != nil {
		return err
	}
	if err := s.validateLimits(catalogue); err != nil {
		return err
	}
	if len(s.Unsold) > 0 && s.Stage != Assignment {
		return &InvalidError{"unsold", "only an assignment round has places for unsold blocks"}
	}
	for i, place := range s.Unsold {
		if err := catalogue.Check(place); err != nil {
			return &InvalidError{fmt.Sprintf("unsold[%d]", i), err.Error()}
		}
	}
	if err := s.validateFinalClock(catalogue); err != nil {
		return err
	}
	return s.validateBids(catalogue)
}

// validateLimits checks the parts that limit which bids can win together.
func (s BidSet) validateLimits(catalogue *Catalogue) error {
	switch {
	case s.Stage == Assignment && len(s.Caps)+len(s.Floors)+len(catalogue.sharing) > 0:
		return invalid("stage", "an assignment round has no caps, floors or shared products")
	case len(s.Caps) > MaxCaps || len(s.Floors) > MaxFloors:
		return invalid("caps", "there are %d caps and %d floors, and the limits are %d and %d", len(s.Caps), len(s.Floors), MaxCaps, MaxFloors)
	}
	for i, limit := range s.Caps {
		if err := catalogue.CheckCap(limit); err != nil {
			return within(fmt.Sprintf("caps[%d]", i), err)
		}
	}
	for i, floor := range s.Floors {
		if field, cause := s.checkBid(catalogue, Bid{Bidder: floor.Bidder, Package: floor.Package, Amount: MaxMoney}); cause != "" {
			return &InvalidError{fmt.Sprintf("floors[%d].%s", i, field), cause}
		}
	}
	return nil
}

func (s BidSet) validateFinalClock(catalogue *Catalogue) error {
	if len(s.FinalClock) > MaxBidders {
		return &InvalidError{"bidders", fmt.Sprintf("there are %d bidders, and the limit is %d", len(s.FinalClock), MaxBidders)}
	}
	seen := make(map[string]int, len(s.FinalClock))
	for i, h := range s.FinalClock {
		if err := CheckName(h.Bidder); err != nil {
			return &InvalidError{fmt.Sprintf("bidders[%d].id", i), err.Error()}
		}
		if first, twice := seen[h.Bidder]; twice {
			return &InvalidError{fmt.Sprintf("bidders[%d].id", i), fmt.Sprintf("%q is already the id of bidders[%d]", h.Bidder, first)}
		}
		seen[h.Bidder] = i
		if err := catalogue.Check(h.Package); err != nil {
			return &InvalidError{fmt.Sprintf("bidders[%d].final_clock_package", i), err.Error()}
		}
	}
	return nil
}

func (s BidSet) validateBids(catalogue *Catalogue) error {
	if len(s.Bids) > MaxBids {
		return &InvalidError{"bids", fmt.Sprintf("there are %d bids, and the limit is %d", len(s.Bids), MaxBids)}
	}
	highest := map[string]Money{}
	var total Money
	for i, bid := range s.Bids {
		field, cause := s.checkBid(catalogue, bid)
		if cause == "" {
			before := highest[bid.Bidder]
			highest[bid.Bidder] = max(before, bid.Amount)
			total += max(bid.Amount-before, 0)
			switch {
			case len(highest) > MaxBidders:
				field, cause = "bidder", fmt.Sprintf("there are more than %d bidders, which is the limit", MaxBidders)
			case total > maxValue:
				field, cause = "amount", fmt.Sprintf("the bidders' highest bids add up to more than %d, which is the limit", maxValue)
			}
		}
		if cause != "" {
			return &InvalidError{fmt.Sprintf("bids[%d].%s", i, field), cause}
		}
	}
	return nil
}

func (s BidSet) checkBid(catalogue *Catalogue, bid Bid) (field, cause string) {
	if err := CheckName(bid.Bidder); err != nil {
		return "bidder", err.Error()
	}
	// Nearly every package fits, and then its products are looked up only once.
	var opening Money
	misfit := catalogue.fits(bid.Package, func(product, quantity int) {
		opening += catalogue.products[product].OpeningPrice * Money(quantity)
	})
	if misfit != nil {
		if err := catalogue.Check(bid.Package); err != nil {
			return "package", err.Error()
		}
	}
	switch {
	case len(bid.Package) == 0:
		return "package", "the package is empty"
	case bid.Amount < 0 || bid.Amount > MaxMoney:
		return "amount", outOfRange(int64(bid.Amount), 0, int64(MaxMoney))
	case bid.Random < 0 || bid.Random > MaxRandom:
		return "random", outOfRange(bid.Random, 0, MaxRandom)
	case s.Stage == Allocation && bid.Amount < opening:
		return "amount", fmt.Sprintf("%d is under the package's opening value of %d", bid.Amount, opening)
	}
	if err := catalogue.CheckWeight(bid.Package); err != nil {
		return "package", err.Error()
	}
	// Every bid must be able to win on its own, or a floor could leave no allocation.
	if len(catalogue.sharing) > 0 && misfit != nil {
		return "package", misfit.Message
	}
	for _, limit := range s.Caps {
		if limit.Joint && limit.Binds(bid.Bidder) && limit.Held(bid.Package) > int64(limit.Most) {
			return "package", limit.overText(limit.Held(bid.Package))
		}
	}
	return "", ""
}
