package eventlog

import (
	"context"
	"sync"

	"github.com/coreclock/coreclock/events"
)

// recentEvents and recentBytes bound the number, and the size of each, of the
// events that a log remembers having appended.
const recentEvents, recentBytes = 2048, 16 << 10

// recent finds this process's latest appends by the hash of the event before.
type recent struct {
	mu    sync.Mutex
	after map[events.Hash]*attempt
	// order has the keys of after, with the oldest at next.
	order [recentEvents]events.Hash
	next  int
}

// attempt is known from its start, since the news of an event can overtake the
// answer to its writer.
type attempt struct {
	record events.Record
	// ended is closed once head is set, which names the record only if it was stored.
	ended chan struct{}
	head  Head
}

func (c *recent) begin(r events.Record) (end func(Head)) {
	// Every first event follows the same hash.
	if r.Number == 1 || len(r.Bytes) > recentBytes {
		return func(Head) {}
	}
	a := &attempt{record: r, ended: make(chan struct{})}
	c.mu.Lock()
	defer c.mu.Unlock()
	delete(c.after, c.order[c.next])
	c.after[r.Previous], c.order[c.next] = a, r.Previous
	c.next = (c.next + 1) % recentEvents
	return func(head Head) { a.head = head; close(a.ended) }
}

// stored returns the append that followed the head, or nil if none is known to have.
func (c *recent) stored(ctx context.Context, after Head) *attempt {
	c.mu.Lock()
	a := c.after[after.Head]
	c.mu.Unlock()
	if a == nil {
		return nil
	}
	select {
	case <-a.ended:
		if a.head.Head == a.record.Hash {
			return a
		}
	case <-ctx.Done():
	}
	return nil
}

// ReadTo is [Log.Read] for one who wants only the event of the given number,
// and those before. It asks nothing of JetStream if this process has just
// appended them, since a read waits for the writes that are being synced.
func (l *Log) ReadTo(ctx context.Context, auctionID string, after Head, number uint64, visit func(events.Record) error) (Head, error) {
	for after.Number < number {
		next := l.recent.stored(ctx, after)
		if next == nil || l.damage(auctionID) != nil {
			return l.Read(ctx, auctionID, after, visit)
		}
		if err := visit(next.record); err != nil {
			return after, err
		}
		after = next.head
	}
	return after, nil
}
