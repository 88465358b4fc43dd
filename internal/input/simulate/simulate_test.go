package simulate

import (
	"bytes"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/clearing"
	"github.com/coreclock/coreclock/internal/input/auctionfile"
)

func play(t *testing.T, shape Shape, options Options) (*auctionfile.File, []byte) {
	t.Helper()
	file, err := shape.Play(t.Context(), options)
	if err != nil {
		t.Fatalf("%s with %+v: %v", shape.Name, options, err)
	}
	var text bytes.Buffer
	if err := file.Write(&text); err != nil {
		t.Fatal(err)
	}
	return file, text.Bytes()
}

// solve reads a file afresh, so that it passes the rules as written.
func solve(t *testing.T, text []byte) auction.Result {
	t.Helper()
	file, err := auctionfile.Parse(auctionfile.Source{Name: "simulated", Data: text})
	if err != nil {
		t.Fatal(err)
	}
	script, err := file.Check(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	result, err := script.Solve(t.Context(), clearing.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func TestFilesAreTheSameEverywhere(t *testing.T) {
	want := map[string]string{
		"tiny":   "a0029d98c8cb06d3",
		"uk4g":   "a399aa7dfbf061fb",
		"mhz600": "ed1be0ca67a9ae02",
		"mhz700": "a631a2cce05f07ac",
	}
	for _, shape := range Shapes() {
		_, text := play(t, shape, Options{Seed: 1, Bids: 60})
		if got := fmt.Sprintf("%x", sha256.Sum256(text))[:16]; got != want[shape.Name] {
			t.Errorf("the hash of %s is %s, want %s", shape.Name, got, want[shape.Name])
		}
	}
}

func TestFilesObeyTheRules(t *testing.T) {
	for _, shape := range Shapes() {
		seeds := uint64(4)
		if shape.Name == "tiny" {
			seeds = 100
		}
		for seed := range seeds {
			options := Options{Seed: seed, Bidders: []int{1, 4, 13, 7}[seed%4], Bids: []int{9, 1, 30}[seed%3]}
			file, text := play(t, shape, options)
			solve(t, text)
			listed := map[string]int{}
			for _, bid := range file.Supplementary {
				if listed[bid.Bidder]++; listed[bid.Bidder] > options.Bids {
					t.Fatalf("%s with %+v: %s has too many bids", shape.Name, options, bid.Bidder)
				}
			}
			if len(file.Bidders) != options.Bidders {
				t.Fatalf("%s with %+v has %d bidders", shape.Name, options, len(file.Bidders))
			}
		}
	}
}

func TestHeadlineAuction(t *testing.T) {
	file, text := play(t, mhz700(), Options{Seed: 1})
	licences := 0
	for _, p := range file.Products {
		licences += p.Supply
	}
	result := solve(t, text)
	raised, assigned := 0, 0
	for _, w := range result.Winners {
		if w.Price > w.VickreyPrice {
			raised++
		}
		if w.AssignmentPrice > 0 {
			assigned++
		}
	}
	got := fmt.Sprintf("%d products, %d licences, %d links, %d bidders, %d rounds, %d bids, %d winners, %d above Vickrey, %d pay for blocks",
		len(file.Products), licences, len(file.Links), len(file.Bidders), len(file.Clock), len(file.Supplementary), len(result.Winners), raised, assigned)
	if want := "56 products, 98 licences, 14 links, 10 bidders, 95 rounds, 5000 bids, 10 winners, 5 above Vickrey, 7 pay for blocks"; got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
}

// Property tests of the rules count on the tiny shape to reach these.
func TestTinyAuctionsHaveRelaxedBidsAndDropOuts(t *testing.T) {
	relaxed, droppedOut := 0, 0
	for seed := range uint64(30) {
		g := newGame(tiny(), seed)
		if err := g.playClock(t.Context()); err != nil {
			t.Fatal(err)
		}
		for _, b := range g.bidders {
			position, _ := g.state.Position(b.name)
			if position.DroppedOut {
				droppedOut++
			}
			if slices.ContainsFunc(position.Clock, func(e auction.ClockEntry) bool { return e.Points > e.Eligibility }) {
				relaxed++
			}
		}
	}
	if relaxed == 0 || droppedOut == 0 {
		t.Errorf("%d bidders bid over their eligibility and %d dropped out, want some of each", relaxed, droppedOut)
	}
}

func TestSealedSetIsTheAllocationStage(t *testing.T) {
	for seed := range uint64(30) {
		_, wholeText := play(t, tiny(), Options{Seed: seed})
		// An engine that does not exist shows that nothing is solved.
		_, sealedText := play(t, tiny(), Options{Seed: seed, Sealed: true, Solver: clearing.Options{Engine: "none"}})
		whole := solve(t, wholeText)
		for i := range whole.Winners {
			whole.Winners[i].Assigned = nil
		}
		if auction.Digest(whole.Value, whole.Winners) != solve(t, sealedText).Digest {
			t.Errorf("seed %d: the sealed set clears differently", seed)
		}
	}
}

func TestBestAgainstEnumeration(t *testing.T) {
	shape := tiny()
	shape.regions = [][]area{{{"a", 3}, {"b", 2}}, {{"c", 4}, {"d", 1}}}
	m := newMarket(shape)
	for seed := range uint64(200) {
		random := rand.New(rand.NewPCG(seed, 0))
		v := newValuation(m, int(seed%4), random)
		prices := m.openingPrices()
		for i, p := range prices {
			prices[i] = percent(p, between(random, 150, 300))
		}
		var most auction.Money
		p := make(plan, len(m.areas))
		var try func(a int)
		try = func(a int) {
			if a == len(p) {
				most = max(most, v.value(p)-v.cost(p, prices))
				return
			}
			for p[a] = range v.bundles[a] {
				try(a + 1)
			}
		}
		try(0)
		best := v.best(prices)
		if got := v.value(best) - v.cost(best, prices); got != most {
			t.Fatalf("seed %d: the best plan earns %d, and enumeration finds %d", seed, got, most)
		}
		if points := v.points(best); !slices.Equal(v.bestWithin(prices, points), best) || v.points(v.bestWithin(prices, points/2)) > points/2 {
			t.Fatalf("seed %d: a plan within a bound on points is not the best, or is over it", seed)
		}
	}
}

func TestPlayStops(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := mhz700().Play(ctx, Options{Sealed: true}); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v, want the context's error", err)
	}
}
