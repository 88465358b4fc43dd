package audit

import (
	"errors"
	"io"

	"github.com/spf13/cobra"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/cli/cmdutil"
	"github.com/coreclock/coreclock/internal/output/atomicfile"
	"github.com/coreclock/coreclock/internal/output/report"
	"github.com/coreclock/coreclock/protocol"
)

// NewReport returns the report command.
func NewReport() *cobra.Command {
	var (
		input        cmdutil.AuctionFlags
		options      report.Options
		solver       cmdutil.SolverFlags
		path, bidder string
		public       bool
	)
	cmd := &cobra.Command{
		Use:   "report FILE|ARCHIVE -o PAGE",
		Short: "Write an auction's report as one HTML page",
		Long: `Report writes one HTML file that makes no outside request: winners and prices,
the band plan, why each winner pays what it does, the supplementary round, charts
of the clock, and how the auction was run. An archive's auction need not be
finished. A file is solved first, and its result counts as published.

For the clock format, the page has the posted prices and each round's ranges, and
the full page each close step by step. The page of a very large auction says what
it leaves out, and which 'explain' command shows it.

The full page shows sealed bids. To make it, report checks an archive as 'replay'
does. With --bidder or --public the page holds only what that reader may see.`,
		Example: `  coreclock report auction.log -o report.html
  coreclock report auction.json --title "700 MHz auction" --currency CAD -o report.html
  coreclock report auction.log --bidder Alder -o alder.html
  coreclock report auction.log --public -o public.html`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			reader := protocol.Party{Role: auction.AuctioneerRole}
			// An empty --bidder, as from an unset variable, must not give the full page.
			if cmd.Flags().Changed("bidder") {
				reader = protocol.Party{Role: auction.BidderRole, Bidder: bidder}
			} else if public {
				reader = protocol.Party{Role: protocol.PublicRole}
			}
			if err := cmdutil.ClaimOutput(cmd, "-o", path, args...); err != nil {
				return err
			}
			input.Archive.Visit = options.History.Add
			loaded, err := input.Load(cmd, args[0])
			if err != nil {
				return err
			}
			if err := input.CheckTarget(loaded, "-o", path); err != nil {
				return err
			}
			ctx, cancel := solver.Limit(cmd.Context())
			defer cancel()
			progress := cmdutil.ShowSolves(cmd, &solver.Options)
			defer progress.Stop()
			if err := loaded.Solve(ctx, solver.Options); err != nil {
				return err
			}
			if options.Solver = solver.Options; loaded.Script != nil {
				options.FromFile, options.Reading = true, loaded.Script.Reading()
			}
			page, err := options.Page(ctx, loaded.State, reader)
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
	cmd.Flags().StringVar(&options.Title, "title", "", "head the page with this `text` (default: the auction's title, or its id)")
	cmd.Flags().StringVar(&options.Currency, "currency", "", "write amounts with this `symbol` or code, such as £ or CAD (default: the auction's)")
	cmd.Flags().StringVar(&options.Dates, "dates", "", "give the auction's dates as this `text` (default: those in the log)")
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
