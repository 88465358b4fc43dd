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
	after map[events.Hash]appended
	// order has the keys of after, with the oldest at next.
	order [recentEvents]events.Hash
	next  int
}

type appended struct {
	record events.Record
	head   Head
}

func (c *recent) add(r events.Record, head Head) {
	// Every first event follows the same hash.
	if r.Number == 1 || len(r.Bytes) > recentBytes {
		return
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.after == nil {
		c.after = map[events.Hash]appended{}
	}
	delete(c.after, c.order[c.next])
	c.after[r.Previous], c.order[c.next] = appended{r, head}, r.Previous
	c.next = (c.next + 1) % recentEvents
}

func (c *recent) following(head Head) (appended, bool) {
	c.mu.Lock()
	defer c.mu.Unlock()
	next, found := c.after[head.Head]
	return next, found
}

// ReadTo is [Log.Read] for one who wants only the event of the given number,
// and those before. It asks nothing of JetStream if this process has just
// appended them, since a read waits for the writes that are being synced.
func (l *Log) ReadTo(ctx context.Context, auctionID string, after Head, number uint64, visit func(events.Record) error) (Head, error) {
	for after.Number < number {
		next, found := l.recent.following(after)
		if !found || l.damage(auctionID) != nil {
			return l.Read(ctx, auctionID, after, visit)
		}
		if err := visit(next.record); err != nil {
			return after, err
		}
		after = next.head
	}
	return after, nil
}
