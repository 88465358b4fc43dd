package audit

import (
	"errors"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/coreclock/coreclock/internal/cli/cmdutil"
	"github.com/coreclock/coreclock/internal/input/table"
	"github.com/coreclock/coreclock/internal/output/display"
	"github.com/coreclock/coreclock/internal/output/report"
)

// maxMisses bounds --misses, since each one costs a search.
const maxMisses = 100

// NewExplain returns the explain command.
func NewExplain() *cobra.Command {
	var (
		input    cmdutil.AuctionFlags
		solver   cmdutil.SolverFlags
		question report.Question
		packages []string
		asJSON   bool
	)
	cmd := &cobra.Command{
		Use:   "explain FILE|ARCHIVE [BIDDER]",
		Short: "Show why a winner pays what it does, or what a loser would have had to bid",
		Long: `For a winner, explain leads from its opening value to its final price: which
rival bids set its Vickrey price, which coalitions raised it, the weights behind
its share, what the assignment rounds added, and any tie that decided.

For a loser, it lists the bids that came nearest to winning, each with the least
amount at which it would have won. --package asks the same of any package.

In the clock format, it lists a bidder's licences at the posted prices, what set
each price, and what became of each of its changes. Without BIDDER it says what
set every product's price. --round follows one close step by step, for BIDDER
or for all, and --product narrows any of these to one product.

The account shows rivals' sealed bids. What a bidder may be given is the page
from 'report --bidder'.`,
		Example: `  coreclock explain auction.log Alder
  coreclock explain auction.json national --package 'A + B' --json
  coreclock explain clock.log --round 12 --product 26L`,
		Args: cobra.RangeArgs(1, 2),
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(args) == 2 {
				question.Bidder = args[1]
			}
			// An unset variable must not widen the question.
			switch {
			case len(args) == 2 && args[1] == "", cmd.Flags().Changed("product") && question.Product == "":
				return cmdutil.BadInput(errors.New("the name of a bidder or a product is empty"))
			case cmd.Flags().Changed("round") && question.Round < 1:
				return cmdutil.BadInput(fmt.Errorf("--round %d: rounds are counted from 1", question.Round))
			}
			if !cmd.Flags().Changed("misses") {
				question.Misses = -1
			} else if question.Misses < 0 || question.Misses > maxMisses {
				return cmdutil.BadInput(fmt.Errorf("--misses is from 0 to %d, not %d", maxMisses, question.Misses))
			}
			var options report.Options
			input.Archive.Visit = options.History.Add
			loaded, err := input.Load(cmd, args[0])
			if err != nil {
				return err
			}
			for _, text := range packages {
				p, err := table.ParsePackage(text, loaded.State.Setup().Products)
				if err == nil && len(p) == 0 {
					err = errors.New("the package is empty")
				}
				if err != nil {
					return cmdutil.BadInput(fmt.Errorf("--package %q: %w", text, err))
				}
				question.Packages = append(question.Packages, p)
			}
			ctx, cancel := solver.Limit(cmd.Context())
			defer cancel()
			progress := cmdutil.ShowSolves(cmd, &solver.Options)
			defer progress.Stop()
			// Only a bidder's account needs a solve. Reading the file has played its clock.
			if question.Bidder != "" && question.Round == 0 {
				if err := loaded.Solve(ctx, solver.Options); err != nil {
					return err
				}
			}
			options.Solver = solver.Options
			answer, err := options.Explain(ctx, loaded.State, question)
			if err != nil {
				return blameReport(args[0], err)
			}
			progress.Stop()
			out := cmd.OutOrStdout()
			if asJSON {
				return cmdutil.PrintJSON(out, answer)
			}
			_, err = io.WriteString(out, answer.Text(display.StyleOf(out)))
			return err
		},
	}
	input.Register(cmd)
	solver.Register(cmd)
	cmd.Flags().StringArrayVar(&packages, "package", nil, "find the least bid that wins this `package`, such as 'A + 2 B' (repeatable)")
	cmd.Flags().IntVar(&question.Misses, "misses", 0, "list this many of the bidder's nearest losing bids (default: 3 for a loser)")
	cmd.Flags().IntVar(&question.Round, "round", 0, "in the clock format, follow the close of the round with this `number`")
	cmd.Flags().StringVar(&question.Product, "product", "", "in the clock format, show only the product with this `name`")
	cmd.Flags().BoolVar(&asJSON, "json", false, "print the figures as JSON")
	return cmd
}
