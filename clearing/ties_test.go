package clearing_test

import (
	"fmt"
	"math/rand/v2"
	"reflect"
	"slices"
	"testing"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/clearing"
	"github.com/coreclock/coreclock/internal/testing/enumerate"
)

// crowd has bidders that all make the same bids. A bid is a quantity for each
// product, and then an amount.
type crowd struct {
	name    string
	bidders int
	supply  []int
	bids    [][]int64
	value   auction.Money
}

func (c crowd) set(points int64, random bool) auction.BidSet {
	set := auction.BidSet{Stage: auction.Allocation, Weights: auction.EqualWeights}
	for i, supply := range c.supply {
		set.Products = append(set.Products, auction.Product{ID: fmt.Sprintf("P%02d", i), Supply: supply, Points: points})
	}
	for g := range c.bidders {
		for _, row := range c.bids {
			quantities := map[string]int{}
			for i, product := range set.Products {
				quantities[product.ID] = int(row[i])
			}
			bid := auction.Bid{Bidder: fmt.Sprintf("B%04d", g), Package: auction.NewPackage(quantities), Amount: auction.Money(row[len(c.supply)])}
			if random {
				bid.Random = auction.RandomNumber([]byte("ties"), bid.Bidder, bid.Package)
			}
			set.Bids = append(set.Bids, bid)
		}
	}
	return set
}

// runs returns a bid for each run of the given length on each ring of products.
func runs(rings, ring, length int, amount int64) (supply []int, bids [][]int64) {
	for i := range rings * ring {
		row := make([]int64, rings*ring, rings*ring+1)
		for k := range length {
			row[i/ring*ring+(i+k)%ring] = 1
		}
		supply, bids = append(supply, 1), append(bids, append(row, amount))
	}
	return supply, bids
}

func crowds() []crowd {
	singles, eachSingle := runs(1, 30, 1, 1_000_000_007)
	triangles, eachSide := runs(4, 3, 2, 100)
	ring, eachPair := runs(1, 13, 2, 5_000_000_000)
	var evens, grid [][]int64
	for q := int64(2); q <= 40; q += 2 {
		evens = append(evens, []int64{q, 1000 * q})
	}
	for q := int64(1); q < 27; q++ {
		grid = append(grid, []int64{q % 3, q / 3 % 3, q / 9, 70 * (q%3 + q/3%3 + q/9)})
	}
	return []crowd{
		{"half win", 50, []int{25}, [][]int64{{1, 100}}, 2500},
		{"a thousand", 1000, []int{100}, [][]int64{{1, 1 << 40}}, 100 << 40},
		{"odd supply", 50, []int{21}, [][]int64{{2, 100}}, 1000},
		{"odd supply, any even quantity", 50, []int{41}, evens, 40_000},
		{"any one of thirty", 50, singles, eachSingle, 30 * 1_000_000_007},
		{"triangles", 50, triangles, eachSide, 400},
		{"odd ring", 50, ring, eachPair, 30_000_000_000},
		{"any package at one unit price", 50, []int{9, 10, 11}, grid, 2100},
	}
}

// scattered has random packages, which leave too many different supplies for
// the memo. Its value is HiGHS's.
func scattered() crowd {
	const products = 16
	c := crowd{name: "scattered packages", bidders: 50, supply: slices.Repeat([]int{2}, products), value: 42_973}
	r := rand.New(rand.NewPCG(3, 3))
	for k := range 80 {
		row := make([]int64, products+1)
		for _, i := range r.Perm(products)[:2+k%3] {
			row[i], row[products] = 1, row[products]+1000+r.Int64N(500)
		}
		c.bids = append(c.bids, row)
	}
	return c
}

