package processor

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"github.com/oklog/ulid/v2"

	"github.com/coreclock/coreclock/aggregate"
	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/events"
	"github.com/coreclock/coreclock/internal/backoff"
	"github.com/coreclock/coreclock/internal/store/eventlog"
)

// writeTimeout is how long a write is tried again, which outlasts an election.
const writeTimeout = 20 * time.Second

// Log is what a processor needs of an [eventlog.Log], which describes the methods.
type Log interface {
	Append(ctx context.Context, after eventlog.Head, records ...events.Record) (eventlog.Head, error)
	Read(ctx context.Context, auctionID string, after eventlog.Head,
		visit func(events.Record) error) (eventlog.Head, error)
	Event(ctx context.Context, auctionID string, number uint64) (events.Record, error)
	Watch(ctx context.Context, notify func(auctionID string, number uint64)) (stop func(), err error)
	Live(ctx context.Context) ([]string, error)
	Check(ctx context.Context) error
}

// Processor is safe for concurrent use. Calls for one auction run one at a time,
// and calls for different auctions do not wait for each other.
type Processor struct {
	// ServiceKey is recorded in each auction that is opened. Set it before the first call.
	ServiceKey string
	// Peers is nil for a process that is alone. Set it before the first call.
	Peers Peers
	// Yield is nil except in the simulation. It is called wherever two calls could
	// race, so that the simulation can choose their order from its seed.
	Yield func(context.Context)

	log    Log
	uptime uptime
	// keepTopics is set once [Processor.KeepTopics] has been called.
	keepTopics atomic.Bool

	mu       sync.Mutex
	auctions map[string]*entry
}

// New returns a processor that loads each auction when it is first used.
func New(log Log) *Processor {
	return &Processor{log: log, auctions: map[string]*entry{}}
}

// Log returns the log that the processor writes to.
func (p *Processor) Log() Log { return p.log }

// Submission is a command with all that decides its fate.
type Submission struct {
	Auction string
	// Request has the sender's part. The processor adds the time, the event's id and a seed.
	Request aggregate.Request
	// Arrival is what [Processor.Arrive] gave when the command was received. A bid is
	// judged by that time. If it is nil, the command arrives with the call.
	Arrival *Arrival
	// GiveUp, if not zero, is when the sender stops waiting. A command that has not
	// had its turn by then is dropped.
	GiveUp time.Time
	// Check, if not nil, is called with the state on which the command is about to be
	// stored. An error stops that.
	Check func(*aggregate.State) error
}

// Stored is the receipt of a command, with what signing it takes.
type Stored struct {
	aggregate.Receipt
	SeedCommitment, ServiceKey string
}

func (a *entry) stored(receipt aggregate.Receipt) Stored {
	return Stored{receipt, a.state.SigningScope().SeedCommitment, a.state.ServiceKey()}
}

// Submit is [Processor.Store] for a plain command.
func (p *Processor) Submit(
	ctx context.Context, auctionID, commandID string, actor auction.Actor, command auction.Command,
) (aggregate.Receipt, error) {
	request := aggregate.Request{ID: commandID, Actor: actor, Command: command}
	stored, err := p.Store(ctx, Submission{Auction: auctionID, Request: request})
	return stored.Receipt, err
}

// Store returns only once the command's event is durable. A command that this
// actor has already stored under the same command id gets its first receipt.
//
// An [auction.Refusals] is the rules' answer to the log as it stood during the
// call, and an [*eventlog.DamageError] says that the auction is stopped. After
// any other error the command may or may not be stored: submit it again.
func (p *Processor) Store(ctx context.Context, s Submission) (Stored, error) {
	if open, ok := s.Request.Command.(auction.OpenAuction); ok {
		if open.ID != s.Auction {
			message := fmt.Sprintf("the set-up of auction %.200q was sent to auction %q", open.ID, s.Auction)
			return Stored{}, auction.Refusals{{Code: auction.CodeInvalid, Place: "id", Message: message}}
		}
		s.Request.Seed, s.Request.ServiceKey = rand.Text(), p.ServiceKey
	}
	if s.Arrival == nil {
		s.Arrival = p.Arrive(s.Auction, s.Request.Command)
	}
	isBid := s.Arrival != nil && !s.Arrival.isCutoff
	if isBid {
		s.Request.Time = s.Arrival.time
	}
	// The context waiting ends when the sender gives up, and bounds only the waits for a turn.
	// A write that has begun runs under ctx, and is seen through.
	waiting := ctx
	if !s.GiveUp.IsZero() {
		var cancel context.CancelFunc
		waiting, cancel = context.WithDeadline(ctx, s.GiveUp)
		defer cancel()
	}
	a := p.acquire(s.Auction)
	defer p.release(a)
	stored, timerIsDue, err := p.decideInOrder(ctx, waiting, a, s)
	switch {
	case isBid && timerIsDue:
		// The refusal may not be final: another process may have received this same bid in
		// time, and be storing it. Once the round is closed that can no longer happen.
		err = p.catchUpWithTimer(ctx, a)
	case isBid && isLate(err):
		// Another bidder's extension keeps the round open, so there is no close to wait for.
		err = p.awaitAllBids(waiting, a.id)
	default:
		return stored, err
	}
	if err != nil {
		return Stored{}, err
	}
	stored, _, err = p.decide(ctx, waiting, a, s)
	return stored, err
}

