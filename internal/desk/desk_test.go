package desk_test

import (
	"reflect"
	"slices"
	"testing"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/client"
	"github.com/coreclock/coreclock/internal/desk"
	"github.com/coreclock/coreclock/internal/format"
	ts "github.com/coreclock/coreclock/internal/testing/testservice"
	"github.com/coreclock/coreclock/protocol"
)

func (g *game) answer(seen desk.Seen, q auction.DeskQuestion) *auction.Desk {
	g.Helper()
	d, refusals := seen.Answer(q)
	if refusals != nil {
		g.Fatalf("seed %d: %v", g.seed, refusals)
	}
	return d
}

// What the desk foresees for a package is what the auction then says.
func TestTheDeskAgreesWithTheAuction(t *testing.T) {
	t.Parallel()
	outcomes := map[auction.Code]int{}
	for seed := range uint64(150) {
		g := newGame(t, seed)
		g.setup.Rules.SupplementaryLimit = pick(g, auction.IntermediateLimit,
			auction.RelativeLimit, auction.AbsoluteLimit)
		twists[pick(g, "joint cap", "minimum", "auctioneer")](g)
		g.playClock(func(before desk.Seen, round int) {
			now := g.seen()
			foreseen := g.answer(before,
				auction.DeskQuestion{Packages: g.packages, NextPrices: now.Rounds[round-1].Prices})
			opened := g.answer(now, auction.DeskQuestion{Packages: g.packages})
			if (foreseen == nil) != (round == 1) || foreseen != nil && (foreseen.Next == nil) != now.Own.DroppedOut {
				t.Fatalf("seed %d: before round %d the desk is %+v", seed, round, foreseen)
			} else if foreseen == nil || foreseen.Next == nil {
				return
			}
			if k := foreseen.KnockOut; k.Amount != nil && !slices.Contains(k.Conditions, auction.IfNoExcessDemand) {
				t.Fatalf("seed %d: before round %d, %+v is promised whatever the demand", seed, round, k)
			}
			for i, p := range g.packages {
				run := g.state.DryRunClock(auction.ClockBid{Round: round, Bidder: hero, Package: p})
				got, code := foreseen.Packages[i], append(run.Refusals, auction.Refusal{})[0].Code
				if outcomes[code]++; got.Refusal != nil && got.Refusal.Code == code {
					continue
				}
				if !reflect.DeepEqual(got.Next, &run) || !reflect.DeepEqual(got, opened.Packages[i]) ||
					!opened.Next.Opened {
					t.Fatalf("seed %d, round %d: the desk says %+v of %s, and the auction %+v",
						seed, round, got, p, run)
				}
			}
		})
		ended := g.seen()
		if len(ended.Rounds) == 0 {
			continue
		}
		supposed := ended
		supposed.Ended = false
		for _, seen := range []desk.Seen{ended, supposed} {
			for _, got := range g.answer(seen, auction.DeskQuestion{Packages: g.packages}).Packages {
				run := g.state.DryRun(auction.SupplementaryBids{Bidder: hero, Bids: withBid(nil, got.Package, 0)})
				want := append(run.Limits, auction.BidLimits{Package: got.Package})[0]
				if !reflect.DeepEqual(got.BidLimits, want) {
					t.Fatalf("seed %d: the desk's limits are %+v, and the auction's %+v", seed, got.BidLimits, want)
				}
			}
		}
	}
	if outcomes[""] < 100 || outcomes[auction.CodeActivity] < 100 || outcomes[auction.CodeCap] == 0 {
		t.Errorf("too few cases: %v", outcomes)
	}
}

