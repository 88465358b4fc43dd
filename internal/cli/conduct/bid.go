package conduct

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/client"
	"github.com/coreclock/coreclock/internal/cli/cmdutil"
	"github.com/coreclock/coreclock/internal/format"
	"github.com/coreclock/coreclock/internal/format/formats"
	"github.com/coreclock/coreclock/internal/input/auctionfile"
	"github.com/coreclock/coreclock/internal/present"
	"github.com/coreclock/coreclock/internal/service/wire"
)

type bidFlags struct {
	sendFlags
	bidder string
	dryRun bool
	tables *cmdutil.TableFlags
}

// NewBid returns the bid command.
func NewBid() *cobra.Command {
	var f bidFlags
	cmd := &cobra.Command{
		Use:   "bid AUCTION {NUMBER PACKAGE... | NUMBER FILE | supplementary FILE | assignment FILE | sealed FILE}",
		Short: "Place or replace a bid, or a list of bids",
		Long: `Bid places a bid in the open round, in place of any earlier one, and prints the
receipt once it is durable.

A clock bid names its round by NUMBER. PACKAGE is PRODUCT=QUANTITY for each
product, or the word nothing, which ends the bidder's clock bidding.

In the clock format, give a row for each product that the bidder holds or wants:
PRODUCT=QUANTITY at the clock price, or PRODUCT=QUANTITY@PRICE from a lower price
on, in minor units. A decrease may end with :all_or_nothing. A product with no
row is dropped at the start of its range. The rows may also come in a FILE.

Other bids come in a FILE, or "-". It is a table (CSV, TSV or XLSX), as 'solve'
reads one, in which a bidder's own list needs no bidder column. Or it is JSON,
with amounts in minor units:

  NUMBER         {"demands": [{"product": "X", "quantity": 2, "price": 5500}]}
  supplementary  {"bids": [{"package": {"X": 2}, "amount": 2500}]}
  assignment     {"product": "X", "bids": [{"blocks": ["X1"], "amount": 40}]}
  sealed         {"bids": [{"bidder": "north", "package": {"X": 2}, "amount": 2500}]}`,
		Example: `  coreclock bid demo 3 X=1 Y=2 --creds north.creds
  coreclock bid clock-demo 3 X=3@5200 X=1@5800 Y=2 --dry-run --creds north.creds
  coreclock bid demo supplementary list.xlsx --dry-run --creds north.creds
  coreclock bid demo assignment blocks.json --bidder north --creds system.creds`,
		Args: cobra.MinimumNArgs(3),
		RunE: func(cmd *cobra.Command, args []string) error {
			command, err := f.parse(cmd, args[0], args[1], args[2:])
			if err != nil {
				return err
			}
			if !f.dryRun {
				err := f.send(cmd, args[0], command)
				if bid, ok := command.(auction.DemandBid); ok && err == nil {
					f.warnOfUnlisted(cmd, args[0], bid)
				}
				return err
			}
			if list, ok := command.(auction.SupplementaryBids); ok {
				return f.try(cmd, args[0], list)
			}
			if bid, ok := command.(auction.ClockBid); ok {
				return f.tryClock(cmd, args[0], bid)
			}
			if bid, ok := command.(auction.DemandBid); ok {
				return f.tryDemands(cmd, args[0], bid)
			}
			return cmdutil.BadInput(errors.New("--dry-run is for clock bids and supplementary bids"))
		},
	}
	f.register(cmd, "system")
	f.registerForBidder(cmd)
	f.tables = cmdutil.NewTableFlags(cmd)
	cmd.Flags().StringVar(&f.bidder, "bidder", "",
		"with the bidding system's credentials, bid for the bidder with this `id`")
	cmd.Flags().BoolVar(&f.dryRun, "dry-run", false,
		"print a clock bid's cost or a supplementary list's limits, with any refusals, and store nothing")
	return cmd
}

func (f *bidFlags) parse(cmd *cobra.Command, auctionID, round string, args []string) (auction.Command, error) {
	name, _, numbered := strings.Cut(round, ":")
	phase := auction.Phase(name)
	if _, known := format.PhaseOf(phase); !known || phase == auction.ClockPhase {
		return f.parseClock(cmd, auctionID, round, args)
	}
	if numbered || len(args) != 1 {
		return nil, cmdutil.BadInput(fmt.Errorf("write: coreclock bid AUCTION %s FILE", phase))
	}
	if phase == auction.SealedPhase && f.bidder != "" {
		return nil, cmdutil.BadInput(errors.New("sealed bids name their own bidders, and take no --bidder"))
	}
	src, err := auctionfile.Load(cmd.Context(), args[0], cmd.InOrStdin())
	if err != nil {
		return nil, cmdutil.BadInput(err)
	}
	if src.IsJSON() {
		list, err := f.parseJSON(src, phase)
		return list, cmdutil.BadInput(err)
	}
	// A table needs the auction's products and decimals.
	setup, err := f.setupOf(cmd, auctionID)
	if err != nil {
		return nil, err
	}
	list, err := f.tables.List(cmd, src, phase, f.bidder, setup)
	if phase == auction.SupplementaryPhase {
		f.where = f.tables.Where
	}
	return list, cmdutil.BadInput(err)
}

