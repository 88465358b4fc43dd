package console

import (
	"context"
	"errors"
	"reflect"
	"slices"
	"sync"
	"time"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/client"
	"github.com/coreclock/coreclock/internal/service/wire"
	"github.com/coreclock/coreclock/protocol"
)

const (
	// pollInterval separates the snapshots that no message asked for. They notice
	// a lost service, and what has no message, such as a refused command.
	pollInterval = 2 * time.Second
	// queryTimeout is how long the service may take before a page calls it lost.
	queryTimeout = 4 * time.Second
	// busyInterval takes the place of pollInterval while a worker is at work.
	busyInterval = 250 * time.Millisecond
	// A large auction's status is long, and after a close hundreds of pages ask for it at once.
	// So they wait longer for it, and in the clock, where a change has a message, poll less often.
	largeTimeout, largeInterval = 15 * time.Second, 10 * time.Second
	// oversightDelay lets a burst of bids share one snapshot of the auctioneer's page.
	oversightDelay = 100 * time.Millisecond
	// signInInterval separates the checks for a sign-out through another process.
	signInInterval = 30 * time.Second
)

// frame is what a session's pages show at one time. It is never changed.
type frame struct {
	// view is nil if the service has not answered yet.
	view    *view
	regions []region
	// trouble says why the view may be out of date. It is empty while all is well.
	trouble string
	// replaced is closed once the session has a newer frame.
	replaced chan struct{}
}

// feed keeps the session's frame current, until the session ends or goes unused.
func (sess *session) feed() {
	var watching sync.WaitGroup
	defer watching.Wait()
	defer sess.stop()
	checked, following, news := time.Now(), false, true
	for {
		now, err := sess.load(!following, news)
		if sess.ctx.Err() != nil {
			return
		}
		if err == nil && !following {
			following = true
			for _, topic := range sess.followed() {
				watching.Go(func() { sess.follow(topic) })
			}
		}
		sess.show(now, err)
		if sess.holder.SeesAll() {
			time.Sleep(oversightDelay)
		}
		poll := pollInterval
		if now.Provisional.Pending || now.Progress.Solving {
			poll = busyInterval
		} else if err == nil && now.isLarge() && now.Status.Phase == auction.ClockPhase && !sess.holder.SeesAll() {
			poll = largeInterval
		}
		// No message says that a bidder's own deadline has passed.
		if err == nil && !now.Late && now.Position != nil && !now.Position.BidsUntil.IsZero() {
			poll = min(poll, time.Until(now.Position.BidsUntil))
		}
		select {
		case <-sess.ctx.Done():
			return
		case <-sess.wake:
			news = true
		case <-time.After(poll):
			// News that could not be fetched is still news.
			news = err != nil
		}
		if sess.pages.Load() > 0 {
			sess.used.Store(time.Now().Unix())
		} else if time.Since(time.Unix(sess.used.Load(), 0)) > idleTimeout {
			return
		}
		if time.Since(checked) > signInInterval {
			checked = time.Now()
			if _, err := sess.server.pass(sess.ctx, sess.key); errors.Is(err, errSignedOut) {
				return
			}
		}
	}
}

func (sess *session) followed() []client.Topic {
	if sess.holder.Role == wire.Bidder {
		return []client.Topic{client.Own, client.Public}
	}
	return []client.Topic{client.Own}
}

func (sess *session) isPublic(topic client.Topic) bool {
	return topic == client.Public || sess.holder.Role == wire.Public
}

// seen returns the number of the last message of a topic that the session has had.
func (sess *session) seen(topic client.Topic) int {
	sess.mu.Lock()
	defer sess.mu.Unlock()
	return sess.numbers[topic]
}

// add takes in a message. A bidder's record has only its receipts, and the interventions on its own topic.
func (sess *session) add(topic client.Topic, m protocol.Message) {
	sess.mu.Lock()
	defer sess.mu.Unlock()
	sess.numbers[topic] = m.Number
	if sess.isPublic(topic) {
		sess.server.publicTopics.add(m)
	} else if m.Receipt != nil || isIntervention(m) {
		e := newEntry(m)
		// Only a record with every event shows which of them has moved the count.
		if n := len(sess.record); n > 0 && sess.holder.SeesAll() {
			e.setsAside = m.Reruns > sess.record[n-1].Reruns
		}
		sess.record = append(sess.record, e)
	}
}

// requestSnapshot asks the feed for a new snapshot.
func (sess *session) requestSnapshot() {
	select {
	case sess.wake <- struct{}{}:
	default:
	}
}

