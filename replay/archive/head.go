package archive

import (
	"context"
	"fmt"
	"io"

	"github.com/coreclock/coreclock/aggregate"
	"github.com/coreclock/coreclock/events"
)

// FoldTo is [Fold], and also returns a [*HeadError] unless the archive's last
// event has the given hash. Anyone can build a whole chain, so only a head from
// a trusted source shows that an archive is an auction's real log.
func FoldTo(ctx context.Context, r io.Reader, head events.Hash, visit func(events.Record) error) (*aggregate.State, error) {
	var found uint64
	state, err := Fold(ctx, r, func(record events.Record) error {
		if record.Hash == head {
			found = record.Number
		}
		if visit == nil {
			return nil
		}
		return visit(record)
	})
	if err != nil {
		return nil, err
	}
	if end := state.Chain(); found == 0 || found < end.Number {
		return nil, &HeadError{End: end, Found: found}
	}
	return state, nil
}

// HeadError says that an archive does not end with the expected hash.
type HeadError struct {
	// End is the archive's last event.
	End events.Chain
	// Found is the number of the event that has the expected hash, or 0.
	Found uint64
}

func (e *HeadError) Error() string { return e.Describe("the expected hash") }

// Describe is Error with the caller's own words for the expected hash.
func (e *HeadError) Describe(expected string) string {
	if e.Found == 0 {
		return fmt.Sprintf("its head is %s, and none of its %d events has %s: it is another log, or events were changed or dropped", e.End.Head, e.End.Number, expected)
	}
	return fmt.Sprintf("it goes on past %s, which is that of event %d of %d: its head is %s", expected, e.Found, e.End.Number, e.End.Head)
}
