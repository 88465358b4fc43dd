package service

import (
	"context"
	"maps"
	"slices"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"

	"github.com/coreclock/coreclock/internal/store/eventlog"
)

const (
	// firstScan leaves a process's start to the bids.
	firstScan = 3 * time.Second
	// Between these bounds on the wait, the scans of a cluster take a hundredth of the time.
	leastScanWait, mostScanWait = 10 * time.Second, time.Minute
	// scanAloneWait is for a single server, whose files nothing else writes.
	scanAloneWait = time.Hour
	// A server that has restarted cannot be read until it has caught up. For catchUpTime, a
	// scan that could not read every replica is therefore repeated after rescanWait.
	catchUpTime, rescanWait = time.Minute, time.Second
)

// A scanner is the part of the watchdog that compares the log's replicas.
type scanner struct {
	*watchdog
	damaged *prometheus.GaugeVec
	// known has the servers that the last scan found damaged.
	known map[string]bool
}

func newScanner(w *watchdog, registerer prometheus.Registerer) *scanner {
	return &scanner{w, promauto.With(registerer).NewGaugeVec(prometheus.GaugeOpts{
		Name: "coreclock_replica_damaged",
		Help: "1 for a server whose copy of the log lacks messages, and 0 for an intact one.",
	}, []string{"server"}), map[string]bool{}}
}

func (s *scanner) scan(ctx context.Context) time.Duration {
	began := time.Now()
	replicas, err := s.log.Scan(ctx, false)
	newlyDamaged := func(r eventlog.Replica) bool { return r.Scanned && !r.Intact() && !s.known[r.Server] }
	if err == nil && slices.ContainsFunc(replicas, newlyDamaged) {
		// This names the auctions, and makes sure.
		replicas, err = s.log.Scan(ctx, true)
	}
	if err != nil {
		return leastScanWait
	}
	for _, r := range replicas {
		if r.Scanned {
			s.note(ctx, r, replicas)
		}
	}
	restarted := s.restarted.Load()
	return scanWait(replicas, time.Since(began), restarted != nil && time.Since(*restarted) < catchUpTime)
}

// scanWait returns the wait after a scan that found these replicas, and took so long.
func scanWait(replicas []eventlog.Replica, took time.Duration, afterRestart bool) time.Duration {
	unread := func(r eventlog.Replica) bool { return !r.Scanned }
	badLeader := func(r eventlog.Replica) bool { return r.Leader && !r.Intact() }
	switch {
	case afterRestart && slices.ContainsFunc(replicas, unread):
		return rescanWait
	case len(replicas) == 1:
		return scanAloneWait
	case slices.ContainsFunc(replicas, badLeader):
		// The hand-over may have failed, and the damaged auctions wait for it.
		return leastScanWait
	}
	return min(max(100*took, leastScanWait), mostScanWait)
}

func (s *scanner) note(ctx context.Context, r eventlog.Replica, all []eventlog.Replica) {
	if r.Intact() {
		s.damaged.WithLabelValues(r.Server).Set(0)
		if s.known[r.Server] {
			s.Logger.Info("a replica of the log is intact again", "server", r.Server)
		}
		delete(s.known, r.Server)
		return
	}
	s.damaged.WithLabelValues(r.Server).Set(1)
	if !s.known[r.Server] {
		s.Logger.Error("a replica of the log is damaged: run coreclock check before any server is rebuilt",
			"server", r.Server, "missing", r.Missing, "auctions", slices.Sorted(maps.Keys(r.Damaged)))
	}
	s.known[r.Server] = true
	if !r.Leader {
		return
	}
	if i := slices.IndexFunc(all, eventlog.Replica.Intact); i >= 0 {
		err := s.log.HandOver(ctx, all[i].Server)
		s.Logger.Warn("asked the damaged leader to hand over", "server", r.Server, "to", all[i].Server, "error", err)
		return
	}
	// No copy is intact. Reading each damaged auction stops it, and says so.
	for id := range r.Damaged {
		_ = s.log.ReadChain(ctx, id, nil)
	}
}
