package service

import (
	"context"
	"errors"
	"sync"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/prometheus/client_golang/prometheus"

	"github.com/coreclock/coreclock/internal/recovery"
	"github.com/coreclock/coreclock/internal/store/eventlog"
)

// checkEvery is how often the log's leader is checked.
const checkEvery = 500 * time.Millisecond

// A watchdog looks for the faults that NATS does not report: a server that is cut off
// from its cluster, a replica that has lost messages (watchdog_scan.go), and a server
// or a worker that is unfit for the log (watchdog_survey.go).
type watchdog struct {
	Config
	log *eventlog.Log
	// scanSoon asks for a scan ahead of its time.
	scanSoon chan struct{}
	// restarted is when a server was last seen to have restarted, and nil before that.
	restarted atomic.Pointer[time.Time]
	// hadHoles and elected are what checkLeader last saw of the leader.
	hadHoles bool
	elected  time.Time
}

func startWatchdog(c Config, log *eventlog.Log, registerer prometheus.Registerer) (stop func()) {
	w := &watchdog{Config: c, log: log, scanSoon: make(chan struct{}, 1)}
	ctx, cancel := context.WithCancel(context.Background())
	var running sync.WaitGroup
	running.Go(func() { w.repeat(ctx, checkEvery, nil, w.checkLeader) })
	if c.Commands {
		scanner, surveyor := newScanner(w, registerer), newSurveyor(w, registerer)
		running.Go(func() { w.repeat(ctx, firstScan, w.scanSoon, scanner.scan) })
		running.Go(func() { w.repeat(ctx, 0, nil, surveyor.checkWorkers) })
		// An embedded server has this release's version and settings, and restarts only with the process.
		if c.Conn.Opts.InProcessServer == nil {
			running.Go(func() { w.repeat(ctx, 0, nil, surveyor.checkServers) })
		}
	}
	return func() { cancel(); running.Wait() }
}

func (w *watchdog) askForScan() {
	select {
	case w.scanSoon <- struct{}{}:
	default:
	}
}

// repeat calls step, which says how long to wait before the next call, until the context ends.
func (w *watchdog) repeat(
	ctx context.Context, wait time.Duration, sooner <-chan struct{}, step func(context.Context) time.Duration,
) {
	for {
		select {
		case <-time.After(wait):
		case <-sooner:
		case <-ctx.Done():
			return
		}
		if err := recovery.Call(func() error { wait = step(ctx); return nil }); err != nil {
			w.Logger.Error("the watchdog failed", "error", err)
			wait = time.Minute
		}
	}
}

func (w *watchdog) checkLeader(ctx context.Context) time.Duration {
	if err := w.log.Check(ctx); err != nil && ctx.Err() == nil && isCutOff(w.Conn) {
		w.Logger.Warn("this NATS server is cut off from the others, so the process moves to one of them",
			"server", w.Conn.ConnectedServerName())
		_ = w.Conn.ForceReconnect() // It fails only on a closed connection.
	}
	// An election pays no heed to damage, so each new leader's copy is compared with the others.
	hasHoles, elected := w.log.HasHoles(), w.log.Elected()
	if hasHoles && !w.hadHoles || !elected.Equal(w.elected) && !w.elected.IsZero() {
		w.askForScan()
	}
	w.hadHoles, w.elected = hasHoles, elected
	return checkEvery
}

// isCutOff tells a server that is cut off or frozen from a cluster that is only holding
// an election. It connects to the other servers, and reports whether it can reach
// any of them directly, and yet none through its own.
func isCutOff(conn *nats.Conn) bool {
	const wait = 500 * time.Millisecond
	own := conn.ConnectedServerId()
	var mu sync.Mutex
	var direct, routed bool
	var probes sync.WaitGroup
	for _, url := range conn.Servers() {
		probes.Go(func() {
			options := conn.Opts
			options.Url, options.Servers, options.AllowReconnect, options.Timeout = url, nil, false, wait
			options.NoCallbacksAfterClientClose, options.RetryOnFailedConnect = true, false
			options.ClosedCB, options.DisconnectedErrCB = nil, nil
			options.AsyncErrorCB = func(*nats.Conn, *nats.Subscription, error) {}
			other, err := options.Connect()
			if err != nil {
				return
			}
			defer other.Close()
			inbox := conn.NewInbox()
			heard, err := other.SubscribeSync(inbox)
			if err != nil || other.ConnectedServerId() == own {
				return
			}
			err = nats.ErrTimeout
			for range 5 {
				// The subscription takes a moment to become known across the cluster.
				if errors.Is(err, nats.ErrTimeout) && conn.Publish(inbox, nil) == nil {
					_, err = heard.NextMsg(wait / 5)
				}
			}
			mu.Lock()
			defer mu.Unlock()
			direct, routed = true, routed || err == nil
		})
	}
	probes.Wait()
	return direct && !routed && own != "" && conn.ConnectedServerId() == own
}