// Each of these has more tied allocations than could ever be listed, and in
// some the linear relaxation is worth more than any of them.
func TestMassiveTies(t *testing.T) {
	for _, c := range append(crowds(), scattered()) {
		for _, random := range []bool{false, true} {
			t.Run(fmt.Sprintf("%s/random=%t", c.name, random), func(t *testing.T) {
				set := c.set(map[bool]int64{true: 10}[random], random)
				outcome := mustClear(t, set, clearing.Options{})
				if outcome.Value != c.value {
					t.Errorf("value %d, want %d", outcome.Value, c.value)
				}
				for j, winner := range outcome.Winners {
					if winner.Price != winner.Bid {
						t.Errorf("%s pays %d, though a loser bid the same %d", winner.Bidder, winner.Price, winner.Bid)
					}
					if want := fmt.Sprintf("B%04d", j); !random && winner.Bidder != want {
						t.Errorf("%s wins, though the canonical order prefers %s", winner.Bidder, want)
					}
				}
				if other := mustClear(t, shuffled(rand.New(rand.NewPCG(1, 1)), set), clearing.Options{Threads: 1}); other.Digest() != outcome.Digest() {
					t.Error("shuffling the bids changed the digest")
				}
			})
		}
	}
}

func TestDecidingTieBreak(t *testing.T) {
	a, b := auction.Package{{Product: "A", Quantity: 1}}, auction.Package{{Product: "A", Quantity: 1}, {Product: "B", Quantity: 1}}
	for want, c := range map[clearing.TieBreak]struct {
		south      auction.Bid
		finalClock auction.Package
		winner     string
	}{
		clearing.NoTie:              {auction.Bid{Package: a, Amount: 11, Random: 1}, nil, "south"},
		clearing.FewestLostLicences: {auction.Bid{Package: a, Amount: 10, Random: 1}, a, "south"},
		clearing.MostPoints:         {auction.Bid{Package: b, Amount: 11, Random: 1}, nil, "south"},
		clearing.RandomNumbers:      {auction.Bid{Package: a, Amount: 10, Random: 6}, nil, "south"},
		clearing.CanonicalOrder:     {auction.Bid{Package: a, Amount: 10, Random: 5}, nil, "north"},
	} {
		c.south.Bidder = "south"
		set := auction.BidSet{
			Stage: auction.Allocation, Weights: auction.OpeningWeights,
			Products:   []auction.Product{{ID: "A", Supply: 1, OpeningPrice: 1, Points: 1}, {ID: "B", Supply: 1, OpeningPrice: 1, Points: 1}},
			FinalClock: []auction.Holding{{Bidder: "south", Package: c.finalClock}},
			Bids:       []auction.Bid{{Bidder: "north", Package: a, Amount: 10, Random: 5}, c.south},
		}
		outcome := mustClear(t, set, clearing.Options{})
		got, err := clearing.DecidingTieBreak(t.Context(), set, outcome, clearing.Options{})
		if err != nil || got != want || outcome.Winners[0].Bidder != c.winner {
			t.Errorf("%s wins by rule %d (%v), want %s by rule %d", outcome.Winners[0].Bidder, got, err, c.winner, want)
		}
	}
}

func TestASolveFindsTheTieThatANewSearchFinds(t *testing.T) {
	r, options, ties := rand.New(rand.NewPCG(7, 8)), clearing.Options{Threads: 1}, 0
	const sets = 500
	for i := range sets {
		set := enumerate.RandomSet(r)
		solved, err := clearing.Solve(t.Context(), set, options)
		if err != nil {
			continue
		}
		got, err := solved.FindTie(t.Context())
		want, other := clearing.FindTie(t.Context(), set, solved.Outcome, options)
		if err != nil || other != nil || !reflect.DeepEqual(got, want) {
			t.Fatalf("set %d: got %v (%v), want %v (%v)", i, got, err, want, other)
		}
		if got.Rule != clearing.NoTie {
			ties++
		}
	}
	if ties < sets/20 || ties > sets/2 {
		t.Errorf("%d of %d sets have a tie, which tests only one case", ties, sets)
	}
}
