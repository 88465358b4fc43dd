package conduct

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/cli/cmdutil"
	"github.com/coreclock/coreclock/internal/input/auctionfile"
)

type openFlags struct {
	sendFlags
	prices            []string
	percent, deadline string
}

// NewOpen returns the open command.
func NewOpen() *cobra.Command {
	var f openFlags
	cmd := &cobra.Command{
		Use:   "open {FILE | AUCTION ROUND}",
		Short: "Open an auction, or its next round",
		Long: `With FILE, open opens the auction that an auction file sets up. The file's
bids, if it has any, are not sent: 'coreclock run --nats' does that. Under a book
whose law limits price rises, the auction gets that limit as its max_rise.

With AUCTION and ROUND, it opens that round. In a clock round the prices of
products with excess demand rise by the auction's increment, unless --percent
or --price says otherwise. In the clock format every price rises from its posted
price, and --percent is for the products that have no --price.

` + roundHelp,
		Example: `  coreclock open demo.json
  coreclock open demo 2 --percent 7.5 --deadline 45m
  coreclock open demo supplementary --deadline 2030-01-31T15:00:00Z`,
		Args: cobra.RangeArgs(1, 2),
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(args) == 1 {
				return f.openAuction(cmd, args[0])
			}
			return f.openRound(cmd, args[0], args[1])
		},
	}
	f.register(cmd, "auctioneer")
	cmd.Flags().StringArrayVar(&f.prices, "price", nil, "set a product's price, in minor units, as `PRODUCT=PRICE` (may be repeated)")
	cmd.Flags().StringVar(&f.percent, "percent", "", "raise the prices by this `percentage`")
	cmd.Flags().StringVar(&f.deadline, "deadline", "", "close the round at this `time`, or after a wait such as 45m")
	return cmd
}

func (f *openFlags) openAuction(cmd *cobra.Command, path string) error {
	if f.prices != nil || f.percent != "" || f.deadline != "" {
		return cmdutil.BadInput(errors.New("--price, --percent and --deadline are for a round: coreclock open AUCTION ROUND"))
	}
	src, err := auctionfile.Load(cmd.Context(), path, cmd.InOrStdin())
	if err != nil {
		return cmdutil.BadInput(err)
	}
	file, err := auctionfile.Parse(src)
	if err != nil {
		return cmdutil.BadInput(err)
	}
	file.Setup = file.ToOpenLive()
	if invalid, ok := errors.AsType[*auction.InvalidError](file.WithDefaults().Validate()); ok {
		return cmdutil.BadInput(fmt.Errorf("%s: %s", file.Locate(invalid.Place), invalid.Cause))
	}
	return f.send(cmd, file.ID, auction.OpenAuction{Setup: file.Setup})
}

func (f *openFlags) openRound(cmd *cobra.Command, auctionID, round string) (err error) {
	var command auction.OpenRound
	if command.RoundID, err = parseRound(round); err != nil {
		return err
	}
	if command.Prices, err = parseFigures(f.prices, auction.MaxMoney); err != nil {
		return err
	}
	if cmd.Flags().Changed("percent") {
		if err := command.Percent.UnmarshalJSON([]byte(f.percent)); err != nil {
			return cmdutil.BadInput(fmt.Errorf("--percent: %w", err))
		}
	}
	if cmd.Flags().Changed("deadline") {
		if command.Deadline, err = parseDeadline(f.deadline); err != nil {
			return err
		}
	}
	return f.send(cmd, auctionID, command)
}
