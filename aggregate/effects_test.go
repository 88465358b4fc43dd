package aggregate_test

import (
	"math/rand/v2"
	"testing"
	"time"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/format"
	"github.com/coreclock/coreclock/internal/testing/scenario"
)

var conductor = auction.Actor{Role: auction.AuctioneerRole}

// A dry run of every command comes before each step of a random auction, and the last one is then sent.
func TestADryRunChangesNothingAndAgreesWithItsCommand(t *testing.T) {
	for seed := range uint64(30) {
		rng, l, setup := rand.New(rand.NewPCG(seed, 1)), scenario.New(), scenario.SmallSetup()
		if seed%2 == 1 {
			setup = scenario.RandomClockSetup(rng)
		}
		l.Must(t, conductor, auction.OpenAuction{Setup: setup})
		for range 30 {
			bidAtRandom(t, l, rng)
			round, before := l.Status().Round, scenario.Snapshot(t, l.State)
			commands := []auction.Command{
				auction.Exclude{Bidder: setup.Bidders[rng.IntN(len(setup.Bidders))].ID, Reason: "collusion"},
				auction.RollBack{Round: rng.IntN(3), Reason: "a fault"}, auction.RetrySolve{RoundID: round},
				auction.ExtendRound{RoundID: round, Deadline: l.Now.Add(time.Hour)},
				auction.SetSchedule{RoundSeconds: 60},
				auction.OpenRound{RoundID: round, Seconds: 60}, auction.CloseRound{RoundID: round},
			}
			for _, c := range commands {
				_, _ = l.DryRunConduct(c, l.Now)
			}
			if scenario.Snapshot(t, l.State) != before {
				t.Fatalf("seed %d: a dry run has changed the auction at %+v", seed, l.Status())
			}
			c := commands[max(rng.IntN(len(commands)), rng.IntN(len(commands)))]
			e, refusals := l.DryRunConduct(c, l.Now)
			_, err := l.Send(t, "", conductor, c)
			now := l.Status()
			if (err == nil) != (refusals == nil) ||
				err == nil && (e.Step != now.Step || e.RoundID != now.Round || !e.Deadline.Equal(now.Deadline)) {
				t.Fatalf("seed %d: %#v gave %+v, %v, and its dry run %+v, %v", seed, c, now, err, e, refusals)
			}
		}
		// The log has seen no dry run.
		if rebuilt, err := scenario.Rebuild(l.Records); err != nil ||
			scenario.Snapshot(t, rebuilt) != scenario.Snapshot(t, l.State) {
			t.Fatalf("seed %d: the log does not rebuild the state: %v", seed, err)
		}
	}
}

// bidAtRandom sends bids, of which some are refused, or else the result that is awaited.
func bidAtRandom(t *testing.T, l *scenario.Live, rng *rand.Rand) {
	status := l.Status()
	if status.Step == auction.StepSolving {
		l.Must(t, solver, l.Solution(t))
	}
	if status.Step != auction.StepOpen || status.Round.Phase != auction.ClockPhase {
		return
	}
	for _, b := range l.Setup().Bidders {
		if l.Rules().Format != auction.ClockFormat {
			lots := scenario.Lots(rng.IntN(4), rng.IntN(2))
			_, _ = l.Send(t, "", system, auction.ClockBid{Round: status.Round.Number, Bidder: b.ID, Package: lots})
		} else if bid, bids := scenario.RandomDemandBid(rng, l.State, b.ID); bids {
			_, _ = l.Send(t, "", system, bid)
		}
	}
}

func TestACommandIsRefusedOnceItsEffectsHaveChanged(t *testing.T) {
	l := scenario.New()
	l.Must(t, conductor, auction.OpenAuction{Setup: scenario.SmallSetup()})
	reviewed := func(id string, c auction.Command) (send func() error) {
		e, refusals := l.DryRunConduct(c, l.Now)
		if refusals != nil {
			t.Fatal(refusals)
		}
		return func() error {
			r := l.Request(id, conductor, c)
			r.Effects = e.Digest
			d, err := l.Decide(r)
			if err == nil {
				err = l.Commit(d)
			}
			return err
		}
	}
	open := reviewed("open", auction.OpenRound{RoundID: format.ClockID(1), Seconds: 600})
	l.Now = l.Now.Add(time.Minute)
	if err := open(); err != nil {
		t.Fatalf("time alone has changed the effects: %v", err)
	}
	for _, bidder := range []string{"east", "north", "south"} {
		l.Must(t, system, auction.ClockBid{Round: 1, Bidder: bidder, Package: scenario.Lots(2, 0)})
	}
	goOn := reviewed("close", auction.CloseRound{RoundID: format.ClockID(1)})
	for _, bidder := range []string{"east", "north", "south"} {
		l.Must(t, system, auction.ClockBid{Round: 1, Bidder: bidder, Package: scenario.Lots(1, 0)})
	}
	scenario.WantCode(t, goOn(), auction.CodeMovedOn, "look at the auction again")

	end := reviewed("close", auction.CloseRound{RoundID: format.ClockID(1)})
	for _, attempt := range []string{"the close", "its repeat"} {
		if err := end(); err != nil {
			t.Errorf("%s: %v", attempt, err)
		}
	}
}
