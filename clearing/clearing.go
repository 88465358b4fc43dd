// Package clearing turns bids into winners, Vickrey prices and core prices, as
// set out in Industry Canada's Mathematical Formulations for Winner and Price
// Determination for the 700 MHz auction. It needs no log and no server.
//
// The bids are first put in a canonical order and restated as a problem in
// which each bidder gets exactly one option (instance.go). An engine then
// answers one kind of question about it: which allocation is best, when some
// bidders' bids are lowered? With nothing lowered, that gives the winners. With
// one winner's bids removed, it gives that winner's Vickrey price. With each
// winner's bids lowered by its surplus, it finds a coalition that would outbid
// the current prices. Each such coalition adds a constraint, and the prices are
// solved again in exact fractions until none is left (pricing.go). What earlier
// searches found is tried first (changes.go). Where searches are long, the last search
// for a coalition also proves some of the Vickrey prices (vickrey.go).
//
// The final prices do not depend on the order in which coalitions are found. So a
// long search stops once it has some that block, and only the last one must run to
// its end. Where an allocation changes separate products, each change is a coalition
// of its own.
//
// Joint caps, floors and shared lots become further products and bidders of that
// problem (restrictions.go), and payment.go applies the settings for prices.
//
// The outcome is exact, and the same for any engine, thread count, machine and
// order of the bids.
package clearing

import (
	"context"
	"errors"
	"fmt"
	"runtime"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/clearing/internal/highs"
	"github.com/coreclock/coreclock/clearing/internal/native"
	"github.com/coreclock/coreclock/clearing/internal/wdp"
)

// Clear returns the outcome of a set of bids. Bids that make no sense, and an
// assignment round with no feasible assignment, give an [*auction.InvalidError].
// If the context ends first, the error is a [*StoppedError].
func Clear(ctx context.Context, set auction.BidSet, options Options) (auction.Outcome, error) {
	solved, err := Solve(ctx, set, options)
	return solved.Outcome, err
}

// Solved is an outcome, with what its searches have learnt. That makes [Solved.FindTie] quick,
// and takes as much memory as the solve did. It is not safe for concurrent use.
type Solved struct {
	Outcome auction.Outcome

	pricing *pricing
	threads int
}

// Solve is [Clear] for a caller that will ask about ties.
func Solve(ctx context.Context, set auction.BidSet, options Options) (Solved, error) {
	in, err := newInstance(set)
	if err != nil {
		return Solved{}, err
	}
	solve := price
	if options.Engine == Both {
		solve = priceTwice
	}
	p, err := solve(ctx, in, options)
	if err != nil {
		return Solved{}, err
	}
	return Solved{p.outcome, p, options.threads()}, nil
}

func priceTwice(ctx context.Context, in *instance, options Options) (*pricing, error) {
	var both []*pricing
	for _, options.Engine = range []Engine{Native, HiGHS} {
		p, err := price(ctx, in, options)
		if err != nil {
			return nil, err
		}
		both = append(both, p)
	}
	if a, b := both[0].outcome.Digest(), both[1].outcome.Digest(); a != b {
		return nil, fmt.Errorf("the engines disagree: %s gives digest %s, and %s gives %s", Native, a, HiGHS, b)
	}
	both[0].outcome.Evidence.Engine = string(Both)
	return both[0], nil
}

// Check reports what Clear would refuse, at little cost: it validates the set
// and, for an assignment round, looks for one feasible assignment.
func Check(ctx context.Context, set auction.BidSet) error {
	if set.Stage != auction.Assignment {
		return set.Validate()
	}
	in, err := newInstance(set)
	if err != nil {
		return err
	}
	return explain(native.New(in.problem, 1).Feasible(ctx), Progress{Step: FindingWinners})
}

func (o Options) threads() int {
	if o.Threads <= 0 {
		return runtime.GOMAXPROCS(0)
	}
	return min(o.Threads, 4*runtime.NumCPU())
}

func (o Options) newEngine(p *wdp.Problem) (wdp.Engine, error) {
	if o.peer != nil {
		return highs.NewPeer(p, o.threads(), o.peer.Solver, o.peer.Path, o.peer.Options)
	}
	if o.Engine == HiGHS {
		return highs.New(p, o.threads())
	}
	return native.New(p, o.threads()), new(Engine).UnmarshalText([]byte(o.Engine))
}

// explain turns an engine's error, which may be nil, into the package's own.
func explain(err error, at Progress) error {
	if stopped, ok := errors.AsType[*wdp.Stopped](err); ok {
		return &StoppedError{Progress: at, Gap: auction.Money(stopped.Gap), Err: stopped.Err}
	}
	if errors.Is(err, wdp.ErrInfeasible) {
		return &auction.InvalidError{Place: "bids", Cause: "there is no feasible assignment: " + err.Error()}
	}
	return err
}
