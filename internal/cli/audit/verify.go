package audit

import (
	"context"
	"errors"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/coreclock/coreclock/aggregate"
	"github.com/coreclock/coreclock/internal/cli/cmdutil"
	"github.com/coreclock/coreclock/internal/format/formats"
	"github.com/coreclock/coreclock/internal/output/display"
	"github.com/coreclock/coreclock/internal/output/summary"
	"github.com/coreclock/coreclock/replay"
	"github.com/coreclock/coreclock/replay/archive"
)

// NewVerify returns the verify command.
func NewVerify() *cobra.Command {
	var (
		input       cmdutil.ArchiveFlags
		output      cmdutil.OutputFlags
		audited     cmdutil.InputFlags
		limit       cmdutil.SolverFlags
		certificate string
	)
	cmd := &cobra.Command{
		Use:   "verify ARCHIVE PROOF",
		Short: "Check a proof of an archive's results or of an audit, with no solver",
		Long: `Verify checks an archive's hash chain and its events against the rules, and then
that the proof shows every recorded winner and price to be right. It takes the
bids from the archive, does no search and uses no floating point. It exits 1 at
the first claim that is not proved. A proof does not cover the recorded
evidence, so --evidence checks that too before it prints it. In the clock format
it also processes every round again, with code of its own.

Only --head, with a hash from a source that you trust, shows that the archive
is the auction's real log. Either file may be "-" for standard input.

With --certificate it checks the proof that 'audit --proof' wrote. Give it the
audit's FILE in place of ARCHIVE, and the same flags. It exits 0 if the
certificate is proved, whatever its verdict.`,
		Example: `  coreclock verify auction.log auction.proof
  coreclock verify auction.log auction.proof --head "$(cat head.txt)" --json
  coreclock verify auction.json audit.proof --expect published.csv --certificate certificate.html`,
		Args: cobra.ExactArgs(2),
		RunE: func(cmd *cobra.Command, args []string) (failure error) {
			if args[0] == "-" && args[1] == "-" {
				return cmdutil.BadInput(errors.New("the archive and the proof cannot both be standard input"))
			}
			ctx, cancel := limit.Limit(cmd.Context())
			defer cancel()
			cmd.SetContext(ctx)
			defer func() {
				if failure != nil && errors.Is(ctx.Err(), context.DeadlineExceeded) {
					failure = fmt.Errorf("nothing is proved: %w", context.Cause(ctx))
				}
			}()
			if cmd.Flags().Changed("certificate") {
				c, err := verifyCertificate(cmd, &audited, args[0], args[1], certificate)
				if err != nil {
					return err
				}
				return c.printVerified(cmd, output.JSON)
			}
			if flag := audited.FirstGiven(cmd); flag != "" {
				return cmdutil.BadInput(fmt.Errorf("--%s is for checking an audit, which takes --certificate", flag))
			}
			progress := display.StartProgress(cmd.ErrOrStderr())
			defer progress.Stop()
			progress.Set("checking events")
			state, err := input.Load(cmd, args[0])
			if errors.Is(err, archive.ErrNotArchive) {
				return fmt.Errorf("%w; the proof of an audit is checked with --certificate", err)
			} else if err != nil {
				return err
			}
			if err := output.Tables.Prepare(cmd, state.Setup(), args...); err != nil {
				return cmdutil.BadInput(err)
			}
			progress.Set("checking the proof")
			err = cmdutil.ReadArchive(cmd, args[1], func(r io.Reader) error {
				return replay.Verify(cmd.Context(), r, state)
			})
			if errors.Is(err, replay.ErrNotProof) {
				return cmdutil.BadInput(fmt.Errorf("%w: 'coreclock prove' writes one", err))
			} else if err != nil {
				return err
			}
			if output.Evidence {
				progress.Set("checking the evidence")
				if err := replay.CheckEvidence(cmd.Context(), state); err != nil {
					return cmdutil.Blame(args[0], err)
				}
			}
			progress.Stop()
			if !output.JSON && !output.Evidence {
				out := cmd.OutOrStdout()
				fmt.Fprintf(out, "%s the chain is whole, every event obeys the rules, and %s.\n\n",
					display.StyleOf(out).Good("Verified:"), proved(state))
				fmt.Fprint(out, summary.CustodyOf(state).Text(display.StyleOf(out)))
			}
			return output.Print(cmd, state, state.Chain())
		},
	}
	input.Register(cmd)
	limit.RegisterTimeLimit(cmd, "the check")
	audited.RegisterWithRules(cmd)
	output.Register(cmd, audited.Tables)
	cmd.Flags().StringVar(&certificate, "certificate", "",
		"check the audit whose certificate is in this `file`, as HTML or JSON")
	for _, needsArchive := range []string{"head", "evidence", "results"} {
		cmd.MarkFlagsMutuallyExclusive("certificate", needsArchive)
	}
	return cmd
}

// proved says what the checker has covered.
func proved(state *aggregate.State) string {
	solves := "the proof holds for " + display.Count(len(state.Stages()), "result")
	if !formats.Of(state.Setup()).PostedPrices {
		return solves
	}
	rounds := "a second processing agrees on " + display.Count(len(state.ClockRounds()), "clock round")
	if len(state.Stages()) == 0 {
		return rounds
	}
	return rounds + ", and " + solves
}
