// Package audit judges the published result of an auction that another system ran.
// It lists every breach of the rules, says whether the winners and prices are right,
// and if not, by how much and why. docs/certificates.md defines each finding.
//
// The bids are first put to the rules one by one, without stopping at a breach
// (reconstruct.go). Each stage's published winners are then compared with the best
// (allocation.go), and their prices with those that the rules charge these same winners
// (prices.go, explain.go). Assignment rounds start from the published winners
// (assignment.go). published.go and totals.go work out what a published table leaves
// implicit, and figures.go compares the rest of it.
//
// The clock format has no solve before its assignment rounds. Its rounds are played (clock.go,
// play.go) and compared with the published ones (rounds.go), as are its winners (clockwinners.go).
// Bids that bring no random numbers are played in the order that fits best (orders.go).
//
// Every answer that takes a search comes from a searcher. [Run] has one that solves,
// and can write a proof of each answer (search.go). [Verify] has one that reads those
// proofs (proof.go), and so comes to the same report with no solver.
package audit

import (
	"bufio"
	"context"
	"fmt"
	"io"
	"math/big"
	"slices"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/clearing"
	"github.com/coreclock/coreclock/internal/input/auctionfile"
)

// Input is what an auditor has.
type Input struct {
	// Auction is the content of an auction file, as docs/files.md describes it.
	Auction []byte
	// Locate, if set, turns a place in that file, such as "bids[3]", into what the report
	// calls it. Without it the report gives the line, the column and the place.
	Locate func(place string) string
	// Winners are those that were published, in any order.
	Winners []Winner
	// Rounds are for the clock format, in any order. With Rounds, Winners is nil if they were not published.
	Rounds []Round
	// Value is the published value of the winning allocation, or nil.
	Value *auction.Money
	// Precision is the multiple to which the published amounts were rounded for show, such as
	// 1000 for a table in thousands. An amount that is less than that from the right one passes.
	Precision auction.Money
}

// Winner is what was published about one winner. A figure that is nil was not published.
type Winner struct {
	Bidder string
	// Package may be nil if the blocks show it, or if the right bidders have won.
	Package auction.Package
	// Price is the base price, or in a single assignment round the assignment price.
	Price, FinalPrice *auction.Money
	// Assignments has one entry for all of the winner's blocks, or one for each round.
	Assignments []Assignment

	Bid, VickreyPrice *auction.Money
	ExactPrice        *big.Rat
}

// Assignment is some of a winner's blocks, and what it paid for them on top of its
// base price. With no blocks, the price is for all of them.
type Assignment struct {
	Blocks []string
	Price  *auction.Money
}

// Round is what was published of one round of the clock format. What a map lacks was not published.
type Round struct {
	// Number counts from 1.
	Number int
	// Last says that it was published as the round that ended the clock.
	Last bool
	// These are by product. Demand is the total after the close.
	StartPrices, ClockPrices, PostedPrices map[string]auction.Money
	Demand, Supply, Points                 map[string]int64
	// These are by bidder: all of its posted demand, and the eligibility that this leaves it.
	Demands     map[string]auction.Package
	Eligibility map[string]int64
	// Precision is [Input.Precision] for the round's prices.
	Precision auction.Money
}

// hasResult reports whether anything was published that the round's play gives. Supply and points are the set-up's.
func (r Round) hasResult() bool {
	return len(r.StartPrices)+len(r.ClockPrices)+len(r.PostedPrices)+len(r.Demand)+len(r.Demands)+len(r.Eligibility) > 0
}

// Options tune an audit without changing its report.
type Options struct {
	// Solver gives the threads, and takes the progress. The engine is always the native one.
	Solver clearing.Options
	// Proof, if set, takes a proof for [Verify]. After an error, what was written is of no use.
	Proof io.Writer
}

// InputError says that the input makes no sense. A breach of the rules is no error.
type InputError struct{ Err error }

func (e *InputError) Error() string { return e.Err.Error() }

func (e *InputError) Unwrap() error { return e.Err }

func inputErrorf(format string, args ...any) error { return &InputError{fmt.Errorf(format, args...)} }

// Run audits an auction. The same input always gives the same report. If the context
// ends first, the error holds a [*clearing.StoppedError].
func Run(ctx context.Context, input Input, options Options) (*Report, error) {
	s := &solver{options: options.Solver, proof: options.Proof}
	if err := s.writeMagic(); err != nil {
		return nil, err
	}
	return run(ctx, input, s)
}

// Verify returns the report that [Run] gave when it wrote a proof, or else names the first
// claim that the proof leaves unproved. It does no search and uses no floating point.
// Only [Prices.FitsEquation16] is taken on trust. In the clock format, the proof checker processes
// the rounds of the report again. That no other order of tied changes fits better is found as [Run] finds it.
func Verify(ctx context.Context, input Input, proof io.Reader) (*Report, error) {
	r := &proofReader{bufio.NewReader(proof)}
	if err := r.readMagic(); err != nil {
		return nil, err
	}
	report, err := run(ctx, input, r)
	if err == nil {
		err = r.checkEnd()
	}
	if err != nil {
		return nil, err
	}
	return report, nil
}

