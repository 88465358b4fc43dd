package replay

import (
	"context"
	"io"

	"github.com/coreclock/coreclock/aggregate"
	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/audit/proof"
	"github.com/coreclock/coreclock/internal/format/formats"
)

// ErrNotProof says that the input does not begin as a proof does.
var ErrNotProof = proof.ErrNotProof

// Verify reads a proof to its end, and returns nil only if it proves every
// recorded winner and price, and the final result if there is one. Otherwise the
// error names the first claim that is left unproved. It does no search and uses
// no floating point. In the clock format it processes every round again, with code of its
// own. It does not look at the evidence: see [CheckEvidence].
func Verify(ctx context.Context, r io.Reader, state *aggregate.State) error {
	return proof.Verify(proof.Cancellable(ctx, r), claimsOf(ctx, state))
}

// VerifyStage checks an outcome before it is recorded: first the proof that
// [clearing.Prove] wrote with it, and then its evidence. The round is only
// named in errors.
func VerifyStage(
	ctx context.Context, r io.Reader, round auction.RoundID, set auction.BidSet, outcome auction.Outcome,
) error {
	stage := proof.Stage{Round: round, Bids: set, Outcome: outcome}
	if err := proof.VerifyStage(proof.Cancellable(ctx, r), stage); err != nil {
		return err
	}
	return checkEvidence(ctx, round, set, outcome)
}

func claimsOf(ctx context.Context, state *aggregate.State) proof.Claims {
	claims, setup := proof.Claims{Head: state.Chain().Head}, state.Setup()
	if setup.AssignsBlocks() {
		claims.Assigned = setup.Products
	}
	if given, known := state.Allocation(); known && formats.Of(setup).Solve == "" {
		claims.Given = &given
	}
	if formats.Of(setup).PostedPrices {
		claims.Clock = clockOf(ctx, state)
	}
	for _, stage := range state.Stages() {
		bids, _ := state.BidSet(stage.Round)
		claims.Stages = append(claims.Stages, proof.Stage{Round: stage.Round, Bids: bids, Outcome: stage.Outcome})
	}
	if result, finished := state.Result(); finished {
		claims.Result = &result
	}
	return claims
}

func clockOf(ctx context.Context, state *aggregate.State) *proof.Clock {
	clock := &proof.Clock{Setup: state.Setup(), Excluded: state.Excluded, Interrupted: ctx.Err}
	clock.Entry = func(bidder string, round int) auction.DemandEntry {
		entry, _ := state.DemandEntry(bidder, round)
		return entry
	}
	for _, r := range state.ClockRounds() {
		if r.Demand != nil {
			clock.Rounds = append(clock.Rounds, proof.ClockRound{Prices: r.Prices, Posted: r.PostedPrices, Demand: r.Demand})
		}
	}
	return clock
}
