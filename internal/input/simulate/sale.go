package simulate

import (
	"cmp"
	"errors"
	"fmt"
	"math/big"
	"math/rand/v2"
	"slices"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/clearing"
	"github.com/coreclock/coreclock/internal/format/formats"
	"github.com/coreclock/coreclock/internal/robot"
)

// Limits on the options. maxAllBids leaves room under [auction.MaxBids] for the clock's bids.
const (
	maxBidders = 100
	maxBids    = 20_000
	maxAllBids = 200_000
	maxReserve = 10_000
)

// Options choose one auction of a shape.
type Options struct {
	Seed uint64
	// Bidders is their number, Bids the most that one supplementary list holds, and Reserve
	// the opening prices in percent of the shape's. Zero stands for the shape's own figure.
	Bidders, Bids, Reserve int
	// Sealed asks for the allocation stage alone, as a sealed set. Nothing is then solved.
	Sealed bool
	// Rules, if set, is given the shape's own rules, and returns those to play under.
	Rules func(auction.Rules) (auction.Rules, error)
	// Values, if set, returns each bidder's valuation, in place of those drawn from the seed.
	Values func(auction.Setup) ([]robot.Valuation, error)
	// Solver clears the stages of [Shape.Play], since the assignment bids depend on them.
	Solver clearing.Options
}

// Check reports an option that is out of range, as a zero is.
func (s Shape) Check(o Options) error {
	switch most := max(maxBidders, s.mostBidders); {
	case o.Bidders < 1 || o.Bidders > most:
		return fmt.Errorf("the number of bidders is from 1 to %d, not %d", most, o.Bidders)
	case o.Bids < 1 || o.Bids > maxBids:
		return fmt.Errorf("the number of bids for each bidder is from 1 to %d, not %d", maxBids, o.Bids)
	case o.Bidders*o.Bids > maxAllBids:
		return fmt.Errorf("%d bidders with %d bids each could make %d bids, and the limit is %d",
			o.Bidders, o.Bids, o.Bidders*o.Bids, maxAllBids)
	case o.Reserve < 1 || o.Reserve > maxReserve:
		return fmt.Errorf("the reserve is from 1 to %d percent of the opening prices, not %d", maxReserve, o.Reserve)
	}
	return nil
}

// Sale is a set-up and its bidders' values. It can be played once.
type Sale struct {
	Setup auction.Setup
	// Values are in the order of the bidders, and in the shape's own amounts.
	Values []robot.Valuation
	// Scale is what the shape's prices and values are multiplied by, to make them multiples of the bid unit.
	Scale auction.Money

	options Options
	// ownRules are the shape's, before the options changed them.
	ownRules auction.Rules
	// streams have each bidder's random numbers. With its own, a bidder keeps its values when others join.
	streams []*rand.Rand
	// step divides the robots' amounts, and variety is their [robot.Options.Variety].
	step    auction.Money
	variety int
	// invented says that the set-up is a built-in shape's, whose prices and eligibilities are ours to choose.
	invented bool
}

// Prepare draws the values under the shape's own prices and rules, and only then applies the
// options. So one seed gives the same values under any of them. An error is the options' fault.
func (s Shape) Prepare(o Options) (sale *Sale, err error) {
	o.Bidders, o.Bids, o.Reserve = cmp.Or(o.Bidders, s.Bidders), cmp.Or(o.Bids, s.Bids), cmp.Or(o.Reserve, 100)
	if err := s.Check(o); err != nil {
		return nil, err
	}
	sale = &Sale{options: o, Scale: 1}
	for i := range o.Bidders {
		sale.streams = append(sale.streams, rand.New(rand.NewPCG(o.Seed, uint64(i))))
	}
	s.Bidders, s.Bids = o.Bidders, o.Bids
	s.draw(s, sale)
	sale.Setup.ID, sale.ownRules = fmt.Sprintf("synthetic-%s-%d", s.Name, o.Seed), sale.Setup.Rules
	if err := sale.changeRules(); err != nil {
		return nil, err
	}
	if o.Sealed && formats.Of(sale.Setup).PostedPrices {
		return nil, errors.New("the clock format has no package bids to make a sealed set of")
	}
	sale.changePrices()
	if err := sale.Setup.Validate(); err != nil {
		return nil, fmt.Errorf("%s cannot be played with these options: %w", s.Name, err)
	}
	if o.Values != nil {
		if sale.Values, err = o.Values(sale.Setup); err != nil {
			return nil, err
		}
	}
	return sale, sale.checkTotal()
}

