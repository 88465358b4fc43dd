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
	"github.com/coreclock/coreclock/internal/output/summary"
)

// A solve is one set of bids whose published outcome is judged: the allocation stage, or an assignment round.
type solve struct {
	searcher searcher
	name     string
	round    auction.RoundID
	set      auction.BidSet
	book     bidbook.Book
	// hasGivenRandom reports whether a bid has the random number that the other system drew.
	hasGivenRandom func(auction.Bid) bool

	review review
	best   auction.Outcome
	// priced has the published winners at the prices that the rules charge them.
	// It is nil unless they have been judged, and have the highest value.
	priced *auction.Outcome
	// packagesAssumed says that some packages were not published, and were taken from best.
	packagesAssumed bool
	// isTied keeps the answer of [solve.tieMayExplain], which takes a solve.
	isTied *bool
	// precision is [Input.Precision], and at least 1.
	precision auction.Money
}

func (a *auditor) startSolve(
	ctx context.Context, round auction.RoundID, name string, set auction.BidSet,
) (*solve, error) {
	s := &solve{searcher: a.searcher, name: name, round: round, set: set, precision: a.precision}
	s.hasGivenRandom = a.drawRandomNumbers(set)
	err := s.start(ctx)
	if _, invalid := errors.AsType[*auction.InvalidError](err); invalid {
		return nil, inputErrorf("%s: %w", a.file.Where(""), err)
	}
	return s, err
}

func (s *solve) start(ctx context.Context) (err error) {
	if s.book, err = bidbook.New(s.set); err == nil {
		s.review, s.best, err = s.searcher.start(ctx, s.name, s.round, s.set)
	}
	return err
}

// tieMayExplain reports whether packages were assumed where another allocation is as good.
// It solves once more, with tie-breaks that prefer any bid to a winning one.
func (s *solve) tieMayExplain(ctx context.Context) (bool, error) {
	if !s.packagesAssumed {
		return false, nil
	}
	if s.isTied != nil {
		return *s.isTied, nil
	}
	set := s.set
	set.Products, set.Bids, set.Rules = slices.Clone(set.Products), slices.Clone(set.Bids), set.InForce()
	set.Rules.Ties, set.Rules.Payment = &auction.TieBreaks{auction.RandomTieBreak}, auction.BidPayment
	for i := range set.Products {
		set.Products[i].Points, set.Products[i].PointsByQuantity = 1, nil
	}
	for i, bid := range set.Bids {
		set.Bids[i].Random = 1
		if bidbook.Wins(s.best, bid.Bidder, bid.Package) {
			set.Bids[i].Random = 0
		}
	}
	_, other, err := s.searcher.start(ctx, s.name+" with other tie-breaks", s.round, set)
	if err != nil {
		return false, err
	}
	s.isTied = new(!slices.EqualFunc(other.Winners, awardsOf(s.best.Winners), isAward))
	return *s.isTied, nil
}

func awardsOf(winners []auction.Winner) []auction.Award {
	awards := make([]auction.Award, len(winners))
	for j, w := range winners {
		awards[j] = auction.Award{Bidder: w.Bidder, Package: w.Package, Amount: w.Bid}
	}
	return awards
}

// judgeAllocation takes the published winners in byte order, and looks their amounts up.
func (s *solve) judgeAllocation(ctx context.Context, winners []auction.Award) (*Allocation, error) {
	f := &Allocation{Published: make([]auction.Award, len(winners)), Best: &s.best, PackagesAssumed: s.packagesAssumed}
	for j, w := range winners {
		w.Amount, _ = s.book.Bid(w.Bidder, w.Package)
		f.Published[j] = w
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
		f.Finding, s.priced = Same, &s.best
	default:
		return f, s.judgeTie(ctx, f)
	}
	return f, nil
}

func (s *solve) judgeTie(ctx context.Context, f *Allocation) error {
	best := awardsOf(s.best.Winners)
	rule, err := clearing.TieBreakBetween(s.set, best, f.Published)
	if err != nil {
		return err
	}
	f.Finding, f.TieBreak = Tied, summary.TieBreakKey(rule)
	f.CannotBeFaulted = rule == clearing.CanonicalOrder ||
		rule == clearing.RandomNumbers && (s.lacksRandom(best, f.Published) || s.lacksRandom(f.Published, best))
	outcome, err := s.review.choose(ctx, f.Published)
	s.priced = &outcome
	return err
}

// lacksRandom reports whether a bid that only the first allocation accepts has no given random number.
func (s *solve) lacksRandom(first, second []auction.Award) bool {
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
