package main

import (
	"bytes"
	"encoding/json"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/coreclock/coreclock/clearing"
	"github.com/coreclock/coreclock/internal/proof"
	"github.com/coreclock/coreclock/internal/testlog"
	"github.com/coreclock/coreclock/replay"
)

func TestEveryCaseHasAProof(t *testing.T) {
	for _, name := range []string{"allocation", "assignment", "whole"} {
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
				err = proof.Verify(&written, claimsOf(state))
			}
			if err != nil {
				t.Errorf("%s, line %d: %v", name, i+1, err)
			}
		}
	}
}
