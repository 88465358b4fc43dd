package httpapi_test

import (
	"bufio"
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"iter"
	"net"
	"net/http"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/client"
	"github.com/coreclock/coreclock/internal/service/access"
	"github.com/coreclock/coreclock/internal/service/api"
	"github.com/coreclock/coreclock/internal/service/remote"
	"github.com/coreclock/coreclock/internal/service/solving"
	"github.com/coreclock/coreclock/internal/service/wire"
	"github.com/coreclock/coreclock/internal/testing/testlog"
	"github.com/coreclock/coreclock/internal/testing/testnats"
	ts "github.com/coreclock/coreclock/internal/testing/testservice"
	"github.com/coreclock/coreclock/protocol"
	"github.com/coreclock/coreclock/replay"
	"github.com/coreclock/coreclock/replay/archive"
)

// Package conformance has the tests that HTTP shares with NATS.

var (
	north      = ts.Bidder("north")
	firstRound = auction.RoundID{Phase: auction.ClockPhase, Number: 1}
)

// demo is a service whose auction "demo" has its first round open.
type demo struct {
	testing.TB
	service
	web        *ts.Web
	auctioneer *client.Client
}

func newDemo(t *testing.T, patience time.Duration, http2 bool) *demo {
	d := &demo{TB: t, service: service{ts.New(t)}}
	d.web, d.auctioneer = d.Web(t, d.Serve(t, 1e6), patience, http2), d.Client(t, ts.Auctioneer, "demo")
	ts.Send(t, d.auctioneer, auction.OpenAuction{Setup: auction.Setup{
		Products: []auction.Product{
			{ID: "X", Supply: 1, OpeningPrice: 100, Points: 1}, {ID: "7", Supply: 1, OpeningPrice: 100, Points: 1},
		},
		Bidders: []auction.Bidder{{ID: "north", Eligibility: 2}, {ID: "12", Eligibility: 2}},
	}}, auction.OpenRound{RoundID: firstRound})
	return d
}

func overBoth(t *testing.T, patience time.Duration, test func(*demo)) {
	for name, http2 := range map[string]bool{"http1": false, "http2": true} {
		t.Run(name, func(t *testing.T) { test(newDemo(t, patience, http2)) })
	}
}

func (d *demo) token(party wire.Party) string { return d.Token(d, ts.Holder(party, "demo")) }

func (d *demo) request(token, method, address, body string, headers ...string) *http.Request {
	request := d.web.Request(d, token, method, "demo", address, strings.NewReader(body))
	for header := range slices.Chunk(headers, 2) {
		request.Header.Set(header[0], header[1])
	}
	return request
}

// want checks a reply's status, and that its headers or its body have some text.
func (d *demo) want(request *http.Request, status int, text string) []byte {
	d.Helper()
	reply, body := d.web.Do(d, request)
	if all := fmt.Sprint(reply.Header, string(body)); reply.StatusCode != status || !strings.Contains(all, text) {
		d.Errorf("%s %s: want %d and %s, got %d %.600s", request.Method, request.URL, status, text, reply.StatusCode, all)
	}
	return body
}

