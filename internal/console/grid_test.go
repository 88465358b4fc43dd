package console_test

import (
	"testing"

	"github.com/coreclock/coreclock/auction"
	ts "github.com/coreclock/coreclock/internal/testing/testservice"
)

func TestARealSizeAuctionReachesItsResults(t *testing.T) {
	t.Parallel()
	r := newSite(t).openRealSale()
	r.open(auction.SupplementaryPhase, 0)
	ts.Send(t, r.system, auction.SupplementaryBids{Bidder: "Aurora", Bids: r.list(0, 300)})
	r.finish()
	ts.Send(t, r.auctioneer, auction.Publish{})
	signIn(t, r.link(ts.Bidder("Aurora"))).await("What you won")
}
