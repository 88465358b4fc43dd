package webhook

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"net/http"
	"strings"
	"sync"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"

	"github.com/coreclock/coreclock/internal/backoff"
	"github.com/coreclock/coreclock/internal/recovery"
	"github.com/coreclock/coreclock/internal/service/api"
	"github.com/coreclock/coreclock/internal/service/feed"
	"github.com/coreclock/coreclock/internal/service/wire"
)

const (
	// The wait after a failed attempt doubles from firstWait to longestWait.
	firstWait, longestWait = time.Second, time.Minute
	// lookEvery is how often a process reads a record that another has claimed.
	lookEvery = 250 * time.Millisecond
	// listEvery is how often a process lists the webhooks, in case it missed the notice of a change.
	listEvery = 30 * time.Second
	// storeTime bounds a request to the store.
	storeTime = 5 * time.Second
)

// Config is what delivering needs.
type Config struct {
	Store   Store
	Service *api.Service
	// Logger and Registerer may be nil.
	Logger     *slog.Logger
	Registerer prometheus.Registerer

	// AttemptTime bounds one attempt, and by default is 10 seconds. A claim lasts half as long again.
	AttemptTime time.Duration
	// Now and Sleep time the waits for a failing receiver, and by default are real. Claims always use the real clock.
	Now   func() time.Time
	Sleep func(context.Context, time.Duration) error
}

type deliverer struct {
	Config
	client   *http.Client
	attempts *prometheus.CounterVec
	failures *prometheus.GaugeVec
}

// Run delivers every webhook until the context ends.
func Run(ctx context.Context, c Config) error {
	c.Logger, c.AttemptTime = cmp.Or(c.Logger, slog.New(slog.DiscardHandler)), cmp.Or(c.AttemptTime, 10*time.Second)
	if c.Now == nil {
		c.Now = time.Now
	}
	if c.Sleep == nil {
		c.Sleep = backoff.Sleep
	}
	d := &deliverer{Config: c, client: newClient()}
	defer d.client.CloseIdleConnections()
	d.attempts = promauto.With(c.Registerer).NewCounterVec(prometheus.CounterOpts{
		Name: "coreclock_webhook_attempts_total", Help: "Attempts to deliver a webhook's message, by status: ok or failed.",
	}, []string{"status"})
	d.failures = promauto.With(c.Registerer).NewGaugeVec(prometheus.GaugeOpts{
		Name: "coreclock_webhook_failures", Help: "A webhook's failed attempts since its last delivery.",
	}, []string{"webhook"})

	changed := make(chan struct{}, 1)
	notices, err := c.Store.js.Conn().Subscribe(changedSubject, func(*nats.Msg) {
		select {
		case changed <- struct{}{}:
		default:
		}
	})
	if err != nil {
		return err
	}
	defer func() { _ = notices.Unsubscribe() }() // The connection may have closed already.
	var running sync.WaitGroup
	defer running.Wait()
	for started := map[string]context.CancelFunc{}; ctx.Err() == nil; {
		wait := listEvery
		if err := d.update(ctx, started, &running); err != nil {
			wait = firstWait
		}
		select {
		case <-changed:
		case <-time.After(wait):
		case <-ctx.Done():
		}
	}
	return nil
}

// update starts to deliver the webhooks that are new, and stops those that are gone.
func (d *deliverer) update(ctx context.Context, started map[string]context.CancelFunc, running *sync.WaitGroup) error {
	listing, cancel := context.WithTimeout(ctx, storeTime)
	defer cancel()
	hooks, err := d.Store.List(listing)
	if err != nil {
		return err
	}
	wanted := map[string]bool{}
	for _, h := range hooks {
		if wanted[h.ID] = !h.Ended; !h.Ended && started[h.ID] == nil {
			ctx, cancel := context.WithCancel(ctx)
			started[h.ID] = cancel
			running.Go(func() { d.follow(ctx, h) })
		}
	}
	for id, stop := range started {
		if !wanted[id] {
			stop()
			delete(started, id)
		}
	}
	return nil
}

// follow delivers one webhook until its topic ends, or it is removed.
func (d *deliverer) follow(ctx context.Context, h Hook) {
	defer d.failures.DeleteLabelValues(h.ID)
	waits := backoff.Exponential{First: firstWait, Longest: longestWait}
	for wasUnreadable := h.isUnreadable(); ; wasUnreadable = true {
		err := recovery.Call(func() error {
			q := wire.HistoryQuery{Topic: h.Topic, After: h.Delivered}
			return d.Service.FollowForOperator(ctx, "webhooks", h.Auction, q, func(messages []feed.Encoded) (err error) {
				if wasUnreadable {
					wasUnreadable = !d.amend(ctx, h.ID, (*Hook).clearUnreadable)
				}
				for i := 0; i < len(messages) && err == nil; i++ {
					err = d.deliver(ctx, &h, messages[i])
				}
				waits = backoff.Exponential{First: firstWait, Longest: longestWait}
				return err
			})
		})
		switch {
		case errors.Is(err, ErrUnknown) || ctx.Err() != nil:
			return
		case err != nil:
			d.Logger.Warn("a webhook's topic cannot be read", "webhook", h.ID, "error", err)
			d.amend(ctx, h.ID, func(h *Hook) { h.Failures, h.Failure = h.Failures+1, unreadable+err.Error() })
		// A webhook that was added after its topic's last message has had no delivery to end it.
		case h.Ended || d.amend(ctx, h.ID, func(h *Hook) { h.clearUnreadable(); h.Ended = true }):
			return
		}
		if backoff.Sleep(ctx, waits.Next()) != nil {
			return
		}
	}
}

