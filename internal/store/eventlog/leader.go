package eventlog

import (
	"context"
	"encoding/json"
	"errors"
	"sync"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go/jetstream"
)

// A leader that is cut off goes on answering reads for ten seconds or more, while
// the other servers elect a new one and take writes. So a read in a cluster first
// confirms that its leader holds a lease: a majority has answered that leader so
// lately that none of them can have voted for another.

const (
	// lease is above NATS's heartbeat of 1 s, and under its least election timeout of 4 s.
	lease = 2500 * time.Millisecond
	// distrust is how long a replaced leader is refused, which outlasts its own lease.
	distrust = 10 * time.Second
)

// ErrNoMajority says that the log has no leader that a majority follows.
var ErrNoMajority = errors.New("the log has no leader that a majority of its replicas follows")

// leaders is what a process remembers of the stream's leaders.
type leaders struct {
	// epoch rises whenever the leader turns out to lack other messages than before.
	// Every auction is then read from its start before it takes another event.
	epoch    atomic.Uint64
	hasHoles atomic.Bool

	mu sync.Mutex
	// missing counts the messages that the leader lacks.
	missing uint64
	// newest is when the latest known leader was elected, and seen when that was last heard.
	newest, seen time.Time
}

// Check reports whether the stream has a leader that a majority follows.
func (l *Log) Check(ctx context.Context) error {
	timeout := requestTimeout
	if l.clustered {
		timeout = quickTimeout
	}
	ctx, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	_, err := l.confirm(ctx, "")
	return err
}

// HasHoles reports whether the leader lacked any message when it was last asked.
func (l *Log) HasHoles() bool { return l.leaders.hasHoles.Load() }

// Elected returns when the latest leader that was heard from was elected. It is zero for a single server.
func (l *Log) Elected() time.Time {
	l.leaders.mu.Lock()
	defer l.leaders.mu.Unlock()
	return l.leaders.newest
}

// confirm returns the number of messages that match a filter, as told by a leader
// that holds a lease. One answer has both, so they cannot come from two servers.
func (l *Log) confirm(ctx context.Context, filter string) (messages uint64, err error) {
	request, _ := json.Marshal(struct { // It holds only a string.
		Filter string `json:"subjects_filter,omitempty"`
	}{filter})
	asked := time.Now()
	reply, err := l.js.Conn().RequestWithContext(ctx, jetstream.DefaultAPIPrefix+"STREAM.INFO."+Stream, request)
	if err != nil {
		return 0, err
	}
	var answer struct {
		jetstream.StreamInfo
		Error *jetstream.APIError `json:"error"`
	}
	switch err := json.Unmarshal(reply.Data, &answer); {
	case err != nil:
		return 0, err
	case answer.Error != nil:
		return 0, answer.Error
	case l.clustered && !l.leaders.holdsLease(&answer.StreamInfo, asked):
		return 0, ErrNoMajority
	}
	l.noteHoles(&answer.StreamInfo)
	for _, count := range answer.State.Subjects {
		messages += count
	}
	return messages, nil
}

func (s *leaders) holdsLease(info *jetstream.StreamInfo, now time.Time) bool {
	cluster := info.Cluster
	if cluster == nil || cluster.Leader == "" || cluster.LeaderSince == nil {
		return false
	}
	following := 1
	for _, replica := range cluster.Replicas {
		// A replica that has never been heard from has an age of 0.
		if !replica.Offline && replica.Active < lease && (replica.Active > 0 || replica.Current) {
			following++
		}
	}
	if 2*following <= info.Config.Replicas {
		return false
	}
	// A leader that thaws can take old answers for fresh ones.
	s.mu.Lock()
	defer s.mu.Unlock()
	if cluster.LeaderSince.Before(s.newest) && now.Sub(s.seen) < distrust {
		return false
	}
	s.newest, s.seen = *cluster.LeaderSince, now
	return true
}

// noteHoles relies on nothing ever being deleted, so that every sequence number has its message.
func (l *Log) noteHoles(info *jetstream.StreamInfo) {
	s := &l.leaders
	s.mu.Lock()
	defer s.mu.Unlock()
	missing := info.State.LastSeq - min(info.State.Msgs, info.State.LastSeq)
	if missing != s.missing && missing > 0 {
		s.epoch.Add(1)
	}
	s.missing = missing
	s.hasHoles.Store(missing > 0)
}

// HandOver asks the leader to give way to the named server.
func (l *Log) HandOver(ctx context.Context, server string) error {
	type placement struct {
		Preferred string `json:"preferred"`
	}
	request, _ := json.Marshal(map[string]placement{"placement": {server}}) // It holds only strings.
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	reply, err := l.js.Conn().RequestWithContext(ctx,
		jetstream.DefaultAPIPrefix+"STREAM.LEADER.STEPDOWN."+Stream, request)
	if err != nil {
		return err
	}
	var answer struct{ Error *jetstream.APIError }
	if err := json.Unmarshal(reply.Data, &answer); err != nil || answer.Error == nil {
		return err
	}
	return answer.Error
}
