package clear

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/cli/cmdutil"
	"github.com/coreclock/coreclock/internal/input/table"
	"github.com/coreclock/coreclock/internal/output/atomicfile"
	"github.com/coreclock/coreclock/internal/output/display"
	"github.com/coreclock/coreclock/internal/whatif"
)

type changeFlags struct {
	droppedBidders, droppedBids, bids, supplies, openingPrices []string
	rules                                                      cmdutil.RuleFlags
}

// NewWhatIf returns the whatif command.
func NewWhatIf() *cobra.Command {
	var (
		input   cmdutil.AuctionFlags
		solver  cmdutil.SolverFlags
		changes changeFlags
		round   cmdutil.RoundFlag
		path    string
		asJSON  bool
	)
	cmd := &cobra.Command{
		Use:   "whatif FILE|ARCHIVE",
		Short: "Change an auction's bids or rules, and compare the winners and prices",
		Long: `Whatif clears an auction's allocation stage again with some changes, and shows
the winners and their base prices before and after. It stores nothing.

All other bids stay as they were made. A changed bid that the auction's rules
would have refused is cleared all the same, and flagged. Amounts are written as
they are printed, with a point before any decimals.

With --assignment-round it clears that round instead, and a package is a list of
blocks. The clock format has no other round to clear.`,
		Example: `  coreclock whatif auction.log --drop-bidder Alder
  coreclock whatif auction.json --bid 'national: A + B = 50' --json
  coreclock whatif auction.log --supply X=3 --set payment=vickrey -o whatif.xlsx`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			format, isTable := table.FormatOf(path)
			if cmd.Flags().Changed("output") && !isTable {
				return cmdutil.BadInput(fmt.Errorf("-o %s: the name must end in .xlsx, .csv or .tsv", path))
			}
			loaded, err := input.Load(cmd, args[0])
			if err == nil && isTable {
				err = errors.Join(cmdutil.ClaimOutput(cmd, "-o", path, args...), input.CheckTarget(loaded, "-o", path))
			}
			if err != nil {
				return err
			}
			ctx, cancel := solver.Limit(cmd.Context())
			defer cancel()
			id, set, err := round.Bids(ctx, cmd, loaded, solver.Options)
			if err != nil {
				return err
			}
			c, setup := whatif.New(loaded.State, id, set), loaded.State.Setup()
			if id.Phase == auction.AssignmentPhase {
				setup.Products = set.Products
			}
			if err := changes.apply(cmd, c, setup); err != nil {
				return cmdutil.BadInput(err)
			}
			if loaded.Script != nil {
				err := loaded.Script.CheckRandom(ctx, solver.Options)
				if _, refused := errors.AsType[auction.Refusals](err); refused {
					return cmdutil.BadInput(err)
				} else if err != nil {
					return err
				}
			}
			progress := cmdutil.ShowSolves(cmd, &solver.Options)
			result, err := c.Solve(ctx, solver.Options)
			progress.Stop()
			if _, invalid := errors.AsType[*auction.InvalidError](err); invalid {
				return cmdutil.BadInput(fmt.Errorf("with these changes, the auction makes no sense: %w", err))
			}
			if err == nil && isTable {
				err = atomicfile.Write(path, func(w io.Writer) error { return table.WriteComparison(w, format, result.Comparison()) })
			}
			out := cmd.OutOrStdout()
			switch {
			case err != nil:
			case asJSON:
				err = cmdutil.PrintJSON(out, result)
			default:
				_, err = io.WriteString(out, result.Text(display.StyleOf(out)))
			}
			return err
		},
	}
	input.Register(cmd)
	solver.Register(cmd)
	changes.rules.Register(cmd)
	round.Register(cmd)
	flags := cmd.Flags()
	flags.StringArrayVar(&changes.droppedBidders, "drop-bidder", nil, "leave out all bids of the bidder with this `name` (repeatable)")
	flags.StringArrayVar(&changes.droppedBids, "drop-bid", nil, "leave out one bid, given as `'BIDDER: PACKAGE'` (repeatable)")
	flags.StringArrayVar(&changes.bids, "bid", nil, "change or add a bid, given as `'BIDDER: PACKAGE = AMOUNT'` (repeatable)")
	flags.StringArrayVar(&changes.supplies, "supply", nil, "change a supply, as `PRODUCT=NUMBER` (repeatable)")
	flags.StringArrayVar(&changes.openingPrices, "opening-price", nil, "change an opening price, as `PRODUCT=AMOUNT` (repeatable)")
	flags.StringVarP(&path, "output", "o", "", "also write the comparison to this `table`: .xlsx, .csv or .tsv")
	flags.BoolVar(&asJSON, "json", false, "print JSON")
	cmd.MarkFlagsOneRequired("drop-bidder", "drop-bid", "bid", "supply", "opening-price", "book", "set")
	return cmd
}

