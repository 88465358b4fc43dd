package processor

import (
	"fmt"
	"sync"
	"testing"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/coreclock/coreclock/aggregate"
	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/store/eventlog"
	"github.com/coreclock/coreclock/internal/testing/testnats"
)

func TestWaitingBidsShareAWrite(t *testing.T) {
	type call struct {
		id, bidder string
		quantity   int
		want       auction.Code
	}
	calls := []call{
		{"1", "b0", 1, ""},
		{"2", "b1", 1, ""},
		{"2", "b1", 1, ""},
		{"2", "b2", 1, auction.CodeIDReused},
		{"3", "b2", 2, auction.CodeSupply},
		{"4", "b2", 1, ""},
		{"5", "b1", 1, ""},
	}
	for _, closed := range []bool{false, true} {
		t.Run(fmt.Sprint("closed elsewhere=", closed), func(t *testing.T) {
			s := testnats.Start(t)
			p, open := process(t, s), setup("a")
			for i := range 3 {
				open.Bidders = append(open.Bidders, auction.Bidder{ID: fmt.Sprint("b", i), Eligibility: 1})
			}
			send(t, p, system, open, auction.OpenRound{RoundID: round1})

			// The bids line up in order while the test holds the lock.
			receipts, errs := make([]aggregate.Receipt, len(calls)), make([]error, len(calls))
			var senders sync.WaitGroup
			check(t, p.View(t.Context(), "a", func(*aggregate.State) error {
				for i, c := range calls {
					senders.Go(func() {
						bid := auction.ClockBid{
							Round: 1, Bidder: c.bidder, Package: auction.Package{{Product: "X", Quantity: c.quantity}},
						}
						receipts[i], errs[i] = p.Submit(t.Context(), "a", c.id, system, bid)
					})
					for waiting := 0; waiting <= i; time.Sleep(time.Millisecond) {
						p.mu.Lock()
						waiting = len(p.auctions["a"].waiting)
						p.mu.Unlock()
					}
				}
				if closed {
					send(t, process(t, s), system, auction.CloseRound{RoundID: round1})
				}
				return nil
			}))
			senders.Wait()

			records := stored(t, p)
			for i, c := range calls {
				switch {
				case closed && code(errs[i]) == "":
					t.Errorf("call %d after the close gave %v", i, errs[i])
				case closed:
				case code(errs[i]) != c.want || (errs[i] == nil) != (c.want == ""):
					t.Errorf("call %d gave %v, want %q", i, errs[i], c.want)
				case errs[i] == nil && (records[receipts[i].Number-1].Hash != receipts[i].Hash ||
					records[receipts[i].Number-1].CommandID != c.id):
					t.Errorf("call %d has the receipt of another event", i)
				}
			}
			want := struct{ events, writes int }{6, 4}
			if closed {
				want.events, want.writes = 3, 3
			}
			js, err := jetstream.New(s.Service(t))
			check(t, err)
			stream, err := js.Stream(t.Context(), eventlog.Stream)
			check(t, err)
			if writes := int(stream.CachedInfo().State.Msgs); len(records) != want.events || writes != want.writes ||
				len(p.auctions["a"].waiting) > 0 {
				t.Errorf("%d events in %d writes, and %d bids left waiting; want %+v",
					len(records), writes, len(p.auctions["a"].waiting), want)
			}
		})
	}
}
