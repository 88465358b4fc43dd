package replay

import (
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/coreclock/coreclock/aggregate"
	"github.com/coreclock/coreclock/clearing"
	"github.com/coreclock/coreclock/internal/audit/proof"
	"github.com/coreclock/coreclock/internal/format/formats"
)

// Prove solves every solved stage again with the native engine, and writes a
// proof in the format of docs/proofs.md. It returns a [*Difference] if a
// recorded figure is wrong. After an error, what was written is of no use.
func Prove(ctx context.Context, w io.Writer, state *aggregate.State, options clearing.Options) error {
	if err := writeHeader(w, state); err != nil {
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

// JoinProofs writes the proof of an auction from those of its solved stages, in
// order, each as [clearing.Prove] wrote it. It does not check them.
func JoinProofs(w io.Writer, state *aggregate.State, stages ...io.Reader) error {
	if solved := len(state.Stages()); len(stages) != solved {
		return fmt.Errorf("it records %d results, and there are proofs of %d", solved, len(stages))
	}
	if err := writeHeader(w, state); err != nil {
		return err
	}
	_, err := io.Copy(w, io.MultiReader(stages...))
	return err
}

func writeHeader(w io.Writer, state *aggregate.State) error {
	_, finished := state.Result()
	_, hasWinners := state.Allocation()
	if clockEnded := hasWinners && formats.Of(state.Setup()).PostedPrices; len(state.Stages()) == 0 && !finished && !clockEnded {
		return errors.New("it records no result, so there is nothing to prove")
	}
	head := state.Chain().Head
	_, err := w.Write(append([]byte(proof.Magic), head[:]...))
	return err
}
