// Package backup copies an auction's events from the log to an archive.
package backup

import (
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/coreclock/coreclock/events"
	"github.com/coreclock/coreclock/internal/output/atomicfile"
	"github.com/coreclock/coreclock/internal/store/eventlog"
	"github.com/coreclock/coreclock/replay/archive"
)

// MissingError says that the log does not have the auction, the event or the proof asked for.
type MissingError struct{ error }

// Export commits an archive of the auction's first upTo events, or of all of
// them if upTo is 0. It returns the end of the archive's chain.
func Export(
	ctx context.Context, log *eventlog.Log, auctionID string, upTo uint64, out *atomicfile.File,
) (events.Chain, error) {
	chain, err := WriteArchive(ctx, log, auctionID, upTo, out)
	if err != nil {
		return chain, err
	}
	return chain, out.Commit()
}

// WriteArchive is [Export] to any writer. After an error, what was written has no end mark.
func WriteArchive(
	ctx context.Context, log *eventlog.Log, auctionID string, upTo uint64, out io.Writer,
) (events.Chain, error) {
	enough := errors.New("enough")
	w := archive.NewWriter(out)
	err := log.ReadChain(ctx, auctionID, func(r events.Record) error {
		if err := w.Append(r); err != nil || r.Number != upTo {
			return err
		}
		return enough
	})
	chain := w.Chain()
	switch {
	case err != nil && !errors.Is(err, enough):
		return chain, err
	case chain.Number == 0:
		auctions, err := log.Auctions(ctx)
		if err != nil {
			return chain, err
		}
		return chain, &MissingError{fmt.Errorf("the log has no auction %q: it has %q", auctionID, auctions)}
	case chain.Number < upTo:
		return chain, &MissingError{fmt.Errorf("--up-to: auction %q has only %d events", auctionID, chain.Number)}
	}
	return chain, w.Close()
}
