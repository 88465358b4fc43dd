// Package highs finds best allocations with the HiGHS executable. It is the
// second opinion on the native engine, so it shares no search code with it.
//
// Each question becomes one binary program (program.go), with a variable per bid, a
// row per bidder and a row per product. Joint caps, floors and shared lots add
// further rows, as docs/proofs.md describes. The program is written to a private
// directory, the executable is run on it, and its solution file is read back
// (solver.go, dialect.go).
//
// # The solves
//
//  1. HiGHS maximises the value, and a second solve looks for another allocation
//     of that value.
//  2. If there is one, each tie-break is solved in turn with the earlier optima
//     held fixed, and then the canonical order (ties.go).
//  3. Each Vickrey price and each search for a blocking coalition is a further
//     solve, which starts from the best allocation known. Vickrey solves run side
//     by side.
//
// # Exact answers
//
// HiGHS computes in doubles, with tolerances. These measures keep its answers
// exact (precision.go):
//
//   - The default gap stops short of the optimum. So both gaps are 0, and no status
//     but optimal is accepted.
//   - An objective may have more digits than HiGHS can resolve, as with fractional
//     prices or random numbers. It is scaled to integers in lowest terms. Past 38
//     bits it is rounded up, and if that leaves any doubt, further solves settle the
//     remaining digits.
//   - A row that holds an earlier optimum is met only within tolerance. So it is
//     split into rows of 12-bit digits, joined by integer carries.
//   - An answer may be feasible only within tolerance, or be worse than a known one.
//     So every answer is checked in integers, and one that fails is asked for again
//     with at most 18 bits at a time.
//
// That no better allocation exists is the one claim that rests on HiGHS alone. The
// environment can therefore only set options that leave that claim intact (find.go).
//
// The benchmark runs other general solvers through the same code: see [NewPeer].
package highs

import (
	"context"
	"errors"
	"fmt"
	"math/big"
	"runtime"

	"golang.org/x/sync/errgroup"

	"github.com/coreclock/coreclock/clearing/internal/wdp"
)

type engine struct {
	problem *wdp.Problem
	solver  *solver
	threads int
	// answers are kept as starting solutions for later questions.
	answers []wdp.Allocation
}

// New returns an engine for the problem that runs on at most the given number
// of threads, or on all if it is 0. It fails if HiGHS is not installed.
func New(problem *wdp.Problem, threads int) (wdp.Engine, error) {
	solver, err := findHiGHS()
	if err != nil {
		return nil, err
	}
	return solver.engine(problem, threads), nil
}

// NewPeer is [New] for a benchmark. It runs the executable at the path as the
// named solver, and ignores the environment. The options are passed on
// unchecked, so the caller must compare the answers with another engine's.
func NewPeer(problem *wdp.Problem, threads int, name, path, options string) (wdp.Engine, error) {
	solver, err := newSolver(name, path, options)
	if err != nil {
		return nil, err
	}
	return solver.engine(problem, threads), nil
}

func (s *solver) engine(problem *wdp.Problem, threads int) *engine {
	if threads <= 0 {
		threads = runtime.GOMAXPROCS(0)
	}
	return &engine{problem: problem, solver: s, threads: threads}
}

func (e *engine) Winners(ctx context.Context) (wdp.Allocation, error) {
	p := newProgram(e.problem, e.solver, e.threads, func(int, wdp.Option) bool { return true })
	value, err := p.maximise(ctx, p.score(func(_ int, o wdp.Option) *big.Int { return big.NewInt(o.Value) }))
	if err != nil {
		return nil, asStopped(err, func(gap *big.Int) *big.Int { return gap })
	}
	if err := p.breakTies(ctx, value); err != nil {
		// The best value is known by now.
		return nil, asStopped(err, func(*big.Int) *big.Int { return new(big.Int) })
	}
	return p.allocation()
}

func (e *engine) Highest(ctx context.Context, start wdp.Allocation, discounts ...wdp.Discounts) ([]wdp.Allocation, error) {
	best := make([]wdp.Allocation, len(discounts))
	group, ctx := errgroup.WithContext(ctx)
	group.SetLimit(e.threads)
	for i, d := range discounts {
		group.Go(func() (err error) {
			best[i], err = e.highest(ctx, e.bestKnown(start, d), d, max(1, e.threads/len(discounts)))
			return err
		})
	}
	if err := group.Wait(); err != nil {
		return nil, err
	}
	e.answers = append(e.answers, best...)
	return best, nil
}

func (e *engine) bestKnown(best wdp.Allocation, d wdp.Discounts) wdp.Allocation {
	most := e.problem.Reduced(best, d)
	for _, answer := range e.answers {
		if reduced := e.problem.Reduced(answer, d); reduced.Cmp(most) > 0 {
			best, most = answer, reduced
		}
	}
	return best
}

func (e *engine) highest(ctx context.Context, start wdp.Allocation, discounts wdp.Discounts, threads int) (wdp.Allocation, error) {
	// Reduced values are made whole by the discounts' common denominator.
	denominator := big.NewInt(1)
	for _, d := range discounts {
		if d != nil {
			common := new(big.Int).GCD(nil, nil, denominator, d.Denom())
			denominator.Mul(denominator, common.Quo(d.Denom(), common))
		}
	}
	scaled := make([]big.Int, len(discounts))
	for bidder, d := range discounts {
		if d != nil {
			scaled[bidder].Quo(denominator, d.Denom()).Mul(&scaled[bidder], d.Num())
		}
	}
	reduced := func(bidder int, o wdp.Option) *big.Int {
		if d := discounts[bidder]; o.AtLeast(d) {
			return new(big.Int).Mul(big.NewInt(o.LeastUnder(d)), denominator)
		}
		value := big.NewInt(o.Value)
		return value.Mul(value, denominator).Sub(value, &scaled[bidder])
	}

	p := newProgram(e.problem, e.solver, threads, func(bidder int, o wdp.Option) bool { return reduced(bidder, o).Sign() > 0 })
	p.startFrom(start)
	if _, err := p.maximise(ctx, p.score(reduced)); err != nil {
		return nil, asStopped(err, func(gap *big.Int) *big.Int { return ceilDiv(gap, denominator) })
	}
	return p.allocation()
}

// interruption says that the context ended.
type interruption struct {
	// gap is in the units of the objective, and nil if no bound is known.
	gap   *big.Int
	cause error
}

func (i *interruption) Error() string { return fmt.Sprintf("HiGHS was stopped: %v", i.cause) }

// asStopped turns an interruption into the error that engines return.
func asStopped(err error, inMoney func(gap *big.Int) *big.Int) error {
	stop, interrupted := errors.AsType[*interruption](err)
	if !interrupted {
		return err
	}
	stopped := &wdp.Stopped{Gap: -1, Err: stop.cause}
	if stop.gap != nil {
		stopped.Gap = inMoney(stop.gap).Int64()
	}
	return stopped
}
