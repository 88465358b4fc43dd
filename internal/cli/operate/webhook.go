package operate

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"net/url"
	"strconv"
	"time"

	"github.com/spf13/cobra"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/cli/cmdutil"
	"github.com/coreclock/coreclock/internal/output/display"
	"github.com/coreclock/coreclock/internal/service/webhook"
	"github.com/coreclock/coreclock/internal/service/wire"
	"github.com/coreclock/coreclock/internal/store/eventlog"
	"github.com/coreclock/coreclock/protocol"
)

// NewWebhook returns the webhook command.
func NewWebhook() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "webhook",
		Short: "Have the service post a topic's messages to a URL",
		Long: `Messages are posted in order and at least once, signed as Standard Webhooks. These
commands take the service's own credentials, so no caller can choose an address.`,
		Example: `  coreclock webhook add https://hooks.example/auction --auction spectrum --topic public
  coreclock webhook list`,
		Args: cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error {
			return cmdutil.BadInput(errors.New("say what to do with webhooks: add, list or remove"))
		},
	}
	cmd.AddCommand(newAddWebhook(), newListWebhooks(), newRemoveWebhook())
	return cmd
}

// withWebhooks completes a command that works on the store of webhooks, once check has passed.
func withWebhooks(cmd *cobra.Command, check func([]string) error, use func(webhook.Store, []string) error) *cobra.Command {
	var conn cmdutil.ConnFlags
	conn.Register(cmd, cmdutil.DefaultURL, "service")
	cmdutil.FlagsFromEnvironment(cmd, cmdutil.ConnFlagNames...)
	cmd.ValidArgsFunction = cobra.NoFileCompletions
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if check != nil {
			if err := check(args); err != nil {
				return cmdutil.BadInput(err)
			}
		}
		return withLog(cmd.Context(), "", conn, 0, func(log *eventlog.Log) error { return use(webhook.StoreOf(log), args) })
	}
	return cmd
}

func newAddWebhook() *cobra.Command {
	var hook webhook.Hook
	var plaintext bool
	cmd := &cobra.Command{
		Use:   "add URL --auction ID --topic TOPIC",
		Short: "Add a webhook, and print its secret",
		Long: `Add starts with the topic's first message, or with the one after --after. The
auction need not be open yet. The secret is shown only this once.`,
		Example: "  coreclock webhook add https://north.example/hook --auction spectrum --topic bidder-north",
		Args:    cobra.ExactArgs(1),
	}
	cmd.Flags().StringVar(&hook.Auction, "auction", "", "the auction's `id`")
	cmd.Flags().StringVar(&hook.Topic, "topic", "", "the `topic`: public, auctioneer, or bidder- and a bidder's id")
	cmd.Flags().IntVar(&hook.Delivered, "after", 0, "leave out the messages up to this `number`")
	registerPlaintext(cmd, &plaintext)
	_, _ = cmd.MarkFlagRequired("auction"), cmd.MarkFlagRequired("topic")
	return withWebhooks(cmd, func(args []string) error {
		hook.URL = args[0]
		return checkWebhook(&hook, plaintext)
	}, func(store webhook.Store, _ []string) error {
		added, err := store.Add(cmd.Context(), hook)
		if err != nil {
			return err
		}
		fmt.Fprintln(cmd.OutOrStdout(), added.SecretText())
		fmt.Fprintf(cmd.ErrOrStderr(), "The webhook has the id %s. Its receiver checks messages with that secret.\n", added.ID)
		return nil
	})
}

// checkWebhook also spells a bidder's topic as its messages do.
func checkWebhook(h *webhook.Hook, plaintext bool) error {
	address, err := url.Parse(h.URL)
	if err != nil || address.Hostname() == "" || address.Scheme != "http" && address.Scheme != "https" {
		return errors.New("URL: it is not an address such as https://hooks.example/auction")
	}
	if _, err := strconv.ParseUint(cmp.Or(address.Port(), "0"), 10, 16); err != nil {
		return fmt.Errorf("URL: %s is not a port", address.Port())
	}
	if address.Scheme == "http" && checkPlaintext(address.Hostname(), plaintext) != nil {
		return fmt.Errorf("URL: without TLS, messages to the host %q would cross the network readable: "+
			"use https, or give --plaintext", address.Hostname())
	}
	if err := auction.CheckName(h.Auction); err != nil {
		return fmt.Errorf("--auction: %w", err)
	}
	if h.Delivered < 0 {
		return fmt.Errorf("--after: %d is negative", h.Delivered)
	}
	audience, err := protocol.ParseParty(wire.TopicNamed(h.Topic))
	if err != nil || audience != audience.Audience() || audience.Role == protocol.WorkerRole {
		return fmt.Errorf("--topic: %q is not public, auctioneer, or bidder- and a bidder's id", h.Topic)
	}
	h.Topic = audience.String()
	return nil
}

func newListWebhooks() *cobra.Command {
	var asJSON bool
	cmd := &cobra.Command{
		Use: "list", Short: "List the webhooks, and how far each has come", Example: "  coreclock webhook list",
		Args: cobra.NoArgs,
	}
	cmd.Flags().BoolVar(&asJSON, "json", false, "print the list as JSON")
	return withWebhooks(cmd, nil, func(store webhook.Store, _ []string) error {
		hooks, err := store.List(cmd.Context())
		if err != nil {
			return err
		}
		table := display.NewTable("Id", "Auction", "Topic").Figures("Delivered").Words("URL", "State")
		for i := range hooks {
			h := &hooks[i]
			if address, err := url.Parse(h.URL); err == nil {
				if address.RawQuery != "" {
					address.RawQuery = "xxxxx"
				}
				h.URL = address.Redacted()
			}
			h.Secret = nil
			table.Add(h.ID, h.Auction, h.Topic, strconv.Itoa(h.Delivered), h.URL, webhookState(*h))
		}
		if asJSON {
			return cmdutil.PrintJSON(cmd.OutOrStdout(), append([]webhook.Hook{}, hooks...))
		}
		_, err = io.WriteString(cmd.OutOrStdout(), display.StyleOf(cmd.OutOrStdout()).Table(table))
		return err
	})
}

func webhookState(h webhook.Hook) string {
	switch {
	case h.Ended:
		return "ended"
	case h.Failures == 0 && h.Delivered == 0:
		return "waiting for the auction's first message"
	case h.Failures == 0:
		return "active"
	case h.NextAttempt.IsZero():
		return fmt.Sprintf("failing (%s): %s", display.Count(h.Failures, "attempt"), h.Failure)
	}
	return fmt.Sprintf("failing (%s, the next at %s): %s",
		display.Count(h.Failures, "attempt"), h.NextAttempt.Format(time.RFC3339), h.Failure)
}

func newRemoveWebhook() *cobra.Command {
	cmd := &cobra.Command{
		Use: "remove ID", Short: "Remove a webhook", Example: "  coreclock webhook remove 3kq7vx2m5hda", Args: cobra.ExactArgs(1),
	}
	return withWebhooks(cmd, nil, func(store webhook.Store, args []string) error {
		err := store.Remove(cmd.Context(), args[0])
		if errors.Is(err, webhook.ErrUnknown) {
			return cmdutil.BadInput(fmt.Errorf("there is no webhook %q: see 'coreclock webhook list'", args[0]))
		} else if err == nil {
			fmt.Fprintf(cmd.OutOrStdout(), "Removed %s.\n", args[0])
		}
		return err
	})
}