// checkTotal keeps every sum of values exact, also for a reader of JSON that uses doubles.
func (s *Sale) checkTotal() error {
	most := auction.MaxMoney / s.Scale
	room := most
	take := func(amount auction.Money) { room = max(room-amount, -1) }
	byValue := func(a, b robot.Bundle) int { return cmp.Compare(a.Value, b.Value) }
	for _, v := range s.Values {
		take(v.Bonus)
		for _, region := range v.Regions {
			take(region.Bonus)
		}
		for _, area := range v.Areas {
			take(slices.MaxFunc(area.Bundles, byValue).Value)
		}
	}
	if room < 0 {
		return fmt.Errorf("the bidders' highest values and their bonuses add up to more than the limit of %d", most)
	}
	return nil
}

func (s *Sale) changeRules() (err error) {
	setup := &s.Setup
	if s.options.Rules != nil {
		if setup.Rules, err = s.options.Rules(setup.Rules); err != nil {
			return err
		}
	}
	// No book says whether the products have blocks to assign, and robots bring no random numbers.
	setup.Rules.AssignmentRounds = cmp.Or(setup.Rules.AssignmentRounds, s.ownRules.AssignmentRounds)
	if setup.Rules.RandomGiven = false; !setup.AssignsBlocks() {
		setup.Links, setup.SharedRounds, setup.AssignmentOrder = nil, nil, nil
	}
	return nil
}

// changePrices applies the scale and the reserve. A changed reserve is rounded up to the price step.
func (s *Sale) changePrices() {
	rules := s.Setup.Rules.InForce()
	if s.invented && formats.Of(s.Setup).PostedPrices {
		common := new(big.Int).GCD(nil, nil, big.NewInt(int64(rules.BidUnit)), big.NewInt(int64(s.step)))
		s.Scale = rules.BidUnit / auction.Money(common.Int64())
	}
	s.Setup.Products = slices.Clone(s.Setup.Products)
	for i := range s.Setup.Products {
		p := &s.Setup.Products[i]
		if p.OpeningPrice = times(p.OpeningPrice, s.Scale); s.options.Reserve == 100 {
			continue
		}
		step := 100 * rules.PriceStep
		p.OpeningPrice = (times(p.OpeningPrice, auction.Money(s.options.Reserve)) + step - 1) / step * rules.PriceStep
		if p.ReserveBid != nil {
			p.ReserveBid = new(times(*p.ReserveBid, auction.Money(s.options.Reserve)) / 100)
		}
	}
}

// times stops short of an overflow, at an amount that the check of the set-up refuses.
func times(amount, factor auction.Money) auction.Money {
	const tooMuch = 200 * auction.MaxMoney
	if amount > tooMuch/factor {
		return tooMuch
	}
	return amount * factor
}

// scaledValues returns the values in the amounts of the set-up.
func (s *Sale) scaledValues() []robot.Valuation {
	if s.Scale == 1 {
		return s.Values
	}
	values := slices.Clone(s.Values)
	for i := range values {
		v := &values[i]
		v.Areas, v.Regions, v.Bonus = slices.Clone(v.Areas), slices.Clone(v.Regions), v.Bonus*s.Scale
		for r := range v.Regions {
			v.Regions[r].Bonus *= s.Scale
		}
		for a := range v.Areas {
			v.Areas[a].Bundles = slices.Clone(v.Areas[a].Bundles)
			for k := range v.Areas[a].Bundles {
				v.Areas[a].Bundles[k].Value *= s.Scale
			}
		}
	}
	return values
}
