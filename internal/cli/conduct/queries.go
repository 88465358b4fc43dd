package conduct

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/client"
	"github.com/coreclock/coreclock/internal/output/bulletin"
	"github.com/coreclock/coreclock/internal/output/display"
)

// newQuery completes a command that takes AUCTION and prints the answer of ask.
func newQuery[Answer any](cmd *cobra.Command, ask func(*client.Client, context.Context) (Answer, error), word func(bulletin.Writer, Answer) string) *cobra.Command {
	var f liveFlags
	cmd.Args, cmd.ValidArgsFunction = cobra.ExactArgs(1), cobra.NoFileCompletions
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		return f.with(cmd, args[0], func(ctx context.Context, c *client.Client) error {
			words, err := wordsFor(cmd, c)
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
func wordsFor(cmd *cobra.Command, c *client.Client) (bulletin.Writer, error) {
	status, err := c.Status(cmd.Context())
	return bulletin.Writer{Style: display.StyleOf(cmd.OutOrStdout()), Decimals: status.Decimals}, err
}

// NewStatus returns the status command.
func NewStatus() *cobra.Command {
	return newQuery(&cobra.Command{
		Use:     "status AUCTION",
		Short:   "Show the current round, with its prices and deadline",
		Example: "  coreclock status demo",
	}, (*client.Client).Status, bulletin.Writer.Status)
}

// NewPosition returns the position command.
func NewPosition() *cobra.Command {
	var bidder string
	cmd := newQuery(&cobra.Command{
		Use:     "position AUCTION",
		Short:   "Show a bidder's eligibility, bids, options and winnings",
		Example: "  coreclock position demo --creds north.creds\n  coreclock position demo --bidder north",
	}, func(c *client.Client, ctx context.Context) (auction.Position, error) {
		return c.Position(ctx, bidder)
	}, bulletin.Writer.Position)
	cmd.Flags().StringVar(&bidder, "bidder", "", "with the auctioneer's credentials, ask about the bidder with this `id`")
	return cmd
}

// NewResult returns the result command.
func NewResult() *cobra.Command {
	return newQuery(&cobra.Command{
		Use:   "result AUCTION",
		Short: "Show the winners and prices",
		Long: `Result shows the winners and prices: to the auctioneer once the last round is
solved, and to everyone once they are published.`,
		Example: "  coreclock result demo --json",
	}, (*client.Client).Result, bulletin.Writer.Result)
}
