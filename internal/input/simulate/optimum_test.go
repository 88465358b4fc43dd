package simulate

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/clearing"
	"github.com/coreclock/coreclock/internal/input/auctionfile"
	"github.com/coreclock/coreclock/internal/robot"
)

// randomSale has values of any form, and a cap that spans areas. If combinatorial, it may
// also have what only that format allows.
func randomSale(seed uint64, format auction.Format) (auction.Setup, []robot.Valuation) {
	random := rand.New(rand.NewPCG(seed, 2))
	draw := func(most int64) auction.Money { return auction.Money(robot.Between(random, 0, most)) }
	setup := auction.Setup{
		ID:    "random",
		Rules: auction.Rules{Format: format, AssignmentRounds: new(false), Increment: 25 * auction.OnePercent},
		Caps: []auction.Cap{
			{Products: []string{"P1", "P2"}, Most: 2 + random.IntN(4), Sizes: map[string]int{"P2": 2}},
		},
	}
	for i := range 4 {
		product := auction.Product{ID: fmt.Sprint("P", i), Supply: 2, OpeningPrice: 10, Points: 1 + random.Int64N(3)}
		setup.Products = append(setup.Products, product)
	}
	var values []robot.Valuation
	for _, id := range []string{"a", "b", "c"} {
		setup.Bidders = append(setup.Bidders, auction.Bidder{ID: id, Eligibility: robot.Between(random, 3, 16)})
		v := robot.Valuation{
			Areas:   []robot.Area{{Products: []int{0, 1}}, {Products: []int{2}}, {Products: []int{3}}},
			Regions: []robot.Region{{Areas: []int{0, 1}, Bonus: draw(1) * draw(80)}, {Areas: []int{2}}},
			Bonus:   draw(1) * draw(99),
		}
		for a, all := range [][][]int{{{1, 0}, {0, 1}, {1, 2}, {2, 1}}, {{1}, {2}}, {{1}, {2}}} {
			for _, quantities := range all {
				b := robot.Bundle{Quantities: quantities, Value: draw(100), Serves: draw(3) > 0}
				v.Areas[a].Bundles = append(v.Areas[a].Bundles, b)
			}
		}
		values = append(values, v)
	}
	if format == auction.CombinatorialFormat {
		switch seed % 4 {
		case 1:
			joint := auction.Cap{Products: []string{"P0", "P3"}, Most: 2, Bidders: []string{"a", "b"}, Joint: true}
			setup.Caps = append(setup.Caps, joint)
		case 2:
			setup.Products[3].Shares = &auction.Share{Product: "P2", Licences: 1}
		case 3:
			setup.Products[2].Minimum = 2
		}
	}
	return setup, values
}

// enumerate tries every package of every bidder.
func enumerate(setup auction.Setup, values []robot.Valuation) auction.Money {
	bidders := setup.Bidders
	setup.Bidders = nil
	rules := auction.NewPackageRules(setup)
	packages, worth := make([][]auction.Package, len(bidders)), make([][]auction.Money, len(bidders))
	for i, b := range bidders {
		r := robot.New(setup, b.ID, values[i], robot.Options{})
		for n := range 81 {
			p := auction.NewPackage(map[string]int{"P0": n % 3, "P1": n / 3 % 3, "P2": n / 9 % 3, "P3": n / 27})
			if rules.Check(b.ID, p) == nil {
				packages[i], worth[i] = append(packages[i], p), append(worth[i], r.Value(p))
			}
		}
	}
	var best func(held []auction.Holding) auction.Money
	best = func(held []auction.Holding) (most auction.Money) {
		i := len(held)
		for k := 0; i < len(bidders) && k < len(packages[i]); k++ {
			more := append(slices.Clip(held), auction.Holding{Bidder: bidders[i].ID, Package: packages[i][k]})
			if !slices.Contains(rules.Demand(more).Excess, true) {
				most = max(most, worth[i][k]+best(more))
			}
		}
		return most
	}
	return best(nil)
}

func TestOptimumAgainstEnumeration(t *testing.T) {
	for seed := range uint64(40) {
		setup, values := randomSale(seed, auction.CombinatorialFormat)
		got, err := optimum(t.Context(), setup, values, clearing.Options{})
		if want := enumerate(setup, values); got != want || err != nil {
			t.Fatalf("seed %d: the optimum is %d (%v), and enumeration finds %d", seed, got, err, want)
		}
	}
}

func TestFiguresAreThoseOfTheWrittenFile(t *testing.T) {
	for seed := range uint64(400) {
		setup, values := randomSale(seed/2, []auction.Format{auction.CombinatorialFormat, auction.ClockFormat}[seed%2])
		shape, err := ShapeOf(&auctionfile.File{Setup: setup})
		if err != nil {
			t.Fatal(err)
		}
		g := playSale(t, shape, Options{
			Seed: seed, Bids: 5, Values: func(auction.Setup) ([]robot.Valuation, error) { return values, nil },
		})
		f, err := g.figures(t.Context(), time.Hour)
		var text bytes.Buffer
		if err != nil || g.file.Write(&text) != nil || f.Optimum == nil || f.Value > *f.Optimum {
			t.Fatalf("seed %d: the figures are %+v, and the error is %v", seed, f, err)
		}
		want := Figures{Seed: seed, Rounds: len(g.state.ClockRounds()), Unsold: 8}
		want.Optimum, want.Efficiency = f.Optimum, f.Efficiency
		for _, w := range solve(t, text.Bytes()).Winners {
			value := robot.New(setup, w.Bidder, values[w.Bidder[0]-'a'], robot.Options{}).Value(w.Package)
			want.Unsold -= w.Package.Licences()
			want.Revenue, want.Value = want.Revenue+w.Price, want.Value+value
			if w.Price > value {
				want.AtALoss++
			}
		}
		if f != want {
			t.Fatalf("seed %d: the figures are %+v, and the file gives %+v", seed, f, want)
		}
	}
}
