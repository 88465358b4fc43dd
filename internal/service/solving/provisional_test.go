package solving

import (
	"context"
	"io"
	"testing"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/clearing"
	"github.com/coreclock/coreclock/internal/testing/testnats"
)

// afterFirstRound opens an auction with one product of the given name, and plays one clock round.
func (r rig) afterFirstRound(c *Coordinator, id string) {
	round := auction.RoundID{Phase: auction.ClockPhase, Number: 1}
	for _, command := range []auction.Command{
		auction.OpenAuction{Setup: auction.Setup{
			ID: id, Products: []auction.Product{{ID: id, Supply: 1, OpeningPrice: 1}},
			Bidders: []auction.Bidder{{ID: "north"}},
		}},
		auction.OpenRound{RoundID: round},
		auction.ClockBid{Round: 1, Bidder: "north", Package: auction.Package{{Product: id, Quantity: 1}}},
		auction.CloseRound{RoundID: round},
	} {
		_, err := c.Processor.Submit(r.Context(), id, command.Name(), auction.Actor{Role: auction.SystemRole}, command)
		r.check(err)
	}
}

func TestALongProvisionalSolveHoldsUpNoOtherAndEndsWhenItIsVoid(t *testing.T) {
	for _, voiding := range []auction.Command{
		auction.RollBack{Reason: "a slip"}, auction.Exclude{Bidder: "north", Reason: "collusion"}, auction.Cancel{},
	} {
		t.Run(voiding.Name(), func(t *testing.T) {
			r := newRig(t)
			c := r.coordinator()
			r.afterFirstRound(c, "slow")
			r.afterFirstRound(c, "quick")
			started, stopped := make(chan struct{}, 10), make(chan error, 10)
			r.start(Options{}, func(ctx context.Context, proof io.Writer, set auction.BidSet,
				o clearing.Options) (auction.Outcome, error) {
				if set.Products[0].ID == "slow" {
					started <- struct{}{}
					<-ctx.Done()
					stopped <- ctx.Err()
				}
				return clearAndProve(ctx, proof, set, o)
			})
			isPending := func(id string) bool {
				provisional, err := c.Provisional(t.Context(), id)
				r.check(err)
				return provisional.Pending
			}
			testnats.Eventually(t, "the long solve", func() bool { return isPending("slow") && len(started) > 0 })
			testnats.Eventually(t, "the other auction's result", func() bool { return !isPending("quick") })
			if len(stopped) > 0 {
				t.Fatal("the other auction's result came only after the long solve had ended")
			}
			_, err := c.Processor.Submit(t.Context(), "slow",
				"void", auction.Actor{Role: auction.AuctioneerRole}, voiding)
			r.check(err)
			if err := <-stopped; err != context.Canceled { //nolint:errorlint // It is the context's own error.
				t.Errorf("the void solve ran on until %v", err)
			}
		})
	}
}