// auditor fills in one report.
type auditor struct {
	*Report
	*reconstruction
	searcher searcher
	// winners are in byte order of bidder, as those of an outcome are.
	winners   []Winner
	value     *auction.Money
	precision auction.Money
}

func run(ctx context.Context, input Input, s searcher) (*Report, error) {
	file, err := auctionfile.Parse(auctionfile.Source{Name: "the auction file", Data: input.Auction})
	if err != nil {
		return nil, &InputError{err}
	}
	if input.Locate != nil {
		file.Locate = input.Locate
	}
	a := &auditor{searcher: s, value: input.Value, precision: max(input.Precision, 1)}
	if a.reconstruction, err = reconstruct(ctx, file.WithRandomGiven(ctx)); err != nil {
		return nil, err
	}
	a.Report = &Report{
		Auction: file.ID, Decimals: a.terms.Rules.Decimals, Settings: map[string]string{},
		Assumed: slices.Clone(file.Reading),
	}
	a.noteLimits()
	if err := a.takeWinners(input.Winners); err != nil {
		return nil, err
	}
	switch {
	case a.definition.PostedPrices:
		err = a.judgeClock(ctx, input.Rounds, input.Winners != nil || len(input.Rounds) == 0)
	case len(input.Rounds) > 0:
		err = inputErrorf("only an auction in the clock format has posted prices and demands to compare")
	default:
		err = a.judge(ctx)
	}
	if err != nil {
		return nil, err
	}
	for _, setting := range a.terms.Rules.Settings() {
		if setting.AppliesTo(a.terms.Rules.Format) {
			a.Settings[setting.Name] = setting.Value
		}
	}
	a.Breaches, a.Assumed = a.breaches, append(a.Assumed, a.notes...)
	a.Verdict = a.verdict()
	return a.Report, nil
}

// noteLimits notes what cannot be checked because of the settings, or of how the amounts were published.
func (a *auditor) noteLimits() {
	if a.definition.Has(auction.ClockPhase) && a.terms.Rules.Clock == auction.AuctioneerClock {
		a.noteUnchecked("Under these settings the auctioneer chooses the clock prices and when the clock ends. " +
			"So it was checked that no price fell, and not which prices rose or by how much.")
	}
	if a.precision > 1 {
		a.noteUnchecked("The published amounts are shown only to a multiple of %s, so no smaller fault can be seen.",
			a.money(a.precision))
	}
}

func (a *auditor) judge(ctx context.Context) error {
	round, solves := a.definition.SolvedRound()
	if !solves {
		return a.judgeGivenWinners(ctx)
	}
	lawful, err := a.startSolve(ctx, round, "the lawful bids", a.lawful)
	if err == nil {
		lawful.packagesAssumed, err = a.fillPackages(lawful.best.Winners)
	}
	if err == nil {
		a.Allocation, err = lawful.judgeAllocation(ctx, a.awards())
	}
	if err != nil {
		return err
	}
	asBid, asBidFindings, err := a.judgeAllocationAsBid(ctx, lawful)
	if err != nil {
		return err
	}
	// The assignment stage comes before the base prices, since a final price may stand for both.
	if a.Allocation.Finding != Impossible || asBid != nil && asBidFindings.Allocation.Finding != Impossible {
		err = a.judgeAssignment(ctx, lawful.priced)
	} else if a.terms.Setup.AssignsBlocks() {
		a.noteUnchecked("The assignment stage and its bids were not judged, " +
			"since the published winners are impossible.")
	}
	if err == nil {
		err = lawful.judgePrices(ctx, &a.Findings, a.basePrices())
	}
	if err != nil {
		return err
	}
	a.compareFigures(lawful)
	if asBid == nil {
		return nil
	}
	err = asBid.judgePrices(ctx, asBidFindings, a.basePrices())
	if err == nil && !asBidFindings.agreesWith(a.Findings) {
		a.AsBid = asBidFindings
	}
	return err
}

// judgeAllocationAsBid returns nothing if no bid was left out.
func (a *auditor) judgeAllocationAsBid(ctx context.Context, lawful *solve) (*solve, *Findings, error) {
	if a.asBid == nil {
		return nil, nil, nil
	}
	s, err := a.startSolve(ctx, lawful.round, "the bids as they were made", *a.asBid)
	if err != nil {
		return nil, nil, err
	}
	s.packagesAssumed = lawful.packagesAssumed
	allocation, err := s.judgeAllocation(ctx, a.awards())
	return s, &Findings{Allocation: allocation}, err
}

func (a *auditor) noteAssumed(format string, args ...any) {
	a.Assumed = append(a.Assumed, fmt.Sprintf(format, args...))
}

func (a *auditor) noteUnchecked(format string, args ...any) {
	a.NotChecked = append(a.NotChecked, fmt.Sprintf(format, args...))
}
