package testlog

import (
	"fmt"
	"math/rand/v2"

	"github.com/coreclock/coreclock/auction"
)

// A Market makes the bids of an auction unlike a spectrum auction, at any size.
type Market func(rng *rand.Rand, size int) auction.BidSet

func newMarket(products, supply int) auction.BidSet {
	set := auction.BidSet{Stage: auction.Allocation, Weights: auction.EqualWeights}
	for i := range products {
		set.Products = append(set.Products, auction.Product{ID: fmt.Sprintf("p%03d", i), Supply: supply, Points: 1})
	}
	return set
}

func addBid(set *auction.BidSet, rng *rand.Rand, bidder int, quantities map[int]int, amount int64) {
	named := map[string]int{}
	for i, quantity := range quantities {
		named[set.Products[i].ID] = quantity
	}
	set.Bids = append(set.Bids, auction.Bid{
		Bidder: fmt.Sprint("b", bidder), Package: auction.NewPackage(named), Amount: auction.Money(amount), Random: rng.Int64N(1 << 40),
	})
}

// NearTies has two products of the given supply, which 30 bidders value almost alike.
func NearTies(rng *rand.Rand, supply int) auction.BidSet {
	set := newMarket(2, supply)
	for g := range 30 {
		for range 5 {
			// Even quantities cannot use up an odd supply, which the relaxation does not see.
			a, b := 2+2*rng.IntN(supply/8+1), 2+2*rng.IntN(supply/8+1)
			addBid(&set, rng, g, map[int]int{0: a, 1: b}, int64(a+b)<<30+rng.Int64N(1000))
		}
	}
	return set
}

// Runs has the given number of blocks in a line. Each of 14 bidders has one price
// for any run of its own length.
func Runs(rng *rand.Rand, blocks int) auction.BidSet {
	set := newMarket(blocks, 1)
	for g := range 14 {
		length := 2 + rng.IntN(blocks/5)
		amount := int64(length) * (900 + rng.Int64N(200))
		for start := range blocks - length + 1 {
			run := map[int]int{}
			for i := range length {
				run[start+i] = 1
			}
			addBid(&set, rng, g, run, amount)
		}
	}
	return set
}

// Twins has two groups of three identical bidders, each with the given number of bids.
func Twins(rng *rand.Rand, bids int) auction.BidSet {
	set := newMarket(8, 6)
	for group := range 2 {
		for range bids {
			quantities, amount := map[int]int{}, int64(0)
			for _, i := range rng.Perm(8)[:3+rng.IntN(4)] {
				quantities[i] = 1 + rng.IntN(3)
				amount += int64(quantities[i]) * (8000 + rng.Int64N(4000))
			}
			for twin := range 3 {
				addBid(&set, rng, 3*group+twin, quantities, amount)
			}
		}
	}
	return set
}

// Capacity has five products of the given supply, and 8 bidders with 15 bids each.
func Capacity(rng *rand.Rand, supply int) auction.BidSet {
	set := newMarket(5, supply)
	for g := range 8 {
		for range 15 {
			quantities, amount := map[int]int{}, int64(0)
			for i := range 5 {
				quantities[i] = 1 + rng.IntN(supply/3)
				amount += int64(quantities[i]) * (5000 + rng.Int64N(10_000))
			}
			addBid(&set, rng, g, quantities, amount)
		}
	}
	return set
}

// Ring has the given number of lots on a ring, and two bidders for every five of them.
// Each has 12 bids within a stretch of 10 lots.
func Ring(rng *rand.Rand, lots int) auction.BidSet {
	set := newMarket(lots, 1)
	for g := range lots * 2 / 5 {
		start := rng.IntN(lots)
		for range 12 {
			quantities, size := map[int]int{}, 1+rng.IntN(5)
			for _, i := range rng.Perm(10)[:size] {
				quantities[(start+i)%lots] = 1
			}
			addBid(&set, rng, g, quantities, int64(size)*(20_000+2000*int64(size)+rng.Int64N(10_000)))
		}
	}
	return set
}

// Scattered has the given number of lots, and four bidders for each, with one bid on up to four lots.
func Scattered(rng *rand.Rand, lots int) auction.BidSet {
	set := newMarket(lots, 1)
	for g := range 4 * lots {
		quantities, size := map[int]int{}, 1+rng.IntN(4)
		for _, i := range rng.Perm(lots)[:size] {
			quantities[i] = 1
		}
		addBid(&set, rng, g, quantities, int64(size)*rng.Int64N(1_000_000))
	}
	return set
}
