package operate

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/coreclock/coreclock/internal/cli/cmdutil"
	"github.com/coreclock/coreclock/internal/service/access"
	"github.com/coreclock/coreclock/internal/service/wire"
)

func newToken() *cobra.Command {
	var (
		registry registryFlags
		holder   access.Holder
	)
	cmd := &cobra.Command{
		Use:   "token",
		Short: "Print a new token for the HTTP API",
		Long: `Token issues credentials for the API that 'coreclock serve --web' serves. Send it
in the header "Authorization: Bearer TOKEN". It is shown only this once, and is
listed and withdrawn like a credentials file.`,
		Example: `  coreclock credentials token --role system
  coreclock credentials token --auction spectrum --bidder north`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if err := checkHolder(&holder); err != nil {
				return err
			}
			if holder.Role == wire.Worker {
				return cmdutil.BadInput(errors.New("a worker connects over NATS: use 'coreclock credentials issue'"))
			}
			return registry.with(cmd, func(r *access.Registry) error {
				token, id, err := r.IssueToken(cmd.Context(), holder)
				if err != nil {
					return err
				}
				fmt.Fprintln(cmd.OutOrStdout(), token)
				fmt.Fprintf(cmd.ErrOrStderr(), "The token has the id %s.\n", id)
				if holder.Role == wire.Bidder {
					registry.warnOfUnknownBidder(cmd, holder, access.TokenOption(token))
				}
				return nil
			})
		},
	}
	registry.register(cmd)
	registerHolder(cmd, &holder)
	return cmd
}
