package endpoint

import (
	"context"
	"encoding/json"
	"fmt"
	"reflect"
	"runtime/debug"
	"strconv"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/service/processor"
	"github.com/coreclock/coreclock/internal/service/wire"
	"github.com/coreclock/coreclock/protocol"
)

// requestTimeout bounds the work on one request, which includes loading its auction.
const requestTimeout = time.Minute

// request is a command or a query, whole or so far.
type request struct {
	verb    wire.Verb
	caller  wire.Party
	limiter *limiter
	auction string
	body    []byte
	// size is that of the whole body.
	size    int64
	replyTo string
	arrived time.Time
	// giveUp is when the sender stops waiting, if it has said so.
	giveUp time.Time
	// arrival is set for a bid, once all of it is here.
	arrival *processor.Arrival
}

func (r request) isAbandoned() bool { return !r.giveUp.IsZero() && time.Now().After(r.giveUp) }

// readHeaders fills in what the subject and the headers say of a request.
func (s *Server) readHeaders(r *request, msg *nats.Msg) (err error) {
	if r.caller, r.auction, err = wire.ParseInbound(msg.Subject); err != nil {
		return refuse(protocol.CodeMalformed, "the subject: %v", err)
	}
	// The broker writes this header as a request crosses accounts, over any that the caller sent.
	var origin struct {
		Account string `json:"acc"`
	}
	_ = json.Unmarshal([]byte(msg.Header.Get("Nats-Request-Info")), &origin) // Without it, callers of one name share a quota.
	r.limiter = s.limiterFor(origin.Account, r.caller)
	if size := msg.Header.Get(wire.SizeHeader); size != "" {
		if r.size, err = strconv.ParseInt(size, 10, 64); err != nil || r.size < 0 {
			return refuse(protocol.CodeMalformed, "the %s header is not a number of bytes", wire.SizeHeader)
		}
	}
	if timeout := msg.Header.Get(wire.TimeoutHeader); timeout != "" {
		milliseconds, err := strconv.ParseUint(timeout, 10, 63)
		if err != nil {
			return refuse(protocol.CodeMalformed, "the %s header is not a number of milliseconds", wire.TimeoutHeader)
		}
		r.giveUp = r.arrived.Add(time.Duration(min(milliseconds, uint64(requestTimeout.Milliseconds()))) * time.Millisecond)
	}
	return nil
}

// accept takes one message of a request. It holds up every other message with
// the same verb, so it never waits.
func (s *Server) accept(verb wire.Verb, msg *nats.Msg) {
	r := request{verb: verb, body: msg.Data, size: int64(len(msg.Data)), replyTo: msg.Reply, arrived: time.Now()}
	defer s.survive(&r)
	err := s.readHeaders(&r, msg)
	if err == nil && verb != wire.Part && !routes[verb].callers(r.caller) {
		err = refuse(auction.CodeForbidden, "the role %q may not send %s", r.caller.Role, verb)
	} else if err == nil && verb != wire.Part {
		err = r.limiter.admit(r.size)
	}
	switch {
	case err != nil:
		s.fail(r, err)
	case verb == wire.Part:
		s.resume(r, wire.Ticket(msg.Subject))
	default:
		s.gather(r)
	}
}

// run answers a whole request in a goroutine of its own.
func (s *Server) run(r request) {
	if err := r.limiter.enter(r.auction); err != nil {
		s.fail(r, err)
		return
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.open.Err() != nil {
		r.limiter.leave(r.auction)
		s.fail(r, errUnavailable)
		return
	}
	if routes[r.verb].isBid {
		r.arrival = s.config.Processor.Arrive(r.auction)
	}
	s.dispatch(func() {
		defer s.survive(&r)
		reply, err := s.handle(r)
		if err != nil {
			s.fail(r, err)
			return
		}
		s.observe(r, statusOK)
		s.send(r, &nats.Msg{Data: reply})
	})
}

// dispatch gives the job to an idle goroutine, or else to a new one. Growing a
// new stack for each request would cost a twentieth of the service's time.
func (s *Server) dispatch(job func()) {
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

func (s *Server) handle(r request) ([]byte, error) {
	defer r.limiter.leave(r.auction)
	defer r.arrival.Done()
	ctx, cancel := context.WithTimeout(s.work, requestTimeout)
	defer cancel()
	route := routes[r.verb]
	if !r.giveUp.IsZero() && route.reply != reflect.TypeFor[protocol.Receipt]() {
		// A query can be dropped at any moment. A command's write, once begun, is seen through.
		ctx, cancel = context.WithDeadline(ctx, r.giveUp)
		defer cancel()
	}
	return route.handle(ctx, s, r)
}

// survive is deferred by every goroutine that works on a request. It turns a
// panic into an error for that request alone.
func (s *Server) survive(r *request) {
	if cause := recover(); cause != nil {
		// Only the type is logged, as the value may hold a bid.
		s.config.Logger.Error("a request caused a panic", "auction", r.auction, "verb", r.verb, "type", fmt.Sprintf("%T", cause), "stack", string(debug.Stack()))
		s.fail(*r, &protocol.Error{Code: protocol.CodeInternal, Message: "the service failed on this request: tell its operator"})
	}
}