func (d *demo) withdraw(party wire.Party) {
	for _, issued := range must(d.Registry.List(d.Context()))(d) {
		if issued.Party == party {
			must(0, d.Registry.Withdraw(d.Context(), issued))(d)
		}
	}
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

func TestAddressesMethodsAndParameters(t *testing.T) {
	d := newDemo(t, 0, false)
	token := d.token(ts.System)
	for _, c := range []struct {
		method, address, body string
		status                int
		text                  string
	}{
		{"GET", "status", "", 200, "Coreclock-Reruns:[0]"},
		{"POST", "status", "", 200, `"step":"open"`},
		{"GET", "position?bidder=12", "", 200, `"bidder":"12"`},
		{"GET", "rounds?after=0&products=7&products=none", "", 200, `"prices":{"7":100}`},
		{"GET", `dry_run_clock?bidder=north&round=1&package=%7B"X":1%7D`, "", 200, `"amount":100`},
		{"GET", "history?topic=public&after=1", "", 200, `"messages":[{"id":"demo/public/2"`},
		{"GET", "rounds?after=one", "", 400, `"place":"after"`},
		{"GET", "rounds?after=1&after=2", "", 400, "twice"},
		{"GET", `rounds?after=1,"x":2`, "", 400, `"place":"after"`},
		{"GET", "rounds?afer=1", "", 400, "no such field"},
		{"GET", "position?bidder=%zz", "", 400, "cannot be read"},
		{"GET", "position?bidder=%ff", "", 400, "cannot be read"},
		{"GET", "position", `{"bidder": "north"}`, 400, "a GET has its fields as parameters"},
		{"POST", "position?bidder=north", "", 400, "a POST has them in its body"},
		{"GET", "close_round?phase=clock&round=1&command_id=a", "", 405, "Allow:[POST]"},
		{"DELETE", "status", "", 405, "Allow:[GET, POST]"},
		{"POST", "bid", "", 404, "there is no verb"},
		{"POST", "take_work", "", 404, "there is no verb"},
		{"GET", "status/more", "", 404, "openapi.json"},
		{"GET", "topics/system", "", 400, "a topic is"},
		{"GET", "topics/bidder-nobody", "", 422, "unknown_bidder"},
		{"GET", "topics/public?after=9", "", 422, "the topic has 2 messages"},
		{"GET", "topics/public?after=-1", "", 400, "only the number of a message"},
		{"GET", "topics/public?from=1", "", 400, "only the number of a message"},
		{"GET", "archive", "", 403, "forbidden"},
		{"POST", "archive", "", 405, "Allow:[GET]"},
		{"POST", "topics/public", "", 405, "Allow:[GET]"},
	} {
		d.want(d.request(token, c.method, c.address, c.body), c.status, c.text)
	}
	head := must(d.web.Client().Do(d.request(token, "HEAD", "topics/public", "")))(t)
	if head.Body.Close(); head.StatusCode != http.StatusMethodNotAllowed {
		t.Errorf("HEAD on a topic gets %d", head.StatusCode)
	}
	d.want(d.request(d.token(north), "GET", "topics/bidder-12", ""), 403, "may not read")
	d.want(d.request(d.token(north), "GET", "topics/auctioneer", ""), 403, "may not read")
	d.want(d.request(token, "GET", "status", "", wire.TimeoutHeader, "soon"), 400, "milliseconds")
	late := `{"command_id": "a", "bidder": "north", "round": 1, "package": {}}`
	d.want(d.request(token, "POST", "clock_bid", late, wire.TimeoutHeader, "0"), 503, "Retry-After:[1]")
}

func TestTheIdempotencyKeyStandsForTheCommandsID(t *testing.T) {
	d := newDemo(t, 0, false)
	token, bid := d.token(north), `"round": 1, "package": {"X": 1}}`
	first := d.want(d.request(token, "POST", "clock_bid", "{"+bid, "Idempotency-Key", "a"), 200, `"command_id":"a"`)
	d.want(d.request(token, "POST", "clock_bid", "{"+bid, "Idempotency-Key", `"a"`), 200, string(first))
	d.want(d.request(token, "POST", "clock_bid", `{"command_id": "a", `+bid), 200, string(first))
	d.want(d.request(token, "POST", "clock_bid", `{"command_id": "a", `+bid, "Idempotency-Key", "a"), 200, string(first))
	d.want(d.request(token, "POST", "clock_bid", `{"command_id": "b", `+bid, "Idempotency-Key", "a"), 400, "differs")
	d.want(d.request(token, "POST", "clock_bid", `{"reruns": 3, `+bid, "Idempotency-Key", "c"), 422, "wrong_round")
	if n := len(d.Events(t, "demo")); n != 3 {
		t.Errorf("the log has %d events", n)
	}
}

func TestOnlyATrueTokenForTheAuctionWorks(t *testing.T) {
	d := newDemo(t, 0, false)
	token, staff := d.token(north), d.token(ts.Auctioneer)
	signature := func(token string) string { return token[strings.LastIndexByte(token, '.'):] }
	for _, wrong := range []string{
		"", ".", "word", token[:len(token)-2], strings.TrimSuffix(token, signature(token)),
		strings.TrimSuffix(staff, signature(staff)) + signature(token), ts.New(t).Token(t, ts.Holder(north, "demo")),
	} {
		d.want(d.request(wrong, "GET", "status", ""), 401, "Www-Authenticate:[Bearer")
	}
	d.want(d.request("", "GET", "status", "", "Authorization", "", "Cookie", "token="+token), 401, "credentials token")
	d.want(d.request("", "GET", "status", "", "Authorization", "bearer "+token), 200, "")
	other := d.Token(t, access.Holder{Party: ts.Auctioneer, Auction: "other"})
	for _, address := range []string{"status", "topics/public", "archive"} {
		d.want(d.request(other, "GET", address, ""), 403, "only for auction")
	}
}

func TestAWithdrawalEndsTheTokenAndItsStreams(t *testing.T) {
	d := newDemo(t, 0, false)
	token, unused, public := d.token(north), d.token(north), d.token(ts.Public)
	events := d.web.Events(t, d.request(token, "GET", "topics/bidder-north", ""))
	d.withdraw(north)
	if all := slices.Collect(events); len(all) != 2 || all[1].Name != "problem" || !bytes.Contains(all[1].Data, []byte("withdrawn")) {
		t.Errorf("the stream had %+v", all)
	}
	d.want(d.request(token, "GET", "status", ""), 401, "withdrawn")
	d.want(d.request(unused, "GET", "status", ""), 401, "withdrawn")
	d.want(d.request(public, "GET", "status", ""), 200, "")
}

func numbers(events iter.Seq[ts.Event]) (all []int) {
	for e := range events {
		all = append(all, e.Message.Number)
	}
	return all
}

func TestAStreamHasEachMessageOnceFromWhereItsReaderIs(t *testing.T) {
	// A stream is not ended by waiting for longer than the server waits for a reader.
	const patience = 300 * time.Millisecond
	overBoth(t, patience, func(d *demo) {
		token := d.token(ts.Public)
		fromStart := d.web.Events(d, d.request(token, "GET", "topics/public", ""))
		resumed := d.web.Events(d, d.request(token, "GET", "topics/public?after=0", "", "Last-Event-ID", "2"))
		time.Sleep(2 * patience)
		want := []int{1, 2}
		// These are more than a topic keeps for its followers.
		for range 40 {
			ts.Send(d, d.auctioneer, auction.Pause{}, auction.Resume{})
			want = append(want, len(want)+1, len(want)+2)
		}
		ts.Send(d, d.auctioneer, auction.Cancel{})
		want = append(want, len(want)+1)
		late := d.web.Events(d, d.request(token, "GET", "topics/public?after=80", ""))
		for after, events := range map[int]iter.Seq[ts.Event]{0: fromStart, 2: resumed, 80: late} {
			if got := numbers(events); !slices.Equal(got, want[after:]) {
				d.Errorf("after %d came %v", after, got)
			}
		}
		d.want(d.request(token, "GET", "topics/public?after=83", ""), http.StatusNoContent, "")
	})
}

func TestATokenHasOnlySoManyStreams(t *testing.T) {
	d := newDemo(t, 0, false)
	token := d.token(north)
	for range api.QuotaOf(north).Streams {
		d.web.Events(t, d.request(token, "GET", "topics/public", ""))
	}
	d.want(d.request(token, "GET", "topics/public", ""), 429, "Retry-After:[1]")
	d.web.Events(t, d.request(d.token(north), "GET", "topics/public", ""))
	d.want(d.request(token, "GET", "status", ""), 200, "")
}

func TestClosingEndsStreamsWithAReasonToComeBack(t *testing.T) {
	d := newDemo(t, 0, false)
	token := d.token(ts.Public)
	events := d.web.Events(t, d.request(token, "GET", "topics/public?after=2", ""))
	d.web.API.Close()
	if all := slices.Collect(events); len(all) != 1 || !bytes.Contains(all[0].Data, []byte(protocol.CodeUnavailable)) {
		t.Errorf("the stream had %+v", all)
	}
	d.want(d.request(token, "GET", "status", ""), 503, "")
}

// dial sends the head of a request, and leaves the rest to the test.
func (d *demo) dial(token, head string) net.Conn {
	conn := must(net.Dial("tcp", d.web.Listener.Addr().String()))(d)
	d.Cleanup(func() { conn.Close() })
	method, rest, _ := strings.Cut(head, " ")
	address, headers, _ := strings.Cut(rest, "\n")
	must(fmt.Fprintf(conn, "%s /api/v1/auctions/demo/%s HTTP/1.1\r\nHost: test\r\nAuthorization: Bearer %s\r\n%s\r\n",
		method, address, token, headers))(d)
	return conn
}

func TestAReaderThatStopsIsCutOffAndHoldsNobodyUp(t *testing.T) {
	d := newDemo(t, 200*time.Millisecond, false)
	// A token's limit on streams shows when the server has given the stalled ones up.
	token := d.token(north)
	for range api.QuotaOf(north).Streams {
		conn := d.dial(token, "GET topics/bidder-north\n")
		must(0, conn.(*net.TCPConn).SetReadBuffer(4096))(t)
		must(conn.Read(make([]byte, 1)))(t)
	}
	d.want(d.request(token, "GET", "topics/public", ""), 429, "")
	lively := d.web.Events(t, d.request(d.token(ts.Public), "GET", "topics/public?after=2", ""))
	ts.Send(t, d.auctioneer, auction.CloseRound{RoundID: firstRound}, auction.RollBack{Reason: "again"},
		auction.OpenRound{RoundID: firstRound})
	bidder, list := d.Client(t, north, "demo"), auction.SupplementaryBids{}
	ts.Send(t, bidder, auction.ClockBid{Round: 1, Package: auction.Package{{Product: "X", Quantity: 1}}})
	supplementary := auction.RoundID{Phase: auction.SupplementaryPhase}
	ts.Send(t, d.auctioneer, auction.CloseRound{RoundID: firstRound}, auction.OpenRound{RoundID: supplementary})
	for range 1400 {
		list.Bids = append(list.Bids, auction.PackageBid{Package: auction.Package{{Product: "X", Quantity: 1}}, Amount: 1e15})
	}
	testnats.Eventually(t, "a stalled stream to be given up", func() bool {
		ts.Send(t, bidder, list, list, list, list)
		reply := must(d.web.Client().Do(d.request(token, "GET", "topics/public", "")))(t)
		defer reply.Body.Close()
		return reply.StatusCode == http.StatusOK
	})
	ts.Send(t, d.auctioneer, auction.Cancel{})
	if got := numbers(lively); !slices.Equal(got, []int{3, 4, 5, 6, 7, 8}) {
		t.Errorf("the other reader had %v", got)
	}
}

// endless is a body that never ends.
type endless struct{}

func (endless) Read(p []byte) (int, error) { return copy(p, bytes.Repeat([]byte(" "), len(p))), nil }

func TestABodyThatIsEndlessOrStallsGetsItsAnswer(t *testing.T) {
	overBoth(t, time.Second, func(d *demo) {
		token := d.token(north)
		d.want(d.web.Request(d, d.token(ts.Public), "POST", "demo", "status", endless{}), 413, "too_large")
		d.want(d.web.Request(d, token, "POST", "demo", "clock_bid", endless{}), 413, "more than 16777216 bytes")
		d.want(d.web.Request(d, "false", "POST", "demo", "clock_bid", endless{}), 401, "")
		// A body of unknown length is taken if it fits.
		chunked := io.MultiReader(io.LimitReader(endless{}, 1<<20), strings.NewReader("{}"))
		d.want(d.web.Request(d, token, "POST", "demo", "status", chunked), 200, "")
		stalled, writer := io.Pipe()
		defer writer.Close()
		request := d.web.Request(d, token, "POST", "demo", "clock_bid", stalled)
		request.ContentLength = 100
		d.want(request, http.StatusGone, "too slowly")
	})
}

func TestABodyThatIsCutOffOrTooLargeIsNotDecided(t *testing.T) {
	d := newDemo(t, time.Minute, false)
	token, bid := d.token(north), `{"command_id": "a", "round": 1, "package": {"X": 1}}`
	statusOf := func(conn net.Conn) int { return must(http.ReadResponse(bufio.NewReader(conn), nil))(t).StatusCode }
	if status := statusOf(d.dial(token, "POST clock_bid\nContent-Length: 99999999999\r\n")); status != 413 {
		t.Errorf("a huge body got %d before it was sent", status)
	}
	conn := d.dial(token, fmt.Sprintf("POST clock_bid\nContent-Length: %d\r\n", len(bid)+1))
	must(io.WriteString(conn, bid))(t)
	must(0, conn.(*net.TCPConn).CloseWrite())(t)
	if status := statusOf(conn); status != http.StatusGone || len(d.Events(t, "demo")) != 2 {
		t.Errorf("a body that stops short got %d", status)
	}
}

func TestABidArrivesWhenAllOfItHas(t *testing.T) {
	d := newDemo(t, time.Minute, false)
	bid := `{"command_id": "a", "round": 1, "package": {"X": 1}}`
	conn := d.dial(d.token(north), fmt.Sprintf("POST clock_bid\nContent-Length: %d\r\n", len(bid)))
	must(io.WriteString(conn, bid[:10]))(t)
	ts.Send(t, d.auctioneer, auction.CloseRound{RoundID: firstRound})
	must(io.WriteString(conn, bid[10:]))(t)
	var problem wire.Problem
	must(0, json.NewDecoder(must(http.ReadResponse(bufio.NewReader(conn), nil))(t).Body).Decode(&problem))(t)
	if len(problem.Refusals) == 0 || problem.Refusals[0].Code != auction.CodeWrongRound {
		t.Errorf("a bid that was finished after the close got %+v", problem)
	}
}

func TestATokenThatIsWithdrawnDuringABodyPlacesNoBid(t *testing.T) {
	d := newDemo(t, time.Minute, false)
	token, bid := d.token(north), `{"command_id": "a", "round": 1, "package": {"X": 1}}`
	conn := d.dial(token, fmt.Sprintf("POST clock_bid\nExpect: 100-continue\r\nContent-Length: %d\r\n", len(bid)))
	replies := bufio.NewReader(conn)
	if status := must(http.ReadResponse(replies, nil))(t).StatusCode; status != http.StatusContinue {
		t.Fatalf("the head alone got %d", status)
	}
	d.withdraw(north)
	testnats.Eventually(t, "the withdrawal", func() bool {
		reply, _ := d.web.Do(t, d.request(token, "GET", "status", ""))
		return reply.StatusCode == http.StatusUnauthorized
	})
	must(io.WriteString(conn, bid))(t)
	status := must(http.ReadResponse(replies, nil))(t).StatusCode
	if status != http.StatusUnauthorized || len(d.Events(t, "demo")) != 2 {
		t.Errorf("the bid got %d", status)
	}
}

func TestABodyOfUnknownLengthIsChargedForWhatItHas(t *testing.T) {
	d := newDemo(t, 0, false)
	// A burst is then 16 requests, each 128 KiB counts as one more, and a quarter of a second earns one.
	d.web = d.Web(t, d.Serve(t, 4), 0, false)
	token := d.token(north)
	chunked := func(size int64) *http.Request {
		body := io.MultiReader(io.LimitReader(endless{}, size), strings.NewReader("{}"))
		return d.web.Request(d, token, "POST", "demo", "status", body)
	}
	for range 4 {
		d.want(chunked(100<<10), 200, "")
	}
	// The requests alone would leave room for three more.
	for range 9 {
		if reply, _ := d.web.Do(t, chunked(2<<20)); reply.StatusCode == http.StatusTooManyRequests {
			return
		}
	}
	t.Error("18 MiB were not charged for")
}

func TestTheArchiveAndItsProofVerify(t *testing.T) {
	d := newDemo(t, 0, false)
	d.Work(t, solving.Options{})
	monitor := d.token(ts.Monitor)
	d.want(d.request(monitor, "GET", "proof", ""), 422, "nothing to prove")
	d.want(d.web.Request(t, monitor, "GET", "whole", "archive", nil), 404, "unknown_auction")
	script := ts.Script(t, testlog.Example(t, "whole"))
	must(remote.Play(t.Context(), d.Client(t, ts.System, "whole"), script, func(string) {}))(t)
	log := d.want(d.web.Request(t, monitor, "GET", "whole", "archive", nil), 200, "coreclock archive 1")
	proof := d.want(d.web.Request(t, d.token(ts.Auctioneer), "GET", "whole", "proof", nil), 200, "coreclock proof 1")
	state := must(archive.Fold(t.Context(), bytes.NewReader(log), nil))(t)
	if err := replay.Verify(t.Context(), bytes.NewReader(proof), state); err != nil {
		t.Error(err)
	}
	for _, party := range []wire.Party{north, ts.Public} {
		d.want(d.request(d.token(party), "GET", "proof", ""), 403, "")
	}
}

// service lies one level deeper than the testing.TB beside it, whose method Log hides its field of that name.
type service struct{ *ts.Service }
