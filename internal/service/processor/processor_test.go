package processor

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"net"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/coreclock/coreclock/aggregate"
	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/events"
	"github.com/coreclock/coreclock/internal/store/eventlog"
	"github.com/coreclock/coreclock/internal/testing/testlog"
	"github.com/coreclock/coreclock/internal/testing/testnats"
)

var (
	system     = auction.Actor{Role: auction.SystemRole}
	auctioneer = auction.Actor{Role: auction.AuctioneerRole}
	round1     = auction.RoundID{Phase: auction.ClockPhase, Number: 1}
	bid        = auction.ClockBid{Round: 1, Bidder: "north", Package: auction.Package{{Product: "X", Quantity: 1}}}
)

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// process is a processor with a connection and a log of its own.
func process(t *testing.T, s *testnats.Server, options ...nats.Option) *Processor {
	return New(testnats.Log(t, s.Service(t, options...)))
}

func setup(id string) auction.OpenAuction {
	return auction.OpenAuction{Setup: auction.Setup{
		ID:       id,
		Products: []auction.Product{{ID: "X", Supply: 1, OpeningPrice: 10, Points: 1, Blocks: []string{"X1"}}},
		Bidders:  []auction.Bidder{{ID: "north", Eligibility: 1}},
	}}
}

// send submits commands to auction a under their names.
func send(t *testing.T, p *Processor, actor auction.Actor, commands ...auction.Command) {
	t.Helper()
	for _, command := range commands {
		_, err := p.Submit(t.Context(), "a", command.Name(), actor, command)
		check(t, err)
	}
}

func stored(t *testing.T, p *Processor) (records []events.Record) {
	t.Helper()
	_, err := p.log.Read(t.Context(), "a", eventlog.Head{}, func(r events.Record) error {
		records = append(records, r)
		return nil
	})
	check(t, err)
	return records
}

func code(err error) auction.Code {
	if refusals, refused := errors.AsType[auction.Refusals](err); refused {
		return refusals[0].Code
	}
	return ""
}

func TestAStaleProcessAnswersFromTheLog(t *testing.T) {
	s := testnats.Start(t)
	p, q := process(t, s), process(t, s)
	send(t, p, system, setup("a"))
	send(t, q, system, auction.OpenRound{RoundID: round1})
	first, err := p.Submit(t.Context(), "a", "1", system, bid)
	check(t, err)
	send(t, q, system, auction.CloseRound{RoundID: round1})

	if _, err := p.Submit(t.Context(), "a", "2", system, bid); code(err) == "" {
		t.Errorf("a bid after the close gave %v", err)
	}
	if again, err := process(t, s).Submit(t.Context(), "a", "1", system, bid); err != nil || again != first {
		t.Errorf("a repeat got %v, %v, want %v", again, err, first)
	}
	if _, err := q.Submit(t.Context(), "a",
		"1", system, auction.ClockBid{Round: 1, Bidder: "north"}); code(err) != auction.CodeIDReused {
		t.Errorf("a reused id gave %v", err)
	}
	if n := len(stored(t, p)); n != 4 {
		t.Errorf("the log has %d events, want 4", n)
	}
}

func TestProcessesThatRaceStoreEachCommandOnce(t *testing.T) {
	s := testnats.Start(t)
	send(t, process(t, s), system, setup("a"), auction.OpenRound{RoundID: round1})
	const bids = 60
	var receipts [3][bids]aggregate.Receipt
	var senders sync.WaitGroup
	for i := range receipts {
		p := process(t, s)
		for n := range bids {
			senders.Go(func() {
				var err error
				if receipts[i][n], err = p.Submit(t.Context(), "a", fmt.Sprint(n), system, bid); err != nil {
					t.Error(err)
				}
			})
		}
	}
	senders.Wait()
	records := stored(t, process(t, s))
	if len(records) != 2+bids || receipts[0] != receipts[1] || receipts[0] != receipts[2] {
		t.Fatalf("%d events for %d commands, or the receipts differ", len(records)-2, bids)
	}
	for n, receipt := range receipts[0] {
		if r := records[receipt.Number-1]; r.Hash != receipt.Hash || r.CommandID != fmt.Sprint(n) {
			t.Errorf("the receipt of command %d is for command %s", n, r.CommandID)
		}
	}
}

