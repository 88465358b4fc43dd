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
	// ServiceKey is recorded in each auction that is opened. Set it before the first call.
	ServiceKey string
	// AwaitPeers, if not nil, returns once the other processes have answered the bids
	// that have reached them. Set it before the first call.
	AwaitPeers func(ctx context.Context, auctionID string) error

	log *eventlog.Log
	// keepTopics is set once [Processor.KeepTopics] has been called.
	keepTopics atomic.Bool

	mu       sync.Mutex
	auctions map[string]*entry
}

// New returns a processor that loads each auction when it is first used.
func New(log *eventlog.Log) *Processor {
	return &Processor{log: log, auctions: map[string]*entry{}}
}

// Submission is a command with all that decides its fate.
type Submission struct {
	Auction, CommandID string
	Actor              auction.Actor
	Command            auction.Command
	// Arrival, if not nil, is when a bid reached this process. It is judged by that time.
	Arrival *Arrival
	// GiveUp, if not zero, is when the sender stops waiting. A command that has not
	// had its turn by then is dropped.
	GiveUp time.Time
	// StepAside, if not nil, is called before a late bid waits for the close, which
	// waits for other bids. It must free anything that those may be waiting for.
	StepAside func()
	// Check, if not nil, is called with the state on which the command is about to be
	// stored. An error stops that.
	Check func(*aggregate.State) error
}

// Stored is the receipt of a command, with what signing it takes.
type Stored struct {
	aggregate.Receipt
	SeedCommitment, ServiceKey string
}

// Submit is [Processor.Store] for a plain command.
func (p *Processor) Submit(ctx context.Context, auctionID, commandID string, actor auction.Actor, command auction.Command) (aggregate.Receipt, error) {
	stored, err := p.Store(ctx, Submission{Auction: auctionID, CommandID: commandID, Actor: actor, Command: command})
	return stored.Receipt, err
}

// Store returns only once the command's event is durable. A command that this
// actor has already stored under the same command id gets its first receipt.
//
// An [auction.Refusals] is the rules' answer to the log as it stood during the
// call, and an [*eventlog.DamageError] says that the auction is stopped. After
// any other error the command may or may not be stored: submit it again.
func (p *Processor) Store(ctx context.Context, s Submission) (Stored, error) {
	request := aggregate.Request{ID: s.CommandID, Actor: s.Actor, Command: s.Command}
	if open, ok := s.Command.(auction.OpenAuction); ok {
		if open.ID != s.Auction {
			return Stored{}, auction.Refusals{{
				Code: auction.CodeInvalid, Place: "id", Message: fmt.Sprintf("the set-up of auction %.200q was sent to auction %q", open.ID, s.Auction),
			}}
		}
		request.Seed, request.ServiceKey = rand.Text(), p.ServiceKey
	}
	if s.Arrival != nil {
		request.Time = s.Arrival.time
	}
	turn := ctx
	if !s.GiveUp.IsZero() {
		var cancel context.CancelFunc
		turn, cancel = context.WithDeadline(ctx, s.GiveUp)
		defer cancel()
	}
	a := p.acquire(s.Auction)
	defer p.release(a)
	if _, closes := s.Command.(auction.CloseRound); closes {
		if err := p.awaitBids(turn, a); err != nil {
			return Stored{}, err
		}
	}
	stored, overdue, err := p.takeTurn(ctx, turn, a, request, s.Check)
	if !overdue {
		return stored, err
	}
	// Another process may have received this same command in time, and be storing it.
	// Once the round is closed that cannot happen, and so only then is the refusal final.
	if s.Arrival.Done(); s.StepAside != nil {
		s.StepAside()
	}
	if err := p.catchUpWithTimer(ctx, a); err != nil {
		return Stored{}, err
	}
	stored, _, err = p.takeTurn(ctx, turn, a, request, s.Check)
	return stored, err
}

// takeTurn waits for the auction's lock for as long as turn lasts, and submits the
// request. Overdue says that it was refused while the timer had yet to act.
func (p *Processor) takeTurn(ctx, turn context.Context, a *entry, request aggregate.Request, check func(*aggregate.State) error) (stored Stored, overdue bool, err error) {
	waiting, leave := p.joinGroup(a, request)
	defer leave()
	err = a.withLock(turn, func() (err error) {
		if waiting.answered {
			stored.Receipt, err = waiting.receipt, waiting.err
		} else {
			// No other call may add this request to its group from here on.
			waiting.taken = true
			stored.Receipt, err = p.submit(ctx, a, request, check)
		}
		if refused(err) {
			_, at, timed := a.state.Due()
			overdue = timed && !time.Now().Before(at)
		}
		stored.SeedCommitment, stored.ServiceKey = a.state.SigningScope().SeedCommitment, a.state.ServiceKey()
		return err
	})
	return stored, overdue, err
}

func refused(err error) bool {
	_, is := errors.AsType[auction.Refusals](err)
	return is
}

// submit decides a request on the state in memory, which may be behind the log.
// If it is, the append fails, which catches a wrong acceptance. Nothing catches a
// wrong refusal, so it is returned only after a read has found nothing new.
func (p *Processor) submit(ctx context.Context, a *entry, request aggregate.Request, check func(*aggregate.State) error) (aggregate.Receipt, error) {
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
		if stored, err := p.store(ctx, a, g.decisions, giveUp); err != nil {
			g.fail(err)
			return aggregate.Receipt{}, err
		} else if stored {
			g.giveReceipts()
			return decision.Receipt, nil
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
