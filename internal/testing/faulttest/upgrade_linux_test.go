package faulttest

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/micro"

	"github.com/coreclock/coreclock/internal/testing/testnats"
	"github.com/coreclock/coreclock/protocol"
)

// These tests follow the manual's upgrade steps on a store of each release, and then finish
// its auction. The subjects and the JSON are written out or recorded, because they have to
// stay those of that release's client and worker, whatever today's send.

func TestFinishAnAuctionThatTheFirstReleaseBegan(t *testing.T) {
	u := newUpgrade(t, "format-1-live")
	u.serve.await("signing.key is new")
	u.wantOldReceipt(func(id string) []byte {
		return u.request("north", "coreclock.request.whole.clock_bid",
			fmt.Appendf(nil, `{"command_id":%q,"round":3,"package":{"X":2}}`, id))
	})
	u.finish(func() {})
}

func TestFinishAnAuctionThatTheSecondReleaseBegan(t *testing.T) {
	u := newUpgrade(t, "format-2-live", "--jobs", "0")
	u.signed = u.recording("north.jsonl")
	u.wantOldReceipt(func(string) []byte { return u.sendSigned() })

	work := u.recording("worker.jsonl")
	joined := work[0]
	if reply := u.request("worker", joined.Subject, joined.Request); !u.includes(reply, joined.Reply) {
		t.Errorf("%s got %s", joined.Subject, reply)
	}
	work = work[1:]
	u.finish(func() { work = u.replayWorker(work) })
	if len(u.signed)+len(work) > 0 {
		t.Errorf("%d of north's requests and %d of the worker's were not sent", len(u.signed), len(work))
	}
	out := u.run(0, "receipt", "after.log", u.fixture("format-2-live/receipts.json"))
	if !strings.Contains(out, "4 of them signed by the service") {
		t.Errorf("receipt: %s", out)
	}
	u.run(0, "export", "whole", "-o", "after.log", "--proof", "after.proof")
	u.run(0, "verify", "after.log", "after.proof")

	// That release's serve, or its worker with the service's credentials, would wait in this way.
	earlier, inbox := u.service(), nats.NewInbox()
	_, err := earlier.SubscribeSync(inbox)
	check(t, err)
	check(t, earlier.PublishRequest("$JS.API.CONSUMER.MSG.NEXT.CORECLOCK.solver", inbox, []byte(`{"batch":100}`)))
	u.serve.await("a process of an earlier release is waiting for solves")
	u.serve.awaitMetric("coreclock_earlier_release_workers 1")
}

// upgrade is today's service on a copy of the store in a fixture, where the auction
// "whole" has come as far as north's bid in clock round 3.
type upgrade struct {
	*site
	name  string
	serve *process
	conns map[string]*nats.Conn
	sent  int
	// signed has the requests that north has yet to send, if it signs them.
	signed []exchange
}

// exchange is a request that a release sent, and the reply that it got.
type exchange struct {
	Subject        string
	Request, Reply json.RawMessage
}

func newUpgrade(t *testing.T, name string, serveFlags ...string) *upgrade {
	u := &upgrade{site: newSite(t), name: name, conns: map[string]*nats.Conn{}}
	check(t, os.CopyFS(u.path("coreclock-store"), os.DirFS(u.fixture(name+"/store"))))
	u.run(0, "export", "whole", "--store", "coreclock-store", "-o", "before.log")
	u.run(0, "replay", "before.log")
	u.serve = u.standalone(serveFlags...)
	if _, err := u.dial(u.url, u.path(u.keys, "withdrawn.creds")); !errors.Is(err, nats.ErrAuthorization) {
		t.Errorf("credentials that the release withdrew got %v", err)
	}
	return u
}

func (u *upgrade) read(file string) []byte {
	text, err := os.ReadFile(u.fixture(u.name + "/" + file))
	check(u, err)
	return text
}

func (u *upgrade) recording(file string) (exchanges []exchange) {
	for line := range bytes.Lines(u.read(file)) {
		var e exchange
		check(u, json.Unmarshal(line, &e))
		exchanges = append(exchanges, e)
	}
	return exchanges
}

// request wants a reply that is no refusal and no error.
func (u *upgrade) request(who, subject string, body []byte) []byte {
	u.Helper()
	if u.conns[who] == nil {
		u.conns[who] = u.connect(u.path(u.keys, who+".creds"))
	}
	reply, err := u.conns[who].Request(subject, body, time.Minute)
	check(u, err)
	if reply.Header.Get(micro.ErrorCodeHeader) != "" {
		u.Fatalf("%s sent %s %s, and got %s", who, subject, body, reply.Data)
	}
	return reply.Data
}

// send replaces a command of north's with the next signed one, which is the same bid.
func (u *upgrade) send(who, verb, fields string) {
	u.Helper()
	if who == "north" && u.signed != nil {
		u.sendSigned()
		return
	}
	u.sent++
	body := fmt.Appendf(nil, `{"command_id":"upgraded-%d"%s}`, u.sent, fields)
	var receipt protocol.Receipt
	check(u, json.Unmarshal(u.request(who, "coreclock.request.whole."+verb, body), &receipt))
	if receipt.Command != verb || receipt.Hash == "" {
		u.Errorf("%s got the receipt %+v", body, receipt)
	}
}

