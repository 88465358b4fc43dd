package operate

import (
	"errors"
	"fmt"
	"net/url"
	"time"

	"github.com/spf13/cobra"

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
		valid    time.Duration
	)
	cmd := &cobra.Command{
		Use:   "link --auction ID",
		Short: "Print a link that signs one browser in to the web pages",
		Long: `Link issues new credentials for one auction, and prints a link that signs a
browser in with them. The link works once. 'coreclock credentials withdraw' ends
the credentials, and signs that browser out.`,
		Example: `  coreclock credentials link --auction spectrum --bidder north
  coreclock credentials link --auction spectrum --role monitor --url https://auction.example`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if err := checkHolder(&holder); err != nil {
				return err
			}
			switch address, err := url.Parse(base); {
			case holder.Auction == "" || holder.Role == wire.System:
				return cmdutil.BadInput(errors.New("a link is for one --auction, and for a bidder, the auctioneer, a monitor or the public"))
			case valid <= 0 || valid > access.MaxSignInAge:
				return cmdutil.BadInput(fmt.Errorf("--valid: %s is not above 0 and at most 30 days", valid))
			case base != "" && (err != nil || address.Host == "" || address.Scheme != "http" && address.Scheme != "https"):
				return cmdutil.BadInput(fmt.Errorf("--url: %q is not an address such as https://auction.example", base))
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
				credentials, id, err := r.Issue(cmd.Context(), holder)
				if err != nil {
					return err
				}
				link, err := signIns.NewLink(cmd.Context(), access.Pass{Holder: holder, Credentials: credentials, Expires: time.Now().Add(valid)})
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
	cmd.Flags().StringVar(&base, "url", "", "the `address` under which browsers reach the pages (default: the one that serve recorded)")
	cmd.Flags().DurationVar(&valid, "valid", 72*time.Hour, "the link can be used for this long")
	return cmd
}
