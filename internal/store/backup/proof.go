package backup

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/coreclock/coreclock/aggregate"
	"github.com/coreclock/coreclock/events"
	"github.com/coreclock/coreclock/internal/output/atomicfile"
	"github.com/coreclock/coreclock/internal/store/eventlog"
	"github.com/coreclock/coreclock/internal/store/proofs"
	"github.com/coreclock/coreclock/replay"
)

// ExportProof joins the stored proofs of an auction's results, as it stood at the end
// of an archive, into the proof of that archive. It writes the file only if that verifies.
func ExportProof(ctx context.Context, log *eventlog.Log, end events.Chain, path string) error {
	var state aggregate.State
	enough := errors.New("enough")
	_, err := log.Read(ctx, end.Auction, eventlog.Head{}, func(r events.Record) error {
		if r.Number > end.Number {
			return enough
		}
		return state.Apply(r)
	})
	if err != nil && !errors.Is(err, enough) {
		return err
	}
	var stages []io.Reader
	for _, stage := range state.Stages() {
		proof, found, err := proofs.For(log).Get(ctx, proofs.KeyOf(state.SigningScope(), stage))
		if err != nil {
			return err
		} else if !found {
			return fmt.Errorf("the service holds no proof of %s: write one from the archive with 'coreclock prove'",
				stage.Round)
		}
		stages = append(stages, bytes.NewReader(proof))
	}
	var joined bytes.Buffer
	if err := replay.JoinProofs(&joined, &state, stages...); err != nil {
		return err
	}
	if err := replay.Verify(ctx, bytes.NewReader(joined.Bytes()), &state); err != nil {
		return err
	}
	return atomicfile.Write(path, func(w io.Writer) error {
		_, err := joined.WriteTo(w)
		return err
	})
}
