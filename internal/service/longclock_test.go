package service

import (
	"fmt"
	"runtime"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/client"
)

const longRounds = 1000

// BenchmarkLongClock plays 1,000 rounds on 56 products through the service, with each round's bids sent at
// once. It reports the time of the last hundred rounds over that of the second hundred. It then restarts the
// broker and the service, and reports the time to the first answer and the heap that this adds.
func BenchmarkLongClock(b *testing.B) {
	for _, c := range []longClock{
		{name: "clock,bidders=20", format: auction.ClockFormat, bidders: 20},
		{name: "combinatorial,bidders=100", bidders: 100},
		{name: "combinatorial,bidders=100,switching", bidders: 100, switching: true},
	} {
		b.Run(c.name, func(b *testing.B) {
			for b.Loop() {
				r := newBenchRig(b, 0, false)
				hundreds := c.play(b, r)
				r.stop()
				// A stopped service's auctions stay in memory until their idle timers fire.
				before, began := liveMegabytes(), time.Now()
				r.start(b, false)
				_, err := client.New(r.connect(b, "system"), "long").Status(b.Context())
				check(b, err)
				b.ReportMetric(time.Since(began).Seconds(), "restart-s")
				b.ReportMetric(liveMegabytes()-before, "restart-heap-MB")
				b.ReportMetric(float64(hundreds[len(hundreds)-1])/float64(hundreds[1]), "late/early")
			}
		})
	}
}

func liveMegabytes() float64 {
	// The second collection empties the pools.
	runtime.GC()
	runtime.GC()
	var memory runtime.MemStats
	runtime.ReadMemStats(&memory)
	return float64(memory.HeapAlloc) / 1e6
}

type longClock struct {
	name    string
	format  auction.Format
	bidders int
	// switching has each bidder name a new package in every round.
	switching bool
}

// play returns the time of each hundred rounds.
func (c longClock) play(b *testing.B, r *benchRig) (hundreds [longRounds / 100]time.Duration) {
	rules := auction.Rules{Format: c.format, Increment: auction.OnePercent}
	setup := auction.Setup{ID: "long", Rules: rules, Products: r.products}
	for i := range c.bidders {
		setup.Bidders = append(setup.Bidders, auction.Bidder{ID: fmt.Sprint(i), Eligibility: benchProducts})
	}
	system := client.New(r.system, setup.ID)
	send := func(command auction.Command) {
		if _, err := system.Send(b.Context(), client.NewID(), command); err != nil {
			b.Error(err)
		}
	}
	send(auction.OpenAuction{Setup: setup})
	for round := 1; round <= longRounds && !b.Failed(); round++ {
		began, id := time.Now(), auction.RoundID{Phase: auction.ClockPhase, Number: round}
		send(auction.OpenRound{RoundID: id})
		var bids sync.WaitGroup
		for _, bidder := range setup.Bidders {
			bids.Go(func() { send(c.bid(r, round, bidder.ID)) })
		}
		bids.Wait()
		send(auction.CloseRound{RoundID: id})
		hundreds[(round-1)/100] += time.Since(began)
	}
	return hundreds
}

func (c longClock) bid(r *benchRig, round int, bidder string) auction.Command {
	wanted := slices.Clone(r.wanted)
	for area := range wanted {
		if c.switching {
			wanted[area].Product = r.products[4*area+round>>area&1].ID
		}
	}
	if c.format != auction.ClockFormat {
		return auction.ClockBid{Round: round, Bidder: bidder, Package: wanted}
	}
	bid := auction.DemandBid{Round: round, Bidder: bidder}
	for _, lot := range wanted {
		bid.Demands = append(bid.Demands, auction.DemandRow{Product: lot.Product, Quantity: lot.Quantity})
	}
	return bid
}
