// Package simulate generates whole auctions, played by robot bidders.
//
// A [Shape] says what is for sale and who takes part. Each bidder draws its values
// from the seed. In the clock it bids for its most profitable package, and in the
// supplementary round it bids its values, as far as the limits allow.
//
// Every bid is sent through the aggregate, so a generated auction obeys the rules
// by construction. Only integer arithmetic is used, so the same options give the
// same auction on every machine.
package simulate

import (
	"cmp"
	"context"
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"

	"github.com/coreclock/coreclock/aggregate"
	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/clearing"
	"github.com/coreclock/coreclock/internal/input/auctionfile"
)

// Limits on the options. maxAllBids leaves room under [auction.MaxBids] for the clock's bids.
const (
	maxBidders = 100
	maxBids    = 20_000
	maxAllBids = 200_000
)

// Options choose one auction of a shape.
type Options struct {
	Seed uint64
	// Bidders is their number, and Bids the most that one supplementary list
	// holds. Zero stands for the shape's own figure.
	Bidders, Bids int
	// Sealed asks for the allocation stage alone, as a sealed set. Nothing is then solved.
	Sealed bool
	// Rules, if set, is given the shape's own rules, and returns those to play under.
	Rules func(auction.Rules) (auction.Rules, error)
	// Solver clears the stages that the assignment bids depend on.
	Solver clearing.Options
}

// Check reports a number of bidders or bids that is out of range.
func (o Options) Check() error {
	switch {
	case o.Bidders < 1 || o.Bidders > maxBidders:
		return fmt.Errorf("the number of bidders is from 1 to %d, not %d", maxBidders, o.Bidders)
	case o.Bids < 1 || o.Bids > maxBids:
		return fmt.Errorf("the number of bids for each bidder is from 1 to %d, not %d", maxBids, o.Bids)
	case o.Bidders*o.Bids > maxAllBids:
		return fmt.Errorf("%d bidders with %d bids each could make %d bids, and the limit is %d", o.Bidders, o.Bids, o.Bidders*o.Bids, maxAllBids)
	}
	return nil
}

// Play simulates an auction of the shape, and returns its file.
func (s Shape) Play(ctx context.Context, o Options) (*auctionfile.File, error) {
	o.Bidders, o.Bids = cmp.Or(o.Bidders, s.Bidders), cmp.Or(o.Bids, s.Bids)
	if err := o.Check(); err != nil {
		return nil, err
	}
	s.Bidders, s.Bids = o.Bidders, o.Bids
	g := newGame(s, o.Seed)
	if o.Rules != nil {
		rules, err := o.Rules(g.file.Rules)
		if err != nil {
			return nil, err
		}
		if g.file.Rules = rules; !*rules.InForce().AssignmentRounds {
			g.file.Links = nil
		}
		g.Bids = min(g.Bids, max(*rules.InForce().PackageLimit, 1))
	}
	if err := g.playClock(ctx); err != nil {
		return nil, err
	}
	if err := g.playRound(ctx, g.supplementaryBids); err != nil {
		return nil, err
	}
	if o.Sealed {
		return g.sealedSet(), nil
	}
	for {
		if err := g.solve(ctx, o.Solver); err != nil {
			return nil, err
		}
		if g.state.Status().Step == aggregate.Finished {
			return g.file, nil
		}
		if err := g.playRound(ctx, g.assignmentBids); err != nil {
			return nil, err
		}
	}
}

// game is an auction under way, and the file of its accepted bids.
type game struct {
	*market
	bidders []*bidder
	state   aggregate.State
	file    *auctionfile.File
}

