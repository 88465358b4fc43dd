package processor

import (
	"context"
	"errors"
	"fmt"
	"log/slog"
	"math"
	"sync"
	"time"

	"github.com/coreclock/coreclock/internal/backoff"
	"github.com/coreclock/coreclock/internal/recovery"
	"github.com/coreclock/coreclock/internal/store/eventlog"
)

const (
	// noticeDelay is the wait between a new event and the check that it causes. A burst
	// of bids then shares one check, and is not held up by many.
	noticeDelay = 50 * time.Millisecond
	// longestSleep bounds the wait for a deadline, because a timer does not follow
	// the wall clock when that is set.
	longestSleep = 10 * time.Second
	// retryDelay follows a check that failed. stoppedDelay follows one that would
	// fail again: the auction is damaged, or made this program panic.
	retryDelay, stoppedDelay = time.Second, time.Minute
	// witnessWait is how long after a deadline a process that missed it leaves the round
	// to others. One that was up all along closes it meanwhile, and so shows that there was no outage.
	witnessWait = 3 * time.Second
)

// StartDeadlines sends each command of the timer when it is due, such as the close
// at a deadline, until stop is called. The times are stored only in the log, so they
// survive a restart, and every process keeps all of them. The context bounds
// only the start.
func (p *Processor) StartDeadlines(ctx context.Context, logger *slog.Logger) (stop func(), err error) {
	life, cancel := context.WithCancel(WithSender(context.WithoutCancel(ctx), "timer"))
	d := &deadlines{p: p, ctx: life, logger: logger, timers: map[string]*timer{}}
	stopWatching, err := p.log.Watch(ctx, func(auctionID string, number uint64) {
		d.schedule(auctionID, number, noticeDelay)
	})
	if err != nil {
		cancel()
		return nil, err
	}
	stop = func() { stopWatching(); cancel(); d.stop() }
	auctions, err := p.log.Live(ctx)
	if err != nil {
		stop()
		return nil, fmt.Errorf("cannot list the auctions: %w", err)
	}
	p.uptime.noteUp()
	d.running.Go(func() { p.uptime.watch(life, p.log) })
	for _, id := range auctions {
		d.schedule(id, 0, 0)
	}
	return stop, nil
}

// deadlines has a timer for each auction that needs a check: it has a deadline,
// or events that have not been looked at. No goroutine runs between checks.
type deadlines struct {
	p       *Processor
	ctx     context.Context
	logger  *slog.Logger
	running sync.WaitGroup

	// mu guards timers and their fields.
	mu     sync.Mutex
	timers map[string]*timer
}

type timer struct {
	*time.Timer
	// at is when the next check is wanted, and is zero if none is.
	at time.Time
	// noticed is the highest event number that the log's watcher has reported since the last check.
	noticed uint64
	// checking keeps a second check from starting while one runs.
	checking bool
}

// schedule makes sure that the auction is checked within the given time.
func (d *deadlines) schedule(auctionID string, noticed uint64, within time.Duration) {
	d.mu.Lock()
	defer d.mu.Unlock()
	t := d.timers[auctionID]
	if t == nil {
		// It is set below. Were it set here too, it could fire twice.
		t = &timer{Timer: time.AfterFunc(math.MaxInt64, func() { d.fire(auctionID) })}
		d.timers[auctionID] = t
	}
	t.noticed = max(t.noticed, noticed)
	if at := time.Now().Add(within); t.at.IsZero() || at.Before(t.at) {
		t.at = at
		t.Reset(within)
	}
}

func (d *deadlines) stop() {
	d.mu.Lock()
	for _, t := range d.timers {
		t.Stop()
	}
	d.mu.Unlock()
	d.running.Wait()
}

// fire runs one check, and schedules the next.
func (d *deadlines) fire(auctionID string) {
	d.mu.Lock()
	t := d.timers[auctionID]
	if t == nil || t.checking || d.ctx.Err() != nil {
		d.mu.Unlock()
		return
	}
	noticed := t.noticed
	t.at, t.noticed, t.checking = time.Time{}, 0, true
	d.running.Add(1)
	defer d.running.Done()
	d.mu.Unlock()

	wait, err := d.check(auctionID, noticed)
	_, damaged := errors.AsType[*eventlog.DamageError](err)
	switch {
	case err == nil || d.ctx.Err() != nil:
	case damaged:
		wait = stoppedDelay
	case recovery.Panicked(err):
		d.logger.Error("cannot keep the deadline", "auction", auctionID, "error", err)
		wait = stoppedDelay
	default:
		d.logger.Warn("cannot keep the deadline now, and will try again", "auction", auctionID, "error", err)
		wait = retryDelay
	}
	if wait > 0 {
		d.schedule(auctionID, noticed, wait)
	}

	d.mu.Lock()
	defer d.mu.Unlock()
	t.checking = false
	if t.at.IsZero() {
		delete(d.timers, auctionID)
	} else {
		// The timer may have fired during the check, to no effect.
		t.Reset(time.Until(t.at))
	}
}

// check has the timer act if that is due. It returns when to check again, or 0
// if only a new event can change anything.
func (d *deadlines) check(auctionID string, noticed uint64) (wait time.Duration, err error) {
	a := d.p.acquire(auctionID)
	defer d.p.release(a)
	var at time.Time
	var timed bool
	err = d.p.withLock(d.ctx, a, func() error {
		if a.head.Number == 0 || a.head.Number < noticed {
			if err := d.p.catchUp(d.ctx, a); err != nil {
				return err
			}
		}
		_, at, timed = a.state.Due()
		return nil
	})
	if err != nil || !timed {
		return 0, err
	}
	if wait = min(time.Until(at), longestSleep); wait > 0 {
		return wait, nil
	}
	if err := d.p.catchUpWithTimer(d.ctx, a); err != nil {
		return 0, err
	}
	d.logger.Info("the timer was due", "auction", auctionID)
	return noticeDelay, nil
}

// catchUpWithTimer sends the timer's commands that are due, once the bids that
// came before them have had their turn. Every process works out the same command
// ids, so each is stored once.
func (p *Processor) catchUpWithTimer(ctx context.Context, a *entry) error {
	for {
		// Only what is due by now is sent, since the bids that arrive from now on are not waited for.
		dueBy := time.Now()
		if err := p.awaitAllBids(ctx, a.id); err != nil {
			return err
		}
		var wait time.Duration
		err := p.withLock(ctx, a, func() (err error) {
			wait, err = p.sendDue(ctx, a, dueBy)
			return err
		})
		if err != nil || wait <= 0 {
			return err
		}
		if err := backoff.Sleep(ctx, min(wait, witnessWait/10)); err != nil {
			return err
		}
	}
}

// sendDue returns how long to wait, if it is too early to tell that there was an outage.
func (p *Processor) sendDue(ctx context.Context, a *entry, dueBy time.Time) (wait time.Duration, err error) {
	for {
		request, at, timed := a.state.Due()
		if !timed || at.After(dueBy) {
			return 0, nil
		}
		before := a.head
		pause, missed := a.state.Outage(p.uptime.since())
		if missed {
			request, wait = pause, at.Add(witnessWait).Sub(dueBy)
		}
		if wait > 0 {
			err = p.catchUp(ctx, a)
		} else if _, err = p.submit(ctx, a, request, nil); refused(err) {
			// The round was extended, paused or closed meanwhile.
			err = nil
		}
		if err != nil || a.head == before {
			return wait, err
		}
		wait = 0
	}
}
