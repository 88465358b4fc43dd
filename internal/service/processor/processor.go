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
	"github.com/coreclock/coreclock/internal/store/eventlog"
)

// patience is how long a command is tried again, which outlasts an election.
const patience = 20 * time.Second

// Processor is safe for concurrent use. Calls for one auction take turns.
type Processor struct {
	log      *eventlog.Log
	auctions eventlog.Cache[aggregate.State]

	// mu guards riders.
	mu     sync.Mutex
	riders map[string][]*rider
}

type cached = eventlog.Cached[aggregate.State]

// New returns a processor that loads each auction when it is first used.
func New(log *eventlog.Log) *Processor {
	return &Processor{log: log, riders: map[string][]*rider{}}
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
	err := p.auctions.Use(ctx, auctionID, func(a *cached) (err error) {
		if ride.answered {
			receipt = ride.receipt
			return ride.err
		}
		// Its answer is now this turn's, whatever that is.
		ride.answered = true
		receipt, err = p.submit(ctx, a, request)
		if closing, at, timed := a.State.Deadline(); timed && refused(err) && !time.Now().Before(at) {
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
	fresh := a.Head.Number == 0
	if fresh {
		if err := p.catchUp(ctx, a); err != nil {
			return aggregate.Receipt{}, err
		}
	}
	for giveUp := time.Now().Add(patience); ; fresh = true {
		decision, err := decide(a, request)
		switch {
		case err != nil && !fresh:
			before := a.Head
			if err := p.catchUp(ctx, a); err != nil {
				return aggregate.Receipt{}, err
			}
			if a.Head != before {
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

func decide(a *cached, request aggregate.Request) (aggregate.Decision, error) {
	request.Time = time.Now()
	// A monotonic id would show a bidder how many events lie between two of its own.
	request.EventID = ulid.MustNew(ulid.Timestamp(request.Time), rand.Reader)
	return a.State.Decide(request)
}

// store returns false once the log has moved on, with or without the events.
// Until then an attempt may still be on its way, so the command must not be
// decided again: it could be refused, and then turn up in the log.
func (p *Processor) store(ctx context.Context, a *cached, records []events.Record, giveUp time.Time) (stored bool, err error) {
	before := a.Head
	for wait := time.Millisecond; ; wait = min(2*wait, 200*time.Millisecond) {
		head, err := p.log.Append(ctx, before, records...)
		if err == nil {
			for _, record := range records {
				if err := apply(a, record); err != nil {
					a.State, a.Head = aggregate.State{}, eventlog.Head{}
					return false, err
				}
			}
			a.Head = head
			return true, nil
		}
		_, damaged := errors.AsType[*eventlog.DamageError](err)
		if !damaged && !errors.Is(err, eventlog.ErrConflict) && !errors.Is(err, eventlog.ErrUnconfirmed) || time.Now().After(giveUp) {
			return false, err
		}
		if err := p.catchUp(ctx, a); err != nil || a.Head != before {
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
	return p.auctions.Use(ctx, auctionID, func(a *cached) error {
		if err := p.catchUp(ctx, a); err != nil {
			return err
		}
		return look(&a.State)
	})
}

func (p *Processor) catchUp(ctx context.Context, a *cached) error {
	return a.Reached(p.log.Read(ctx, a.ID, a.Head, func(record events.Record) error { return apply(a, record) }))
}

func apply(a *cached, record events.Record) error {
	err := a.State.Apply(record)
	if broken, ok := errors.AsType[*events.Error](err); ok {
		// The rules' own words quote bids, and this error is logged.
		return &eventlog.DamageError{Auction: a.ID, Event: &events.Error{
			Number: broken.Number, Err: errors.New("it is against the rules: export the auction, and replay says why"),
		}}
	}
	return err
}
