package eventlog

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/coreclock/coreclock/events"
	"github.com/coreclock/coreclock/internal/backoff"
	"github.com/coreclock/coreclock/protocol"
)

const (
	// Stream is the name of the JetStream stream.
	Stream = "CORECLOCK"

	prefix   = "coreclock.log."
	partType = "part"
	// numberHeader holds the (last) event's number, as a hint: only its bytes are trusted.
	numberHeader = "Coreclock-Event"
	// partHeader counts the messages of an event that has several, from 1.
	partHeader = "Coreclock-Part"
	// sizesHeader lists the lengths of joined events.
	sizesHeader = "Coreclock-Sizes"
)

const (
	// requestTimeout bounds the wait for one answer from JetStream.
	requestTimeout = 4 * time.Second
	// quickTimeout replaces it in a cluster, where a request that went to a lost
	// leader must be sent again as soon as there is a new one.
	quickTimeout = time.Second
	// retryTimeout is how long a read keeps asking, which outlasts an election.
	retryTimeout = 20 * time.Second
	// retryWait separates two attempts.
	retryWait = 100 * time.Millisecond
	// conflictWait gives a competing write the time to finish.
	conflictWait = 5 * time.Millisecond
)

// ErrNoLog says that the stream does not exist.
var ErrNoLog = errors.New("NATS holds no coreclock log yet")

// Options say how to open a log.
type Options struct {
	// Replicas is the number of copies with which a missing log is created, and
	// the least that an existing one must have. With 0 the log must exist.
	Replicas int
	// Logger is told of damage. It may be nil.
	Logger *slog.Logger
	// Health, if not nil, reports a server that cannot write. Such a server
	// answers no append, so each would otherwise wait and be tried again.
	Health func() error
}

// Log is the events of every auction. It is safe for concurrent use.
type Log struct {
	js     jetstream.JetStream
	stream jetstream.Stream
	marks  *highWaterMarks
	logger *slog.Logger
	health func() error
	// unconfirmed says that the latest write got no answer.
	unconfirmed atomic.Bool
	tail        tail
	// clustered says that the stream has several replicas.
	clustered bool
	leaders   leaders
	// strays counts the messages that reads have passed over.
	strays atomic.Uint64

	mu sync.Mutex
	// damaged has the auctions whose latest read found damage.
	damaged map[string]*DamageError
}

// Head is how far an auction's log has been read. The zero value is its start.
type Head struct {
	events.Chain
	// whole is the stream sequence of the message that ends the last event. last
	// is that of the last message, which is greater while an event is incomplete.
	whole, last uint64
	// joined is 0 unless the head is in the middle of events that were appended
	// together. It then counts those that have been read, and the two sequences
	// are still the ones from before that append.
	joined int
	// messages counts the auction's messages up to whole, and parts those after it.
	messages, parts uint64
	// epoch is that of [leaders] when the log was last read from its start.
	epoch uint64
}

// wholeEvents counts the events of the messages that have been read to their end.
func (h Head) wholeEvents() uint64 { return h.Number - uint64(h.joined) }

// within returns the head after one more of a message's joined events.
func (h Head) within(chain events.Chain) Head {
	h.Chain, h.last, h.joined = chain, h.whole, h.joined+1
	return h
}

// after returns the head after a message that ends an event, or that is passed over.
func (h Head) after(chain events.Chain, sequence uint64) Head {
	return Head{Chain: chain, whole: sequence, last: sequence, messages: h.messages + h.parts + 1, epoch: h.epoch}
}

// Open refuses a stream whose configuration could lose or show events. If it may
// create the log, it also refuses a server that is too old, from which a log can
// therefore still be exported. It waits a while for a cluster that has no leader yet.
func Open(ctx context.Context, conn *nats.Conn, o Options) (*Log, error) {
	for _, server := range connectedServer(conn) {
		if err := checkVersion(server.Version); err != nil && o.Replicas > 0 {
			return nil, fmt.Errorf("the server %q cannot hold the log: %w", server.Name, err)
		}
	}
	js, err := jetstream.New(conn, jetstream.WithDefaultTimeout(requestTimeout))
	if err != nil {
		return nil, err
	}
	l := &Log{
		js: js, health: o.Health, logger: cmp.Or(o.Logger, slog.New(slog.DiscardHandler)),
		damaged: map[string]*DamageError{},
	}
	// The stream of marks comes first, so that no log is ever without one.
	marks, err := OpenStream(ctx, js, marksConfig(o.Replicas))
	if err != nil {
		return nil, err
	}
	if _, err := OpenStream(ctx, js, jetstream.StreamConfig{Name: copyStream}); !errors.Is(err, ErrNoLog) {
		return nil, cmp.Or(err, ErrRewriting)
	}
	if l.stream, err = OpenStream(ctx, js, logConfig(o.Replicas)); err != nil {
		return nil, err
	}
	l.clustered = l.stream.CachedInfo().Config.Replicas > 1
	l.noteHoles(l.stream.CachedInfo())
	if faults := checkConfig(l.stream.CachedInfo().Config, o.Replicas); faults != nil {
		return nil, fmt.Errorf("the stream %s is not safe for a log: %s", Stream, strings.Join(faults, "; "))
	}
	l.marks = startMarks(js, marks, l.logger)
	return l, nil
}

func logConfig(replicas int) jetstream.StreamConfig {
	return jetstream.StreamConfig{
		Name: Stream, Description: "The events of every auction", Subjects: []string{prefix + ">"},
		Replicas: replicas, Discard: jetstream.DiscardNew, DenyDelete: true, DenyPurge: true,
	}
}

