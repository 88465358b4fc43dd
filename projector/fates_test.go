package projector

import (
	"slices"
	"testing"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/testing/testlog"
	"github.com/coreclock/coreclock/protocol"
)

func TestEachReaderGetsTheFatesOfItsOwnBidsInOrder(t *testing.T) {
	log := testlog.New(t, testlog.Example(t, "whole")).Prefix(t, 2)
	bid := func(id, bidder string) string {
		check(t, log.Do(auction.SystemRole, id, auction.ClockBid{Round: 1, Bidder: bidder}))
		return log.Records[len(log.Records)-1].Hash.String()
	}
	first, rivals, second := bid("a", "north"), bid("b", "south"), bid("c", "north")
	check(t, log.Do(auction.AuctioneerRole, "out", auction.Exclude{Bidder: "south", Reason: "collusion"}))
	check(t, log.Do(auction.AuctioneerRole, "back", auction.RollBack{Reason: "a slip"}))
	all := []protocol.BidFate{
		{Hash: first}, {Hash: rivals, Void: true}, {Hash: first, Void: true}, {Hash: second, Void: true},
	}
	for _, c := range []struct {
		reader protocol.Party
		after  int
		want   []protocol.BidFate
	}{
		{auctioneer, -1, all},
		{auctioneer, 9, nil},
		{public, 0, nil},
		{protocol.BidderParty("south"), 0, all[1:2]},
		// The count is of the reader's own, so that it shows nothing of a rival.
		{protocol.BidderParty("north"), 2, all[3:]},
	} {
		if got := BidFates(&log.State, c.reader, c.after).Fates; !slices.Equal(got, c.want) {
			t.Errorf("%s gets %v after %d, want %v", c.reader, got, c.after, c.want)
		}
	}
}
