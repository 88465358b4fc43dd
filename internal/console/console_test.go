package console_test

import (
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/client"
	"github.com/coreclock/coreclock/internal/service/access"
	ts "github.com/coreclock/coreclock/internal/testing/testservice"
	"github.com/coreclock/coreclock/protocol"
)

var north = ts.Bidder("north")

func openFirstRound(t testing.TB, s *site, bidders ...string) *client.Client {
	auctioneer := s.client(ts.Auctioneer)
	ts.Send(t, auctioneer, auction.OpenAuction{Setup: smallSetup(bidders...)},
		auction.OpenRound{RoundID: clockRound(1), Deadline: time.Now().Add(time.Hour)})
	return auctioneer
}

func firstRoundFields(quantities ...string) url.Values {
	return url.Values{"phase": {"clock"}, "round": {"1"}, "quantity": quantities}
}

func TestALinkWorksOnceAndAWithdrawalSignsOut(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	openFirstRound(t, s, "north")
	link, stranger := s.link(north), newVisitor(t, "")
	// A mail filter that fetches the link does not use it up.
	stranger.do(http.MethodGet, link, nil)
	stranger.http.CheckRedirect = func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
	answer, _ := stranger.do(http.MethodPost, s.link(north), nil, "X-Forwarded-Proto", "https")
	if c := answer.Cookies()[0]; !c.HttpOnly || !c.Secure || c.SameSite != http.SameSiteStrictMode ||
		!strings.HasPrefix(c.Name, "__Host-") {
		t.Errorf("the cookie is %v", c)
	}
	v := signIn(t, link)
	if answer, _ := stranger.do(http.MethodPost, link, nil); answer.StatusCode != http.StatusGone {
		t.Errorf("a second use of the link gets %s", answer.Status)
	}
	if answer, _ := stranger.do(http.MethodGet, v.room, nil); answer.StatusCode != http.StatusUnauthorized {
		t.Errorf("the page without its cookie gets %s", answer.Status)
	}
	expired, err := s.signIns.NewLink(t.Context(), access.Pass{Expires: time.Now()})
	check(t, err)
	if answer, _ := stranger.do(http.MethodPost, s.url()+"/signin/"+expired,
		nil); answer.StatusCode != http.StatusGone {
		t.Errorf("a link that is out of date gets %s", answer.Status)
	}

	ended := v.stream(func(string) {})
	registrar, err := s.own.Authority.Registrar()
	check(t, err)
	conn, err := s.own.Connect(registrar.Option())
	check(t, err)
	defer conn.Close()
	registry := s.own.Authority.Registry(conn)
	all, err := registry.List(t.Context())
	check(t, err)
	for _, issued := range slices.DeleteFunc(all, func(i access.Issued) bool { return i.Party != north }) {
		check(t, registry.Withdraw(t.Context(), issued))
	}
	<-ended
	v.await("You are signed out")
}

func TestGuards(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	openFirstRound(t, s, "north")
	v := signIn(t, s.link(north))
	token := []string{"Coreclock-Token", v.token}
	for name, c := range map[string]struct {
		path, body string
		headers    []string
		want       int
	}{
		"its own request": {"review/clock", `{"round": ["1"], "quantity": ["1", "0"]}`, token, http.StatusOK},
		"no token":        {"review/clock", `{}`, nil, http.StatusForbidden},
		"another origin": {
			"review/clock", `{}`, append(token, "Origin", "http://other.example"), http.StatusForbidden,
		},
		"another site": {
			"review/clock", `{}`, append(token, "Sec-Fetch-Site", "cross-site"), http.StatusForbidden,
		},
		"another host": {
			"review/clock", `{}`, append(token, "Host", "other.example"), http.StatusMisdirectedRequest,
		},
		"not JSON":             {"review/clock", `{`, token, http.StatusBadRequest},
		"the auctioneer's act": {"review/close", `{}`, token, http.StatusNotFound},
		"its command": {
			"send/cancel", `{"id": ["a"], "command": ["{}"]}`, token, http.StatusUnprocessableEntity,
		},
	} {
		answer, text := v.do(http.MethodPost, v.room+c.path, strings.NewReader(c.body), c.headers...)
		if answer.StatusCode != c.want ||
			!strings.HasPrefix(answer.Header.Get("Content-Security-Policy"), "default-src 'none'; script-src 'self';") {
			t.Errorf("%s: %s, %v: %s", name, answer.Status, answer.Header, text)
		}
	}
	// The server refuses this by its announced length, so the client waits before it sends any.
	v.http.Transport = &http.Transport{ExpectContinueTimeout: time.Minute}
	if answer, _ := v.do(http.MethodPost, v.room+"review/clock", strings.NewReader(strings.Repeat(" ", 17<<20)),
		append(token, "Expect", "100-continue")...); answer.StatusCode != http.StatusRequestEntityTooLarge {
		t.Errorf("17 MiB gets %s", answer.Status)
	}
	limited := false
	for i := 0; i < 5000 && !limited; i++ {
		status, _ := v.get("ping")
		limited = status == http.StatusTooManyRequests
	}
	if !limited {
		t.Error("a session's requests are not limited")
	}
}

