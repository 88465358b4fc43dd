package main

import (
	"context"
	"errors"
	"fmt"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/coreclock/coreclock/events"
	"github.com/coreclock/coreclock/internal/input/auctionfile"
	"github.com/coreclock/coreclock/internal/output/atomicfile"
	"github.com/coreclock/coreclock/internal/service/embedded"
	"github.com/coreclock/coreclock/solverworker"
)

func init() { commands = append(commands, newRun) }

// runFlags are the flags of run that say where and how a script is played.
type runFlags struct {
	solver        solverFlags
	store, export string
	conn          connFlags
}

func newRun() *cobra.Command {
	var (
		input  inputFlags
		flags  runFlags
		output outputFlags
	)
	cmd := &cobra.Command{
		Use:     "run FILE",
		GroupID: groupClear,
		Short:   "Send an auction through the log, and print its winners and prices",
		Long: `Run sends an auction file's bids and closes through the event log on an embedded
JetStream. A solver worker clears each stage, and run prints its results.

Without --store the log is temporary. With it, running the same file again
resumes it or repeats the answer, and another auction under its id is refused.

With --nats it plays the file against a running service, as the bidding system.
That service's workers solve, and publishing is left to its auctioneer.

FILE may be gzipped or a pipe, and "-" is standard input.`,
		Example: `  coreclock run auction.json
  coreclock run auction.json --store store --export auction.log --json
  coreclock run auction.json --nats nats://127.0.0.1:4222`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			// A script's unset variable must not lose the log in silence.
			for _, name := range []string{"store", "export"} {
				if flag := cmd.Flag(name); flag.Changed && flag.Value.String() == "" {
					return inputError{fmt.Errorf("--%s is empty: give a path, or leave it out", name)}
				}
			}
			script, err := input.load(cmd, args[0])
			if err != nil {
				return output.fail(cmd, err)
			}
			if flags.export != "" {
				if err := input.tables.checkTarget("--export", flags.export); err != nil {
					return err
				}
				if filepath.Clean(flags.export) == filepath.Clean(output.tables.results) {
					return inputError{errors.New("--results would replace the archive that --export writes: choose another name")}
				}
			}
			play := flags.playEmbedded
			if cmd.Flags().Changed("nats") {
				play = flags.playLive
			}
			chain, err := play(cmd, script)
			if err != nil {
				return output.fail(cmd, err)
			}
			return output.print(cmd, script.State(), chain)
		},
	}
	input.register(cmd)
	flags.solver.register(cmd)
	output.register(cmd)
	cmd.Flags().StringVar(&flags.store, "store", "", "keep the log in this `directory` (default: a temporary one)")
	cmd.Flags().StringVar(&flags.export, "export", "", "write the auction's log to this `archive`")
	_ = cmd.MarkFlagDirname("store")
	flags.registerLive(cmd)
	return cmd
}

// playEmbedded returns the end of the auction's log.
func (f *runFlags) playEmbedded(cmd *cobra.Command, script *auctionfile.Script) (chain events.Chain, err error) {
	var out *atomicfile.File
	if f.export != "" {
		if out, err = atomicfile.Create(f.export); err != nil {
			return chain, err
		}
		defer out.Discard()
	}
	store, err := openStore(cmd.Context(), f.store)
	if err != nil {
		return chain, err
	}
	defer func() { err = errors.Join(err, store.Close()) }()

	options := solverworker.Options{Clearing: f.solver.Options, TimeLimit: f.solver.timeLimit}
	progress := showSolves(cmd, &options.Clearing)
	defer progress.Stop()
	progress.Set("storing the bids")
	if chain, err = store.Play(cmd.Context(), script, options); err != nil || out == nil {
		return chain, err
	}
	return export(cmd.Context(), store.Log, chain.Auction, chain.Number, out)
}

// openStore opens or creates a store that no service is using.
func openStore(ctx context.Context, dir string) (*embedded.Store, error) {
	store, err := embedded.Open(ctx, dir)
	return store, blameStore(err)
}
