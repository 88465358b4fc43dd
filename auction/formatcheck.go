package auction

import (
	"cmp"
	"fmt"
)

// This file checks that a set-up has only what its [Format] can use.

// isClockFormat reports whether the auction plays rounds of the [ClockFormat]. The setting
// has no effect on an auction that only assigns blocks, so such a one may name any book.
func (s Setup) isClockFormat() bool {
	return s.kind() == WholeAuction && s.Rules.withBook(nil).Format == ClockFormat
}

// catalogue checks the products.
func (s Setup) catalogue() (*Catalogue, error) {
	if s.isClockFormat() {
		// No package is priced as a whole, so the weights matter only to checkBlocks.
		return newCatalogue(s.Products, EqualWeights, MaxClockProducts)
	}
	return NewCatalogue(s.Products, s.Rules.InForce().Weights)
}

func (s Setup) checkFormat(*Catalogue) error {
	rules := s.Rules.InForce()
	if s.Kind == SealedSet && rules.Format == ClockFormat {
		return invalid("rules.format", "the clock format has no sealed package bids: its rounds have demands")
	}
	if s.Kind == SingleAssignment || s.Kind == AssignmentStage {
		return nil
	}
	defaults := rules.defaults()
	for _, d := range declarations {
		if !(Setting{Format: d.only}).AppliesTo(rules.Format) && !d.same(&rules, &defaults) {
			return invalid("rules."+d.name, "it is a setting of the %s format, and this auction has the %s format",
				d.only, rules.Format)
		}
	}
	if rules.Format != ClockFormat {
		return nil
	}
	return cmp.Or(s.checkClockParts(), s.checkClockUnits(rules))
}

func (s Setup) checkClockParts() error {
	const lacks = "the clock format has no %s"
	if len(s.Floors) > 0 {
		return invalid("floors", lacks, "floors")
	}
	for i, limit := range s.Caps {
		if limit.Joint {
			return invalid(fmt.Sprintf("caps[%d].joint", i), lacks, "joint caps")
		}
	}
	room := int64(MaxMoney)
	for i, p := range s.Products {
		switch {
		case p.Shares != nil:
			return inProduct(i, invalid("shares", lacks, "shared products"))
		case p.Minimum > 1:
			return inProduct(i, invalid("minimum", lacks, "minimum quantities"))
		case p.PointsByQuantity != nil:
			return inProduct(i, invalid("points_by_quantity", lacks, "points by quantity"))
		case p.ReserveBid != nil:
			return inProduct(i, invalid("reserve_bid", lacks, "reserve bids: the opening price is the reserve"))
		}
		if room -= p.PointsOf(p.Supply); room < 0 {
			return inProduct(i, invalid("points", "it takes the points of the whole supply past the limit of %d", MaxMoney))
		}
	}
	return nil
}

// checkClockUnits makes sure that every price which the rules work out can be bid.
func (s Setup) checkClockUnits(rules Rules) error {
	check := func(place string, amount Money) error {
		if amount%rules.BidUnit != 0 {
			return invalid(place, "%d is not a multiple of rules.bid_unit, which is %d", amount, rules.BidUnit)
		}
		return nil
	}
	if err := check("rules.price_step", rules.PriceStep); err != nil {
		return err
	}
	for i, step := range *rules.PriceSteps {
		if err := check(fmt.Sprintf("rules.price_steps[%d].step", i), step.Step); err != nil {
			return err
		}
	}
	for i, p := range s.Products {
		if err := check("opening_price", p.OpeningPrice); err != nil {
			return inProduct(i, err)
		}
	}
	return nil
}
