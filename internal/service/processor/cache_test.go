package processor

import (
	"errors"
	"log/slog"
	"strings"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/coreclock/coreclock/aggregate"
	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/recovery"
	"github.com/coreclock/coreclock/internal/testing/testnats"
	"github.com/coreclock/coreclock/projector"
	"github.com/coreclock/coreclock/protocol"
)

func TestAnAuctionStaysInMemoryUntilItIsIdle(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		p := New(nil)
		a := p.acquire("a")
		a.head.Number = 1
		time.Sleep(2 * idleTimeout)
		p.release(a)
		time.Sleep(idleTimeout - time.Second)
		if p.acquire("a") != a {
			t.Error("an auction in use was dropped")
		}
		p.release(a)
		time.Sleep(idleTimeout + time.Second)
		if p.acquire("a") == a {
			t.Error("an idle auction was kept")
		}
	})
}

func TestAPanicFailsOneCall(t *testing.T) {
	p := process(t, testnats.Start(t))
	send(t, p, system, setup("a"))
	err := p.View(t.Context(), "a", func(state *aggregate.State) error {
		*state = aggregate.State{}
		panic("a secret bid")
	})
	if !errors.As(err, new(*recovery.Panic)) || strings.Contains(err.Error(), "secret") {
		t.Errorf("got %v, want a panic without its value", err)
	}
	send(t, p, system, auction.OpenRound{RoundID: round1}, bid)
}

type writerFunc func([]byte)

func (f writerFunc) Write(data []byte) (int, error) { f(data); return len(data), nil }

func TestAPanicInTheTimerIsLoggedOnce(t *testing.T) {
	var lines atomic.Int32
	logger := slog.New(slog.NewTextHandler(writerFunc(func([]byte) { lines.Add(1) }), nil))
	// Every read of this processor's log panics.
	d := &deadlines{p: New(nil), ctx: t.Context(), logger: logger, timers: map[string]*timer{}}
	synctest.Test(t, func(t *testing.T) {
		d.ctx = t.Context()
		d.schedule("a", 0, 0)
		time.Sleep(stoppedDelay - time.Second)
		d.stop()
	})
	if lines.Load() != 1 {
		t.Errorf("%d lines were logged within a minute, want 1", lines.Load())
	}
}

func TestTopicsComeFromTheStateThatDecided(t *testing.T) {
	s := testnats.Start(t)
	conn := s.Service(t)
	p := New(testnats.Log(t, conn))
	send(t, p, system, setup("a"))
	p.KeepTopics()
	count := func(upTo uint64) (n int) {
		check(t, p.ViewTopics(t.Context(), "a", upTo, func(_ *aggregate.State, topics *projector.Topics) error {
			n = len(topics.Messages(protocol.Party{Role: auction.AuctioneerRole}))
			return topics.Err()
		}))
		return n
	}
	send(t, process(t, s), system, auction.OpenRound{RoundID: round1})
	if n := count(2); n != 2 {
		t.Errorf("the topic has %d messages, want 2", n)
	}
	send(t, p, system, bid)
	conn.Close()
	if n := count(3); n != 3 {
		t.Errorf("without the log the topic has %d messages, want 3", n)
	}
}
