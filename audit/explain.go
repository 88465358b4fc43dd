package audit

import (
	"context"
	"fmt"
	"math/big"
	"slices"
	"strconv"

	"github.com/coreclock/coreclock/auction"
)

// This file looks for the setting or the rounding that the other system may have used.

// priceSettings are those that change what the winners pay, and not who they are.
var priceSettings = map[string]func(r *auction.Rules, value string){
	"payment":       func(r *auction.Rules, value string) { r.Payment = auction.Payment(value) },
	"lowered_to":    func(r *auction.Rules, value string) { r.LoweredTo = auction.LoweredTo(value) },
	"reference":     func(r *auction.Rules, value string) { r.Reference = auction.Reference(value) },
	"weights":       func(r *auction.Rules, value string) { r.Weights = auction.Weights(value) },
	"least_revenue": func(r *auction.Rules, value string) { r.LeastRevenue = new(value == "true") },
}

// explain takes a price for each published winner.
func (s *solve) explain(ctx context.Context, f *Findings, prices []auction.Money) (err error) {
	if f.Prices != nil {
		if f.ExplainedBy, err = s.tryPriceSettings(ctx, prices); err != nil {
			return err
		}
		f.Prices.Roundings = roundings(s.priced.Winners, prices, s.book.PriceUnit())
		for _, r := range f.Prices.Roundings {
			if r.Direction == up && s.set.Stage == auction.Allocation {
				f.ExplainedBy = append(f.ExplainedBy, fmt.Sprintf("price_unit=%d", r.Unit))
			}
		}
	}
	if err := s.tryReserveBids(ctx, f, prices); err != nil {
		return err
	}
	if f.Prices != nil && f.Prices.Finding == NotNearest && f.ExplainedBy == nil && f.Prices.Roundings == nil {
		f.Prices.FitsEquation16, err = s.review.fitsEquation16(ctx, prices)
	}
	return err
}

func (s *solve) tryPriceSettings(ctx context.Context, prices []auction.Money) (changes []string, err error) {
	for _, setting := range s.set.InForce().Settings() {
		change, values := priceSettings[setting.Name], setting.Values
		if values == nil {
			values = []string{"true", "false"}
		}
		for _, value := range values {
			if change == nil || value == setting.Value {
				continue
			}
			set := s.set
			set.Rules, set.Weights = s.set.InForce(), ""
			change(&set.Rules, value)
			if value == string(auction.OpeningWeights) && set.Validate() != nil {
				// Some package has no opening value to weigh by.
				continue
			}
			name := setting.Name + "=" + value
			outcome, err := s.review.reprice(ctx, name, set.Rules)
			if err != nil {
				return nil, err
			}
			if charges(outcome, prices) {
				changes = append(changes, name)
			}
		}
	}
	return changes, nil
}

// tryReserveBids takes a solve of its own, since reserve bids also decide who wins.
func (s *solve) tryReserveBids(ctx context.Context, f *Findings, prices []auction.Money) error {
	rules, other := s.set.InForce(), &solve{searcher: s.searcher, round: s.round, set: s.set}
	other.set.Rules, other.hasGivenRandom = rules, s.hasGivenRandom
	other.set.Rules.ReserveBids = new(!*rules.ReserveBids)
	matters := func(p auction.Product) bool { return rules.ReserveBid(p) != other.set.Rules.ReserveBid(p) }
	if s.set.Stage != auction.Allocation || !slices.ContainsFunc(s.set.Products, matters) {
		return nil
	}
	change := "reserve_bids=" + strconv.FormatBool(!*rules.ReserveBids)
	other.name = s.name + " under " + change
	if err := other.start(ctx); err != nil {
		return err
	}
	if _, err := other.judgeAllocation(ctx, f.Allocation.Published); err != nil {
		return err
	}
	if other.priced != nil && charges(*other.priced, prices) {
		f.ExplainedBy = append(f.ExplainedBy, change)
	}
	return nil
}

func charges(outcome auction.Outcome, prices []auction.Money) bool {
	pays := func(w auction.Winner, price auction.Money) bool { return w.Price == price }
	return slices.EqualFunc(outcome.Winners, prices, pays)
}

// The directions of a [RoundingRule].
const (
	up      = "up"
	nearest = "nearest"
	down    = "down"
)

// roundings tries the auction's own unit, and each power of ten up to the highest price.
func roundings(winners []auction.Winner, prices []auction.Money, ownUnit auction.Money) (found []RoundingRule) {
	units := []auction.Money{ownUnit}
	for unit := auction.Money(1); unit <= min(slices.Max(prices), auction.MaxMoney); unit *= 10 {
		if unit != ownUnit {
			units = append(units, unit)
		}
	}
	for _, unit := range units {
		for _, direction := range []string{up, nearest, down} {
			rule := RoundingRule{direction, unit}
			gives := func(w auction.Winner, price auction.Money) bool { return rule.of(w) == price }
			if slices.EqualFunc(winners, prices, gives) {
				found = append(found, rule)
			}
		}
	}
	return found
}

func (r RoundingRule) of(w auction.Winner) auction.Money {
	units := new(big.Rat).Quo(w.ExactPrice, exact(r.Unit))
	if r.Direction == nearest {
		units.Add(units, big.NewRat(1, 2))
	}
	whole := auction.Money(new(big.Int).Quo(units.Num(), units.Denom()).Int64())
	if r.Direction == up && !units.IsInt() {
		whole++
	}
	return min(whole*r.Unit, w.Bid)
}