func TestAConfirmationThatIsSentTwiceBidsOnce(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	openFirstRound(t, s, "north")
	v := signIn(t, s.link(north))
	path, fields := v.review("clock", firstRoundFields("1", "1"))
	_, first := v.post(path, fields)
	s.stop()
	s.start()
	v.await("Your bid is in")
	if _, again := v.post(path, fields); again != first || !strings.Contains(first, "Your bid is stored") {
		t.Errorf("the receipts are\n%s\nand\n%s", first, again)
	}
	messages := ts.Messages(t, s.client(north).History(t.Context(), client.Own, 0))
	if bids := slices.DeleteFunc(messages,
		func(m protocol.Message) bool { return m.Type != protocol.BidsPlaced }); len(bids) != 1 {
		t.Errorf("the log has %d bids", len(bids))
	}
}

func TestNothingFromBeforeARollBackIsSent(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	openFirstRound(t, s, "north")
	bidder, auctioneer := signIn(t, s.link(north)), signIn(t, s.link(ts.Auctioneer))
	bidPath, bid := bidder.review("clock", firstRoundFields("1", "1"))
	closePath, closing := auctioneer.review("close", firstRoundFields())
	ts.Send(t, s.client(ts.Auctioneer), auction.RollBack{Reason: "a slip"}, auction.OpenRound{RoundID: clockRound(1)})
	bidder.await(`data-reruns="1"`)
	auctioneer.await(`data-reruns="1"`)
	stale := firstRoundFields("1", "1")
	stale.Set("reruns", "0")
	for what, post := range map[string]func() (int, string){
		"a confirmed bid":   func() (int, string) { return bidder.post(bidPath, bid) },
		"a confirmed close": func() (int, string) { return auctioneer.post(closePath, closing) },
		"an old page's bid": func() (int, string) { return bidder.post("review/clock", stale) },
	} {
		if status, text := post(); status != http.StatusUnprocessableEntity || !strings.Contains(text, "set aside") {
			t.Errorf("%s got %d %s", what, status, text)
		}
	}
	bidder.act("clock", firstRoundFields("1", "1"))
}

