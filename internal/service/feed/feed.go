// Package feed delivers the messages of an auction's topics. It publishes those
// of each new event, and serves past ones as pages of history. Package
// projector says what the messages are.
//
// The feed keeps no copy of an auction and checks no rule. It takes the messages
// from a [Source], which makes them as it applies each event. All that it holds
// is the range of events that still have to be published.
//
// Publishing is best effort, and every process that runs a feed does it. So a
// live message can be repeated or lost. Subscribers use the numbers of the
// messages to drop repeats, and ask the history for what they missed.
package feed

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"

	"github.com/coreclock/coreclock/aggregate"
	"github.com/coreclock/coreclock/internal/backoff"
	"github.com/coreclock/coreclock/internal/recovery"
	"github.com/coreclock/coreclock/internal/service/notary"
	"github.com/coreclock/coreclock/internal/service/processor"
	"github.com/coreclock/coreclock/internal/service/wire"
	"github.com/coreclock/coreclock/internal/store/eventlog"
	"github.com/coreclock/coreclock/projector"
	"github.com/coreclock/coreclock/protocol"
)

// Events that cannot be read are tried readAttempts times. The wait between
// two attempts starts at firstRetryWait, and doubles.
const (
	readAttempts   = 5
	firstRetryWait = 100 * time.Millisecond
)

// Source calls look with an auction and its topics, once they reach the event
// with the given number or the end of the log.
type Source func(ctx context.Context, auctionID string, upTo uint64,
	look func(*aggregate.State, *projector.Topics) error) error

// Config is what a Feed works with.
type Config struct {
	Log    processor.Log
	Source Source
	// Publish hands a message to its subscribers.
	Publish func(protocol.Message) error
	// Notary may be nil.
	Notary *notary.Notary
	Logger *slog.Logger
	// Registerer may be nil.
	Registerer prometheus.Registerer
}

// Feed is safe for concurrent use.
type Feed struct {
	config   Config
	skipped  prometheus.Counter
	messages wire.MessageEncoder
	followed followed

	ctx       context.Context
	cancel    context.CancelFunc
	stopWatch func()
	running   sync.WaitGroup

	mu      sync.Mutex
	stopped bool
	// latest has an entry for each auction that a goroutine is publishing: the
	// number of its newest event.
	latest map[string]uint64
}

// Start returns a feed that publishes every event stored from now on, until [Feed.Stop].
func Start(ctx context.Context, config Config) (*Feed, error) {
	f := &Feed{config: config, latest: map[string]uint64{}}
	f.followed.topics = map[topicKey]*recent{}
	f.skipped = promauto.With(config.Registerer).NewCounter(prometheus.CounterOpts{
		Name: "coreclock_unpublished_events_total",
		Help: "Events whose topic messages this process gave up publishing.",
	})
	f.ctx, f.cancel = context.WithCancel(processor.WithSender(context.WithoutCancel(ctx), "feed"))
	var err error
	if f.stopWatch, err = config.Log.Watch(f.ctx, f.notify); err != nil {
		f.cancel()
		return nil, fmt.Errorf("the feed cannot follow the log: %w", err)
	}
	return f, nil
}

// Stop publishes the events that the feed knows of, for as long as the context lasts, and stops.
func (f *Feed) Stop(ctx context.Context) {
	f.stopWatch()
	f.mu.Lock()
	f.stopped = true
	f.mu.Unlock()
	defer context.AfterFunc(ctx, f.cancel)()
	f.running.Wait()
	f.cancel()
}

// notify is told of each new event. Each auction is published by a goroutine of
// its own, so that a large one holds up no other.
func (f *Feed) notify(auctionID string, number uint64) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.stopped || number == 0 {
		return
	}
	latest, publishing := f.latest[auctionID]
	f.latest[auctionID] = max(latest, number)
	if !publishing {
		f.running.Go(func() { f.publishAfter(auctionID, number-1) })
	}
}

// publishAfter publishes the events that follow the given one, until none is waiting.
func (f *Feed) publishAfter(auctionID string, done uint64) {
	for {
		last, waiting := f.waiting(auctionID, done)
		if !waiting {
			return
		}
		if err := f.publishWithRetries(auctionID, done, last); err != nil && f.ctx.Err() == nil {
			f.skipped.Add(float64(last - done))
			f.config.Logger.Error("new messages were not published, so subscribers have to ask the history for them",
				"auction", auctionID, "error", err)
		}
		done = last
	}
}

// waiting returns the auction's newest event if it comes after done. If it does
// not, the feed forgets the auction, and the caller must stop publishing it.
func (f *Feed) waiting(auctionID string, done uint64) (last uint64, ok bool) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if last = f.latest[auctionID]; last > done && f.ctx.Err() == nil {
		return last, true
	}
	delete(f.latest, auctionID)
	return 0, false
}

// errBroken marks a fault in this program, which another attempt would only repeat.
var errBroken = errors.New("the auction's topics cannot be made")

func (f *Feed) publishWithRetries(auctionID string, after, last uint64) error {
	waits := backoff.Exponential{First: firstRetryWait, Longest: time.Second}
	for attempt := 1; ; attempt++ {
		err := recovery.Call(func() error { return f.publishEvents(auctionID, after, last) })
		_, damaged := errors.AsType[*eventlog.DamageError](err)
		if err == nil || damaged || recovery.Panicked(err) || errors.Is(err, errBroken) || attempt == readAttempts {
			return err
		}
		if attempt == 1 && f.ctx.Err() == nil {
			f.config.Logger.Warn("new events cannot be read for publishing, and will be tried again",
				"auction", auctionID, "error", err)
		}
		if backoff.Sleep(f.ctx, waits.Next()) != nil {
			return err
		}
	}
}

func (f *Feed) publishEvents(auctionID string, after, last uint64) error {
	var messages []*protocol.Message
	var seal notary.Seal
	err := f.view(f.ctx, auctionID, last, func(state *aggregate.State, topics *projector.Topics) error {
		messages, seal = topics.Between(after, last), f.sealOf(state)
		return nil
	})
	if err != nil {
		return err
	}
	for _, m := range messages {
		if err := f.publish(seal, m); err != nil {
			f.config.Logger.Warn("a message could not be published: subscribers get it from the history",
				"auction", auctionID, "error", err)
		}
	}
	return nil
}

// view is the source, except that it refuses topics that are incomplete.
func (f *Feed) view(
	ctx context.Context, auctionID string, upTo uint64, look func(*aggregate.State, *projector.Topics) error,
) error {
	return f.config.Source(ctx, auctionID, upTo, func(state *aggregate.State, topics *projector.Topics) error {
		if err := topics.Err(); err != nil {
			return fmt.Errorf("%w: %w", errBroken, err)
		}
		return look(state, topics)
	})
}

func (f *Feed) sealOf(state *aggregate.State) notary.Seal {
	return f.config.Notary.For(state.ServiceKey(), state.SigningScope().SeedCommitment)
}

func (f *Feed) publish(seal notary.Seal, unsigned *protocol.Message) error {
	m, err := seal.Message(*unsigned)
	if err != nil {
		return err
	}
	return errors.Join(f.config.Publish(m), f.followed.add(m, f.messages.Encode))
}
