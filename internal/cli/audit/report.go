package audit

import (
	"errors"
	"io"

	"github.com/spf13/cobra"

	"github.com/coreclock/coreclock/internal/cli/cmdutil"
	"github.com/coreclock/coreclock/internal/output/atomicfile"
	"github.com/coreclock/coreclock/internal/output/report"
	"github.com/coreclock/coreclock/internal/service/wire"
)

// NewReport returns the report command.
func NewReport() *cobra.Command {
	var (
		input        cmdutil.ArchiveFlags
		solver       cmdutil.SolverFlags
		path, bidder string
		public       bool
	)
	cmd := &cobra.Command{
		Use:   "report ARCHIVE -o PAGE",
		Short: "Write an auction's report as one HTML page",
		Long: `Report writes one HTML file that makes no outside request: winners and prices,
the band plan, charts of the clock, and why each winner pays what it does. The
auction need not be finished.

The full page shows sealed bids. To make it, report checks the archive as
'replay' does. With --bidder or --public the file holds only what that reader
may see, and nothing is solved.`,
		Example: `  coreclock report auction.log -o report.html
  coreclock report auction.log --bidder Alder -o alder.html
  coreclock report auction.log --public -o public.html`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			reader := wire.Party{Role: wire.Auctioneer}
			// An empty --bidder, as from an unset variable, must not give the full page.
			if cmd.Flags().Changed("bidder") {
				reader = wire.Party{Role: wire.Bidder, Bidder: bidder}
			} else if public {
				reader = wire.Party{Role: wire.Public}
			}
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
			page, err := report.Page(ctx, state, reader, solver.Options)
			if err != nil {
				return blameReport(args[0], err)
			}
			progress.Stop()
			return atomicfile.Write(path, func(w io.Writer) error {
				_, err := w.Write(page)
				return err
			})
		},
	}
	input.Register(cmd)
	solver.Register(cmd)
	cmd.Flags().StringVarP(&path, "output", "o", "", "write the page to this `file`, or with - to standard output")
	cmd.Flags().StringVar(&bidder, "bidder", "", "hold only what the bidder with this `name` may see")
	cmd.Flags().BoolVar(&public, "public", false, "hold only what everyone may see")
	cmd.MarkFlagsMutuallyExclusive("bidder", "public")
	_ = cmd.MarkFlagRequired("output")
	return cmd
}

// blameReport tells a wrong name from an archive that fails a check.
func blameReport(archive string, err error) error {
	if _, wrongName := errors.AsType[*report.NoSuchError](err); wrongName {
		return cmdutil.BadInput(err)
	}
	return cmdutil.Blame(archive, err)
}
