package feed

import (
	"context"
	"errors"

	"github.com/coreclock/coreclock/aggregate"
	"github.com/coreclock/coreclock/events"
	"github.com/coreclock/coreclock/internal/store/eventlog"
	"github.com/coreclock/coreclock/projector"
)

// FromLog returns a source that reads the log for itself.
func FromLog(log *eventlog.Log) Source {
	type projection struct {
		state  aggregate.State
		topics projector.Topics
	}
	var cache eventlog.Cache[projection]
	return func(ctx context.Context, auctionID string, upTo uint64, look func(*aggregate.State, *projector.Topics) error) error {
		return cache.Use(ctx, auctionID, func(a *eventlog.Cached[projection]) error {
			err := a.Reached(log.Read(ctx, auctionID, a.Head, func(record events.Record) error {
				if a.State.state.Apply(record) != nil {
					return &eventlog.DamageError{Auction: auctionID, Event: &events.Error{Number: record.Number, Err: errors.New("it is against the rules")}}
				}
				a.State.topics.Add(&a.State.state, record)
				return nil
			}))
			if err != nil {
				return err
			}
			return look(&a.State.state, &a.State.topics)
		})
	}
}
