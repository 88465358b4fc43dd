package robot

import (
	"context"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/coreclock/coreclock/auction"
)

// anyBid accepts every bid of the clock format.
type anyBid struct{ Rules }

func (anyBid) DryRunDemands(context.Context, auction.DemandBid) (auction.DemandDryRun, error) {
	return auction.DemandDryRun{}, nil
}

// areaOf values 1, 2, ... licences of one product.
func areaOf(product int, values ...auction.Money) Area {
	area := Area{Products: []int{product}}
	for n, value := range values {
		area.Bundles = append(area.Bundles, Bundle{Quantities: []int{n + 1}, Value: value, Serves: true})
	}
	return area
}

func TestChangesLieWhereTheyStartToPay(t *testing.T) {
	either := Area{[]int{0, 1}, []Bundle{{Quantities: []int{1, 0}, Value: 300}, {Quantities: []int{0, 1}, Value: 280}}}
	for name, c := range map[string]struct {
		areas              []Area
		regionBonus, bonus auction.Money
		rules              auction.Rules
		caps               []auction.Cap
		x, y               int
		spare              int64
		want               string
	}{
		"keep": {areas: []Area{areaOf(0, 300, 501)}, x: 2, want: "2 X"},
		"steps": {
			areas: []Area{areaOf(0, 300, 477, 600, 690)}, x: 4, want: "3 X at 100, 2 X at 123, 1 X at 177",
		},
		"two steps": {
			areas: []Area{areaOf(0, 300, 477, 600, 690)}, rules: auction.Rules{Steps: 2}, x: 4,
			want: "3 X at 100, 1 X at 150",
		},
		"one step": {
			areas: []Area{areaOf(0, 300, 477, 600)}, rules: auction.Rules{Steps: 1}, x: 3, want: "1 X at 150",
		},
		"unit": {
			areas: []Area{areaOf(0, 300, 449, 572)}, rules: auction.Rules{BidUnit: 50}, x: 3, want: "1 X at 100",
		},
		"a pair": {areas: []Area{areaOf(0, 0, 300)}, x: 2, want: "0 X at 150 or no change"},
		"a pair where the rules have no all or nothing": {
			areas: []Area{areaOf(0, 0, 300)}, rules: auction.Rules{AllOrNothing: new(false)}, x: 2, want: "0 X at 150",
		},
		"a pair worth what one licence costs": {
			areas: []Area{areaOf(0, 0, 200)}, x: 2, want: "0 X at 100",
		},
		"half a pair": {areas: []Area{areaOf(0, 0, 300)}, x: 1, want: "0 X at 100"},
		"substitutes": {
			areas: []Area{either}, x: 1, want: "0 X at 125, 1 Y at 105",
		},
		"spare eligibility": {
			areas: []Area{areaOf(0, 300), areaOf(1, 130, 260)}, x: 1, spare: 1, want: "1 X, 1 Y at 100",
		},
		"a switch for want of points": {
			areas: []Area{areaOf(0, 300), areaOf(1, 260)}, x: 1, want: "0 X at 150, 1 Y at 110",
		},
		"a switch for want of cap room": {
			areas: []Area{areaOf(0, 300), areaOf(1, 260)},
			caps:  []auction.Cap{{Products: []string{"X", "Y"}, Most: 1}},
			x:     1, spare: 5, want: "0 X at 150, 1 Y at 110",
		},
		"a region's bonus": {
			areas: []Area{areaOf(0, 90), areaOf(1, 90)}, regionBonus: 80, x: 1, y: 1, want: "0 X at 150, 0 Y at 110",
		},
		"both bonuses": {
			areas: []Area{areaOf(0, 90), areaOf(1, 90)}, regionBonus: 30, bonus: 50, x: 1, y: 1,
			want: "0 X at 150, 0 Y at 110",
		},
	} {
		c.rules.Format = auction.ClockFormat
		setup := auction.Setup{Rules: c.rules, Caps: c.caps, Products: []auction.Product{
			{ID: "X", Supply: 4, OpeningPrice: 100, Points: 1}, {ID: "Y", Supply: 4, OpeningPrice: 100, Points: 1},
		}}
		values := Valuation{c.areas, []Region{{[]int{0, 1}[:len(c.areas)], c.regionBonus}}, c.bonus}
		held := &auction.DemandTotal{Package: auction.NewPackage(map[string]int{"X": c.x, "Y": c.y})}
		last := &auction.DemandEntry{Posted: held}
		rows, err := New(setup, "north", values, Options{}).Demands(t.Context(), anyBid{}, View{
			Round:       auction.RoundID{Phase: auction.ClockPhase, Number: 2},
			Position:    auction.Position{Eligibility: int64(c.x+c.y) + c.spare, LastRound: last},
			StartPrices: map[string]auction.Money{"X": 100, "Y": 100},
			Prices:      map[string]auction.Money{"X": 200, "Y": 120},
		})
		var got []string
		for _, row := range rows {
			text := fmt.Sprint(row.Quantity, " ", row.Product)
			if row.Price != nil {
				text += fmt.Sprint(" at ", *row.Price)
			}
			if row.AllOrNothing {
				text += " or no change"
			}
			got = append(got, text)
		}
		if got := strings.Join(got, ", "); got != c.want || err != nil {
			t.Errorf("%s: got %q and %v, want %q", name, got, err, c.want)
		}
	}
}

