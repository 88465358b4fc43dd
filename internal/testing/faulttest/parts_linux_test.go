package faulttest

import (
	"fmt"
	"testing"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/client"
)

// Each later part has to find the one process that holds the earlier ones,
// whichever servers the caller and that process are connected to.
func TestPartsFindTheirProcessInACluster(t *testing.T) {
	c := newCluster(t)
	c.join("serve", "--jobs", "0")
	c.join("serve", "--jobs", "0")
	product := fmt.Sprintf("%0200d", 0)
	var set auction.SealedBids
	for i := range 5000 {
		set.Bids = append(set.Bids, auction.Bid{Bidder: fmt.Sprintf("%0200d", i), Package: auction.Package{{Product: product, Quantity: 1}}, Amount: 1})
	}
	system := client.New(c.connect(c.issue("--role", "system")), "parts")
	c.send(system, auction.OpenAuction{Setup: auction.Setup{
		Kind: auction.SealedSet, Products: []auction.Product{{ID: product, Supply: 1, OpeningPrice: 1}},
	}}, set)
	var sizes []int
	for m, err := range system.History(t.Context(), client.Own, 1) {
		check(t, err)
		sizes = append(sizes, len(m.SealedBids))
	}
	if len(sizes) != 1 || sizes[0] != len(set.Bids) {
		t.Errorf("the topic has sets of %v bids, want one of %d", sizes, len(set.Bids))
	}
}
