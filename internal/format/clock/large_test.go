package clock_test

import (
	"fmt"
	"testing"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/format"
	"github.com/coreclock/coreclock/internal/input/auctionfile"
	"github.com/coreclock/coreclock/internal/testing/scenario"
)

// chain returns an auction whose second round is ready to close. It has a product for each of
// its n links, which are shared out among a few bidders. Each link is a decrease that
// waits for an increase, and frees the room for the next. They are listed from the
// last to the first, so a literal close would pass over all that are left for each move.
func chain(t testing.TB, n int) *scenario.Live {
	setup := auction.Setup{ID: "chain", Rules: auction.Rules{
		Format: auction.ClockFormat, AssignmentRounds: new(false), RandomGiven: true,
	}}
	const bidders = 4
	name := func(i int) string { return fmt.Sprint("p", i) }
	var first, second [bidders][]auction.DemandRow
	for i := range n {
		setup.Products = append(setup.Products, auction.Product{ID: name(i), Supply: 1, OpeningPrice: 100, Points: 1})
		b, rank := i%bidders, int64(2*(n-i))
		first[b] = append(first[b], auction.DemandRow{Product: name(i), Quantity: 1})
		second[b] = append(second[b], auction.DemandRow{Product: name(i), Random: new(rank + 1)})
		if i+1 < n {
			second[b] = append(second[b], auction.DemandRow{Product: name(i + 1), Quantity: 1, Random: new(rank)})
		}
	}
	for b := range bidders {
		setup.Bidders = append(setup.Bidders, auction.Bidder{ID: fmt.Sprint(b), Eligibility: int64(len(first[b]))})
	}
	// A cap on each pair of neighbours lets only the next link use the room that a decrease frees.
	for i := range n - 1 {
		setup.Caps = append(setup.Caps, auction.Cap{Products: []string{name(i), name(i + 1)}, Most: 1})
	}
	setup.Bidders = append(setup.Bidders, auction.Bidder{ID: "rival", Eligibility: 1})
	live := scenario.New()
	live.Must(t, auctioneer, auction.OpenAuction{Setup: setup})
	for i, rows := range [][bidders][]auction.DemandRow{first, second} {
		if i > 0 {
			live.Must(t, auctioneer, auction.CloseRound{RoundID: format.ClockID(i)})
		}
		live.Must(t, auctioneer, auction.OpenRound{RoundID: format.ClockID(i + 1)})
		for b := range bidders {
			live.Must(t, system, auction.DemandBid{Round: i + 1, Bidder: fmt.Sprint(b), Demands: rows[b]})
		}
		keep := []auction.DemandRow{{Product: name(0), Quantity: 1}}
		live.Must(t, system, auction.DemandBid{Round: i + 1, Bidder: "rival", Demands: keep})
	}
	return live
}

func TestAChainRunsThroughTheMostProducts(t *testing.T) {
	live := chain(t, auction.MaxClockProducts)
	live.Must(t, auctioneer, auction.CloseRound{RoundID: format.ClockID(2)})
	steps, _ := live.Processing(2)
	if len(steps.Moves) != 2*auction.MaxClockProducts-1 {
		t.Fatalf("%d of the changes moved", len(steps.Moves))
	}
	for i, m := range steps.Moves {
		if want := len(steps.Moves) - 1 - i; m.Change != want {
			t.Fatalf("move %d is of change %d, not %d", i, m.Change, want)
		}
	}
	if result, finished := live.Result(); !finished || len(result.Winners) != 5 {
		t.Errorf("the result is %v with %d winners", finished, len(result.Winners))
	}
}

func TestOneProductMoreIsRefused(t *testing.T) {
	for format, most := range map[auction.Format]int{
		auction.ClockFormat: auction.MaxClockProducts, auction.CombinatorialFormat: auction.MaxCatalogue,
	} {
		setup := auction.Setup{ID: "large", Rules: auction.Rules{Format: format}, Products: make([]auction.Product, most+1)}
		_, err := scenario.New().Send(t, "", auctioneer, auction.OpenAuction{Setup: setup})
		scenario.WantCode(t, err, auction.CodeInvalid, fmt.Sprint("an auction has from 1 to ", most))
	}
}

// benchmarkClose decides the close of round 2, which processes it and changes nothing.
func benchmarkClose(b *testing.B, live *scenario.Live) {
	request := live.Request("", auctioneer, auction.CloseRound{RoundID: format.ClockID(2)})
	b.ReportAllocs()
	for b.Loop() {
		if _, err := live.Decide(request); err != nil {
			b.Fatal(err)
		}
	}
}

// BenchmarkChain shows that ten times the links take about ten times as long.
func BenchmarkChain(b *testing.B) {
	for _, n := range []int{1_000, 10_000} {
		b.Run(fmt.Sprint(n), func(b *testing.B) { benchmarkClose(b, chain(b, n)) })
	}
}

// BenchmarkCountiesClose has 3,233 products, 271 bidders and 23,193 rows.
func BenchmarkCountiesClose(b *testing.B) {
	src, err := auctionfile.Load(b.Context(), "../../../fixtures/large/counties-1.json.gz", nil)
	if err != nil {
		b.Fatal(err)
	}
	file, err := auctionfile.Parse(src)
	if err != nil {
		b.Fatal(err)
	}
	file = file.WithRandomGiven(b.Context())
	live := scenario.New()
	live.Must(b, auctioneer, auction.OpenAuction{Setup: file.ToOpen()})
	for _, step := range file.PrincipalSteps() {
		if c, closes := step.Command.(auction.CloseRound); closes && c.Number == 2 {
			break
		}
		live.Must(b, system, step.Command)
	}
	benchmarkClose(b, live)
}
