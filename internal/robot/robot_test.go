package robot

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/coreclock/coreclock/aggregate"
	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/input/auctionfile"
	"github.com/coreclock/coreclock/internal/testing/testlog"
	"github.com/coreclock/coreclock/projector"
	"github.com/coreclock/coreclock/protocol"
)

// randomRobot wants two regions of two areas each. Some areas cannot be served.
func randomRobot(random *rand.Rand) *Robot {
	draw := func(most int64) auction.Money { return auction.Money(Between(random, 0, most)) }
	var setup auction.Setup
	values := Valuation{Regions: []Region{{[]int{0, 1}, draw(60)}, {[]int{2, 3}, draw(60)}}, Bonus: draw(120)}
	for a := range 4 {
		product := auction.Product{ID: fmt.Sprint("P", a), Supply: 3, OpeningPrice: 1, Points: Between(random, 1, 4)}
		setup.Products = append(setup.Products, product)
		area := Area{Products: []int{a}}
		for n := range 3 {
			area.Bundles = append(area.Bundles, Bundle{Quantities: []int{n + 1}, Value: draw(100), Serves: draw(2) > 0})
		}
		values.Areas = append(values.Areas, area)
	}
	return New(setup, "north", values, Options{})
}

func TestBestAgainstEnumeration(t *testing.T) {
	for seed := range uint64(300) {
		random := rand.New(rand.NewPCG(seed, 0))
		r := randomRobot(random)
		var prices tariff
		for range 4 {
			prices.prices = append(prices.prices, auction.Money(Between(random, 10, 60)))
		}
		var most auction.Money
		for n := range 256 {
			most = max(most, r.totalProfit(plan{n % 4, n / 4 % 4, n / 16 % 4, n / 64}, prices))
		}
		best := r.best(prices)
		if got := r.totalProfit(best, prices); got != most {
			t.Fatalf("seed %d: the best plan earns %d, and enumeration finds %d", seed, got, most)
		}
		points := r.points(best)
		if !slices.Equal(r.bestWithin(prices, points), best) || r.points(r.bestWithin(prices, points/2)) > points/2 {
			t.Fatalf("seed %d: a plan within a bound on points is not the best, or is over it", seed)
		}
	}
}

func TestAPackageIsWorthItsBestAllowedBundlesAndItsBonuses(t *testing.T) {
	setup := auction.Setup{
		Products: []auction.Product{{ID: "X", Supply: 4, OpeningPrice: 1}, {ID: "Y", Supply: 1, OpeningPrice: 1}},
		Caps:     []auction.Cap{{Products: []string{"X"}, Most: 2}},
	}
	of := func(n int, value auction.Money) Bundle { return Bundle{[]int{n}, value, n > 1, 0} }
	r := New(setup, "north", Valuation{
		Areas: []Area{
			{[]int{0}, []Bundle{of(1, 10), of(2, 15), of(3, 18)}},
			{[]int{1}, []Bundle{{Quantities: []int{1}, Value: 100, Serves: true}}},
		},
		Regions: []Region{{[]int{0}, 1000}, {[]int{1}, 0}}, Bonus: 10_000,
	}, Options{})
	for held, want := range map[[2]int]auction.Money{
		{0, 0}: 0, {1, 1}: 110, {2, 0}: 1015, {4, 0}: 1015, {2, 1}: 11_115,
	} {
		if got := r.Value(auction.NewPackage(map[string]int{"X": held[0], "Y": held[1]})); got != want {
			t.Errorf("%v is worth %d, want %d", held, got, want)
		}
	}
}

type stateRules struct{ *aggregate.State }

func (s stateRules) DryRunClock(_ context.Context, bid auction.ClockBid) (auction.ClockDryRun, error) {
	return s.State.DryRunClock(bid), nil
}

func (s stateRules) DryRunDemands(_ context.Context, bid auction.DemandBid) (auction.DemandDryRun, error) {
	return s.State.DryRunDemands(bid), nil
}

func (s stateRules) DryRun(_ context.Context, list auction.SupplementaryBids) (auction.DryRun, error) {
	return s.State.DryRun(list), nil
}

// play has drawn robots play a set-up to its end, and returns their bids. Any refusal fails the test.
func play(t *testing.T, setup auction.Setup) []auction.Command {
	return playWith(t, setup, func(bidder string) *Robot { return Draw(setup, bidder, nil) })
}

