package clearing_test

import (
	"bytes"
	"testing"

	"github.com/coreclock/coreclock/clearing"
	"github.com/coreclock/coreclock/internal/audit/proof"
)

// These trees lean on marks and lemmas. Package proof has the other tests of Prove.
func TestMassiveTiesHaveProofs(t *testing.T) {
	for _, c := range crowds() {
		t.Run(c.name, func(t *testing.T) {
			set := c.set(10, true)
			written := bytes.NewBuffer(append([]byte(proof.Magic), make([]byte, 32)...))
			outcome, err := clearing.Prove(t.Context(), written, set, clearing.Options{})
			if err != nil {
				t.Fatal(err)
			}
			if err := proof.Verify(written, proof.Claims{Stages: []proof.Stage{{Bids: set, Outcome: outcome}}}); err != nil {
				t.Error(err)
			}
		})
	}
}
