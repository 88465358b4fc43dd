package mock

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/client"
	"github.com/coreclock/coreclock/internal/format/formats"
	"github.com/coreclock/coreclock/internal/present"
	"github.com/coreclock/coreclock/internal/robot"
	"github.com/coreclock/coreclock/protocol"
)

const (
	// lookEvery is how often the robot auctioneer looks at the auction, and
	// hurriedLook the same while no player has a part in the round.
	lookEvery, hurriedLook = 100 * time.Millisecond, 10 * time.Millisecond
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

// conduct follows the auction to its end. Unless a person conducts it, it starts the schedule once the
// players have arrived. It then closes each round early when all have bid, holds the rounds after the
// clock, and publishes. It stands back while a person has stopped the schedule.
func (g *Game) conduct(ctx context.Context, c *client.Client, l *lobby, scores func() ([]present.Score, error)) error {
	var pending auction.Command
	var since time.Time
	var started, inCharge bool
	for ctx.Err() == nil {
		if !started && !g.options.Conducted && l.isFull() {
			if err := g.startSchedule(ctx, c); err != nil {
				return err
			}
			started, inCharge = true, true
		}
		status, err := c.Status(ctx)
		switch {
		case err != nil || status.Step == protocol.StepCancelled:
			return err
		case status.Step == protocol.StepPublished:
			return g.end(scores)
		case status.Phase == auction.ClockPhase && status.Step != protocol.StepFinished:
			inCharge = started && status.Schedule != nil
		}
		var next auction.Command
		var wait time.Duration
		var hurried bool
		if inCharge && !status.Paused {
			overview, err := c.Overview(ctx)
			if err != nil {
				return err
			}
			next, wait = g.nextAct(status, overview)
			hurried = g.isRobotsOnly(overview)
		}
		if next == nil || pending == nil || pending.Name() != next.Name() {
			pending, since = next, time.Now()
		}
		if next != nil && time.Since(since) >= wait {
			if _, err := c.Send(ctx, client.NewID(), next); unlessRefused(err) != nil {
				return err
			}
			pending = nil
		}
		if hurried {
			time.Sleep(hurriedLook)
		} else {
			time.Sleep(lookEvery)
		}
	}
	return nil
}

func (g *Game) startSchedule(ctx context.Context, c *client.Client) error {
	if !formats.Of(g.setup).Has(auction.ClockPhase) {
		return nil
	}
	_, err := c.Send(ctx, client.NewID(), auction.SetSchedule{
		RoundSeconds: int(g.options.Round / time.Second), BreakSeconds: int(g.options.Break / time.Second),
	})
	return unlessRefused(err)
}

// nextAct returns what the robot auctioneer is to do, if anything, and after what wait.
func (g *Game) nextAct(status protocol.Status, overview protocol.Overview) (auction.Command, time.Duration) {
	pause, hurried := g.options.Break, g.isRobotsOnly(overview)
	if hurried {
		pause = 0
	}
	awaited := func(b protocol.Participant) bool { return b.Expected && !b.HasBid }
	switch {
	case status.Step == protocol.StepFinished:
		return auction.Publish{}, pause
	case hurried && status.Schedule != nil && status.Schedule.BreakSeconds > 0:
		// No player comes back to the clock. To open its rounds by hand would stop the schedule.
		schedule := *status.Schedule
		schedule.BreakSeconds = 0
		return schedule, 0
	case status.Step == protocol.StepWaiting && status.OpensAt.IsZero():
		return auction.OpenRound{RoundID: status.RoundID, Deadline: time.Now().Add(2 * g.options.Round)}, pause
	case status.Step != protocol.StepOpen || overview.RoundID != status.RoundID ||
		slices.ContainsFunc(overview.Bidders, awaited):
		return nil, 0
	}
	final := status.Phase == auction.ClockPhase && g.setup.Rules.Clock == auction.AuctioneerClock &&
		len(overview.Excess) == 0
	return auction.CloseRound{RoundID: status.RoundID, Final: final}, min(afterLastBid, pause)
}

// isRobotsOnly reports whether no player has a part in a round, so that nobody needs time to read it.
func (g *Game) isRobotsOnly(round protocol.Overview) bool {
	isAwaitedPlayer := func(b protocol.Participant) bool { return b.Expected && g.isPlayer(b.Bidder) }
	return !slices.ContainsFunc(round.Bidders, isAwaitedPlayer)
}

func (g *Game) end(scores func() ([]present.Score, error)) error {
	found, err := scores()
	if err != nil || g.options.Ended == nil {
		return err
	}
	return g.options.Ended(found)
}
