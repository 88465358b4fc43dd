// Package randoms gives a past auction's bids the random numbers that its own system drew.
//
// The numbers come with the opening, which no bidder sends or sees. A stage that has any of
// them takes none from the seed, since numbers from two sources have no common scale.
package randoms

import (
	"fmt"
	"slices"
	"strings"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/format/formats"
)

// Check returns an [*auction.InvalidError] for the first number that can be no bid's.
// It leaves packages and amounts alone, which are judged when the bids are made.
func Check(c auction.OpenAuction) error {
	if n := len(c.RandomNumbers); n == 0 {
		return nil
	} else if n > auction.MaxBids {
		cause := fmt.Sprintf("there are %d random numbers, and the limit is %d", n, auction.MaxBids)
		return &auction.InvalidError{Place: "random_numbers", Cause: cause}
	}
	phases, bidders := formats.Phases(c.Setup), map[string]bool{}
	for _, b := range c.Bidders {
		bidders[b.ID] = true
	}
	postsPrices := formats.Of(c.Setup).PostedPrices
	for i, n := range c.RandomNumbers {
		var cause string
		switch isClock := n.Phase == auction.ClockPhase; {
		case n.Phase == auction.SealedPhase:
			cause = "sealed bids bring their random numbers with them"
		case isClock && postsPrices:
			cause = "in the clock format, a change brings its random number in its row"
		case !slices.Contains(phases, n.Phase):
			cause = fmt.Sprintf("the auction has no phase %.200q", n.Phase)
		case isClock && (n.Round < 1 || n.Round > auction.MaxClockRounds || n.Amount != 0):
			cause = fmt.Sprintf("a clock bid has a round from 1 to %d, and no amount", auction.MaxClockRounds)
		case !isClock && n.Round != 0:
			cause = "only a clock bid has a round"
		case !bidders[n.Bidder]:
			cause = fmt.Sprintf("there is no bidder %.200q", n.Bidder)
		case len(n.Package) == 0:
			cause = "the package is empty"
		case n.Random < 0 || n.Random > auction.MaxRandom:
			cause = fmt.Sprintf("%d is not from 0 to %d", n.Random, auction.MaxRandom)
		default:
			continue
		}
		return &auction.InvalidError{Place: fmt.Sprintf("random_numbers[%d]", i), Cause: cause}
	}
	return nil
}

// Given is an auction's given numbers. The zero value has none.
type Given struct {
	// allocation and assignment are each sorted by bidder and package.
	allocation, assignment []auction.GivenRandom
}

// New sorts a copy of the numbers.
func New(numbers []auction.GivenRandom) (g Given) {
	for _, n := range slices.SortedFunc(slices.Values(numbers), compare) {
		if n.Phase == auction.AssignmentPhase {
			g.assignment = append(g.assignment, n)
		} else {
			g.allocation = append(g.allocation, n)
		}
	}
	return g
}

func compare(a, b auction.GivenRandom) int {
	if a.Bidder != b.Bidder {
		return strings.Compare(a.Bidder, b.Bidder)
	}
	return a.Package.Compare(b.Package)
}

// Covers reports whether the allocation stage, or the set's assignment round, has any number.
func (g Given) Covers(set auction.BidSet) bool {
	if set.Stage == auction.Allocation {
		return len(g.allocation) > 0
	}
	blocks := map[string]bool{}
	for _, block := range set.Products {
		blocks[block.ID] = true
	}
	return slices.ContainsFunc(g.assignment, func(n auction.GivenRandom) bool { return blocks[n.Package[0].Product] })
}

// Fill gives each of the set's bids its number, from the seed if the set has no given ones.
// Prices are as for [Given.Of].
func (g Given) Fill(set auction.BidSet, prices [][]auction.Money, seed string) {
	covers, key := g.Covers(set), []byte(seed)
	for i, bid := range set.Bids {
		if covers {
			set.Bids[i].Random, _ = g.Of(set, prices, bid)
		} else {
			set.Bids[i].Random = auction.RandomNumber(key, bid.Bidder, bid.Package)
		}
	}
}

// Of returns a bid's number, or the largest if the bid was made more than once. Prices are
// those of each clock round, in the order of the set's products, and give a clock bid its
// amount. With none, no clock bid's number is found.
func (g Given) Of(set auction.BidSet, prices [][]auction.Money, bid auction.Bid) (random int64, found bool) {
	list, want := g.allocation, auction.GivenRandom{Bidder: bid.Bidder, Package: bid.Package}
	if set.Stage == auction.Assignment {
		list = g.assignment
	}
	for i, _ := slices.BinarySearchFunc(list, want, compare); i < len(list) && compare(list[i], want) == 0; i++ {
		n := list[i]
		if n.Round > len(prices) {
			continue
		}
		if n.Round > 0 {
			for k, p := range set.Products {
				n.Amount += prices[n.Round-1][k] * auction.Money(bid.Package.Quantity(p.ID))
			}
		}
		if n.Amount == bid.Amount {
			random, found = max(random, n.Random), true
		}
	}
	return random, found
}
