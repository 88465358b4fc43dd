// Package refused keeps a record of the commands that the service has refused,
// for the auctioneer and the monitor. It helps to settle what a bidder tried to
// do, but it is not evidence: it lies outside the hash chain, in a stream of its
// own that all processes of the service share.
//
// The record is bounded in every direction. Each sender keeps only its own latest
// entries in an auction, so a flood pushes out no rival's. An entry is cut to a
// fixed size. And a sender's entries are written at a limited rate, because each
// write waits for the disk that the log uses too.
package refused

import (
	"context"
	"encoding/json"
	"errors"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/nats-io/nats.go/jetstream"
	"golang.org/x/time/rate"

	"github.com/coreclock/coreclock/internal/store/eventlog"
	"github.com/coreclock/coreclock/protocol"
)

// Stream is the name of the record's stream.
const Stream = "CORECLOCK_REFUSED"

const (
	subjectPrefix = "coreclock.refused."
	// PerSender bounds one sender's entries in one auction, and maxEntries those of all auctions.
	PerSender  = 100
	maxEntries = 100_000
	// An entry keeps maxRefusals refusals, and maxTextBytes of each text in them.
	maxRefusals  = 3
	maxTextBytes = 400
	// pageEntries bounds the entries that one read returns.
	pageEntries = 200
)

// Budget limits how fast one sender's entries are written: 20 at once, and then
// one a second. It is safe for concurrent use.
type Budget struct {
	mu      sync.Mutex
	tokens  *rate.Limiter
	omitted int
}

// Take reports whether an entry may be written now. If so, it also returns how
// many were not written since the last one.
func (b *Budget) Take() (omitted int, ok bool) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if b.tokens == nil {
		b.tokens = rate.NewLimiter(1, 20)
	}
	if !b.tokens.Allow() {
		b.omitted++
		return 0, false
	}
	omitted, b.omitted = b.omitted, 0
	return omitted, true
}

// Record is safe for concurrent use.
type Record struct {
	js       jetstream.JetStream
	replicas int
	// created says that the stream is known to exist.
	created atomic.Bool
}

// For returns the record that goes with a log. Its stream is created with the first entry.
func For(log *eventlog.Log) *Record { return &Record{js: log.JetStream(), replicas: log.Replicas()} }

// Subjects matches an auction's entries.
func Subjects(auctionID string) string { return subject(auctionID, "*") }

// Add stores an entry. The stream gives it its number.
func (r *Record) Add(ctx context.Context, auctionID string, entry protocol.RefusedCommand) error {
	if !r.created.Load() {
		if err := r.create(ctx); err != nil {
			return err
		}
		r.created.Store(true)
	}
	entry.CommandID = cut(entry.CommandID)
	entry.Refusals = slices.Clone(entry.Refusals[:min(len(entry.Refusals), maxRefusals)])
	for i := range entry.Refusals {
		refusal := &entry.Refusals[i]
		refusal.Bidder, refusal.Place, refusal.Message = cut(refusal.Bidder), cut(refusal.Place), cut(refusal.Message)
		refusal.Reason = cut(refusal.Reason)
	}
	data, err := json.Marshal(entry)
	if err == nil {
		_, err = r.js.Publish(ctx, subject(auctionID, protocol.Party(entry.Actor).String()), data)
	}
	return err
}

func subject(auctionID, sender string) string {
	return subjectPrefix + protocol.Token(auctionID) + "." + sender
}

func cut(text string) string {
	if len(text) <= maxTextBytes {
		return text
	}
	return strings.ToValidUTF8(text[:maxTextBytes], "") + "…"
}

func (r *Record) create(ctx context.Context) error {
	_, err := eventlog.OpenStream(ctx, r.js, jetstream.StreamConfig{
		Name: Stream, Description: "Each sender's latest refused commands", Subjects: []string{subjectPrefix + "*.*"},
		Replicas: r.replicas, MaxMsgsPerSubject: PerSender, MaxMsgs: maxEntries,
	})
	return err
}

// Read returns an auction's entries that follow the given number, oldest first,
// and whether more may follow them.
func (r *Record) Read(
	ctx context.Context, auctionID string, after uint64,
) (entries []protocol.RefusedCommand, more bool, err error) {
	entries = []protocol.RefusedCommand{}
	stream, err := r.js.Stream(ctx, Stream)
	if errors.Is(err, jetstream.ErrStreamNotFound) {
		return entries, false, nil
	} else if err != nil {
		return nil, false, err
	}
	for last := stream.CachedInfo().State.LastSeq; after < last; {
		if len(entries) == pageEntries {
			return entries, true, nil
		}
		msg, err := stream.GetMsg(ctx, after+1, jetstream.WithGetMsgSubject(Subjects(auctionID)))
		if errors.Is(err, jetstream.ErrMsgNotFound) {
			break
		} else if err != nil {
			return nil, false, err
		}
		after = msg.Sequence
		var entry protocol.RefusedCommand
		// A stray message on the record's subjects is no refused command.
		if json.Unmarshal(msg.Data, &entry) == nil && len(entry.Refusals) > 0 {
			entry.Number = msg.Sequence
			entries = append(entries, entry)
		}
	}
	return entries, false, nil
}
