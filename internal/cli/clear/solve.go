package clear

import (
	"github.com/spf13/cobra"

	"github.com/coreclock/coreclock/events"
	"github.com/coreclock/coreclock/internal/cli/cmdutil"
)

// NewSolve returns the solve command.
func NewSolve() *cobra.Command {
	var (
		input  cmdutil.InputFlags
		solver cmdutil.SolverFlags
		output cmdutil.OutputFlags
	)
	cmd := &cobra.Command{
		Use:   "solve FILE",
		Short: "Find an auction's winners and prices, with no log",
		Long: `Solve checks an auction file against the rules, and prints its winners and
prices. The outcome is that of 'run', and nothing is stored.

FILE is an auction file, a table of bids, a workbook or a folder of tables, or a
CATS file. It may be gzipped or a pipe, and "-" is standard input.`,
		Example: `  coreclock solve auction.json
  coreclock solve products.csv --bids bids.xlsx --expect published.csv
  coreclock example whole --print | coreclock solve - --json`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			script, err := input.Load(cmd, args[0])
			if err != nil {
				return output.Fail(cmd, err)
			}
			ctx, cancel := solver.Limit(cmd.Context())
			defer cancel()
			progress := cmdutil.ShowSolves(cmd, &solver.Options)
			_, err = script.Solve(ctx, solver.Options)
			progress.Stop()
			if err != nil {
				return output.Fail(cmd, err)
			}
			return output.Print(cmd, script.State(), events.Chain{})
		},
	}
	input.Register(cmd)
	solver.Register(cmd)
	output.Register(cmd, input.Tables)
	return cmd
}
