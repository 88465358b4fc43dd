// Package service puts together the parts of a serve or a worker process.
package service

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"sync"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/coreclock/coreclock/internal/backoff"
	"github.com/coreclock/coreclock/internal/service/api"
	"github.com/coreclock/coreclock/internal/service/natsapi"
	"github.com/coreclock/coreclock/internal/service/notary"
	"github.com/coreclock/coreclock/internal/service/processor"
	"github.com/coreclock/coreclock/internal/service/solving"
	"github.com/coreclock/coreclock/internal/service/webhook"
	"github.com/coreclock/coreclock/internal/store/eventlog"
)

// drainTime bounds the wait for requests under way, and is inside the 30 s
// that supervisors commonly give before they kill.
const drainTime = 20 * time.Second

// Config says what a process does.
type Config struct {
	// Conn has the service's own credentials, or with Untrusted a worker's.
	Conn      *nats.Conn
	Untrusted bool
	// Commands makes the process answer requests, publish topics, deliver webhooks and
	// keep deadlines. Without it the process waits for another to create the log.
	Commands bool
	// Replicas is as in [eventlog.Options], and Rate as in [api.Config].
	Replicas int
	Rate     float64
	// Notary signs receipts, and may be nil.
	Notary *notary.Notary
	// Jobs is the number of solves that run at a time, and may be 0.
	Jobs   int
	Worker solving.Options
	// Proofs bounds what this process spends on a proof, unless it is Untrusted.
	Proofs solving.ProofLimits

	// Monitor, if not nil, serves metrics, health and readiness. Run closes it.
	Monitor net.Listener
	// Health, if not nil, reports a fault that only a restart can mend.
	Health  func() error
	Logger  *slog.Logger
	Version string
	// Ready, if not nil, is called once everything has started.
	Ready func()
	// Extra, if not nil, runs from then until the context ends. Its error stops the process.
	Extra func(context.Context, Parts) error
}

// Parts are what another transport needs of a process. They are nil without [Config.Commands].
type Parts struct {
	Service *api.Service
	Log     *eventlog.Log
}

// Run works until the context ends. It then answers the requests that have
// begun, hands its solves back to the queue, and returns nil.
func Run(ctx context.Context, c Config) error {
	m := newMonitor(c)
	if c.Monitor != nil {
		defer m.serve(c.Monitor)()
	}
	running, fail := context.WithCancelCause(ctx)
	defer fail(nil)
	watchConnection(c.Conn, c.Logger, fail)
	err := run(running, c, m, fail)
	if ctx.Err() != nil {
		c.Logger.Info("stopped")
		return nil
	}
	if running.Err() != nil {
		return context.Cause(running)
	}
	return err
}

func run(ctx context.Context, c Config, m *monitor, fail context.CancelCauseFunc) error {
	var source solving.Source = solving.OverNATS(c.Conn)
	check := func(context.Context) error { return nil }
	var parts Parts
	if !c.Untrusted {
		log, err := openLog(ctx, c)
		if err != nil {
			return err
		}
		defer func() {
			log.Close()
			_ = c.Conn.FlushTimeout(2 * time.Second) // Callers and the queue repeat what they do not hear of.
		}()
		m.watch(log)
		coordinator, stop, err := solving.NewCoordinator(solving.Config{
			Backend: solving.OnJetStream(log, ""), Processor: processor.New(log), Limits: c.Proofs, Logger: c.Logger,
		})
		if err != nil {
			return err
		}
		defer stop()
		defer startWatchdog(c, log, m.registry)()
		if c.Commands {
			core, stop, err := startCommands(ctx, c, log, api.Config{Coordinator: coordinator, Registerer: m.registry})
			if err != nil {
				return err
			}
			defer stop()
			parts = Parts{core, log}
			hooks := webhook.Config{Store: webhook.StoreOf(log), Service: core, Logger: c.Logger, Registerer: m.registry}
			var delivering sync.WaitGroup
			delivering.Go(func() { fail(webhook.Run(ctx, hooks)) })
			defer delivering.Wait()
		}
		source, check = coordinator, log.Check
	}
	if c.Jobs > 0 {
		c.Worker.Logger, c.Worker.Registerer = c.Logger, m.registry
		worker := solving.NewWorker(source, c.Worker)
		var working sync.WaitGroup
		working.Go(func() { fail(worker.Run(ctx, c.Jobs)) })
		defer working.Wait()
	}
	m.ready.Store(&check)
	c.Logger.Info("ready", "version", c.Version, "commands", c.Commands, "jobs", c.Jobs)
	if c.Ready != nil {
		c.Ready()
	}
	if c.Extra != nil {
		var extra sync.WaitGroup
		extra.Go(func() { fail(c.Extra(ctx, parts)) })
		defer extra.Wait()
	}
	<-ctx.Done()
	m.ready.Store(nil)
	c.Logger.Info("draining")
	return nil
}

func openLog(ctx context.Context, c Config) (*eventlog.Log, error) {
	for told := false; ; told = true {
		log, err := eventlog.Open(ctx, c.Conn, eventlog.Options{
			Replicas: c.Replicas, Logger: c.Logger, Health: c.Health,
		})
		if !errors.Is(err, eventlog.ErrNoLog) {
			return log, err
		}
		if !told {
			c.Logger.Info("waiting for coreclock serve to create the log")
		}
		if err := backoff.Sleep(ctx, 500*time.Millisecond); err != nil {
			return nil, err
		}
	}
}

func startCommands(
	ctx context.Context, c Config, log *eventlog.Log, config api.Config,
) (core *api.Service, stop func(), err error) {
	config.Notary, config.Logger, config.Rate = c.Notary, c.Logger, c.Rate
	server, err := natsapi.Start(ctx, log, config, c.Version)
	if err != nil {
		return nil, nil, err
	}
	return server.Service(), func() {
		draining, cancel := context.WithTimeout(context.WithoutCancel(ctx), drainTime)
		defer cancel()
		if err := server.Drain(draining); err != nil {
			c.Logger.Warn("the drain was not clean", "error", err)
		}
	}, nil
}

func watchConnection(conn *nats.Conn, logger *slog.Logger, fail context.CancelCauseFunc) {
	conn.SetDisconnectErrHandler(func(_ *nats.Conn, err error) {
		if err != nil {
			logger.Warn("lost the connection to NATS", "error", err)
		}
	})
	conn.SetReconnectHandler(func(conn *nats.Conn) {
		logger.Info("connected to NATS again", "server", conn.ConnectedServerName())
	})
	conn.SetErrorHandler(func(_ *nats.Conn, _ *nats.Subscription, err error) {
		logger.Warn("NATS reports an error", "error", err)
	})
	conn.SetClosedHandler(func(conn *nats.Conn) {
		fail(fmt.Errorf("NATS has closed the connection for good: %w",
			cmp.Or(conn.LastError(), nats.ErrConnectionClosed)))
	})
}