func (f *bidFlags) setupOf(cmd *cobra.Command, auctionID string) (setup auction.Setup, err error) {
	err = f.with(cmd, auctionID, func(ctx context.Context, c *client.Client) (err error) {
		setup, err = c.Setup(ctx)
		return err
	})
	return setup, err
}

// parseClock asks for the set-up, since the format says what the arguments mean.
func (f *bidFlags) parseClock(cmd *cobra.Command, auctionID, round string, args []string) (auction.Command, error) {
	id, err := parseRound(round)
	if err != nil {
		return nil, err
	}
	if len(args) == 1 && args[0] == "nothing" {
		args = nil
	}
	setup, err := f.setupOf(cmd, auctionID)
	if err != nil {
		return nil, err
	}
	if formats.Of(setup).PostedPrices {
		bid, err := f.parseDemands(cmd, setup, id.Number, args)
		return bid, cmdutil.BadInput(err)
	}
	quantities, err := parseFigures(args, auction.MaxQuantity)
	return auction.ClockBid{Round: id.Number, Bidder: f.bidder, Package: auction.NewPackage(quantities)}, err
}

func (f *bidFlags) parseJSON(src auctionfile.Source, phase auction.Phase) (auction.Command, error) {
	switch phase {
	case auction.SupplementaryPhase:
		var list auction.SupplementaryBids
		err := f.decode(src, &list, &list.Bidder)
		return list, err
	case auction.AssignmentPhase:
		var list auction.AssignmentBids
		err := f.decode(src, &list, &list.Bidder)
		return list, err
	case auction.SealedPhase:
		var set auction.SealedBids
		err := f.decode(src, &set, new(string))
		return set, err
	case auction.ClockPhase:
	}
	return nil, fmt.Errorf("a %s bid comes in no file", phase)
}

// decode reads JSON into list, of which bidder is a field.
func (f *bidFlags) decode(src auctionfile.Source, list any, bidder *string) error {
	text, err := src.Text()
	if err != nil {
		return err
	}
	if err := wire.Decode(text, list); err != nil {
		return fmt.Errorf("%s: %s", src.Name, strings.TrimPrefix(err.Error(), ": "))
	}
	if *bidder == "" {
		*bidder = f.bidder
	} else if f.bidder != "" && f.bidder != *bidder {
		return fmt.Errorf("%s is for bidder %q, and --bidder says %q", src.Name, *bidder, f.bidder)
	}
	return nil
}

func (f *bidFlags) try(cmd *cobra.Command, auctionID string, list auction.SupplementaryBids) error {
	var dry auction.DryRun
	err := f.with(cmd, auctionID, func(ctx context.Context, c *client.Client) error {
		words, err := wordsFor(ctx, cmd, c)
		if err != nil {
			return err
		}
		if dry, err = c.DryRun(ctx, list); err != nil {
			return err
		}
		text := words.Limits(dry)
		if len(dry.Refusals) == 0 {
			text += "The list is within its limits. Nothing was stored.\n"
		}
		return f.print(cmd, dry, text)
	})
	if err == nil && len(dry.Refusals) > 0 {
		return cmdutil.BadInput(refusedError{dry.Refusals, f.where})
	}
	return err
}

func (f *bidFlags) tryClock(cmd *cobra.Command, auctionID string, bid auction.ClockBid) error {
	return tryBid(f, cmd, auctionID, func(ctx context.Context, c *client.Client) (auction.ClockDryRun, auction.Refusals, error) {
		dry, err := c.DryRunClock(ctx, bid)
		return dry, dry.Refusals, err
	}, present.Words.ClockDryRun)
}

// tryBid prints the dry run of a bid in a clock round, or else its refusals.
func tryBid[DryRun any](
	f *bidFlags, cmd *cobra.Command, auctionID string,
	ask func(context.Context, *client.Client) (DryRun, auction.Refusals, error), word func(present.Words, DryRun) string,
) error {
	return f.with(cmd, auctionID, func(ctx context.Context, c *client.Client) error {
		words, err := wordsFor(ctx, cmd, c)
		if err != nil {
			return err
		}
		dry, refusals, err := ask(ctx, c)
		if err == nil && len(refusals) > 0 {
			err = refusals
		}
		if err != nil {
			return err
		}
		return f.print(cmd, dry, word(words, dry))
	})
}
