package main

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/coreclock/coreclock/clearing"
)

// solverFlags are the flags of every command that clears bids.
type solverFlags struct {
	clearing.Options
	// timeLimit is 0 for no limit.
	timeLimit time.Duration
}

func (f *solverFlags) register(cmd *cobra.Command) {
	cmd.Flags().TextVar(&f.Engine, "engine", clearing.Native, "solve with this `engine`: native, highs, or both, which must then agree")
	_ = cmd.RegisterFlagCompletionFunc("engine", cobra.FixedCompletions(
		[]string{string(clearing.Native), string(clearing.HiGHS), string(clearing.Both)}, cobra.ShellCompDirectiveNoFileComp))
	f.registerLimits(cmd)
}

// registerLimits leaves out --engine.
func (f *solverFlags) registerLimits(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.IntVar(&f.Threads, "threads", 0, "use at most this many cores to solve (default: all)")
	flags.DurationVar(&f.timeLimit, "time-limit", 0, "fail if solving takes longer than this, such as 90s (default: no limit)")
	for _, name := range []string{"threads", "time-limit"} {
		flag := flags.Lookup(name)
		flag.Value, flag.DefValue = notNegative{flag.Value}, "0"
	}
}

// notNegative is a numeric flag that takes no minus sign.
type notNegative struct{ pflag.Value }

func (v notNegative) Set(text string) error {
	if strings.HasPrefix(text, "-") {
		return errors.New("it cannot be negative")
	}
	return v.Value.Set(text)
}

// limit applies --time-limit to the context of a solve.
func (f *solverFlags) limit(ctx context.Context) (context.Context, context.CancelFunc) {
	if f.timeLimit == 0 {
		return context.WithCancel(ctx)
	}
	return context.WithTimeoutCause(ctx, f.timeLimit, fmt.Errorf("the time limit of %s passed", f.timeLimit))
}
