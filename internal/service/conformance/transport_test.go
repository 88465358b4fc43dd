package conformance

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"iter"
	"net/http"
	"net/url"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go/micro"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/client"
	"github.com/coreclock/coreclock/internal/service/solving"
	"github.com/coreclock/coreclock/internal/service/wire"
	ts "github.com/coreclock/coreclock/internal/testing/testservice"
	"github.com/coreclock/coreclock/protocol"
)

// patience is long enough for a machine that is busy with other things.
const patience = 2 * time.Minute

var (
	north, south = ts.Bidder("north"), ts.Bidder("south")
	outsiders    = []wire.Party{north, ts.Public}
	firstRound   = auction.RoundID{Phase: auction.ClockPhase, Number: 1}
	oneX         = auction.NewPackage(map[string]int{"X": 1})
)

// rig is a service that is reached over one transport.
type rig struct {
	testing.TB
	service
	// web is nil for NATS.
	web *ts.Web
}

// overEach runs a test with a new service for each transport. Rate is as for [ts.Service.Serve].
func overEach(t *testing.T, rate float64, test func(*rig)) {
	for _, transport := range []string{"nats", "http", "http2"} {
		t.Run(transport, func(t *testing.T) { test(newRig(t, transport, rate)) })
	}
}

func newRig(t *testing.T, transport string, rate float64) *rig {
	r := &rig{TB: t, service: service{ts.New(t)}}
	process := r.Serve(t, rate)
	r.Work(t, solving.Options{})
	if transport != "nats" {
		r.web = r.Web(t, process, patience, transport == "http2")
	}
	return r
}

// answer is all that a caller gets back.
type answer struct {
	Status int
	Reruns string
	Body   string
}

// refusal is zero for an answer that is no refusal.
func (a answer) refusal() auction.Refusal {
	var problem wire.Problem
	if a.Status == http.StatusOK || json.Unmarshal([]byte(a.Body), &problem) != nil || problem.Refusals == nil {
		return auction.Refusal{}
	}
	return problem.Refusals[0]
}

// caller has new credentials for one auction.
type caller struct {
	*rig
	ask func(verb wire.Verb, body string) answer
	// follow gives a topic's messages, live, to its end.
	follow func(topic wire.Party) iter.Seq[protocol.Message]
}

func (r *rig) caller(party wire.Party, auctionID string) *caller {
	c := &caller{rig: r}
	if r.web == nil {
		conn := r.Caller(r, ts.Holder(party, auctionID))
		c.ask = func(verb wire.Verb, body string) answer {
			msg := must(wire.Call(r.Context(), conn, wire.RequestSubject(auctionID, verb), []byte(body), patience))(r)
			status := must(strconv.Atoi(cmp.Or(msg.Header.Get(micro.ErrorCodeHeader), "200")))(r)
			return answer{status, msg.Header.Get(wire.RerunsHeader), string(msg.Data)}
		}
		c.follow = func(topic wire.Party) iter.Seq[protocol.Message] {
			return func(yield func(protocol.Message) bool) {
				for m, err := range client.New(conn, auctionID).Watch(r.Context(), client.Topic(topic.String()), 0) {
					if err != nil || !yield(m) {
						return
					}
				}
			}
		}
		return c
	}
	token := r.Token(r, ts.Holder(party, auctionID))
	c.ask = func(verb wire.Verb, body string) answer {
		reply, data := r.web.Do(r, r.web.Request(r, token, http.MethodPost, auctionID, string(verb), strings.NewReader(body)))
		return answer{reply.StatusCode, reply.Header.Get(wire.RerunsHeader), string(data)}
	}
	c.follow = func(topic wire.Party) iter.Seq[protocol.Message] {
		name := url.PathEscape(must(url.PathUnescape(topic.String()))(r))
		events := r.web.Events(r, r.web.Request(r, token, http.MethodGet, auctionID, "topics/"+name, nil))
		return func(yield func(protocol.Message) bool) {
			events(func(e ts.Event) bool { return e.Name == "" && yield(e.Message) })
		}
	}
	return c
}

func (c *caller) try(id string, command auction.Command) answer {
	return c.ask(wire.Verb(command.Name()), string(must(wire.Encode(wire.Envelope{CommandID: id}, command))(c)))
}

// send takes commands that must be accepted, and returns the last receipt.
func (c *caller) send(commands ...auction.Command) (receipt protocol.Receipt) {
	c.Helper()
	for _, command := range commands {
		receipt = decode[protocol.Receipt](c, c.try(client.NewID(), command))
	}
	return receipt
}

func decode[T any](t testing.TB, a answer) (value T) {
	t.Helper()
	if err := json.Unmarshal([]byte(a.Body), &value); err != nil || a.Status != http.StatusOK {
		t.Fatalf("got %d %.300s: %v", a.Status, a.Body, err)
	}
	return value
}

// openDemo opens the first round of a small auction with the id "demo".
func (r *rig) openDemo() {
	r.caller(ts.Auctioneer, "demo").send(auction.OpenAuction{Setup: auction.Setup{
		Products: []auction.Product{{ID: "X", Supply: 2, OpeningPrice: 100, Points: 1, Blocks: []string{"X1", "X2"}}},
		Bidders:  []auction.Bidder{{ID: "north", Eligibility: 2}, {ID: "south", Eligibility: 2}},
	}}, auction.OpenRound{RoundID: firstRound})
}

// byBidders plays a file with each bid sent under its bidder's own credentials, where it has any.
type byBidders struct {
	system  *caller
	bidders map[string]*caller
	// before is called ahead of each command.
	before func(auction.Command)
}

func (b byBidders) Send(_ context.Context, id string, command auction.Command) error {
	b.before(command)
	sender := b.system
	if own := b.bidders[bidderOf(command)]; own != nil {
		sender, id = own, client.NewID()
	}
	decode[protocol.Receipt](sender, sender.try(id, command))
	return nil
}

func (b byBidders) Await(_ context.Context, round auction.RoundID) (auction.Outcome, error) {
	for m := range b.system.follow(ts.Auctioneer) {
		if m.Type == protocol.Solved && m.Phase == round.Phase && m.Round == round.Number {
			return *m.Outcome, nil
		}
	}
	return auction.Outcome{}, fmt.Errorf("%s was never solved", round)
}

func bidderOf(command auction.Command) (bidder string) {
	if c, isBidders := command.(auction.BidderCommand); isBidders {
		bidder, _ = c.Author()
	}
	return bidder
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

// service lies one level deeper than the testing.TB beside it, whose method Log hides its field of that name.
type service struct{ *ts.Service }
