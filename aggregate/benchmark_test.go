package aggregate_test

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/coreclock/coreclock/aggregate"
	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/format"
	"github.com/coreclock/coreclock/internal/testing/scenario"
)

// The usual auction: 56 products, 10 bidders, 100 rounds and lists of 500.
const (
	usualProducts, usualBidders, usualRounds, usualList = 56, 10, 100, 500
	// reductions is how often each bidder lowers its eligibility, at any scale.
	reductions = 20
)

// firstProducts has one licence of each of the first n products, and a second
// one of those that the bits of variant pick.
func firstProducts(n, variant int) auction.Package {
	quantities := map[string]int{}
	for i := range n {
		quantities[fmt.Sprintf("P%02d", i)] = 1 + variant>>i&1
	}
	return auction.NewPackage(quantities)
}

// longAuction returns an auction in its last clock round, and the same in its
// supplementary round after every other bidder has made a list.
func longAuction(b *testing.B, scale int) (inClock, inSupplementary *aggregate.State) {
	setup := auction.Setup{ID: "long", Rules: auction.Rules{Increment: 1, PackageLimit: new(scale * usualList)}}
	for _, lot := range firstProducts(usualProducts, 0) {
		setup.Products = append(setup.Products, auction.Product{ID: lot.Product, Supply: 2, OpeningPrice: 1e6, Points: 1, Blocks: []string{lot.Product + "a", lot.Product + "b"}})
	}
	for i := range usualBidders {
		setup.Bidders = append(setup.Bidders, auction.Bidder{ID: fmt.Sprint("b", i), Eligibility: 2*reductions + 1})
	}
	l, rounds := scenario.New(), scale*usualRounds
	l.Must(b, system, auction.OpenAuction{Setup: setup})
	for n := 1; n < rounds; n++ {
		l.Must(b, system, auction.OpenRound{RoundID: format.ClockID(n)})
		for _, bidder := range setup.Bidders {
			l.Must(b, system, auction.ClockBid{Round: n, Bidder: bidder.ID, Package: firstProducts(2*reductions-n*reductions/rounds, 0)})
		}
		l.Must(b, system, auction.CloseRound{RoundID: format.ClockID(n)})
	}
	l.Must(b, system, auction.OpenRound{RoundID: format.ClockID(rounds)})
	l.Must(b, system, auction.ClockBid{Round: rounds, Bidder: "b0", Package: firstProducts(reductions+1, 0)})
	inClock, err := scenario.Rebuild(l.Records)
	if err != nil {
		b.Fatal(err)
	}
	l.Must(b, system, auction.CloseRound{RoundID: format.ClockID(rounds)})
	l.Must(b, system, auction.OpenRound{RoundID: supplementary})
	for _, bidder := range setup.Bidders[1:] {
		l.Must(b, system, longList(bidder.ID, scale*usualList))
	}
	return inClock, l.State
}

// longList bids the opening value on packages that several rounds limit.
func longList(bidder string, n int) auction.SupplementaryBids {
	list := auction.SupplementaryBids{Bidder: bidder}
	for variant := range n {
		p := firstProducts(reductions+5, variant+1)
		var amount auction.Money
		for _, lot := range p {
			amount += 1e6 * auction.Money(lot.Quantity)
		}
		list.Bids = append(list.Bids, auction.PackageBid{Package: p, Amount: amount})
	}
	return list
}

// BenchmarkDecide decides the same command, by turns, in the usual auction and
// in one with ten times its rounds and bids. It reports both times and their ratio.
func BenchmarkDecide(b *testing.B) {
	var inClock, inSupplementary [2]*aggregate.State
	for i, scale := range []int{1, 10} {
		inClock[i], inSupplementary[i] = longAuction(b, scale)
	}
	within, list := firstProducts(reductions+1, 0), longList("b0", usualList)
	// Nobody has asked for the last products, so their prices have not risen.
	all := firstProducts(usualProducts, 0)
	relaxed := slices.Concat(all[:reductions], all[2*reductions:])
	for _, c := range []struct {
		name    string
		states  [2]*aggregate.State
		command func(round int) auction.Command
	}{
		{"clock_bid", inClock, func(n int) auction.Command { return auction.ClockBid{Round: n, Bidder: "b0", Package: within} }},
		{"relaxed_clock_bid", inClock, func(n int) auction.Command { return auction.ClockBid{Round: n, Bidder: "b0", Package: relaxed} }},
		{"close_round", inClock, func(n int) auction.Command { return auction.CloseRound{RoundID: format.ClockID(n)} }},
		{"list_of_500", inSupplementary, func(int) auction.Command { return list }},
	} {
		b.Run(c.name, func(b *testing.B) {
			var spent [2]time.Duration
			requests := [2]aggregate.Request{
				scenario.New().Request("next", system, c.command(usualRounds)),
				scenario.New().Request("next", system, c.command(10*usualRounds)),
			}
			for b.Loop() {
				for i, state := range c.states {
					start := time.Now()
					if _, err := state.Decide(requests[i]); err != nil {
						b.Fatal(err)
					}
					spent[i] += time.Since(start)
				}
			}
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(float64(spent[0])/float64(b.N), "usual-ns")
			b.ReportMetric(float64(spent[1])/float64(b.N), "tenfold-ns")
			b.ReportMetric(float64(spent[1])/float64(spent[0]), "ratio")
		})
	}
}
