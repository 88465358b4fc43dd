package eventlog

import (
	"context"
	"errors"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/coreclock/coreclock/events"
	"github.com/coreclock/coreclock/internal/backoff"
)

// Replica is what [Log.Scan] found of one server's copy of the log.
type Replica struct {
	// Server is its name in the cluster.
	Server string `json:"server"`
	Leader bool   `json:"leader"`
	// Scanned is false if the server is down, is catching up, or could not be read.
	Scanned  bool   `json:"scanned"`
	Messages uint64 `json:"messages"`
	// Missing counts the messages that it should have and lacks.
	Missing uint64 `json:"missing"`
	// Damaged has the first bad event of each auction that it does not hold intact.
	Damaged map[string]uint64 `json:"damaged,omitempty"`
}

// Intact reports whether the replica was scanned, and nothing was wrong.
func (r Replica) Intact() bool { return r.Scanned && r.Missing == 0 && len(r.Damaged) == 0 }

// placementTries bounds the consumers that a scan creates. NATS puts each on a
// replica of its own choice, so one of five is missed about once in 600,000 scans.
const placementTries = 60

// Scan reads every replica's own copy. It checks that no message is missing, and
// that each auction reaches its high-water mark. With chains, it also checks every
// event's hash and link, for which all the bytes have to travel.
func (l *Log) Scan(ctx context.Context, chains bool) ([]Replica, error) {
	// The marks come first, so that none is ahead of what is then read.
	marks, err := l.allMarks(ctx)
	if err != nil {
		return nil, err
	}
	info, err := l.info(ctx, Stream)
	if err != nil {
		return nil, err
	}
	replicas, waiting := replicasOf(info)
	for try := 0; try < placementTries && len(waiting) > 0 && ctx.Err() == nil; try++ {
		if try > placementTries/2 {
			// NATS passes over a server that has just started, or that lags.
			_ = backoff.Sleep(ctx, retryWait) // The loop's condition sees the cancellation.
		}
		config := jetstream.ConsumerConfig{OptStartSeq: 1, HeadersOnly: !chains}
		consumer, remove, err := temporaryConsumer(ctx, l.stream, config)
		if err != nil {
			try += placementTries / 10
			continue
		}
		server := replicas[0].Server
		if l.clustered && consumer.CachedInfo().Cluster != nil {
			server = consumer.CachedInfo().Cluster.Leader
		}
		if replica := waiting[server]; replica != nil {
			s := scan{
				log: l, chains: chains, readers: map[string]*reader{},
				reached: map[string]uint64{}, damaged: map[string]uint64{}, newer: map[string]bool{},
			}
			s.run(ctx, consumer, info.State.LastSeq, marks, replica)
			if replica.Scanned {
				delete(waiting, server)
			} else {
				// A new consumer sometimes never delivers, even on a healthy server, so that one gets another.
				try += placementTries / 10
			}
		}
		remove()
	}
	slices.SortFunc(replicas, func(a, b Replica) int { return strings.Compare(a.Server, b.Server) })
	return replicas, ctx.Err()
}

// replicasOf lists the servers, and by name those that are up to date.
func replicasOf(info *jetstream.StreamInfo) (all []Replica, current map[string]*Replica) {
	all, current = []Replica{{Leader: true}}, map[string]*Replica{}
	var peers []*jetstream.PeerInfo
	if info.Cluster != nil {
		all[0].Server, peers = info.Cluster.Leader, info.Cluster.Replicas
	}
	for _, peer := range peers {
		all = append(all, Replica{Server: peer.Name})
	}
	current[all[0].Server] = &all[0]
	for i, peer := range peers {
		// Under load a healthy replica is always a few messages behind.
		if !peer.Offline && peer.Active < lease && (peer.Current || peer.Active > 0 && peer.Lag < 100) {
			current[peer.Name] = &all[i+1]
		}
	}
	return all, current
}

func (l *Log) allMarks(ctx context.Context) (map[string]uint64, error) {
	info, err := l.info(ctx, marksStream)
	if err != nil || info.State.Msgs == 0 {
		return nil, err
	}
	// NATS may put the consumer on a server that is stopping, or that is being rebuilt and has no marks yet.
	return retry(ctx, func(ctx context.Context) (map[string]uint64, error) {
		consumer, remove, err := temporaryConsumer(ctx, l.marks.stream, jetstream.ConsumerConfig{OptStartSeq: 1})
		if err != nil {
			return nil, err
		}
		defer remove()
		marks := map[string]uint64{}
		return marks, pull(ctx, consumer, func(m message, pending uint64) bool {
			if id, _, ok := parseSubject(m.subject); ok {
				marks[id], _ = strconv.ParseUint(string(m.data), 10, 64) // A stray message marks nothing.
			}
			return pending > 0
		})
	})
}

// scan follows one replica's messages.
type scan struct {
	log    *Log
	chains bool
	// readers check the chains. Without them, reached has the number in each
	// auction's highest header.
	readers          map[string]*reader
	reached, damaged map[string]uint64
	// newer has the auctions whose chains can be followed no further, as an event needs a newer release.
	newer map[string]bool
}

var errSilent = errors.New("the replica sends no more")

func (s *scan) run(
	ctx context.Context, consumer jetstream.Consumer, last uint64, marks map[string]uint64, replica *Replica,
) {
	reading, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	silence := time.AfterFunc(requestTimeout/2, func() { cancel(errSilent) })
	defer silence.Stop()
	var err error
	replica.Messages = 0
	if last > 0 {
		err = pull(reading, consumer, func(m message, _ uint64) bool {
			silence.Reset(requestTimeout / 2)
			if m.sequence <= last {
				replica.Messages++
				s.add(m)
			}
			return m.sequence < last
		})
	}
	if err != nil {
		// Silence means that the end is missing, if the server still answers and has nothing more.
		info, infoErr := consumer.Info(ctx)
		if !errors.Is(context.Cause(reading), errSilent) || infoErr != nil || info.NumPending > 0 {
			return
		}
	}
	for _, id := range slices.Sorted(maps.Keys(marks)) {
		if s.reached[id] < marks[id] && s.damaged[id] == 0 {
			s.damaged[id] = s.reached[id] + 1
		}
	}
	replica.Scanned, replica.Missing, replica.Damaged = true, last-replica.Messages, s.damaged
}

func (s *scan) add(m message) {
	id, _, ok := parseSubject(m.subject)
	switch {
	case !ok || s.damaged[id] > 0:
		return
	case !s.chains || s.newer[id]:
		s.reached[id] = max(s.reached[id], m.number())
		return
	case s.readers[id] == nil:
		start := Head{Chain: events.Chain{Auction: id}}
		s.readers[id] = &reader{log: s.log, head: start, visit: func(events.Record) error { return nil }}
	}
	r := s.readers[id]
	if broken, is := errors.AsType[*events.Error](r.add(m)); is && !errors.Is(broken, events.ErrNewerRelease) {
		s.damaged[id] = broken.Number
	} else if is {
		s.newer[id], s.reached[id] = true, max(s.reached[id], m.number())
	}
	s.reached[id] = max(s.reached[id], r.head.Number)
}
