package eventlog

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/coreclock/coreclock/events"
)

// The types of the events that ask for a solve, of those that answer, and of
// those that end an auction.
var (
	asking    = []string{events.StageClosed{}.Type(), events.SolveRetried{}.Type()}
	answering = []string{events.Solved{}.Type(), events.SolveFailed{}.Type()}
	ending    = []string{events.Published{}.Type(), events.Cancelled{}.Type()}
)

// Entry is what the stream's subjects show of an auction. None of it is checked.
type Entry struct {
	Auction string
	// Ended says that it has a message of a type that ends an auction.
	Ended bool
	// unanswered is how many more solves it has asked for than were answered.
	unanswered int64
}

// List returns the auctions that have, or should have, any event. It reads none.
func (l *Log) List(ctx context.Context) ([]Entry, error) {
	info, err := l.info(ctx, Stream, jetstream.WithSubjectFilter(">"))
	if err != nil {
		return nil, err
	}
	found := map[string]Entry{}
	for subject, count := range info.State.Subjects {
		id, eventType, ok := parseSubject(subject)
		if !ok {
			continue
		}
		e := found[id]
		e.Auction, e.Ended = id, e.Ended || slices.Contains(ending, eventType)
		if slices.Contains(asking, eventType) {
			e.unanswered += int64(count)
		} else if slices.Contains(answering, eventType) {
			e.unanswered -= int64(count)
		}
		found[id] = e
	}
	if info, err = l.info(ctx, marksStream, jetstream.WithSubjectFilter(">")); err != nil {
		return nil, err
	}
	for subject := range info.State.Subjects {
		if id, _, ok := parseSubject(subject); ok && found[id].Auction == "" {
			// A retired auction has a mark of 0.
			if length, _, err := l.marks.length(ctx, id); err != nil {
				return nil, err
			} else if length > 0 {
				found[id] = Entry{Auction: id}
			}
		}
	}
	return slices.SortedFunc(maps.Values(found), func(a, b Entry) int { return cmp.Compare(a.Auction, b.Auction) }), nil
}

// Auctions returns the ids of [Log.List].
func (l *Log) Auctions(ctx context.Context) ([]string, error) {
	return l.ids(ctx, func(Entry) bool { return true })
}

// Unsolved lists the auctions that may be waiting for a solve.
func (l *Log) Unsolved(ctx context.Context) ([]string, error) {
	return l.ids(ctx, func(e Entry) bool { return e.unanswered > 0 && !e.Ended })
}

// Live lists the auctions that have not ended. It reads only the last event of the others.
func (l *Log) Live(ctx context.Context) ([]string, error) {
	return l.ids(ctx, func(e Entry) bool { return !e.Ended || !l.HasEnded(ctx, e.Auction) })
}

// HasEnded reports whether the auction's last message is an event that ends it.
// It is false if that cannot be told.
func (l *Log) HasEnded(ctx context.Context, auctionID string) bool {
	last, _ := get(ctx, func(ctx context.Context) (*jetstream.RawStreamMsg, error) {
		return l.stream.GetLastMsgForSubject(ctx, filterOf(auctionID))
	})
	record, err := events.Decode(last.data)
	return err == nil && record.Auction == auctionID && slices.Contains(ending, record.Body.Type())
}

func (l *Log) ids(ctx context.Context, keep func(Entry) bool) (ids []string, err error) {
	entries, err := l.List(ctx)
	for _, e := range entries {
		if keep(e) {
			ids = append(ids, e.Auction)
		}
	}
	return ids, err
}

// LastEvent describes an auction by its last message alone.
type LastEvent struct {
	Auction string `json:"auction"`
	// State is "live", "published" or "cancelled", or "lost" if no message is left.
	State  string    `json:"state"`
	Events uint64    `json:"events"`
	Type   string    `json:"last_event"`
	Time   time.Time `json:"time"`
}

// Latest describes each auction of [Log.List].
func (l *Log) Latest(ctx context.Context) ([]LastEvent, error) {
	ids, err := l.Auctions(ctx)
	all := []LastEvent{}
	for _, id := range ids {
		m, err := get(ctx, func(ctx context.Context) (*jetstream.RawStreamMsg, error) {
			return l.stream.GetLastMsgForSubject(ctx, filterOf(id))
		})
		if err != nil {
			return nil, err
		}
		last := LastEvent{Auction: id, State: "live", Events: m.number()}
		_, last.Type, _ = parseSubject(m.subject)
		joined := split(m.data, m.header.Get(sizesHeader))
		if record, err := events.Decode(joined[len(joined)-1]); err == nil {
			last.Time = record.Time
		}
		if m.sequence == 0 {
			last.State = "lost"
		} else if slices.Contains(ending, last.Type) && !last.Time.IsZero() {
			last.State = last.Type
		}
		all = append(all, last)
	}
	return all, err
}
