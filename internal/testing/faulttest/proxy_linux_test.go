package faulttest

import (
	"context"
	"fmt"
	"net"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/chromedp/cdproto/storage"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/client"
	"github.com/coreclock/coreclock/internal/format"
	"github.com/coreclock/coreclock/internal/testing/testbrowser"
	"github.com/coreclock/coreclock/internal/testing/testnats"
	ts "github.com/coreclock/coreclock/internal/testing/testservice"
	"github.com/coreclock/coreclock/internal/testing/testtool"
	"github.com/coreclock/coreclock/protocol"
)

// startNginx runs the sample configuration, with the test's own addresses and files.
func (s *site) startNginx(program, address string, serves [2]string) {
	sample, err := os.ReadFile("../../../packaging/nginx.conf")
	check(s, err)
	// One process needs no other user, and ends with the test.
	config := "daemon off; master_process off; pid nginx.pid; events {} http {"
	for _, kind := range []string{"client_body", "proxy", "fastcgi", "uwsgi", "scgi"} {
		config += fmt.Sprintf("%s_temp_path %[1]s;", kind)
	}
	config += "\n" + strings.NewReplacer("listen 443", "listen "+address, "127.0.0.1:8081", serves[0],
		"127.0.0.1:8082", serves[1], "/etc/coreclock", s.dir, "/var/log/nginx", s.dir).Replace(string(sample)) + "}"
	check(s, os.WriteFile(s.path("nginx.conf"), []byte(config), 0o600))
	nginx := start(s.T, s.dir, nil, program, "-p", s.dir, "-c", "nginx.conf", "-e", "stderr")
	testnats.Eventually(s, "nginx to listen", func() bool {
		if nginx.hasEnded() {
			s.Fatal(nginx.output())
		}
		conn, err := net.Dial("tcp", address)
		return err == nil && conn.Close() == nil
	})
}

// browser is one bidder's, and uses the keyboard.
type browser struct {
	*testing.T
	ctx context.Context
}

func (b browser) until(condition string) {
	b.Helper()
	testnats.Eventually(b, condition, func() bool { return testbrowser.Holds(b.ctx, condition) })
}

func (b browser) sees(text string) {
	b.Helper()
	b.until(fmt.Sprintf(`document.body.dataset.connection == "live" && document.body.innerText.includes(%q)`, text))
}

// typeIn sends keys to the control with this text or label.
func (b browser) typeIn(name, keys string) {
	b.Helper()
	b.until(fmt.Sprintf(`(e => e && (e.focus(), e == document.activeElement))(
		[...document.querySelectorAll("button, input")]
			.findLast(e => (e.ariaLabel ?? e.textContent).trim() == %q))`, name))
	check(b, chromedp.Do(b.ctx, chromedp.KeyEvent(keys)))
}

func (b browser) bid() {
	b.Helper()
	b.typeIn("Licences of X", kb.End+kb.Backspace+"1")
	b.sees("This bid is allowed")
	b.typeIn("Review bid", kb.Enter)
	b.typeIn("Send bid", kb.Enter)
	b.sees("Your bid is stored")
	b.typeIn("Done", kb.Enter)
}

