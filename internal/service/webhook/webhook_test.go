package webhook

import (
	"context"
	"encoding/json"
	"errors"
	"io"
	"net/http"
	"net/http/httptest"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	standard "github.com/standard-webhooks/standard-webhooks/libraries/go"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/client"
	"github.com/coreclock/coreclock/internal/testing/testnats"
	ts "github.com/coreclock/coreclock/internal/testing/testservice"
	"github.com/coreclock/coreclock/protocol"
)

type rig struct {
	testing.TB
	service
	store      Store
	auctioneer *client.Client
}

// newRig has opened the auction "a.b", whose public topic has one message. Its one process delivers nothing.
func newRig(t *testing.T) *rig {
	r := &rig{TB: t, service: service{ts.New(t)}}
	r.Serve(t, 0)
	r.store, r.auctioneer = StoreOf(r.Service.Log), r.Client(t, ts.Auctioneer, "a.b")
	ts.Send(t, r.auctioneer, auction.OpenAuction{Setup: auction.Setup{
		Products: []auction.Product{{ID: "X", Supply: 1, OpeningPrice: 1}}, Bidders: []auction.Bidder{{ID: "north"}},
	}})
	return r
}

func (r *rig) check(err error) {
	r.Helper()
	if err != nil {
		r.Fatal(err)
	}
}

// deliver starts a further process, which delivers until it is stopped.
func (r *rig) deliver(c Config) (stop func()) {
	p := r.Serve(r, 0)
	c.Store, c.Service = StoreOf(p.Log), p.Core
	ctx, cancel := context.WithCancel(r.Context())
	ended := make(chan error)
	go func() { ended <- Run(ctx, c) }()
	stop = sync.OnceFunc(func() { cancel(); r.check(<-ended); p.Stop() })
	r.Cleanup(stop)
	return stop
}

// addMessages adds twice so many to the public topic.
func (r *rig) addMessages(pairs int) {
	for range pairs {
		ts.Send(r, r.auctioneer, auction.Pause{}, auction.Resume{})
	}
}

func (r *rig) await(id, what string, holds func(Hook) bool) (h Hook) {
	r.Helper()
	testnats.Eventually(r, what, func() bool {
		var err error
		h, err = r.store.get(r.Context(), id)
		r.check(err)
		return holds(h)
	})
	return h
}

// receiver checks each request with the standard's own verifier.
type receiver struct {
	Hook
	mu sync.Mutex
	// taken has the numbers of the messages that were answered with 200.
	taken []int
}

// receive adds a webhook of the public topic. Answer may be nil, and returns false to take no message.
func (r *rig) receive(answer func(http.ResponseWriter, *http.Request) bool) *receiver {
	got, added := &receiver{}, make(chan struct{})
	var underWay atomic.Int32
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, request *http.Request) {
		<-added
		body, _ := io.ReadAll(request.Body)
		verifier, _ := standard.NewWebhook(got.SecretText())
		var m protocol.Message
		if err := errors.Join(verifier.VerifyIgnoringTimestamp(body, request.Header), json.Unmarshal(body, &m)); err != nil ||
			request.Header.Get("webhook-id") != m.ID || strings.Contains(m.ID, ".") {
			r.Errorf("%v with %s: %v", request.Header, body, err)
		}
		if answer != nil && !answer(w, request) {
			return
		}
		if underWay.Add(1) > 1 || answer == nil && verifier.Verify(body, request.Header) != nil {
			r.Errorf("message %d came beside another, or with the wrong time", m.Number)
		}
		time.Sleep(time.Millisecond)
		underWay.Add(-1)
		got.mu.Lock()
		defer got.mu.Unlock()
		got.taken = append(got.taken, m.Number)
	}))
	r.Cleanup(server.Close)
	var err error
	got.Hook, err = r.store.Add(r.Context(), Hook{URL: server.URL + "/secret-path", Auction: "a.b", Topic: "public"})
	r.check(err)
	close(added)
	return got
}

