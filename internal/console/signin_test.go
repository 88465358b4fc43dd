package console_test

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/service/access"
	"github.com/coreclock/coreclock/internal/testing/testnats"
	ts "github.com/coreclock/coreclock/internal/testing/testservice"
)

// linkOf returns the link with this name.
func (s *site) linkOf(name string) access.Link {
	links, err := s.signIns.Links(s.Context())
	check(s, err)
	return links[slices.IndexFunc(links, func(l access.Link) bool { return l.Name == name })]
}

// withdraw ends the credentials of the link with this name, and does not tell the store of sign-ins.
func (s *site) withdraw(name string) {
	registrar, err := s.own.Authority.Registrar()
	check(s, err)
	conn, err := s.own.Connect(registrar.Option())
	check(s, err)
	defer conn.Close()
	link := s.linkOf(name)
	check(s, s.own.Authority.Registry(conn).Withdraw(s.Context(), access.Issued{ID: link.ID, Holder: link.Holder}))
}

func TestSigningInFromMail(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	openFirstRound(t, s, "north")
	mail := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		fmt.Fprintf(w, `<!DOCTYPE html><a href="%s">Open</a>`, insecure(r.FormValue("link")))
	}))
	defer mail.Close()
	b := openBrowser(t, insecure(s.url()), mail.URL)
	b.jumps = true
	follow := func(link string) {
		t.Helper()
		b.visit(mail.URL + "/?link=" + link)
		b.press("Open")
	}

	// A scanner loads the page, runs its script, and tries every form and button.
	link := s.namedLink(north, "Ada")
	follow(link)
	b.until(`document.querySelector("[data-post]:enabled")`)
	if !evaluate[bool](b, `document.querySelectorAll("button").forEach(b => b.click()), document.forms.length == 0`) {
		t.Error("a script's click has made a form")
	}
	b.inspect("signin")
	if state := s.linkOf("Ada").State; state != access.LinkUnused {
		t.Fatalf("after a scanner the link is %s", state)
	}
	b.doubleClick("Sign in")
	b.loaded()
	room := s.url() + evaluate[string](b, "location.pathname")

	for address, text := range map[string]string{
		room + "%23record": "Clock round 1", room + "rounds": "Back to the live page", link: "Clock round 1",
		s.url() + "/": "is signed in as", s.url() + "/room/other/": "You are signed out",
	} {
		follow(address)
		b.sees(text)
	}

	// Something did use Grace's link.
	link = s.namedLink(north, "Grace")
	intruder := signIn(t, link)
	ended := intruder.stream(func(string) {})
	follow(link)
	b.sees("It signed another browser in")
	b.inspect("used-link")
	b.do(chromedp.Click(chromedp.CSS("#not-mine")))
	b.press("Sign the other browser out")
	b.sees("The other browser is signed out")
	<-ended
	if status, _ := intruder.post("review/clock", firstRoundFields("1", "1")); status != http.StatusUnauthorized {
		t.Errorf("the other browser gets %d", status)
	}
	b.signIn(insecure(s.namedLink(ts.Auctioneer, "Edsger")))
	b.press("Sign-in links")
	b.sees("disputed")
	b.inspect("links")
}

func TestEachPersonsLinkHasAState(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	openFirstRound(t, s, "north")
	ada, grace := signIn(t, s.namedLink(north, "Ada")), signIn(t, s.namedLink(north, "Grace"))
	signIn(t, s.namedLink(north, "Hedy")).post("signout", nil)
	s.namedLink(north, "<Joan>")
	unwanted := s.namedLink(north, "Karen")
	check(t, s.signIns.NoteWithdrawal(t.Context(), s.linkOf("Karen").ID))
	for name, auction := range map[string]string{"Late": id, "Elsewhere": "other"} {
		_, err := s.signIns.NewLink(t.Context(),
			access.Pass{Holder: access.Holder{Party: north, Auction: auction}, Name: name, Expires: time.Now()})
		check(t, err)
	}
	_, page := signIn(t, s.link(ts.Auctioneer)).get("links")
	var states []string
	nameAndState := regexp.MustCompile(`"Name"><bdi>(.*)</bdi></td>\n.*>(.+)</td>`)
	for _, row := range nameAndState.FindAllStringSubmatch(page, -1) {
		states = append(states, row[1]+" "+row[2])
	}
	const want = "&lt;Joan&gt; unused, Ada in use, Grace in use, Hedy signed out, Karen withdrawn, Late expired"
	if got := strings.Join(states, ", "); got != want {
		t.Errorf("the links are %s", got)
	}
	for _, v := range []*visitor{ada, signIn(t, s.link(ts.Monitor))} {
		if status, _ := v.get("links"); status != http.StatusNotFound {
			t.Errorf("%s gets %d for the links", v.room, status)
		}
	}
	if answer, page := newVisitor(t, "").do(http.MethodPost, unwanted, nil); answer.StatusCode != http.StatusGone ||
		!strings.Contains(page, "has been withdrawn") {
		t.Errorf("a withdrawn link gets %s: %s", answer.Status, page)
	}

	s.withdraw("Ada")
	home := func(v *visitor) string { _, page := v.do(http.MethodGet, s.url(), nil); return page }
	testnats.Eventually(t, "the withdrawal", func() bool { return strings.Contains(home(ada), "not signed in") })
	if page := home(grace); !strings.Contains(page, "is signed in as") {
		t.Errorf("a colleague's home page is %s", page)
	}
	grace.act("clock", firstRoundFields("1", "1"))
}

func TestThePublicWaitsForTheOpening(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	public := newVisitor(t, s.url()+"/public/"+id+"/")
	for _, path := range []string{"", "rounds"} {
		if _, page := public.get(path); !strings.Contains(page, "<h1>Not open yet") {
			t.Errorf("before the opening %q is %s", path, page)
		}
	}
	ts.Send(t, s.client(ts.Auctioneer), auction.OpenAuction{Setup: smallSetup("north")})
	public.await("Clock round 1")
}