// unreadable starts the failure of a webhook whose topic cannot be read, as for a bidder that the auction lacks.
const unreadable = "its topic cannot be read: "

func (h *Hook) isUnreadable() bool { return strings.HasPrefix(h.Failure, unreadable) }

func (h *Hook) clearUnreadable() {
	if h.isUnreadable() {
		h.Failures, h.Failure = 0, ""
	}
}

// amend changes a webhook's record between attempts. It returns false if the record is claimed or out of reach.
func (d *deliverer) amend(ctx context.Context, id string, change func(*Hook)) bool {
	ctx, cancel := context.WithTimeout(ctx, storeTime)
	defer cancel()
	h, err := d.Store.get(ctx, id)
	if err != nil || h.Claimed {
		return false
	}
	change(&h)
	d.failures.WithLabelValues(id).Set(float64(h.Failures))
	_, err = d.Store.put(ctx, h)
	return err == nil
}

// deliver returns once some process has delivered the message. It keeps h up to date.
func (d *deliverer) deliver(ctx context.Context, h *Hook, m feed.Encoded) error {
	// A claim is timed from when this process first saw it, since the clocks of two machines may differ.
	var claim uint64
	var claimSeen time.Time
	for h.Delivered < m.Number {
		if h.Claimed && h.version != claim {
			claim, claimSeen = h.version, time.Now()
		}
		var err error
		switch wait := h.NextAttempt.Sub(d.Now()); {
		case h.Claimed && time.Since(claimSeen) < d.AttemptTime*3/2:
			// The process that has the claim will change the record when its attempt ends.
			err = cmp.Or(backoff.Sleep(ctx, lookEvery), errChanged)
		case wait > 0:
			// After this wait the attempt is due, whatever another machine's clock has written.
			err, h.NextAttempt = d.Sleep(ctx, min(wait, longestWait)), time.Time{}
		default:
			err = d.attempt(ctx, h, m)
		}
		if err != nil && ctx.Err() == nil {
			err = d.readAgain(ctx, h, err)
		}
		if err != nil {
			return err
		}
		d.failures.WithLabelValues(h.ID).Set(float64(h.Failures))
	}
	return nil
}

// readAgain brings h up to date, when another process may have changed the record or a write's outcome is
// unknown. It waits first unless the cause is errChanged, and tries until it has an answer.
func (d *deliverer) readAgain(ctx context.Context, h *Hook, cause error) error {
	for {
		if !errors.Is(cause, errChanged) {
			if err := backoff.Sleep(ctx, firstWait); err != nil {
				return err
			}
		}
		reading, cancel := context.WithTimeout(ctx, storeTime)
		latest, err := d.Store.get(reading, h.ID)
		cancel()
		if err == nil {
			*h = latest
		}
		if cause = err; err == nil || errors.Is(err, ErrUnknown) {
			return err
		}
	}
}

// attempt claims the webhook, sends the message, and records how that went.
func (d *deliverer) attempt(ctx context.Context, h *Hook, m feed.Encoded) error {
	// The time counts from before the claim, so the attempt has ended before another process takes over.
	// A process that is stopping sees its claim through, and then gives it up.
	limit := time.Now().Add(d.AttemptTime)
	claiming, cancel := context.WithDeadline(context.WithoutCancel(ctx), limit)
	defer cancel()
	record := *h
	record.Claimed = true
	record, err := d.Store.put(claiming, record)
	if err != nil {
		return err
	}
	sending, cancel := context.WithDeadline(ctx, limit)
	defer cancel()
	record.Claimed = false
	switch err := d.send(sending, record, m); {
	case err == nil:
		d.attempts.WithLabelValues("ok").Inc()
		record.Delivered, record.Ended = m.Number, m.Ends
		record.Failures, record.Failure, record.NextAttempt = 0, "", time.Time{}
	case ctx.Err() == nil:
		d.attempts.WithLabelValues("failed").Inc()
		if record.Failures == 0 {
			d.Logger.Warn("a webhook's receiver has failed, and will be tried again", "webhook", h.ID, "error", err)
		}
		// The wait comes from the record, so that it goes on growing after a restart or in another process.
		wait := min(firstWait<<min(record.Failures, 10), longestWait)
		record.Failures, record.Failure, record.NextAttempt = record.Failures+1, err.Error(), d.Now().Add(wait).UTC()
	}
	recording, cancel := context.WithTimeout(context.WithoutCancel(ctx), storeTime)
	defer cancel()
	if record, err = d.Store.put(recording, record); err == nil {
		*h = record
	}
	return cmp.Or(err, ctx.Err())
}