func TestTwoServesBehindNginx(t *testing.T) {
	nginx := testtool.Path(t, "nginx", "/usr/sbin/nginx")
	testtool.Path(t, "chromium", "chromium-browser", "google-chrome")
	c, port := newCluster(t), freePort()
	addresses := [2]string{fmt.Sprint("127.0.0.1:", freePort()), fmt.Sprint("127.0.0.1:", freePort())}
	base := fmt.Sprintf("https://%s:%d", testbrowser.Host, port)
	serve := func(i int) *process {
		p := c.command("serve", "--jobs", "0", "--web", addresses[i], "--web-url", base)
		p.await("serving the web pages")
		return p
	}
	first := serve(0)
	c.startNginx(nginx, fmt.Sprint("127.0.0.1:", port), addresses)
	as := func(role string) *client.Client { return client.New(c.connect(c.issue("--role", role)), "sale") }
	auctioneer, system := as("auctioneer"), as("system")
	ts.Send(t, auctioneer, auction.OpenAuction{Setup: auction.Setup{
		Rules:    auction.Rules{AssignmentRounds: new(false)},
		Products: []auction.Product{{ID: "X", Supply: 1, OpeningPrice: 1000, Points: 1}},
		Bidders:  []auction.Bidder{{ID: "north", Eligibility: 1}, {ID: "south", Eligibility: 1}},
	}}, auction.OpenRound{RoundID: format.ClockID(1)})

	// Only the first process runs at the sign-in, and only the second at the bid.
	printed := c.run(0, "credentials", "link", "--auction", "sale", "--bidder", "north", "--name", "Ada")
	link := regexp.MustCompile(regexp.QuoteMeta(base) + `/signin/(\w+)`).FindStringSubmatch(printed)
	if link == nil {
		t.Fatalf("the link is not under %s: %s", base, printed)
	}
	b := browser{t, testbrowser.Start(t)}
	check(t, chromedp.Do(b.ctx, chromedp.Navigate(link[0])))
	b.typeIn("Sign in", kb.Enter)
	b.sees("Clock round 1")
	jar, err := chromedp.Call(b.ctx, storage.GetCookies, storage.GetCookiesParams{})
	if check(t, err); len(jar.Cookies) != 1 || !jar.Cookies[0].Secure {
		t.Errorf("the cookies are %+v", jar.Cookies)
	}
	second := serve(1)
	// The page may be without the service for too short a time to be seen, so it notes that itself.
	b.until(`!new MutationObserver(() => window.wasLost ||= document.body.dataset.connection == "lost")
		.observe(document.body, {attributes: true})`)
	first.kill()
	b.until(`window.wasLost`)
	b.sees("Clock round 1")
	b.bid()

	// Both processes keep round 1's deadline. A round gets one only once its bids are in, so the test is never late.
	serve(0)
	ts.Send(t, system, auction.ClockBid{Round: 1, Bidder: "south", Package: one})
	ts.Send(t, auctioneer, auction.SetSchedule{RoundSeconds: 1, BreakSeconds: 3600})
	b.sees("Clock round 2")
	ts.Send(t, auctioneer, auction.OpenRound{RoundID: format.ClockID(2)})
	b.bid()
	ts.Send(t, system, auction.ClockBid{Round: 2, Bidder: "south", Package: one})

	// The one that is left closes round 2, and holds round 3, in which nobody bids.
	ts.Send(t, auctioneer, auction.SetSchedule{RoundSeconds: 2})
	second.kill()
	b.sees("Supplementary round is next")
	var steps []string
	for _, m := range ts.Messages(t, auctioneer.History(t.Context(), client.Own, 0)) {
		if slices.Contains([]protocol.Type{protocol.RoundOpened, protocol.BidsPlaced, protocol.RoundClosed}, m.Type) {
			steps = append(steps, fmt.Sprint(m.Round, " ", m.Receipt.Command, " by ", m.Receipt.Actor.Role))
		}
	}
	if want := []string{
		"1 open_round by auctioneer", "1 clock_bid by bidder", "1 clock_bid by system", "1 close_round by timer",
		"2 open_round by auctioneer", "2 clock_bid by bidder", "2 clock_bid by system", "2 close_round by timer",
		"3 open_round by timer", "3 close_round by timer",
	}; !slices.Equal(steps, want) {
		t.Errorf("the auction went:\n%s", strings.Join(steps, "\n"))
	}

	c.run(0, "credentials", "withdraw", "--auction", "sale", "--bidder", "north", "--name", "Ada")
	b.until(`document.body.innerText.includes("You are signed out")`)
	logged, err := os.ReadFile(c.path("coreclock.log"))
	check(t, err)
	if !strings.Contains(string(logged), "POST /signin/ 303") || strings.Contains(string(logged), link[1]) {
		t.Errorf("nginx logged:\n%s", logged)
	}
}
