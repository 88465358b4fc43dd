package aggregate_test

import (
	"errors"
	"fmt"
	"testing"

	"github.com/coreclock/coreclock/aggregate"
	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/format"
	"github.com/coreclock/coreclock/internal/testing/scenario"
)

func TestReplacementsAreBoundedForEachBidderAndRound(t *testing.T) {
	l := scenario.New()
	l.Must(t, system, auction.OpenAuction{Setup: auction.Setup{
		ID: "flood", Products: []auction.Product{{ID: "X", Supply: 1, OpeningPrice: 1, Points: 1}},
		Bidders: []auction.Bidder{{ID: "north", Eligibility: 1}, {ID: "south", Eligibility: 1}},
	}})
	bid := func(round int, bidder string) auction.Command {
		return auction.ClockBid{Round: round, Bidder: bidder, Package: scenario.Lots(1, 0)}
	}
	l.Must(t, system, auction.OpenRound{RoundID: format.ClockID(1)})
	for range 1 + 1000 {
		l.Must(t, system, bid(1, "north"))
	}
	_, err := l.Send(t, "", system, bid(1, "north"))
	if refusals, _ := errors.AsType[auction.Refusals](err); len(refusals) != 1 || refusals[0].Code != auction.CodeAllowance {
		t.Fatalf("replacement 1,001 got %v", err)
	}
	l.Must(t, system, bid(1, "south"))
	l.Must(t, system, auction.CloseRound{RoundID: format.ClockID(1)})
	l.Must(t, system, auction.OpenRound{RoundID: format.ClockID(2)})
	l.Must(t, system, bid(2, "north"))
}

func TestReplacementBytesAreBoundedForEachBidder(t *testing.T) {
	for bidders, room := range map[int]int{2: 64 << 20, auction.MaxBidders: (1 << 30) / auction.MaxBidders} {
		// Long names make a large bid, so that the room is used up before the count of replacements.
		setup, everything := auction.Setup{ID: "flood"}, auction.Package{}
		for i := range room/100_000 + 2 {
			id := fmt.Sprintf("%0200d", i)
			setup.Products = append(setup.Products, auction.Product{ID: id, Supply: 1, OpeningPrice: 1})
			everything = append(everything, auction.Lot{Product: id, Quantity: 1})
		}
		for i := range bidders {
			setup.Bidders = append(setup.Bidders, auction.Bidder{ID: fmt.Sprint("b", i)})
		}
		l := scenario.New()
		bid := func(round int, bidder string) (aggregate.Decision, error) {
			c := auction.ClockBid{Round: round, Bidder: bidder, Package: everything}
			d, err := l.Decide(l.Request("", system, c))
			if err != nil {
				return d, err
			}
			return d, l.Commit(d)
		}
		accepted := func(round int, bidder string) (bytes int) {
			t.Helper()
			d, err := bid(round, bidder)
			if err != nil {
				t.Fatalf("with %d bidders: %v", bidders, err)
			}
			return len(d.Record.Bytes)
		}
		l.Must(t, system, auction.OpenAuction{Setup: setup})
		l.Must(t, system, auction.OpenRound{RoundID: format.ClockID(1)})
		accepted(1, "b0")
		for used := 0; used < room; {
			used += accepted(1, "b0")
		}
		_, err := bid(1, "b0")
		scenario.WantCode(t, err, auction.CodeAllowance, "all of its room in the log")

		// A rival keeps its own room. The bidder still gets one bid in each round, and no more.
		accepted(1, "b1")
		accepted(1, "b1")
		l.Must(t, system, auction.CloseRound{RoundID: format.ClockID(1)})
		l.Must(t, system, auction.OpenRound{RoundID: format.ClockID(2)})
		accepted(2, "b0")
		_, err = bid(2, "b0")
		scenario.WantCode(t, err, auction.CodeAllowance, "all of its room in the log")
	}
}