func (sess *session) follow(topic client.Topic) {
	for m, err := range sess.client.Watch(sess.ctx, topic, sess.seen(topic)) {
		if err != nil {
			// A page must not look live while it misses messages. Without the session
			// it says that it has lost the service, and its next request starts afresh.
			sess.stop()
			return
		}
		sess.add(topic, m)
		// A bidder also hears of every close on the public topic, and one snapshot is enough.
		if topic == client.Public || sess.holder.Role != wire.Bidder || m.Type != protocol.RoundClosed {
			sess.requestSnapshot()
		}
	}
}

// load asks the service for all that the session's pages show. The first time it
// also reads the topics' history, so that no page shows half of it.
func (sess *session) load(first, news bool) (snapshot, error) {
	if first {
		for _, topic := range sess.followed() {
			if err := sess.start(topic); err != nil {
				return snapshot{}, err
			}
		}
	}
	now, timeout := snapshot{Holder: sess.holder}, queryTimeout
	if last := sess.frame.Load(); last != nil && last.view != nil {
		now = last.view.snapshot
	}
	if now.isLarge() {
		timeout = largeTimeout
	}
	ctx, cancel := context.WithTimeout(sess.ctx, timeout)
	defer cancel()
	sess.mu.Lock()
	now.record = slices.Clip(sess.record)
	sess.mu.Unlock()
	if !sess.holder.SeesAll() {
		now.public = sess.server.publicTopics.get(sess.holder.Auction)
		// These move with messages that change nothing on a page.
		now.public.number, now.public.time = 0, time.Time{}
	}
	err := now.refresh(ctx, sess.client, news)
	if refusedAs(err, auction.CodeUnknownAuction) {
		return snapshot{Holder: sess.holder}, nil
	}
	return now, err
}

// start reads a topic up to its latest message. It skips what another session has read of the public one.
func (sess *session) start(topic client.Topic) error {
	known := sess.server.publicTopics.get(sess.holder.Auction)
	if sess.isPublic(topic) && known.number > sess.seen(topic) {
		ctx, cancel := context.WithTimeout(sess.ctx, queryTimeout)
		defer cancel()
		// The last message is read again. It is refused, missing or another if the log has been restored.
		for m, err := range sess.client.History(ctx, topic, known.number-1) {
			if _, refused := asRefusals(err); err != nil && !refused {
				return err
			} else if err == nil && m.Time.Equal(known.time) {
				sess.add(topic, m)
			}
			break
		}
		if sess.seen(topic) < known.number {
			sess.server.publicTopics.forget(sess.holder.Auction)
		}
	}
	return sess.catchUp(topic, sess.seen(topic))
}

// catchUp gives up only when the service falls silent, however long the history is.
func (sess *session) catchUp(topic client.Topic, after int) error {
	ctx, cancel := context.WithCancel(sess.ctx)
	defer cancel()
	silence := time.AfterFunc(queryTimeout, cancel)
	defer silence.Stop()
	for m, err := range sess.client.History(ctx, topic, after) {
		if err != nil {
			return err
		}
		sess.add(topic, m)
		silence.Reset(queryTimeout)
	}
	return nil
}

// show publishes a new frame, if the snapshot or the failure to get one is news.
func (sess *session) show(now snapshot, err error) {
	last := sess.frame.Load()
	next := &frame{replaced: make(chan struct{})}
	if last != nil {
		next.view, next.regions = last.view, last.regions
	}
	if err == nil && (next.view == nil || !reflect.DeepEqual(next.view.snapshot, now)) {
		v := newView(now, sess.server.Practice)
		var regions []region
		if regions, err = renderRegions(v); err == nil {
			next.view, next.regions = v, regions
		} else {
			sess.server.Logger.Error("a page cannot be rendered", "error", err)
		}
	}
	if errors.Is(err, client.ErrNoAnswer) {
		next.trouble = "The service does not answer."
	} else if err != nil {
		next.trouble = sentence(err.Error())
	}
	if last != nil && next.view == last.view && next.trouble == last.trouble {
		return
	}
	sess.frame.Store(next)
	if last == nil {
		close(sess.ready)
	} else {
		close(last.replaced)
	}
}

// current returns the session's frame, and waits for it if it is the first.
func (sess *session) current(ctx context.Context) (*frame, error) {
	select {
	case <-sess.ready:
		return sess.frame.Load(), nil
	case <-sess.ctx.Done():
		return nil, errUnavailable
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

// view returns the latest view, for a request that cannot do without one.
func (sess *session) view(ctx context.Context) (*view, error) {
	f, err := sess.current(ctx)
	if err != nil {
		return nil, err
	}
	if f.view == nil {
		return nil, errUnavailable
	}
	return f.view, nil
}
