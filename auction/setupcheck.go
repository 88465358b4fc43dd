package auction

import (
	"cmp"
	"fmt"
)

// Validate returns an [*InvalidError] for the first thing that makes no sense
// or is past a limit.
func (s Setup) Validate() error {
	s = s.WithDefaults()
	if err := CheckName(s.ID); err != nil {
		return &InvalidError{"id", err.Error()}
	}
	if s.Seed != "" && CheckName(s.Seed) != nil {
		return invalid("seed", "a seed is printable text of at most %d bytes", MaxNameBytes)
	}
	if err := cmp.Or(checkOneOf("kind", s.Kind, WholeAuction, SealedSet, SingleAssignment, AssignmentStage), checkText("title", s.Title), s.Rules.Validate(), s.checkKeys()); err != nil {
		return err
	}
	if err := s.checkGrid(); err != nil {
		return err
	}
	catalogue, err := s.catalogue()
	if err != nil {
		return err
	}
	// Each check relies on those before it.
	for _, check := range []func(*Catalogue) error{
		s.checkFormat, s.checkParts, s.checkBlocks, s.checkWinnerNames, s.checkBidders, s.checkCaps,
		s.checkFloors, s.checkWinners, s.checkLinks, s.checkRounds,
	} {
		if err := check(catalogue); err != nil {
			return err
		}
	}
	return nil
}

// checkParts refuses a part of the set-up that this kind of auction could only ignore.
func (s Setup) checkParts(*Catalogue) error {
	assignmentOnly := s.Kind == SingleAssignment || s.Kind == AssignmentStage
	switch {
	case s.Kind == AssignmentStage && len(s.Winners) == 0:
		return invalid("winners", "an assignment stage needs at least one winner")
	case s.Kind != AssignmentStage && len(s.Winners) > 0:
		return invalid("winners", "an auction of kind %q finds its own winners: only an assignment stage is given them", s.Kind)
	case assignmentOnly && !*s.Rules.InForce().AssignmentRounds:
		return invalid("rules.assignment_rounds", "it is false, and this auction has nothing but assignment")
	case assignmentOnly && len(s.Floors) > 0:
		return invalid("floors", "floors are bids of an allocation stage, and this auction has none")
	case s.Kind == SingleAssignment && len(s.Caps) > 0:
		return invalid("caps", "an assignment round has no caps")
	}
	for i, p := range s.Products {
		if s.Kind == SingleAssignment && (p.Shares != nil || p.Minimum > 1 || p.Unsold != "") {
			return invalid(fmt.Sprintf("products[%d]", i), "a single assignment round lists its options as bids, so its products have no shares, minimum or unsold")
		}
	}
	if s.AssignsBlocks() {
		return nil
	}
	for _, part := range []struct {
		place, what string
		length      int
	}{{"links", "links", len(s.Links)}, {"assignment_order", "an assignment order", len(s.AssignmentOrder)}, {"shared_rounds", "shared rounds", len(s.SharedRounds)}} {
		switch {
		case part.length == 0:
		case s.Kind == WholeAuction:
			return invalid(part.place, "rules.assignment_rounds is false, and only an auction with assignment rounds has %s", part.what)
		default:
			return invalid(part.place, "only a whole auction or an assignment stage has %s", part.what)
		}
	}
	return nil
}

func (s Setup) checkGrid() error {
	taken := map[[2]string]string{}
	for i, p := range s.Products {
		cell := [2]string{p.Area, p.Band}
		err := cmp.Or(checkText("area", p.Area), checkText("band", p.Band))
		switch other, twice := taken[cell]; {
		case err != nil || cell == [2]string{}:
		case p.Area == "":
			err = invalid("area", "product %.200q has a band and no area: give both or neither", p.ID)
		case p.Band == "":
			err = invalid("band", "product %.200q has an area and no band: give both or neither", p.ID)
		case twice:
			err = invalid("band", "product %.200q is already in band %q of area %q: each needs a cell of its own",
				other, p.Band, p.Area)
		}
		if err != nil {
			return inProduct(i, err)
		}
		taken[cell] = p.ID
	}
	return nil
}

func (s Setup) checkBlocks(*Catalogue) error {
	owner, assigns := map[string]string{}, s.AssignsBlocks()
	for i, p := range s.Products {
		switch {
		case p.OpeningPrice == 0 && s.Rules.Weights == OpeningWeights && (assigns || s.Kind == SingleAssignment):
			// Each assignment round weighs its prices by the opening prices of its blocks alone.
			return inProduct(i, cannotWeigh(p))
		case !assigns && len(p.Blocks) == 0:
			continue
		case assigns && p.Supply > MaxBlocks:
			return invalid(fmt.Sprintf("products[%d].supply", i), "%d is over the limit of %d blocks for a product that is assigned", p.Supply, MaxBlocks)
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

func (s Setup) checkCaps(catalogue *Catalogue) error {
	if len(s.Caps) > MaxCaps {
		return invalid("caps", "there are %d caps, and the limit is %d", len(s.Caps), MaxCaps)
	}
	bidders := s.bidderIndex()
	for i, c := range s.Caps {
		if err := cmp.Or(catalogue.CheckCap(c), checkNames("bidders", "bidder", c.Bidders, bidders, map[string]bool{})); err != nil {
			return within(fmt.Sprintf("caps[%d]", i), err)
		}
	}
	return nil
}

func (s Setup) bidderIndex() map[string]int {
	bidders := make(map[string]int, len(s.Bidders))
	for i, b := range s.Bidders {
		bidders[b.ID] = i
	}
	return bidders
}

func (s Setup) checkLinks(catalogue *Catalogue) error {
	taken := map[Link]int{}
	for i, link := range s.Links {
		place := fmt.Sprintf("links[%d].", i)
		from, fromFound := catalogue.Index(link.Product)
		to, toFound := catalogue.Index(link.NextTo)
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
		case string(link.End) == string(s.Products[to].Unsold):
			return invalid(place+"end", "the unsold blocks of product %q lie at its %s end, so a link cannot take it", link.NextTo, link.End)
		case twice:
			return invalid(place+"end", "links[%d] already takes the %s end of product %q", first, link.End, link.NextTo)
		}
		taken[end] = i
	}
	return nil
}

func (s Setup) checkRounds(catalogue *Catalogue) error {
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
		if blocks := supply * len(group); blocks > MaxCatalogue {
			return invalid(place, "the round would have %d blocks, and the limit is %d", blocks, MaxCatalogue)
		}
	}
	return checkNames("assignment_order", "product", s.AssignmentOrder, catalogue.index, map[string]bool{})
}
