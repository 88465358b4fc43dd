package sealed_test

import (
	"testing"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/testing/scenario"
)

func TestScenarios(t *testing.T) { scenario.Run(t, ".") }

var system = auction.Actor{Role: auction.SystemRole}

func TestSealedBidsThatMakeNoSense(t *testing.T) {
	l, setup := scenario.New(), scenario.SmallSetup()
	setup.Kind = auction.SealedSet
	l.Must(t, system, auction.OpenAuction{Setup: setup})
	escape := auction.Package{{Product: "\x1b[2J", Quantity: 1}}
	for message, bids := range map[string][]auction.Bid{
		"random_given is not set":           {{Bidder: "north", Package: scenario.Lots(1, 0), Amount: 100, Random: 1}},
		"bids[0].bidder: the id is missing": {{Package: scenario.Lots(1, 0), Amount: 100}},
		`on ?[2J: there is no product`:      {{Bidder: "north", Package: escape}},
		"there are 250001 bids":             make([]auction.Bid, auction.MaxBids+1),
	} {
		_, err := l.Send(t, "", system, auction.SealedBids{Bids: bids})
		scenario.WantCode(t, err, auction.CodeInvalid, message)
	}
}

func TestRandomNumbers(t *testing.T) {
	bid := auction.Bid{Bidder: "north", Package: scenario.Lots(1, 0), Amount: 100}
	keyed := func(seed string) int64 { return auction.RandomNumber([]byte(seed), bid.Bidder, bid.Package) }
	for _, c := range []struct {
		given, drawn string
		historical   bool
		want         int64
	}{
		{"given", "drawn", false, keyed("given")},
		{"", "drawn", false, keyed("drawn")},
		{"", "", false, keyed("small")},
		{"given", "", true, 0},
	} {
		l, setup := scenario.New(), scenario.SmallSetup()
		setup.Kind, setup.Seed = auction.SealedSet, c.given
		r := l.Request("", system, auction.OpenAuction{Setup: setup})
		r.Seed = c.drawn
		d, err := l.Decide(r)
		if err != nil || l.Apply(d.Record) != nil {
			t.Fatal(err)
		}
		sealed := auction.RoundID{Phase: auction.SealedPhase}
		l.Must(t, system, auction.SealedBids{Bids: []auction.Bid{bid}, RandomGiven: c.historical})
		if _, ok := l.BidSet(sealed); ok {
			t.Error("the bids are shown before the close")
		}
		l.Must(t, system, auction.CloseRound{RoundID: sealed})
		if set, _ := l.BidSet(sealed); set.Bids[0].Random != c.want {
			t.Errorf("%+v: got %d", c, set.Bids[0].Random)
		}
	}
}
