package processor

import (
	"context"
	"errors"
	"time"

	"github.com/coreclock/coreclock/aggregate"
	"github.com/coreclock/coreclock/events"
	"github.com/coreclock/coreclock/internal/store/eventlog"
	"github.com/coreclock/coreclock/projector"
)

// An auction that nobody uses stays in memory for idleTimeout, or for endedTimeout once it has ended.
const idleTimeout, endedTimeout = 30 * time.Minute, 10 * time.Second

// entry is one auction in memory.
type entry struct {
	id string
	// lock guards loaded.
	lock fifoLock
	loaded

	// Processor.mu guards the rest.

	// users counts the calls between acquire and release.
	users int
	// idle drops the entry once it has had no user for a while.
	idle *time.Timer
	// turns has an entry for each sender that is waiting for the lock or holds it.
	turns map[string]*turn
	// waiting has the clock bids that are waiting for the lock, oldest first.
	waiting []*waitingBid
	// bids and cutoffs have the arrivals that have not been answered.
	bids, cutoffs []*Arrival
}

// loaded is an auction as far as it has been read. Its fields have all taken in
// the same events.
type loaded struct {
	head  eventlog.Head
	state aggregate.State
	// topics is nil in a process that publishes none.
	topics *projector.Topics
}

// acquire returns the auction's entry, which stays in memory until release.
func (p *Processor) acquire(auctionID string) *entry {
	p.mu.Lock()
	defer p.mu.Unlock()
	a := p.auctions[auctionID]
	if a == nil {
		a = &entry{id: auctionID, lock: make(fifoLock, 1), turns: map[string]*turn{}}
		a.idle = time.AfterFunc(idleTimeout, func() { p.evict(a) })
		p.auctions[auctionID] = a
	}
	a.users++
	return a
}

func (p *Processor) release(a *entry) {
	p.mu.Lock()
	defer p.mu.Unlock()
	a.users--
	switch {
	case a.users > 0:
	case a.head.Number == 0:
		// Requests for unknown auctions must leave nothing behind.
		a.idle.Stop()
		delete(p.auctions, a.id)
	case a.state.Status().Step == aggregate.Published || a.state.Status().Step == aggregate.Cancelled:
		a.idle.Reset(endedTimeout)
	default:
		a.idle.Reset(idleTimeout)
	}
}

func (p *Processor) evict(a *entry) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if a.users == 0 && p.auctions[a.id] == a {
		delete(p.auctions, a.id)
	}
}

// catchUp reads the events that the state lacks. The caller holds the lock.
func (p *Processor) catchUp(ctx context.Context, a *entry) error {
	if a.topics == nil && p.keepTopics.Load() {
		a.loaded = loaded{topics: new(projector.Topics)}
	}
	fromStart := a.head.Number == 0
	head, err := p.log.Read(ctx, a.id, a.head, a.apply)
	a.head = head
	if err != nil && fromStart {
		// Only a read from the start checks the log's length, so the next must be one too.
		a.loaded = loaded{}
	}
	return err
}

// apply checks an event of the log against the rules, and moves the state on.
func (a *entry) apply(record events.Record) error {
	err := a.state.Apply(record)
	if broken, ok := errors.AsType[*events.Error](err); ok {
		if !errors.Is(err, events.ErrNewerRelease) {
			// The refusal's message may show a bid, and this error is logged.
			broken = &events.Error{
				Number: broken.Number,
				Err:    errors.New("it is against the rules: export the auction, and replay says why"),
			}
		}
		return &eventlog.DamageError{Auction: a.id, Event: broken}
	}
	if err == nil {
		a.project(record)
	}
	return err
}

// commit moves the state on by decisions that have just been stored.
func (a *entry) commit(decisions []aggregate.Decision, head eventlog.Head) error {
	for _, d := range decisions {
		if err := a.state.Commit(d); err != nil {
			a.loaded = loaded{}
			return err
		}
		a.project(d.Record)
	}
	a.head = head
	return nil
}

func (a *entry) project(record events.Record) {
	if a.topics != nil {
		a.topics.Add(&a.state, record)
	}
}
