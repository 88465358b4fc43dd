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

// stops are the values of --stop-at.
var stops = map[string]struct {
	step   clearing.Step
	proved summary.Proved
}{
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
CATS file. It may be gzipped or a pipe, and "-" is standard input.`,
		Example: `  coreclock solve auction.json
  coreclock solve products.csv --bids bids.xlsx --expect published.csv
  coreclock solve auction.json --book uk-2013 --set price_unit=1
  coreclock solve large.json --stop-at winners --time-limit 5m
  coreclock example whole --print | coreclock solve - --json`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			stop, stopsEarly := stops[stopAt]
			if cmd.Flags().Changed("stop-at") && !stopsEarly {
				return cmdutil.BadInput(fmt.Errorf("--stop-at: %q is neither winners nor vickrey", stopAt))
			}
			script, err := input.Load(cmd, args[0])
			if err != nil {
				return output.Fail(cmd, err)
			}
			if definition := formats.Of(script.State().Setup()); stopsEarly && definition.PostedPrices {
				return cmdutil.BadInput(errors.New("--stop-at: the clock format finds its winners and base prices " +
					"with no solve, so there is no step to stop at"))
			} else if stopsEarly && definition.Solve == "" {
				return cmdutil.BadInput(errors.New("--stop-at: this file gives its winners, " +
					"and has only assignment rounds to solve"))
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
	cmd.Flags().StringVar(&stopAt, "stop-at", "",
		"stop after this `step`: winners, or vickrey for their Vickrey prices too")
	_ = cmd.RegisterFlagCompletionFunc("stop-at",
		cobra.FixedCompletions([]string{"winners", "vickrey"}, cobra.ShellCompDirectiveNoFileComp))
	for _, needsPrices := range []string{"expect", "results", "evidence"} {
		cmd.MarkFlagsMutuallyExclusive("stop-at", needsPrices)
	}
	return cmd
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
	outcome, err := clearing.Clear(ctx, set, options)
	if err != nil {
		return outcome, nil, err
	}
	tie, err := summary.FindTie(ctx, script.State().Status().Round, set, outcome, options)
	if stopped, outOfTime := errors.AsType[*clearing.StoppedError](err); outOfTime {
		// The step is proved, and only the search for a tie was cut off.
		stopped.Proved = &outcome
	}
	if tie == nil {
		return outcome, nil, err
	}
	return outcome, []summary.Tie{*tie}, nil
}
