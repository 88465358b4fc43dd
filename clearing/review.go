package clearing

import (
	"context"
	"errors"
	"io"
	"slices"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/clearing/internal/native"
	"github.com/coreclock/coreclock/clearing/internal/wdp"
)

// A Review answers an auditor's questions about one set of bids, whose winners and
// prices were chosen elsewhere. Each answer starts from what the earlier ones found,
// and so costs a part of one [Clear]. Package audit turns the answers into findings.
//
// A method that takes a writer also writes the proof of its answer, in the format of
// docs/proofs.md, unless the writer is nil. A Review always uses the native engine,
// and is not safe for concurrent use.
type Review struct {
	options Options
	// last is the latest pricing under the set's own rules.
	last *pricing
}

// NewReview is [Clear], or with a writer [Prove], for a caller that has further questions.
func NewReview(
	ctx context.Context, proof io.Writer, set auction.BidSet, options Options,
) (*Review, auction.Outcome, error) {
	in, err := newInstance(set)
	if err != nil {
		return nil, auction.Outcome{}, err
	}
	options.Engine, options.StopAfter = Native, ""
	p, err := price(ctx, in, options)
	if err == nil && proof != nil {
		err = p.prove(ctx, proof, fromWinners)
	}
	if err != nil {
		return nil, auction.Outcome{}, err
	}
	return &Review{options, p}, p.outcome, nil
}

// Choose prices another allocation of the highest value, as if it had won the
// tie-breaks. Later questions are about these winners.
func (r *Review) Choose(ctx context.Context, proof io.Writer, winners []auction.Award) (auction.Outcome, error) {
	p := &pricing{instance: r.last.instance, engine: r.last.engine, report: r.options.Progress}
	var err error
	if p.allocation, err = p.allocationOfAwards(winners); err != nil {
		return auction.Outcome{}, err
	}
	if p.recordWinners(); p.outcome.Value != r.last.outcome.Value {
		return auction.Outcome{}, errors.New("the winners' bids do not have the highest value")
	}
	if err := p.findVickreyPrices(ctx); err != nil {
		return auction.Outcome{}, explain(err, p.progress)
	}
	if err := r.finish(ctx, proof, p, fromVickreyPrices); err != nil {
		return auction.Outcome{}, err
	}
	r.last = p
	return p.outcome, nil
}

// Reprice returns the winners' prices under other settings for prices. ReserveBids
// must be the set's, and the tie-breaks count for nothing.
func (r *Review) Reprice(ctx context.Context, proof io.Writer, rules auction.Rules) (auction.Outcome, error) {
	p, err := r.restart(rules)
	if err == nil {
		err = r.finish(ctx, proof, p, fromCore)
	}
	if err != nil {
		return auction.Outcome{}, err
	}
	r.last.changes = p.changes
	return p.outcome, nil
}

// restart returns the last pricing as it stood once the Vickrey prices were known,
// with the coalitions that it has found since, and under the given settings.
func (r *Review) restart(rules auction.Rules) (*pricing, error) {
	last := r.last
	in := *last.instance
	in.set.Rules, in.set.Weights = rules, ""
	in.rules = in.set.InForce()
	p := &pricing{
		instance: &in, engine: last.engine, report: r.options.Progress,
		allocation: last.allocation, changes: last.changes,
	}
	if err := rules.Validate(); err != nil {
		return nil, err
	}
	if *in.rules.ReserveBids != *last.rules.ReserveBids {
		return nil, errors.New("reserve_bids also decides who wins, so it needs a review of its own")
	}
	if in.rules.Weights == auction.OpeningWeights && last.rules.Weights != auction.OpeningWeights {
		// Only these weights need every package to have an opening value.
		if err := in.set.Validate(); err != nil {
			return nil, err
		}
	}
	if in.rules.LoweredTo != last.rules.LoweredTo && in.allocating() {
		// The options' least values change, and their order does not.
		var err error
		if p.instance, err = newInstance(in.set); err != nil {
			return nil, err
		}
		p.engine = native.New(p.problem, r.options.threads())
	}
	p.recordWinners()
	for j, w := range last.outcome.Winners {
		p.setVickreyPrice(j, w.VickreyPrice)
	}
	return p, nil
}

