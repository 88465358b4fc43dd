package eventlog

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/coreclock/coreclock/events"
	"github.com/coreclock/coreclock/internal/backoff"
)

var (
	// ErrConflict says that the auction's log no longer ends at the given head,
	// or soon will not. An earlier attempt at the same append may be the cause.
	ErrConflict = errors.New("another write came first")
	// ErrUnconfirmed says that no answer came: the event may yet be stored.
	ErrUnconfirmed = errors.New("JetStream did not confirm the write")
)

const (
	// partBytes leaves room for the subject and the headers in NATS's usual 1 MiB.
	partBytes = 1<<20 - 4<<10
	// partWait is how long another writer's incomplete event is left alone.
	partWait = 500 * time.Millisecond
)

// Append stores the events if the auction's log still ends at after, and returns
// the new head. Nothing else writes to the log. Several events share one write,
// and must be of one type that neither asks for a solve nor answers one.
//
// Once it returns nil the events are durable: on disk if the server syncs every
// write, and in a cluster on a majority of the replicas. After any error they
// are all stored whole or none is ever seen, and a Read tells which. Repeating
// an Append cannot store them twice.
func (l *Log) Append(ctx context.Context, after Head, records ...events.Record) (Head, error) {
	last := records[len(records)-1]
	if damage := l.damage(last.Auction); damage != nil {
		return after, damage
	}
	if after.Number > 0 && after.epoch != l.leaders.epoch.Load() {
		// The leader has lost messages since this head was read. The next read finds out whose.
		return after, ErrConflict
	}
	head, err := l.append(ctx, after, records...)
	if err == nil {
		l.marks.raiseLater(last.Auction, last.Number)
	}
	return head, err
}

func (l *Log) append(ctx context.Context, after Head, records ...events.Record) (Head, error) {
	head, r := after, records[0]
	var data []byte
	var sizes []string
	for _, record := range records {
		if err := head.Add(record); err != nil {
			return after, err
		}
		data, sizes = append(data, record.Bytes...), append(sizes, strconv.Itoa(len(record.Bytes)))
	}
	if after.last != after.whole {
		// Another writer is in the middle of a large event. If it is alive, it
		// finishes during this wait, and our guard then fails. Without the wait,
		// small events could keep a large one from ever being completed.
		if err := backoff.Sleep(ctx, partWait); err != nil {
			return after, err
		}
	}
	parts := slices.Collect(slices.Chunk(data, l.MessageBytes()))
	for i, part := range parts {
		msg := nats.NewMsg(subjectOf(r.Auction, partType))
		if i == len(parts)-1 {
			msg.Subject = subjectOf(r.Auction, r.Body.Type())
			if len(records) > 1 {
				msg.Header.Set(sizesHeader, strings.Join(sizes, " "))
			}
		}
		msg.Data = part
		msg.Header.Set(numberHeader, strconv.FormatUint(head.Number, 10))
		if len(parts) > 1 {
			msg.Header.Set(partHeader, strconv.Itoa(i+1))
		}
		var err error
		if head.last, err = l.publish(ctx, msg, filterOf(r.Auction), head.last); err != nil {
			return after, err
		}
	}
	head.parts += uint64(len(parts) - 1)
	return head.after(head.Chain, head.last), nil
}

// MessageBytes returns the most data that one stored message can carry.
func (l *Log) MessageBytes() int { return min(partBytes, int(l.js.Conn().MaxPayload())*15/16) }

// publish sets no Nats-Msg-Id: with one, JetStream acknowledges and drops a
// different event under the same id, and forgets the id after two minutes.
func (l *Log) publish(ctx context.Context, msg *nats.Msg, filter string, last uint64) (uint64, error) {
	if l.health != nil && l.unconfirmed.Load() {
		if err := l.health(); err != nil {
			return 0, fmt.Errorf("the store has failed: %w", err)
		}
	}
	timeout := requestTimeout
	if l.clustered {
		timeout = quickTimeout
	}
	attempt, cancel := context.WithTimeout(ctx, timeout)
	defer cancel()
	ack, err := l.js.PublishMsg(attempt, msg,
		jetstream.WithExpectLastSequenceForSubject(last, filter), jetstream.WithRetryAttempts(0))
	answer, answered := errors.AsType[*jetstream.APIError](err)
	l.unconfirmed.Store(err != nil && !answered)
	switch {
	case err == nil:
		return ack.Sequence, nil
	case ctx.Err() != nil:
		return 0, ctx.Err()
	case !answered:
		return 0, fmt.Errorf("%w: %w", ErrUnconfirmed, err)
	case isConflict(err):
		return 0, ErrConflict
	default:
		return 0, fmt.Errorf("JetStream cannot store the event: %s", answer.Description)
	}
}

// ErrOtherHistory says that the log holds events that an archive does not.
var ErrOtherHistory = errors.New("the log already holds another history of that auction, and keeps it")

// Restore appends those of an auction's events that the log lacks, and returns
// their count. The log must hold nothing of the auction but a start of them.
// Until the last is in, every reader finds the auction damaged, so that nothing
// acts on a part of its history.
func (l *Log) Restore(ctx context.Context, records []events.Record) (added int, err error) {
	id, total := records[0].Auction, uint64(len(records))
	head, err := l.read(ctx, id, Head{}, 0, func(r events.Record) error {
		if r.Number > total || records[r.Number-1].Hash != r.Hash {
			return fmt.Errorf("%w: its event %d is not in the archive", ErrOtherHistory, r.Number)
		}
		return nil
	})
	if err != nil {
		return 0, err
	}
	if seen, _, err := l.marks.length(ctx, id); err != nil {
		return 0, err
	} else if seen > total {
		return 0, fmt.Errorf("%w: it had reached event %d, and the archive ends at event %d",
			ErrOtherHistory, seen, total)
	}
	missing := records[head.Number:]
	if err := l.marks.raise(ctx, id, total); err != nil {
		return 0, err
	}
	for i, r := range missing {
		if head, err = l.append(ctx, head, r); err != nil {
			return i, err
		}
	}
	return len(missing), nil
}
