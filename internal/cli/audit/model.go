package audit

import (
	"fmt"
	"io"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/coreclock/coreclock/clearing"
	"github.com/coreclock/coreclock/internal/cli/cmdutil"
	"github.com/coreclock/coreclock/internal/output/atomicfile"
)

// NewModel returns the model command.
func NewModel() *cobra.Command {
	var (
		input         cmdutil.InputFlags
		path, without string
		round         cmdutil.RoundFlag
	)
	cmd := &cobra.Command{
		Use:   "model FILE -o MODEL",
		Short: "Write the winner determination for any solver, as LP or MPS",
		Long: `Model writes the integer program that finds an auction's best value. The name
of MODEL ends in .lp or .mps. The optimum of an LP file is the outcome's value,
in minor units, and that of an MPS file is its negative.

Comments at the head of the file say which bid each variable stands for. Set
the solver's relative gap to 0, or it may stop short of the optimum.

The clock format solves only its assignment rounds, so give --assignment-round.`,
		Example: `  coreclock model auction.json -o auction.lp && cbc auction.lp -solve
  coreclock model auction.json --without north -o without-north.mps`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			format := strings.ToLower(strings.TrimPrefix(filepath.Ext(path), "."))
			if format != "lp" && format != "mps" {
				return cmdutil.BadInput(fmt.Errorf("-o %q: give a file name that ends in .lp or .mps", path))
			}
			script, err := input.Load(cmd, args[0])
			if err != nil {
				return err
			}
			if err := input.Tables.CheckTarget("-o", path); err != nil {
				return err
			}
			loaded := cmdutil.Auction{State: script.State(), Script: script}
			_, set, err := round.Bids(cmd.Context(), cmd, loaded, clearing.Options{})
			if err != nil {
				return err
			}
			if cmd.Flags().Changed("without") {
				var found bool
				if set, found = set.Without(without); !found {
					return cmdutil.BadInput(fmt.Errorf("--without: no bid of this %s stage is from %q", set.Stage, without))
				}
			}
			return atomicfile.Write(path, func(w io.Writer) error { return clearing.WriteModel(w, set, format) })
		},
	}
	input.Register(cmd)
	flags := cmd.Flags()
	flags.StringVarP(&path, "output", "o", "", "write the model to this `file`, which ends in .lp or .mps")
	flags.StringVar(&without, "without", "", "write the counterfactual that sets this `bidder`'s Vickrey price")
	round.Register(cmd)
	_ = cmd.MarkFlagRequired("output")
	_ = cmd.MarkFlagFilename("output", "lp", "mps")
	return cmd
}
