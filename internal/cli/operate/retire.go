package operate

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/nats-io/nats.go"
	"github.com/spf13/cobra"

	"github.com/coreclock/coreclock/internal/cli/cmdutil"
	"github.com/coreclock/coreclock/internal/output/display"
	"github.com/coreclock/coreclock/internal/service/access"
	"github.com/coreclock/coreclock/internal/service/maintenance"
	"github.com/coreclock/coreclock/internal/service/wire"
	"github.com/coreclock/coreclock/internal/store/backup"
	"github.com/coreclock/coreclock/internal/store/broker"
	"github.com/coreclock/coreclock/internal/store/eventlog"
)

const rewriteHelp = `The log's stream denies deletes, so this copies all that stays to a new one. Stop
every serve process first. On one machine give --store. In a cluster give --nats
and --authority, with all NATS servers running. If it is cut short, nothing is
lost, and 'coreclock repair' finishes it.`

// NewRetire returns the retire command.
func NewRetire() *cobra.Command {
	var flags rewriteFlags
	var dir string
	cmd := &cobra.Command{
		Use:   "retire AUCTION... -o DIRECTORY",
		Short: "Archive finished auctions, and remove them from the store",
		Long: `Retire writes each auction's archive to DIRECTORY as AUCTION.log, reads it back
and replays it. Only if all pass does it remove the auctions, with their proofs
and webhooks. Each must be published or cancelled, and its webhooks must have
ended. 'coreclock import' brings one back.

` + rewriteHelp,
		Example: "  coreclock retire spectrum trial -o archives --store coreclock-store",
		Args:    cobra.MatchAll(cobra.MinimumNArgs(1), storeOrNATS),
		RunE: func(cmd *cobra.Command, ids []string) error {
			if err := os.MkdirAll(dir, 0o700); err != nil {
				return cmdutil.BadInput(fmt.Errorf("-o: %w", err))
			}
			return flags.withLog(cmd, func(log *eventlog.Log) error {
				for _, id := range ids {
					path := filepath.Join(dir, wire.Token(id)+".log")
					chain, err := maintenance.Archive(cmd.Context(), log, id, path)
					if errors.As(err, new(*backup.MissingError)) || errors.As(err, new(maintenance.NotEndedError)) {
						return cmdutil.BadInput(err)
					} else if err != nil {
						return err
					}
					fmt.Fprintf(cmd.OutOrStdout(), "Wrote and replayed %s.\nHead %s\n", path, chain.Head)
				}
				if err := maintenance.Retire(cmd.Context(), log, ids); err != nil {
					return err
				}
				fmt.Fprintf(cmd.OutOrStdout(), "Removed %s from the store.\n", display.Count(len(ids), "auction"))
				return nil
			})
		},
	}
	flags.register(cmd)
	cmd.Flags().StringVarP(&dir, "output", "o", "", "write the archives to this `directory`")
	_ = cmd.MarkFlagRequired("output")
	_ = cmd.MarkFlagDirname("output")
	return cmd
}

// NewRepair returns the repair command.
func NewRepair() *cobra.Command {
	var flags rewriteFlags
	var discard uint64
	cmd := &cobra.Command{
		Use:   "repair [AUCTION]",
		Short: "Remove a false event that has stopped an auction",
		Long: `A message that is no event is passed over, and needs no repair. But one that is a
well-formed event, and breaks the rules or the chain, stops its auction. Repair
removes it and all after it, unless the auction is known to have had that many
events. With no AUCTION it only finishes a retire or a repair that was cut short.

A message that asks for a newer release may be a real event of one. It is removed
only if --discard-event gives its number, and the same holds for a first event.

` + rewriteHelp,
		Example: "  coreclock repair spectrum --store coreclock-store",
		Args:    cobra.MatchAll(cobra.MaximumNArgs(1), storeOrNATS),
		RunE: func(cmd *cobra.Command, args []string) error {
			if discard != 0 && len(args) == 0 {
				return cmdutil.BadInput(errors.New("--discard-event: name the auction"))
			}
			return flags.withLog(cmd, func(log *eventlog.Log) error {
				if len(args) == 0 {
					fmt.Fprintln(cmd.OutOrStdout(), "No rewrite is left to finish.")
					return nil
				}
				removed, err := maintenance.Repair(cmd.Context(), log, args[0], discard)
				if err == nil && removed == nil {
					fmt.Fprintf(cmd.OutOrStdout(), "Auction %q is not stopped, and is left as it is.\n", args[0])
				} else if err == nil {
					fmt.Fprintf(cmd.OutOrStdout(), "Removed the messages from %s\n", display.Text(removed.Error()))
				}
				return err
			})
		},
	}
	flags.register(cmd)
	// This comes after register, so that the environment cannot set it.
	cmd.Flags().Uint64Var(&discard, "discard-event", 0,
		"remove the event with this `number`, even if a newer release may have written it")
	return cmd
}

// rewriteFlags are the flags of a command that rewrites the log.
type rewriteFlags struct {
	registryFlags
	store string
}

func (f *rewriteFlags) register(cmd *cobra.Command) {
	f.registryFlags.register(cmd)
	cmd.Flags().StringVar(&f.store, "store", "", "work on the store in this `directory`, and not on a cluster")
	_ = cmd.MarkFlagDirname("store")
}

// withLog finishes any earlier rewrite, and then calls use.
func (f *rewriteFlags) withLog(cmd *cobra.Command, use func(*eventlog.Log) error) (err error) {
	var conn *nats.Conn
	if f.store == "" {
		conn, err = f.connect((*access.Authority).Maintainer)
	} else if err = checkStore(f.store); err == nil {
		var b *broker.Broker
		if b, err = broker.Start(broker.Options{Store: f.store}); err == nil {
			defer func() { err = errors.Join(err, b.Close()) }()
			conn, err = b.Connect()
		}
	}
	if err != nil {
		return err
	}
	defer conn.Close()
	if err := maintenance.CheckStopped(conn); err != nil {
		return err
	}
	if found, err := eventlog.FinishRewrite(cmd.Context(), conn); err != nil {
		return err
	} else if found {
		fmt.Fprintln(cmd.OutOrStdout(), "Finished a rewrite that had been cut short.")
	}
	log, err := eventlog.Open(cmd.Context(), conn, eventlog.Options{})
	if err != nil {
		return err
	}
	defer log.Close()
	return use(log)
}
