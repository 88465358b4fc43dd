package console_test

import (
	"bufio"
	"bytes"
	"context"
	"encoding/json"
	"html"
	"io"
	"log/slog"
	"net"
	"net/http"
	"net/http/cookiejar"
	"net/url"
	"regexp"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/client"
	"github.com/coreclock/coreclock/internal/console"
	"github.com/coreclock/coreclock/internal/service"
	"github.com/coreclock/coreclock/internal/service/access"
	"github.com/coreclock/coreclock/internal/store/broker"
	"github.com/coreclock/coreclock/internal/testing/testbrowser"
	"github.com/coreclock/coreclock/internal/testing/testnats"
	ts "github.com/coreclock/coreclock/internal/testing/testservice"
	"github.com/coreclock/coreclock/protocol"
)

const id = "room"

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// site is a whole service with pages, which can be restarted on its store and its address.
type site struct {
	testing.TB
	store, address string
	own            *service.Standalone
	signIns        *access.SignIns
	stop           func()
}

func newSite(t testing.TB) *site {
	s := &site{TB: t, store: t.TempDir(), address: "127.0.0.1:0"}
	s.start()
	t.Cleanup(func() { s.stop() })
	return s
}

func (s *site) start() {
	listener, err := net.Listen("tcp", s.address)
	check(s, err)
	s.address = listener.Addr().String()
	ctx, cancel := context.WithCancel(context.Background())
	own, err := service.StartStandalone(ctx,
		broker.Options{Store: s.store, Listener: &broker.Listener{Host: "127.0.0.1"}})
	check(s, err)
	s.own = own
	s.signIns, err = access.OpenSignIns(ctx, own.Conn, 1)
	check(s, err)
	public, err := own.Issue(ctx, access.Holder{Party: ts.Public})
	check(s, err)
	pages := console.Config{
		Listener: listener, Connect: own.Connect, SignIns: s.signIns, Public: public,
		Hosts:  []string{testbrowser.Host},
		Logger: slog.New(slog.NewTextHandler(s.Output(), nil)),
	}
	done := make(chan error, 1)
	go func() {
		done <- service.Run(ctx, service.Config{
			Conn: own.Conn, Commands: true, Replicas: 1, Jobs: 1, Logger: slog.New(slog.DiscardHandler),
			Extra: func(ctx context.Context, _ service.Parts) error { return console.Serve(ctx, pages) },
		})
	}()
	s.stop = sync.OnceFunc(func() {
		cancel()
		check(s, <-done)
		check(s, own.Close())
	})
}

func (s *site) url() string { return "http://" + s.address }

// insecure gives an address a host name, under which a browser has no API that needs a secure context.
func insecure(address string) string {
	return strings.Replace(address, "127.0.0.1", testbrowser.Host, 1)
}

func (s *site) issue(party protocol.Party) access.Credentials {
	credentials, err := s.own.Issue(s.Context(), access.Holder{Party: party, Auction: id})
	check(s, err)
	return credentials
}

// client lasts until the next restart.
func (s *site) client(party protocol.Party) *client.Client {
	conn, err := s.own.Connect(s.issue(party).Option())
	check(s, err)
	s.Cleanup(conn.Close)
	return client.New(conn, id)
}

func (s *site) link(party protocol.Party) string { return s.namedLink(party, "") }

func (s *site) namedLink(party protocol.Party, name string) string {
	link, err := s.signIns.NewLink(s.Context(), access.Pass{
		Holder: access.Holder{Party: party, Auction: id}, Name: name,
		Credentials: s.issue(party), Expires: time.Now().Add(time.Hour),
	})
	check(s, err)
	return console.LinkURL(s.url(), link)
}

// visitor does over plain HTTP what a page's script does.
type visitor struct {
	testing.TB
	http        *http.Client
	room, token string
}

func newVisitor(t testing.TB, room string) *visitor {
	jar, err := cookiejar.New(nil)
	check(t, err)
	return &visitor{TB: t, http: &http.Client{Jar: jar}, room: room}
}