func (u *upgrade) sendSigned() []byte {
	next := u.signed[0]
	u.signed = u.signed[1:]
	return u.request("north", next.Subject, next.Request)
}

// wantOldReceipt has the last bid from before the upgrade sent again, under its id.
func (u *upgrade) wantOldReceipt(sendAgain func(id string) []byte) {
	var old protocol.Receipt
	check(u, json.Unmarshal(u.read("receipt.json"), &old))
	if again := sendAgain(old.CommandID); !u.includes(again, u.read("receipt.json")) {
		u.Errorf("a bid from before the upgrade, sent again, got the receipt %s", again)
	}
}

// includes reports whether JSON has all that a release's had. It may have further fields.
func (u *upgrade) includes(today, released []byte) bool {
	var got, want any
	check(u, errors.Join(json.Unmarshal(today, &got), json.Unmarshal(released, &want)))
	return includes(got, want)
}

func includes(got, want any) bool {
	switch want := want.(type) {
	case map[string]any:
		fields, ok := got.(map[string]any)
		for name, value := range want {
			ok = ok && includes(fields[name], value)
		}
		return ok
	case []any:
		items, _ := got.([]any)
		return slices.EqualFunc(items, want, includes)
	}
	return got == want
}

var ticketField = regexp.MustCompile(`"ticket":"[^"]*"`)

// replayWorker sends a worker's requests up to its next answer, and returns the rest.
// Only the ticket is today's, as a worker sends back whichever it was given.
func (u *upgrade) replayWorker(work []exchange) []exchange {
	var ticket []byte
	for i, e := range work {
		var reply []byte
		testnats.Eventually(u, "a job", func() bool {
			reply = u.request("worker", e.Subject, ticketField.ReplaceAllLiteral(e.Request, ticket))
			return !strings.HasSuffix(e.Subject, ".take_work") || ticketField.Match(reply)
		})
		if given := ticketField.Find(reply); given != nil {
			ticket = given
		}
		want := ticketField.ReplaceAllLiteral(e.Reply, ticket)
		if !u.includes(reply, want) {
			u.Fatalf("%s got\n%s\nwhere the release answered\n%s", e.Subject, reply, want)
		}
		if strings.HasSuffix(e.Subject, ".answer_work") {
			return work[i+1:]
		}
	}
	return nil
}

// finish plays the rest of the auction, and calls solve after each close that needs a worker.
func (u *upgrade) finish(solve func()) {
	for i, round := range []struct{ prices, north, east string }{
		{"", "", `{"Y":2}`},
		{`{"X":1400,"Y":1000}`, `{"X":2}`, `{"Y":2}`},
		{`{"X":1650,"Y":1200}`, `{"X":1}`, `{"Y":1}`},
	} {
		id, bid := fmt.Sprintf(`,"phase":"clock","round":%d`, 3+i), fmt.Sprintf(`,"round":%d,"package":`, 3+i)
		if round.prices != "" {
			u.send("auctioneer", "open_round", id+`,"prices":`+round.prices)
			u.send("north", "clock_bid", bid+round.north)
		}
		u.send("south", "clock_bid", bid+`{"X":1,"Y":1}`)
		u.send("east", "clock_bid", bid+round.east)
		u.send("auctioneer", "close_round", id)
	}
	sealedRound := func(id, verb string, next protocol.Step, bids map[string]string) {
		u.send("auctioneer", "open_round", id)
		for bidder, fields := range bids {
			u.send(bidder, verb, fields)
		}
		u.send("auctioneer", "close_round", id)
		solve()
		u.awaitStep(u.system("whole"), next)
	}
	sealedRound(`,"phase":"supplementary"`, "supplementary_bids", protocol.StepWaiting, map[string]string{
		"north": `,"bids":[{"package":{"X":1},"amount":1700},{"package":{"X":1,"Y":1},"amount":2850},` +
			`{"package":{"X":2},"amount":3350}]`,
		"south": `,"bids":[{"package":{"X":1,"Y":1},"amount":3500}]`,
		"east":  `,"bids":[{"package":{"Y":1},"amount":1300},{"package":{"Y":2},"amount":2400}]`,
	})
	sealedRound(`,"phase":"assignment","round":1`, "assignment_bids", protocol.StepWaiting, map[string]string{
		"north": `,"product":"X","bids":[{"blocks":["X2"],"amount":131}]`,
		"south": `,"product":"X","bids":[{"blocks":["X1"],"amount":390}]`,
	})
	sealedRound(`,"phase":"assignment","round":2`, "assignment_bids", protocol.StepFinished, map[string]string{
		"east":  `,"product":"Y","bids":[{"blocks":["Y1"],"amount":171},{"blocks":["Y2"],"amount":365}]`,
		"south": `,"product":"Y","bids":[{"blocks":["Y1"],"amount":480},{"blocks":["Y2"],"amount":425}]`,
	})
	u.send("auctioneer", "publish", "")

	u.run(0, "export", "whole", "-o", "after.log")
	digest := regexp.MustCompile(`"digest": ?"\w+"`)
	got := digest.FindString(u.run(0, "replay", "after.log", "--json"))
	want := digest.FindString(u.run(0, "example", "whole", "--json"))
	if got != want || want == "" {
		u.Errorf("the upgraded auction has the %s, and the same bids in one run have the %s", got, want)
	}
}
