package client_test

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/google/go-cmp/cmp"
	"github.com/nats-io/nats.go"

	"github.com/coreclock/coreclock/aggregate"
	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/client"
	"github.com/coreclock/coreclock/internal/service/processor"
	"github.com/coreclock/coreclock/internal/testing/testnats"
	ts "github.com/coreclock/coreclock/internal/testing/testservice"
	"github.com/coreclock/coreclock/protocol"
)

var (
	demo = auction.Setup{
		ID:       "demo",
		Products: []auction.Product{{ID: "X", Supply: 1, OpeningPrice: 100, Points: 1}},
		Bidders:  []auction.Bidder{{ID: "north", Eligibility: 1}, {ID: "south", Eligibility: 1}},
	}
	firstRound = auction.RoundID{Phase: auction.ClockPhase, Number: 1}
	bid        = auction.ClockBid{Round: 1, Bidder: "north", Package: auction.NewPackage(map[string]int{"X": 1})}
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func open(t *testing.T, s *ts.Service) *client.Client {
	c := s.Client(t, ts.Auctioneer, "demo")
	ts.Send(t, c, auction.OpenAuction{Setup: demo}, auction.OpenRound{RoundID: firstRound})
	return c
}

// attempts counts the requests that a connection sends.
func attempts(t *testing.T, conn *nats.Conn) func() int {
	own, err := conn.SubscribeSync("coreclock.request.>")
	check(t, err)
	return func() int {
		n, _, _ := own.Pending()
		return n
	}
}

func TestACommandThatTimesOutIsStoredOnce(t *testing.T) {
	s := ts.New(t)
	process := s.Serve(t, 0)
	open(t, s)
	conn := s.Caller(t, ts.Holder(ts.Bidder("north"), "demo"))
	sent := attempts(t, conn)
	var sending sync.WaitGroup
	var receipt protocol.Receipt
	var err error
	check(t, process.Processor.View(t.Context(), "demo", func(*aggregate.State) error {
		sending.Go(func() { receipt, err = client.New(conn, "demo").Send(t.Context(), "a", bid) })
		testnats.Eventually(t, "a second attempt", func() bool { return sent() > 1 })
		return nil
	}))
	sending.Wait()
	check(t, err)
	process.Stop()
	if stored := s.Events(t, "demo")[2:]; len(stored) != 1 || stored[0].Hash.String() != receipt.Hash {
		t.Errorf("%d events for the receipt %+v", len(stored), receipt)
	}
}

func TestAClientOutlastsARateLimit(t *testing.T) {
	s := ts.New(t)
	s.Serve(t, 5)
	open(t, s)
	conn := s.Caller(t, ts.Holder(ts.Bidder("north"), "demo"))
	c, sent, bids := client.New(conn, "demo"), attempts(t, conn), 0
	for ; sent() == bids && bids < 1000; bids++ {
		ts.Send(t, c, bid)
	}
	if stored := len(s.Events(t, "demo")) - 2; stored != bids || sent() == bids {
		t.Errorf("%d bids took %d attempts, and made %d events", bids, sent(), stored)
	}
}

func TestGivingUpIsNoRefusal(t *testing.T) {
	s := ts.New(t)
	c := s.Client(t, ts.Bidder("north"), "demo")
	c.Patience = time.Nanosecond
	if _, err := c.Send(t.Context(), "a", bid); !errors.Is(err, client.ErrNoAnswer) {
		t.Errorf("with no service: %v", err)
	}
	s.Serve(t, 0.001)
	c.Patience = 0
	if _, err := c.Status(t.Context()); !errors.As(err, new(auction.Refusals)) {
		t.Errorf("with no auction: %v", err)
	}
	// An earlier attempt may have been stored, so the last one's refusal must not show.
	c.Patience = time.Nanosecond
	if _, err := c.Send(t.Context(), "a", bid); !errors.Is(err, client.ErrNoAnswer) || errors.As(err, new(auction.Refusals)) {
		t.Errorf("over the rate limit: %v", err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := c.Send(ctx, "a", bid); !errors.Is(err, client.ErrNoAnswer) || !errors.Is(err, context.Canceled) {
		t.Errorf("once cancelled: %v", err)
	}
}

func TestAWatchMissesNothingThroughRestartsAndRepeats(t *testing.T) {
	s := ts.New(t)
	first := s.Serve(t, 0)
	watcher, north := s.Client(t, ts.Auctioneer, "demo"), s.Client(t, ts.Bidder("north"), "demo")
	var mu sync.Mutex
	var early []protocol.Message
	var watching sync.WaitGroup
	watching.Go(func() {
		for m, err := range watcher.Watch(t.Context(), client.Own, 0) {
			if err != nil {
				t.Error(err)
			}
			mu.Lock()
			early = append(early, m)
			mu.Unlock()
		}
	})
	reaches := func(n int) {
		testnats.Eventually(t, fmt.Sprint("message ", n), func() bool {
			mu.Lock()
			defer mu.Unlock()
			return len(early) >= n
		})
	}
	auctioneer := open(t, s)
	reaches(2)

	// No process is there to publish these, and no later message shows the gap.
	first.Stop()
	const unpublished = 600 // More than a page.
	direct := processor.New(s.Log)
	for range unpublished {
		_, err := direct.Submit(t.Context(), "demo", client.NewID(), auction.Actor{Role: auction.SystemRole}, bid)
		check(t, err)
	}
	s.Serve(t, 0)
	s.Serve(t, 0)
	reaches(2 + unpublished)

	// Both processes publish these.
	ts.Send(t, north, bid, bid, bid)
	ts.Send(t, auctioneer, auction.Cancel{})
	watching.Wait()
	records := s.Events(t, "demo")
	if len(early) != len(records) {
		t.Fatalf("%d messages for %d events", len(early), len(records))
	}
	for i, m := range early {
		if m.ID != fmt.Sprint("demo/auctioneer/", i+1) || m.Receipt.Hash != records[i].Hash.String() {
			t.Fatalf("message %d is %+v", i+1, m)
		}
	}
	for _, after := range []int{0, 7, len(early)} {
		late := ts.Messages(t, watcher.Watch(t.Context(), client.Auctioneer, after))
		if diff := cmp.Diff(early, append(early[:after:after], late...)); diff != "" {
			t.Errorf("a watch after %d: %s", after, diff)
		}
	}
	for _, err := range watcher.Watch(t.Context(), client.Public, 100) {
		if err == nil || !strings.Contains(err.Error(), "the topic has 3 messages") {
			t.Errorf("a watch past the end: %v", err)
		}
	}
}
