package auction

import "fmt"

// Validate returns an [*InvalidError] for the first thing that makes no sense
// or is past a limit.
func (s Setup) Validate() error {
	s = s.WithDefaults()
	if err := CheckName(s.ID); err != nil {
		return &InvalidError{"id", err.Error()}
	}
	if s.Kind != WholeAuction && s.Kind != SealedSet && s.Kind != SingleAssignment {
		return invalid("kind", "%q is none of %q, %q and %q", s.Kind, WholeAuction, SealedSet, SingleAssignment)
	}
	if s.Seed != "" && CheckName(s.Seed) != nil {
		return invalid("seed", "a seed is printable text of at most %d bytes", MaxNameBytes)
	}
	catalogue, err := NewCatalogue(s.Products, s.Rules.Weights)
	if err != nil {
		return err
	}
	for _, check := range []func(*Catalogue) error{s.checkRules, s.checkBlocks, s.checkBidders, s.checkCaps, s.checkLinks, s.checkRounds} {
		if err := check(catalogue); err != nil {
			return err
		}
	}
	return nil
}

func invalid(place, format string, args ...any) error {
	return &InvalidError{place, fmt.Sprintf(format, args...)}
}

func checkRange(place string, n, least, most int64) error {
	if n < least || n > most {
		return &InvalidError{place, outOfRange(n, least, most)}
	}
	return nil
}

func (s Setup) checkRules(*Catalogue) error {
	for _, err := range []error{
		checkRange("rules.decimals", int64(s.Rules.Decimals), 0, MaxDecimals),
		checkRange("rules.price_step", int64(s.Rules.PriceStep), 1, int64(MaxMoney)),
		checkRange("rules.package_limit", int64(*s.Rules.PackageLimit), 0, MaxBids),
	} {
		if err != nil {
			return err
		}
	}
	if s.Rules.Increment < 0 || s.Rules.Increment > MaxPercent {
		return invalid("rules.increment", "%s is not a percentage from 0.01 to %s", s.Rules.Increment, MaxPercent)
	}
	return nil
}

func (s Setup) checkBlocks(*Catalogue) error {
	owner := map[string]string{}
	for i, p := range s.Products {
		switch {
		case s.Kind != WholeAuction && len(p.Blocks) == 0:
			continue
		case s.Kind == WholeAuction && p.Supply > MaxBlocks:
			return invalid(fmt.Sprintf("products[%d].supply", i), "%d is over the limit of %d blocks for a product of a whole auction", p.Supply, MaxBlocks)
		case len(p.Blocks) != p.Supply:
			return invalid(fmt.Sprintf("products[%d].blocks", i), "product %q names %d blocks for a supply of %d", p.ID, len(p.Blocks), p.Supply)
		}
		for k, block := range p.Blocks {
			err := CheckName(block)
			if other, twice := owner[block]; twice {
				err = fmt.Errorf("%q is already a block of product %q", block, other)
			}
			if err != nil {
				return &InvalidError{fmt.Sprintf("products[%d].blocks[%d]", i, k), err.Error()}
			}
			owner[block] = p.ID
		}
	}
	return nil
}

func (s Setup) checkBidders(catalogue *Catalogue) error {
	if s.Kind == WholeAuction && len(s.Bidders) == 0 {
		return invalid("bidders", "a whole auction needs at least one bidder")
	}
	if err := (BidSet{FinalClock: s.FinalClock()}).validateFinalClock(catalogue); err != nil {
		return err
	}
	for i, b := range s.Bidders {
		if err := checkRange(fmt.Sprintf("bidders[%d].eligibility", i), b.Eligibility, 0, int64(MaxMoney)); err != nil {
			return err
		}
		if s.Kind != SealedSet && len(b.FinalClockPackage) > 0 {
			return invalid(fmt.Sprintf("bidders[%d].final_clock_package", i), "only a sealed set is given final clock packages")
		}
	}
	return nil
}

// FinalClock lists the final clock packages that a sealed set was given.
func (s Setup) FinalClock() []Holding {
	holdings := make([]Holding, len(s.Bidders))
	for i, b := range s.Bidders {
		holdings[i] = Holding{b.ID, b.FinalClockPackage}
	}
	return holdings
}

