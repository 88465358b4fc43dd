package service

import (
	"context"
	"sync"
	"testing"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/client"
	"github.com/coreclock/coreclock/internal/input/auctionfile"
	"github.com/coreclock/coreclock/internal/service/access"
	"github.com/coreclock/coreclock/protocol"
)

// BenchmarkCloseToEveryBidder times the close of a round with 3,233 products and 23,193 rows, from
// sending it until each of 271 bidders, on a connection of its own, has been told its result. With
// public_sees at results, each bidder's own message also has all prices and all demand.
func BenchmarkCloseToEveryBidder(b *testing.B) {
	src, err := auctionfile.Load(b.Context(), "../../fixtures/large/counties-1.json.gz", nil)
	check(b, err)
	file, err := auctionfile.Parse(src)
	check(b, err)
	file = file.WithRandomGiven(b.Context())
	for _, sees := range []auction.PublicView{auction.PublicRounds, auction.PublicResults} {
		b.Run("public_sees="+string(sees), func(b *testing.B) {
			r := newBenchRig(b, 0, false)
			for b.Loop() {
				b.StopTimer()
				setup := file.ToOpen()
				setup.ID, setup.Rules.PublicSees = client.NewID(), sees
				system := client.New(r.system, setup.ID)
				send := func(command auction.Command) {
					_, err := system.Send(b.Context(), client.NewID(), command)
					check(b, err)
				}
				send(auction.OpenAuction{Setup: setup})
				closing := auction.CloseRound{RoundID: auction.RoundID{Phase: auction.ClockPhase, Number: 2}}
				for _, step := range file.PrincipalSteps() {
					if c, closes := step.Command.(auction.CloseRound); closes && c == closing {
						break
					}
					send(step.Command)
				}
				var told sync.WaitGroup
				for _, bidder := range setup.Bidders {
					await := r.follow(b, setup.ID, bidder.ID)
					told.Go(await)
				}
				b.StartTimer()
				send(closing)
				told.Wait()
			}
		})
	}
}

// follow reads a bidder's topic to its present end. It returns a wait for the next close.
func (r *benchRig) follow(b *testing.B, auctionID, bidder string) (await func()) {
	party := protocol.BidderParty(bidder)
	credentials, err := r.own.Issue(b.Context(), access.Holder{Party: party, Auction: auctionID})
	check(b, err)
	conn, err := r.own.Connect(credentials.Option())
	check(b, err)
	c, past := client.New(conn, auctionID), 0
	for m, err := range c.History(b.Context(), client.Own, 0) {
		check(b, err)
		past = m.Number
	}
	ctx, stop := context.WithCancel(b.Context())
	caughtUp, done := make(chan struct{}), make(chan struct{})
	go func() {
		defer close(done)
		for m, err := range c.Watch(ctx, client.Own, past-1) {
			switch {
			case err != nil:
				b.Error(err)
				return
			case m.Number == past:
				close(caughtUp)
			case m.Type == protocol.RoundClosed:
				return
			}
		}
	}()
	select {
	case <-caughtUp:
	case <-done:
	}
	return func() { <-done; stop(); conn.Close() }
}
