// Package endpoint is the service's face: it takes JSON requests from NATS,
// has them decided or answered, and runs the projector.
package endpoint

import (
	"cmp"
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"runtime/debug"
	"strconv"
	"sync"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/micro"
	"github.com/prometheus/client_golang/prometheus"

	"github.com/coreclock/coreclock/internal/service/feed"
	"github.com/coreclock/coreclock/internal/service/processor"
	"github.com/coreclock/coreclock/internal/service/wire"
	"github.com/coreclock/coreclock/internal/store/eventlog"
	"github.com/coreclock/coreclock/protocol"
)

// Config is what a Server works with.
type Config struct {
	// Conn is in the service's own account.
	Conn      *nats.Conn
	Log       *eventlog.Log
	Processor *processor.Processor
	// Logger and Registerer may be nil.
	Logger     *slog.Logger
	Registerer prometheus.Registerer
	// Version is the build's, for service discovery.
	Version string
	// Rate is the requests a second that this process takes from one bidder's
	// or subscriber's credentials. Zero means DefaultRate.
	Rate float64
}

// requestTimeout bounds the work on one request, which includes loading its auction.
const requestTimeout = time.Minute

// Server answers requests. Any number of them can share a log.
type Server struct {
	config  Config
	service micro.Service
	feed    *feed.Feed
	metrics metrics
	// instance is in the subject of every part after a first, which has to
	// reach the process that holds the others.
	instance string
	// work ends when a drain does.
	work    context.Context
	stop    context.CancelFunc
	running sync.WaitGroup
	// idle is where goroutines that have answered a request wait for another.
	idle chan func()

	mu         sync.Mutex
	draining   bool
	allowances map[string]*allowance
}

// Start returns once requests are being taken. Its context bounds only the
// start: the server runs until [Server.Drain].
func Start(ctx context.Context, config Config) (*Server, error) {
	config.Logger = cmp.Or(config.Logger, slog.New(slog.DiscardHandler))
	config.Rate = cmp.Or(config.Rate, DefaultRate)
	s := &Server{config: config, metrics: newMetrics(config.Registerer), instance: rand.Text(), allowances: map[string]*allowance{}}
	s.idle = make(chan func())
	s.work, s.stop = context.WithCancel(context.WithoutCancel(ctx))
	var err error
	if s.feed, err = feed.Start(ctx, feed.Config{Conn: config.Conn, Log: config.Log, Source: feed.FromLog(config.Log), Logger: config.Logger, Registerer: config.Registerer}); err != nil {
		s.stop()
		return nil, err
	}
	if err := s.subscribe(); err != nil {
		return nil, errors.Join(fmt.Errorf("adding the endpoints: %w", err), s.Drain(ctx))
	}
	return s, nil
}

func (s *Server) subscribe() (err error) {
	s.service, err = micro.AddService(s.config.Conn, micro.Config{
		Name:        "coreclock",
		Version:     wire.Version,
		Description: "Runs combinatorial clock auctions",
		Metadata:    map[string]string{"build": s.config.Version},
	})
	if err != nil {
		return err
	}
	for verb := range handlers {
		accept := micro.HandlerFunc(func(msg micro.Request) { s.accept(verb, msg) })
		if err := s.service.AddEndpoint(string(verb), accept, micro.WithEndpointSubject(wire.InboundSubject(verb))); err != nil {
			return err
		}
	}
	acceptPart := micro.HandlerFunc(func(msg micro.Request) {
		if part, err := s.read(wire.Part, msg); err != nil {
			s.fail(part, err)
		} else {
			s.resume(part, wire.Ticket(msg.Subject()))
		}
	})
	if err := s.service.AddEndpoint(string(wire.Part), acceptPart, micro.WithEndpointSubject(wire.InboundPartSubject(s.instance))); err != nil {
		return err
	}
	return s.config.Conn.Flush()
}

// Drain takes no more requests, answers those that have begun, and stops. When
// the context ends it gives them up, and their callers retry.
func (s *Server) Drain(ctx context.Context) (err error) {
	if s.service != nil {
		err = s.service.Stop()
	}
	s.mu.Lock()
	s.draining = true
	s.mu.Unlock()
	defer context.AfterFunc(ctx, s.stop)()
	s.running.Wait()
	s.stop()
	s.feed.Stop(ctx)
	return err
}

// request is a command or a query, whole or so far.
type request struct {
	verb      wire.Verb
	caller    wire.Party
	allowance *allowance
	auction   string
	body      []byte
	// size is that of the whole body.
	size    int64
	replyTo string
	arrived time.Time
}

func (s *Server) read(verb wire.Verb, msg micro.Request) (r request, err error) {
	r = request{verb: verb, body: msg.Data(), size: int64(len(msg.Data())), replyTo: msg.Reply(), arrived: time.Now()}
	if r.caller, r.auction, err = wire.ParseInbound(msg.Subject()); err != nil {
		return r, refuse(protocol.CodeMalformed, "the subject: %v", err)
	}
	// The broker writes this header as a request crosses accounts, over any that the caller sent.
	var origin struct {
		Account string `json:"acc"`
	}
	_ = json.Unmarshal([]byte(msg.Headers().Get("Nats-Request-Info")), &origin) // Without it, callers of one name share a quota.
	r.allowance = s.allowance(origin.Account, r.caller)
	if size := msg.Headers().Get(wire.SizeHeader); size != "" {
		if r.size, err = strconv.ParseInt(size, 10, 64); err != nil || r.size < 0 {
			return r, refuse(protocol.CodeMalformed, "the %s header is not a number of bytes", wire.SizeHeader)
		}
	}
	return r, nil
}

// accept holds up every other request with the same verb, so it never waits.
func (s *Server) accept(verb wire.Verb, msg micro.Request) {
	r, err := s.read(verb, msg)
	if err == nil {
		err = r.allowance.admit(r.size)
	}
	if err != nil {
		s.fail(r, err)
		return
	}
	s.gather(r)
}

// run answers a whole request in a goroutine of its own.
func (s *Server) run(r request) {
	if err := r.allowance.enter(r.auction); err != nil {
		s.fail(r, err)
		return
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.draining {
		s.fail(r, errUnavailable)
		return
	}
	s.dispatch(func() {
		reply, err := s.handle(r)
		r.allowance.leave(r.auction)
		if err != nil {
			s.fail(r, err)
			return
		}
		s.metrics.observe(r, "ok")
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

func (s *Server) handle(r request) (reply []byte, err error) {
	defer func() {
		if cause := recover(); cause != nil {
			// Only the type is logged, as the value may hold a bid.
			s.config.Logger.Error("a request caused a panic", "auction", r.auction, "verb", r.verb, "type", fmt.Sprintf("%T", cause), "stack", string(debug.Stack()))
			err = &protocol.Error{Code: protocol.CodeInternal, Message: "the service failed on this request: tell its operator"}
		}
	}()
	ctx, cancel := context.WithTimeout(s.work, requestTimeout)
	defer cancel()
	return handlers[r.verb](ctx, s, r)
}