func playWith(t *testing.T, setup auction.Setup, robotOf func(bidder string) *Robot) (bids []auction.Command) {
	var log testlog.Log
	state, commands := &log.State, 0
	check := func(err error) {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
	}
	send := func(command auction.Command) {
		commands++
		check(log.Send(t.Context(), fmt.Sprint(commands), command))
	}
	send(auction.OpenAuction{Setup: setup})
	for setup = state.Setup(); state.Status().Step != aggregate.Finished; {
		round := state.Status().Round
		send(auction.OpenRound{RoundID: round})
		for _, b := range setup.Bidders {
			reader := protocol.BidderParty(b.ID)
			status := projector.Status(state, reader)
			view := View{Round: round, Prices: status.Prices, StartPrices: status.StartPrices}
			view.Clock = projector.Rounds(state, reader).Clock
			view.Position, _ = state.Position(b.ID)
			bid, err := robotOf(b.ID).Bid(t.Context(), stateRules{state}, view)
			check(err)
			if bid != nil {
				send(bid)
				bids = append(bids, bid)
			}
		}
		demand, inClock := state.OpenDemand()
		final := inClock && setup.Rules.Clock == auction.AuctioneerClock && !slices.Contains(demand.Excess, true)
		send(auction.CloseRound{RoundID: round, Final: final})
		if state.Status().Step == aggregate.Solving {
			_, err := log.Await(t.Context(), round)
			check(err)
		}
	}
	return bids
}

func exampleSetup(t *testing.T, name string) auction.Setup {
	file, err := auctionfile.Parse(auctionfile.Source{Name: name, Data: testlog.Example(t, name)})
	if err != nil {
		t.Fatal(err)
	}
	return file.Setup
}

func TestDrawnRobotsPlayEveryExample(t *testing.T) {
	for name, want := range map[string]string{
		"whole": "clock, list, blocks", "settings": "clock, list, blocks", "uk-2013": "clock, list",
		"assignment-stage": "blocks", "uk-2025": "demands, blocks",
	} {
		t.Run(name, func(t *testing.T) {
			var kinds []string
			for _, bid := range play(t, exampleSetup(t, name)) {
				if c, ok := bid.(auction.ClockBid); ok && len(c.Package) > 0 {
					kinds = append(kinds, "clock")
				} else if d, ok := bid.(auction.DemandBid); ok && len(d.Demands) > 0 {
					kinds = append(kinds, "demands")
				} else if s, ok := bid.(auction.SupplementaryBids); ok && len(s.Bids) > 1 {
					kinds = append(kinds, "list")
				} else if a, ok := bid.(auction.AssignmentBids); ok && a.Bids[0].Amount > 0 {
					kinds = append(kinds, "blocks")
				}
			}
			if got := strings.Join(slices.Compact(kinds), ", "); got != want {
				t.Errorf("the robots made bids of the kinds %q, want %q", got, want)
			}
		})
	}
}

func TestARobotFillsACapThatSpansAreasAndKeepsToThePackageLimit(t *testing.T) {
	setup := auction.Setup{
		ID: "capped", Rules: auction.Rules{PackageLimit: new(1), AssignmentRounds: new(false)},
		Products: []auction.Product{
			{ID: "X", Supply: 4, OpeningPrice: 1000, Points: 1}, {ID: "Y", Supply: 4, OpeningPrice: 1000, Points: 1},
		},
		Bidders: []auction.Bidder{{ID: "north", Eligibility: 8}, {ID: "absent", Eligibility: 0}},
		Caps:    []auction.Cap{{Products: []string{"X", "Y"}, Most: 3}},
	}
	// The bidder with no eligibility bids for nothing, and then has no list.
	bids := play(t, setup)
	if len(bids) != 3 {
		t.Fatalf("the bids are %v, want two in the clock and one list", bids)
	}
	if p := bids[0].(auction.ClockBid).Package; p.Licences() != 3 {
		t.Errorf("north bid for %s, want 3 licences", p)
	}
	if list := bids[2].(auction.SupplementaryBids).Bids; len(list) != 2 {
		t.Errorf("the list is %v, want the clock's package and one more", list)
	}
}
