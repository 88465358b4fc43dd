// Package peers lets the serve processes of one service wait for each other's bids.
//
// Each process says every second that it is there. Before one closes a round, it
// asks each of the others to answer once the bids that have reached it are done.
// A process that has been silent for three seconds is not waited for.
package peers

import (
	"context"
	"crypto/rand"
	"errors"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/nats-io/nats.go"
)

const (
	hereSubject = "coreclock.peers.here"
	askPrefix   = "coreclock.peers.ask."

	heartbeat = time.Second
	silence   = 3 * heartbeat
	// greeting is how long a new process gives the others to introduce themselves.
	greeting = 200 * time.Millisecond
)

// Peers is safe for concurrent use.
type Peers struct {
	conn    *nats.Conn
	id      string
	started time.Time

	mu       sync.Mutex
	lastSeen map[string]time.Time
}

// Start joins the processes until stop is called. Drained returns once the bids for
// an auction that have reached this process so far are done.
func Start(conn *nats.Conn, drained func(ctx context.Context, auctionID string) error) (p *Peers, stop func(), err error) {
	p = &Peers{conn: conn, id: rand.Text(), started: time.Now(), lastSeen: map[string]time.Time{}}
	ctx, cancel := context.WithCancel(context.Background())
	here, err := conn.Subscribe(hereSubject, p.hear)
	if err != nil {
		cancel()
		return nil, nil, err
	}
	asked, err := conn.Subscribe(askPrefix+p.id, func(msg *nats.Msg) {
		go func() {
			if drained(ctx, string(msg.Data)) == nil {
				_ = msg.Respond(nil) // The other process asks again.
			}
		}()
	})
	if err != nil {
		cancel()
		return nil, nil, errors.Join(err, here.Unsubscribe())
	}
	go func() {
		for ctx.Err() == nil {
			p.announce()
			select {
			case <-time.After(heartbeat):
			case <-ctx.Done():
			}
		}
	}()
	return p, func() {
		cancel()
		_ = errors.Join(here.Unsubscribe(), asked.Unsubscribe()) // They fail only on a closed connection.
	}, nil
}

func (p *Peers) announce() { _ = p.conn.Publish(hereSubject, []byte(p.id)) } // The next heartbeat makes up for it.

func (p *Peers) hear(msg *nats.Msg) {
	id := string(msg.Data)
	p.mu.Lock()
	defer p.mu.Unlock()
	if _, known := p.lastSeen[id]; !known && id != p.id {
		p.announce()
	}
	if id != p.id {
		p.lastSeen[id] = time.Now()
	}
}

func (p *Peers) live() []string {
	p.mu.Lock()
	defer p.mu.Unlock()
	maps.DeleteFunc(p.lastSeen, func(_ string, seen time.Time) bool { return time.Since(seen) > silence })
	return slices.Collect(maps.Keys(p.lastSeen))
}

// Await returns once every other process is done with the auction's bids that had reached it.
func (p *Peers) Await(ctx context.Context, auctionID string) error {
	time.Sleep(time.Until(p.started.Add(greeting)))
	for _, id := range p.live() {
		// Asking again would wait for later bids too, so each wait is longer than the last.
		for wait := heartbeat; slices.Contains(p.live(), id); wait += heartbeat {
			asking, cancel := context.WithTimeout(ctx, wait)
			_, err := p.conn.RequestWithContext(asking, askPrefix+id, []byte(auctionID))
			cancel()
			if ctx.Err() != nil {
				return ctx.Err()
			}
			if !errors.Is(err, context.DeadlineExceeded) {
				break
			}
		}
	}
	return nil
}
