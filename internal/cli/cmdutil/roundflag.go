package cmdutil

import (
	"context"
	"errors"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/clearing"
	"github.com/coreclock/coreclock/internal/format/formats"
	"github.com/coreclock/coreclock/internal/output/display"
)

// RoundFlag chooses the sealed bids that a command works on: those of an
// assignment round, or by default those of the auction's first solve.
type RoundFlag struct{ number int }

const roundFlag = "assignment-round"

// Register adds the flag to the command.
func (f *RoundFlag) Register(cmd *cobra.Command) {
	cmd.Flags().IntVar(&f.number, roundFlag, 0,
		"take the assignment round of this `number`; a file is solved first")
}

// Bids returns the round and its bids. For an assignment round it first solves a
// file, since the options follow from the winners.
func (f *RoundFlag) Bids(ctx context.Context, cmd *cobra.Command, a Auction, options clearing.Options) (
	auction.RoundID, auction.BidSet, error,
) {
	definition := formats.Of(a.State.Setup())
	round, solves := definition.SolvedRound()
	fault := "the auction has no allocation stage that has closed"
	switch {
	case cmd.Flags().Changed(roundFlag):
		if err := a.Solve(ctx, options); err != nil {
			return round, auction.BidSet{}, err
		}
		round = auction.RoundID{Phase: auction.AssignmentPhase, Number: f.number}
		fault = fmt.Sprintf("--%s %d: no such round was solved, and the auction has %s",
			roundFlag, f.number, a.rounds())
	case definition.PostedPrices:
		fault = "the clock format has no allocation stage: its winners and base prices need no solve"
		if a.State.Setup().AssignsBlocks() {
			fault += fmt.Sprintf(". The auction has %s, and --%s takes one", a.rounds(), roundFlag)
		}
	case !solves:
		round, fault = auction.RoundID{Phase: auction.AssignmentPhase, Number: 1}, "the auction has no round to solve"
	}
	set, closed := a.State.BidSet(round)
	if !closed {
		return round, set, BadInput(errors.New(fault))
	}
	return round, set, nil
}

// rounds counts the assignment rounds that take bids.
func (a Auction) rounds() string {
	last := 0
	for _, round := range a.State.AssignmentRounds() {
		last = max(last, round.Number)
	}
	return display.Count(last, "assignment round")
}