func newGame(shape Shape, seed uint64) *game {
	g := &game{market: newMarket(shape)}
	setup := auction.Setup{
		ID:       fmt.Sprintf("synthetic-%s-%d", shape.Name, seed),
		Products: g.products,
		Rules: auction.Rules{
			Increment: auction.Percent(shape.rise) * auction.OnePercent, PriceStep: shape.step, PackageLimit: new(shape.Bids),
		},
	}
	var incumbents []string
	for i := range shape.Bidders {
		// With a stream of its own, a bidder keeps its values when others join.
		b := newBidder(g.market, i, rand.New(rand.NewPCG(seed, uint64(i))))
		g.bidders = append(g.bidders, b)
		setup.Bidders = append(setup.Bidders, auction.Bidder{ID: b.name, Eligibility: b.initial})
		if i < shape.incumbents {
			incumbents = append(incumbents, b.name)
		}
	}
	for a := range g.areas {
		for _, limit := range shape.caps {
			c := auction.Cap{Most: limit.most}
			for _, category := range limit.categories {
				c.Products = append(c.Products, g.products[g.product(a, category)].ID)
			}
			if limit.incumbentsOnly {
				c.Bidders = incumbents
			}
			setup.Caps = append(setup.Caps, c)
		}
		if shape.linked {
			from, to := g.products[g.product(a, shape.complements[0])], g.products[g.product(a, shape.complements[1])]
			setup.Links = append(setup.Links, auction.Link{Product: from.ID, NextTo: to.ID, End: auction.FirstEnd})
		}
	}
	g.file = &auctionfile.File{Setup: setup}
	return g
}

// send has the aggregate decide a command, and applies its event.
func (g *game) send(ctx context.Context, command auction.Command) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	actor := auction.Actor{Role: auction.SystemRole}
	if _, solved := command.(auction.RecordResult); solved {
		actor.Role = auction.SolverRole
	}
	decision, err := g.state.Decide(aggregate.Request{ID: strconv.FormatUint(g.state.Chain().Number, 10), Actor: actor, Command: command})
	if err != nil {
		return err
	}
	return g.state.Commit(decision)
}

// playClock opens the auction, and plays rounds until the clock ends.
func (g *game) playClock(ctx context.Context) error {
	err := g.send(ctx, auction.OpenAuction{Setup: g.file.Setup})
	for err == nil && g.state.Status().Round.Phase == auction.ClockPhase {
		err = g.playRound(ctx, g.clockBids)
	}
	return err
}

// playRound opens the next round, has the bids made, and closes it.
func (g *game) playRound(ctx context.Context, bid func(context.Context, auction.RoundID) error) error {
	round := g.state.Status().Round
	err := g.send(ctx, auction.OpenRound{RoundID: round})
	if err == nil {
		err = bid(ctx, round)
	}
	if err == nil {
		// An auctioneer that runs the clock ends it as the automatic one would.
		demand, inClock := g.state.OpenDemand()
		final := inClock && g.state.Rules().Clock == auction.AuctioneerClock && !slices.Contains(demand.Excess, true)
		err = g.send(ctx, auction.CloseRound{RoundID: round, Final: final})
	}
	if err != nil {
		return fmt.Errorf("simulating %s: %w", round, err)
	}
	return nil
}

func (g *game) solve(ctx context.Context, options clearing.Options) error {
	solve, _ := g.state.Pending()
	set, _ := g.state.BidSet(solve.RoundID)
	outcome, err := clearing.Clear(ctx, set, options)
	if err != nil {
		return fmt.Errorf("solving %s: %w", solve.RoundID, err)
	}
	return g.send(ctx, auction.RecordResult{Solve: solve, Outcome: outcome})
}

// sealedSet has the whole auction's id, and so its random numbers and its base prices.
func (g *game) sealedSet() *auctionfile.File {
	set, _ := g.state.BidSet(g.state.Status().Round)
	file := &auctionfile.File{Setup: auction.Setup{ID: g.file.ID, Kind: auction.SealedSet}, Bids: set.Bids}
	// The settings of the rounds no longer apply, and a clock bid need not be a multiple of the unit.
	file.Rules = set.Rules
	file.Rules.Increment, file.Rules.PriceStep, file.Rules.PackageLimit, file.Rules.BidUnit = 0, 0, nil, 0
	if file.Rules.Weights == auction.OpeningWeights {
		file.Rules.Weights = ""
	}
	for _, p := range set.Products {
		p.Blocks = nil
		file.Products = append(file.Products, p)
	}
	for _, h := range set.FinalClock {
		file.Bidders = append(file.Bidders, auction.Bidder{ID: h.Bidder, FinalClockPackage: h.Package})
	}
	return file
}
