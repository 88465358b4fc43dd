package main

import (
	"encoding/json"
	"errors"
	"io"

	"github.com/spf13/cobra"

	"github.com/coreclock/coreclock/aggregate"
	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/clearing"
	"github.com/coreclock/coreclock/events"
	"github.com/coreclock/coreclock/internal/output/display"
	"github.com/coreclock/coreclock/internal/output/summary"
)

// outputFlags are the flags of every command that prints an auction's result.
type outputFlags struct {
	json, evidence bool
	tables         *tableFlags
}

func (f *outputFlags) register(cmd *cobra.Command) {
	cmd.Flags().BoolVar(&f.json, "json", false, "print the result, or the refusals, as JSON")
	cmd.Flags().BoolVar(&f.evidence, "evidence", false, "print JSON with each solve's counterfactuals and core iterations, which show losing bids")
	f.tables = tableFlagsOf(cmd)
	f.tables.registerOutput(cmd)
}

// print writes an auction's result. Log is the end of the log that holds the
// auction, or zero if none does.
func (f *outputFlags) print(cmd *cobra.Command, state *aggregate.State, log events.Chain) error {
	out := cmd.OutOrStdout()
	if f.json || f.evidence {
		if err := printJSON(out, summary.NewDocument(state, log, f.evidence)); err != nil {
			return err
		}
		return f.tables.finish(state, cmd.ErrOrStderr())
	}
	if _, err := io.WriteString(out, summary.Text(state, log, display.StyleOf(out))); err != nil {
		return err
	}
	return f.tables.finish(state, out)
}

// fail passes an error on. If it holds refusals, they are the input's fault,
// and --json prints them.
func (f *outputFlags) fail(cmd *cobra.Command, err error) error {
	refusals, refused := errors.AsType[auction.Refusals](err)
	if !refused {
		return err
	}
	if f.json || f.evidence {
		if err := printJSON(cmd.OutOrStdout(), map[string]auction.Refusals{"refusals": refusals}); err != nil {
			return err
		}
	}
	return inputError{err}
}

func printJSON(w io.Writer, value any) error {
	out := json.NewEncoder(w)
	out.SetIndent("", "  ")
	out.SetEscapeHTML(false)
	return out.Encode(value)
}

// showSolves has solves report on a progress line, which the caller stops.
func showSolves(cmd *cobra.Command, options *clearing.Options) *display.Progress {
	progress := display.StartProgress(cmd.ErrOrStderr())
	options.Progress = func(p clearing.Progress) { progress.Set("finding " + p.String()) }
	return progress
}
