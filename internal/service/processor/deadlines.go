package processor

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"github.com/coreclock/coreclock/aggregate"
	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/store/eventlog"
)

// StartDeadlines closes each round at its deadline, or at once if that has
// passed, until stop is called. It reads every auction in the log, and so also
// finds damage at the start. Deadlines live in the log alone: every process
// keeps all of them, and their closes share a command id. The context bounds
// only the start.
func (p *Processor) StartDeadlines(ctx context.Context, logger *slog.Logger) (stop func(), err error) {
	life, cancel := context.WithCancel(context.WithoutCancel(ctx))
	var (
		running sync.WaitGroup
		mu      sync.Mutex
		timers  = map[string]*timer{}
	)
	notify := func(auctionID string, number uint64) {
		mu.Lock()
		defer mu.Unlock()
		t := timers[auctionID]
		if t == nil {
			t = &timer{p: p, auction: auctionID, logger: logger.With("auction", auctionID), wake: make(chan struct{}, 1)}
			timers[auctionID] = t
			running.Go(func() { t.run(life) })
		}
		t.noticed.Store(max(t.noticed.Load(), number))
		select {
		case t.wake <- struct{}{}:
		default:
		}
	}
	stopWatching, err := p.log.Watch(ctx, notify)
	if err != nil {
		cancel()
		return nil, err
	}
	stop = func() { stopWatching(); cancel(); running.Wait() }
	auctions, err := p.log.Auctions(ctx)
	if err != nil {
		stop()
		return nil, fmt.Errorf("cannot list the auctions: %w", err)
	}
	for _, id := range auctions {
		notify(id, 0)
	}
	return stop, nil
}

// timer keeps one auction's deadline.
type timer struct {
	p       *Processor
	auction string
	logger  *slog.Logger
	// noticed is the number of an event that is known to be in the log.
	noticed atomic.Uint64
	wake    chan struct{}
}

func (t *timer) run(ctx context.Context) {
	var due <-chan time.Time
	for {
		select {
		case <-t.wake:
		case <-due:
		case <-ctx.Done():
			return
		}
		wait, err := t.check(ctx)
		if _, damaged := errors.AsType[*eventlog.DamageError](err); damaged {
			wait = time.Minute
		} else if err != nil && ctx.Err() == nil {
			t.logger.Warn("cannot keep the deadline now, and will try again", "error", err)
			wait = time.Second
		}
		if due = nil; wait > 0 {
			due = time.After(wait)
		}
		// A check takes a turn from the commands, so a burst of bids gets only one.
		select {
		case <-time.After(50 * time.Millisecond):
		case <-ctx.Done():
		}
	}
}

// check closes the open round if it is due. It returns when to check again, or
// 0 if only a new event can change anything.
func (t *timer) check(ctx context.Context) (wait time.Duration, err error) {
	err = t.p.auctions.Use(ctx, t.auction, func(a *cached) error {
		if noticed := t.noticed.Load(); a.Head.Number == 0 || a.Head.Number < noticed {
			if err := t.p.catchUp(ctx, a); err != nil {
				return err
			}
			if a.Head.Number < noticed {
				return fmt.Errorf("the log does not show event %d yet", noticed)
			}
		}
		closing, at, ok := a.State.Deadline()
		if !ok {
			return nil
		}
		// Timers do not follow the wall clock when it is set.
		if wait = min(time.Until(at), 10*time.Second); wait > 0 {
			return nil
		}
		_, err := t.p.submit(ctx, a, timerRequest(closing))
		if refused(err) {
			// The round was extended, paused or closed meanwhile.
			wait = 100 * time.Millisecond
			return nil
		} else if err == nil {
			wait = 0
			t.logger.Info("the deadline closed a round", "round", closing.String())
		}
		return err
	})
	return wait, err
}

func timerRequest(closing auction.CloseRound) aggregate.Request {
	return aggregate.Request{
		ID:      fmt.Sprintf("deadline-%s-%d", closing.Phase, closing.Number),
		Actor:   auction.Actor{Role: auction.TimerRole},
		Command: closing,
	}
}
