package replay

import (
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/coreclock/coreclock/aggregate"
	"github.com/coreclock/coreclock/clearing"
	"github.com/coreclock/coreclock/internal/audit/proof"
)

// Prove is [Check] with the native engine, and also writes a proof of every
// solved stage, in the format of docs/proofs.md. After an error, what was
// written is of no use.
func Prove(ctx context.Context, w io.Writer, state *aggregate.State, options clearing.Options) error {
	if len(state.Stages()) == 0 {
		return errors.New("it records no result, so there is nothing to prove")
	}
	head := state.Chain().Head
	if _, err := w.Write(append([]byte(proof.Magic), head[:]...)); err != nil {
		return err
	}
	for _, stage := range state.Stages() {
		set, _ := state.BidSet(stage.Round)
		solved, err := clearing.Prove(ctx, w, set, options)
		if err != nil {
			return fmt.Errorf("proving %s: %w", stage.Round, err)
		}
		if d := compare(stage.Outcome, solved); d != nil {
			d.Round = stage.Round
			return d
		}
	}
	return nil
}
