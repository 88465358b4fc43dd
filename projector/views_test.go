package projector

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/format"
	"github.com/coreclock/coreclock/internal/testing/scenario"
	"github.com/coreclock/coreclock/protocol"
)

func TestAReaderSeesOnlyItsOwnPartOfTheSetup(t *testing.T) {
	whole := scenario.SmallSetup()
	whole.Seed = "secret"
	whole.Floors = []auction.Holding{{Bidder: "north", Package: lots(1, 0)}, {Bidder: "east", Package: lots(0, 1)}}
	for i, bidders := range [][]string{nil, {"east", "north"}, {"east"}} {
		whole.Caps = append(whole.Caps, auction.Cap{Products: []string{"X"}, Most: 3 + i, Bidders: bidders})
	}
	for _, c := range []struct {
		setup  auction.Setup
		reader protocol.Party
		want   string
	}{
		{whole, public, "seed , bidders [], caps [3 []], floors [], winners []"},
		{whole, south, "seed , bidders [south], caps [3 []], floors [], winners []"},
		{whole, north, "seed , bidders [north], caps [3 [] 4 [north]], floors [north], winners []"},
		{whole, auctioneer, "seed secret, bidders [east north south], caps [3 [] 4 [east north] 5 [east]], " +
			"floors [north east], winners []"},
		{givenWinners(1, 2), public, "seed , bidders [], caps [], floors [], winners []"},
		{givenWinners(1, 2), north, "seed , bidders [north], caps [], floors [], winners [north]"},
	} {
		setup := Setup(open(t, c.setup).State, c.reader)
		var bidders, caps, floors, winners []string
		for _, b := range setup.Bidders {
			bidders = append(bidders, b.ID)
		}
		for _, limit := range setup.Caps {
			caps = append(caps, fmt.Sprint(limit.Most, limit.Bidders))
		}
		for _, floor := range setup.Floors {
			floors = append(floors, floor.Bidder)
		}
		for _, w := range setup.Winners {
			winners = append(winners, w.Bidder)
		}
		got := fmt.Sprintf("seed %s, bidders %s, caps %s, floors %s, winners %s",
			setup.Seed, bidders, caps, floors, winners)
		if got != c.want {
			t.Errorf("%s sees %s\nwant %s", c.reader, got, c.want)
		}
	}
}

func TestOnlyStaffAreToldWhatIsAllowed(t *testing.T) {
	a := open(t, scenario.SmallSetup())
	if got := Status(a.State, auctioneer).Allowed; !slices.Equal(got, []string{
		"set_schedule", "exclude", "open_round", "pause", "cancel",
	}) {
		t.Errorf("the auctioneer is allowed %q", got)
	}
	if got := Status(a.State, north).Allowed; got != nil {
		t.Errorf("north is allowed %q", got)
	}
}

func TestRoundsAfterANumberLeaveThatRoundOut(t *testing.T) {
	state := inSupplementary(t).State
	for after, want := range []int{1, 0} {
		if got := RoundsAfter(state, public, after).Clock; len(got) != want {
			t.Errorf("after round %d come %+v", after, got)
		}
	}
}

func TestRoundsOfSomeProductsHaveOnlyThose(t *testing.T) {
	state := inSupplementary(t).State
	all, got := Rounds(state, auctioneer).Clock[0], RoundsOf(state, auctioneer, 0, []string{"Y", "unknown"}).Clock[0]
	all.Prices, all.Demand = map[string]auction.Money{"Y": all.Prices["Y"]}, map[string]int{"Y": all.Demand["Y"]}
	if diff := cmp.Diff(all, got); diff != "" {
		t.Error(diff)
	}
}

// wantOverview compares the overview, written as its round and figures, and then a line for each bidder.
func (a *running) wantOverview(want ...string) {
	a.Helper()
	o := Overview(a.State)
	got := []string{fmt.Sprintf("%s: demand %v, excess %v, next %v", o.RoundID, o.Demand, o.Excess, o.NextPrices)}
	got[0] = strings.ReplaceAll(got[0], "map", "")
	for _, p := range o.Bidders {
		line := p.Bidder
		for _, part := range []struct {
			shown bool
			text  string
		}{
			{p.Expected, "expected"}, {p.HasBid, "has bid"}, {p.Excluded, "excluded"},
			{p.Package != nil, fmt.Sprint(p.Package, " for ", p.Amount)}, {p.Bids > 0, fmt.Sprint(p.Bids, " listed")},
		} {
			if part.shown {
				line += ", " + part.text
			}
		}
		got = append(got, line)
	}
	if diff := cmp.Diff(want, got); diff != "" {
		a.Error(diff)
	}
}

func TestTheOverviewFollowsTheRounds(t *testing.T) {
	a := open(t, scenario.SmallSetup())
	a.wantOverview("clock round 1: demand [], excess [], next [X:100 Y:100]",
		"east, expected", "north, expected", "south, expected")
	a.do(auction.OpenRound{RoundID: format.ClockID(1)}, clockBid(1, "north", 2), clockBid(1, "south", 2))
	a.wantOverview("clock round 1: demand [X:4 Y:0], excess [X:1], next []",
		"east, expected", "north, expected, has bid, 2 X for 200", "south, expected, has bid, 2 X for 200")
	a.closeRound()
	a.wantOverview("clock round 1: demand [X:4 Y:0], excess [X:1], next [X:105 Y:100]",
		"east, expected", "north, expected, has bid, 2 X for 200", "south, expected, has bid, 2 X for 200")
	a.do(auction.OpenRound{RoundID: format.ClockID(2)}, clockBid(2, "north", 1))
	a.wantOverview("clock round 2: demand [X:1 Y:0], excess [], next []",
		"east", "north, expected, has bid, X for 105", "south, expected")
	a.do(clockBid(2, "south", 2))
	a.closeRound()
	a.wantOverview("clock round 2: demand [X:3 Y:0], excess [], next []",
		"east", "north, expected, has bid, X for 105", "south, expected, has bid, 2 X for 210")

	a.do(auction.OpenRound{RoundID: a.Status().Round}, list("north", 1), list("south", 0))
	a.wantOverview("the supplementary round: demand [X:3 Y:0], excess [], next []",
		"east", "north, expected, has bid, 1 listed", "south, expected, has bid")
	a.closeRound()
	a.wantOverview("the supplementary round: demand [X:3 Y:0], excess [], next []",
		"east", "north, expected, has bid, 1 listed", "south, expected")

	a.solve()
	a.wantOverview("assignment round 1: demand [X:3 Y:0], excess [], next []",
		"east", "north, expected", "south, expected")
	a.do(auction.OpenRound{RoundID: format.AssignmentID(1)}, blockBids("north", 1))
	a.wantOverview("assignment round 1: demand [X:3 Y:0], excess [], next []",
		"east", "north, expected, has bid, 1 listed", "south, expected")
	a.do(auction.Exclude{Bidder: "south", Reason: "collusion"})
	a.wantOverview("the supplementary round: demand [X:3 Y:0], excess [], next []",
		"east", "north, expected, has bid, 1 listed", "south, excluded")
}
