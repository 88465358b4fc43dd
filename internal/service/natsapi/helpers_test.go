package natsapi_test

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"iter"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/client"
	"github.com/coreclock/coreclock/internal/service/api"
	"github.com/coreclock/coreclock/internal/service/wire"
	"github.com/coreclock/coreclock/internal/testing/testnats"
	ts "github.com/coreclock/coreclock/internal/testing/testservice"
	"github.com/coreclock/coreclock/protocol"
)

// patience is long enough for a machine that is busy with other things.
const patience = 2 * time.Minute

var (
	north, south = ts.Bidder("north"), ts.Bidder("south")
	firstRound   = auction.RoundID{Phase: auction.ClockPhase, Number: 1}
	oneX         = auction.NewPackage(map[string]int{"X": 1})
)

// openDemo opens the first round of a small auction.
func openDemo(t *testing.T, s *ts.Service, id string) {
	t.Helper()
	ts.Send(t, s.Client(t, ts.Auctioneer, id), auction.OpenAuction{Setup: auction.Setup{
		ID:       id,
		Products: []auction.Product{{ID: "X", Supply: 2, OpeningPrice: 100, Points: 1, Blocks: []string{"X1", "X2"}}},
		Bidders:  []auction.Bidder{{ID: "north", Eligibility: 2}, {ID: "south", Eligibility: 2}},
	}}, auction.OpenRound{RoundID: firstRound})
}

func must[T any](value T, err error) func(testing.TB) T {
	return func(t testing.TB) T {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		return value
	}
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// ask sends raw text, as a client in any language would.
func ask(t *testing.T, conn *nats.Conn, auctionID string, verb wire.Verb, body string) {
	t.Helper()
	must(wire.Call(t.Context(), conn, wire.RequestSubject(auctionID, verb), []byte(body), patience))(t)
}

// refusalOf is zero for an answer that is no refusal.
func refusalOf(t *testing.T, answer *nats.Msg) auction.Refusal {
	t.Helper()
	if answer.Header.Get("Nats-Service-Error-Code") == "" {
		return auction.Refusal{}
	}
	var problem wire.Problem
	check(t, json.Unmarshal(answer.Data, &problem))
	if problem.Error != nil {
		return auction.Refusal{Code: problem.Error.Code, Message: problem.Error.Message}
	}
	return problem.Refusals[0]
}

func codeOf(err error) auction.Code {
	if refusals, ok := errors.AsType[auction.Refusals](err); ok {
		return refusals[0].Code
	}
	return ""
}

// listen subscribes to everything that exists for a connection, and returns a
// function that gives what the server has sent it so far.
func listen(t *testing.T, conn *nats.Conn, subject string) func() []*nats.Msg {
	t.Helper()
	subscription := must(conn.SubscribeSync(subject))(t)
	check(t, conn.FlushTimeout(patience))
	var heard []*nats.Msg
	return func() []*nats.Msg {
		check(t, conn.FlushTimeout(patience))
		for n, _, _ := subscription.Pending(); n > 0; n-- {
			heard = append(heard, must(subscription.NextMsg(patience))(t))
		}
		return heard
	}
}

// awaitLatest waits until the latest message of a topic has been heard live. A command is
// answered before the feed learns of its event, so stopping the service at once can lose it.
func awaitLatest(t *testing.T, heard func() []*nats.Msg, history iter.Seq2[protocol.Message, error]) {
	t.Helper()
	messages := ts.Messages(t, history)
	latest := messages[len(messages)-1].ID
	testnats.Eventually(t, "the live message "+latest, func() bool {
		return slices.ContainsFunc(heard(), func(msg *nats.Msg) bool { return msg.Header.Get(nats.MsgIdHdr) == latest })
	})
}

// byBidders plays a file with each bid sent under its bidder's own credentials.
type byBidders struct {
	system  *client.Client
	bidders map[string]*client.Client
	// before, if set, is called ahead of each command.
	before func(auction.Command)
}

func (b byBidders) Send(ctx context.Context, id string, command auction.Command) error {
	if b.before != nil {
		b.before(command)
	}
	sender := b.system
	if own := b.bidders[bidderOf(command)]; own != nil {
		sender, id = own, client.NewID()
	}
	_, err := sender.Send(ctx, id, command)
	return err
}

func bidderOf(command auction.Command) string {
	switch c := command.(type) {
	case auction.ClockBid:
		return c.Bidder
	case auction.SupplementaryBids:
		return c.Bidder
	case auction.AssignmentBids:
		return c.Bidder
	}
	return ""
}

func (b byBidders) Await(ctx context.Context, round auction.RoundID) (auction.Outcome, error) {
	for m, err := range b.system.Watch(ctx, client.Own, 0) {
		if err != nil {
			return auction.Outcome{}, err
		}
		if m.Type == protocol.Solved && m.Phase == round.Phase && m.Round == round.Number {
			return *m.Outcome, nil
		}
	}
	return auction.Outcome{}, fmt.Errorf("%s was never solved", round)
}

// callersVerbs lists the commands and queries, and not the requests of workers.
func callersVerbs() (verbs []string) {
	for _, verb := range api.Verbs() {
		if !strings.HasSuffix(string(verb), "_work") {
			verbs = append(verbs, string(verb))
		}
	}
	return verbs
}