func TestTheAuctioneersActs(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	openFirstRound(t, s, "north", "south", "east")
	a, monitor, bidder, system := signIn(t, s.link(ts.Auctioneer)), signIn(t, s.link(ts.Monitor)), signIn(t,
		s.link(north)), s.client(ts.System)
	bidder.act("extension", firstRoundFields())
	bidder.await("Your extension ends in")
	for _, b := range []string{"north", "south", "east"} {
		ts.Send(t, system, auction.ClockBid{Round: 1, Bidder: b, Package: oneXAnd(0)})
	}
	_, _ = system.Send(t.Context(), "late", auction.ClockBid{Round: 9, Bidder: "east"})
	monitor.await("Refused commands")
	a.act("extend", url.Values{"phase": {"clock"}, "round": {"1"}, "minutes": {"1.5"}})
	a.act("pause", url.Values{"reason": {"lunch"}})
	bidder.await("is paused")
	a.act("resume", nil)
	a.act("close", firstRoundFields())
	monitor.await("Provisional winners and prices\" tabindex")
	a.await("Open clock round 2")
	a.act("open", url.Values{"phase": {"clock"}, "round": {"2"}, "price": {"1,250", ""}})
	bidder.await("1,250")
	a.act("exclude", url.Values{"bidder": {"north"}, "reason": {"collusion"}})
	bidder.await("has excluded you")
	a.act("rollback", url.Values{"to": {"0"}, "reason": {"a fault"}})
	a.await("Open clock round 1")
	a.act("schedule", url.Values{"minutes": {"30"}, "break": {"5"}})
	a.await("Close clock round 1")
	a.act("schedule", url.Values{"stop": {"yes"}})
	if status, _ := monitor.post("review/pause", nil); status != http.StatusNotFound {
		t.Errorf("the monitor's pause gets %d", status)
	}
	a.act("cancel", url.Values{"reason": {"enough"}})
	bidder.await("has cancelled the auction")
}

func TestNoPageOrStreamHoldsAnythingOfARival(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	auctioneer, system := openFirstRound(t, s, "north", "Rivalco", "Loserco"), s.client(ts.System)
	visitors := map[string]*visitor{"north": signIn(t, s.link(north)),
		"public": newVisitor(t, s.url()+"/public/"+id+"/"), "monitor": signIn(t, s.link(ts.Monitor))}
	var mu sync.Mutex
	seen := map[string]string{}
	keep := func(who, text string) { mu.Lock(); defer mu.Unlock(); seen[who] += text }
	for who, v := range visitors {
		v.stream(func(line string) { keep(who, line) })
	}
	look := func(headline string) {
		for who, v := range visitors {
			v.await(headline)
			for _, path := range []string{"", "rounds", "report", "receipts.json"} {
				_, text := v.get(path)
				keep(who, text)
			}
		}
	}
	supplementary := auction.RoundID{Phase: auction.SupplementaryPhase}
	assignment := auction.RoundID{Phase: auction.AssignmentPhase, Number: 1}
	ts.Send(t, system, auction.UseExtension{RoundID: clockRound(1), Bidder: "Loserco"})
	for _, b := range []string{"north", "Rivalco", "Loserco"} {
		ts.Send(t, system, auction.ClockBid{Round: 1, Bidder: b, Package: oneXAnd(0)})
	}
	ts.Send(t, auctioneer, auction.CloseRound{RoundID: clockRound(1)}, auction.OpenRound{RoundID: clockRound(2)})
	ts.Send(t, system, auction.ClockBid{Round: 2, Bidder: "north", Package: oneXAnd(0)},
		auction.ClockBid{Round: 2, Bidder: "Rivalco", Package: oneXAnd(0)})
	look("<h1>Clock round 2")
	ts.Send(t, auctioneer, auction.CloseRound{RoundID: clockRound(2)}, auction.OpenRound{RoundID: supplementary})
	ts.Send(t, system, auction.SupplementaryBids{
		Bidder: "Rivalco", Bids: []auction.PackageBid{{Package: oneXAnd(0), Amount: 987_654}},
	})
	ts.Send(t, auctioneer, auction.CloseRound{RoundID: supplementary})
	look("Assignment round 1 is next")
	ts.Send(t, auctioneer, auction.OpenRound{RoundID: assignment})
	ts.Send(t, system, auction.AssignmentBids{
		Bidder: "Rivalco", Product: "X", Bids: []auction.BlockBid{{Blocks: []string{"X1"}, Amount: 876_543}},
	})
	ts.Send(t, auctioneer, auction.CloseRound{RoundID: assignment})
	visitors["monitor"].await("Ready to publish")
	expect := func(secrets ...string) {
		mu.Lock()
		defer mu.Unlock()
		for who, text := range seen {
			for _, secret := range secrets {
				if strings.Contains(text, secret) != (who == "monitor") {
					t.Errorf("whether %s has seen %q is wrong", who, secret)
				}
			}
		}
	}
	look(`aria-current="step">Result`)
	expect("Rivalco", "Provisional")
	ts.Send(t, auctioneer, auction.Publish{})
	look("Final result")
	expect("Loserco", "987,654", "876,543")
}

