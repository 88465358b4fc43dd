package clear

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/cli/cmdutil"
	"github.com/coreclock/coreclock/internal/output/display"
)

type bidderOptions struct {
	Bidder      string                    `json:"bidder"`
	Assignments []auction.AssignmentEntry `json:"assignments"`
}

// NewOptions returns the options command.
func NewOptions() *cobra.Command {
	var (
		input  cmdutil.AuctionFlags
		solver cmdutil.SolverFlags
		asJSON bool
	)
	cmd := &cobra.Command{
		Use:   "options FILE|ARCHIVE [BIDDER]",
		Short: "List the blocks that each winner can be assigned",
		Long: `Options lists, for one winner or for all, each run of blocks that it can get in
each assignment round, with its bid if it has made one. A whole auction's file is
solved first. In a live auction, 'coreclock position' shows a bidder the same.`,
		Example: `  coreclock options winners.json north
  coreclock options products.csv --winners winners.csv --json`,
		Args: cobra.RangeArgs(1, 2),
		RunE: func(cmd *cobra.Command, args []string) error {
			loaded, err := input.Load(cmd, args[0])
			if err != nil {
				return err
			}
			ctx, cancel := solver.Limit(cmd.Context())
			defer cancel()
			if err := loaded.Solve(ctx, solver.Options); err != nil {
				return err
			}
			allocation, known := loaded.State.Allocation()
			if !known || !loaded.State.Setup().AssignsBlocks() {
				return cmdutil.BadInput(errors.New("the auction has no assignment rounds, " +
					"or its winners are not yet known"))
			}
			all := []bidderOptions{}
			for _, w := range allocation.Winners {
				if position, _ := loaded.State.Position(w.Bidder); len(args) == 1 || args[1] == w.Bidder {
					all = append(all, bidderOptions{w.Bidder, position.Assignments})
				}
			}
			out := cmd.OutOrStdout()
			switch {
			case len(all) == 0 && len(args) == 2:
				return cmdutil.BadInput(fmt.Errorf("%q is not one of the winners", args[1]))
			case asJSON:
				return cmdutil.PrintJSON(out, map[string][]bidderOptions{"winners": all})
			}
			_, err = io.WriteString(out, display.StyleOf(out).Table(optionsTable(all, loaded.State.Rules().Decimals)))
			return err
		},
	}
	input.Register(cmd)
	solver.Register(cmd)
	cmd.Flags().BoolVar(&asJSON, "json", false, "print JSON")
	return cmd
}

func optionsTable(all []bidderOptions, decimals int) *display.Table {
	t := display.NewTable("Winner", "Product", "Blocks").Figures("Bid").Words("")
	for _, own := range all {
		for _, entry := range own.Assignments {
			for _, option := range entry.Options {
				row := []string{
					own.Bidder, strings.Join(entry.Products, ", "), strings.Join(option.Blocks, ", "),
					display.Amount(option.Amount, decimals), "",
				}
				if slices.Equal(option.Blocks, entry.Blocks) {
					row[4] = "assigned"
				}
				t.Add(row...)
			}
		}
	}
	return t
}
