package replay

import (
	"bytes"
	"context"
	"errors"
	"io"
	"math/big"
	"slices"
	"strings"
	"testing"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/clearing"
	"github.com/coreclock/coreclock/internal/audit/proof"
	"github.com/coreclock/coreclock/internal/testing/testlog"
)

func wantError(t *testing.T, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("got  %v\nwant %s", err, want)
	}
}

func TestStageProofsJoinIntoAProof(t *testing.T) {
	state := &testlog.New(t, testlog.Example(t, "whole")).State
	var stages []io.Reader
	for _, stage := range state.Stages() {
		set, _ := state.BidSet(stage.Round)
		var written bytes.Buffer
		outcome, err := clearing.Prove(t.Context(), &written, set, clearing.Options{})
		if err != nil {
			t.Fatal(err)
		}
		verify := func(ctx context.Context, tail ...byte) error {
			return VerifyStage(ctx, bytes.NewReader(slices.Concat(written.Bytes(), tail)), stage.Round, set, outcome)
		}
		if err := verify(t.Context()); err != nil {
			t.Error(err)
		}
		wantError(t, verify(t.Context(), 0), "goes on past its end")
		cancelled, cancel := context.WithCancel(t.Context())
		cancel()
		if err := verify(cancelled); !errors.Is(err, context.Canceled) {
			t.Errorf("after cancelling: %v", err)
		}
		outcome.Evidence.Counterfactuals[0].Value++
		wantError(t, verify(t.Context()), "is false")
		outcome.Winners[0].Price++
		wantError(t, verify(t.Context()), "it does not prove")
		stages = append(stages, &written)
	}
	wantError(t, JoinProofs(io.Discard, state, stages[1:]...), "there are proofs of 2")
	var joined bytes.Buffer
	if err := errors.Join(JoinProofs(&joined, state, stages...), Verify(t.Context(), &joined, state)); err != nil {
		t.Error(err)
	}
}

// The rules work out the final result, so these stand for faults in the rules.
func TestFinalBlocksMustBeThoseThatWereProved(t *testing.T) {
	state := &testlog.New(t, testlog.Example(t, "whole")).State
	var written bytes.Buffer
	if err := Prove(t.Context(), &written, state, clearing.Options{}); err != nil {
		t.Fatal(err)
	}
	for want, forge := range map[string]func([]auction.Winner){
		"the final blocks are those that were won in assignment round": func(winners []auction.Winner) {
			// Turning one product's band round keeps every winner's blocks in a run.
			band := state.Setup().Products[1].Blocks
			for _, w := range winners {
				for i, block := range w.Blocks {
					if at := slices.Index(band, block); at >= 0 {
						w.Blocks[i] = band[len(band)-1-at]
					}
				}
				slices.Sort(w.Blocks)
			}
		},
		"it has no run of": func(w []auction.Winner) { w[0].Blocks = w[0].Blocks[1:] },
		"it also has":      func(w []auction.Winner) { w[0].Blocks = append(w[0].Blocks, "spare") },
	} {
		claims := claimsOf(t.Context(), state)
		forge(claims.Result.Winners)
		claims.Result.Digest = auction.Digest(claims.Result.Value, claims.Result.Winners)
		wantError(t, proof.Verify(bytes.NewReader(written.Bytes()), claims), want)
	}
}

// This evidence adds up, so the rules accept it.
func TestCheckFindsFalseEvidence(t *testing.T) {
	l := testlog.New(t, testlog.Example(t, "sealed"))
	step := &l.State.Stages()[0].Outcome.Evidence.Iterations[0]
	step.Mu, step.Prices = big.NewRat(1_000_000, 1), []*big.Rat{big.NewRat(999_999, 1), big.NewRat(1, 1)}
	wantError(t, Check(t.Context(), &l.State, clearing.Options{}), "the evidence of the sealed round is false: core iteration 1: its prices")
}
