package main

import (
	"context"
	"errors"
	"fmt"
	"io/fs"

	"github.com/spf13/cobra"

	"github.com/coreclock/coreclock/events"
	"github.com/coreclock/coreclock/internal/output/atomicfile"
	"github.com/coreclock/coreclock/internal/store/broker"
	"github.com/coreclock/coreclock/internal/store/eventlog"
	"github.com/coreclock/coreclock/replay/archive"
)

func init() { commands = append(commands, newExport) }

func newExport() *cobra.Command {
	var (
		conn        connFlags
		store, path string
		upTo        uint64
	)
	cmd := &cobra.Command{
		Use:     "export AUCTION -o ARCHIVE",
		GroupID: groupService,
		Short:   "Write an auction's log, as it stands, to an archive",
		Long: `Export reads an auction's events from a running service, or with --store from a
store that nothing is using, and checks their chain. The archive holds every
bid, so it takes the service's own credentials.`,
		Example: `  coreclock export spectrum -o spectrum.log
  coreclock export spectrum -o spectrum.log --store store`,
		Args: cobra.MatchAll(cobra.ExactArgs(1), storeOrNATS),
		RunE: func(cmd *cobra.Command, args []string) error {
			if store != "" && !broker.HasStore(store) {
				return inputError{fmt.Errorf("--store: there is no store in %s", store)}
			}
			out, err := atomicfile.Create(path)
			if err != nil {
				return inputError{err}
			}
			defer out.Discard()
			return withLog(cmd.Context(), store, conn, 0, func(log *eventlog.Log) error {
				chain, err := export(cmd.Context(), log, args[0], upTo, out)
				if err == nil {
					fmt.Fprintf(cmd.OutOrStdout(), "Wrote %d events to %s.\nHead %s\n", chain.Number, path, chain.Head)
				}
				return err
			})
		},
	}
	conn.register(cmd, defaultURL, "service")
	flagsFromEnvironment(cmd, connFlagNames...)
	cmd.Flags().StringVarP(&path, "output", "o", "", "write the archive to this `file`")
	cmd.Flags().StringVar(&store, "store", "", "read the store in this `directory`, and not a running service")
	cmd.Flags().Uint64Var(&upTo, "up-to", 0, "stop after this `event`, as for the whole part of a damaged log")
	_ = cmd.MarkFlagRequired("output")
	_ = cmd.MarkFlagDirname("store")
	return cmd
}

// export commits an archive of the auction's first events, or of all if upTo is 0.
func export(ctx context.Context, log *eventlog.Log, auctionID string, upTo uint64, out *atomicfile.File) (events.Chain, error) {
	enough := errors.New("enough")
	w := archive.NewWriter(out)
	_, err := log.Read(ctx, auctionID, eventlog.Head{}, func(r events.Record) error {
		if err := w.Append(r); err != nil || r.Number != upTo {
			return err
		}
		return enough
	})
	chain := w.Chain()
	switch {
	case err != nil && !errors.Is(err, enough):
		return chain, err
	case chain.Number == 0:
		auctions, err := log.Auctions(ctx)
		if err != nil {
			return chain, err
		}
		return chain, inputError{fmt.Errorf("the log has no auction %q: it has %q", auctionID, auctions)}
	case chain.Number < upTo:
		return chain, inputError{fmt.Errorf("--up-to: auction %q has only %d events", auctionID, chain.Number)}
	}
	if err := w.Close(); err != nil {
		return chain, err
	}
	return chain, out.Commit()
}

// storeOrNATS runs before the environment is read, so --store wins over CORECLOCK_NATS.
func storeOrNATS(cmd *cobra.Command, _ []string) error {
	if cmd.Flags().Changed("store") && cmd.Flags().Changed("nats") {
		return errors.New("give --store or --nats, not both")
	}
	return nil
}

// withLog calls use with the log in the store, or if there is none on NATS.
func withLog(ctx context.Context, dir string, flags connFlags, replicas int, use func(*eventlog.Log) error) error {
	if dir != "" {
		store, err := openStore(ctx, dir)
		if err != nil {
			return err
		}
		return errors.Join(use(store.Log), store.Close())
	}
	conn, err := flags.connectService()
	if err != nil {
		return err
	}
	defer conn.Close()
	log, err := eventlog.Open(ctx, conn, eventlog.Options{Replicas: replicas})
	if err != nil {
		return err
	}
	defer log.Close()
	return use(log)
}

// blameStore makes a path that cannot be a store the call's fault.
func blameStore(err error) error {
	if _, ok := errors.AsType[*fs.PathError](err); ok {
		return inputError{err}
	}
	return err
}
