package conduct

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/client"
	"github.com/coreclock/coreclock/protocol"
)

type watchFlags struct {
	liveFlags
	bidder       string
	public, past bool
	after        int
}

// NewWatch returns the watch command.
func NewWatch() *cobra.Command {
	var f watchFlags
	cmd := &cobra.Command{
		Use:   "watch AUCTION",
		Short: "Follow a result topic",
		Long: `Watch prints every message of a topic once and in order: first the past ones,
then new ones as they come, through any restart of the service. It ends when
the auction is published or cancelled.

The topic is that of the credentials: the public's, a bidder's own, or the
auctioneer's. With --json each message is one line.`,
		Example: `  coreclock watch demo --creds public.creds
  coreclock watch demo --public --creds north.creds
  coreclock watch demo --bidder north --after 12 --json`,
		Args:              cobra.ExactArgs(1),
		ValidArgsFunction: cobra.NoFileCompletions,
		RunE: func(cmd *cobra.Command, args []string) error {
			return f.with(cmd, args[0], func(ctx context.Context, c *client.Client) error { return f.watch(ctx, cmd, c) })
		},
	}
	f.follows = true
	f.register(cmd, "auctioneer")
	cmd.Flags().BoolVar(&f.public, "public", false, "follow the public topic")
	cmd.Flags().StringVar(&f.bidder, "bidder", "", "follow the topic of the bidder with this `id`")
	cmd.Flags().IntVar(&f.after, "after", 0, "start after the message with this `number`")
	cmd.Flags().BoolVar(&f.past, "no-follow", false, "print the messages so far, and end")
	cmd.MarkFlagsMutuallyExclusive("public", "bidder")
	return cmd
}

func (f *watchFlags) watch(ctx context.Context, cmd *cobra.Command, c *client.Client) error {
	topic := client.Own
	if f.public {
		topic = client.Public
	} else if f.bidder != "" {
		topic = client.Bidder(f.bidder)
	}
	words, err := wordsFor(ctx, cmd, c)
	refusals, _ := errors.AsType[auction.Refusals](err)
	opened := len(refusals) == 0 || refusals[0].Code != auction.CodeUnknownAuction
	if err != nil && (opened || f.past) {
		return err
	} else if !opened {
		fmt.Fprintln(cmd.ErrOrStderr(), "Waiting for the auction to be opened.")
	}
	show := func(m protocol.Message) (err error) {
		if f.json {
			return json.NewEncoder(cmd.OutOrStdout()).Encode(m)
		}
		if !opened {
			if words, err = wordsFor(ctx, cmd, c); err != nil {
				return err
			}
			opened = true
		}
		_, err = io.WriteString(cmd.OutOrStdout(), words.Message(m))
		return err
	}
	messages := c.Watch(ctx, topic, f.after)
	if f.past {
		messages = c.History(ctx, topic, f.after)
	}
	for m, err := range messages {
		if err == nil {
			err = show(m)
		}
		if err != nil {
			return err
		}
	}
	return nil
}
