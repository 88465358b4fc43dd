package audit_test

import (
	"context"
	"fmt"
	"log"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/audit"
)

func ExampleRun() {
	file := `{
	  "id": "example",
	  "products": [{"id": "A", "supply": 1, "opening_price": 8}, {"id": "B", "supply": 1, "opening_price": 4}],
	  "bids": [
	    {"bidder": "north", "package": {"A": 1}, "amount": 28},
	    {"bidder": "south", "package": {"B": 1}, "amount": 20},
	    {"bidder": "national", "package": {"A": 1, "B": 1}, "amount": 32}
	  ]}`
	report, err := audit.Run(context.Background(), audit.Input{
		Auction: []byte(file),
		Winners: []audit.Winner{
			{Bidder: "north", Package: auction.NewPackage(map[string]int{"A": 1}), Price: new(auction.Money(12))},
			{Bidder: "south", Package: auction.NewPackage(map[string]int{"B": 1}), Price: new(auction.Money(4))},
		},
	}, audit.Options{})
	if err != nil {
		log.Fatal(err)
	}
	prices := report.Prices
	fmt.Println(report.Verdict, report.Allocation.Finding, prices.Finding, prices.By.RatString())
	fmt.Println(prices.Coalition[0].Bidder, report.ExplainedBy)
	// Output:
	// differs same blocked 16
	// national [payment=vickrey]
}
