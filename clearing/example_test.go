package clearing_test

import (
	"context"
	"fmt"
	"log"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/clearing"
)

func ExampleClear() {
	a, b := auction.Lot{Product: "A", Quantity: 1}, auction.Lot{Product: "B", Quantity: 1}
	outcome, err := clearing.Clear(context.Background(), auction.BidSet{
		Stage:    auction.Allocation,
		Weights:  auction.OpeningWeights,
		Products: []auction.Product{{ID: "A", Supply: 1, OpeningPrice: 8}, {ID: "B", Supply: 1, OpeningPrice: 4}},
		Bids: []auction.Bid{
			{Bidder: "north", Package: auction.Package{a}, Amount: 28},
			{Bidder: "south", Package: auction.Package{b}, Amount: 20},
			{Bidder: "national", Package: auction.Package{a, b}, Amount: 32},
		},
	}, clearing.Options{})
	if err != nil {
		log.Fatal(err)
	}
	for _, w := range outcome.Winners {
		fmt.Printf("%s wins %s: Vickrey %d, core %s, pays %d\n", w.Bidder, w.Package, w.VickreyPrice, w.ExactPrice, w.Price)
	}
	for _, step := range outcome.Evidence.Iterations {
		fmt.Printf("%s blocked: beta %d, mu %s\n", step.Coalition[0].Bidder, step.Beta, step.Mu.RatString())
	}
	// Output:
	// north wins A: Vickrey 12, core 68/3, pays 23
	// south wins B: Vickrey 4, core 28/3, pays 10
	// national blocked: beta 32, mu 32
}
