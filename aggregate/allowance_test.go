package aggregate_test

import (
	"errors"
	"testing"

	"github.com/coreclock/coreclock/auction"
)

func TestReplacementsAreBoundedForEachBidderAndRound(t *testing.T) {
	l := newLive()
	l.must(t, system, auction.OpenAuction{Setup: auction.Setup{
		ID: "flood", Products: []auction.Product{{ID: "X", Supply: 1, OpeningPrice: 1, Points: 1}},
		Bidders: []auction.Bidder{{ID: "north", Eligibility: 1}, {ID: "south", Eligibility: 1}},
	}})
	bid := func(round int, bidder string) auction.Command {
		return auction.ClockBid{Round: round, Bidder: bidder, Package: lots(1, 0)}
	}
	l.must(t, system, auction.OpenRound{RoundID: clock(1)})
	for range 1 + 1000 {
		l.must(t, system, bid(1, "north"))
	}
	_, err := l.send(t, "", system, bid(1, "north"))
	if refusals, _ := errors.AsType[auction.Refusals](err); len(refusals) != 1 || refusals[0].Code != auction.CodeAllowance {
		t.Fatalf("replacement 1,001 got %v", err)
	}
	l.must(t, system, bid(1, "south"))
	l.must(t, system, auction.CloseRound{RoundID: clock(1)})
	l.must(t, system, auction.OpenRound{RoundID: clock(2)})
	l.must(t, system, bid(2, "north"))
}
