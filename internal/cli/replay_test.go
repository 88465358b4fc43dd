package cli

import (
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/testing/testlog"
)

// TestReplayOfUnusualArchives gives a script the archives that no run writes.
func TestReplayOfUnusualArchives(t *testing.T) {
	whole := testlog.New(t, testlog.Example(t, "whole"))
	lying := &testlog.Log{Tamper: func(set auction.BidSet) auction.BidSet {
		set.Bids = slices.DeleteFunc(set.Bids, func(b auction.Bid) bool { return b.Bidder == "east" })
		return set
	}}
	if _, err := lying.Play(t.Context(), testlog.Example(t, "sealed")); err != nil {
		t.Fatal(err)
	}
	cancelled := whole.Prefix(t, 3)
	if err := cancelled.Do(auction.AuctioneerRole, "stop", auction.Cancel{Reason: "a court order"}); err != nil {
		t.Fatal(err)
	}
	intact := testlog.Archive(t, whole.Records)
	archives := map[string][]byte{
		"whole.log":      intact,
		"cut.log":        intact[:len(intact)-50],
		"false.log":      testlog.Archive(t, lying.Records),
		"unfinished.log": testlog.Archive(t, whole.Records[:33]),
		"cancelled.log":  testlog.Archive(t, cancelled.Records),
	}
	params := scriptParams(t)
	params.Files = []string{filepath.Join("testdata", "archives.txtar")}
	params.Setup = func(env *testscript.Env) error {
		env.Setenv("HEAD", whole.State.Chain().Head.String())
		env.Setenv("THIRD", whole.Records[2].Hash.String())
		for name, data := range archives {
			if err := os.WriteFile(filepath.Join(env.WorkDir, name), data, 0o600); err != nil {
				return err
			}
		}
		return nil
	}
	testscript.Run(t, params)
}
