package api

import (
	"cmp"
	"context"
	"time"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/recovery"
	"github.com/coreclock/coreclock/internal/service/processor"
	"github.com/coreclock/coreclock/internal/service/wire"
	"github.com/coreclock/coreclock/protocol"
)

// requestTimeout bounds the work on one request, which includes loading its auction.
const requestTimeout = time.Minute

// Request is a command or a query. The transport vouches for Caller and Account, and
// for the caller's right to the auction. Everything else may be any text.
type Request struct {
	Caller protocol.Party
	// Account tells apart the credentials of one party, since each has a quota of its own.
	Account string
	Auction string
	Verb    wire.Verb
	Body    []byte
	// Size and Rest are for a body that is still on its way. Size is its announced length.
	// Rest is called once the request has been admitted, and returns the whole of it.
	Size int64
	Rest func(context.Context) ([]byte, error)
	// SizeIsLimit says that no length was announced, and Size is the most that Rest will read.
	SizeIsLimit bool
	// CommandID, unless it is empty, stands for the body's command_id.
	CommandID string
	// Timeout, unless it is 0, is how soon the sender gives up for good.
	Timeout time.Duration
}

// Reply answers a request.
type Reply struct {
	// Status is 200, or the error code of HTTP that fits Code.
	Status int
	// Code is empty for a success, and is otherwise that of the error or the first refusal.
	Code auction.Code
	// Body is JSON.
	Body []byte
	// Reruns is set for a query about the auction's state, and is that state's count of reruns.
	Reruns *int
}

// request is a Request that the service is working on.
type request struct {
	Request
	route   route
	limiter *limiter
	arrived time.Time
	// giveUp is when the sender stops waiting, if it has said so.
	giveUp time.Time
	// arrival is set for a bid or a close, once all of it is here.
	arrival *processor.Arrival
	// reruns is for [Reply.Reruns].
	reruns *int
}

func (r *request) isAbandoned() bool { return !r.giveUp.IsZero() && !time.Now().Before(r.giveUp) }

// Handle takes a request, and calls reply exactly once, maybe before it returns. It never
// waits, and requests count as arriving in the order of the calls. The context lends the
// request only its values: a command is seen through even if its sender has gone.
func (s *Service) Handle(ctx context.Context, in Request, reply func(Reply)) {
	r := &request{Request: in, route: routes[in.Verb], arrived: time.Now()}
	if r.Rest == nil {
		r.Size = int64(len(r.Body))
	}
	if r.Timeout > 0 {
		r.giveUp = r.arrived.Add(min(r.Timeout, requestTimeout))
	}
	err := recovery.Call(func() error {
		if r.route.handle == nil {
			return refuse(protocol.CodeMalformed, "there is no verb %.60q", r.Verb)
		}
		if err := s.admit(r); err != nil {
			return err
		}
		return s.start(r, func() {
			var body []byte
			err := recovery.Call(func() (err error) { body, err = s.answer(ctx, r); return err })
			reply(s.replyTo(r, body, err))
		})
	})
	if err != nil {
		reply(s.replyTo(r, nil, err))
	}
}

// admit makes the checks that need neither the request's body nor its auction.
func (s *Service) admit(r *request) error {
	if err := auction.CheckName(r.Auction); err != nil {
		return refuse(protocol.CodeMalformed, "the auction: %v", err)
	}
	r.limiter = s.limiterFor(credentials{r.Account, r.Caller})
	if !r.route.callers(r.Caller) {
		err := refuse(auction.CodeForbidden, "the role %q may not send %s", r.Caller.Role, r.Verb)
		s.recordRefusal(r, "", err)
		return err
	}
	if r.SizeIsLimit {
		// Its bytes are charged for once they have been counted.
		return r.limiter.admit(0)
	}
	return r.limiter.admit(r.Size)
}

// start counts the request as running, and has a goroutine do its job.
func (s *Service) start(r *request, job func()) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.open.Err() != nil {
		return errUnavailable
	}
	if err := r.limiter.enter(r.Auction, r.Size); err != nil {
		return err
	}
	if r.Rest == nil {
		r.arrival = s.processor.Arrive(r.Auction, r.route.command)
	}
	s.dispatch(job)
	return nil
}

// dispatch gives the job to an idle goroutine, or else to a new one. Growing a
// new stack for each request would cost a twentieth of the service's time.
func (s *Service) dispatch(job func()) {
	s.running.Add(1)
	select {
	case s.idle <- job:
		return
	default:
	}
	go func() {
		for {
			job()
			s.running.Done()
			select {
			case job = <-s.idle:
			case <-time.After(time.Second):
				return
			}
		}
	}()
}

func (s *Service) answer(ctx context.Context, r *request) (_ []byte, err error) {
	defer r.limiter.leave(r.Auction, r.Size)
	ctx = processor.WithSender(context.WithoutCancel(ctx), r.limiter.sender)
	if r.Rest != nil {
		receiving, cancel := s.untilDrain(ctx)
		defer cancel()
		r.Body, err = r.Rest(receiving)
		if r.SizeIsLimit {
			// A body that failed may have had any length up to the limit.
			r.limiter.chargeRead(cmp.Or(int64(len(r.Body)), r.Size))
		}
		if err != nil {
			return nil, err
		}
		r.arrival = s.processor.Arrive(r.Auction, r.route.command)
	}
	defer r.arrival.Done()
	deadline := time.Now().Add(requestTimeout)
	if !r.giveUp.IsZero() && r.route.command == nil {
		// A query can be dropped at any moment. A command's write, once begun, is seen through.
		deadline = r.giveUp
	}
	ctx, cancel := context.WithDeadline(ctx, deadline)
	defer cancel()
	defer context.AfterFunc(s.work, cancel)()
	return r.route.handle(ctx, s, r)
}
