// Package simulate generates whole auctions, played by robot bidders.
//
// A [Shape] says what is for sale and who takes part. Each bidder's values are drawn
// from the seed or given, and a [robot.Robot] bids them. A [Sale] is a shape with its values and
// rules, and a [Game] is a sale that has been played, which gives a file or [Figures].
//
// Every bid is sent through the aggregate, so a generated auction obeys the rules
// by construction. Only integer arithmetic is used, so the same options give the
// same auction on every machine.
package simulate

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"

	"github.com/coreclock/coreclock/aggregate"
	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/clearing"
	"github.com/coreclock/coreclock/internal/input/auctionfile"
	"github.com/coreclock/coreclock/internal/robot"
	"github.com/coreclock/coreclock/projector"
	"github.com/coreclock/coreclock/protocol"
)

// Play simulates a whole auction of the shape, and returns its file.
func (s Shape) Play(ctx context.Context, o Options) (*auctionfile.File, error) {
	sale, err := s.Prepare(o)
	if err != nil {
		return nil, err
	}
	g, err := sale.Play(ctx, o.Solver)
	if err != nil {
		return nil, err
	}
	return g.File(ctx)
}

// Game is an auction under way, and the file of its accepted bids.
type Game struct {
	options Options
	solver  clearing.Options
	// values are in the order of the file's bidders.
	values []robot.Valuation
	robots map[string]*robot.Robot
	state  aggregate.State
	clock  []protocol.ClockRound
	file   *auctionfile.File
}

// Play plays the sale until its winners are known, or for a sealed set until all bids are in.
func (s *Sale) Play(ctx context.Context, solver clearing.Options) (*Game, error) {
	g := s.newGame()
	return g, g.play(ctx, solver)
}

func (g *Game) play(ctx context.Context, solver clearing.Options) error {
	g.solver = solver
	err := g.send(ctx, auction.OpenAuction{Setup: g.file.Setup})
	for err == nil && g.state.Status().Step == aggregate.Waiting {
		if _, won := g.state.Allocation(); won {
			break
		}
		err = g.playRound(ctx)
	}
	if err == nil && !g.options.Sealed {
		err = g.solve(ctx)
	}
	return err
}

// File plays the assignment rounds, and returns the auction's file.
func (g *Game) File(ctx context.Context) (*auctionfile.File, error) {
	if g.options.Sealed {
		return g.sealedSet(), nil
	}
	for g.state.Status().Step != aggregate.Finished {
		if err := g.playRound(ctx); err != nil {
			return nil, err
		}
		if err := g.solve(ctx); err != nil {
			return nil, err
		}
	}
	return g.file, nil
}

func (s *Sale) newGame() *Game {
	g := &Game{
		options: s.options, values: s.scaledValues(), robots: map[string]*robot.Robot{},
		file: &auctionfile.File{Setup: s.Setup},
	}
	opening := map[string]auction.Money{}
	for _, p := range s.Setup.Products {
		opening[p.ID] = p.OpeningPrice
	}
	g.file.Bidders = slices.Clone(g.file.Bidders)
	for i, b := range s.Setup.Bidders {
		g.robots[b.ID] = robot.New(s.Setup, b.ID, g.values[i], robot.Options{
			ListLength: min(s.options.Bids, *s.Setup.Rules.InForce().PackageLimit), Step: s.step * s.Scale,
			Variety: s.variety, Random: func() *rand.Rand { return s.streams[i] },
		})
		if s.invented {
			g.file.Bidders[i].Eligibility = g.robots[b.ID].PointsWanted(opening)
		}
	}
	return g
}

// dryRuns is the [robot.Rules] of a game.
type dryRuns struct{ state *aggregate.State }

func (d dryRuns) DryRunClock(_ context.Context, bid auction.ClockBid) (auction.ClockDryRun, error) {
	return d.state.DryRunClock(bid), nil
}

func (d dryRuns) DryRunDemands(_ context.Context, bid auction.DemandBid) (auction.DemandDryRun, error) {
	return d.state.DryRunDemands(bid), nil
}

func (d dryRuns) DryRun(ctx context.Context, list auction.SupplementaryBids) (auction.DryRun, error) {
	return d.state.DryRun(list), ctx.Err()
}

