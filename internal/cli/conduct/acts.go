package conduct

import (
	"fmt"
	"time"

	"github.com/spf13/cobra"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/cli/cmdutil"
)

// newAct completes a command whose first argument is AUCTION, and which sends
// what build makes of the others.
func newAct(cmd *cobra.Command, arguments int, build func(args []string) (auction.Command, error)) *cobra.Command {
	var f sendFlags
	cmd.Args, cmd.ValidArgsFunction = cobra.ExactArgs(arguments), cobra.NoFileCompletions
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		command, err := build(args[1:])
		if err != nil {
			return err
		}
		return f.send(cmd, args[0], command)
	}
	f.register(cmd, "auctioneer")
	return cmd
}

// NewExtend returns the extend command.
func NewExtend() *cobra.Command {
	var add bool
	cmd := newAct(&cobra.Command{
		Use:   "extend AUCTION ROUND DEADLINE",
		Short: "Move the open round's deadline later",
		Long: `Extend moves the open round's deadline later, or gives it one. DEADLINE is a
time, or a wait counted from now. A pause does not stop that wait, so during one
give --add.

` + roundHelp,
		Example: "  coreclock extend demo 3 30m\n  coreclock extend demo supplementary 2030-01-31T15:00:00Z",
	}, 3, func(args []string) (auction.Command, error) {
		round, err := parseRound(args[0])
		if err != nil {
			return nil, err
		}
		if add {
			more, err := time.ParseDuration(args[1])
			if err != nil || more <= 0 || more%time.Second != 0 {
				return nil, cmdutil.BadInput(fmt.Errorf("--add: %q is not whole seconds, such as 90s or 45m", args[1]))
			}
			return auction.ExtendRound{RoundID: round, Seconds: int(more / time.Second)}, nil
		}
		deadline, err := parseDeadline(args[1])
		return auction.ExtendRound{RoundID: round, Deadline: deadline}, err
	})
	cmd.Flags().BoolVar(&add, "add", false, "during a pause, add the wait to the time that the round has left")
	return cmd
}

// NewClose returns the close command.
func NewClose() *cobra.Command {
	var final bool
	cmd := newAct(&cobra.Command{
		Use:   "close AUCTION ROUND",
		Short: "Close a round",
		Long: `Close closes the round that it names, so a late or repeated close cannot end
the next one. Any round but a clock round is then solved.

` + roundHelp,
		Example: "  coreclock close demo 3\n  coreclock close demo assignment:1",
	}, 2, func(args []string) (auction.Command, error) {
		round, err := parseRound(args[0])
		return auction.CloseRound{RoundID: round, Final: final}, err
	})
	cmd.Flags().BoolVar(&final, "final", false,
		"end the clock with this round, where the rules leave that to the auctioneer")
	return cmd
}

// NewPause returns the pause command.
func NewPause() *cobra.Command {
	var reason string
	cmd := newAct(&cobra.Command{
		Use:     "pause AUCTION",
		Short:   "Stop bids, rounds and the deadline until 'resume'",
		Example: `  coreclock pause demo --reason "power cut"`,
	}, 1, func([]string) (auction.Command, error) { return auction.Pause{Reason: reason}, nil })
	cmd.Flags().StringVar(&reason, "reason", "", reasonHelp)
	return cmd
}

const reasonHelp = "record this `text`, which bidders and the public do not see"

// NewResume returns the resume command.
func NewResume() *cobra.Command {
	return newAct(&cobra.Command{
		Use:     "resume AUCTION",
		Short:   "End a pause, giving the open round the time that it had left",
		Example: "  coreclock resume demo",
	}, 1, func([]string) (auction.Command, error) { return auction.Resume{}, nil })
}

// NewRetry returns the retry command.
func NewRetry() *cobra.Command {
	var withoutProof bool
	cmd := newAct(&cobra.Command{
		Use:     "retry AUCTION ROUND",
		Short:   "Ask again for a solve that failed",
		Long:    "Retry has a worker solve a round again. 'coreclock status' says why it failed.\n\n" + roundHelp,
		Example: "  coreclock retry demo supplementary",
	}, 2, func(args []string) (auction.Command, error) {
		round, err := parseRound(args[0])
		return auction.RetrySolve{RoundID: round, WithoutProof: withoutProof}, err
	})
	cmd.Flags().BoolVar(&withoutProof, "without-proof", false,
		"accept a result with no proof, from a serve with --jobs or a worker with the service's credentials")
	return cmd
}

// NewPublish returns the publish command.
func NewPublish() *cobra.Command {
	return newAct(&cobra.Command{
		Use:     "publish AUCTION",
		Short:   "Make a finished auction's winners and prices public",
		Example: "  coreclock publish demo",
	}, 1, func([]string) (auction.Command, error) { return auction.Publish{}, nil })
}

// NewCancel returns the cancel command.
func NewCancel() *cobra.Command {
	var reason string
	cmd := newAct(&cobra.Command{
		Use:     "cancel AUCTION",
		Short:   "End an auction for good, with nothing published",
		Example: `  coreclock cancel demo --reason "withdrawn by the minister"`,
	}, 1, func([]string) (auction.Command, error) { return auction.Cancel{Reason: reason}, nil })
	cmd.Flags().StringVar(&reason, "reason", "", reasonHelp)
	return cmd
}
