package audit

import (
	"fmt"
	"io"
	"path/filepath"
	"strings"

	"github.com/spf13/cobra"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/clearing"
	"github.com/coreclock/coreclock/internal/cli/cmdutil"
	"github.com/coreclock/coreclock/internal/input/auctionfile"
	"github.com/coreclock/coreclock/internal/output/atomicfile"
	"github.com/coreclock/coreclock/internal/output/display"
)

// NewModel returns the model command.
func NewModel() *cobra.Command {
	var (
		input         cmdutil.InputFlags
		path, without string
		round         int
	)
	cmd := &cobra.Command{
		Use:   "model FILE -o MODEL",
		Short: "Write the winner determination for any solver, as LP or MPS",
		Long: `Model writes the integer program that finds an auction's best value. The name
of MODEL ends in .lp or .mps. The optimum of an LP file is the outcome's value,
in minor units, and that of an MPS file is its negative.

Comments at the head of the file say which bid each variable stands for. Set
the solver's relative gap to 0, or it may stop short of the optimum.`,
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
			set := script.BidSet()
			if cmd.Flags().Changed("assignment-round") {
				if set, err = assignmentBids(cmd, script, round); err != nil {
					return err
				}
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
	flags.IntVar(&round, "assignment-round", 0, "solve a whole auction, and write its assignment round of this `number`")
	_ = cmd.MarkFlagRequired("output")
	_ = cmd.MarkFlagFilename("output", "lp", "mps")
	return cmd
}

// assignmentBids plays the script, since a round's options follow from the winners.
func assignmentBids(cmd *cobra.Command, script *auctionfile.Script, round int) (auction.BidSet, error) {
	if _, err := script.Solve(cmd.Context(), clearing.Options{}); err != nil {
		return auction.BidSet{}, new(cmdutil.OutputFlags).Fail(cmd, err)
	}
	set, solved := script.State().BidSet(auction.RoundID{Phase: auction.AssignmentPhase, Number: round})
	if !solved {
		return set, cmdutil.BadInput(fmt.Errorf("--assignment-round %d: no such round was solved, and the auction has %s",
			round, display.Count(len(script.State().AssignmentRounds()), "assignment round")))
	}
	return set, nil
}
