package cli

import (
	"bytes"
	"encoding/json"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
	"github.com/spf13/cobra"

	"github.com/coreclock/coreclock/internal/cli/cmdutil"
)

// sharedCase is a line of fixtures/cases/*.jsonl. Its types are the test's own,
// so that they hold the names in the output too.
type sharedCase struct {
	Auction  json.RawMessage
	Expected *printed
	Refused  *printedRefusal
}

type printed struct {
	Value   int64
	Digest  string
	Winners []struct {
		Bidder          string
		Package         map[string]int
		Bid             int64
		VickreyPrice    int64  `json:"vickrey_price"`
		ExactPrice      string `json:"exact_price"`
		Price           int64
		Blocks          []string
		AssignmentPrice *int64 `json:"assignment_price"`
		FinalPrice      *int64 `json:"final_price"`
	}
	Refusals []printedRefusal
}

type printedRefusal struct {
	Code, Bidder string
	Round        int
	Limit        *int64
}

// constructors finds a command by name. Building all of them takes longer than solving a small case.
var constructors = sync.OnceValue(func() map[string]func() *cobra.Command {
	byName := map[string]func() *cobra.Command{}
	for _, group := range groups {
		for _, newCommand := range group.commands {
			byName[newCommand().Name()] = newCommand
		}
	}
	return byName
})

// callJSON runs a command with --json in this process, which is far quicker than starting one.
func callJSON(t *testing.T, stdin []byte, args ...string) (printed, error) {
	t.Helper()
	var stdout, stderr bytes.Buffer
	root := &cobra.Command{SilenceErrors: true, SilenceUsage: true}
	root.AddCommand(constructors()[args[0]]())
	root.SetArgs(append(args, "--json"))
	root.SetIn(bytes.NewReader(stdin))
	root.SetOut(&stdout)
	root.SetErr(&stderr)
	err := root.ExecuteContext(t.Context())
	var got printed
	if jsonErr := json.Unmarshal(stdout.Bytes(), &got); jsonErr != nil {
		t.Fatalf("%v: %v, and its output is not JSON: %v", args, err, jsonErr)
	}
	return got, err
}

func TestCases(t *testing.T) {
	// Each run starts a server and syncs every event to disk, so it gets a sample.
	const runEvery = 9
	for _, name := range []string{"allocation", "assignment", "whole", "rulebooks", "clock"} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			lines, err := os.ReadFile(filepath.Join("..", "..", "fixtures", "cases", name+".jsonl"))
			if err != nil {
				t.Fatal(err)
			}
			archive := filepath.Join(t.TempDir(), "archive")
			for i, line := range slices.Collect(bytes.Lines(lines)) {
				var c sharedCase
				if err := json.Unmarshal(line, &c); err != nil {
					t.Fatal(err)
				}
				calls := [][]string{{"solve", "-"}}
				if i%runEvery == 0 {
					calls = append(calls, []string{"run", "-", "--export", archive})
					if c.Refused == nil {
						calls = append(calls, []string{"replay", archive})
					}
				}
				var first printed
				for k, call := range calls {
					got, err := callJSON(t, c.Auction, call...)
					if k == 0 {
						first = got
					}
					if diff := c.difference(got, err) + cmp.Diff(first, got); diff != "" {
						t.Errorf("line %d, %s: %v\n%s", i+1, call[0], err, diff)
					}
				}
			}
		})
	}
}

func (c sharedCase) difference(got printed, err error) string {
	if want := c.Refused; want != nil {
		if cmdutil.IsBadInput(err) && slices.ContainsFunc(got.Refusals, want.describes) {
			return ""
		}
		return cmp.Diff([]printedRefusal{*want}, got.Refusals) + "it is not refused as it should be"
	}
	if err != nil || len(got.Digest) != 64 {
		return "it has no digest"
	}
	return cmp.Diff(*c.Expected, got, cmpopts.IgnoreFields(printed{}, "Digest"),
		cmpopts.SortSlices(func(a, b string) bool { return a < b }))
}

// describes compares only the fields that the case gives.
func (want printedRefusal) describes(got printedRefusal) bool {
	return got.Code == want.Code && (want.Bidder == "" || got.Bidder == want.Bidder) &&
		(want.Round == 0 || got.Round == want.Round) && (want.Limit == nil || cmp.Equal(got.Limit, want.Limit))
}