// wantAll waits for the topic's first n messages, each once and in order.
func (r *rig) wantAll(got *receiver, n int) Hook {
	r.Helper()
	h := r.await(got.ID, "the messages", func(h Hook) bool { return h.Delivered >= n })
	got.mu.Lock()
	defer got.mu.Unlock()
	if len(got.taken) != n || !slices.IsSorted(got.taken) || len(slices.Compact(slices.Clone(got.taken))) != n {
		r.Errorf("want %d messages, got %v", n, got.taken)
	}
	return h
}

func TestSeveralProcessesDeliverEachMessageOnceAcrossRestarts(t *testing.T) {
	r := newRig(t)
	first, second := r.deliver(Config{}), r.deliver(Config{})
	got := r.receive(nil)
	r.addMessages(10)
	r.wantAll(got, 21)
	first()
	second()
	r.addMessages(2)
	ts.Send(t, r.auctioneer, auction.Cancel{})
	r.deliver(Config{})
	if h := r.wantAll(got, 26); !h.Ended || h.Claimed {
		t.Errorf("at the end it is %+v", h)
	}
}

// fakeClock jumps over each wait.
type fakeClock struct{ elapsed atomic.Int64 }

func (c *fakeClock) now() time.Time { return time.Unix(1e9, c.elapsed.Load()) }

func (c *fakeClock) sleep(ctx context.Context, d time.Duration) error {
	c.elapsed.Add(int64(d))
	return ctx.Err()
}

func TestAReceiverThatIsDownForAnHourMissesNothing(t *testing.T) {
	r, clock, metrics := newRig(t), new(fakeClock), prometheus.NewRegistry()
	var attempts atomic.Int32
	halfway, goOn := make(chan struct{}), make(chan struct{})
	down := r.receive(func(w http.ResponseWriter, request *http.Request) bool {
		if time.Duration(clock.elapsed.Load()) >= time.Hour {
			return true
		}
		if attempts.Add(1) == 30 {
			close(halfway)
			select {
			case <-goOn:
			case <-request.Context().Done():
			}
		}
		w.WriteHeader(http.StatusBadGateway)
		return false
	})
	healthy := r.receive(func(http.ResponseWriter, *http.Request) bool { return true })
	stop := r.deliver(Config{Now: clock.now, Sleep: clock.sleep, Registerer: metrics, AttemptTime: time.Minute})
	<-halfway
	r.addMessages(3)
	r.wantAll(healthy, 7)
	hooks, err := r.store.List(t.Context())
	r.check(err)
	h := hooks[slices.IndexFunc(hooks, func(h Hook) bool { return h.ID == down.ID })]
	if h.Failures != 29 || h.Failure != "the receiver answered 502 Bad Gateway" || h.Delivered != 0 {
		t.Errorf("halfway it is listed as %+v", h)
	}
	families, err := metrics.Gather()
	r.check(err)
	var failures float64
	for _, family := range families {
		for _, m := range family.GetMetric() {
			failures += m.GetGauge().GetValue()
		}
	}
	if failures != 29 {
		t.Errorf("the metrics show %g failures", failures)
	}
	// The back-off outlasts a restart.
	stop()
	close(goOn)
	r.deliver(Config{Now: clock.now, Sleep: clock.sleep})
	// The waits are 1, 2, 4, 8, 16 and 32 seconds, and then 59 minutes. The restart cut one attempt short.
	if h := r.wantAll(down, 7); h.Failures != 0 || h.Failure != "" || attempts.Load() != 6+59+1 {
		t.Errorf("after %d attempts it is %+v", attempts.Load(), h)
	}
}

