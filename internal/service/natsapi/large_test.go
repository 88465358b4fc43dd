package natsapi_test

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/nats-io/nats.go"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/client"
	"github.com/coreclock/coreclock/internal/service/wire"
	"github.com/coreclock/coreclock/internal/testing/testnats"
	ts "github.com/coreclock/coreclock/internal/testing/testservice"
	"github.com/coreclock/coreclock/protocol"
)

// openLarge opens a supplementary round, and returns a valid list for north of
// over 2 MiB of JSON.
func openLarge(t *testing.T, s *ts.Service) auction.SupplementaryBids {
	t.Helper()
	const products = 11
	setup := auction.Setup{
		Rules: auction.Rules{PackageLimit: new(1 << products)}, Bidders: []auction.Bidder{{ID: "north"}},
	}
	for i := range products {
		setup.Products = append(setup.Products, auction.Product{
			ID: fmt.Sprintf("%0200d", i), Supply: 1, OpeningPrice: 10,
		})
	}
	var list auction.SupplementaryBids
	for subset := 1; subset < 1<<products; subset++ {
		var bid auction.PackageBid
		for i, p := range setup.Products {
			if subset>>i&1 == 1 {
				bid.Package, bid.Amount = append(bid.Package, auction.Lot{Product: p.ID, Quantity: 1}), bid.Amount+10
			}
		}
		list.Bids = append(list.Bids, bid)
	}
	ts.Send(t, s.Client(t, ts.System, "large"), auction.OpenAuction{Setup: setup},
		auction.OpenRound{RoundID: firstRound},
		auction.ClockBid{Round: 1, Bidder: "north", Package: list.Bids[0].Package},
		auction.CloseRound{RoundID: firstRound},
		auction.OpenRound{RoundID: auction.RoundID{Phase: auction.SupplementaryPhase}})
	return list
}

const eventsBeforeList = 5

func TestALargeListTravelsWholeBothWays(t *testing.T) {
	s := ts.New(t)
	s.Serve(t, 0)
	s.Serve(t, 0)
	list := openLarge(t, s)
	conn := s.Caller(t, ts.Holder(north, "large"))
	c, live := client.New(conn, "large"), listen(t, conn, "coreclock.topic.large.bidder-north")

	if dry := must(c.DryRun(t.Context(), list))(t); len(dry.Limits) != len(list.Bids) || len(dry.Refusals) != 0 {
		t.Fatalf("a dry run gave %d limits, and %v", len(dry.Limits), dry.Refusals)
	}
	bad := auction.SupplementaryBids{Bids: append([]auction.PackageBid{}, list.Bids...)}
	for i := range bad.Bids[1:] {
		bad.Bids[i+1].Amount += 1000
	}
	_, err := c.Send(t.Context(), "list", bad)
	if refusals, _ := errors.AsType[auction.Refusals](err); len(refusals) != len(list.Bids)-1 ||
		codeOf(err) != auction.CodeLimit {
		t.Fatalf("got %d refusals: %.200v", len(refusals), err)
	}
	if n := len(s.Events(t, "large")); n != eventsBeforeList {
		t.Fatalf("a dry run and a refusal left %d events", n)
	}

	for m, err := range c.Watch(t.Context(), client.Own, 2) {
		check(t, err)
		if m.Type == protocol.RoundClosed {
			go func() {
				if _, err := c.Send(t.Context(), "list", list); err != nil {
					t.Error(err)
				}
			}()
			continue
		}
		if !cmp.Equal(list.Bids, m.SupplementaryBids) {
			t.Errorf("the topic has %d bids of %d, or other ones", len(m.SupplementaryBids), len(list.Bids))
		}
		break
	}
	receipt := must(c.Send(t.Context(), "list", list))(t)
	if stored := s.Events(t, "large")[eventsBeforeList:]; len(stored) != 1 || stored[0].Hash.String() != receipt.Hash {
		t.Errorf("the list is not the one event of its receipt: there are %d", len(stored))
	}
	if got := must(c.Position(t.Context(), ""))(t); !cmp.Equal(list.Bids, got.Supplementary) {
		t.Errorf("the position has %d bids of %d, or other ones", len(got.Supplementary), len(list.Bids))
	}
	testnats.Eventually(t, "the live message to be marked as truncated", func() bool {
		return slices.ContainsFunc(live(), func(msg *nats.Msg) bool {
			var m protocol.Message
			return json.Unmarshal(msg.Data, &m) == nil && m.Type == protocol.BidsPlaced && m.Truncated && m.Number == 4
		})
	})
}

func TestAnUnfinishedTransferStoresNothing(t *testing.T) {
	s := ts.New(t)
	process := s.Serve(t, 0)
	openDemo(t, s, "demo")
	conn := s.Caller(t, ts.Holder(north, "demo"))
	// The first part is a whole bid in itself.
	const bid, rest = `{"command_id": "a", "round": 1, "package": {"X": 1}}`, "  "
	begin := func() *nats.Msg {
		header := nats.Header{wire.SizeHeader: {strconv.Itoa(len(bid + rest))}}
		return must(conn.RequestMsg(&nats.Msg{Subject: wire.RequestSubject("demo", "clock_bid"),
			Header: header, Data: []byte(bid)}, patience))(t)
	}
	expect := func(conn *nats.Conn, after *nats.Msg, part string, want auction.Code) *nats.Msg {
		t.Helper()
		answer := must(conn.Request(after.Header.Get(wire.NextHeader), []byte(part), patience))(t)
		if refusalOf(t, answer).Code != want {
			t.Fatalf("part %q got %s, want %q", part, answer.Data, want)
		}
		return answer
	}
	expect(conn, begin(), "", protocol.CodeMalformed)
	expect(conn, begin(), strings.Repeat(" ", 3), protocol.CodeMalformed)
	first := begin()
	expect(s.Caller(t, ts.Holder(south, "demo")), first, rest, protocol.CodeInterrupted)
	second := expect(conn, first, " ", "")
	expect(conn, first, " ", protocol.CodeInterrupted)
	for range 3 {
		begin()
	}
	if answer := begin(); refusalOf(t, answer).Code != protocol.CodeTooFrequent {
		t.Errorf("a fifth transfer at once got %s", answer.Data)
	}

	process.Stop()
	check(t, process.Conn.FlushTimeout(patience))
	s.Serve(t, 0)
	if _, err := conn.Request(second.Header.Get(wire.NextHeader), []byte(" "),
		patience); !errors.Is(err, nats.ErrNoResponders) {
		t.Errorf("a part for a process that has ended: %v", err)
	}
	if n := len(s.Events(t, "demo")); n != 2 {
		t.Fatalf("the log has %d events, want only the first 2", n)
	}
	expect(conn, begin(), rest, "")
	if n := len(s.Events(t, "demo")); n != 3 {
		t.Errorf("the log has %d events after a whole transfer, want 3", n)
	}
}
