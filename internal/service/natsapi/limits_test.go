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

func TestMalformedRequestsAreRefusedWithTheirPlace(t *testing.T) {
	s := ts.Start(t)
	openDemo(t, s, "demo")
	conn := s.Caller(t, ts.Holder(ts.System, ""))
	const bid = `"command_id": "a", "bidder": "north", "round": 1`
	for _, c := range []struct{ verb, body, place, cause string }{
		{"clock_bid", `{"round": 1,`, "", "may be cut off"},
		{"clock_bid", `{` + bid + `, "package": {}} {}`, "", "expected the end of the request"},
		{"clock_bid", "{\"command_id\": \"\xff\"}", "command_id", "not UTF-8"},
		{"clock_bid", strings.Repeat("[", 100_000), "", "expected an object"},
		{"clock_bid", `[]`, "", "expected an object"},
		{"clock_bid", `null`, "", "expected an object"},
		{"clock_bid", ``, "", `"command_id" is missing`},
		{"clock_bid", `{` + bid + `}`, "", `"package" is missing`},
		{"clock_bid", `{` + bid + `, "package": null}`, "package", "expected an object"},
		{"clock_bid", `{` + bid + `, "Package": {"X": 1}}`, "Package", `write "package"`},
		{"clock_bid", `{` + bid + `, "package": {"X": 1}, "package": {}}`, "package", "given twice"},
		{"clock_bid", `{` + bid + `, "package": {"X": 1, "X": 2}}`, "package", "twice"},
		{"clock_bid", `{` + bid + `, "package": {"X": 1.5}}`, "package.X", "expected a whole number"},
		{"clock_bid", `{"command_id": 7}`, "command_id", "expected text"},
		{"supplementary_bids", `{"command_id": "a"}`, "", `"bids" is missing`},
		{"supplementary_bids", `{"bids": {}}`, "bids", "expected a list"},
		{"supplementary_bids", `{"bids": [{"package": {"X": 1}}]}`, "bids[0]", `"amount" is missing`},
		{"supplementary_bids", `{"bids": [{"package": {}, "amount": 1}, {"amount": 1.5}]}`,
			"bids[1].amount", "expected a whole number"},
		{"supplementary_bids", `{"bids": [{"amount": "100"}]}`, "bids[0].amount", "whole number"},
		{"supplementary_bids", `{"bids": [{"amount": 9223372036854775808}]}`, "bids[0].amount", "over the limit"},
		{"sealed_bids", `{"random_given": "yes"}`, "random_given", "true or false"},
		{"open_round", `{"prices": {"X": 1, "X": 2}}`, "prices.X", "named twice"},
		{"open_round", `{"prices": {"X": null}}`, "prices.X", "expected a whole number"},
		{"open_round", `{"percent": 0}`, "percent", "not a percentage"},
		{"open_round", `{"deadline": "2030-01-31 15:00"}`, "deadline", "expected a time such as"},
		{"open_auction", `{"rules": {"package_limit": null}}`, "rules.package_limit", "expected a whole number"},
		{"status", `{"bidder": "north"}`, "bidder", "no such field"},
		{"history", `{"topic": "system"}`, "topic", "a topic is"},
	} {
		answer := ask(t, conn, "demo", wire.Verb(c.verb), c.body)
		got := refusalOf(t, answer)
		if got.Code != protocol.CodeMalformed || got.Place != c.place || !strings.Contains(got.Message, c.cause) ||
			answer.Header.Get("Nats-Service-Error-Code") != "400" {
			t.Errorf("%s %.80s: got %s", c.verb, c.body, answer.Data)
		}
	}
	for _, token := range []string{"%64emo", "a%2e", "é", "%00",
		"*", strings.Repeat("x", 201), strings.Repeat("x", 4000)} {
		answer := must(conn.Request("coreclock.request."+token+".status", nil, patience))(t)
		if refusalOf(t, answer).Code != protocol.CodeMalformed {
			t.Errorf("auction %q: got %s", token, answer.Data)
		}
	}
	if n := len(s.Events(t, "demo")); n != 2 {
		t.Errorf("the log has %d events, want only the first 2", n)
	}
}

func TestIDsStayTextInSubjects(t *testing.T) {
	s := ts.Start(t)
	const id, bidder = "700 MHz.*.>", "a.b *\u00e9$1%"
	ts.Send(t, s.Client(t, ts.Auctioneer, id), auction.OpenAuction{Setup: auction.Setup{
		Products: []auction.Product{{ID: "X", Supply: 1, OpeningPrice: 1}}, Bidders: []auction.Bidder{{ID: bidder}},
	}}, auction.OpenRound{RoundID: firstRound})
	c := s.Client(t, ts.Bidder(bidder), id)
	if receipt := ts.Send(t, c, auction.ClockBid{Round: 1, Package: oneX}); receipt.Auction != id ||
		receipt.Actor.Bidder != bidder {
		t.Errorf("got %+v", receipt)
	}
	if topic := ts.Messages(t, c.History(t.Context(), client.Bidder(bidder), 1)); len(topic) != 1 ||
		topic[0].Bidder != bidder {
		t.Errorf("got %+v", topic)
	}
}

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
