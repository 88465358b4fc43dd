package combinatorial_test

import (
	"errors"
	"fmt"
	"testing"
	"time"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/events"
	"github.com/coreclock/coreclock/internal/format"
	"github.com/coreclock/coreclock/internal/testing/scenario"
)

func TestScenarios(t *testing.T) { scenario.Run(t, ".") }

var (
	auctioneer = auction.Actor{Role: auction.AuctioneerRole}
	system     = auction.Actor{Role: auction.SystemRole}

	supplementary = auction.RoundID{Phase: auction.SupplementaryPhase}
)

// With the most bidders, each may have 50 packages and bid a 5,000th of 2^62, so
// that nothing which was accepted can make the solve impossible.
func TestEachBidderHasAnEqualShareOfTheLimits(t *testing.T) {
	setup := auction.Setup{ID: "crowd", Products: []auction.Product{{ID: "X", Supply: 60, OpeningPrice: 1}}}
	for i := range 60 {
		setup.Products[0].Blocks = append(setup.Products[0].Blocks, fmt.Sprint(i))
	}
	for i := range auction.MaxBidders {
		setup.Bidders = append(setup.Bidders, auction.Bidder{ID: fmt.Sprint("b", i)})
	}
	l := scenario.New()
	l.Must(t, system, auction.OpenAuction{Setup: setup})
	for n := 1; n <= 50; n++ {
		l.Must(t, system, auction.OpenRound{RoundID: format.ClockID(n)})
		l.Must(t, system, auction.ClockBid{Round: n, Bidder: "b0", Package: scenario.Lots(n, 0)})
		l.Must(t, system, auction.ClockBid{Round: n, Bidder: "b1", Package: scenario.Lots(60, 0)})
		l.Must(t, system, auction.CloseRound{RoundID: format.ClockID(n)})
	}
	l.Must(t, system, auction.OpenRound{RoundID: format.ClockID(51)})
	_, err := l.Send(t, "", system, auction.ClockBid{Round: 51, Bidder: "b0", Package: scenario.Lots(51, 0)})
	scenario.WantCode(t, err, auction.CodePackageLimit, "50 different packages")
	l.Must(t, system, auction.ClockBid{Round: 51, Bidder: "b0", Package: scenario.Lots(1, 0)})
	l.Must(t, system, auction.CloseRound{RoundID: format.ClockID(51)})
	l.Must(t, system, auction.OpenRound{RoundID: supplementary})

	list := func(p auction.Package, amount auction.Money) error {
		bids := []auction.PackageBid{{Package: p, Amount: amount}}
		_, err := l.Send(t, "", system, auction.SupplementaryBids{Bidder: "b0", Bids: bids})
		return err
	}
	const share = (1 << 62) / auction.MaxBidders
	scenario.WantCode(t, list(scenario.Lots(51, 0), 51), auction.CodePackageLimit, "the limit is 0")
	scenario.WantCode(t, list(scenario.Lots(1, 0), share+1), auction.CodeInvalid,
		fmt.Sprint("from 0 to ", int64(share)))
	if err := list(scenario.Lots(1, 0), share); err != nil {
		t.Error(err)
	}
}

// openedUnder returns an auction whose opening records the given version of the rules.
func openedUnder(t *testing.T, version int) *scenario.Live {
	l := scenario.New()
	d, err := l.Decide(l.Request("", system, auction.OpenAuction{Setup: scenario.SmallSetup()}))
	if err != nil {
		t.Fatal(err)
	}
	opened := d.Record.Body.(events.AuctionOpened)
	opened.RulesVersion = version
	d.Record.Body = opened
	record, err := events.Seal(d.Record.Event)
	if err := errors.Join(err, l.Apply(record)); err != nil {
		t.Fatal(err)
	}
	return l
}

func TestAnAuctionKeepsTheRulesOfTheBreakThatItOpenedUnder(t *testing.T) {
	for recorded, want := range map[int]struct {
		wait  time.Duration
		price auction.Money
	}{0: {0, 105}, 2: {time.Hour, 100}} {
		l := openedUnder(t, recorded)
		l.Must(t, system, auction.OpenRound{RoundID: format.ClockID(1)})
		l.Must(t, system, auction.SetSchedule{RoundSeconds: 60, BreakSeconds: 3600})
		l.Must(t, system, auction.ClockBid{Round: 1, Bidder: "north", Package: scenario.Lots(2, 0)})
		l.Must(t, system, auction.ClockBid{Round: 1, Bidder: "south", Package: scenario.Lots(2, 0)})
		l.Must(t, system, auction.CloseRound{RoundID: format.ClockID(1)})
		l.Must(t, system, auction.SetSchedule{RoundSeconds: 120})
		l.Must(t, auctioneer, auction.Exclude{Bidder: "north", Reason: "collusion"})
		_, at, _ := l.Due()
		prices, _ := l.NextPrices(auction.OpenRound{RoundID: format.ClockID(2)})
		if at.Sub(l.Now) != want.wait || prices[0] != want.price {
			t.Errorf("under version %d round 2 opens after %s at %d, want %+v",
				l.RulesVersion(), at.Sub(l.Now), prices[0], want)
		}
	}
}

// afterClock has north bid for something in rounds 1 and 2 of 3, south in all, and east in none.
func afterClock(t *testing.T) *scenario.Live {
	l := scenario.New()
	l.Must(t, system, auction.OpenAuction{Setup: scenario.SmallSetup()})
	for i, bidders := range [][]string{{"north", "south"}, {"north", "south"}, {"south"}} {
		l.Must(t, system, auction.OpenRound{RoundID: format.ClockID(i + 1)})
		for _, bidder := range bidders {
			l.Must(t, system, auction.ClockBid{Round: i + 1, Bidder: bidder, Package: scenario.Lots(2, 0)})
		}
		l.Must(t, system, auction.CloseRound{RoundID: format.ClockID(i + 1)})
	}
	return l
}

func TestABidderHadAPartInTheRoundOfItsEmptyBid(t *testing.T) {
	l := afterClock(t)
	for i, want := range []bool{true, false, false} {
		if round := format.ClockID(i + 1); l.MayBid("east", round) != want || !l.MayBid("north", round) {
			t.Errorf("in %s want north, and east %t", round, want)
		}
	}
}

func TestAListIsReadUpToItsSpareRows(t *testing.T) {
	l := afterClock(t)
	const most = 500 + 1 + format.SpareRows
	for rows, want := range map[int]int{most: most, most + 1: 1} {
		run := l.DryRun(auction.SupplementaryBids{Bidder: "north", Bids: make([]auction.PackageBid, rows)})
		if len(run.Refusals) != want {
			t.Errorf("%d empty rows get %d refusals, want %d", rows, len(run.Refusals), want)
		}
	}
}
