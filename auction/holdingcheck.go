package auction

import (
	"fmt"
	"slices"
)

// This file checks the packages that a set-up itself gives to bidders: its
// floors, and the winners of an assignment stage.

func (s Setup) checkFloors(catalogue *Catalogue) error {
	if len(s.Floors) > MaxFloors {
		return invalid("floors", "there are %d floors, and the limit is %d", len(s.Floors), MaxFloors)
	}
	check := s.holdingChecker(catalogue)
	seen := map[string]int{}
	for i, floor := range s.Floors {
		place, key := fmt.Sprintf("floors[%d]", i), string(fields(nil).text(floor.Bidder).lots(floor.Package))
		if err := check(floor); err != nil {
			return within(place, err)
		}
		if first, twice := seen[key]; twice {
			return invalid(place, "it repeats floors[%d]", first)
		}
		seen[key] = i
	}
	return nil
}

// holdingChecker returns a check that a bidder exists, and could win a package.
func (s Setup) holdingChecker(catalogue *Catalogue) func(Holding) error {
	rules, bidders := newPackageRules(s, catalogue), s.bidderIndex()
	return func(h Holding) error {
		if err := CheckName(h.Bidder); err != nil {
			return &InvalidError{"bidder", err.Error()}
		}
		// A sealed set need not list its bidders.
		if _, listed := bidders[h.Bidder]; !listed && s.Kind != SealedSet {
			return invalid("bidder", "there is no bidder %q", h.Bidder)
		}
		if len(h.Package) == 0 {
			return invalid("package", "the package is empty")
		}
		if refusal := rules.Check(h.Bidder, h.Package); refusal != nil {
			return invalid("package", "%q cannot hold this package: %s", h.Bidder, refusal.Message)
		}
		return nil
	}
}

// checkWinnerNames comes before the check of the bidders, which may have been
// copied from the winners, so that an error names the place that was written.
func (s Setup) checkWinnerNames(*Catalogue) error {
	if len(s.Winners) > MaxBidders {
		return invalid("winners", "there are %d winners, and the limit is %d", len(s.Winners), MaxBidders)
	}
	seen := make(map[string]int, len(s.Winners))
	for i, w := range s.Winners {
		place := fmt.Sprintf("winners[%d].bidder", i)
		if err := CheckName(w.Bidder); err != nil {
			return &InvalidError{place, err.Error()}
		}
		if first, twice := seen[w.Bidder]; twice {
			return invalid(place, "%q is already winners[%d]: give each winner one package", w.Bidder, first)
		}
		seen[w.Bidder] = i
	}
	return nil
}

// checkWinners refuses winners that no allocation stage of this set-up could have.
func (s Setup) checkWinners(catalogue *Catalogue) error {
	if len(s.Winners) == 0 {
		return nil
	}
	check, room := s.holdingChecker(catalogue), MaxMoney
	won := make([]Holding, len(s.Winners))
	for i, w := range s.Winners {
		won[i] = Holding{w.Bidder, w.Package}
		err := check(won[i])
		switch {
		case err != nil:
		case w.Price < 0:
			err = invalid("price", "%d is negative", w.Price)
		case w.Price > room:
			err = invalid("price", "it takes the winners' prices past the limit of %d", MaxMoney)
		}
		if err != nil {
			return within(fmt.Sprintf("winners[%d]", i), err)
		}
		room -= w.Price
	}
	for i, limit := range s.Caps {
		if !limit.Joint {
			continue
		}
		if held := limit.heldTogether(won); held > int64(limit.Most) {
			return invalid("winners", "together they hold %d under the joint cap caps[%d], which allows %d", held, i, limit.Most)
		}
	}
	demand := newPackageRules(s, catalogue).Demand(won)
	i := slices.Index(demand.Excess, true)
	if i < 0 {
		return nil
	}
	p, sold := s.Products[i], demand.Licences[i]
	if sold > p.Supply {
		return invalid("winners", "together they hold %d of product %q, whose supply is %d", sold, p.ID, p.Supply)
	}
	return invalid("winners", "together they hold %d of product %q, which with the licences that are set aside is over its supply of %d", sold, p.ID, p.Supply)
}