func (f *changeFlags) apply(cmd *cobra.Command, c *whatif.Case, setup auction.Setup) error {
	rules, err := f.rules.Apply(cmd, setup.Rules)
	if err != nil {
		return err
	}
	c.SetRules(rules)
	for _, change := range []struct {
		flag  string
		texts []string
		apply func(text string) error
	}{
		{"drop-bidder", f.droppedBidders, c.DropBidder},
		{"drop-bid", f.droppedBids, func(text string) error {
			bidder, p, err := parseHolding(text, c.Bidders(), setup.Products)
			if err != nil {
				return err
			}
			return c.DropBid(bidder, p)
		}},
		{"bid", f.bids, func(text string) error {
			holding, amount, err := cutAmount(text, setup.Rules.Decimals)
			if err != nil {
				return err
			}
			bidder, p, err := parseHolding(holding, c.Bidders(), setup.Products)
			if err != nil {
				return err
			}
			return c.SetBid(bidder, p, amount)
		}},
		{"supply", f.supplies, func(text string) error {
			at := strings.LastIndexByte(text, '=')
			supply, err := strconv.ParseUint(strings.TrimSpace(text[at+1:]), 10, 31)
			if at < 0 || err != nil {
				return errors.New("write PRODUCT=NUMBER")
			}
			return c.SetSupply(strings.TrimSpace(text[:at]), int(supply))
		}},
		{"opening-price", f.openingPrices, func(text string) error {
			product, price, err := cutAmount(text, setup.Rules.Decimals)
			if err != nil {
				return err
			}
			return c.SetOpeningPrice(product, price)
		}},
	} {
		for _, text := range change.texts {
			if err := change.apply(text); err != nil {
				return fmt.Errorf("--%s %q: %w", change.flag, text, err)
			}
		}
	}
	return nil
}

func cutAmount(text string, decimals int) (before string, amount auction.Money, err error) {
	at := strings.LastIndexByte(text, '=')
	if at < 0 {
		return "", 0, errors.New(`it does not end in "= AMOUNT"`)
	}
	amount, err = table.ParseAmount(text[at+1:], decimals)
	return strings.TrimSpace(text[:at]), amount, err
}

// parseHolding reads "BIDDER: PACKAGE". A known bidder's name may itself hold a colon.
func parseHolding(text string, bidders []string, products []auction.Product) (bidder string, p auction.Package, err error) {
	at := strings.IndexByte(text, ':')
	if at < 0 {
		return "", nil, errors.New(`it does not start with "BIDDER:"`)
	}
	for i := range len(text) {
		if text[i] == ':' && slices.Contains(bidders, strings.TrimSpace(text[:i])) {
			at = i
		}
	}
	if p, err = table.ParsePackage(text[at+1:], products); err == nil && len(p) == 0 {
		err = errors.New("the package is empty")
	}
	bidder = strings.TrimSpace(text[:at])
	for _, known := range bidders {
		if strings.EqualFold(known, bidder) && !slices.Contains(bidders, bidder) {
			return "", nil, fmt.Errorf("there is no bidder %q: did you mean %q?", bidder, known)
		}
	}
	return bidder, p, errors.Join(err, auction.CheckName(bidder))
}
