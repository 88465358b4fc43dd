package operate

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/cli/cmdutil"
	"github.com/coreclock/coreclock/internal/console"
	"github.com/coreclock/coreclock/internal/service/access"
	"github.com/coreclock/coreclock/internal/service/wire"
)

func newLink() *cobra.Command {
	var (
		registry registryFlags
		holder   access.Holder
		base     string
		name     string
		valid    time.Duration
	)
	cmd := &cobra.Command{
		Use:   "link --auction ID",
		Short: "Print a link that signs one browser in to the web pages",
		Long: `Link issues new credentials for one auction, and prints a link that signs a
browser in with them. The link works once, so make one for each person, under its
--name. 'coreclock credentials list' shows what has become of each link, and
'coreclock credentials withdraw' ends its credentials and signs its browser out.`,
		Example: `  coreclock credentials link --auction spectrum --bidder north --name "Ada Lovelace"
  coreclock credentials link --auction spectrum --role monitor --url https://auction.example`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if err := checkHolder(&holder); err != nil {
				return err
			}
			switch {
			case holder.Auction == "" || holder.Role == wire.System:
				return cmdutil.BadInput(errors.New("a link is for one --auction, and for a bidder, the auctioneer, a monitor or the public"))
			case valid <= 0 || valid > access.MaxSignInAge:
				return cmdutil.BadInput(fmt.Errorf("--valid: %s is not above 0 and at most 30 days", valid))
			case name != "" && auction.CheckName(name) != nil:
				return cmdutil.BadInput(fmt.Errorf("--name: give printable text of at most %d bytes",
					auction.MaxNameBytes))
			}
			if _, err := parseWebURL(base); err != nil && base != "" {
				return cmdutil.BadInput(fmt.Errorf("--url: %w", err))
			}
			conn, err := registry.connect((*access.Authority).Service)
			if err != nil {
				return err
			}
			defer conn.Close()
			signIns, err := access.OpenSignIns(cmd.Context(), conn, 0)
			if err == nil && base == "" {
				if base, err = signIns.Address(cmd.Context()); err == nil && base == "" {
					err = cmdutil.BadInput(errors.New("give the address of the pages with --url"))
				}
			}
			if err != nil {
				return err
			}
			return registry.with(cmd, func(r *access.Registry) error {
				credentials, id, err := r.IssueForLink(cmd.Context(), holder, name)
				if err != nil {
					return err
				}
				link, err := signIns.NewLink(cmd.Context(), access.Pass{
					Holder: holder, Name: name, Credentials: credentials, Expires: time.Now().Add(valid),
				})
				if err != nil {
					return err
				}
				fmt.Fprintln(cmd.OutOrStdout(), console.LinkURL(base, link))
				fmt.Fprintf(cmd.ErrOrStderr(), "The link works once, within %s. Its credentials have the id %s.\n", valid, id)
				if holder.Role == wire.Bidder {
					registry.warnOfUnknownBidder(cmd, holder, credentials.Option())
				}
				return nil
			})
		},
	}
	registry.register(cmd)
	registerHolder(cmd, &holder)
	cmd.Flags().StringVar(&name, "name", "", "the `name` of the person that the link is for")
	cmd.Flags().StringVar(&base, "url", "", "the `address` under which browsers reach the pages (default: the one that serve recorded)")
	cmd.Flags().DurationVar(&valid, "valid", 72*time.Hour, "the link can be used for this long")
	return cmd
}

// signInsTimeout is short, since credentials must be listed and withdrawn even while JetStream is down.
const signInsTimeout = 10 * time.Second

// withSignIns calls use if some of the credentials may be those of a link.
func (f *registryFlags) withSignIns(
	cmd *cobra.Command, list []access.Issued, use func(context.Context, *access.SignIns) error,
) error {
	if !slices.ContainsFunc(list, mayBeLink) {
		return nil
	}
	conn, err := f.connect((*access.Authority).Service)
	if err != nil {
		return err
	}
	defer conn.Close()
	ctx, cancel := context.WithTimeout(cmd.Context(), signInsTimeout)
	defer cancel()
	signIns, err := access.OpenSignIns(ctx, conn, 0)
	if errors.Is(err, access.ErrNoSignIns) {
		return nil
	} else if err != nil {
		return err
	}
	return use(ctx, signIns)
}

func mayBeLink(issued access.Issued) bool { return issued.Kind == access.LinkKind || issued.Kind == "" }
