package console_test

import (
	"fmt"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/clearing"
	"github.com/coreclock/coreclock/internal/input/simulate"
	ts "github.com/coreclock/coreclock/internal/testing/testservice"
)

// BenchmarkCountiesPages times the pages of 3,233 products and 271 bidders, in round 40.
// Run it with -benchtime 1x.
func BenchmarkCountiesPages(b *testing.B) {
	const round = 40
	shape, err := simulate.ShapeNamed("counties")
	check(b, err)
	sale, err := shape.Prepare(simulate.Options{Seed: 1})
	check(b, err)
	// The service must break ties as the simulation did, or later rows would not fit.
	sale.Setup.ID, sale.Setup.Seed = id, strings.Repeat("5e", 32)
	game, err := sale.Play(b.Context(), clearing.Options{})
	check(b, err)
	file, err := game.File(b.Context())
	check(b, err)
	for b.Loop() {
		s := newSite(b)
		auctioneer, system := s.client(ts.Auctioneer), s.client(ts.System)
		ts.Send(b, auctioneer, auction.OpenAuction{Setup: file.Setup})
		var largest string
		for i, played := range file.Clock[:round] {
			ts.Send(b, auctioneer, auction.OpenRound{RoundID: clockRound(i + 1), Prices: played.Prices})
			rows := map[string][]auction.DemandRow{}
			for _, d := range played.Demands {
				if rows[d.Bidder] = append(rows[d.Bidder], d.DemandRow); len(rows[d.Bidder]) > len(rows[largest]) {
					largest = d.Bidder
				}
			}
			for bidder, own := range rows {
				ts.Send(b, system, demands(i+1, bidder, own...))
			}
			if i+1 < round {
				ts.Send(b, auctioneer, auction.CloseRound{RoundID: clockRound(i + 1)})
			}
		}
		timed := func(name string, work func()) {
			start := time.Now()
			work()
			b.ReportMetric(float64(time.Since(start).Milliseconds()), name+"-ms")
		}
		var v *visitor
		timed("auctioneer-sign-in", func() { signIn(b, s.link(ts.Auctioneer)).shows("", "Clock round 40") })
		timed("bidder-sign-in", func() { v = signIn(b, s.link(ts.Bidder(largest))) })
		e := v.editor(round, 0)
		timed("check", func() { e.set(nil) })
		timed("charts", func() { v.shows("rounds") })
		var pages sync.WaitGroup
		timed("all-sign-ins", func() {
			for _, bidder := range file.Bidders {
				pages.Add(1)
				reached := sync.OnceFunc(pages.Done)
				signIn(b, s.link(ts.Bidder(bidder.ID))).stream(func(line string) {
					if strings.Contains(line, fmt.Sprintf("Clock round %d is next", round+1)) {
						reached()
					}
				})
			}
		})
		timed("close-to-all-pages", func() {
			ts.Send(b, auctioneer, auction.CloseRound{RoundID: clockRound(round)})
			pages.Wait()
		})
	}
	b.ReportMetric(0, "ns/op")
}
