package processor

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	mathrand "math/rand/v2"
	"sync"
	"sync/atomic"
	"time"

	"github.com/oklog/ulid/v2"

	"github.com/coreclock/coreclock/aggregate"
	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/events"
	"github.com/coreclock/coreclock/internal/store/eventlog"
)

// writeTimeout is how long a write is tried again, which outlasts an election.
const writeTimeout = 20 * time.Second

// Processor is safe for concurrent use. Calls for one auction run one at a time,
// and calls for different auctions do not wait for each other.
type Processor struct {
	log *eventlog.Log
	// keepTopics is set once [Processor.Topics] has been called.
	keepTopics atomic.Bool

	mu       sync.Mutex
	auctions map[string]*entry
}

// New returns a processor that loads each auction when it is first used.
func New(log *eventlog.Log) *Processor {
	return &Processor{log: log, auctions: map[string]*entry{}}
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
	a := p.acquire(auctionID)
	defer p.release(a)
	bid, leave := p.joinGroup(a, request)
	defer leave()

	var receipt aggregate.Receipt
	err := a.withLock(ctx, func() (err error) {
		if bid.answered {
			receipt = bid.receipt
			return bid.err
		}
		// No other call may add this bid to its group from here on.
		bid.taken = true
		receipt, err = p.submit(ctx, a, request)
		if closing, at, timed := a.state.Due(); timed && refused(err) && !time.Now().Before(at) {
			// Another process may have accepted this command in time, and still be
			// storing it. Only the close stops that write, and so makes the refusal final.
			if _, err = p.submit(ctx, a, closing); err == nil || refused(err) {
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

// submit decides a request on the state in memory, which may be behind the log.
// If it is, the log's guard catches a wrong acceptance. A refusal has no such
// guard, so it is returned only after a read has found nothing new.
func (p *Processor) submit(ctx context.Context, a *entry, request aggregate.Request) (aggregate.Receipt, error) {
	fresh := a.head.Number == 0
	if fresh {
		if err := p.catchUp(ctx, a); err != nil {
			return aggregate.Receipt{}, err
		}
	}
	for giveUp := time.Now().Add(writeTimeout); ; fresh = true {
		decision, err := a.state.Decide(stamp(request))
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
		g := p.gather(a, decision)
		if stored, err := p.store(ctx, a, g.decisions, giveUp); err != nil {
			g.fail(err)
			return aggregate.Receipt{}, err
		} else if stored {
			g.giveReceipts()
			return decision.Receipt, nil
		}
	}
}

// stamp gives a request the time and the id of its event.
func stamp(request aggregate.Request) aggregate.Request {
	request.Time = time.Now()
	// A monotonic id would show a bidder how many events lie between two of its own.
	request.EventID = ulid.MustNew(ulid.Timestamp(request.Time), rand.Reader)
	return request
}

// store appends the decisions' events. It returns false if the log has moved on
// without confirming them, and the caller then decides again.
//
// Until the log moves, an unanswered write may still succeed, so store repeats
// that same write. Deciding again could refuse a command that then turns up in the log.
func (p *Processor) store(ctx context.Context, a *entry, decisions []aggregate.Decision, giveUp time.Time) (stored bool, err error) {
	records := make([]events.Record, len(decisions))
	for i, d := range decisions {
		records[i] = d.Record
	}
	before := a.head
	for wait := time.Millisecond; ; wait = min(2*wait, 200*time.Millisecond) {
		head, err := p.log.Append(ctx, before, records...)
		if err == nil {
			return true, a.commit(decisions, head)
		}
		_, damaged := errors.AsType[*eventlog.DamageError](err)
		worthRetrying := damaged || errors.Is(err, eventlog.ErrConflict) || errors.Is(err, eventlog.ErrUnconfirmed)
		if !worthRetrying || time.Now().After(giveUp) {
			return false, err
		}
		if err := p.catchUp(ctx, a); err != nil || a.head != before {
			return false, err
		}
		if err := sleep(ctx, wait/2+mathrand.N(wait)); err != nil {
			return false, err
		}
	}
}

func sleep(ctx context.Context, d time.Duration) error {
	select {
	case <-time.After(d):
	case <-ctx.Done():
	}
	return ctx.Err()
}
