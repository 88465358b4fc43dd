package service

import (
	"context"
	"errors"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"

	"github.com/coreclock/coreclock/events"
	"github.com/coreclock/coreclock/internal/recovery"
	"github.com/coreclock/coreclock/internal/store/eventlog"
)

const (
	// checkEvery is how often the log's leader is checked.
	checkEvery = 500 * time.Millisecond
	// firstScan leaves a process's start to the bids. Later scans of a cluster's
	// replicas take at most a hundredth of the time, and are at least scanEvery apart.
	firstScan, scanEvery = 3 * time.Second, 10 * time.Second
	// scanAloneEvery is for a single server, whose files nothing else writes.
	scanAloneEvery = time.Hour
)

// A watchdog looks for the faults that NATS does not report: a server that is cut off
// from its cluster, and a replica that has lost messages.
type watchdog struct {
	Config
	log *eventlog.Log
	// scanSoon asks for a scan ahead of its time.
	scanSoon chan struct{}
	damaged  *prometheus.GaugeVec
	// known has the servers that the last scan found damaged.
	known map[string]bool
}

func startWatchdog(c Config, log *eventlog.Log, registerer prometheus.Registerer) (stop func()) {
	w := &watchdog{Config: c, log: log, scanSoon: make(chan struct{}, 1), known: map[string]bool{}}
	w.damaged = promauto.With(registerer).NewGaugeVec(prometheus.GaugeOpts{
		Name: "coreclock_replica_damaged", Help: "1 for a server whose copy of the log lacks messages, and 0 for an intact one.",
	}, []string{"server"})
	ctx, cancel := context.WithCancel(context.Background())
	var running sync.WaitGroup
	running.Go(func() { w.repeat(ctx, checkEvery, nil, w.checkLeader) })
	if c.Commands {
		running.Go(func() { w.repeat(ctx, firstScan, w.scanSoon, w.scan) })
	}
	return func() { cancel(); running.Wait() }
}

// repeat calls step, which says how long to wait before the next call, until the context ends.
func (w *watchdog) repeat(ctx context.Context, wait time.Duration, sooner <-chan struct{}, step func(context.Context) time.Duration) {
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
	hadHoles := w.log.HasHoles()
	if err := w.log.Check(ctx); err != nil && ctx.Err() == nil && isCutOff(w.Conn) {
		w.Logger.Warn("this NATS server is cut off from the others, so the process moves to one of them", "server", w.Conn.ConnectedServerName())
		_ = w.Conn.ForceReconnect() // It fails only on a closed connection.
	}
	if w.log.HasHoles() && !hadHoles {
		select {
		case w.scanSoon <- struct{}{}:
		default:
		}
	}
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
			options.ClosedCB, options.DisconnectedErrCB, options.AsyncErrorCB = nil, nil, func(*nats.Conn, *nats.Subscription, error) {}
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

func (w *watchdog) scan(ctx context.Context) time.Duration {
	began := time.Now()
	replicas, err := w.log.Scan(ctx, false)
	if err == nil && slices.ContainsFunc(replicas, func(r eventlog.Replica) bool { return r.Scanned && !r.Intact() && !w.known[r.Server] }) {
		// This names the auctions, and makes sure.
		replicas, err = w.log.Scan(ctx, true)
	}
	if err != nil {
		return scanEvery
	}
	for _, r := range replicas {
		if r.Scanned {
			w.note(ctx, r, replicas)
		}
	}
	if w.log.Replicas() == 1 {
		return scanAloneEvery
	}
	return max(scanEvery, 100*time.Since(began))
}

func (w *watchdog) note(ctx context.Context, r eventlog.Replica, all []eventlog.Replica) {
	if r.Intact() {
		if w.damaged.WithLabelValues(r.Server).Set(0); w.known[r.Server] {
			w.Logger.Info("a replica of the log is intact again", "server", r.Server)
		}
		delete(w.known, r.Server)
		return
	}
	if w.damaged.WithLabelValues(r.Server).Set(1); !w.known[r.Server] {
		w.Logger.Error("a replica of the log is damaged: run coreclock check before any server is rebuilt",
			"server", r.Server, "missing", r.Missing, "auctions", slices.Sorted(maps.Keys(r.Damaged)))
	}
	w.known[r.Server] = true
	if !r.Leader {
		return
	}
	if i := slices.IndexFunc(all, eventlog.Replica.Intact); i >= 0 {
		err := w.log.HandOver(ctx, all[i].Server)
		w.Logger.Warn("asked the damaged leader to hand over", "server", r.Server, "to", all[i].Server, "error", err)
		return
	}
	// No copy is intact. Reading each damaged auction stops it, and says so.
	for id := range r.Damaged {
		_, _ = w.log.Read(ctx, id, eventlog.Head{}, func(events.Record) error { return nil })
	}
}
