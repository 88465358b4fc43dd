package mock

import (
	"cmp"
	"context"
	"slices"
	"sync"

	"github.com/coreclock/coreclock/aggregate"
	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/clearing"
	"github.com/coreclock/coreclock/internal/format/formats"
	"github.com/coreclock/coreclock/internal/input/simulate"
	"github.com/coreclock/coreclock/internal/present"
	"github.com/coreclock/coreclock/internal/store/eventlog"
)

// missesTried is how many of a loser's bids are solved for, to find the one that came nearest to winning.
const missesTried = 5

// scorer returns a function that says how each bidder did, for use once the result is published. It reads
// the log, since nothing of a mock auction is secret by then. An auction that starts at its winners has no scores.
func (g *Game) scorer(ctx context.Context, log *eventlog.Log) func() ([]present.Score, error) {
	if !formats.Of(g.setup).Has(auction.ClockPhase) {
		return func() ([]present.Score, error) { return nil, nil }
	}
	simulated := sync.OnceValues(func() ([]auction.Winner, error) { return simulate.Winners(ctx, g.setup, g.robots) })
	// The simulation is over long before the people are. Its result is kept for the scores.
	go func() { _, _ = simulated() }()
	return sync.OnceValues(func() (scores []present.Score, err error) {
		var state aggregate.State
		if _, err := log.Read(ctx, g.setup.ID, eventlog.Head{}, state.Apply); err != nil {
			return nil, err
		}
		robots, err := simulated()
		if err != nil {
			return nil, err
		}
		outcome, _ := state.Allocation()
		for _, b := range g.setup.Bidders {
			s := present.Score{
				Bidder: b.ID, Player: g.isPlayer(b.ID),
				Got: g.takings(b.ID, outcome.Winners), Robot: g.takings(b.ID, robots),
			}
			if s.Player && len(s.Got.Package) == 0 {
				if s.Loss, err = g.loss(ctx, &state, b.ID); err != nil {
					return nil, err
				}
			}
			scores = append(scores, s)
		}
		return scores, nil
	})
}

func (g *Game) takings(bidder string, winners []auction.Winner) present.Takings {
	for _, w := range winners {
		if w.Bidder == bidder {
			return present.Takings{Package: w.Package, Value: g.robots[bidder].Value(w.Package), Price: w.Price}
		}
	}
	return present.Takings{}
}

// loss finds out why a bidder won nothing.
func (g *Game) loss(ctx context.Context, state *aggregate.State, bidder string) (*present.Loss, error) {
	position, _ := state.Position(bidder)
	loss := &present.Loss{Excluded: position.Excluded}
	round, solved := formats.Of(g.setup).SolvedRound()
	if !solved {
		for n := range len(state.ClockRounds()) {
			if entry, _ := state.DemandEntry(bidder, n+1); entry.Posted == nil || len(entry.Posted.Package) == 0 {
				loss.LeftIn = n + 1
				break
			}
		}
		return loss, nil
	}
	if position.DroppedOut {
		loss.LeftIn = len(position.Clock)
	}
	set, _ := state.BidSet(round)
	bids := slices.DeleteFunc(slices.Clone(set.Bids), func(b auction.Bid) bool { return b.Bidder != bidder })
	// The bids that are least under the last round's prices are the likeliest to have come near.
	last, _ := state.LatestClockRound()
	under := func(b auction.Bid) (cost auction.Money) {
		for i, p := range g.setup.Products {
			cost += last.Prices[i] * auction.Money(b.Package.Quantity(p.ID))
		}
		return cost - b.Amount
	}
	slices.SortStableFunc(bids, func(a, b auction.Bid) int { return cmp.Compare(under(a), under(b)) })
	for _, bid := range bids[:min(len(bids), missesTried)] {
		t, err := clearing.LeastWinningBid(ctx, set, bid, clearing.Options{Threads: 1})
		if err != nil {
			return nil, err
		}
		if t.Possible && (loss.Missed == nil || t.Amount-t.Bid < loss.Needed-loss.Bid) {
			loss.Missed, loss.Bid, loss.Needed = t.Package, t.Bid, t.Amount
		}
	}
	loss.Bids, loss.Value = len(bids), g.robots[bidder].Value(loss.Missed)
	return loss, nil
}
