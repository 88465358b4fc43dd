package endpoint

import (
	"cmp"
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"log/slog"
	"sync"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/micro"
	"github.com/prometheus/client_golang/prometheus"
	"golang.org/x/sync/semaphore"

	"github.com/coreclock/coreclock/internal/service/feed"
	"github.com/coreclock/coreclock/internal/service/notary"
	"github.com/coreclock/coreclock/internal/service/processor"
	"github.com/coreclock/coreclock/internal/service/refused"
	"github.com/coreclock/coreclock/internal/service/solving"
	"github.com/coreclock/coreclock/internal/service/wire"
	"github.com/coreclock/coreclock/internal/store/eventlog"
)

// Config is what a Server works with.
type Config struct {
	// Conn is in the service's own account.
	Conn        *nats.Conn
	Log         *eventlog.Log
	Processor   *processor.Processor
	Coordinator *solving.Coordinator
	// Notary is nil in a service that signs nothing.
	Notary *notary.Notary
	// Logger and Registerer may be nil.
	Logger     *slog.Logger
	Registerer prometheus.Registerer
	// Version is the build's, for service discovery.
	Version string
	// Rate is the requests a second that this process takes from one bidder's
	// or subscriber's credentials. Zero means DefaultRate.
	Rate float64
}

// Server answers requests. Any number of them can share a log.
type Server struct {
	config        Config
	subscriptions []*nats.Subscription
	discovery     *discovery
	feed          *feed.Feed
	metrics       metrics
	// instance is in the subject of every part after a first, which has to
	// reach the process that holds the others.
	instance string
	// work is the context of every request. It ends when a drain runs out of time.
	work    context.Context
	stop    context.CancelFunc
	running sync.WaitGroup
	// open ends when a drain begins. Server.mu is held meanwhile.
	open  context.Context
	close context.CancelFunc
	// inFlight has the commands that are being stored, and reports bounds the reports being made.
	inFlight sync.Map
	reports  *semaphore.Weighted
	refused  *refused.Record
	// idle is where goroutines that have answered a request wait for another.
	idle chan func()

	mu sync.Mutex
	// limiters has an entry for each set of credentials that has sent a request.
	limiters map[string]*limiter
}

// Start returns once requests are being taken. Its context bounds only the
// start: the server runs until [Server.Drain].
func Start(ctx context.Context, config Config) (*Server, error) {
	config.Logger = cmp.Or(config.Logger, slog.New(slog.DiscardHandler))
	config.Rate = cmp.Or(config.Rate, DefaultRate)
	s := &Server{config: config, metrics: newMetrics(config.Registerer), instance: rand.Text(), limiters: map[string]*limiter{}}
	s.idle, s.discovery = make(chan func()), newDiscovery(s.instance, config.Version)
	s.work, s.stop = context.WithCancel(context.WithoutCancel(ctx))
	s.open, s.close = context.WithCancel(s.work)
	s.reports, s.refused = semaphore.NewWeighted(1), refused.Beside(config.Log)
	var err error
	s.feed, err = feed.Start(ctx, feed.Config{
		Conn: config.Conn, Log: config.Log, Source: config.Processor.KeepTopics(), Notary: config.Notary, Logger: config.Logger, Registerer: config.Registerer,
	})
	if err != nil {
		s.stop()
		return nil, err
	}
	if err := s.subscribe(); err != nil {
		return nil, errors.Join(fmt.Errorf("adding the endpoints: %w", err), s.Drain(ctx))
	}
	return s, nil
}

// subscribe adds a subscription for each verb. The processes of a service share
// a queue group, so each request reaches one of them.
func (s *Server) subscribe() error {
	subjects := map[wire.Verb]string{wire.Part: wire.InboundPartSubject(s.instance)}
	for verb := range routes {
		subjects[verb] = wire.InboundSubject(verb)
	}
	for verb, subject := range subjects {
		s.discovery.addEndpoint(verb, subject)
		subscription, err := s.config.Conn.QueueSubscribe(subject, micro.DefaultQueueGroup, func(msg *nats.Msg) { s.accept(verb, msg) })
		if err != nil {
			return err
		}
		s.subscriptions = append(s.subscriptions, subscription)
	}
	for subject, handler := range s.discovery.subjects() {
		subscription, err := s.config.Conn.Subscribe(subject, handler)
		if err != nil {
			return err
		}
		s.subscriptions = append(s.subscriptions, subscription)
	}
	return s.config.Conn.Flush()
}

// Drain takes no more requests, answers those that have begun, and stops. When
// the context ends it gives them up, and their callers retry.
func (s *Server) Drain(ctx context.Context) (err error) {
	for _, subscription := range s.subscriptions {
		if failed := subscription.Drain(); err == nil && !errors.Is(failed, nats.ErrConnectionClosed) {
			err = failed
		}
	}
	s.mu.Lock()
	s.close()
	s.mu.Unlock()
	defer context.AfterFunc(ctx, s.stop)()
	s.running.Wait()
	s.stop()
	s.feed.Stop(ctx)
	return err
}
