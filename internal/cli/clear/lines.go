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
	text            []byte
	refused, failed bool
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
	s.cores = min(cmp.Or(s.solver.Threads, runtime.GOMAXPROCS(0)), runtime.GOMAXPROCS(0))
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
	var lines, refused, failed int
	err = queue.drain(out.Flush, func(a answer) error {
		if lines++; a.refused {
			refused++
		} else if a.failed {
			failed++
		}
		_, err := out.Write(a.text)
		return err
	})
	if err = cmp.Or(err, out.Flush()); err != nil || refused+failed == 0 {
		return err
	}
	err = fmt.Errorf("of %s, %s refused and %s failed",
		display.Count(lines, "line"), display.Number(refused), display.Number(failed))
	if failed > 0 {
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
	reply := noOutcome{Refusals: auctionfile.RefusalsOf(fault)}
	if reply.Refusals == nil {
		reply.Error = &protocol.Error{Code: codeFailed, Message: line.Name + ": " + fault.Error()}
		if recovery.Panicked(fault) {
			reply.Error.Code = protocol.CodeInternal
		} else if errors.As(fault, new(outOfTime)) {
			reply.Error.Code = codeTimeLimit
		}
	}
	_ = out.Encode(reply) // It holds only text and integers.
	return answer{text: text.Bytes(), refused: reply.Error == nil, failed: reply.Error != nil}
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
