package api

import (
	"cmp"
	"context"
	"log/slog"
	"runtime"
	"sync"

	"github.com/prometheus/client_golang/prometheus"
	"golang.org/x/sync/semaphore"

	"github.com/coreclock/coreclock/internal/service/feed"
	"github.com/coreclock/coreclock/internal/service/notary"
	"github.com/coreclock/coreclock/internal/service/peers"
	"github.com/coreclock/coreclock/internal/service/processor"
	"github.com/coreclock/coreclock/internal/service/solving"
	"github.com/coreclock/coreclock/protocol"
)

// Config is what a Service works with.
type Config struct {
	// Coordinator also brings the processor, and the bus to the other processes.
	Coordinator *solving.Coordinator
	Refused     RefusedRecord
	// Publish is given each new message of a topic.
	Publish func(protocol.Message) error
	// Notary is nil in a service that signs nothing.
	Notary *notary.Notary
	// Logger and Registerer may be nil.
	Logger     *slog.Logger
	Registerer prometheus.Registerer
	// Rate is the requests a second that this process takes from one bidder's
	// or subscriber's credentials. Zero means DefaultRate.
	Rate float64
}

// RefusedRecord has the methods of the record in package refused.
type RefusedRecord interface {
	Add(ctx context.Context, auctionID string, entry protocol.RefusedCommand) error
	Read(ctx context.Context, auctionID string, after uint64) (entries []protocol.RefusedCommand, more bool, err error)
}

// Service answers requests, publishes topics and keeps deadlines. Any number of them can share a log.
type Service struct {
	config    Config
	processor *processor.Processor
	feed      *feed.Feed
	metrics   metrics
	// leavePeers and stopDeadlines end the parts that work without a request.
	leavePeers, stopDeadlines func()

	// work bounds every request. It ends when a drain runs out of time.
	work    context.Context
	stop    context.CancelFunc
	running sync.WaitGroup
	// open ends when a drain begins. Service.mu is held meanwhile.
	open  context.Context
	close context.CancelFunc
	// reports bounds the reports being made. Each caller holds at most one of its places.
	reports *semaphore.Weighted
	// idle is where goroutines that have answered a request wait for another.
	idle chan func()

	mu sync.Mutex
	// limiters has an entry for each set of credentials that has sent a request.
	limiters map[credentials]*limiter
}

// Start returns once requests can be taken. Its context bounds only the start: the
// service runs until [Service.Drain].
func Start(ctx context.Context, config Config) (*Service, error) {
	config.Logger = cmp.Or(config.Logger, slog.New(slog.DiscardHandler))
	config.Rate = cmp.Or(config.Rate, DefaultRate)
	s := &Service{
		config: config, processor: config.Coordinator.Processor, metrics: newMetrics(config.Registerer),
		reports: semaphore.NewWeighted(int64(max(2, runtime.GOMAXPROCS(0)/2))),
		idle:    make(chan func()), limiters: map[credentials]*limiter{},
	}
	others, leave, err := peers.Start(config.Coordinator.Bus, s.processor)
	if err != nil {
		return nil, err
	}
	s.leavePeers, s.processor.Peers, s.processor.ServiceKey = leave, others, config.Notary.Key()
	s.processor.KeepTopics()
	s.feed, err = feed.Start(ctx, feed.Config{
		Log: s.processor.Log(), Source: s.processor.ViewTopics, Publish: config.Publish,
		Notary: config.Notary, Logger: config.Logger, Registerer: config.Registerer,
	})
	if err != nil {
		leave()
		return nil, err
	}
	if s.stopDeadlines, err = s.processor.StartDeadlines(ctx, config.Logger); err != nil {
		s.feed.Stop(ctx)
		leave()
		return nil, err
	}
	s.work, s.stop = context.WithCancel(context.WithoutCancel(ctx))
	s.open, s.close = context.WithCancel(s.work)
	return s, nil
}

// Drain takes no more requests, answers those that have begun, and stops. When
// the context ends it gives them up, and their callers retry.
func (s *Service) Drain(ctx context.Context) {
	s.mu.Lock()
	s.close()
	s.mu.Unlock()
	defer context.AfterFunc(ctx, s.stop)()
	s.running.Wait()
	s.stop()
	s.stopDeadlines()
	s.feed.Stop(ctx)
	s.leavePeers()
}

// untilDrain returns a context that also ends when a drain begins. It is for waits
// that must not hold a drain up, such as a worker's for its next job.
func (s *Service) untilDrain(ctx context.Context) (context.Context, func()) {
	ctx, cancel := context.WithCancel(ctx)
	stop := context.AfterFunc(s.open, cancel)
	return ctx, func() { stop(); cancel() }
}