// cutter breaks a connection at the next bid, before or after sending it.
type cutter struct {
	armed *atomic.Bool
	sends bool
	net.Conn
}

func (c cutter) Dial(network, address string) (_ net.Conn, err error) {
	c.Conn, err = net.Dial(network, address)
	return c, err
}

func (c cutter) Write(data []byte) (int, error) {
	if !bytes.Contains(data, []byte("clock_bid_placed")) || !c.armed.Swap(false) {
		return c.Conn.Write(data)
	}
	_ = c.SetReadDeadline(time.Now())
	if c.sends {
		return c.Conn.Write(data)
	}
	return len(data), nil
}

func TestALostWriteOrAckIsSettled(t *testing.T) {
	for name, sends := range map[string]bool{"write": false, "ack": true} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			armed := new(atomic.Bool)
			p := process(t, testnats.Start(t), nats.SetCustomDialer(cutter{armed: armed, sends: sends}),
				nats.ReconnectWait(time.Millisecond))
			send(t, p, system, setup("a"), auction.OpenRound{RoundID: round1})
			armed.Store(true)
			receipt, err := p.Submit(t.Context(), "a", "1", system, bid)
			if records := stored(t, p); err != nil || armed.Load() || len(records) != 3 ||
				records[2].Hash != receipt.Hash {
				t.Errorf("%d events, %v", len(records), err)
			}
		})
	}
}

func TestOneAuctionDoesNotWaitForAnother(t *testing.T) {
	p := process(t, testnats.Start(t))
	check(t, p.View(t.Context(), "slow", func(*aggregate.State) error {
		send(t, p, system, setup("a"))
		soon, cancel := context.WithTimeout(t.Context(), 10*time.Millisecond)
		defer cancel()
		if _, err := p.Submit(soon, "slow", "1", system, setup("slow")); !errors.Is(err, context.DeadlineExceeded) {
			t.Errorf("a command did not wait for the lock: %v", err)
		}
		return nil
	}))
}

func TestNothingIsKeptOfAnUnknownAuction(t *testing.T) {
	p := process(t, testnats.Start(t))
	if _, err := p.Submit(t.Context(), "a", "1", system, bid); code(err) != auction.CodeUnknownAuction {
		t.Errorf("a bid gave %v", err)
	}
	if _, err := p.Submit(t.Context(), "a", "1", system, setup("b")); code(err) != auction.CodeInvalid {
		t.Errorf("another auction's set-up gave %v", err)
	}
	if ids, err := p.log.Live(t.Context()); err != nil || len(ids)+len(p.auctions) > 0 {
		t.Errorf("the log has %q and the cache %d, %v", ids, len(p.auctions), err)
	}
}

func TestAnEventAgainstTheRulesStopsItsAuction(t *testing.T) {
	records := testlog.New(t, testlog.Example(t, "whole")).Records[:5]
	forged := bid
	forged.Package = auction.Package{{Product: "X", Quantity: 777}}
	p := process(t, testnats.Start(t))
	_, err := p.log.(*eventlog.Log).Restore(t.Context(),
		testlog.Forge(t, records, 3, events.ClockBidPlaced{ClockBid: forged}))
	check(t, err)
	for range 2 {
		_, err = p.Submit(t.Context(), "whole", "1", auctioneer, auction.Pause{})
		if damage, ok := errors.AsType[*eventlog.DamageError](err); !ok || damage.Event.Number != 3 ||
			strings.Contains(err.Error(), "777") {
			t.Errorf("got %v, want damage at event 3 that shows no bid", err)
		}
	}
	send(t, p, system, setup("a"))
}