func (r *Review) finish(ctx context.Context, proof io.Writer, p *pricing, start proofStart) error {
	if err := p.findPrices(ctx); err != nil || proof == nil {
		return explain(err, p.progress)
	}
	return p.prove(ctx, proof, start)
}

// MostBlocking returns the bids of the coalition that blocks some prices by the most,
// or nil if the prices are in the core. There is a price for each winner, in order,
// from its opening value to its bid. Of coalitions that block by as much, it
// returns the one that keeps the most winning bids, and is the same on every run.
func (r *Review) MostBlocking(ctx context.Context, proof io.Writer, prices []auction.Money) ([]auction.Award, error) {
	p := r.last
	surpluses, err := p.surplusesAt(prices)
	if err != nil {
		return nil, err
	}
	p.begin(CorePrices, 1)
	// Which of several best allocations Highest returns depends on timing, and that of Winners does not.
	best := p.allocation
	engine := p.engine.(*native.Engine)
	better, err := engine.Better(ctx, p.allocation, surpluses)
	if err == nil && len(better) > 0 {
		best, err = native.New(p.lowered(surpluses), r.options.threads()).Winners(ctx)
	}
	if err == nil {
		err = p.checkAnswer(best, surpluses)
	}
	if err == nil && proof != nil {
		err = proveHighest(ctx, proof, engine, best, surpluses)
	}
	if err != nil || len(better) == 0 {
		return nil, explain(err, p.progress)
	}
	return p.coalitionOf(best, surpluses, p.allocation).awards, nil
}

func (p *pricing) surplusesAt(prices []auction.Money) (wdp.Discounts, error) {
	if len(prices) != len(p.winners) {
		return nil, errors.New("there is not one price for each winner")
	}
	surpluses := make(wdp.Discounts, len(p.problem.Bidders))
	for j, w := range p.outcome.Winners {
		if prices[j] < p.openingValue(w.Package) || prices[j] > w.Bid {
			return nil, errors.New("a price is not from its winner's opening value to its bid")
		}
		surpluses[p.winners[j]] = ratio(w.Bid - prices[j])
	}
	return surpluses, nil
}

// lowered returns the problem with whole discounts taken off its values. Its one
// tie-break prefers the winning options.
func (p *pricing) lowered(discounts wdp.Discounts) *wdp.Problem {
	problem := &wdp.Problem{Supply: p.problem.Supply, Sellers: p.problem.Sellers, Ties: []wdp.TieBreak{wdp.MostKept}}
	reduced := p.problem.Reduce(discounts)
	for g, options := range p.problem.Bidders {
		lowered := make([]wdp.Option, len(options))
		for k, option := range options {
			lowered[k] = wdp.Option{Lots: option.Lots, Value: reduced.RoundedUp(g, k)}
			if k == p.allocation[g] && len(option.Lots) > 0 {
				lowered[k].Kept = 1
			}
		}
		problem.Bidders = append(problem.Bidders, lowered)
	}
	return problem
}

func proveHighest(ctx context.Context, w io.Writer, engine *native.Engine, best wdp.Allocation, d wdp.Discounts) error {
	var preface proofText
	preface.numbers(best...)
	claim := engine.ClaimHighest(best, d)
	claim.Preface = preface
	return engine.Prove(ctx, w, claim)
}

// TieBreakBetween returns the first tie-break that tells two feasible allocations of a set
// apart, or [NoTie] if they are the same. It does no search.
func TieBreakBetween(set auction.BidSet, a, b []auction.Award) (TieBreak, error) {
	in, err := newInstance(set)
	if err != nil {
		return NoTie, err
	}
	first, errFirst := in.allocationOfAwards(a)
	second, errSecond := in.allocationOfAwards(b)
	if err := errors.Join(errFirst, errSecond); err != nil || slices.Equal(first, second) {
		return NoTie, err
	}
	for _, tieBreak := range in.tieBreaks() {
		if in.problem.Lead(measures[tieBreak], first, second).Sign() != 0 {
			return deciders[tieBreak], nil
		}
	}
	return CanonicalOrder, nil
}

func (in *instance) allocationOfAwards(awards []auction.Award) (wdp.Allocation, error) {
	winners := make([]auction.Winner, len(awards))
	for i, award := range awards {
		winners[i] = auction.Winner{Bidder: award.Bidder, Package: award.Package}
	}
	return in.allocationOf(winners)
}
