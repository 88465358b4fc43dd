package natsapi_test

import (
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/coreclock/coreclock/aggregate"
	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/client"
	"github.com/coreclock/coreclock/internal/service/wire"
	"github.com/coreclock/coreclock/internal/testing/testnats"
	ts "github.com/coreclock/coreclock/internal/testing/testservice"
	"github.com/coreclock/coreclock/protocol"
)

func TestOversizedRequestsAreRefusedAtTheirFirstPart(t *testing.T) {
	s := ts.Start(t)
	for party, limit := range map[wire.Party]int{ts.Public: 4 << 10, north: 16 << 20, ts.System: 256 << 20} {
		conn := s.Caller(t, ts.Holder(party, "demo"))
		for size, want := range map[string]auction.Code{
			strconv.Itoa(limit): "", strconv.Itoa(limit + 1): protocol.CodeTooLarge, "1": protocol.CodeMalformed,
			"-1": protocol.CodeMalformed,
		} {
			first := &nats.Msg{
				Subject: wire.RequestSubject("demo", wire.DryRun), Header: nats.Header{wire.SizeHeader: {size}},
				Data: []byte("{ "),
			}
			if answer := must(conn.RequestMsg(first, patience))(t); refusalOf(t, answer).Code != want {
				t.Errorf("%s announced %s bytes, and got %v %s", party, size, answer.Header, answer.Data)
			}
		}
	}
}

func TestTheRateLimitIsEachCallersOwn(t *testing.T) {
	s := ts.New(t)
	s.Serve(t, 0.001) // One request, and no second within the test.
	for _, party := range []wire.Party{north, south, ts.Public, ts.Public} {
		conn := s.Caller(t, ts.Holder(party, "demo"))
		for i, want := range []auction.Code{auction.CodeUnknownAuction,
			protocol.CodeTooFrequent, protocol.CodeTooFrequent} {
			// The quota follows the account that the broker names, not one that the caller does.
			request := &nats.Msg{
				Subject: wire.RequestSubject("demo", wire.Status), Header: nats.Header{
					"Nats-Request-Info": {fmt.Sprintf(`{"acc":"%d"}`, i)},
				},
			}
			if answer := must(conn.RequestMsg(request, patience))(t); refusalOf(t, answer).Code != want {
				t.Errorf("request %d of %s got %s, want %s", i, party, answer.Data, want)
			}
		}
	}
}

func TestASlowAuctionHoldsUpNoOther(t *testing.T) {
	s := ts.New(t)
	process := s.Serve(t, 1e6)
	openDemo(t, s, "slow")
	openDemo(t, s, "quick")
	conn := s.Caller(t, ts.Holder(ts.System, ""))
	answers := must(conn.SubscribeSync("answers"))(t)
	const running = 1024
	check(t, process.Processor.View(t.Context(), "slow", func(*aggregate.State) error {
		for range running + 1 {
			check(t, conn.PublishRequest(wire.RequestSubject("slow", "clock_bid"),
				"answers", []byte(`{"command_id": "a", "bidder": "north", "round": 1, "package": {}}`)))
		}
		if answer := must(answers.NextMsg(patience))(t); refusalOf(t, answer).Code != protocol.CodeTooFrequent {
			t.Errorf("the request past the queue's limit got %s", answer.Data)
		}
		// The same credentials, the same verb and the same process.
		ts.Send(t, client.New(conn, "quick"), auction.ClockBid{Round: 1, Bidder: "north", Package: oneX})
		return nil
	}))
	first := must(answers.NextMsg(patience))(t)
	for range running - 1 {
		if answer := must(answers.NextMsg(patience))(t); string(answer.Data) != string(first.Data) ||
			refusalOf(t, answer).Code != "" {
			t.Fatalf("repeats of one command got %s and %s", first.Data, answer.Data)
		}
	}
}

func TestADrainAnswersWhatHasBegun(t *testing.T) {
	s := ts.New(t)
	process := s.Serve(t, 0)
	openDemo(t, s, "demo")
	conn := s.Caller(t, ts.Holder(north, "demo"))
	answers := must(conn.SubscribeSync("answers"))(t)
	check(t, process.Processor.View(t.Context(), "demo", func(*aggregate.State) error {
		check(t, conn.PublishRequest(wire.RequestSubject("demo", "clock_bid"),
			"answers", []byte(`{"command_id": "a", "round": 1, "package": {}}`)))
		// Requests of one verb begin in order, and this one does not wait for the auction.
		ask(t, conn, "demo", "clock_bid", "{")
		go process.Stop()
		testnats.Eventually(t, "the drain to begin", func() bool {
			ctx, cancel := context.WithTimeout(t.Context(), time.Second)
			defer cancel()
			_, err := conn.RequestWithContext(ctx, wire.RequestSubject("demo", wire.History), nil)
			return errors.Is(err, nats.ErrNoResponders)
		})
		return nil
	}))
	if answer := must(answers.NextMsg(patience))(t); refusalOf(t, answer).Code != "" {
		t.Errorf("got %s", answer.Data)
	}
}

func TestASubjectThatSpellsNoIDIsRefused(t *testing.T) {
	conn := ts.Start(t).Caller(t, ts.Holder(ts.System, ""))
	for _, token := range []string{"%64emo", "a%2e", "é", "%00",
		"*", strings.Repeat("x", 201), strings.Repeat("x", 4000)} {
		answer := must(conn.Request("coreclock.request."+token+".status", nil, patience))(t)
		if refusalOf(t, answer).Code != protocol.CodeMalformed {
			t.Errorf("auction %q: got %s", token, answer.Data)
		}
	}
}
