package natsapi_test

import (
	"bytes"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/nats-io/nats.go"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/client"
	"github.com/coreclock/coreclock/internal/service/solving"
	"github.com/coreclock/coreclock/internal/service/wire"
	"github.com/coreclock/coreclock/internal/store/eventlog"
	"github.com/coreclock/coreclock/internal/testing/testlog"
	ts "github.com/coreclock/coreclock/internal/testing/testservice"
)

var outsiders = []wire.Party{north, ts.Public}

func TestNothingWorksWithoutCredentials(t *testing.T) {
	s := ts.Start(t)
	if conn, err := nats.Connect(s.URL(), nats.Timeout(patience)); !errors.Is(err, nats.ErrAuthorization) {
		conn.Close()
		t.Fatalf("connecting without credentials: %v", err)
	}
}

// The service's account answers on each of these subjects, and no caller reaches it there.
func TestCallersReachOnlyTheirOwnRequests(t *testing.T) {
	s := ts.Start(t)
	openDemo(t, s, "demo")
	openDemo(t, s, "other")
	inner := map[string]string{
		"$JS.API.STREAM.INFO." + eventlog.Stream:    "",
		"$JS.API.STREAM.MSG.GET." + eventlog.Stream: `{"seq": 1}`,
		"$SRV.STATS.coreclock":                      "",
		"coreclock.from.bidder-south.demo.position": "",
		"coreclock.from.auctioneer.demo.history":    "",
	}
	for subject, body := range inner {
		answer := must(s.Service(t).Request(subject, []byte(body), patience))(t)
		if bytes.Contains(answer.Data, []byte(`"error"`)) {
			t.Fatalf("%s does not work even for the service: %s", subject, answer.Data)
		}
	}
	inner["coreclock.log.demo.clock_closed"] = "x"
	inner["coreclock.request.demo.record_result"] = "{}"
	inner["coreclock.request.demo.record_failure"] = "{}"
	for _, party := range outsiders {
		conn := s.Caller(t, ts.Holder(party, "demo"))
		for subject, body := range inner {
			answer, err := conn.Request(subject, []byte(body), patience)
			if !errors.Is(err, nats.ErrNoResponders) &&
				(err != nil || !bytes.Contains(answer.Data, []byte("not enabled"))) {
				t.Errorf("%s asked %s, and got %v, %v", party, subject, answer, err)
			}
		}
	}
	_, err := s.Caller(t, ts.Holder(north, "demo")).Request(wire.RequestSubject("other", wire.Position), nil, patience)
	if !errors.Is(err, nats.ErrNoResponders) {
		t.Errorf("a bidder asked about its namesake in another auction: %v", err)
	}
}

// What a caller publishes, or has the service answer to, stays in its own account.
func TestCallersCannotSpeakForOthers(t *testing.T) {
	s := ts.Start(t)
	openDemo(t, s, "demo")
	rival, service := s.Caller(t, ts.Holder(south, "demo")), s.Service(t)
	heardByRival, heardInside := listen(t, rival, ">"), listen(t, service, "coreclock.>")
	subjects := []string{
		"coreclock.log.demo.clock_closed", "coreclock.topic.demo.public", "coreclock.topic.demo.bidder-south",
		"coreclock.from.auctioneer.demo.cancel",
	}
	const marker = "sent-by-an-outsider"
	for _, party := range outsiders {
		conn := s.Caller(t, ts.Holder(party, "demo"), nats.ErrorHandler(func(*nats.Conn, *nats.Subscription, error) {}))
		for _, subject := range subjects {
			check(t, conn.Publish(subject, []byte(`{"command_id": "`+marker+`"}`)))
			// The refusal quotes the unknown field, and goes to the reply subject.
			echo := must(conn.SubscribeSync(subject))(t)
			check(t, conn.PublishRequest(wire.RequestSubject("demo", wire.Status),
				subject, []byte(`{"`+marker+`": 1}`)))
			for !bytes.Contains(must(echo.NextMsg(patience))(t).Data, []byte(marker)) {
				t.Log("passing over a message of the topic")
			}
		}
	}
	for _, msg := range append(heardByRival(), heardInside()...) {
		if bytes.Contains(msg.Data, []byte(marker)) && !strings.HasSuffix(msg.Subject, ".status") {
			t.Errorf("%s got %s", msg.Subject, msg.Data)
		}
	}
	if n := len(s.Events(t, "demo")); n != 2 {
		t.Errorf("the log has %d events, want only the first 2", n)
	}
}

// varying matches what differs between any two runs, with any rivals.
var varying = regexp.MustCompile(`"(time|hash|head|seed_commitment|service_key|note)":"[^"]*"|"command_id":"[0-9A-Z]{26}"`)

