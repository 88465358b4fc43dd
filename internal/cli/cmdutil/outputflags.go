package cmdutil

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

// OutputFlags are the flags of every command that prints an auction's result.
type OutputFlags struct {
	JSON, Evidence bool
	Tables         *TableFlags
}

// Register adds the flags to the command. A command that also reads tables
// passes those of its [InputFlags], so that one set of flags covers all tables.
func (f *OutputFlags) Register(cmd *cobra.Command, tables *TableFlags) {
	cmd.Flags().BoolVar(&f.JSON, "json", false, "print the result, or the refusals, as JSON")
	cmd.Flags().BoolVar(&f.Evidence, "evidence", false, "print JSON with each solve's counterfactuals and core iterations, which show losing bids")
	f.Tables = tables
	f.Tables.registerOutput(cmd)
}

// Print writes an auction's result. Log is the end of the log that holds the
// auction, or zero if none does.
func (f *OutputFlags) Print(cmd *cobra.Command, state *aggregate.State, log events.Chain) error {
	out := cmd.OutOrStdout()
	if f.JSON || f.Evidence {
		if err := PrintJSON(out, summary.NewDocument(state, log, f.Evidence)); err != nil {
			return err
		}
		return f.Tables.finish(state, cmd.ErrOrStderr())
	}
	if _, err := io.WriteString(out, summary.Text(state, log, display.StyleOf(out))); err != nil {
		return err
	}
	return f.Tables.finish(state, out)
}

// Fail passes an error on. If it holds refusals, they are the input's fault,
// and --json prints them.
func (f *OutputFlags) Fail(cmd *cobra.Command, err error) error {
	refusals, refused := errors.AsType[auction.Refusals](err)
	if !refused {
		return err
	}
	if f.JSON || f.Evidence {
		if err := PrintJSON(cmd.OutOrStdout(), map[string]auction.Refusals{"refusals": refusals}); err != nil {
			return err
		}
	}
	return BadInput(err)
}

// PrintJSON writes a value as indented JSON.
func PrintJSON(w io.Writer, value any) error {
	out := json.NewEncoder(w)
	out.SetIndent("", "  ")
	out.SetEscapeHTML(false)
	return out.Encode(value)
}

// ShowSolves has solves report on a progress line, which the caller stops.
func ShowSolves(cmd *cobra.Command, options *clearing.Options) *display.Progress {
	progress := display.StartProgress(cmd.ErrOrStderr())
	options.Progress = func(p clearing.Progress) { progress.Set("finding " + p.String()) }
	return progress
}
