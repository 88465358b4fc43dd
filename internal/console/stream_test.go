package console_test

import (
	"bufio"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"testing"

	"github.com/chromedp/cdproto/page"
	"github.com/chromedp/chromedp"

	"github.com/coreclock/coreclock/auction"
	ts "github.com/coreclock/coreclock/internal/testing/testservice"
)

// Seven roles are more than the six connections that a browser opens to one host.
func TestManyTabsShareOneStream(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	setup := smallSetup("north", "b", "c", "d")
	setup.Title = "The 700 MHz award"
	auctioneer := s.client(ts.Auctioneer)
	ts.Send(t, auctioneer, auction.OpenAuction{Setup: setup}, auction.OpenRound{RoundID: clockRound(1)})
	first := openBrowser(t, insecure(s.url()))
	if first.visit(insecure(s.url()) + "/"); evaluate[bool](first, "isSecureContext") {
		t.Fatal("the browser treats the site as secure")
	}
	tabs := map[string]*tab{"Public view": first.newTab(insecure(s.url()) + "/public/" + id + "/")}
	for who, link := range map[string]string{
		"Auctioneer": s.link(ts.Auctioneer), "Monitor": s.link(ts.Monitor), "north": s.link(north),
		"b": s.link(ts.Bidder("b")), "c": s.link(ts.Bidder("c")), "d": s.link(ts.Bidder("d")),
	} {
		room := evaluate[string](first, fmt.Sprintf(`fetch(%q, {method: "POST"}).then(a => a.url)`, insecure(link)))
		tabs[who] = first.newTab(room)
	}
	bidder := first.newTab(tabs["north"].address())
	bidder.jumps = true

	// The tab that started the worker closes, and so does the one that has the bidder's room too.
	for _, who := range []string{"Public view", "north"} {
		check(t, chromedp.Cancel(tabs[who].ctx))
		delete(tabs, who)
	}
	tabs["north"] = bidder
	bidder.enter("Licences of X", "1")
	bidder.confirm("Review bid", "Send bid")
	bidder.sees("Your bid is stored")
	ts.Send(t, auctioneer, auction.Pause{Reason: "lunch"})
	for who, b := range tabs {
		b.sees("paused")
		b.until(fmt.Sprintf(`document.title.startsWith("%s · ") && document.title.endsWith(" · %s") &&
			document.querySelector(".top .name").innerText == %[2]q`, who, setup.Title))
		if b.loaded(); evaluate[bool](b, `document.body.innerText.includes("Confidential")`) !=
			(who == "Auctioneer" || who == "Monitor") {
			t.Errorf("%s has another role's page", who)
		}
	}

	// One role's sign-out leaves the others live.
	tabs["b"].jumps = true
	tabs["b"].press("Sign out")
	tabs["b"].sees("You are signed out")
	ts.Send(t, auctioneer, auction.Cancel{Reason: "enough"})
	bidder.sees("cancelled")
}

func TestAPageThatCannotSendIsNotLive(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	auctioneer := openFirstRound(t, s, "north")
	b, line := openTabOnLine(t, s.link(north))
	// This browser has no shared workers, like some on phones.
	_, err := chromedp.Call(b.ctx, page.AddScriptToEvaluateOnNewDocument,
		page.AddScriptToEvaluateOnNewDocumentParams{Source: "delete window.SharedWorker"})
	check(t, err)
	b.reload()
	line.refuse(http.MethodPost)
	evaluate[bool](b, `document.dispatchEvent(new Event("visibilitychange"))`)
	b.sees("This page cannot send anything")
	ts.Send(t, auctioneer, auction.Pause{Reason: "lunch"})
	b.sees("paused")
	if state := evaluate[string](b, `document.getElementById("connection").innerText`); state != "Not live" {
		t.Errorf("with events and no requests the page says %q", state)
	}
	line.repair()
	b.loaded()
}

func TestAStreamHasOnlyTheRoomsOfItsCookies(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	openFirstRound(t, s, "north", "Rivalco")
	bidder, monitor := signIn(t, s.link(north)), signIn(t, s.link(ts.Monitor))
	rooms := url.Values{"room": {strings.TrimPrefix(monitor.room, s.url()), "/public/other/", "/room//", "/public/%/"}}
	_, events := bidder.do(http.MethodGet, s.url()+"/events?"+rooms.Encode(), nil)
	if strings.Count(events, `"lost":true`) != 4 || strings.Contains(events, "regions") {
		t.Errorf("the events are\n%s", events)
	}
	for i := range 50 {
		rooms.Add("room", fmt.Sprintf("/room/%d/", i))
	}
	answer, _ := bidder.do(http.MethodGet, s.url()+"/events?"+rooms.Encode(), nil)
	if answer.StatusCode != http.StatusBadRequest {
		t.Errorf("54 rooms get %s", answer.Status)
	}

	// A page from before an upgrade still has its own stream.
	answer, err := bidder.http.Get(bidder.room + "events")
	check(t, err)
	defer answer.Body.Close()
	if event, err := bufio.NewReader(answer.Body).ReadString('\n'); !strings.Contains(event, "Clock round 1") {
		t.Errorf("the room's own stream starts with %q, %v", event, err)
	}
}
