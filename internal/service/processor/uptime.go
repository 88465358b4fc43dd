package processor

import (
	"context"
	"sync"
	"time"

	"github.com/coreclock/coreclock/internal/backoff"
)

const (
	// probeEvery is how often a process makes sure that it can reach the log.
	probeEvery = time.Second
	// shortestOutage is the longest gap between two such proofs that is no outage.
	shortestOutage = 3 * time.Second
)

// uptime knows since when this process has been able to store bids. It notices a
// restart, a frozen process and a log that is out of reach alike, as a gap.
type uptime struct {
	mu sync.Mutex
	// last is the latest time at which the log answered, and upSince is when the last gap ended.
	upSince, last time.Time
}

// watch probes the log until the context ends.
func (u *uptime) watch(ctx context.Context, log Log) {
	for backoff.Sleep(ctx, probeEvery) == nil {
		if log.Check(ctx) == nil {
			u.noteUp()
		}
	}
}

func (u *uptime) noteUp() {
	u.mu.Lock()
	defer u.mu.Unlock()
	u.upSince, u.last = u.sinceLocked(), now()
}

// noteDown is for a write that has failed, as on a full disk, where probes still succeed.
func (u *uptime) noteDown() {
	u.mu.Lock()
	defer u.mu.Unlock()
	u.last = time.Time{}
}

// since returns the present time during an outage.
func (u *uptime) since() time.Time {
	u.mu.Lock()
	defer u.mu.Unlock()
	return u.sinceLocked()
}

func (u *uptime) sinceLocked() time.Time {
	if present := now(); present.Sub(u.last) > shortestOutage {
		return present
	}
	return u.upSince
}

// now leaves out the monotonic clock, which stands still while a machine is suspended.
func now() time.Time { return time.Now().Round(0) }