// witnessed plays an auction, and returns every byte that reaches north and the
// public, who subscribe to all subjects and ask every query before each command.
func witnessed(t *testing.T, file []byte, busyRivals bool) map[string][]string {
	s := ts.New(t)
	process := s.Serve(t, 1e6)
	s.Work(t, solving.Options{})
	target := byBidders{
		system:  s.Client(t, ts.System, "whole"),
		bidders: map[string]*client.Client{"south": s.Client(t, south, "whole")},
	}
	conns, heard := map[wire.Party]*nats.Conn{}, map[wire.Party]func() []*nats.Msg{}
	for _, party := range outsiders {
		conns[party] = s.Caller(t, ts.Holder(party, "whole"))
		heard[party] = listen(t, conns[party], ">")
	}
	askAll := func() {
		for _, conn := range conns {
			for _, verb := range []wire.Verb{wire.Setup, wire.Status, wire.Position, wire.Result, wire.History} {
				ask(t, conn, "whole", verb, "")
			}
			ask(t, conn, "whole", wire.DryRun, `{"bids": [{"package": {"X": 2}, "amount": 9000}]}`)
			ask(t, conn, "whole", "clock_bid", `{"command_id": "taken", "round": 3, "package": {"X": 3}}`)
		}
	}
	// The bidding system places north's supplementary list, under an id that counts all commands.
	own := client.New(conns[north], "whole")
	target.before = func(command auction.Command) {
		target.bidders["north"] = own
		if _, ok := command.(auction.SupplementaryBids); ok {
			delete(target.bidders, "north")
		}
		switch bidder := bidderOf(command); {
		case bidder == "" || bidder == "north":
			askAll()
		case busyRivals:
			ts.Send(t, target.system, command, command)
			_, _ = target.bidders["south"].Send(t.Context(), "taken", command) // Accepted once, and then refused.
		}
	}
	must(ts.Script(t, file).Play(t.Context(), target))(t)
	askAll()
	// The history is read on another connection, so that its replies are not among what north hears.
	asker := s.Client(t, north, "whole")
	awaitLatest(t, heard[north], asker.History(t.Context(), client.Own, 0))
	awaitLatest(t, heard[ts.Public], asker.History(t.Context(), client.Public, 0))
	process.Stop()
	check(t, process.Conn.FlushTimeout(patience))
	seen := map[string][]string{}
	for party, all := range heard {
		for _, msg := range all() {
			// A connection hears its own requests too.
			if strings.HasPrefix(msg.Subject, "coreclock.request.") {
				continue
			}
			key := party.String() + " hears " + msg.Subject
			if strings.HasPrefix(msg.Subject, nats.InboxPrefix) {
				key = party.String() + " is answered"
			}
			seen[key] = append(seen[key], fmt.Sprint(msg.Header, varying.ReplaceAllString(string(msg.Data), "_")))
		}
	}
	return seen
}

func TestRivalsActivityChangesNothingThatOthersSee(t *testing.T) {
	file := testlog.Example(t, "whole")
	// One rival is renamed, and changes bids that set none of north's prices.
	other := []byte(strings.NewReplacer(`"east"`, `"far east"`, `"amount": 2400`, `"amount": 2399`, `"amount": 365`,
		`"amount": 366`).Replace(string(file)))
	quiet, busy := witnessed(t, file, false), witnessed(t, other, true)
	if diff := cmp.Diff(quiet, busy); diff != "" {
		t.Errorf("with busy rivals:\n%s", diff)
	}
	var channels []string
	for key, messages := range quiet {
		channels = append(channels, key)
		for _, m := range messages {
			if secret := regexp.MustCompile(`south|\beast|"seed"|evidence|file-\d`).FindString(m); secret != "" {
				t.Errorf("%s: %q in %s", key, secret, m)
			}
		}
	}
	slices.Sort(channels)
	want := []string{
		"bidder-north hears coreclock.topic.whole.bidder-north", "bidder-north hears coreclock.topic.whole.public",
		"bidder-north is answered",
		"public hears coreclock.topic.whole.public", "public is answered",
	}
	if diff := cmp.Diff(want, channels); diff != "" {
		t.Error(diff)
	}
}

func TestWithdrawnCredentialsEndAWatch(t *testing.T) {
	s := ts.Start(t)
	openDemo(t, s, "demo")
	c := client.New(s.Caller(t, ts.Holder(north, "demo"), nats.ReconnectWait(0)), "demo")
	for m, err := range c.Watch(t.Context(), client.Own, 0) {
		if err != nil {
			if !errors.Is(err, client.ErrNoAnswer) || !errors.Is(err, nats.ErrAuthorization) {
				t.Error(err)
			}
			return
		}
		if m.Number > 1 {
			t.Fatalf("got %+v", m)
		}
		for _, issued := range must(s.Registry.List(t.Context()))(t) {
			if issued.Party == north {
				check(t, s.Registry.Withdraw(t.Context(), issued))
			}
		}
	}
	t.Error("the watch ended with no error")
}