// checkNames refuses a name that is unknown, or in seen, to which it adds them.
func checkNames(place, noun string, names []string, known map[string]int, seen map[string]bool) error {
	for i, name := range names {
		if _, found := known[name]; !found {
			return invalid(fmt.Sprintf("%s[%d]", place, i), "there is no %s %.200q", noun, name)
		}
		if seen[name] {
			return invalid(fmt.Sprintf("%s[%d]", place, i), "%s %q is named twice", noun, name)
		}
		seen[name] = true
	}
	return nil
}

func (s Setup) checkCaps(catalogue *Catalogue) error {
	if len(s.Caps) > MaxCaps {
		return invalid("caps", "there are %d caps, and the limit is %d", len(s.Caps), MaxCaps)
	}
	if len(s.Caps) > 0 && s.Kind == SingleAssignment {
		return invalid("caps", "an assignment round has no caps")
	}
	bidders := make(map[string]int, len(s.Bidders))
	for i, b := range s.Bidders {
		bidders[b.ID] = i
	}
	for i, c := range s.Caps {
		place := fmt.Sprintf("caps[%d].", i)
		if len(c.Products) == 0 {
			return invalid(place+"products", "a cap needs at least one product")
		}
		for _, err := range []error{
			checkNames(place+"products", "product", c.Products, catalogue.index, map[string]bool{}),
			checkRange(place+"most", int64(c.Most), 0, MaxSupply*MaxProducts),
			checkNames(place+"bidders", "bidder", c.Bidders, bidders, map[string]bool{}),
		} {
			if err != nil {
				return err
			}
		}
	}
	return nil
}

func (s Setup) checkLinks(catalogue *Catalogue) error {
	if len(s.Links) > 0 && s.Kind != WholeAuction {
		return invalid("links", "only a whole auction has links")
	}
	taken := map[Link]int{}
	for i, link := range s.Links {
		place := fmt.Sprintf("links[%d].", i)
		from, fromFound := catalogue.Index(link.Product)
		_, toFound := catalogue.Index(link.NextTo)
		end := Link{NextTo: link.NextTo, End: link.End}
		switch first, twice := taken[end]; {
		case !fromFound:
			return invalid(place+"product", "there is no product %.200q", link.Product)
		case s.Products[from].Supply != 1:
			return invalid(place+"product", "a link starts at a single licence, and product %q has a supply of %d", link.Product, s.Products[from].Supply)
		case !toFound:
			return invalid(place+"next_to", "there is no product %.200q", link.NextTo)
		case link.Product == link.NextTo:
			return invalid(place+"next_to", "product %q cannot lie next to itself", link.Product)
		case link.End != FirstEnd && link.End != LastEnd:
			return invalid(place+"end", "%.200q is neither %q nor %q", link.End, FirstEnd, LastEnd)
		case twice:
			return invalid(place+"end", "links[%d] already takes the %s end of product %q", first, link.End, link.NextTo)
		}
		taken[end] = i
	}
	return nil
}

func (s Setup) checkRounds(catalogue *Catalogue) error {
	if len(s.AssignmentOrder) > 0 && s.Kind != WholeAuction {
		return invalid("assignment_order", "only a whole auction has an assignment order")
	}
	if len(s.SharedRounds) > 0 && s.Kind != WholeAuction {
		return invalid("shared_rounds", "only a whole auction has shared rounds")
	}
	shared := map[string]bool{}
	for i, group := range s.SharedRounds {
		place := fmt.Sprintf("shared_rounds[%d]", i)
		if len(group) < 2 {
			return invalid(place, "it takes at least two products to share a round")
		}
		if err := checkNames(place, "product", group, catalogue.index, shared); err != nil {
			return err
		}
		supply := s.Products[catalogue.index[group[0]]].Supply
		for k, id := range group {
			if other := s.Products[catalogue.index[id]].Supply; other != supply {
				return invalid(fmt.Sprintf("%s[%d]", place, k), "product %q has %d blocks and %q has %d, so they cannot share a round", id, other, group[0], supply)
			}
		}
		if blocks := supply * len(group); blocks > MaxProducts {
			return invalid(place, "the round would have %d blocks, and the limit is %d", blocks, MaxProducts)
		}
	}
	return checkNames("assignment_order", "product", s.AssignmentOrder, catalogue.index, map[string]bool{})
}
