package simulate

import (
	"bytes"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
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

func playSale(t testing.TB, shape Shape, options Options) *Game {
	t.Helper()
	sale, err := shape.Prepare(options)
	if err != nil {
		t.Fatal(err)
	}
	g, err := sale.Play(t.Context(), clearing.Options{})
	if err != nil {
		t.Fatal(err)
	}
	return g
}

// markets leaves out the counties, which take too long to play many times.
func markets() []Shape { return Shapes()[:4] }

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
	for _, shape := range markets() {
		_, text := play(t, shape, Options{Seed: 1, Bids: 60})
		if got := fmt.Sprintf("%x", sha256.Sum256(text))[:16]; got != want[shape.Name] {
			t.Errorf("the hash of %s is %s, want %s", shape.Name, got, want[shape.Name])
		}
	}
}

func TestFilesObeyTheRules(t *testing.T) {
	for _, shape := range markets() {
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

func TestEveryShapePlaysInTheClockFormat(t *testing.T) {
	for _, rules := range []auction.Rules{{Format: auction.ClockFormat}, {Book: "uk-2025"}} {
		for _, shape := range markets() {
			change := func(auction.Rules) (auction.Rules, error) { return rules, nil }
			file, text := play(t, shape, Options{Seed: 1, Rules: change})
			result := solve(t, text)
			if len(file.Clock) < 5 || len(result.Winners) < 3 || result.Winners[0].Assigned == nil {
				t.Errorf("%s under the book %q has %d rounds and the winners %v",
					shape.Name, rules.Book, len(file.Clock), result.Winners)
			}
		}
	}
}

// The whole auction takes seconds, so only its benchmark plays it.
func TestTheFirstRoundsOfCounties(t *testing.T) {
	sale, err := counties().Prepare(Options{Seed: 1})
	if err != nil {
		t.Fatal(err)
	}
	g := sale.newGame()
	var text bytes.Buffer
	err = errors.Join(g.send(t.Context(), auction.OpenAuction{Setup: g.file.Setup}),
		g.playRound(t.Context()), g.playRound(t.Context()), g.file.Write(&text))
	if err != nil {
		t.Fatal(err)
	}
	got := fmt.Sprintf("%d products, %d bidders, %d rows, hash %.8x",
		len(g.file.Products), len(g.file.Bidders), len(g.file.Clock[0].Demands), sha256.Sum256(text.Bytes()))
	if want := "3233 products, 271 bidders, 21369 rows, hash bf11beeb500c5cbd"; got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
}

func BenchmarkCounties(b *testing.B) {
	for b.Loop() {
		b.ReportMetric(float64(len(playSale(b, counties(), Options{Seed: 1}).file.Clock)), "rounds")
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
	got := fmt.Sprintf("%d products, %d licences, %d links, %d bidders, %d rounds, %d bids, %d winners, "+
		"%d above Vickrey, %d pay for blocks",
		len(file.Products), licences, len(file.Links), len(file.Bidders), len(file.Clock), len(file.Supplementary),
		len(result.Winners), raised, assigned)
	if want := "56 products, 98 licences, 14 links, 10 bidders, 95 rounds, 5000 bids, 10 winners, 5 above Vickrey, " +
		"7 pay for blocks"; got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
}

// Property tests of the rules count on the tiny shape to reach these.
func TestTinyAuctionsHaveRelaxedBidsAndDropOuts(t *testing.T) {
	relaxed, droppedOut := 0, 0
	for seed := range uint64(30) {
		g := playSale(t, tiny(), Options{Seed: seed, Sealed: true})
		for _, b := range g.file.Bidders {
			position, _ := g.state.Position(b.ID)
			if position.DroppedOut {
				droppedOut++
			}
			if slices.ContainsFunc(position.Clock,
				func(e auction.ClockEntry) bool { return e.Points > e.Eligibility }) {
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

func TestPlayStops(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := mhz700().Play(ctx, Options{Sealed: true}); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v, want the context's error", err)
	}
}
