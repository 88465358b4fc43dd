package clear

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"runtime"
	"sync/atomic"

	"github.com/spf13/cobra"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/cli/cmdutil"
	"github.com/coreclock/coreclock/internal/input/auctionfile"
	"github.com/coreclock/coreclock/internal/output/display"
	"github.com/coreclock/coreclock/internal/output/summary"
	"github.com/coreclock/coreclock/internal/recovery"
	"github.com/coreclock/coreclock/protocol"
)

// The codes of a line whose solve failed. A fault in this program has [protocol.CodeInternal].
const (
	codeTimeLimit auction.Code = "time_limit"
	codeFailed    auction.Code = "failed"
)

// lineSolver is solve --lines.
type lineSolver struct {
	solver   cmdutil.SolverFlags
	stop     stop
	evidence bool
	read     func(auctionfile.Source) (*auctionfile.File, error)
	cores    int
	// unsolved counts the lines that were read and have no answer yet.
	unsolved atomic.Int64
}

// answer is one line of output.
type answer struct {
	text []byte
	// refusal or failure is the message of a line that has no outcome.
	refusal, failure string
}

// noOutcome is the JSON of a line that has no outcome.
type noOutcome struct {
	Refusals auction.Refusals `json:"refusals,omitempty"`
	Error    *protocol.Error  `json:"error,omitempty"`
}

func (s *lineSolver) run(cmd *cobra.Command, input *cmdutil.InputFlags, path string) (err error) {
	if name := cmdutil.FirstTableFlag(cmd); name != "" {
		return cmdutil.BadInput(fmt.Errorf("--%s is for tables, and --lines reads and writes only JSON", name))
	}
	if s.read, err = input.LineReader(cmd); err != nil {
		return err
	}
	if s.cores = runtime.GOMAXPROCS(0); s.solver.Threads > 0 && s.solver.Threads < s.cores {
		// A solve keeps its threads when more lines come, so only the runtime can hold them all to the limit.
		s.cores = s.solver.Threads
		defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(s.cores))
	}
	ctx, cancel := context.WithCancel(cmd.Context())
	defer cancel()

	queue := startQueue(ctx, s.cores)
	go func() {
		for line, err := range auctionfile.Lines(path, cmd.InOrStdin()) {
			if err != nil && auctionfile.RefusalsOf(err) == nil {
				queue.end(cmdutil.BadInput(err))
				return
			}
			s.unsolved.Add(1)
			if !queue.add(len(line.Data), func() answer { return s.answer(ctx, line, err) }) {
				return
			}
		}
		queue.end(nil)
	}()

	out := bufio.NewWriterSize(cmd.OutOrStdout(), 64<<10)
	var seen tally
	err = queue.drain(out.Flush, func(a answer) error {
		seen.add(a)
		_, err := out.Write(a.text)
		return err
	})
	return cmp.Or(err, out.Flush(), seen.err())
}

// tally counts the answers, and keeps the first message of each kind.
type tally struct {
	lines, refused, failed int
	refusal, failure       string
}

func (t *tally) add(a answer) {
	if t.lines++; a.refusal != "" {
		t.refused++
	} else if a.failure != "" {
		t.failed++
	}
	t.refusal, t.failure = cmp.Or(t.refusal, a.refusal), cmp.Or(t.failure, a.failure)
}

func (t *tally) err() error {
	if t.refused+t.failed == 0 {
		return nil
	}
	err := fmt.Errorf("%s\nof %s, %s refused and %s failed", cmp.Or(t.failure, t.refusal),
		display.Count(t.lines, "line"), display.Number(t.refused), display.Number(t.failed))
	if t.failed > 0 {
		return err
	}
	return cmdutil.BadInput(err)
}

// answer solves a line, unless reading it gave a fault.
func (s *lineSolver) answer(ctx context.Context, line auctionfile.Source, fault error) answer {
	defer s.unsolved.Add(-1)
	var text bytes.Buffer
	out := json.NewEncoder(&text)
	out.SetEscapeHTML(false)
	if fault == nil {
		if fault = recovery.Call(func() error { return s.solve(ctx, line, out) }); fault == nil {
			return answer{text: text.Bytes()}
		}
	}
	// These hold only text and integers, so they can always be encoded.
	if refusals := auctionfile.RefusalsOf(fault); refusals != nil {
		_ = out.Encode(noOutcome{Refusals: refusals})
		return answer{text: text.Bytes(), refusal: refusals[0].Message}
	}
	failure := &protocol.Error{Code: codeFailed, Message: line.Name + ": " + fault.Error()}
	if recovery.Panicked(fault) {
		failure.Code = protocol.CodeInternal
	} else if errors.As(fault, new(outOfTime)) {
		failure.Code = codeTimeLimit
	}
	_ = out.Encode(noOutcome{Error: failure})
	return answer{text: text.Bytes(), failure: failure.Message}
}

// solve writes a line's outcome, or nothing if it returns an error.
func (s *lineSolver) solve(ctx context.Context, line auctionfile.Source, out *json.Encoder) error {
	refuse := func(err error) error {
		if auctionfile.RefusalsOf(err) != nil {
			return err
		}
		return &auctionfile.Error{Where: line.Name, Cause: err.Error()}
	}
	file, err := s.read(line)
	if err != nil {
		return refuse(err)
	}
	script, err := file.Check(ctx)
	if err == nil {
		err = s.stop.check(script)
	}
	if err != nil {
		return refuse(err)
	}

	ctx, cancel := s.solver.Limit(ctx)
	defer cancel()
	// Many auctions are quickest on one core each, and one that comes alone may have them all.
	options := s.solver.Options
	options.Threads = max(1, s.cores/int(s.unsolved.Load()))
	var result summary.Summary
	partial := summary.Partial{Setup: script.State().Setup(), Proved: s.stop.proved, Reading: script.Reading()}
	if s.stop.step != "" {
		partial.Outcome, partial.Ties, err = solveUntil(ctx, script, s.stop.step, options)
	} else if _, err = script.Solve(ctx, options); err == nil {
		result, err = cmdutil.Summarize(ctx, script, options)
	}
	switch {
	case err != nil && ctx.Err() != nil && auctionfile.RefusalsOf(err) == nil:
		return outOfTime{cmdutil.InUnits(err, partial.Setup.Rules.Decimals)}
	case err != nil:
		return err
	case s.stop.step != "":
		return out.Encode(partial.Document())
	}
	return out.Encode(result.Document(s.evidence))
}

// outOfTime marks the error of a solve whose context had ended.
type outOfTime struct{ error }
