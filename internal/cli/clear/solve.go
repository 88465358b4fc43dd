package clear

import (
	"context"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/clearing"
	"github.com/coreclock/coreclock/events"
	"github.com/coreclock/coreclock/internal/cli/cmdutil"
	"github.com/coreclock/coreclock/internal/format/formats"
	"github.com/coreclock/coreclock/internal/input/auctionfile"
	"github.com/coreclock/coreclock/internal/output/summary"
)

// stop is where a solve ends early. It is zero if the solve does not.
type stop struct {
	step   clearing.Step
	proved summary.Proved
}

// stops are the values of --stop-at.
var stops = map[string]stop{
	"winners": {clearing.FindingWinners, summary.ProvedWinners},
	"vickrey": {clearing.VickreyPrices, summary.ProvedVickreyPrices},
}

// NewSolve returns the solve command.
func NewSolve() *cobra.Command {
	var (
		input  cmdutil.InputFlags
		solver cmdutil.SolverFlags
		output cmdutil.OutputFlags
		stopAt string
		lines  bool
	)
	cmd := &cobra.Command{
		Use:   "solve FILE",
		Short: "Find an auction's winners and prices, with no log",
		Long: `Solve checks an auction file against the rules, and prints its winners and
prices. The outcome is that of 'run', and nothing is stored.

With --stop-at it finds only the winners, or their Vickrey prices too, which is
quicker. If --time-limit passes, it prints what it had proved by then and exits 1.
Either output is marked as incomplete, and has no digest.

FILE is an auction file, a table of bids, a workbook or a folder of tables, or a
CATS file. It may be gzipped or a pipe, and "-" is standard input.

With --lines, each line of FILE is an auction file in JSON, and FILE defaults to
standard input. Each gets one line of JSON at once, in order: its outcome, its
"refusals" or an "error". --time-limit is then for each auction. It exits with 1
if any solve failed, or else with 2 if any line was refused.`,
		Example: `  coreclock solve auction.json
  coreclock solve products.csv --bids bids.xlsx --expect published.csv
  coreclock solve auction.json --book uk-2013 --set price_unit=1
  coreclock solve large.json --stop-at winners --time-limit 5m
  coreclock example whole --print | coreclock solve - --json
  coreclock solve --lines auctions.jsonl.gz > outcomes.jsonl`,
		Args: func(cmd *cobra.Command, args []string) error {
			if lines {
				return cobra.MaximumNArgs(1)(cmd, args)
			}
			return cobra.ExactArgs(1)(cmd, args)
		},
		RunE: func(cmd *cobra.Command, args []string) error {
			stop, stopsEarly := stops[stopAt]
			if cmd.Flags().Changed("stop-at") && !stopsEarly {
				return cmdutil.BadInput(fmt.Errorf("--stop-at: %q is neither winners nor vickrey", stopAt))
			}
			if lines {
				each := lineSolver{solver: solver, stop: stop, evidence: output.Evidence}
				return each.run(cmd, &input, append(args, "-")[0])
			}
			script, err := input.Load(cmd, args[0])
			if err != nil {
				return output.Fail(cmd, err)
			}
			if err := stop.check(script); err != nil {
				return cmdutil.BadInput(err)
			}
			ctx, cancel := solver.Limit(cmd.Context())
			defer cancel()
			progress := cmdutil.ShowSolves(cmd, &solver.Options)
			defer progress.Stop()
			partial := summary.Partial{Setup: script.State().Setup(), Proved: stop.proved, Reading: script.Reading()}
			if stopsEarly {
				partial.Outcome, partial.Ties, err = solveUntil(ctx, script, stop.step, solver.Options)
			} else if _, err = script.Solve(ctx, solver.Options); err == nil {
				err = output.Annotate(ctx, cmd, script, solver.Options)
			}
			progress.Stop()
			stopped, outOfTime := errors.AsType[*clearing.StoppedError](err)
			switch {
			case outOfTime && cmd.Context().Err() == nil:
				partial.Interrupt(script.State(), stopped)
				return errors.Join(cmdutil.InUnits(err, partial.Setup.Rules.Decimals),
					output.PrintPartial(cmd, partial))
			case err != nil:
				return output.Fail(cmd, err)
			case stopsEarly:
				return output.PrintPartial(cmd, partial)
			}
			return output.Print(cmd, script.State(), events.Chain{})
		},
	}
	input.RegisterWithRules(cmd)
	solver.Register(cmd)
	output.Register(cmd, input.Tables)
	cmd.Flags().BoolVar(&lines, "lines", false, "solve the auction on each line, and print a line of JSON for each")
	cmd.Flags().StringVar(&stopAt, "stop-at", "",
		"stop after this `step`: winners, or vickrey for their Vickrey prices too")
	_ = cmd.RegisterFlagCompletionFunc("stop-at",
		cobra.FixedCompletions([]string{"winners", "vickrey"}, cobra.ShellCompDirectiveNoFileComp))
	for _, needsPrices := range []string{"expect", "results", "evidence"} {
		cmd.MarkFlagsMutuallyExclusive("stop-at", needsPrices)
	}
	return cmd
}

// check refuses an auction that has no such step.
func (s stop) check(script *auctionfile.Script) error {
	if s.step == "" {
		return nil
	}
	switch definition := formats.Of(script.State().Setup()); {
	case definition.PostedPrices:
		return errors.New("--stop-at: the clock format finds its winners and base prices " +
			"with no solve, so there is no step to stop at")
	case definition.Solve == "":
		return errors.New("--stop-at: this file gives its winners, and has only assignment rounds to solve")
	}
	return nil
}

// solveUntil clears the script's first stage as far as the step.
func solveUntil(
	ctx context.Context, script *auctionfile.Script, last clearing.Step, options clearing.Options,
) (auction.Outcome, []summary.Tie, error) {
	if err := script.CheckRandom(ctx, options); err != nil {
		return auction.Outcome{}, nil, err
	}
	set := script.BidSet()
	options.StopAfter = last
	solved, err := clearing.Solve(ctx, set, options)
	outcome, round := solved.Outcome, script.State().Status().Round
	if err != nil {
		return outcome, nil, err
	}
	found, err := solved.FindTie(ctx)
	if err != nil {
		if stopped, outOfTime := errors.AsType[*clearing.StoppedError](err); outOfTime {
			// The step is proved, and only the search for a tie was cut off.
			stopped.Proved = &outcome
		}
		return outcome, nil, fmt.Errorf("looking for ties in %s: %w", round, err)
	}
	if tie := summary.DescribeTie(round, set, outcome, found); tie != nil {
		return outcome, []summary.Tie{*tie}, nil
	}
	return outcome, nil, nil
}
