package cmdutil

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/coreclock/coreclock/clearing"
	"github.com/coreclock/coreclock/internal/output/display"
)

// SolverFlags are the flags of every command that clears bids.
type SolverFlags struct {
	clearing.Options
	// TimeLimit is 0 for no limit.
	TimeLimit time.Duration
}

// Register adds the flags to the command.
func (f *SolverFlags) Register(cmd *cobra.Command) {
	cmd.Flags().TextVar(&f.Engine, "engine", clearing.Native, "solve with this `engine`: native, highs, or both, which must then agree")
	_ = cmd.RegisterFlagCompletionFunc("engine", cobra.FixedCompletions(
		[]string{string(clearing.Native), string(clearing.HiGHS), string(clearing.Both)}, cobra.ShellCompDirectiveNoFileComp))
	f.RegisterLimits(cmd)
}

// RegisterLimits leaves out --engine.
func (f *SolverFlags) RegisterLimits(cmd *cobra.Command) {
	cmd.Flags().IntVar(&f.Threads, "threads", 0, "use at most this many cores to solve (default: all)")
	refuseNegative(cmd.Flags().Lookup("threads"))
	f.RegisterTimeLimit(cmd, "solving")
}

// RegisterTimeLimit adds only --time-limit, for the work that it names.
func (f *SolverFlags) RegisterTimeLimit(cmd *cobra.Command, work string) {
	cmd.Flags().DurationVar(&f.TimeLimit, "time-limit", 0,
		"fail if "+work+" takes longer than this, such as 90s (default: no limit)")
	refuseNegative(cmd.Flags().Lookup("time-limit"))
}

func refuseNegative(flag *pflag.Flag) { flag.Value, flag.DefValue = notNegative{flag.Value}, "0" }

// notNegative is a numeric flag that takes no minus sign.
type notNegative struct{ pflag.Value }

func (v notNegative) Set(text string) error {
	if strings.HasPrefix(text, "-") {
		return errors.New("it cannot be negative")
	}
	return v.Value.Set(text)
}

// Limit applies --time-limit to the context of a solve.
func (f *SolverFlags) Limit(ctx context.Context) (context.Context, context.CancelFunc) {
	if f.TimeLimit == 0 {
		return context.WithCancel(ctx)
	}
	return context.WithTimeoutCause(ctx, f.TimeLimit, fmt.Errorf("the time limit of %s passed", f.TimeLimit))
}

// InUnits restates the gap of a stopped solve as the auction writes amounts. It returns any other error as it is.
func InUnits(err error, decimals int) error {
	stopped, ok := errors.AsType[*clearing.StoppedError](err)
	if !ok || stopped.Gap < 0 {
		return err
	}
	return fmt.Errorf("stopped while finding %s, with a remaining gap of at most %s: %w", stopped.Progress, display.Amount(stopped.Gap, decimals), stopped.Err)
}
