package bench

import (
	"bytes"
	"encoding/json"
	"io"
	"testing"

	"github.com/coreclock/coreclock/clearing"
	"github.com/coreclock/coreclock/internal/testing/testlog"
)

// This auction has reserve bids of 0, which must reach the trial's process as they are.
func TestATrialClearsTheSameAuction(t *testing.T) {
	set := testlog.Bids(t, "../../fixtures/examples/uk-2013.json")
	want, err := clearing.Clear(t.Context(), set, clearing.Options{})
	if err != nil {
		t.Fatal(err)
	}
	in, sender := io.Pipe()
	defer sender.Close()
	go func() { _ = json.NewEncoder(sender).Encode(trial{Set: set}) }()
	var out bytes.Buffer
	if err := Serve(t.Context(), in, &out); err != nil {
		t.Fatal(err)
	}
	var got measurement
	if err := json.Unmarshal(out.Bytes(), &got); err != nil || got.Digest != want.Digest() {
		t.Errorf("got %+v, %v, want the digest %s", got, err, want.Digest())
	}
}
