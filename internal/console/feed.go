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
	// busyInterval takes its place while a worker is at work.
	busyInterval = 250 * time.Millisecond
	// staffPause lets a burst of bids share one snapshot of the auctioneer's page.
	staffPause = 100 * time.Millisecond
	// sessionInterval separates the checks for a sign-out through another process.
	sessionInterval = 30 * time.Second
)

// frame is what a seat's pages show at one time. It is never changed.
type frame struct {
	// view is nil if the service has not answered yet.
	view    *view
	regions []region
	// trouble says why the view may be out of date. It is empty while all is well.
	trouble string
	// replaced is closed once the seat has a newer frame.
	replaced chan struct{}
}

// entry is what a page keeps of a message on its own topic.
type entry struct {
	Time    time.Time
	Text    string
	Receipt *protocol.Receipt
	// winners are those of a solved allocation stage, on the auctioneer's topic.
	winners []auction.Winner
}

// feed keeps the seat's frame current, until the seat ends or goes unused.
func (at *seat) feed() {
	var watching sync.WaitGroup
	defer watching.Wait()
	defer at.stop()
	checked, following, news := time.Now(), false, true
	for {
		now, err := at.load(!following, news)
		if at.ctx.Err() != nil {
			return
		}
		if err == nil && !following {
			following = true
			for _, topic := range at.followed() {
				watching.Go(func() { at.follow(topic) })
			}
		}
		at.show(now, err)
		if at.holder.SeesAll() {
			time.Sleep(staffPause)
		}
		poll := pollInterval
		if now.Provisional.Pending || now.Progress.Solving {
			poll = busyInterval
		}
		select {
		case <-at.ctx.Done():
			return
		case <-at.wake:
			news = true
		case <-time.After(poll):
			// News that could not be fetched is still news.
			news = err != nil
		}
		if at.pages.Load() > 0 {
			at.used.Store(time.Now().Unix())
		} else if time.Since(time.Unix(at.used.Load(), 0)) > idleTimeout {
			return
		}
		if time.Since(checked) > sessionInterval {
			checked = time.Now()
			if _, err := at.server.pass(at.ctx, at.key); errors.Is(err, errSignedOut) {
				return
			}
		}
	}
}

func (at *seat) followed() []client.Topic {
	if at.holder.Role == wire.Bidder {
		return []client.Topic{client.Own, client.Public}
	}
	return []client.Topic{client.Own}
}

// seen returns the number of the last message of a topic that the seat has had.
func (at *seat) seen(topic client.Topic) int {
	at.mu.Lock()
	defer at.mu.Unlock()
	return at.numbers[topic]
}

// add takes in a message. Only the seat's own topic goes into its record.
func (at *seat) add(topic client.Topic, m protocol.Message) {
	at.mu.Lock()
	defer at.mu.Unlock()
	if at.numbers[topic] = m.Number; m.Setup != nil {
		at.words.Decimals = m.Setup.Rules.Decimals
	}
	isBidder := at.holder.Role == wire.Bidder
	if topic != client.Own || at.holder.Role == wire.Public || isBidder && m.Receipt == nil && m.Reason == "" {
		return
	}
	e := entry{Time: m.Time, Text: at.words.Sentence(m), Receipt: m.Receipt}
	if m.Outcome != nil && m.Phase != auction.AssignmentPhase {
		e.winners = m.Outcome.Winners
	}
	at.record = append(at.record, e)
}

// nudge asks the feed for a new snapshot.
func (at *seat) nudge() {
	select {
	case at.wake <- struct{}{}:
	default:
	}
}

func (at *seat) follow(topic client.Topic) {
	for m, err := range at.client.Watch(at.ctx, topic, at.seen(topic)) {
		if err != nil {
			// A page must not look live while it misses messages. Without the seat
			// it says that it has lost the service, and its next request starts afresh.
			at.stop()
			return
		}
		at.add(topic, m)
		at.nudge()
	}
}

// load asks the service for all that the seat's pages show. The first time it
// also reads the topics' history, so that no page shows half of it.
func (at *seat) load(first, news bool) (snapshot, error) {
	if first {
		for _, topic := range at.followed() {
			if err := at.catchUp(topic); err != nil {
				return snapshot{}, err
			}
		}
	}
	ctx, cancel := context.WithTimeout(at.ctx, queryTimeout)
	defer cancel()
	now := snapshot{Holder: at.holder}
	if last := at.frame.Load(); last != nil && last.view != nil {
		now = last.view.snapshot
	}
	at.mu.Lock()
	now.record = slices.Clip(at.record)
	at.mu.Unlock()
	err := now.refresh(ctx, at.client, news)
	if refusedAs(err, auction.CodeUnknownAuction) {
		return snapshot{Holder: at.holder}, nil
	}
	return now, err
}

// catchUp gives up only when the service falls silent, however long the history is.
func (at *seat) catchUp(topic client.Topic) error {
	ctx, cancel := context.WithCancel(at.ctx)
	defer cancel()
	silence := time.AfterFunc(queryTimeout, cancel)
	defer silence.Stop()
	for m, err := range at.client.History(ctx, topic, at.seen(topic)) {
		if err != nil {
			return err
		}
		at.add(topic, m)
		silence.Reset(queryTimeout)
	}
	return nil
}

// show publishes a new frame, if the snapshot or the failure to get one is news.
func (at *seat) show(now snapshot, err error) {
	last := at.frame.Load()
	next := &frame{replaced: make(chan struct{})}
	if last != nil {
		next.view, next.regions = last.view, last.regions
	}
	if err == nil && (next.view == nil || !reflect.DeepEqual(next.view.snapshot, now)) {
		v := newView(now, at.server.Practice)
		var regions []region
		if regions, err = renderRegions(v); err == nil {
			next.view, next.regions = v, regions
		} else {
			at.server.Logger.Error("a page cannot be rendered", "error", err)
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
	at.frame.Store(next)
	if last == nil {
		close(at.ready)
	} else {
		close(last.replaced)
	}
}

// current returns the seat's frame, and waits for it if it is the first.
func (at *seat) current(ctx context.Context) (*frame, error) {
	select {
	case <-at.ready:
		return at.frame.Load(), nil
	case <-at.ctx.Done():
		return nil, errUnavailable
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}

// view returns the latest view, for a request that cannot do without one.
func (at *seat) view(ctx context.Context) (*view, error) {
	f, err := at.current(ctx)
	if err != nil {
		return nil, err
	}
	if f.view == nil {
		return nil, errUnavailable
	}
	return f.view, nil
}