// send has the aggregate decide a command, and applies its event.
func (g *Game) send(ctx context.Context, command auction.Command) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	actor := auction.Actor{Role: auction.SystemRole}
	if _, solved := command.(auction.RecordResult); solved {
		actor.Role = auction.SolverRole
	}
	id := strconv.FormatUint(g.state.Chain().Number, 10)
	decision, err := g.state.Decide(aggregate.Request{ID: id, Actor: actor, Command: command})
	if err != nil {
		return err
	}
	return g.state.Commit(decision)
}

// playRound opens the next round, has the bids made, and closes it.
func (g *Game) playRound(ctx context.Context) error {
	round := g.state.Status().Round
	err := g.send(ctx, auction.OpenRound{RoundID: round})
	if err == nil {
		err = g.bid(ctx, round)
	}
	if err == nil {
		// An auctioneer that runs the clock ends it as the automatic one would.
		final := round.Phase == auction.ClockPhase && g.state.Rules().Clock == auction.AuctioneerClock
		if final {
			demand, _ := g.state.OpenDemand()
			final = !slices.Contains(demand.Excess, true)
		}
		err = g.send(ctx, auction.CloseRound{RoundID: round, Final: final})
	}
	if err != nil {
		return fmt.Errorf("simulating %s: %w", round, err)
	}
	return nil
}

func (g *Game) bid(ctx context.Context, round auction.RoundID) error {
	status := projector.Status(&g.state, protocol.Party{Role: auction.AuctioneerRole})
	prices := status.Prices
	if round.Phase == auction.ClockPhase {
		g.clock = append(g.clock, protocol.ClockRound{Round: round.Number, Prices: prices})
		g.file.Clock = append(g.file.Clock, auctionfile.ClockRound{Prices: prices})
	}
	view := robot.View{Round: round, Prices: prices, StartPrices: status.StartPrices, Clock: g.clock}
	for _, b := range g.file.Bidders {
		view.Position, _ = g.state.Position(b.ID)
		bid, err := g.robots[b.ID].Bid(ctx, dryRuns{&g.state}, view)
		if err == nil && bid != nil {
			err = g.send(ctx, bid)
		}
		if err != nil {
			return err
		}
		g.record(bid)
	}
	return nil
}

// record adds a bid to the file, which leaves out a bid for nothing and one for a lone option.
func (g *Game) record(bid auction.Command) {
	f := g.file
	//exhaustive:ignore A robot sends nothing else.
	switch bid := bid.(type) {
	case auction.ClockBid:
		if round := &f.Clock[len(f.Clock)-1]; len(bid.Package) > 0 {
			round.Bids = append(round.Bids, auction.Holding{Bidder: bid.Bidder, Package: bid.Package})
		}
	case auction.DemandBid:
		round := &f.Clock[len(f.Clock)-1]
		for _, row := range bid.Demands {
			round.Demands = append(round.Demands, auctionfile.Demand{Bidder: bid.Bidder, DemandRow: row})
		}
	case auction.SupplementaryBids:
		for _, b := range bid.Bids {
			row := auction.Bid{Bidder: bid.Bidder, Package: b.Package, Amount: b.Amount}
			f.Supplementary = append(f.Supplementary, row)
		}
	case auction.AssignmentBids:
		if len(bid.Bids) == 1 {
			return
		}
		if n := len(f.Assignment); n == 0 || f.Assignment[n-1].Product != bid.Product {
			f.Assignment = append(f.Assignment, auctionfile.AssignmentRound{Product: bid.Product})
		}
		round := &f.Assignment[len(f.Assignment)-1]
		for _, b := range bid.Bids {
			row := auctionfile.AssignmentBid{Bidder: bid.Bidder, Blocks: b.Blocks, Amount: b.Amount}
			round.Bids = append(round.Bids, row)
		}
	}
}

// solve clears the round that has just closed, if it needs that.
func (g *Game) solve(ctx context.Context) error {
	solve, pending := g.state.Pending()
	if !pending {
		return nil
	}
	set, _ := g.state.BidSet(solve.RoundID)
	outcome, err := clearing.Clear(ctx, set, g.solver)
	if err != nil {
		return fmt.Errorf("solving %s: %w", solve.RoundID, err)
	}
	return g.send(ctx, auction.RecordResult{Solve: solve, Outcome: outcome})
}

// sealedSet has the whole auction's id, and so its random numbers and its base prices.
func (g *Game) sealedSet() *auctionfile.File {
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
