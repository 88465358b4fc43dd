package audit

import (
	"context"
	"errors"
	"fmt"
	"math/big"
	"slices"

	"github.com/coreclock/coreclock/auction"
)

// judgePrices adds to the findings on an allocation. It takes a price, or nil, for each published winner.
func (s *solve) judgePrices(ctx context.Context, f *Findings, published []*auction.Money) (err error) {
	var prices []auction.Money
	for _, price := range published {
		if price != nil {
			prices = append(prices, *price)
		}
	}
	isWhole := len(prices) == len(published)
	if s.priced != nil && (isWhole || len(prices) > 0) {
		f.Prices = &Prices{Winners: make([]PricedWinner, len(published))}
		for j, w := range s.priced.Winners {
			f.Prices.Winners[j] = PricedWinner{w, s.book.LeastPrice(w.Package), published[j]}
		}
		err = s.judgePublished(ctx, f.Prices, prices)
	}
	isWrong := f.Allocation != nil && f.Allocation.Finding == Worse ||
		f.Prices != nil && f.Prices.Finding != Same && !f.Prices.TieMayExplain
	if err != nil || !isWhole || !isWrong {
		return err
	}
	return s.explain(ctx, f, prices)
}

// judgePublished takes the prices that were published, which may be fewer than the winners.
func (s *solve) judgePublished(ctx context.Context, f *Prices, prices []auction.Money) (err error) {
	if f.Finding = s.compare(f.Winners); f.Finding == Same || f.Finding == Rounding {
		return nil
	}
	switch f.TieMayExplain, err = s.tieMayExplain(ctx); {
	case f.TieMayExplain:
		f.Finding = Differs
	case err == nil && f.Finding == Differs && len(prices) == len(f.Winners) && s.chargesCore():
		return s.judgeCore(ctx, f, prices)
	}
	return err
}

// looksLike reports whether a published amount could be the right one, rounded for show.
func looksLike(published, right, precision auction.Money) bool {
	return max(published-right, right-published) < precision
}

func (s *solve) chargesCore() bool { return s.set.InForce().Payment == auction.CorePayment }

// compare returns the findings that take no search, and otherwise Differs.
func (s *solve) compare(winners []PricedWinner) Finding {
	all := func(holds func(w PricedWinner, price auction.Money) bool) bool {
		return !slices.ContainsFunc(winners, func(w PricedWinner) bool {
			return w.PublishedPrice != nil && !holds(w, *w.PublishedPrice)
		})
	}
	isNear := func(w PricedWinner, price auction.Money) bool {
		distance := new(big.Rat).Sub(exact(price), w.ExactPrice)
		return distance.Abs(distance).Cmp(exact(s.book.PriceUnit())) < 0
	}
	isInRange := func(w PricedWinner, price auction.Money) bool { return w.OpeningValue <= price && price <= w.Bid }
	switch {
	case all(func(w PricedWinner, price auction.Money) bool { return looksLike(price, w.Price, s.precision) }):
		return Same
	case all(isNear):
		return Rounding
	case s.chargesCore() && !all(isInRange):
		return OutOfRange
	}
	return Differs
}

// judgeCore takes prices that are all in range.
func (s *solve) judgeCore(ctx context.Context, f *Prices, prices []auction.Money) error {
	coalition, err := s.review.mostBlocking(ctx, prices, func(coalition []auction.Award) (auction.Money, error) {
		by, _, err := s.shortfall(coalition, prices)
		return by, err
	})
	if err != nil {
		return err
	}
	by, payers, err := s.shortfall(coalition, prices)
	if err != nil {
		return err
	}
	excess := new(big.Rat)
	for j, w := range f.Winners {
		excess.Add(excess, exact(prices[j])).Sub(excess, w.ExactPrice)
	}
	switch mostRounding := new(big.Rat).Mul(exact(s.book.PriceUnit()), big.NewRat(int64(len(prices)), 1)); {
	case by > 0:
		f.Finding, f.By, f.Coalition, f.Payers = Blocked, exact(by), coalition, payers
	case excess.Cmp(mostRounding) >= 0:
		f.Finding, f.By = TooHigh, excess
	default:
		f.Finding = NotNearest
	}
	return nil
}

// shortfall returns the winners outside a coalition, and how much more they would have to pay
// to match its offer. That is 0 for no coalition.
func (s *solve) shortfall(
	coalition []auction.Award, prices []auction.Money,
) (by auction.Money, payers []string, err error) {
	if len(coalition) == 0 {
		return 0, nil, nil
	}
	charged := auction.Outcome{Value: s.priced.Value, Winners: slices.Clone(s.priced.Winners)}
	for j := range charged.Winners {
		charged.Winners[j].Price = prices[j]
	}
	by, outside, faults := s.book.Constraint(charged, coalition)
	if faults != nil {
		return 0, nil, fmt.Errorf("the blocking coalition cannot be: %w", errors.Join(faults...))
	}
	for _, w := range outside {
		by, payers = by-w.Price, append(payers, w.Bidder)
	}
	return max(by, 0), payers, nil
}
