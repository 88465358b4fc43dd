package operate

import (
	"context"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/coreclock/coreclock/internal/cli/cmdutil"
	"github.com/coreclock/coreclock/internal/output/atomicfile"
	"github.com/coreclock/coreclock/internal/store/backup"
	"github.com/coreclock/coreclock/internal/store/broker"
	"github.com/coreclock/coreclock/internal/store/eventlog"
)

// NewExport returns the export command.
func NewExport() *cobra.Command {
	var (
		conn        cmdutil.ConnFlags
		store, path string
		proofPath   string
		upTo        uint64
	)
	cmd := &cobra.Command{
		Use:   "export AUCTION -o ARCHIVE",
		Short: "Write an auction's log, as it stands, to an archive",
		Long: `Export reads an auction's events from a running service, or with --store from a
store that nothing is using, and checks their chain. The archive holds every
bid, so it takes the service's own credentials.`,
		Example: `  coreclock export spectrum -o spectrum.log --proof spectrum.proof
  coreclock export spectrum -o spectrum.log --store store`,
		Args: cobra.MatchAll(cobra.ExactArgs(1), storeOrNATS),
		RunE: func(cmd *cobra.Command, args []string) error {
			if err := checkStore(store); err != nil {
				return err
			}
			if err := cmdutil.ClaimOutput(cmd, "-o", path, cmdutil.StoreFiles(store)); err != nil {
				return err
			}
			if proofPath != "" {
				if err := cmdutil.ClaimOutput(cmd, "--proof", proofPath, path, cmdutil.StoreFiles(store)); err != nil {
					return err
				}
			}
			out, err := atomicfile.Create(path)
			if err != nil {
				return cmdutil.BadInput(err)
			}
			defer out.Discard()
			return withLog(cmd.Context(), store, conn, 0, func(log *eventlog.Log) error {
				chain, err := backup.Export(cmd.Context(), log, args[0], upTo, out)
				if _, missing := errors.AsType[*backup.MissingError](err); missing {
					return cmdutil.BadInput(err)
				}
				if err != nil {
					return err
				}
				fmt.Fprintf(cmd.OutOrStdout(), "Wrote %d events to %s.\nHead %s\n", chain.Number, atomicfile.Name(path), chain.Head)
				if proofPath == "" {
					return nil
				}
				if err := backup.ExportProof(cmd.Context(), log, chain, proofPath); err != nil {
					return fmt.Errorf("--proof: %w", err)
				}
				fmt.Fprintf(cmd.OutOrStdout(), "Wrote the proof to %s.\n", atomicfile.Name(proofPath))
				return nil
			})
		},
	}
	conn.Register(cmd, cmdutil.DefaultURL, "service")
	cmdutil.FlagsFromEnvironment(cmd, cmdutil.ConnFlagNames...)
	cmd.Flags().StringVarP(&path, "output", "o", "", "write the archive to this `file`, or - for standard output")
	cmd.Flags().StringVar(&proofPath, "proof", "", "also write the proof of its results, for 'verify', to this `file`")
	cmd.Flags().StringVar(&store, "store", "", "read the store in this `directory`, and not a running service")
	cmd.Flags().Uint64Var(&upTo, "up-to", 0, "stop after this `event`, as for the whole part of a damaged log")
	_ = cmd.MarkFlagRequired("output")
	_ = cmd.MarkFlagDirname("store")
	return cmd
}

func checkStore(dir string) error {
	if dir != "" && !broker.HasStore(dir) {
		return cmdutil.BadInput(fmt.Errorf("--store: there is no store in %s", dir))
	}
	return nil
}

// storeOrNATS runs before the environment is read, so --store wins over CORECLOCK_NATS.
func storeOrNATS(cmd *cobra.Command, _ []string) error {
	if cmd.Flags().Changed("store") && cmd.Flags().Changed("nats") {
		return errors.New("give --store or --nats, not both")
	}
	return nil
}

// withLog calls use with the log in the store, or if there is none on NATS.
func withLog(ctx context.Context, dir string, flags cmdutil.ConnFlags, replicas int, use func(*eventlog.Log) error) error {
	if dir != "" {
		store, err := cmdutil.OpenStore(ctx, dir)
		if err != nil {
			return err
		}
		return errors.Join(use(store.Log), store.Close())
	}
	conn, err := flags.ConnectService()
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
