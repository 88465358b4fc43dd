package cmdutil

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/coreclock/coreclock/aggregate"
	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/clearing"
	"github.com/coreclock/coreclock/events"
	"github.com/coreclock/coreclock/internal/input/auctionfile"
	"github.com/coreclock/coreclock/internal/output/display"
	"github.com/coreclock/coreclock/internal/output/summary"
)

// OutputFlags are the flags of every command that prints an auction's result.
type OutputFlags struct {
	JSON, Evidence bool
	Tables         *TableFlags

	// ties and reading are set by Annotate.
	ties    []summary.Tie
	reading []string
}

// Register adds the flags to the command. A command that also reads tables
// passes those of its [InputFlags], so that one set of flags covers all tables.
func (f *OutputFlags) Register(cmd *cobra.Command, tables *TableFlags) {
	cmd.Flags().BoolVar(&f.JSON, "json", false, "print the result, or the refusals, as JSON")
	cmd.Flags().BoolVar(&f.Evidence, "evidence", false, "print JSON with each solve's counterfactuals and core iterations, which show losing bids")
	f.Tables = tables
	f.Tables.registerOutput(cmd)
}

// Annotate has Print also say which rounds of a played script a tie decided, and
// what was assumed while it was played.
func (f *OutputFlags) Annotate(
	ctx context.Context, cmd *cobra.Command, script *auctionfile.Script, options clearing.Options,
) error {
	result, err := Summarize(ctx, script, options)
	f.ties, f.reading = result.Ties, result.Reading
	for _, note := range f.reading[len(script.Reading()):] {
		fmt.Fprintln(cmd.ErrOrStderr(), "note:", note)
	}
	return err
}

// Summarize returns the result of a played script, with the rounds that a tie decided. The result
// is proved already, so a time limit that cuts the search for ties short gives only a note.
func Summarize(ctx context.Context, script *auctionfile.Script, options clearing.Options) (summary.Summary, error) {
	result := summary.Summary{State: script.State(), Reading: script.Reading()}
	for _, stage := range result.State.Stages() {
		tie, err := script.FindTie(ctx, stage, options)
		switch {
		case err != nil && errors.Is(ctx.Err(), context.DeadlineExceeded):
			result.Reading = append(result.Reading,
				fmt.Sprintf("the time limit passed before it was known whether a tie decided %s", stage.Round))
			return result, nil
		case err != nil:
			return result, fmt.Errorf("looking for ties in %s: %w", stage.Round, err)
		case tie.Rule != clearing.NoTie:
			set, _ := result.State.BidSet(stage.Round)
			result.Ties = append(result.Ties, *summary.DescribeTie(stage.Round, set, stage.Outcome, tie))
		}
	}
	return result, nil
}

// PrintPartial writes what a solve proved before it stopped.
func (f *OutputFlags) PrintPartial(cmd *cobra.Command, partial summary.Partial) error {
	out := cmd.OutOrStdout()
	if f.JSON || f.Evidence {
		return PrintJSON(out, partial.Document())
	}
	_, err := io.WriteString(out, partial.Text(display.StyleOf(out)))
	return err
}

// Print writes an auction's result. Log is the end of the log that holds the
// auction, or zero if none does.
func (f *OutputFlags) Print(cmd *cobra.Command, state *aggregate.State, log events.Chain) error {
	out := cmd.OutOrStdout()
	result := summary.Summary{State: state, Log: log, Ties: f.ties, Reading: f.reading}
	if result.Reading == nil {
		result.Reading = state.Reading()
	}
	if f.JSON || f.Evidence {
		if err := PrintJSON(out, result.Document(f.Evidence)); err != nil {
			return err
		}
		return f.Tables.finish(state, cmd.ErrOrStderr())
	}
	if _, err := io.WriteString(out, result.Text(display.StyleOf(out))); err != nil {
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
