package solving

import (
	"context"
	"encoding/json"
	"time"

	lru "github.com/hashicorp/golang-lru/v2"

	"github.com/coreclock/coreclock/aggregate"
	"github.com/coreclock/coreclock/internal/service/bus"
	"github.com/coreclock/coreclock/protocol"
)

const (
	// noticePrefix is what earlier releases listen to, which may share the service.
	noticePrefix = "coreclock.board."
	// mostNotices bounds the notices that a process keeps. The least recently used goes first.
	mostNotices = 1024
)

// notices shares the progress of solves and provisional results among all coordinators,
// since a worker's report and the auctioneer's question may reach different ones. A
// notice replaces the last of its kind for its auction. One that is lost is made again.
type notices struct {
	bus       bus.Bus
	bySubject *lru.Cache[string, []byte]
}

func followNotices(b bus.Bus) (n *notices, stop func(), err error) {
	n = &notices{bus: b}
	if n.bySubject, err = lru.New[string, []byte](mostNotices); err != nil {
		return nil, nil, err
	}
	stop, err = b.Subscribe(noticePrefix+">", "", func(m bus.Message, _ func([]byte)) {
		n.bySubject.Add(m.Subject, m.Data)
	})
	return n, stop, err
}

func noticeSubject(kind, auctionID string) string {
	return noticePrefix + kind + "." + protocol.Token(auctionID)
}

func post[T any](n *notices, kind, auctionID string, content T) {
	if data, err := json.Marshal(content); err == nil {
		n.bySubject.Add(noticeSubject(kind, auctionID), data)
		n.bus.Publish(bus.Message{Subject: noticeSubject(kind, auctionID), Data: data})
	}
}

// posted returns the zero value if there is no such notice.
func posted[T any](n *notices, kind, auctionID string) (content T) {
	data, _ := n.bySubject.Get(noticeSubject(kind, auctionID))
	_ = json.Unmarshal(data, &content) // No data leaves the zero value.
	return content
}

func (c *Coordinator) postProgress(r Report) {
	post(c.notices, "progress", r.Auction, protocol.Progress{
		Solving: true, Solve: r.Solve, Step: r.Step[:min(len(r.Step), 100)],
		Started: r.Started.UTC(), Updated: time.Now().UTC(),
	})
}

// Progress says how far the solve that an auction is waiting for has come.
func (c *Coordinator) Progress(ctx context.Context, auctionID string) (progress protocol.Progress, err error) {
	err = c.Processor.View(ctx, auctionID, func(s *aggregate.State) error {
		progress.Solve, progress.Solving = s.Pending()
		return nil
	})
	latest := posted[protocol.Progress](c.notices, "progress", auctionID)
	if progress.Solving && latest.Solve == progress.Solve {
		return latest, err
	}
	return progress, err
}
