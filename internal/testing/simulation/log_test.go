package simulation

import (
	"context"
	"errors"
	"slices"
	"sync/atomic"
	"time"

	"github.com/coreclock/coreclock/events"
	"github.com/coreclock/coreclock/internal/store/eventlog"
)

// storedLog is what JetStream would hold.
type storedLog struct {
	records  map[string][]events.Record
	watchers []*watcher
}

type watcher struct {
	link
	notify  func(auctionID string, number uint64)
	stopped atomic.Bool
}

// link keeps the messages to one receiver in order.
type link struct {
	to   *process
	last time.Time
}

func (l *link) send(delay time.Duration, deliver func()) {
	at := time.Now().Add(delay)
	if !at.After(l.last) {
		at = l.last.Add(time.Nanosecond)
	}
	l.last = at
	l.to.after(time.Until(at), deliver)
}

// store appends the records if the log still ends at after.
func (w *world) store(after eventlog.Head, records []events.Record) (eventlog.Head, error) {
	head, id := after, records[0].Auction
	for _, r := range records {
		if err := head.Add(r); err != nil {
			return after, err
		}
	}
	if after.Number != uint64(len(w.log.records[id])) {
		return after, eventlog.ErrConflict
	}
	for _, r := range records {
		w.log.records[id] = append(w.log.records[id], r)
		w.onStored(r)
		for _, watcher := range w.log.watchers {
			watcher.send(max(time.Until(watcher.to.cutOffUntil), 0)+watcher.to.hop(), func() {
				if !watcher.to.dead && !watcher.stopped.Load() {
					watcher.notify(id, r.Number)
				}
			})
		}
	}
	return head, nil
}

// simulatedLog is one process's view of the log. TestBothLogsKeepTheSamePromises holds it to the real one.
type simulatedLog struct{ *process }

// ackWait is how long the real log waits for the answer to an append, in a cluster.
const ackWait = time.Second

func (l simulatedLog) Append(
	ctx context.Context, after eventlog.Head, records ...events.Record,
) (eventlog.Head, error) {
	return call(ctx, l.process, "append", func(finish func(eventlog.Head, error)) {
		unconfirmed := func() { l.after(ackWait, func() { finish(after, eventlog.ErrUnconfirmed) }) }
		switch {
		case l.isCutOff():
			unconfirmed()
		case l.chance(l.appendFaults):
			// The append is lost, or only its answer is, or it lands long after it was given up.
			delay := pick(l.scheduler, -1, l.hop(), l.between(ackWait, 5*time.Second))
			l.disturb(slowing, max(delay, ackWait))
			unconfirmed()
			if delay >= 0 {
				l.after(delay, func() { _, _ = l.store(after, records) })
			}
		default:
			l.after(l.diskHop(), func() {
				head, err := l.store(after, records)
				l.after(l.diskHop(), func() { finish(head, err) })
			})
		}
	})
}

func (l simulatedLog) all(ctx context.Context, auctionID string) ([]events.Record, error) {
	return ask(ctx, l.process, "read", func() []events.Record { return slices.Clip(l.log.records[auctionID]) })
}

func (l simulatedLog) Read(
	ctx context.Context, auctionID string, after eventlog.Head, visit func(events.Record) error,
) (eventlog.Head, error) {
	records, err := l.all(ctx, auctionID)
	if err != nil {
		return after, err
	}
	after.Auction = auctionID
	for _, stored := range records[after.Number:] {
		next := after.Chain
		record, err := next.Next(stored.Bytes)
		if err == nil {
			err = visit(record)
		}
		if err != nil {
			return after, err
		}
		after.Chain = next
	}
	return after, nil
}

func (l simulatedLog) Event(ctx context.Context, auctionID string, number uint64) (events.Record, error) {
	records, err := l.all(ctx, auctionID)
	if err != nil {
		return events.Record{}, err
	}
	return records[number-1], nil
}

func (l simulatedLog) Watch(ctx context.Context, notify func(string, uint64)) (stop func(), err error) {
	w := &watcher{link: link{to: l.process}, notify: notify}
	_, err = ask(ctx, l.process, "watch", func() bool { l.log.watchers = append(l.log.watchers, w); return true })
	return func() { w.stopped.Store(true) }, err
}

func (l simulatedLog) Live(ctx context.Context) ([]string, error) {
	return ask(ctx, l.process, "live", func() (live []string) {
		for id, records := range l.log.records {
			if last := records[len(records)-1].Body; last.Type() != "published" && last.Type() != "cancelled" {
				live = append(live, id)
			}
		}
		slices.Sort(live)
		return live
	})
}

func (l simulatedLog) Check(ctx context.Context) error {
	_, err := call(ctx, l.process, "check", func(finish func(struct{}, error)) {
		if l.isCutOff() {
			l.after(ackWait, func() { finish(struct{}{}, errors.New("the log is out of reach")) })
		} else {
			l.after(l.diskHop(), func() { finish(struct{}{}, nil) })
		}
	})
	return err
}
