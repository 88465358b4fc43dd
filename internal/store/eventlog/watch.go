package eventlog

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/coreclock/coreclock/internal/backoff"
	"github.com/coreclock/coreclock/internal/recovery"
)

// tail follows the end of the stream with one consumer, for all of a log's watchers.
type tail struct {
	// mu is held while a watcher comes or goes.
	mu       sync.Mutex
	stop     func()
	watchers []*watcher
	// notifying is held while watchers is read and called.
	notifying sync.Mutex
}

type watcher struct {
	notify func(auctionID string, number uint64)
}

// Watch calls notify for each event that is appended to any auction after Watch
// returns, in order and from one goroutine, until stop is called.
//
// The arguments come from a message's subject and header, which are unchecked,
// so a notice is only a reason to read. notify must not block. Watching goes on
// after the loss of a server. The context bounds only the start.
func (l *Log) Watch(ctx context.Context, notify func(auctionID string, number uint64)) (stop func(), err error) {
	t, w := &l.tail, &watcher{notify}
	t.mu.Lock()
	defer t.mu.Unlock()
	if len(t.watchers) == 0 {
		if t.stop, err = l.follow(ctx); err != nil {
			return nil, err
		}
	}
	t.set(append(t.watchers, w))
	return func() {
		t.mu.Lock()
		defer t.mu.Unlock()
		t.set(slices.DeleteFunc(slices.Clone(t.watchers), func(other *watcher) bool { return other == w }))
		if len(t.watchers) == 0 {
			t.stop()
		}
	}, nil
}

func (t *tail) set(watchers []*watcher) {
	t.notifying.Lock()
	defer t.notifying.Unlock()
	t.watchers = watchers
}

func (t *tail) notify(m message, logger *slog.Logger) {
	t.notifying.Lock()
	defer t.notifying.Unlock()
	id, _, ok := parseSubject(m.subject)
	if !ok || !m.endsEvent() {
		return
	}
	last, joined := m.number(), uint64(len(strings.Fields(m.header.Get(sizesHeader))))
	for left := max(1, min(joined, last)); left > 0; left-- {
		for _, w := range t.watchers {
			if err := recovery.Call(func() error { w.notify(id, last+1-left); return nil }); err != nil {
				logger.Error("a watcher of the log missed an event", "auction", id, "error", err)
			}
		}
	}
}

func (l *Log) follow(ctx context.Context) (stop func(), err error) {
	info, err := l.info(ctx, Stream)
	if err != nil {
		return nil, fmt.Errorf("cannot watch the log: %w", err)
	}
	config := jetstream.ConsumerConfig{HeadersOnly: true, OptStartSeq: info.State.LastSeq + 1}
	ctx, cancel := context.WithCancel(context.WithoutCancel(ctx))
	var running sync.WaitGroup
	running.Go(func() {
		for {
			err := consume(ctx, l.stream, config, func(m message, _ uint64) bool {
				config.OptStartSeq = m.sequence + 1
				l.tail.notify(m, l.logger)
				return true
			})
			if backoff.Sleep(ctx, retryWait) != nil {
				return
			}
			l.logger.Debug("watching the log again", "error", err)
		}
	})
	return func() { cancel(); running.Wait() }, nil
}

// consume passes on messages, each with the number known to follow it, until
// take returns false or anything goes wrong. The client's ordered consumer
// would instead retry for as long as it likes.
func consume(
	ctx context.Context, from jetstream.Stream, config jetstream.ConsumerConfig,
	take func(m message, pending uint64) bool,
) error {
	consumer, remove, err := temporaryConsumer(ctx, from, config)
	if err != nil {
		return err
	}
	defer remove()
	return pull(ctx, consumer, take)
}

func temporaryConsumer(
	ctx context.Context, stream jetstream.Stream, config jetstream.ConsumerConfig,
) (c jetstream.Consumer, remove func(), err error) {
	config.DeliverPolicy, config.AckPolicy = jetstream.DeliverByStartSequencePolicy, jetstream.AckNonePolicy
	config.MemoryStorage, config.Replicas, config.InactiveThreshold = true, 1, 10*time.Second
	creating, cancel := context.WithTimeout(ctx, requestTimeout/2)
	defer cancel()
	if c, err = stream.CreateConsumer(creating, config); err != nil {
		return nil, nil, err
	}
	return c, func() {
		// A stream takes only so many consumers. One that is not deleted here expires.
		deleting, cancel := context.WithTimeout(context.WithoutCancel(ctx), quickTimeout/4)
		defer cancel()
		_ = stream.DeleteConsumer(deleting, c.CachedInfo().Name)
	}, nil
}

func pull(ctx context.Context, consumer jetstream.Consumer, take func(m message, pending uint64) bool) error {
	messages, err := consumer.Messages(jetstream.PullMaxBytes(4<<20), jetstream.PullHeartbeat(time.Second),
		jetstream.WithMessagesErrOnMissingHeartbeat(true))
	if err != nil {
		return err
	}
	defer messages.Stop()
	for want := uint64(1); ; want++ {
		msg, err := messages.Next(jetstream.NextContext(ctx))
		if err != nil {
			return err
		}
		meta, err := msg.Metadata()
		if err != nil {
			return err
		}
		if meta.Sequence.Consumer != want {
			return errors.New("a message was lost on its way")
		}
		if !take(message{meta.Sequence.Stream, msg.Subject(), msg.Headers(), msg.Data()}, meta.NumPending) {
			return nil
		}
	}
}
