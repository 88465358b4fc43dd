package archive

import (
	"context"
	"io"

	"github.com/coreclock/coreclock/aggregate"
	"github.com/coreclock/coreclock/events"
)

// Fold reads an archive as [Read] does, has the rules decide every event again,
// and returns the auction as the last one leaves it. Visit, if not nil, sees
// each event that the rules accept.
//
// The rules check that a recorded outcome fits the bids, but not that it is the
// best one. That takes a solver or a proof.
func Fold(ctx context.Context, r io.Reader, visit func(events.Record) error) (*aggregate.State, error) {
	state := aggregate.New()
	err := Read(r, func(record events.Record) error {
		if err := ctx.Err(); err != nil {
			return err
		}
		if err := state.Apply(record); err != nil || visit == nil {
			return err
		}
		return visit(record)
	})
	if err != nil {
		return nil, err
	}
	return state, nil
}
