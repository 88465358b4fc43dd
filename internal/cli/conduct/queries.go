package conduct

import (
	"context"
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/client"
	"github.com/coreclock/coreclock/internal/cli/cmdutil"
	"github.com/coreclock/coreclock/internal/output/display"
	"github.com/coreclock/coreclock/internal/present"
	"github.com/coreclock/coreclock/protocol"
)

// newQuery completes a command that takes AUCTION and prints the answer of ask.
func newQuery[Answer any](
	cmd *cobra.Command, ask func(*client.Client, context.Context) (Answer, error),
	word func(present.Words, Answer) string,
) *cobra.Command {
	var f liveFlags
	cmd.Args, cmd.ValidArgsFunction = cobra.ExactArgs(1), cobra.NoFileCompletions
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		return f.with(cmd, args[0], func(ctx context.Context, c *client.Client) error {
			words, err := wordsFor(ctx, cmd, c)
			if err != nil {
				return err
			}
			answer, err := ask(c, ctx)
			if err != nil {
				return err
			}
			return f.print(cmd, answer, word(words, answer))
		})
	}
	f.register(cmd, "auctioneer")
	return cmd
}

// wordsFor asks how the auction writes its amounts.
func wordsFor(ctx context.Context, cmd *cobra.Command, c *client.Client) (present.Words, error) {
	status, err := c.Status(ctx)
	return present.Words{Style: display.StyleOf(cmd.OutOrStdout()), Decimals: status.Decimals}, err
}

// NewStatus returns the status command.
func NewStatus() *cobra.Command {
	return newQuery(&cobra.Command{
		Use:     "status AUCTION",
		Short:   "Show the current round, with its prices and deadline",
		Example: "  coreclock status demo",
	}, (*client.Client).Status, present.Words.Status)
}

// NewPosition returns the position command.
func NewPosition() *cobra.Command {
	var bidder string
	var desk deskFlags
	cmd := newQuery(&cobra.Command{
		Use:   "position AUCTION",
		Short: "Show a bidder's eligibility, bids, options and winnings",
		Long: `Position shows a bidder's eligibility, bids, options and winnings. In the combinatorial
format it also shows the bidder's desk, which 'coreclock advise --help' describes.`,
		Example: `  coreclock position demo --creds north.creds
  coreclock position demo --bidder north --package "2 X + Y" --percent 10`,
	}, func(c *client.Client, ctx context.Context) (auction.Position, error) {
		if !desk.given() {
			return c.Position(ctx, bidder)
		}
		setup, err := c.Setup(ctx)
		if err != nil {
			return auction.Position{}, err
		}
		question, err := desk.question(setup)
		if err != nil {
			return auction.Position{}, err
		}
		position, err := c.PositionWith(ctx, bidder, question)
		if err == nil && position.Desk == nil {
			err = cmdutil.BadInput(errNoDesk)
		}
		return position, err
	}, present.Words.Position)
	cmd.Flags().StringVar(&bidder, "bidder", "", aboutBidderHelp)
	desk.register(cmd)
	return cmd
}

const aboutBidderHelp = "with the auctioneer's credentials, ask about the bidder with this `id`"

// NewResult returns the result command.
func NewResult() *cobra.Command {
	return newQuery(&cobra.Command{
		Use:   "result AUCTION",
		Short: "Show the winners and prices",
		Long: `Result shows the winners and prices: to the auctioneer once the last round is
solved, and to everyone once they are published.`,
		Example: "  coreclock result demo --json",
	}, (*client.Client).Result, present.Words.Result)
}

// NewOverview returns the overview command.
func NewOverview() *cobra.Command {
	return newQuery(&cobra.Command{
		Use:     "overview AUCTION",
		Short:   "Show who has bid, the excess demand and the next prices",
		Example: "  coreclock overview demo --creds monitor.creds",
	}, (*client.Client).Overview, present.Words.Overview)
}

// NewRefused returns the refused command.
func NewRefused() *cobra.Command {
	return newQuery(&cobra.Command{
		Use:   "refused AUCTION",
		Short: "Show the commands that the service has refused",
		Long: "Refused shows each sender's latest 100 refused commands. " +
			"The record is no part of\nthe auction's log, and is not evidence.",
		Example: "  coreclock refused demo",
	}, func(c *client.Client, ctx context.Context) ([]protocol.RefusedCommand, error) {
		return c.Refused(ctx, 0)
	}, present.Words.Refused)
}

// NewProvisional returns the provisional command.
func NewProvisional() *cobra.Command {
	return newQuery(&cobra.Command{
		Use:   "provisional AUCTION",
		Short: "Show who would win, and at what prices, on the clock bids so far",
		Long: "Provisional has a worker clear the bids of the closed clock rounds. " +
			"The answer is\nfor the auctioneer and the monitor, and binds nobody.",
		Example: "  coreclock provisional demo",
	}, func(c *client.Client, ctx context.Context) (protocol.Provisional, error) {
		for {
			if result, err := c.Provisional(ctx); err != nil || !result.Pending {
				return result, err
			}
			select {
			case <-time.After(100 * time.Millisecond):
			case <-ctx.Done():
				return protocol.Provisional{}, fmt.Errorf("no worker has answered yet: %w", context.Cause(ctx))
			}
		}
	}, present.Words.Provisional)
}
