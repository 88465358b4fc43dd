// Package processor has commands decided by the rules and stored in the log.
// Any number of processes can do so at once: the log's guard orders them.
package processor

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	mathrand "math/rand/v2"
	"sync"
	"time"

	"github.com/oklog/ulid/v2"

	"github.com/coreclock/coreclock/aggregate"
	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/events"
	"github.com/coreclock/coreclock/internal/eventlog"
)

const (
	// patience is how long a command is tried again, which outlasts an election.
	patience = 20 * time.Second
	// idleTime is how long an auction that nobody uses stays in memory.
	idleTime = 30 * time.Minute
)

// Processor is safe for concurrent use. Calls for one auction take turns, and
// those for different auctions do not wait for each other.
type Processor struct {
	log *eventlog.Log

	mu       sync.Mutex
	auctions map[string]*cached
	riders   map[string][]*rider
}

// cached is an auction as far as this process has read it.
type cached struct {
	id string
	// turn holds a value while a call uses state and head, which always agree.
	turn  chan struct{}
	state aggregate.State
	head  eventlog.Head
	// users counts the calls that have or wait for the turn. Processor.mu guards
	// it and idle.
	users int
	idle  *time.Timer
}

// New returns a processor that loads each auction when it is first used.
func New(log *eventlog.Log) *Processor {
	return &Processor{log: log, auctions: map[string]*cached{}, riders: map[string][]*rider{}}
}

// Submit returns a receipt only once the command's event is durable. A command
// that is already stored under the actor's id gets its first receipt.
//
// An [auction.Refusals] is the rules' answer to the log as it stood during the
// call, and an [*eventlog.DamageError] says that the auction is stopped. After
// any other error the command may or may not be stored: submit it again.
func (p *Processor) Submit(ctx context.Context, auctionID, commandID string, actor auction.Actor, command auction.Command) (aggregate.Receipt, error) {
	request := aggregate.Request{ID: commandID, Actor: actor, Command: command}
	if open, ok := command.(auction.OpenAuction); ok {
		if open.ID != auctionID {
			return aggregate.Receipt{}, auction.Refusals{{
				Code: auction.CodeInvalid, Place: "id", Message: fmt.Sprintf("the set-up of auction %.200q was sent to auction %q", open.ID, auctionID),
			}}
		}
		request.Seed = rand.Text()
	}
	ride := new(rider)
	if _, isBid := command.(auction.ClockBid); isBid {
		var leave func()
		ride, leave = p.board(auctionID, request)
		defer leave()
	}
	var receipt aggregate.Receipt
	err := p.use(ctx, auctionID, func(a *cached) (err error) {
		if ride.answered {
			receipt = ride.receipt
			return ride.err
		}
		// Its answer is now this turn's, whatever that is.
		ride.answered = true
		receipt, err = p.submit(ctx, a, request)
		if closing, at, timed := a.state.Deadline(); timed && refused(err) && !time.Now().Before(at) {
			// Another process may have taken this command in time, and still be storing
			// it. Only the close shuts that out, and so makes a refusal last.
			if _, err = p.submit(ctx, a, timerRequest(closing)); err == nil || refused(err) {
				receipt, err = p.submit(ctx, a, request)
			}
		}
		return err
	})
	return receipt, err
}

func refused(err error) bool {
	_, is := errors.AsType[auction.Refusals](err)
	return is
}

// submit decides on the cached state. If that is stale, the guard catches an
// acceptance, and a refusal is held back until the log has been read.
func (p *Processor) submit(ctx context.Context, a *cached, request aggregate.Request) (aggregate.Receipt, error) {
	fresh := a.head.Number == 0
	if fresh {
		if err := p.catchUp(ctx, a); err != nil {
			return aggregate.Receipt{}, err
		}
	}
	for giveUp := time.Now().Add(patience); ; fresh = true {
		decision, err := a.decide(request)
		switch {
		case err != nil && !fresh:
			before := a.head
			if err := p.catchUp(ctx, a); err != nil {
				return aggregate.Receipt{}, err
			}
			if a.head != before {
				continue
			}
			return aggregate.Receipt{}, err
		case err != nil || decision.Repeat:
			return decision.Receipt, err
		}
		group := p.gather(a, decision.Record)
		if stored, err := p.store(ctx, a, group.records, giveUp); err != nil {
			group.answer(err)
			return aggregate.Receipt{}, err
		} else if stored {
			group.answer(nil)
			return decision.Receipt, nil
		}
	}
}

