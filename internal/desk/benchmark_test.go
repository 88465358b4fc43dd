package desk_test

import (
	"fmt"
	"testing"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/desk"
	"github.com/coreclock/coreclock/protocol"
)

// The list editor asks for the knock-out bid after each edit. This has 56 products, 90 rounds and 4,000 bids.
func BenchmarkKnockOut(b *testing.B) {
	seen := desk.Seen{Ended: true, Own: auction.Position{Bidder: hero, InitialEligibility: 56}}
	var all auction.Package
	for i := range 56 {
		p := auction.Product{ID: fmt.Sprintf("P%02d", i), Supply: 2, OpeningPrice: 100, Points: 1}
		seen.Products, all = append(seen.Products, p), append(all, auction.Lot{Product: p.ID, Quantity: 1})
	}
	for n := 1; n <= 90; n++ {
		round := protocol.ClockRound{Round: n, Prices: map[string]auction.Money{}}
		for _, p := range seen.Products {
			round.Prices[p.ID] = auction.Money(99 + n)
		}
		seen.Rounds = append(seen.Rounds, round)
		seen.Own.Clock = append(seen.Own.Clock, auction.ClockEntry{Round: n, Package: all[:56-n/3]})
	}
	for dropped := range 4000 {
		var bid auction.PackageBid
		for k, lot := range all[:26] {
			if dropped>>k&1 == 0 {
				bid.Package, bid.Amount = append(bid.Package, lot), bid.Amount+200
			}
		}
		seen.Own.Supplementary = append(seen.Own.Supplementary, bid)
	}
	for b.Loop() {
		if k, _ := seen.KnockOut(); k.Amount == nil {
			b.Fatalf("%+v", k)
		}
	}
}