// OpenStream creates the stream if it is missing, or with 0 replicas returns [ErrNoLog]. It asks again if
// there is no answer, as when another process is creating the same stream in a cluster.
func OpenStream(ctx context.Context, js jetstream.JetStream, config jetstream.StreamConfig) (jetstream.Stream, error) {
	stream, err := retry(ctx, func(ctx context.Context) (jetstream.Stream, error) {
		stream, err := js.Stream(ctx, config.Name)
		if errors.Is(err, jetstream.ErrStreamNotFound) && config.Replicas > 0 {
			return js.CreateStream(ctx, config)
		}
		return stream, err
	})
	if errors.Is(err, jetstream.ErrStreamNotFound) {
		return nil, ErrNoLog
	} else if err != nil {
		return nil, fmt.Errorf("cannot open the stream %s: %w", config.Name, err)
	}
	return stream, nil
}

func checkConfig(c jetstream.StreamConfig, replicas int) (faults []string) {
	for _, check := range []struct {
		failed bool
		fault  string
	}{
		{!slices.Equal(c.Subjects, []string{prefix + ">"}), "its subjects are not just " + prefix + ">"},
		{c.Storage != jetstream.FileStorage, "it is kept in memory"},
		{c.PersistMode == jetstream.AsyncPersistMode, "it acknowledges before it writes"},
		{c.Replicas < replicas,
			fmt.Sprintf("it has %d of the %d replicas that --replicas asks for", c.Replicas, replicas)},
		{c.Retention != jetstream.LimitsPolicy, "its retention drops what has been consumed"},
		{c.MaxMsgs > 0, "max_msgs is set"},
		{c.MaxBytes > 0, "max_bytes is set"},
		{c.MaxAge > 0, "max_age is set"},
		{c.MaxMsgsPerSubject > 0, "max_msgs_per_subject is set"},
		{c.MaxMsgSize > 0, "max_msg_size is set"},
		{!c.DenyDelete || !c.DenyPurge || c.AllowRollup || c.AllowMsgTTL, "it lets messages be removed"},
		{c.NoAck, "it acknowledges nothing"},
		{c.AllowDirect, "replicas that lag may answer reads"},
		{c.RePublish != nil, "it republishes events"},
		{c.SubjectTransform != nil || c.Mirror != nil || len(c.Sources) > 0,
			"it rewrites subjects or copies another stream"},
	} {
		if check.failed {
			faults = append(faults, check.fault)
		}
	}
	return faults
}

// Replicas returns the number of copies that the log has.
func (l *Log) Replicas() int { return l.stream.CachedInfo().Config.Replicas }

// JetStream returns the log's connection to JetStream, for the streams that lie beside it.
func (l *Log) JetStream() jetstream.JetStream { return l.js }

// Close finishes recording how long each log is. Call it before the connection closes.
func (l *Log) Close() { l.marks.stop() }

func (l *Log) info(
	ctx context.Context, name string, options ...jetstream.StreamInfoOpt,
) (*jetstream.StreamInfo, error) {
	return retry(ctx, func(ctx context.Context) (*jetstream.StreamInfo, error) {
		// Info writes to its receiver, so it cannot be called on a shared one.
		stream, err := l.js.Stream(ctx, name)
		if err != nil {
			return nil, err
		}
		return stream.Info(ctx, options...)
	})
}

func subjectOf(auctionID, eventType string) string {
	return prefix + protocol.Token(auctionID) + "." + eventType
}

// filterOf is the one spelling of "all of this auction". A cluster keeps two
// guarded writes apart only if their filters are the same string.
func filterOf(auctionID string) string { return subjectOf(auctionID, "*") }

// parseSubject reads a subject of the log or of a high-water mark.
func parseSubject(subject string) (auctionID, eventType string, ok bool) {
	_, rest, _ := strings.Cut(strings.TrimPrefix(subject, "coreclock."), ".")
	token, eventType, _ := strings.Cut(rest, ".")
	auctionID, err := protocol.ParseToken(token)
	return auctionID, eventType, err == nil
}

// retry repeats a request that is safe to repeat, until JetStream answers it.
func retry[T any](ctx context.Context, request func(context.Context) (T, error)) (T, error) {
	for began := time.Now(); ; {
		// Attempts are quick while an election may be ending. After that the server may just be slow.
		timeout := quickTimeout
		if time.Since(began) > retryTimeout/2 {
			timeout = requestTimeout
		}
		attempt, cancel := context.WithTimeout(ctx, timeout)
		answer, err := request(attempt)
		cancel()
		if err == nil || !transient(err) || time.Since(began) > retryTimeout {
			return answer, err
		}
		if err := backoff.Sleep(ctx, retryWait); err != nil {
			return answer, err
		}
	}
}

// transient reports whether the error is of the kind that an election causes.
func transient(err error) bool {
	if answer, ok := errors.AsType[*jetstream.APIError](err); ok {
		const noPeers = 10005
		return answer.Code == 503 || answer.ErrorCode == noPeers
	}
	return !errors.Is(err, nats.ErrConnectionClosed)
}

// isConflict reports whether JetStream refused a write because of its guard.
func isConflict(err error) bool {
	const wrongLastSequence, writeInFlight = 10071, 10164
	answer, answered := errors.AsType[*jetstream.APIError](err)
	return answered && (answer.ErrorCode == wrongLastSequence || answer.ErrorCode == writeInFlight)
}
