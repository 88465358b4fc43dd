package main

import (
	"github.com/spf13/cobra"

	"github.com/coreclock/coreclock/events"
)

func init() { commands = append(commands, newSolve) }

func newSolve() *cobra.Command {
	var (
		input  inputFlags
		solver solverFlags
		output outputFlags
	)
	cmd := &cobra.Command{
		Use:     "solve FILE",
		GroupID: groupClear,
		Short:   "Find an auction's winners and prices, with no log",
		Long: `Solve checks an auction file against the rules, and prints its winners and
prices. The outcome is that of 'run', and nothing is stored.

FILE is an auction file, a table of bids, a workbook or a folder of tables, or a
CATS file. It may be gzipped or a pipe, and "-" is standard input.`,
		Example: `  coreclock solve auction.json
  coreclock solve products.csv --bids bids.xlsx --expect published.csv
  coreclock example whole --print | coreclock solve - --json`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			script, err := input.load(cmd, args[0])
			if err != nil {
				return output.fail(cmd, err)
			}
			ctx, cancel := solver.limit(cmd.Context())
			defer cancel()
			progress := showSolves(cmd, &solver.Options)
			_, err = script.Solve(ctx, solver.Options)
			progress.Stop()
			if err != nil {
				return output.fail(cmd, err)
			}
			return output.print(cmd, script.State(), events.Chain{})
		},
	}
	input.register(cmd)
	solver.register(cmd)
	output.register(cmd)
	return cmd
}
