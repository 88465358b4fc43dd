package audit

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/coreclock/coreclock/aggregate"
	"github.com/coreclock/coreclock/internal/cli/cmdutil"
	"github.com/coreclock/coreclock/internal/output/display"
	"github.com/coreclock/coreclock/internal/output/summary"
	"github.com/coreclock/coreclock/replay"
)

// NewReplay returns the replay command.
func NewReplay() *cobra.Command {
	var (
		input  cmdutil.ArchiveFlags
		solver cmdutil.SolverFlags
		output cmdutil.OutputFlags
	)
	cmd := &cobra.Command{
		Use:   "replay ARCHIVE",
		Short: "Check an archive's events, solve it again and compare",
		Long: `Replay checks an archive's hash chain, has the rules decide every event again,
solves every recorded stage again, and compares. It exits 1 at the first event
that is damaged, missing, out of order or against the rules, or the first
figure that differs. The recorded evidence must be true as well.

Anyone can build a chain. Only --head, with a hash from a source that you
trust, shows that the archive is the auction's real log.`,
		Example: `  coreclock replay auction.log
  coreclock replay auction.log --head "$(cat head.txt)" --engine highs`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			progress := cmdutil.ShowSolves(cmd, &solver.Options)
			defer progress.Stop()
			progress.Set("checking events")
			state, err := input.Load(cmd, args[0])
			if err != nil {
				return err
			}
			if err := output.Tables.Prepare(cmd, state.Setup(), args...); err != nil {
				return cmdutil.BadInput(err)
			}
			ctx, cancel := solver.Limit(cmd.Context())
			defer cancel()
			if err := replay.Check(ctx, state, solver.Options); err != nil {
				return cmdutil.Blame(args[0], err)
			}
			progress.Stop()
			if !output.JSON && !output.Evidence {
				out := cmd.OutOrStdout()
				fmt.Fprintf(out, "%s the chain is whole, every event obeys the rules, and %s.\n\n",
					display.StyleOf(out).Good("Replay passed:"), agreement(state))
				fmt.Fprint(out, summary.CustodyOf(state).Text(display.StyleOf(out)))
			}
			return output.Print(cmd, state, state.Chain())
		},
	}
	input.Register(cmd)
	solver.Register(cmd)
	output.Register(cmd, cmdutil.NewTableFlags(cmd))
	return cmd
}

func agreement(state *aggregate.State) string {
	var compared []string
	// The clock format's closes were worked out again when their events were checked.
	if rounds := state.ClockRounds(); len(rounds) > 0 && rounds[0].PostedPrices != nil {
		compared = append(compared, "every close")
	}
	if stages := len(state.Stages()); stages > 0 {
		compared = append(compared, display.Count(stages, "result"))
	}
	if compared == nil {
		return "no result is recorded"
	}
	return display.Series(compared, len(compared)) + " came out the same"
}
