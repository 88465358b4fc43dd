package aggregate_test

import (
	"errors"
	"testing"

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
