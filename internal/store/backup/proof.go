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

// ExportProof writes a [Proof] to a file.
func ExportProof(ctx context.Context, log *eventlog.Log, end events.Chain, path string) error {
	proof, err := Proof(ctx, log, end)
	if err != nil {
		return err
	}
	return atomicfile.Write(path, func(w io.Writer) error {
		_, err := w.Write(proof)
		return err
	})
}

// Proof joins the stored proofs of an auction's results, as it stood at the end of an archive, into
// the proof of that archive, and verifies it. An end with no number stands for the whole log.
func Proof(ctx context.Context, log *eventlog.Log, end events.Chain) ([]byte, error) {
	var state aggregate.State
	enough := errors.New("enough")
	_, err := log.Read(ctx, end.Auction, eventlog.Head{}, func(r events.Record) error {
		if r.Number > end.Number && end.Number > 0 {
			return enough
		}
		return state.Apply(r)
	})
	if err != nil && !errors.Is(err, enough) {
		return nil, err
	}
	var stages []io.Reader
	for _, stage := range state.Stages() {
		proof, found, err := proofs.For(log).Get(ctx, proofs.KeyOf(state.SigningScope(), stage))
		if err != nil {
			return nil, err
		} else if !found {
			return nil, &MissingError{fmt.Errorf(
				"the service holds no proof of %s: write one from the archive with 'coreclock prove'", stage.Round)}
		}
		stages = append(stages, bytes.NewReader(proof))
	}
	var joined bytes.Buffer
	if err := replay.JoinProofs(&joined, &state, stages...); err != nil {
		// Nothing here can fail to be read or written, so the auction has no result yet.
		return nil, &MissingError{err}
	}
	return joined.Bytes(), replay.Verify(ctx, bytes.NewReader(joined.Bytes()), &state)
}