// decideInOrder is decide, after all that arrived before the command and goes before it.
func (p *Processor) decideInOrder(ctx, waiting context.Context, a *entry, s Submission) (Stored, bool, error) {
	defer s.Arrival.Done()
	release, err := p.awaitPlace(waiting, a.id, s.Arrival)
	defer release()
	if err != nil {
		return Stored{}, false, err
	}
	return p.decide(ctx, waiting, a, s)
}

// decide waits for the auction's lock, and submits the command. If that is refused,
// timerIsDue says whether the timer has yet to do something whose time has come.
func (p *Processor) decide(ctx, waiting context.Context, a *entry, s Submission) (
	stored Stored, timerIsDue bool, err error,
) {
	waiting, bid, leave := p.joinGroup(waiting, a, s.Request)
	defer leave()
	err = p.withLock(waiting, a, func() error {
		if len(bid.answer) > 0 {
			return nil
		}
		// No other call may add this request to its group from here on.
		bid.taken = true
		receipt, err := p.submit(ctx, a, s.Request, s.Check)
		if refused(err) {
			_, at, timed := a.state.Due()
			timerIsDue = timed && !time.Now().Before(at)
		}
		stored = a.stored(receipt)
		return err
	})
	select {
	case answer := <-bid.answer:
		return answer.stored, false, answer.err
	default:
		return stored, timerIsDue, err
	}
}

func isLate(err error) bool {
	refusals, _ := errors.AsType[auction.Refusals](err)
	return len(refusals) > 0 && refusals[0].Code == auction.CodeDeadline
}

func refused(err error) bool {
	_, is := errors.AsType[auction.Refusals](err)
	return is
}

// submit decides a request on the state in memory, which may be behind the log.
// If it is, the append fails, which catches a wrong acceptance. Nothing catches a
// wrong refusal, so it is returned only after a read has found nothing new.
func (p *Processor) submit(
	ctx context.Context, a *entry, request aggregate.Request, check func(*aggregate.State) error,
) (aggregate.Receipt, error) {
	justRead := a.head.Number == 0
	if justRead {
		if err := p.catchUp(ctx, a); err != nil {
			return aggregate.Receipt{}, err
		}
	}
	for giveUp := time.Now().Add(writeTimeout); ; justRead = true {
		decision, err := a.state.Decide(stamp(request))
		switch {
		case err != nil && !justRead:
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
		if check != nil {
			if err := check(&a.state); err != nil {
				return aggregate.Receipt{}, err
			}
		}
		g := p.gather(a, decision)
		stored, err := p.store(ctx, a, g.decisions, giveUp)
		if err != nil || stored {
			g.answer(a, err)
			return decision.Receipt, err
		}
	}
}

// stamp gives a request the id of its event, and a time if it has none.
func stamp(request aggregate.Request) aggregate.Request {
	if request.Time.IsZero() {
		request.Time = time.Now()
	}
	// A monotonic id would show a bidder how many events lie between two of its own.
	request.EventID = ulid.MustNew(ulid.Timestamp(request.Time), rand.Reader)
	return request
}

// store appends the decisions' events. It returns false if the log has moved on
// without confirming them, and the caller then decides again.
//
// Until the log moves, an unanswered write may still succeed, so store repeats
// that same write. Deciding again could refuse a command that then turns up in the log.
func (p *Processor) store(
	ctx context.Context, a *entry, decisions []aggregate.Decision, giveUp time.Time,
) (bool, error) {
	records := make([]events.Record, len(decisions))
	for i, d := range decisions {
		records[i] = d.Record
	}
	before := a.head
	waits := backoff.Exponential{First: time.Millisecond, Longest: 200 * time.Millisecond}
	for {
		head, err := p.log.Append(ctx, before, records...)
		if err == nil {
			return true, a.commit(decisions, head)
		}
		_, damaged := errors.AsType[*eventlog.DamageError](err)
		worthRetrying := damaged || errors.Is(err, eventlog.ErrConflict) || errors.Is(err, eventlog.ErrUnconfirmed)
		if !worthRetrying || time.Now().After(giveUp) {
			if !damaged && ctx.Err() == nil {
				p.uptime.noteDown()
			}
			return false, err
		}
		if err := p.catchUp(ctx, a); err != nil || a.head != before {
			return false, err
		}
		if err := backoff.Sleep(ctx, waits.Next()); err != nil {
			return false, err
		}
	}
}