// Two auctions differ in which product had excess demand, in a rival's floor and in a rival's cap.
// None of that is shown to north, so its desk is the same, whoever asks for it.
func TestAuctionsThatLookTheSameGiveTheSameDesk(t *testing.T) {
	t.Parallel()
	service := ts.Start(t)
	one := func(id string) auction.Package { return auction.Package{{Product: id, Quantity: 1}} }
	both := append(one("A"), one("B")...)
	var desks []*auction.Desk
	for _, wanted := range []string{"A", "B"} {
		setup := auction.Setup{
			ID: wanted, Kind: auction.WholeAuction,
			Rules: auction.Rules{DemandShown: auction.ShowNone, AssignmentRounds: new(false)},
			Products: []auction.Product{
				{ID: "A", Supply: 1, OpeningPrice: 100, Points: 1}, {ID: "B", Supply: 1, OpeningPrice: 200, Points: 1},
			},
			Bidders: []auction.Bidder{{ID: "north", Eligibility: 2}, {ID: "south", Eligibility: 2}},
		}
		if wanted == "B" {
			setup.Floors = []auction.Holding{{Bidder: "south", Package: one("B")}}
			setup.Caps = []auction.Cap{{Products: []string{"A", "B"}, Most: 1, Bidders: []string{"south"}, Joint: true}}
		}
		auctioneer, round := service.Client(t, ts.Auctioneer, wanted), format.ClockID(1)
		ts.Send(t, auctioneer, auction.OpenAuction{Setup: setup}, auction.OpenRound{RoundID: round})
		ts.Send(t, service.Client(t, ts.System, wanted), auction.ClockBid{Round: 1, Bidder: "north", Package: both},
			auction.ClockBid{Round: 1, Bidder: "south", Package: one(wanted)})
		ts.Send(t, auctioneer, auction.CloseRound{RoundID: round})
		for _, c := range []*client.Client{service.Client(t, ts.Bidder("north"), wanted), auctioneer} {
			position, err := c.PositionWith(t.Context(), "north",
				auction.DeskQuestion{Packages: []auction.Package{one("A")}})
			if err != nil {
				t.Fatal(err)
			}
			desks = append(desks, position.Desk)
		}
	}
	if d := desks[0]; d.Next.Prices["A"] != 105 || d.Next.Prices["B"] != 210 || *d.KnockOut.Amount != 301 ||
		*d.Packages[0].Most != 100 {
		t.Errorf("the desk is %+v, and next %+v", d, d.Next)
	}
	for i, d := range desks {
		if !reflect.DeepEqual(d, desks[0]) {
			t.Errorf("desk %d is %+v, and the first %+v", i, d, desks[0])
		}
	}
}

func TestOnlyProductsWithShownExcessAreAssumedToRise(t *testing.T) {
	a := auction.Package{{Product: "A", Quantity: 1}}
	seen := desk.SeenIn(
		auction.Setup{Kind: auction.WholeAuction, Products: []auction.Product{
			{ID: "A", Supply: 1, OpeningPrice: 100}, {ID: "B", Supply: 1, OpeningPrice: 100},
			{ID: "C", Supply: 1, OpeningPrice: 100},
		}},
		protocol.Status{
			Step: protocol.StepWaiting, RoundID: format.ClockID(2),
			Schedule: &auction.SetSchedule{Percent: 20 * auction.OnePercent},
		},
		auction.Position{Bidder: hero, Clock: []auction.ClockEntry{{Round: 1, Package: a}}},
		[]protocol.ClockRound{{Round: 1, Demand: map[string]int{"A": 2, "B": 1, "C": 2}}})
	d, _ := seen.Answer(auction.DeskQuestion{NextPrices: map[string]auction.Money{"C": 150}})
	want := &auction.NextRound{
		Round: 2, Prices: map[string]auction.Money{"A": 120, "B": 100, "C": 150},
		Given: []string{"C"}, Rising: []string{"A"}, Percent: 20 * auction.OnePercent, DemandRound: 1,
	}
	if !reflect.DeepEqual(d.Next, want) || d.KnockOut.DemandShown {
		t.Errorf("the next round is %+v, and the knock-out bid %+v", d.Next, d.KnockOut)
	}
	// The whole supply is now worth the largest amount, and the knock-out bid would be one more.
	seen.Products = seen.Products[:1]
	seen.Rounds[0] = protocol.ClockRound{Prices: map[string]auction.Money{"A": auction.MaxMoney}}
	if k, _ := seen.KnockOut(); k.NoGuarantee != auction.OverLargestBid || k.Amount != nil {
		t.Errorf("the knock-out bid is %+v", k)
	}
}
