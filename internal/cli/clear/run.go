package clear

import (
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/coreclock/coreclock/events"
	"github.com/coreclock/coreclock/internal/cli/cmdutil"
	"github.com/coreclock/coreclock/internal/input/auctionfile"
	"github.com/coreclock/coreclock/internal/output/atomicfile"
	"github.com/coreclock/coreclock/internal/service/solving"
	"github.com/coreclock/coreclock/internal/store/backup"
)

// runFlags are the flags of run that say where and how a script is played.
type runFlags struct {
	solver        cmdutil.SolverFlags
	store, export string
	conn          cmdutil.ConnFlags
}

// NewRun returns the run command.
func NewRun() *cobra.Command {
	var (
		input  cmdutil.InputFlags
		flags  runFlags
		output cmdutil.OutputFlags
	)
	cmd := &cobra.Command{
		Use:   "run FILE",
		Short: "Send an auction through the log, and print its winners and prices",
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
					return cmdutil.BadInput(fmt.Errorf("--%s is empty: give a path, or leave it out", name))
				}
			}
			script, err := input.Load(cmd, args[0])
			if err != nil {
				return output.Fail(cmd, err)
			}
			if flags.export != "" {
				if err := input.Tables.CheckTarget("--export", flags.export); err != nil {
					return err
				}
				if err := cmdutil.ClaimOutput(cmd, "--export", flags.export, args[0], cmdutil.StoreFiles(flags.store)); err != nil {
					return err
				}
				if output.Tables.Results != "" && atomicfile.Same(flags.export, output.Tables.Results) {
					return cmdutil.BadInput(errors.New("--results would replace the archive that --export writes: choose another name"))
				}
			}
			if err := flags.checkRandom(cmd, script); err != nil {
				return output.Fail(cmd, err)
			}
			play := flags.playEmbedded
			if cmd.Flags().Changed("nats") {
				play = flags.playLive
			}
			chain, err := play(cmd, script)
			if err != nil {
				return output.Fail(cmd, err)
			}
			ctx, cancel := flags.solver.Limit(cmd.Context())
			defer cancel()
			if err := output.Annotate(ctx, cmd, script, flags.solver.Options); err != nil {
				return err
			}
			return output.Print(cmd, script.State(), chain)
		},
	}
	input.RegisterWithRules(cmd)
	flags.solver.Register(cmd)
	output.Register(cmd, input.Tables)
	cmd.Flags().StringVar(&flags.store, "store", "", "keep the log in this `directory` (default: a temporary one)")
	cmd.Flags().StringVar(&flags.export, "export", "", "write the auction's log to this `archive`; with - it takes standard output, and the result goes to standard error")
	_ = cmd.MarkFlagDirname("store")
	flags.registerLive(cmd)
	return cmd
}

// checkRandom makes the check that playing would, but with the engine and the time limit of the flags.
func (f *runFlags) checkRandom(cmd *cobra.Command, script *auctionfile.Script) error {
	ctx, cancel := f.solver.Limit(cmd.Context())
	defer cancel()
	return script.CheckRandom(ctx, f.solver.Options)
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
	store, err := cmdutil.OpenStore(cmd.Context(), f.store)
	if err != nil {
		return chain, err
	}
	defer func() { err = errors.Join(err, store.Close()) }()

	options := solving.Options{Clearing: f.solver.Options, TimeLimit: f.solver.TimeLimit}
	progress := cmdutil.ShowSolves(cmd, &options.Clearing)
	defer progress.Stop()
	progress.Set("storing the bids")
	if chain, err = store.Play(cmd.Context(), script, options); err != nil || out == nil {
		return chain, err
	}
	return backup.Export(cmd.Context(), store.Log, chain.Auction, chain.Number, out)
}