// The values are of any form, so the robots also hold what they did not ask for, and block each other.
func TestRandomClockAuctionsEndWithNoRefusal(t *testing.T) {
	increases, wholeRows := 0, 0
	for seed := range uint64(200) {
		random := rand.New(rand.NewPCG(seed, 1))
		unit := auction.Money(1 + 4*random.IntN(2))
		setup := auction.Setup{
			ID: "random",
			Rules: auction.Rules{
				Format: auction.ClockFormat, AssignmentRounds: new(false), Increment: 30 * auction.OnePercent,
				Steps: 1 + random.IntN(3), BidUnit: unit, PriceStep: unit, ActivityRequirement: 60 + 40*random.IntN(2),
			},
			Caps: []auction.Cap{
				{Products: []string{"P1", "P2"}, Most: 2 + random.IntN(6), Sizes: map[string]int{"P2": 2}},
			},
		}
		for i := range 4 {
			p := auction.Product{ID: fmt.Sprint("P", i), Supply: 3, OpeningPrice: 10, Points: 1 + random.Int64N(3)}
			setup.Products = append(setup.Products, p)
		}
		draw := func(most int64) auction.Money { return auction.Money(Between(random, 0, most)) }
		robots := map[string]*Robot{}
		for _, id := range []string{"a", "b", "c"} {
			setup.Bidders = append(setup.Bidders, auction.Bidder{ID: id, Eligibility: Between(random, 4, 20)})
			both := Area{Products: []int{0, 1}}
			for n := 1; n < 16; n += 1 + random.IntN(3) {
				both.Bundles = append(both.Bundles, Bundle{[]int{n % 4, n / 4}, draw(300), n > 2, 0})
			}
			robots[id] = New(setup, id, Valuation{
				[]Area{both, areaOf(2, draw(60), draw(150), draw(200)), areaOf(3, draw(60), draw(150), draw(200))},
				[]Region{{[]int{0, 1}, draw(40)}, {[]int{2}, 0}}, draw(1) * draw(60),
			}, Options{})
		}
		asked := map[string]int{}
		for _, command := range playWith(t, setup, func(id string) *Robot { return robots[id] }) {
			bid := command.(auction.DemandBid)
			for _, row := range bid.Demands {
				if bid.Round > 1 && row.Quantity > asked[bid.Bidder+row.Product] {
					increases++
				}
				if asked[bid.Bidder+row.Product] = row.Quantity; row.AllOrNothing {
					wholeRows++
				}
			}
			if bid.Round > 60 {
				t.Fatalf("seed %d: the clock went on for %d rounds", seed, bid.Round)
			}
		}
	}
	if increases == 0 || wholeRows == 0 {
		t.Errorf("there were %d increases and %d all-or-nothing rows, want some of each", increases, wholeRows)
	}
}
