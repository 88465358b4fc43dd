package conduct

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/client"
	"github.com/coreclock/coreclock/internal/cli/cmdutil"
	"github.com/coreclock/coreclock/internal/input/auctionfile"
	"github.com/coreclock/coreclock/internal/output/display"
	"github.com/coreclock/coreclock/internal/present"
)

// This file has the bids and the queries of the clock format.

// rowForm is PRODUCT=QUANTITY[@PRICE][:all_or_nothing]. A product's id may hold any of those marks.
var rowForm = regexp.MustCompile(`^(.+)=(\d{1,7})(?:@(\d{1,16}))?(:all_or_nothing)?$`)

// parseDemands reads a bidder's rows from the arguments, or from the one file that they name.
func (f *bidFlags) parseDemands(
	cmd *cobra.Command, setup auction.Setup, round int, args []string,
) (auction.DemandBid, error) {
	bid := auction.DemandBid{Round: round, Bidder: f.bidder}
	if len(args) == 1 && !strings.Contains(args[0], "=") {
		return f.loadDemands(cmd, setup, round, args[0])
	}
	for _, arg := range args {
		parts := rowForm.FindStringSubmatch(arg)
		if parts == nil {
			return bid, fmt.Errorf("%q is not PRODUCT=QUANTITY or PRODUCT=QUANTITY@PRICE with whole numbers, "+
				"which may end with :all_or_nothing", arg)
		}
		// The pattern has bounded the digits, so both numbers parse.
		quantity, _ := strconv.Atoi(parts[2])
		row := auction.DemandRow{Product: parts[1], Quantity: quantity, AllOrNothing: parts[4] != ""}
		if price, _ := strconv.ParseInt(parts[3], 10, 64); parts[3] != "" {
			row.Price = new(auction.Money(price))
		}
		bid.Demands = append(bid.Demands, row)
	}
	return bid, nil
}

func (f *bidFlags) loadDemands(
	cmd *cobra.Command, setup auction.Setup, round int, path string,
) (bid auction.DemandBid, err error) {
	src, err := auctionfile.Load(cmd.Context(), path, cmd.InOrStdin())
	if err != nil {
		return bid, err
	}
	if src.IsJSON() {
		var list auctionfile.DemandList
		err = f.decode(src, &list, &list.Bidder)
		bid = auction.DemandBid{Round: list.Round, Bidder: list.Bidder, Demands: list.Demands}
	} else {
		var list auction.Command
		list, err = f.tables.List(cmd, src, auction.ClockPhase, f.bidder, setup)
		bid, _ = list.(auction.DemandBid)
		f.where = f.tables.Where
	}
	if err == nil && bid.Round != 0 && bid.Round != round {
		err = fmt.Errorf("%s is for round %d, and not for round %d", src.Name, bid.Round, round)
	}
	bid.Round = round
	return bid, err
}

// warnOfUnlisted is for a bid that was accepted. A filtered spreadsheet looks the same as a wish to drop the rest.
func (f *bidFlags) warnOfUnlisted(cmd *cobra.Command, auctionID string, bid auction.DemandBid) {
	// Nothing is held in round 1, and a bid of no rows plainly means to drop everything.
	if bid.Round == 1 || len(bid.Demands) == 0 {
		return
	}
	// The bid has its receipt, so a failure to read it back is not the command's.
	_ = f.with(cmd, auctionID, func(ctx context.Context, c *client.Client) error {
		entry, err := c.Demands(ctx, bid.Bidder, bid.Round)
		if products := present.Unlisted(entry.Changes); products != "" {
			fmt.Fprintf(cmd.ErrOrStderr(), "Warning: the bid has no row for %s, so it asks to drop what is held there. "+
				"To keep that, bid again with those rows.\n", display.Text(products))
		}
		return err
	})
}

func (f *bidFlags) tryDemands(cmd *cobra.Command, auctionID string, bid auction.DemandBid) error {
	return tryBid(f, cmd, auctionID, func(ctx context.Context, c *client.Client) (auction.DemandDryRun, auction.Refusals, error) {
		dry, err := c.DryRunDemands(ctx, bid)
		return dry, dry.Refusals, err
	}, present.Words.DemandDryRun)
}

// NewDemands returns the demands command.
func NewDemands() *cobra.Command {
	var bidder string
	cmd := newRoundQuery(&cobra.Command{
		Use:     "demands AUCTION NUMBER",
		Short:   "Show a bidder's changes in a round of the clock format, and their fates",
		Example: "  coreclock demands demo 4 --creds north.creds\n  coreclock demands demo 4 --bidder north",
	}, func(c *client.Client, ctx context.Context, round int) (auction.DemandEntry, error) {
		return c.Demands(ctx, bidder, round)
	}, present.Words.DemandEntry)
	cmd.Flags().StringVar(&bidder, "bidder", "", aboutBidderHelp)
	return cmd
}

// NewProcessing returns the processing command.
func NewProcessing() *cobra.Command {
	var bidders, products []string
	keep := func(c auction.RankedChange) bool {
		return (bidders == nil || slices.Contains(bidders, c.Bidder)) &&
			(products == nil || slices.Contains(products, c.Product))
	}
	cmd := newRoundQuery(&cobra.Command{
		Use:   "processing AUCTION NUMBER",
		Short: "Follow a close of the clock format, step by step",
		Long: `Processing lists all changes of a closed round in the order in which they were
tried, and then each move. It is for the auctioneer and the monitor.`,
		Example: "  coreclock processing demo 4 --product X",
	}, (*client.Client).Processing, func(w present.Words, p auction.Processing) string { return w.Processing(p, keep) })
	cmd.Flags().StringArrayVar(&bidders, "bidder", nil, "show only the changes of the bidder with this `id` (repeatable)")
	cmd.Flags().StringArrayVar(&products, "product", nil, "show only the changes to the product with this `id` (repeatable)")
	// A move names its change by its place in the whole list.
	cmd.MarkFlagsMutuallyExclusive("json", "bidder")
	cmd.MarkFlagsMutuallyExclusive("json", "product")
	return cmd
}

// newRoundQuery is [newQuery] for a command that also takes the number of a clock round.
func newRoundQuery[Answer any](
	cmd *cobra.Command, ask func(*client.Client, context.Context, int) (Answer, error),
	word func(present.Words, Answer) string,
) *cobra.Command {
	var round auction.RoundID
	newQuery(cmd, func(c *client.Client, ctx context.Context) (Answer, error) { return ask(c, ctx, round.Number) }, word)
	run := cmd.RunE
	cmd.Args = cobra.ExactArgs(2)
	cmd.RunE = func(cmd *cobra.Command, args []string) (err error) {
		if round, err = parseRound(args[1]); err != nil || round.Phase != auction.ClockPhase {
			return cmdutil.BadInput(errors.New(strconv.Quote(args[1]) + " is not the number of a clock round"))
		}
		return run(cmd, args)
	}
	return cmd
}
