package cli

import (
	"bytes"
	"encoding/json"
	"math/big"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/coreclock/coreclock/aggregate"
	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/clearing"
	"github.com/coreclock/coreclock/events"
	"github.com/coreclock/coreclock/internal/audit/proof"
	"github.com/coreclock/coreclock/internal/testing/testlog"
	"github.com/coreclock/coreclock/replay"
)

func TestEveryCaseHasAProof(t *testing.T) {
	for _, name := range []string{"allocation", "assignment", "whole", "rulebooks"} {
		lines, err := os.ReadFile(filepath.Join("..", "..", "fixtures", "cases", name+".jsonl"))
		if err != nil {
			t.Fatal(err)
		}
		for i, line := range slices.Collect(bytes.Lines(lines)) {
			var c struct{ Auction, Refused json.RawMessage }
			if err := json.Unmarshal(line, &c); err != nil {
				t.Fatal(err)
			}
			if c.Refused != nil {
				continue
			}
			state := &testlog.New(t, c.Auction).State
			var written bytes.Buffer
			err := replay.Prove(t.Context(), &written, state, clearing.Options{})
			if err == nil {
				err = replay.Verify(t.Context(), &written, state)
			}
			if err != nil {
				t.Errorf("%s, line %d: %v", name, i+1, err)
			}
		}
	}
}

// proofOf proves each stage from the bids that the log's solver saw, so that a
// tampered log gets the best proof that its forger could make.
func proofOf(t *testing.T, l *testlog.Log) []byte {
	t.Helper()
	head := l.State.Chain().Head
	written := bytes.NewBuffer(append([]byte(proof.Magic), head[:]...))
	for _, stage := range claimsOf(&l.State).Stages {
		if l.Tamper != nil {
			stage.Bids = l.Tamper(stage.Bids)
		}
		if _, err := clearing.Prove(t.Context(), written, stage.Bids, clearing.Options{}); err != nil {
			t.Fatal(err)
		}
	}
	return written.Bytes()
}

func TestVerifyChecksTheFinalSums(t *testing.T) {
	l := testlog.New(t, testlog.Example(t, "whole"))
	written := proofOf(t, l)
	const sum, figures = `the final price of "north" is its base price and its assignment prices`, "the final result is right"
	for name, c := range map[string]struct {
		forge func(*auction.Result, *auction.Winner)
		want  string
	}{
		"final price":      {func(_ *auction.Result, w *auction.Winner) { w.FinalPrice++ }, sum},
		"assignment price": {func(_ *auction.Result, w *auction.Winner) { w.AssignmentPrice++ }, sum},
		"no final price":   {func(_ *auction.Result, w *auction.Winner) { w.Assigned = nil }, sum},
		"base price":       {func(_ *auction.Result, w *auction.Winner) { w.Price++; w.FinalPrice++ }, figures},
		"value":            {func(r *auction.Result, _ *auction.Winner) { r.Value++ }, figures},
	} {
		claims := claimsOf(&l.State)
		result := claims.Result
		c.forge(result, &result.Winners[slices.IndexFunc(result.Winners, func(w auction.Winner) bool { return w.Bidder == "north" })])
		result.Digest = auction.Digest(result.Value, result.Winners)
		if err := proof.Verify(bytes.NewReader(written), claims); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%s: %v", name, err)
		}
	}
	claims := claimsOf(&l.State)
	claims.Result.Digest = claims.Stages[0].Outcome.Digest()
	if err := proof.Verify(bytes.NewReader(written), claims); err == nil || !strings.Contains(err.Error(), figures) {
		t.Errorf("digest: %v", err)
	}
}

// TestProveAndVerify gives a script archives whose chains were built around
// false results that the rules accept, each with a proof bound to its head.
func TestProveAndVerify(t *testing.T) {
	lying := func(example string, weights auction.Weights, tamper func(*auction.Bid)) *testlog.Log {
		l := &testlog.Log{Tamper: func(set auction.BidSet) auction.BidSet {
			for i := range set.Bids {
				tamper(&set.Bids[i])
			}
			set.Weights = weights
			return set
		}}
		if _, err := l.Play(t.Context(), testlog.Example(t, example)); err != nil {
			t.Fatal(err)
		}
		return l
	}
	sealed, whole := testlog.New(t, testlog.Example(t, "sealed")), testlog.New(t, testlog.Example(t, "whole"))
	charging := func(north, south auction.Money) *testlog.Log {
		last := sealed.Records[len(sealed.Records)-1]
		solved := last.Body.(events.Solved)
		solved.Outcome = auction.Outcome{Value: solved.Outcome.Value, Winners: slices.Clone(solved.Outcome.Winners)}
		for j, price := range []auction.Money{north, south} {
			solved.Outcome.Winners[j].Price, solved.Outcome.Winners[j].ExactPrice = price, big.NewRat(int64(price), 1)
		}
		forged := testlog.Log{Records: testlog.Forge(t, sealed.Records, len(sealed.Records), solved)}
		return forged.Prefix(t, len(forged.Records))
	}
	logs := map[string]*testlog.Log{
		"sealed": sealed, "whole": whole, "unfinished": whole.Prefix(t, 33), "early": whole.Prefix(t, 3),
		"blocked": charging(17, 14), "high": charging(19, 14),
		"lopsided": lying("sealed", auction.EqualWeights, func(*auction.Bid) {}),
		"second": lying("sealed", auction.OpeningWeights, func(b *auction.Bid) {
			if b.Bidder == "north" {
				b.Amount = 8
			}
		}),
		"misplaced": lying("whole", auction.OpeningWeights, func(b *auction.Bid) {
			if b.Bidder == "south" && b.Package.Quantity("Y1") == 1 {
				b.Amount = 0
			}
		}),
	}
	params := scriptParams(t)
	params.Files = []string{filepath.Join("testdata", "proofs.txtar")}
	params.Setup = func(env *testscript.Env) error {
		env.Setenv("HEAD", whole.State.Chain().Head.String())
		for name, l := range logs {
			written := proofOf(t, l)
			for suffix, data := range map[string][]byte{".log": testlog.Archive(t, l.Records), ".proof": written, ".cut": written[:len(written)-1]} {
				if err := os.WriteFile(filepath.Join(env.WorkDir, name+suffix), data, 0o600); err != nil {
					return err
				}
			}
		}
		return nil
	}
	testscript.Run(t, params)
}

func claimsOf(state *aggregate.State) proof.Claims {
	claims := proof.Claims{Head: state.Chain().Head, Assigned: state.Setup().Products}
	for _, stage := range state.Stages() {
		bids, _ := state.BidSet(stage.Round)
		claims.Stages = append(claims.Stages, proof.Stage{Round: stage.Round, Bids: bids, Outcome: stage.Outcome})
	}
	if result, finished := state.Result(); finished {
		claims.Result = &result
	}
	return claims
}
