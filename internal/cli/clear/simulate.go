package clear

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/cli/cmdutil"
	"github.com/coreclock/coreclock/internal/input/simulate"
	"github.com/coreclock/coreclock/internal/output/atomicfile"
)

// NewSimulate returns the simulate command.
func NewSimulate() *cobra.Command {
	var (
		options simulate.Options
		solver  cmdutil.SolverFlags
		rules   cmdutil.RuleFlags
		path    string
		names   []string
		list    strings.Builder
	)
	for _, shape := range simulate.Shapes() {
		names = append(names, shape.Name)
		fmt.Fprintf(&list, "\n  %-7s %s;\n          %d bidders, up to %d bids each", shape.Name, shape.About, shape.Bidders, shape.Bids)
	}
	cmd := &cobra.Command{
		Use:   "simulate [SHAPE]",
		Short: "Write the file of a synthetic auction",
		Long: `Simulate has seeded bidders play a whole auction that obeys the rules, and
writes its auction file. The same flags give the same file on every machine.
Areas, prices and bidders are invented. SHAPE is mhz700 by default:
` + list.String(),
		Example: `  coreclock simulate -o auction.json
  coreclock simulate uk4g --book uk-2013 --seed 7 | coreclock solve -
  coreclock simulate mhz700 --bidders 30 --bids 5000 --sealed -o large.json`,
		Args:      cobra.MaximumNArgs(1),
		ValidArgs: names,
		RunE: func(cmd *cobra.Command, args []string) error {
			shape, err := simulate.ShapeNamed(append(args, "mhz700")[0])
			if err != nil {
				return cmdutil.BadInput(err)
			}
			if !cmd.Flags().Changed("bidders") {
				options.Bidders = shape.Bidders
			}
			if !cmd.Flags().Changed("bids") {
				options.Bids = shape.Bids
			}
			if err := options.Check(); err != nil {
				return cmdutil.BadInput(err)
			}
			if err := cmdutil.ClaimOutput(cmd, "-o", path); err != nil {
				return err
			}
			ctx, cancel := solver.Limit(cmd.Context())
			defer cancel()
			progress := cmdutil.ShowSolves(cmd, &solver.Options)
			progress.Set("bidding")
			options.Solver = solver.Options
			options.Rules = func(own auction.Rules) (auction.Rules, error) { return rules.Apply(cmd, own) }
			file, err := shape.Play(ctx, options)
			progress.Stop()
			if err != nil {
				return err
			}
			return atomicfile.Write(path, file.Write)
		},
	}
	flags := cmd.Flags()
	flags.StringVarP(&path, "output", "o", "-", "write to this `file`, or with - to standard output")
	flags.Uint64Var(&options.Seed, "seed", 1, "draw the bidders' values from this `number`")
	flags.IntVar(&options.Bidders, "bidders", 0, "have this many bidders (default: the shape's)")
	flags.IntVar(&options.Bids, "bids", 0, "let each bidder make up to this many supplementary bids (default: the shape's)")
	flags.BoolVar(&options.Sealed, "sealed", false, "write only the allocation stage, as a sealed set, and solve nothing")
	solver.Register(cmd)
	rules.Register(cmd)
	return cmd
}