func signIn(t testing.TB, link string) *visitor {
	v := newVisitor(t, "")
	answer, page := v.do(http.MethodPost, link, nil)
	if answer.StatusCode != http.StatusOK {
		t.Fatalf("signing in: %s", answer.Status)
	}
	v.room, v.token = answer.Request.URL.String(), attribute(page, `data-token`)
	return v
}

// do takes headers as names and values in turn.
func (v *visitor) do(method, url string, body io.Reader, headers ...string) (*http.Response, string) {
	v.Helper()
	request, err := http.NewRequestWithContext(v.Context(), method, url, body)
	check(v, err)
	for i := 0; i < len(headers); i += 2 {
		if request.Header.Set(headers[i], headers[i+1]); headers[i] == "Host" {
			request.Host = headers[i+1]
		}
	}
	answer, err := v.http.Do(request)
	check(v, err)
	defer answer.Body.Close()
	text, err := io.ReadAll(answer.Body)
	check(v, err)
	return answer, string(text)
}

func (v *visitor) get(path string) (status int, text string) {
	answer, text := v.do(http.MethodGet, v.room+path, nil)
	return answer.StatusCode, text
}

func (v *visitor) post(path string, fields url.Values) (status int, text string) {
	body, err := json.Marshal(fields)
	check(v, err)
	answer, text := v.do(http.MethodPost, v.room+path, bytes.NewReader(body), "Coreclock-Token", v.token)
	return answer.StatusCode, text
}

func attribute(page, before string) string {
	if match := regexp.MustCompile(before + `="([^"]*)"`).FindStringSubmatch(page); match != nil {
		return html.UnescapeString(match[1])
	}
	return ""
}

// review returns the path and the fields of the confirmation.
func (v *visitor) review(act string, fields url.Values) (string, url.Values) {
	v.Helper()
	status, dialog := v.post("review/"+act, fields)
	if status != http.StatusOK {
		v.Fatalf("the review of %s: %d %s", act, status, dialog)
	}
	fields = url.Values{}
	for _, name := range []string{"id", "command", "reruns"} {
		fields.Set(name, attribute(dialog, `name="`+name+`" value`))
	}
	return "send/" + attribute(dialog, "data-send"), fields
}

func (v *visitor) act(act string, fields url.Values) {
	v.Helper()
	if status, text := v.post(v.review(act, fields)); status != http.StatusOK {
		v.Fatalf("%s: %d %s", act, status, text)
	}
}

func (v *visitor) await(text string) {
	v.Helper()
	testnats.Eventually(v, "a page with "+text, func() bool {
		time.Sleep(40 * time.Millisecond)
		_, page := v.get("")
		return strings.Contains(page, text)
	})
}

// stream hands each line of the page's events to hear, until the stream ends.
func (v *visitor) stream(hear func(line string)) (ended <-chan struct{}) {
	room, err := url.Parse(v.room)
	check(v, err)
	events := "http://" + room.Host + "/events?room=" + url.QueryEscape(room.Path)
	request, err := http.NewRequestWithContext(v.Context(), http.MethodGet, events, nil)
	check(v, err)
	answer, err := v.http.Do(request)
	check(v, err)
	done := make(chan struct{})
	go func() {
		defer close(done)
		defer answer.Body.Close()
		lines := bufio.NewScanner(answer.Body)
		for lines.Buffer(nil, 16<<20); lines.Scan(); {
			hear(lines.Text())
		}
	}()
	return done
}

func clockRound(n int) auction.RoundID { return auction.RoundID{Phase: auction.ClockPhase, Number: n} }

// oneXAnd returns a package of one X and so many Y.
func oneXAnd(y int) auction.Package { return auction.NewPackage(map[string]int{"X": 1, "Y": y}) }

func smallSetup(bidders ...string) auction.Setup {
	setup := auction.Setup{Rules: auction.Rules{Increment: 10 * auction.OnePercent, ExtensionRights: 1},
		Products: []auction.Product{
			{ID: "X", Supply: 2, OpeningPrice: 1000, Points: 2, Blocks: []string{"X1", "X2"}},
			{ID: "Y", Supply: 1, OpeningPrice: 600, Points: 1},
		}}
	for _, b := range bidders {
		setup.Bidders = append(setup.Bidders, auction.Bidder{ID: b, Eligibility: 5})
	}
	return setup
}