// A page that stays open must show the same rounds as a new one, which asks for them all.
func TestAnOpenPageKeepsItsRoundsTrue(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	auctioneer, system := openFirstRound(t, s, "north", "south"), s.client(ts.System)
	open := signIn(t, s.link(north))
	compare := func(headline string, rows int) {
		t.Helper()
		open.await(headline)
		_, got := open.get("rounds")
		_, want := signIn(t, s.link(north)).get("rounds")
		if got != want || strings.Count(got, `<th scope="row">`) != rows {
			t.Fatalf("at %q the open page has:\n%s\nwant %d rounds, as in:\n%s", headline, got, rows, want)
		}
	}
	play := func(round, y int) {
		for _, b := range []string{"north", "south"} {
			ts.Send(t, system, auction.ClockBid{Round: round, Bidder: b, Package: oneXAnd(y)})
		}
		ts.Send(t, auctioneer, auction.CloseRound{RoundID: clockRound(round)})
	}
	play(1, 1)
	compare("Clock round 2 is next", 1)
	for round := 2; round < 4; round++ {
		ts.Send(t, auctioneer, auction.OpenRound{RoundID: clockRound(round)})
		play(round, 1)
	}
	ts.Send(t, auctioneer, auction.OpenRound{RoundID: clockRound(4)})
	compare("Clock round 4</h1>", 3)
	if later, err := system.RoundsAfter(t.Context(), 2); err != nil || len(later.Clock) != 2 ||
		later.Clock[0].Round != 3 {
		t.Errorf("the rounds after 2 are %+v, %v", later, err)
	}
	ts.Send(t, auctioneer, auction.RollBack{Round: 1, Reason: "a fault"})
	compare("Clock round 2 is next", 1)
	ts.Send(t, auctioneer, auction.OpenRound{RoundID: clockRound(2), Percent: 50 * auction.OnePercent})
	system = system.WithReruns(1)
	play(2, 0)
	compare("Supplementary round is next", 2)
}

// BenchmarkCloseReachesPages times a close from its sending until the last of 200 bidders' pages has it.
func BenchmarkCloseReachesPages(b *testing.B) {
	const pages = 200
	s := newSite(b)
	names := make([]string, pages)
	for i := range names {
		names[i] = fmt.Sprint("bidder ", i)
	}
	auctioneer, system := openFirstRound(b, s, names...), s.client(ts.System)
	var mu sync.Mutex
	var awaited string
	var missing map[int]bool
	reached := make(chan struct{}, 1)
	await := func(text string, command auction.Command) time.Duration {
		mu.Lock()
		awaited, missing = text, map[int]bool{}
		for i := range pages {
			missing[i] = true
		}
		mu.Unlock()
		start := time.Now()
		ts.Send(b, auctioneer, command)
		<-reached
		return time.Since(start)
	}
	for i, name := range names {
		signIn(b, s.link(ts.Bidder(name))).stream(func(line string) {
			mu.Lock()
			defer mu.Unlock()
			if missing[i] && strings.Contains(line, awaited) {
				if delete(missing, i); len(missing) == 0 {
					reached <- struct{}{}
				}
			}
		})
	}
	var times []time.Duration
	for round := 1; b.Loop(); round++ {
		for _, name := range names {
			ts.Send(b, system, auction.ClockBid{Round: round, Bidder: name, Package: oneXAnd(1)})
		}
		times = append(times,
			await(fmt.Sprintf("Clock round %d is next", round+1), auction.CloseRound{RoundID: clockRound(round)}))
		await(fmt.Sprintf("Clock round %d</h1>", round+1), auction.OpenRound{RoundID: clockRound(round + 1)})
	}
	slices.Sort(times)
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(float64(times[len(times)/2].Milliseconds()), "median-ms")
	b.ReportMetric(float64(times[len(times)-1].Milliseconds()), "worst-ms")
}
