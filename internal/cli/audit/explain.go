package audit

import (
	"io"

	"github.com/spf13/cobra"

	"github.com/coreclock/coreclock/internal/cli/cmdutil"
	"github.com/coreclock/coreclock/internal/output/display"
	"github.com/coreclock/coreclock/internal/output/report"
)

// NewExplain returns the explain command.
func NewExplain() *cobra.Command {
	var input cmdutil.ArchiveFlags
	cmd := &cobra.Command{
		Use:   "explain ARCHIVE WINNER",
		Short: "Show why one winner pays what it does",
		Long: `Explain leads from a winner's opening value to its final price: which rival
bids set its Vickrey price, which coalitions raised it, and what the assignment
rounds added. It checks the recorded evidence against the bids, and solves
nothing.

The account shows rivals' sealed bids. What a bidder may be given is the page
from 'report --bidder'.`,
		Example: "  coreclock explain auction.log Alder",
		Args:    cobra.ExactArgs(2),
		RunE: func(cmd *cobra.Command, args []string) error {
			state, err := input.Load(cmd, args[0])
			if err != nil {
				return err
			}
			out := cmd.OutOrStdout()
			account, err := report.Explain(cmd.Context(), state, args[1], display.StyleOf(out))
			if err != nil {
				return blameReport(args[0], err)
			}
			_, err = io.WriteString(out, account)
			return err
		},
	}
	input.Register(cmd)
	return cmd
}
