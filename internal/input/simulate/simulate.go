// Package simulate generates whole auctions, played by robot bidders.
//
// A [Shape] says what is for sale and who takes part. Each bidder's values are drawn
// from the seed, and a [robot.Robot] bids them.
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
	"github.com/coreclock/coreclock/internal/robot"
	"github.com/coreclock/coreclock/projector"
	"github.com/coreclock/coreclock/protocol"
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
		return fmt.Errorf("%d bidders with %d bids each could make %d bids, and the limit is %d",
			o.Bidders, o.Bids, o.Bidders*o.Bids, maxAllBids)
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
	g, err := newGame(newMarket(s), o)
	if err == nil {
		err = g.send(ctx, auction.OpenAuction{Setup: g.file.Setup})
	}
	for err == nil && g.state.Status().Step == aggregate.Waiting {
		err = g.playRound(ctx)
	}
	if err != nil {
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
		if err := g.playRound(ctx); err != nil {
			return nil, err
		}
	}
}

// game is an auction under way, and the file of its accepted bids.
type game struct {
	// robots are in the order of the file's bidders.
	robots []*robot.Robot
	state  aggregate.State
	clock  []protocol.ClockRound
	file   *auctionfile.File
}

func newGame(m *market, o Options) (g *game, err error) {
	setup := m.setup(o.Seed)
	if o.Rules != nil {
		if setup.Rules, err = o.Rules(setup.Rules); err != nil {
			return nil, err
		}
	}
	rules := setup.Rules.InForce()
	if !*rules.AssignmentRounds {
		setup.Links = nil
	}
	opening := map[string]auction.Money{}
	for _, p := range setup.Products {
		opening[p.ID] = p.OpeningPrice
	}
	g = &game{file: &auctionfile.File{Setup: setup}}
	for i := range m.Bidders {
		// With a stream of its own, a bidder keeps its values when others join.
		random := rand.New(rand.NewPCG(o.Seed, uint64(i)))
		r := robot.New(setup, bidderName(i), m.drawValuation(i, random), robot.Options{
			ListLength: min(m.Bids, *rules.PackageLimit), Step: m.step, Random: func() *rand.Rand { return random },
		})
		g.robots = append(g.robots, r)
		g.file.Bidders = append(g.file.Bidders, auction.Bidder{ID: bidderName(i), Eligibility: r.PointsWanted(opening)})
	}
	return g, nil
}

// DryRunClock, DryRunDemands and DryRun make the game a [robot.Rules].
func (g *game) DryRunClock(_ context.Context, bid auction.ClockBid) (auction.ClockDryRun, error) {
	return g.state.DryRunClock(bid), nil
}

func (g *game) DryRunDemands(_ context.Context, bid auction.DemandBid) (auction.DemandDryRun, error) {
	return g.state.DryRunDemands(bid), nil
}

func (g *game) DryRun(ctx context.Context, list auction.SupplementaryBids) (auction.DryRun, error) {
	return g.state.DryRun(list), ctx.Err()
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
	id := strconv.FormatUint(g.state.Chain().Number, 10)
	decision, err := g.state.Decide(aggregate.Request{ID: id, Actor: actor, Command: command})
	if err != nil {
		return err
	}
	return g.state.Commit(decision)
}

// playRound opens the next round, has the bids made, and closes it.
func (g *game) playRound(ctx context.Context) error {
	round := g.state.Status().Round
	err := g.send(ctx, auction.OpenRound{RoundID: round})
	if err == nil {
		err = g.bid(ctx, round)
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

func (g *game) bid(ctx context.Context, round auction.RoundID) error {
	prices := projector.Status(&g.state, protocol.Party{Role: auction.AuctioneerRole}).Prices
	if round.Phase == auction.ClockPhase {
		g.clock = append(g.clock, protocol.ClockRound{Round: round.Number, Prices: prices})
		g.file.Clock = append(g.file.Clock, auctionfile.ClockRound{Prices: prices})
	}
	for i, r := range g.robots {
		position, _ := g.state.Position(g.file.Bidders[i].ID)
		bid, err := r.Bid(ctx, g, robot.View{Round: round, Position: position, Prices: prices, Clock: g.clock})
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
func (g *game) record(bid auction.Command) {
	f := g.file
	//exhaustive:ignore A robot sends nothing else.
	switch bid := bid.(type) {
	case auction.ClockBid:
		if round := &f.Clock[len(f.Clock)-1]; len(bid.Package) > 0 {
			round.Bids = append(round.Bids, auction.Holding{Bidder: bid.Bidder, Package: bid.Package})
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
