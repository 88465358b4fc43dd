package mock

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/client"
	"github.com/coreclock/coreclock/internal/format/formats"
	"github.com/coreclock/coreclock/internal/robot"
	"github.com/coreclock/coreclock/protocol"
)

const (
	// lookEvery is how often the robot auctioneer looks at the auction.
	lookEvery = 100 * time.Millisecond
	// afterLastBid lets a person read a receipt before the round closes early.
	afterLastBid = 1500 * time.Millisecond
)

// unlessRefused passes over a refusal, which only says that a person at the auctioneer's page acted first.
func unlessRefused(err error) error {
	if errors.As(err, new(auction.Refusals)) {
		return nil
	}
	return err
}

// bid has a robot bid whenever a round opens or resumes, until the auction ends.
func bid(ctx context.Context, c *client.Client, r *robot.Robot) error {
	for m, err := range c.Watch(ctx, client.Public, 0) {
		if err != nil {
			return err
		}
		if m.Type != protocol.RoundOpened && m.Type != protocol.Resumed {
			continue
		}
		if err := unlessRefused(bidOnce(ctx, c, r)); err != nil {
			return err
		}
	}
	return nil
}

func bidOnce(ctx context.Context, c *client.Client, r *robot.Robot) error {
	status, err := c.Status(ctx)
	if err != nil || status.Step != protocol.StepOpen {
		return err
	}
	position, err := c.Position(ctx, "")
	if err != nil {
		return err
	}
	view := robot.View{
		Round: status.RoundID, Position: position, Prices: status.Prices, StartPrices: status.StartPrices,
	}
	if status.Phase == auction.SupplementaryPhase {
		rounds, err := c.Rounds(ctx)
		if err != nil {
			return err
		}
		view.Clock = rounds.Clock
	}
	command, err := r.Bid(ctx, c, view)
	if err == nil && command != nil {
		_, err = c.Send(ctx, client.NewID(), command)
	}
	return err
}

// conduct starts the schedule once somebody has arrived. It then closes each round
// early when all have bid, holds the rounds after the clock, and publishes. It stands
// back while a person has stopped the schedule.
func (g *Game) conduct(ctx context.Context, c *client.Client, arrived <-chan struct{}) error {
	select {
	case <-arrived:
	case <-ctx.Done():
		return nil
	}
	if formats.Of(g.setup).Has(auction.ClockPhase) {
		schedule := auction.SetSchedule{
			RoundSeconds: int(g.options.Round / time.Second), BreakSeconds: int(g.options.Break / time.Second),
		}
		if _, err := c.Send(ctx, client.NewID(), schedule); unlessRefused(err) != nil {
			return err
		}
	}
	var pending auction.Command
	var since time.Time
	for inCharge := true; ctx.Err() == nil; time.Sleep(lookEvery) {
		status, err := c.Status(ctx)
		if err != nil || status.Step == protocol.StepPublished || status.Step == protocol.StepCancelled {
			return err
		}
		if status.Phase == auction.ClockPhase {
			inCharge = status.Schedule != nil
		}
		next, wait, err := g.nextAct(ctx, c, status)
		switch {
		case err != nil:
			return err
		case next == nil || !inCharge || status.Paused:
			pending = nil
		case pending == nil || pending.Name() != next.Name():
			pending, since = next, time.Now()
		case time.Since(since) >= wait:
			if _, err := c.Send(ctx, client.NewID(), next); unlessRefused(err) != nil {
				return err
			}
			pending = nil
		}
	}
	return nil
}

// nextAct returns what the robot auctioneer is to do, if anything, and after what wait.
func (g *Game) nextAct(
	ctx context.Context, c *client.Client, status protocol.Status,
) (auction.Command, time.Duration, error) {
	switch {
	case status.Step == protocol.StepFinished:
		return auction.Publish{}, g.options.Break, nil
	case status.Step == protocol.StepWaiting && status.OpensAt.IsZero():
		deadline := time.Now().Add(2 * g.options.Round)
		return auction.OpenRound{RoundID: status.RoundID, Deadline: deadline}, g.options.Break, nil
	case status.Step != protocol.StepOpen:
		return nil, 0, nil
	}
	overview, err := c.Overview(ctx)
	awaited := func(b protocol.Participant) bool { return b.Expected && !b.HasBid }
	if err != nil || overview.RoundID != status.RoundID || slices.ContainsFunc(overview.Bidders, awaited) {
		return nil, 0, err
	}
	final := status.Phase == auction.ClockPhase && g.setup.Rules.Clock == auction.AuctioneerClock &&
		len(overview.Excess) == 0
	return auction.CloseRound{RoundID: status.RoundID, Final: final}, min(afterLastBid, g.options.Break), nil
}
