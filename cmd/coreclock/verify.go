package main

import (
	"errors"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/coreclock/coreclock/aggregate"
	"github.com/coreclock/coreclock/internal/audit/proof"
	"github.com/coreclock/coreclock/internal/output/display"
)

func init() { commands = append(commands, newVerify) }

func newVerify() *cobra.Command {
	var (
		input  archiveFlags
		output outputFlags
	)
	cmd := &cobra.Command{
		Use:     "verify ARCHIVE PROOF",
		GroupID: groupAudit,
		Short:   "Check a proof of an archive's results, with no solver",
		Long: `Verify checks an archive's hash chain and its events against the rules, and then
that the proof shows every recorded winner and price to be right. It takes the
bids from the archive, does no search and uses no floating point. It exits 1 at
the first claim that is not proved.

Only --head, with a hash from a source that you trust, shows that the archive
is the auction's real log. Either file may be "-" for standard input.`,
		Example: `  coreclock verify auction.log auction.proof
  coreclock verify auction.log auction.proof --head "$(cat head.txt)" --json`,
		Args: cobra.ExactArgs(2),
		RunE: func(cmd *cobra.Command, args []string) error {
			if args[0] == "-" && args[1] == "-" {
				return inputError{errors.New("the archive and the proof cannot both be standard input")}
			}
			progress := display.StartProgress(cmd.ErrOrStderr())
			defer progress.Stop()
			progress.Set("checking events")
			state, err := input.load(cmd, args[0])
			if err != nil {
				return err
			}
			if err := output.tables.prepare(cmd, state.Setup(), args...); err != nil {
				return inputError{err}
			}
			progress.Set("checking the proof")
			err = readArchive(cmd, args[1], func(r io.Reader) error { return proof.Verify(r, claimsOf(state)) })
			if errors.Is(err, proof.ErrNotProof) {
				return inputError{fmt.Errorf("%w: 'coreclock prove' writes one", err)}
			} else if err != nil {
				return err
			}
			progress.Stop()
			if !output.json && !output.evidence {
				out := cmd.OutOrStdout()
				fmt.Fprintf(out, "%s the chain is whole, every event obeys the rules, and the proof holds for %s.\n\n",
					display.StyleOf(out).Good("Verified:"), display.Count(len(state.Stages()), "result"))
			}
			return output.print(cmd, state, state.Chain())
		},
	}
	input.register(cmd)
	output.register(cmd)
	return cmd
}

func claimsOf(state *aggregate.State) proof.Claims {
	claims := proof.Claims{Head: state.Chain().Head}
	for _, stage := range state.Stages() {
		bids, _ := state.BidSet(stage.Round)
		claims.Stages = append(claims.Stages, proof.Stage{Round: stage.Round, Bids: bids, Outcome: stage.Outcome})
	}
	if result, finished := state.Result(); finished {
		claims.Result = &result
	}
	return claims
}
