package audit

import (
	"context"
	"errors"
	"fmt"
	"math/big"
	"slices"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/clearing"
	"github.com/coreclock/coreclock/internal/bidbook"
)

// A stage judges what was published about one solve.
type stage struct {
	searcher searcher
	name     string
	round    auction.RoundID
	set      auction.BidSet
	book     bidbook.Book
	// hasGivenRandom reports whether a bid has the random number that the other system drew.
	hasGivenRandom func(auction.Bid) bool

	review review
	best   auction.Outcome
	// published has the published winners at the prices that the rules charge them.
	// It is nil unless they have been judged, and have the highest value.
	published *auction.Outcome
}

func (a *auditor) startStage(
	ctx context.Context, round auction.RoundID, name string, set auction.BidSet,
) (*stage, error) {
	s := &stage{searcher: a.searcher, name: name, round: round, set: set, hasGivenRandom: a.drawRandomNumbers(set)}
	err := s.start(ctx)
	if _, invalid := errors.AsType[*auction.InvalidError](err); invalid {
		return nil, inputErrorf("%s: %w", a.file.Where(""), err)
	}
	return s, err
}

func (s *stage) start(ctx context.Context) (err error) {
	if s.book, err = bidbook.New(s.set); err == nil {
		s.review, s.best, err = s.searcher.start(ctx, s.name, s.round, s.set)
	}
	return err
}

func (s *stage) judge(ctx context.Context, winners []Winner) (f Findings, err error) {
	holdings, prices := make([]auction.Holding, len(winners)), make([]*auction.Money, len(winners))
	for j, w := range winners {
		holdings[j], prices[j] = auction.Holding{Bidder: w.Bidder, Package: w.Package}, w.Price
	}
	if f.Allocation, err = s.judgeAllocation(ctx, holdings); err != nil {
		return f, err
	}
	return f, s.judgePrices(ctx, &f, prices)
}

// tieBreakNames are those of the setting, and of the order that follows it.
var tieBreakNames = map[clearing.TieBreak]string{
	clearing.FewestLostLicences: string(auction.LostTieBreak),
	clearing.MostPoints:         string(auction.PointsTieBreak),
	clearing.RandomNumbers:      string(auction.RandomTieBreak),
	clearing.CanonicalOrder:     "canonical",
}

// judgeAllocation takes the published winners in byte order.
func (s *stage) judgeAllocation(ctx context.Context, winners []auction.Holding) (*Allocation, error) {
	f := &Allocation{Published: make([]auction.Award, len(winners)), Best: &s.best}
	for j, w := range winners {
		amount, _ := s.book.Bid(w.Bidder, w.Package)
		f.Published[j] = auction.Award{Bidder: w.Bidder, Package: w.Package, Amount: amount}
	}
	switch value, faults := s.book.Allocation(f.Published); {
	case faults != nil:
		f.Finding = Impossible
		for _, fault := range faults {
			f.Causes = append(f.Causes, fault.Error())
		}
	case value > s.best.Value:
		return nil, fmt.Errorf("%s: the published winners are worth more than the best, which cannot be", s.name)
	case value < s.best.Value:
		f.Finding, f.By = Worse, exact(s.best.Value-value)
	case slices.EqualFunc(s.best.Winners, f.Published, isAward):
		f.Finding, s.published = Same, &s.best
	default:
		return f, s.judgeTie(ctx, f)
	}
	return f, nil
}

func (s *stage) judgeTie(ctx context.Context, f *Allocation) error {
	best := make([]auction.Award, len(s.best.Winners))
	for j, w := range s.best.Winners {
		best[j] = auction.Award{Bidder: w.Bidder, Package: w.Package, Amount: w.Bid}
	}
	rule, err := clearing.Separates(s.set, best, f.Published)
	if err != nil {
		return err
	}
	f.Finding, f.TieBreak = Tied, tieBreakNames[rule]
	f.CannotBeFaulted = rule == clearing.CanonicalOrder ||
		rule == clearing.RandomNumbers && (s.lacksRandom(best, f.Published) || s.lacksRandom(f.Published, best))
	outcome, err := s.review.choose(ctx, f.Published)
	s.published = &outcome
	return err
}

// lacksRandom reports whether a bid that only the first allocation accepts has no given random number.
func (s *stage) lacksRandom(first, second []auction.Award) bool {
	return slices.ContainsFunc(first, func(a auction.Award) bool {
		isShared := slices.ContainsFunc(second, func(b auction.Award) bool {
			return a.Bidder == b.Bidder && slices.Equal(a.Package, b.Package)
		})
		return !isShared && !s.hasGivenRandom(auction.Bid{Bidder: a.Bidder, Package: a.Package, Amount: a.Amount})
	})
}

func isAward(w auction.Winner, a auction.Award) bool {
	return w.Bidder == a.Bidder && slices.Equal(w.Package, a.Package)
}

func exact(amount auction.Money) *big.Rat { return new(big.Rat).SetInt64(int64(amount)) }
