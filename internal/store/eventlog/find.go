package eventlog

import (
	"context"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/coreclock/coreclock/events"
)

// Event returns one event, which must be the last of the message that holds it.
// It checks the event's own hash, and not the chain.
func (l *Log) Event(ctx context.Context, auctionID string, number uint64) (events.Record, error) {
	next := func(from uint64) (message, error) {
		return get(ctx, func(ctx context.Context) (*jetstream.RawStreamMsg, error) {
			return l.stream.GetMsg(ctx, from, jetstream.WithGetMsgSubject(filterOf(auctionID)))
		})
	}
	end, err := get(ctx, func(ctx context.Context) (*jetstream.RawStreamMsg, error) {
		return l.stream.GetLastMsgForSubject(ctx, filterOf(auctionID))
	})
	// A binary search finds the first message whose header has the number.
	low, high := uint64(1), end.sequence
	for err == nil && low < high {
		var m message
		middle := low + (high-low)/2
		if m, err = next(middle); m.sequence != 0 && m.number() < number {
			low = m.sequence + 1
		} else {
			high = middle
		}
	}
	var data []byte
	for err == nil {
		var m message
		if m, err = next(low); m.number() != number {
			break
		}
		if part := m.header.Get(partHeader); part == "" || part == "1" {
			data = nil
		}
		data, low = append(data, m.data...), m.sequence+1
		if m.endsEvent() {
			if record, err := events.Decode(data); err == nil && record.Number == number {
				return record, nil
			}
		}
	}
	if err != nil {
		return events.Record{}, err
	}
	// A stray message with a false number has misled the search.
	var found events.Record
	err = l.ReadChain(ctx, auctionID, func(r events.Record) error {
		if r.Number == number {
			found = r
		}
		return nil
	})
	return found, err
}
