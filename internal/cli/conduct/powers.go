package conduct

import (
	"errors"
	"fmt"
	"strconv"
	"time"

	"github.com/spf13/cobra"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/cli/cmdutil"
)

// NewExclude returns the exclude command.
func NewExclude() *cobra.Command {
	var reason string
	cmd := newAct(&cobra.Command{
		Use:   "exclude AUCTION BIDDER --reason TEXT",
		Short: "Exclude a bidder for good, and void all its bids",
		Long: `Exclude voids a bidder's bids for winners and prices, and refuses any more. If the
supplementary round has closed, its result is set aside, and 'coreclock retry' has
it solved again. Rivals are not told who was excluded.

In the clock format the bidder's demand is removed at once, and the posted prices
stay. After the clock, the assignment stage starts again without the bidder.`,
		Example: `  coreclock exclude demo north --reason "disclosed its bids"`,
	}, 2, func(args []string) (auction.Command, error) {
		return auction.Exclude{Bidder: args[0], Reason: reason}, nil
	})
	cmd.Flags().StringVar(&reason, "reason", "", "record this `text`, which that bidder is told")
	_ = cmd.MarkFlagRequired("reason")
	return cmd
}

// NewRollBack returns the rollback command.
func NewRollBack() *cobra.Command {
	var reason string
	cmd := newAct(&cobra.Command{
		Use:   "rollback AUCTION NUMBER --reason TEXT",
		Short: "Go back to the end of an earlier clock round",
		Long: `Rollback sets aside all that came after clock round NUMBER, or with 0 everything.
The next round is then opened again under its old number. Nothing leaves the log.
Exclusions stay in force, and a schedule stops.`,
		Example: `  coreclock rollback demo 4 --reason "round 5 opened at a wrong price"`,
	}, 2, func(args []string) (auction.Command, error) {
		round, err := strconv.Atoi(args[0])
		if err != nil || round < 0 || round > auction.MaxClockRounds {
			return nil, cmdutil.BadInput(fmt.Errorf("%q is not the number of a clock round, or 0", args[0]))
		}
		return auction.RollBack{Round: round, Reason: reason}, nil
	})
	cmd.Flags().StringVar(&reason, "reason", "", reasonHelp)
	_ = cmd.MarkFlagRequired("reason")
	return cmd
}

// NewSchedule returns the schedule command.
func NewSchedule() *cobra.Command {
	var length, pause time.Duration
	var percent string
	var stop bool
	cmd := newAct(&cobra.Command{
		Use:   "schedule AUCTION {--round LENGTH [--break LENGTH] | --stop}",
		Short: "Have clock rounds open and close by themselves",
		Long: `Schedule opens the next clock round at once, and then one after each break, until
the clock ends. Opening a round by hand, a roll-back or --stop ends the schedule.
A pause holds it up. A change of schedule leaves a break under way its length.`,
		Example: "  coreclock schedule demo --round 30m --break 15m --percent 10\n  coreclock schedule demo --stop",
	}, 1, func([]string) (auction.Command, error) {
		schedule := auction.SetSchedule{RoundSeconds: int(length / time.Second), BreakSeconds: int(pause / time.Second)}
		if length%time.Second != 0 || pause%time.Second != 0 || !stop && length <= 0 {
			return nil, cmdutil.BadInput(errors.New("--round and --break are whole seconds, " +
				"and a round lasts at least one"))
		}
		if err := schedule.Percent.UnmarshalJSON([]byte(percent)); err != nil && percent != "" {
			return nil, cmdutil.BadInput(fmt.Errorf("--percent: %w", err))
		}
		return schedule, nil
	})
	cmd.Flags().DurationVar(&length, "round", 0, "keep each round open for this `duration`, such as 30m")
	cmd.Flags().DurationVar(&pause, "break", 0, "wait for this `duration` between two rounds")
	cmd.Flags().StringVar(&percent, "percent", "",
		"raise prices by this `percentage`: those with excess demand, or in the clock format all")
	cmd.Flags().BoolVar(&stop, "stop", false, "stop the schedule, and leave the open round its deadline")
	cmd.MarkFlagsOneRequired("round", "stop")
	for _, flag := range []string{"round", "break", "percent"} {
		cmd.MarkFlagsMutuallyExclusive("stop", flag)
	}
	return cmd
}

// NewUseExtension returns the use-extension command.
func NewUseExtension() *cobra.Command {
	var f sendFlags
	var bidder string
	cmd := &cobra.Command{
		Use:   "use-extension AUCTION ROUND",
		Short: "Spend one of a bidder's extension rights",
		Long: `Use-extension gives one bidder more time in the open round. A bidder that has not
bid when a clock round's deadline passes uses a right without asking.

` + roundHelp,
		Example: "  coreclock use-extension demo 3 --creds north.creds",
		Args:    cobra.ExactArgs(2), ValidArgsFunction: cobra.NoFileCompletions,
		RunE: func(cmd *cobra.Command, args []string) error {
			round, err := parseRound(args[1])
			if err != nil {
				return err
			}
			return f.send(cmd, args[0], auction.UseExtension{RoundID: round, Bidder: bidder})
		},
	}
	f.register(cmd, "system")
	f.registerForBidder(cmd)
	cmd.Flags().StringVar(&bidder, "bidder", "",
		"with the bidding system's credentials, act for the bidder with this `id`")
	return cmd
}
