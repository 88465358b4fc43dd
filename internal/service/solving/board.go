package solving

import (
	"context"
	"encoding/json"
	"maps"
	"sync"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/coreclock/coreclock/aggregate"
	"github.com/coreclock/coreclock/internal/service/wire"
	"github.com/coreclock/coreclock/protocol"
)

const (
	boardPrefix = "coreclock.board."
	// noticeLife is how long a notice is kept.
	noticeLife = 30 * time.Minute
)

// A board shares notices that are not worth storing among all coordinators, since a
// worker's report and the auctioneer's question may reach different ones. A notice
// replaces the last of its kind for its auction. One that is lost is made again.
type board struct {
	conn         *nats.Conn
	subscription *nats.Subscription

	mu      sync.Mutex
	notices map[string]notice
}

type notice struct {
	data   []byte
	posted time.Time
}

func joinBoard(conn *nats.Conn) (b *board, err error) {
	b = &board{conn: conn, notices: map[string]notice{}}
	b.subscription, err = conn.Subscribe(boardPrefix+">", func(msg *nats.Msg) { b.keep(msg.Subject, msg.Data) })
	return b, err
}

func (b *board) leave() { _ = b.subscription.Unsubscribe() } // It fails only on a closed connection.

func (b *board) keep(subject string, data []byte) {
	b.mu.Lock()
	defer b.mu.Unlock()
	maps.DeleteFunc(b.notices, func(_ string, n notice) bool { return time.Since(n.posted) > noticeLife })
	b.notices[subject] = notice{data, time.Now()}
}

func post[T any](b *board, kind, auctionID string, content T) {
	subject := boardPrefix + kind + "." + wire.Token(auctionID)
	if data, err := json.Marshal(content); err == nil {
		b.keep(subject, data)
		_ = b.conn.Publish(subject, data) // The other coordinators can do without it.
	}
}

// posted returns the zero value if there is no such notice.
func posted[T any](b *board, kind, auctionID string) (content T) {
	b.mu.Lock()
	data := b.notices[boardPrefix+kind+"."+wire.Token(auctionID)].data
	b.mu.Unlock()
	_ = json.Unmarshal(data, &content) // No data leaves the zero value.
	return content
}

func (c *Coordinator) postProgress(r Report) {
	post(c.board, "progress", r.Auction, protocol.Progress{
		Solving: true, Solve: r.Solve, Step: r.Step[:min(len(r.Step), 100)], Started: r.Started.UTC(), Updated: time.Now().UTC(),
	})
}

// Progress says how far the solve that an auction is waiting for has come.
func (c *Coordinator) Progress(ctx context.Context, auctionID string) (progress protocol.Progress, err error) {
	err = c.Processor.View(ctx, auctionID, func(s *aggregate.State) error {
		progress.Solve, progress.Solving = s.Pending()
		return nil
	})
	if latest := posted[protocol.Progress](c.board, "progress", auctionID); progress.Solving && latest.Solve == progress.Solve {
		return latest, err
	}
	return progress, err
}
