package console_test

import (
	"bytes"
	"cmp"
	"context"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/coreclock/coreclock/auction"
	ts "github.com/coreclock/coreclock/internal/testing/testservice"
)

// line is the network between one browser and the service. A test can make it slow, or break it.
type line struct {
	testing.TB
	front *httptest.Server

	mu     sync.Mutex
	broken bool
	// refused is the method of the requests that fail on a line that is not broken.
	refused string
	// waiting are the holds that have not caught a request yet.
	waiting []*hold
}

// openTabOnLine is openTab for a browser whose network the test controls.
func openTabOnLine(t testing.TB, link string) (*tab, *line) {
	l, link := newLine(t, link)
	return openTab(t, link), l
}

// newLine also returns the link as it is at the browser's end of the line.
func newLine(t testing.TB, link string) (*line, string) {
	target, err := url.Parse(link)
	check(t, err)
	l := &line{TB: t}
	proxy := httputil.NewSingleHostReverseProxy(&url.URL{Scheme: target.Scheme, Host: target.Host})
	proxy.Transport = l
	proxy.ErrorHandler = func(http.ResponseWriter, *http.Request, error) { panic(http.ErrAbortHandler) }
	proxy.ErrorLog = log.New(io.Discard, "", 0)
	l.front = httptest.NewServer(proxy)
	t.Cleanup(func() { l.cut(); l.front.Close() })
	return l, l.front.URL + target.Path
}

// cut drops every connection, with what is held on it, and fails each new request until the repair.
func (l *line) cut() {
	l.set(true, "")
	l.front.CloseClientConnections()
}

// refuse fails each request with this method until the repair, as a filter might.
func (l *line) refuse(method string) { l.set(false, method) }

func (l *line) repair() { l.set(false, "") }

func (l *line) set(broken bool, refused string) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.broken, l.refused = broken, refused
}

// hold keeps one request, or its answer, on the line until the test lets it go.
type hold struct {
	testing.TB
	path            string
	answer          bool
	caught, letGone chan struct{}
}

// holdRequest keeps from the service the next request whose path contains the text.
func (l *line) holdRequest(path string) *hold { return l.add(path, false) }

// holdAnswer lets the service act on that request, and keeps the answer from the browser.
func (l *line) holdAnswer(path string) *hold { return l.add(path, true) }

func (l *line) add(path string, answer bool) *hold {
	l.mu.Lock()
	defer l.mu.Unlock()
	h := &hold{TB: l.TB, path: path, answer: answer, caught: make(chan struct{}), letGone: make(chan struct{})}
	l.waiting = append(l.waiting, h)
	return h
}

// wait returns once the hold has caught something.
func (h *hold) wait() {
	h.Helper()
	select {
	case <-h.caught:
	case <-time.After(time.Minute):
		h.Fatalf("waited for a request to %s", h.path)
	}
}

// release waits for the catch, and lets it go on.
func (h *hold) release() {
	h.Helper()
	h.wait()
	close(h.letGone)
}

func (h *hold) keep(ctx context.Context) {
	close(h.caught)
	select {
	case <-h.letGone:
	case <-ctx.Done():
	}
}

func (l *line) RoundTrip(r *http.Request) (*http.Response, error) {
	l.mu.Lock()
	if l.broken || r.Method == l.refused {
		l.mu.Unlock()
		return nil, http.ErrAbortHandler
	}
	var h *hold
	if i := slices.IndexFunc(l.waiting, func(h *hold) bool { return strings.Contains(r.URL.Path, h.path) }); i >= 0 {
		h = l.waiting[i]
		l.waiting = slices.Delete(l.waiting, i, i+1)
	}
	l.mu.Unlock()
	// The proxy's server notices that the browser has gone only once the body is read.
	body, err := io.ReadAll(cmp.Or[io.Reader](r.Body, http.NoBody))
	if err != nil {
		return nil, err
	}
	if r = r.Clone(r.Context()); len(body) > 0 {
		r.Body = io.NopCloser(bytes.NewReader(body))
	}
	if h != nil && !h.answer {
		h.keep(r.Context())
	}
	answer, err := http.DefaultTransport.RoundTrip(r)
	if h != nil && h.answer {
		h.keep(r.Context())
	}
	return answer, err
}

func TestABidWhoseAnswerIsLostCountsOnce(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	auctioneer := s.client(ts.Auctioneer)
	ts.Send(t, auctioneer, auction.OpenAuction{Setup: smallSetup("north", "south")})
	ts.Send(t, auctioneer, auction.OpenRound{RoundID: clockRound(1)})
	b, line := openTabOnLine(t, s.link(north))
	b.jumps = true
	b.enter("Licences of X", "1")
	review := line.holdRequest("/review/")
	b.doubleClick("Review bid")
	review.release()
	answer := line.holdAnswer("/send/")
	b.press("Send bid")
	answer.wait()
	line.cut()
	b.sees("There is no answer yet")
	line.repair()
	b.sees("Your bid is stored")

	other := b.newTab(b.address())
	other.reload()
	if _, receipts := other.download(`a[href="receipts.json"]`); bytes.Count(receipts, []byte("\n")) != 1 {
		t.Errorf("the receipts are %s", receipts)
	}
}
