package projector

import (
	"encoding/json"
	"math"
	"runtime"
	"testing"

	"github.com/google/go-cmp/cmp"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/format"
	"github.com/coreclock/coreclock/internal/testing/scenario"
	"github.com/coreclock/coreclock/protocol"
)

func encoded(t *testing.T, messages []*protocol.Message) (texts []string) {
	for _, m := range messages {
		text, err := json.Marshal(m)
		check(t, err)
		texts = append(texts, string(text))
	}
	return texts
}

// Clock messages are built when they are read, from memory that they share with the state.
func TestAMessageReadsTheSameAfterItsRoundIsHeldAgain(t *testing.T) {
	a := open(t, scenario.SmallSetup())
	first := encoded(t, a.topics.Between(0, 1))
	round := func(n, x int) []auction.Command {
		id := format.ClockID(n)
		return []auction.Command{
			auction.OpenRound{RoundID: id}, clockBid(n, "north", 1), clockBid(n, "north", x), clockBid(n, "south", 2),
			auction.CloseRound{RoundID: id},
		}
	}
	back := []auction.Command{auction.RollBack{Round: 1, Reason: "why"}}
	for _, commands := range [][]auction.Command{round(1, 2), round(2, 2), back, round(2, 1)} {
		for _, c := range commands {
			a.do(c)
			first = append(first, encoded(t, a.topics.Between(uint64(len(a.Records)-1), math.MaxUint64))...)
		}
	}
	if diff := cmp.Diff(first, encoded(t, a.topics.Between(0, math.MaxUint64))); diff != "" {
		t.Error(diff)
	}
	for i, m := range a.topics.Messages(auctioneer) {
		record := a.Records[i]
		if *m.Receipt != Receipt(record) || m.Time != record.Time || m.Auction != record.Auction {
			t.Errorf("message %d is %+v, with the receipt %+v", i+1, m, m.Receipt)
		}
	}
	if last, _ := a.topics.After(auctioneer, len(a.Records)-2, 1); last[0].Reruns != 1 || last[0].Round != 2 {
		t.Errorf("the last bid is told as %+v", last[0])
	}
}

func TestAfterGivesAPageOfATopic(t *testing.T) {
	a := inSupplementary(t)
	all := encoded(t, a.topics.Messages(auctioneer))
	for _, c := range []struct {
		number, most int
		want         []string
	}{{0, 2, all[:2]}, {2, 3, all[2:5]}, {4, 100, all[4:]}, {len(all), 1, nil}, {len(all) + 1, 1, nil}, {-1, 5, nil}} {
		page, length := a.topics.After(auctioneer, c.number, c.most)
		if diff := cmp.Diff(c.want, encoded(t, page)); diff != "" || length != len(all) {
			t.Errorf("%d after %d, of %d: %s", c.most, c.number, length, diff)
		}
	}
	if page, length := a.topics.After(protocol.BidderParty("nobody"), 0, 1); page != nil || length != 0 {
		t.Errorf("an unknown bidder has %d messages", length)
	}
}

func TestALateRoundAllocatesNoMoreThanAnEarlyOne(t *testing.T) {
	a := open(t, scenario.SmallSetup())
	// The least of several rounds leaves out those in which a list grows.
	leastBytes := func(rounds int) uint64 {
		least := uint64(math.MaxUint64)
		for range rounds {
			var before, after runtime.MemStats
			runtime.ReadMemStats(&before)
			id := a.Status().Round
			prices := map[string]auction.Money{"X": auction.Money(99 + id.Number)}
			a.do(auction.OpenRound{RoundID: id, Prices: prices},
				clockBid(id.Number, "north", 2), clockBid(id.Number, "south", 2), auction.CloseRound{RoundID: id})
			runtime.ReadMemStats(&after)
			least = min(least, after.TotalAlloc-before.TotalAlloc)
		}
		return least
	}
	early := leastBytes(150)
	if late := leastBytes(50); late > early+early/8 {
		t.Errorf("an early round allocates %d bytes, and a late one %d", early, late)
	}
}
