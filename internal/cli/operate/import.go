package operate

import (
	"errors"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/coreclock/coreclock/events"
	"github.com/coreclock/coreclock/internal/cli/cmdutil"
	"github.com/coreclock/coreclock/internal/store/eventlog"
	"github.com/coreclock/coreclock/replay/archive"
)

// NewImport returns the import command.
func NewImport() *cobra.Command {
	var (
		conn     cmdutil.ConnFlags
		store    string
		replicas int
	)
	cmd := &cobra.Command{
		Use:   "import ARCHIVE",
		Short: "Restore an auction's log from an archive",
		Long: `Import checks a whole archive against its chain and the rules, and then copies its
events, byte for byte, into a store or a cluster that does not hold that auction.
It never overwrites an event. If it is cut short, the auction stays stopped until
import has been run again.`,
		Example: `  coreclock import spectrum.log --store restored
  coreclock import spectrum.log --nats nats://nats-1:4222 --creds service.creds`,
		Args: cobra.MatchAll(cobra.ExactArgs(1), storeOrNATS),
		RunE: func(cmd *cobra.Command, args []string) error {
			if store == "" && conn.URL == "" {
				return cmdutil.BadInput(errors.New("say where to restore the auction, with --store or --nats"))
			}
			if err := checkReplicas(replicas); err != nil {
				return err
			}
			var records []events.Record
			err := cmdutil.ReadArchive(cmd, args[0], func(r io.Reader) error {
				_, err := archive.Fold(cmd.Context(), r, func(record events.Record) error {
					records = append(records, record)
					return nil
				})
				return err
			})
			if err != nil {
				return err
			}
			return withLog(cmd.Context(), store, conn, replicas, func(log *eventlog.Log) error {
				added, err := log.Restore(cmd.Context(), records)
				if errors.Is(err, eventlog.ErrOtherHistory) {
					return cmdutil.BadInput(err)
				} else if err != nil {
					return err
				}
				last := records[len(records)-1]
				fmt.Fprintf(cmd.OutOrStdout(), "Restored auction %q: %d of its %d events were new.\nHead %s\n", last.Auction, added, last.Number, last.Hash)
				return nil
			})
		},
	}
	conn.Register(cmd, "", "service")
	registerReplicas(cmd, &replicas)
	cmdutil.FlagsFromEnvironment(cmd)
	cmd.Flags().StringVar(&store, "store", "", "restore into the store in this `directory`, which is created if need be")
	_ = cmd.MarkFlagDirname("store")
	return cmd
}

func registerReplicas(cmd *cobra.Command, replicas *int) {
	cmd.Flags().IntVar(replicas, "replicas", 3, "with --nats, the `copies` of the log to create, and the least to accept")
}

func checkReplicas(replicas int) error {
	if replicas < 1 || replicas > 5 {
		return cmdutil.BadInput(fmt.Errorf("--replicas: %d is not from 1 to 5", replicas))
	}
	return nil
}
