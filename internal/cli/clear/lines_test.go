package clear

import (
	"bufio"
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/coreclock/coreclock/internal/cli/cmdutil"
)

// caseLines returns the auctions of a file in fixtures/cases, each with its line feed.
func caseLines(t testing.TB, name string) (lines [][]byte) {
	t.Helper()
	cases, err := os.ReadFile(filepath.Join("..", "..", "..", "fixtures", "cases", name+".jsonl"))
	if err != nil {
		t.Fatal(err)
	}
	for line := range bytes.Lines(cases) {
		var c struct{ Auction json.RawMessage }
		if err := json.Unmarshal(line, &c); err != nil {
			t.Fatal(err)
		}
		lines = append(lines, append(c.Auction, '\n'))
	}
	return lines
}

func solve(ctx context.Context, in io.Reader, out io.Writer, args ...string) error {
	cmd := NewSolve()
	cmd.SilenceErrors, cmd.SilenceUsage = true, true
	cmd.SetArgs(args)
	cmd.SetIn(in)
	cmd.SetOut(out)
	cmd.SetErr(io.Discard)
	return cmd.ExecuteContext(ctx)
}

func TestLinesAnswerAsSolveDoes(t *testing.T) {
	const every = 5
	var lines [][]byte
	for _, name := range []string{"allocation", "assignment", "whole", "rulebooks", "clock"} {
		for i, line := range caseLines(t, name) {
			if i%every == 0 {
				lines = append(lines, line)
			}
		}
	}
	var out bytes.Buffer
	err := solve(t.Context(), bytes.NewReader(bytes.Join(lines, nil)), &out, "--lines")
	answers := strings.Split(strings.TrimSuffix(out.String(), "\n"), "\n")
	if !cmdutil.IsBadInput(err) || len(answers) != len(lines) {
		t.Fatalf("%d lines got %d answers, and the error %v", len(lines), len(answers), err)
	}
	for i, line := range lines {
		var alone, want bytes.Buffer
		err := solve(t.Context(), bytes.NewReader(line), &alone, "-", "--json")
		if err == nil {
			if _ = json.Compact(&want, alone.Bytes()); answers[i] != want.String() {
				t.Errorf("line %d: got %s, want %s", i+1, answers[i], &want)
			}
			continue
		}
		var got noOutcome
		if _ = json.Unmarshal([]byte(answers[i]), &got); len(got.Refusals) == 0 {
			t.Fatalf("line %d: got %s, want the refusal %v", i+1, answers[i], err)
		}
		// Alone, the auction is on line 1.
		first := got.Refusals[0]
		message := strings.Replace(first.Message, fmt.Sprintf("input:%d:", i+1), "input:1:", 1)
		if !strings.Contains(err.Error(), message+" ["+string(first.Code)+"]") || message == first.Message {
			t.Errorf("line %d: got %s, want the refusal %v", i+1, answers[i], err)
		}
	}
}

func TestLinesAnswerOneAtATimeUntilInterrupted(t *testing.T) {
	stdin, send := io.Pipe()
	replies, stdout := io.Pipe()
	defer send.Close()
	ctx, interrupt := context.WithCancel(t.Context())
	defer interrupt()
	done := make(chan error)
	go func() { done <- solve(ctx, stdin, stdout, "--lines") }()
	answers, good := bufio.NewReader(replies), string(caseLines(t, "allocation")[0])
	for _, c := range [][2]string{{"\n", "blank"}, {good, "digest"}, {"{\n", "end of the line"}, {good, "digest"}} {
		_, _ = io.WriteString(send, c[0])
		if got, err := answers.ReadString('\n'); !strings.Contains(got, c[1]) {
			t.Fatalf("got %q and %v, want %q", got, err, c[1])
		}
	}
	interrupt()
	if err := <-done; !errors.Is(err, context.Canceled) {
		t.Errorf("with its input still open, it ended with %v", err)
	}
}

func TestLinesAnswerWhatCameBeforeAFaultOfTheInput(t *testing.T) {
	good, broken := caseLines(t, "allocation")[0], errors.New("broken")
	// The second line lacks only its line feed, but nothing shows that it is complete.
	in := io.MultiReader(bytes.NewReader(good), bytes.NewReader(good[:len(good)-1]), iotest.ErrReader(broken))
	var out bytes.Buffer
	err := solve(t.Context(), in, &out, "--lines")
	if !errors.Is(err, broken) || !cmdutil.IsBadInput(err) || bytes.Count(out.Bytes(), []byte("digest")) != 1 {
		t.Errorf("got %v after %s", err, &out)
	}
}

func TestLinesStopWhenTheOutputFails(t *testing.T) {
	replies, stdout := io.Pipe()
	_ = replies.Close()
	stdin, send := io.Pipe()
	defer send.Close()
	go func() { _, _ = io.WriteString(send, "\n") }()
	if err := solve(t.Context(), stdin, stdout, "--lines"); !errors.Is(err, io.ErrClosedPipe) {
		t.Errorf("got %v", err)
	}
}

// BenchmarkLines counts one auction as one operation.
func BenchmarkLines(b *testing.B) {
	lines := caseLines(b, "allocation")
	in := make([]io.Reader, b.N)
	for i := range in {
		in[i] = bytes.NewReader(lines[i%len(lines)])
	}
	// The program has this ballast too.
	defer runtime.KeepAlive(make([]byte, 16<<20))
	b.ReportAllocs()
	b.ResetTimer()
	if err := solve(b.Context(), io.MultiReader(in...), io.Discard, "--lines"); err != nil {
		b.Fatal(err)
	}
	b.ReportMetric(float64(b.N)/b.Elapsed().Seconds(), "auctions/s")
}
