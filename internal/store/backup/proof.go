package backup

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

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
		_, err := io.Copy(w, proof)
		return err
	})
}

// Proof joins the stored proofs of an auction's results, as it stood at the end of an archive, into
// the proof of that archive, and verifies it. An end with no number stands for the whole log. The
// reader takes the proof from the store again, so it is never held whole.
func Proof(ctx context.Context, log *eventlog.Log, end events.Chain) (io.Reader, error) {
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
	joined, err := joinedProof(ctx, log, &state)
	if err != nil {
		return nil, err
	}
	r := &proofs.Reader{Reader: joined()}
	if err := replay.Verify(ctx, r, &state); errors.Is(r.Err(), proofs.ErrLost) {
		return nil, noProof("every result")
	} else if err != nil {
		return nil, cmp.Or(r.Err(), err)
	}
	return joined(), nil
}

func joinedProof(ctx context.Context, log *eventlog.Log, state *aggregate.State) (proofs.Proof, error) {
	var stages []proofs.Proof
	for _, stage := range state.Stages() {
		proof, err := proofs.For(log).Get(ctx, proofs.KeyOf(state.SigningScope(), stage))
		if errors.Is(err, proofs.ErrLost) {
			return nil, noProof(stage.Round.String())
		} else if err != nil {
			return nil, err
		}
		stages = append(stages, proof)
	}
	// Joining empty proofs leaves only what comes before them.
	var header bytes.Buffer
	empty := slices.Repeat([]io.Reader{bytes.NewReader(nil)}, len(stages))
	if err := replay.JoinProofs(&header, state, empty...); err != nil {
		// Nothing here can fail to be read or written, so the auction has no result yet.
		return nil, &MissingError{err}
	}
	return func() io.Reader {
		parts := []io.Reader{bytes.NewReader(header.Bytes())}
		for _, proof := range stages {
			parts = append(parts, proof())
		}
		return io.MultiReader(parts...)
	}, nil
}

func noProof(of string) error {
	return &MissingError{
		fmt.Errorf("the service holds no proof of %s: write one from the archive with 'coreclock prove'", of),
	}
}
