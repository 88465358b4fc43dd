package audit

import (
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/coreclock/coreclock/internal/cli/cmdutil"
	"github.com/coreclock/coreclock/internal/output/atomicfile"
	"github.com/coreclock/coreclock/internal/output/display"
	"github.com/coreclock/coreclock/replay"
)

// NewProve returns the prove command.
func NewProve() *cobra.Command {
	var (
		input  cmdutil.ArchiveFlags
		solver cmdutil.SolverFlags
		path   string
	)
	cmd := &cobra.Command{
		Use:   "prove ARCHIVE -o PROOF",
		Short: "Write a proof of an archive's results",
		Long: `Prove solves every recorded stage again, and writes a proof that 'verify' can
check with no solver. If a recorded figure is not what it finds, it exits 1 and
leaves no file.

The proof is bound to the archive's head, so export the archive once the
auction is over. It tells much about losing bids: guard it as you do the archive.`,
		Example: `  coreclock prove auction.log -o auction.proof
  coreclock prove auction.log -o - | coreclock verify auction.log -`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := cmdutil.ClaimOutput(cmd, "-o", path, args...); err != nil {
				return err
			}
			progress := cmdutil.ShowSolves(cmd, &solver.Options)
			defer progress.Stop()
			progress.Set("checking events")
			state, err := input.Load(cmd, args[0])
			if err != nil {
				return err
			}
			ctx, cancel := solver.Limit(cmd.Context())
			defer cancel()
			err = atomicfile.Write(path, func(w io.Writer) error {
				return cmdutil.Blame(args[0], replay.Prove(ctx, w, state, solver.Options))
			})
			if progress.Stop(); err == nil && path != "-" {
				fmt.Fprintf(cmd.ErrOrStderr(), "Wrote the proof of %s to %s.\n", display.Count(len(state.Stages()), "result"), display.Text(path))
			}
			return err
		},
	}
	input.Register(cmd)
	solver.RegisterLimits(cmd)
	cmd.Flags().StringVarP(&path, "output", "o", "", "write the proof to this `file`, or with - to standard output")
	_ = cmd.MarkFlagRequired("output")
	return cmd
}