func (a *cached) decide(request aggregate.Request) (aggregate.Decision, error) {
	request.Time = time.Now()
	// A monotonic id would show a bidder how many events lie between two of its own.
	request.EventID = ulid.MustNew(ulid.Timestamp(request.Time), rand.Reader)
	return a.state.Decide(request)
}

// store returns false once the log has moved on, with or without the events.
// Until then an attempt may still be on its way, so the command must not be
// decided again: it could be refused, and then turn up in the log.
func (p *Processor) store(ctx context.Context, a *cached, records []events.Record, giveUp time.Time) (stored bool, err error) {
	before := a.head
	for wait := time.Millisecond; ; wait = min(2*wait, 200*time.Millisecond) {
		head, err := p.log.Append(ctx, before, records...)
		if err == nil {
			for _, record := range records {
				if err := a.apply(record); err != nil {
					a.state, a.head = aggregate.State{}, eventlog.Head{}
					return false, err
				}
			}
			a.head = head
			return true, nil
		}
		_, damaged := errors.AsType[*eventlog.DamageError](err)
		if !damaged && !errors.Is(err, eventlog.ErrConflict) && !errors.Is(err, eventlog.ErrUnconfirmed) || time.Now().After(giveUp) {
			return false, err
		}
		if err := p.catchUp(ctx, a); err != nil || a.head != before {
			return false, err
		}
		select {
		case <-time.After(wait/2 + mathrand.N(wait)):
		case <-ctx.Done():
			return false, ctx.Err()
		}
	}
}

// View calls look with the auction as the log has it now, which is the zero
// state for an unknown one. The auction's commands wait meanwhile, and look
// must not keep the state.
func (p *Processor) View(ctx context.Context, auctionID string, look func(*aggregate.State) error) error {
	return p.use(ctx, auctionID, func(a *cached) error {
		if err := p.catchUp(ctx, a); err != nil {
			return err
		}
		return look(&a.state)
	})
}

func (p *Processor) catchUp(ctx context.Context, a *cached) error {
	fromStart := a.head.Number == 0
	head, err := p.log.Read(ctx, a.id, a.head, a.apply)
	a.head = head
	if err != nil && fromStart {
		// Only a read from the start knows how long the log should be.
		a.state, a.head = aggregate.State{}, eventlog.Head{}
	}
	return err
}

func (a *cached) apply(record events.Record) error {
	err := a.state.Apply(record)
	if broken, ok := errors.AsType[*events.Error](err); ok {
		// The rules' own words quote bids, and this error is logged.
		return &eventlog.DamageError{Auction: a.id, Event: &events.Error{
			Number: broken.Number, Err: errors.New("it is against the rules: export the auction, and replay says why"),
		}}
	}
	return err
}

// use calls f when it is the caller's turn.
func (p *Processor) use(ctx context.Context, auctionID string, f func(*cached) error) error {
	p.mu.Lock()
	a := p.auctions[auctionID]
	if a == nil {
		a = &cached{id: auctionID, turn: make(chan struct{}, 1)}
		a.idle = time.AfterFunc(idleTime, func() { p.forget(a) })
		p.auctions[auctionID] = a
	}
	a.users++
	p.mu.Unlock()
	defer p.leave(a)

	select {
	case a.turn <- struct{}{}:
		defer func() { <-a.turn }()
		return f(a)
	case <-ctx.Done():
		return ctx.Err()
	}
}

func (p *Processor) leave(a *cached) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if a.users--; a.users > 0 {
		return
	}
	if a.head.Number == 0 {
		// Requests for unknown auctions leave nothing behind.
		a.idle.Stop()
		delete(p.auctions, a.id)
		return
	}
	a.idle.Reset(idleTime)
}

func (p *Processor) forget(a *cached) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if a.users == 0 && p.auctions[a.id] == a {
		delete(p.auctions, a.id)
	}
}
