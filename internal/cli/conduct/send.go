package conduct

import (
	"cmp"
	"context"
	"crypto/ed25519"
	"errors"
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/client"
	"github.com/coreclock/coreclock/internal/cli/cmdutil"
	"github.com/coreclock/coreclock/internal/output/display"
	"github.com/coreclock/coreclock/protocol"
)

// sendFlags are the flags of every command that changes a live auction.
type sendFlags struct {
	liveFlags
	id, key string
	reruns  int
	// asAuctioneer is set only by commands that call registerForBidder.
	asAuctioneer bool
}

func (f *sendFlags) register(cmd *cobra.Command, credentials string) {
	f.liveFlags.register(cmd, credentials)
	flags := cmd.Flags()
	flags.StringVar(&f.id, "command-id", "",
		"send under this `id`, so that the same command sent again is stored once (default: a new one)")
	flags.IntVar(&f.reruns, "reruns", 0,
		"act only if the `count` of reruns is still the one that 'status' showed (default: the count now)")
	flags.StringVar(&f.key, "key", "", "sign with the private key in this `file`, from 'coreclock keygen'")
}

func (f *sendFlags) registerForBidder(cmd *cobra.Command) {
	cmd.Flags().BoolVar(&f.asAuctioneer, "as-auctioneer", false,
		"the key is the auctioneer's, for a command that the bidding system enters for a bidder")
}

// send sends a command, and prints its receipt.
func (f *sendFlags) send(cmd *cobra.Command, auctionID string, command auction.Command) (err error) {
	var key ed25519.PrivateKey
	if f.key != "" {
		if key, err = readPrivateKey(f.key); err != nil {
			return cmdutil.BadInput(fmt.Errorf("--key: %w", err))
		}
	} else if f.asAuctioneer {
		return cmdutil.BadInput(errors.New("--as-auctioneer needs the auctioneer's --key"))
	}
	return f.with(cmd, auctionID, func(ctx context.Context, c *client.Client) error {
		c.SignWith(key, f.asAuctioneer)
		c.SignConductWith(key)
		id := cmp.Or(f.id, client.NewID())
		again := "--command-id " + display.Text(id)
		var receipt protocol.Receipt
		reruns, err := f.seenReruns(ctx, cmd, c, command)
		if err == nil {
			f.warn(ctx, cmd, c, command)
			again += fmt.Sprint(" --reruns ", reruns)
			receipt, err = c.WithReruns(reruns).Send(ctx, id, command)
		}
		if errors.Is(err, client.ErrNoAnswer) {
			fmt.Fprintf(cmd.ErrOrStderr(), "The command may be stored. To be sure, send it again with %s%s\n",
				again, sameDeadline(command))
		}
		if err != nil {
			return err
		}
		return f.print(cmd, receipt, fmt.Sprintf("Accepted %s at %s.\nReceipt %s\n",
			receipt.Command, receipt.Time.Format(time.RFC3339), receipt.Hash))
	})
}

// seenReruns returns the count that the command is for. Without the flag that is the one at
// this moment, so that a command which is then delayed cannot act on a round that is held again.
func (f *sendFlags) seenReruns(
	ctx context.Context, cmd *cobra.Command, c *client.Client, command auction.Command,
) (int, error) {
	if _, opens := command.(auction.OpenAuction); opens || cmd.Flags().Changed("reruns") {
		return f.reruns, nil
	}
	status, err := c.Status(ctx)
	return status.Reruns, err
}

// sameDeadline spells out a command's deadline, since a wait such as 45m would
// make another command when it is given again.
func sameDeadline(command auction.Command) string {
	var at time.Time
	//exhaustive:ignore Only these commands have a deadline.
	switch c := command.(type) {
	case auction.OpenRound:
		at = c.Deadline
	case auction.ExtendRound:
		at = c.Deadline
	}
	if at.IsZero() {
		return ""
	}
	return " and the deadline " + at.UTC().Truncate(time.Millisecond).Format(time.RFC3339Nano)
}