func TestAReceiverCannotRedirectStallOrFlood(t *testing.T) {
	r := newRig(t)
	elsewhere := httptest.NewServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) {
		t.Error("a redirect was followed")
	}))
	defer elsewhere.Close()
	failing := map[string]*receiver{
		"307 Temporary Redirect": r.receive(func(w http.ResponseWriter, request *http.Request) bool {
			http.Redirect(w, request, elsewhere.URL, http.StatusTemporaryRedirect)
			return false
		}),
		"no reply within 1s": r.receive(func(_ http.ResponseWriter, request *http.Request) bool {
			<-request.Context().Done()
			return false
		}),
		"malformed HTTP": r.receive(func(w http.ResponseWriter, _ *http.Request) bool {
			if conn, _, err := http.NewResponseController(w).Hijack(); err == nil {
				_, _ = io.WriteString(conn, "secret-path\r\n\r\n")
				conn.Close()
			}
			return false
		}),
		"headers exceeded": r.receive(func(w http.ResponseWriter, _ *http.Request) bool {
			w.Header().Set("Long", strings.Repeat("x", 2*maxReplyBytes))
			return false
		}),
	}
	endless := r.receive(func(w http.ResponseWriter, _ *http.Request) bool {
		for _, err := w.Write(nil); err == nil; {
			_, err = w.Write(make([]byte, 1<<10))
		}
		return false
	})
	stop := r.deliver(Config{AttemptTime: time.Second})
	defer stop()
	r.await(endless.ID, "the reply's status to count", func(h Hook) bool { return h.Delivered == 1 })
	for want, got := range failing {
		h := r.await(got.ID, want, func(h Hook) bool { return strings.Contains(h.Failure, want) })
		if h.Delivered != 0 || strings.Contains(h.Failure, "secret-path") {
			t.Errorf("it is %+v", h)
		}
	}
}

func TestTheClaimOfAProcessThatDiedRunsOut(t *testing.T) {
	r := newRig(t)
	got := r.receive(nil)
	got.Claimed = true
	_, err := r.store.put(t.Context(), got.Hook)
	r.check(err)
	began := time.Now()
	r.deliver(Config{AttemptTime: 600 * time.Millisecond})
	if r.wantAll(got, 1); time.Since(began) < 900*time.Millisecond {
		t.Errorf("the claim was taken over after %s", time.Since(began))
	}
}

func TestARemovedWebhookGetsNothingMore(t *testing.T) {
	r := newRig(t)
	if err := r.store.Remove(t.Context(), "none"); !errors.Is(err, ErrUnknown) {
		t.Errorf("with no webhooks: %v", err)
	}
	r.deliver(Config{})
	removed, kept := r.receive(nil), r.receive(nil)
	r.wantAll(removed, 1)
	r.check(r.store.Remove(t.Context(), removed.ID))
	r.addMessages(2)
	r.wantAll(kept, 5)
	hooks, err := r.store.List(t.Context())
	if len(removed.taken) != 1 || err != nil || len(hooks) != 1 {
		t.Errorf("it got %v, and the list is %+v: %v", removed.taken, hooks, err)
	}
	for _, id := range []string{removed.ID, "*", "a*a", ""} {
		if err := r.store.Remove(t.Context(), id); !errors.Is(err, ErrUnknown) {
			t.Errorf("removing %q: %v", id, err)
		}
	}
}

func TestATopicThatDoesNotExistShowsInTheList(t *testing.T) {
	r := newRig(t)
	h, err := r.store.Add(t.Context(), Hook{URL: "http://127.0.0.1:0", Auction: "a.b", Topic: "bidder-nobody"})
	r.check(err)
	r.deliver(Config{})
	r.await(h.ID, "the failure", func(h Hook) bool { return strings.Contains(h.Failure, `no bidder "nobody"`) })
}

func TestAWebhookThatStartsAheadOfItsTopicRecoversAndEnds(t *testing.T) {
	r := newRig(t)
	add := func(after int) string {
		h, err := r.store.Add(t.Context(), Hook{URL: "http://127.0.0.1:0", Auction: "a.b", Topic: "public", Delivered: after})
		r.check(err)
		return h.ID
	}
	ahead := add(3)
	r.deliver(Config{})
	r.await(ahead, "the failure", func(h Hook) bool { return strings.Contains(h.Failure, "none numbered 3") })
	r.addMessages(1)
	r.await(ahead, "the failure to clear", func(h Hook) bool { return h.Failures == 0 && h.Failure == "" && !h.Ended })
	r.check(r.store.Remove(t.Context(), ahead))
	ts.Send(t, r.auctioneer, auction.Cancel{})
	r.await(add(4), "the end", func(h Hook) bool { return h.Ended })
}

// service lies one level deeper than the testing.TB beside it, whose method Log hides its field of that name.
type service struct{ *ts.Service }
