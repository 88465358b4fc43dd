package service

import (
	"testing"
	"time"

	"github.com/coreclock/coreclock/internal/store/eventlog"
)

func TestTheWaitBetweenScans(t *testing.T) {
	leader, follower := eventlog.Replica{Leader: true, Scanned: true}, eventlog.Replica{Scanned: true}
	damagedLeader, unread := eventlog.Replica{Leader: true, Scanned: true, Missing: 1}, eventlog.Replica{}
	for name, c := range map[string]struct {
		replicas     []eventlog.Replica
		took         time.Duration
		afterRestart bool
		want         time.Duration
	}{
		"a quick scan":          {[]eventlog.Replica{leader, follower}, time.Millisecond, false, 10 * time.Second},
		"a slower one":          {[]eventlog.Replica{leader, follower}, 300 * time.Millisecond, false, 30 * time.Second},
		"a busy machine":        {[]eventlog.Replica{leader, follower}, time.Hour, false, time.Minute},
		"a server that is down": {[]eventlog.Replica{leader, unread}, time.Hour, false, time.Minute},
		"one that catches up":   {[]eventlog.Replica{leader, unread}, time.Hour, true, time.Second},
		"one that has":          {[]eventlog.Replica{leader, follower}, time.Hour, true, time.Minute},
		"a damaged leader":      {[]eventlog.Replica{damagedLeader, follower}, time.Hour, false, 10 * time.Second},
		"a single server":       {[]eventlog.Replica{leader}, time.Millisecond, false, time.Hour},
	} {
		if got := scanWait(c.replicas, c.took, c.afterRestart); got != c.want {
			t.Errorf("%s: the wait is %s, want %s", name, got, c.want)
		}
	}
}
