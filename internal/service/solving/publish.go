package solving

import (
	"context"
	"errors"
	"fmt"

	"github.com/coreclock/coreclock/aggregate"
	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/clearing"
	"github.com/coreclock/coreclock/internal/store/proofs"
	"github.com/coreclock/coreclock/protocol"
)

// A result can reach the log without a coordinator: from a worker of an earlier
// release, by import, or from anyone with the service's credentials. So every
// result is checked before it is published.

// result is a solved round, with what checking it takes.
type result struct {
	aggregate.Stage
	key  proofs.Key
	bids auction.BidSet
}

// results returns an auction's solved rounds. Only those that wanted accepts get their bids.
func (c *Coordinator) results(ctx context.Context, auctionID string, wanted func(*aggregate.State, proofs.Key) bool) (all []result, err error) {
	err = c.Processor.View(ctx, auctionID, func(s *aggregate.State) error {
		for _, stage := range s.Stages() {
			r := result{Stage: stage, key: proofs.KeyOf(s.SigningScope(), stage)}
			if wanted(s, r.key) {
				r.bids, _ = s.BidSet(stage.Round)
			}
			all = append(all, r)
		}
		return nil
	})
	return all, err
}

func (c *Coordinator) isVerified(key proofs.Key) bool {
	_, verified := c.verified.Load(key)
	return verified
}

// CheckResults refuses a finished auction that has a wrong result. The function that it
// returns fails on a state with any result that has not been checked, as after a roll-back.
func (c *Coordinator) CheckResults(ctx context.Context, auctionID string) (func(*aggregate.State) error, error) {
	all, err := c.results(ctx, auctionID, func(s *aggregate.State, key proofs.Key) bool {
		return s.Status().Step == aggregate.Finished && !c.isVerified(key)
	})
	for _, r := range all {
		if err == nil && r.bids.Stage != "" {
			_, err = c.once(ctx, r.key.String(), func(ctx context.Context) (string, error) { return "", c.checkResult(ctx, r) })
		}
	}
	return func(s *aggregate.State) error {
		for _, stage := range s.Stages() {
			if !c.isVerified(proofs.KeyOf(s.SigningScope(), stage)) {
				return errors.New("a result has changed since it was checked")
			}
		}
		return nil
	}, err
}

// checkResult verifies the stored proof. If there is none that holds, it solves the round itself.
func (c *Coordinator) checkResult(ctx context.Context, r result) error {
	stored, found, err := c.proofs.Get(ctx, r.key)
	if err != nil {
		return err
	}
	if !found || verify(ctx, r.Round, r.bids, r.Outcome, stored) != nil {
		if err := c.solveAgain(ctx, r); err != nil {
			return err
		}
	}
	c.verified.Store(r.key, true)
	return nil
}

func (c *Coordinator) solveAgain(ctx context.Context, r result) error {
	var proof proofBuffer
	var outcome auction.Outcome
	err := errLongProof
	if !r.Unproved {
		outcome, err = clearing.Prove(ctx, &proof, r.bids, clearing.Options{})
	}
	proved := err == nil
	if !proved {
		if outcome, err = clearing.Clear(ctx, r.bids, clearing.Options{}); err != nil {
			return err
		}
	}
	if outcome.Digest() != r.Outcome.Digest() {
		err = errors.New("solving it again gives other winners or prices")
	} else if proved {
		err = verify(ctx, r.Round, r.bids, r.Outcome, proof.written.Bytes())
	}
	switch {
	case ctx.Err() != nil:
		return ctx.Err()
	case err != nil:
		c.Logger.Error("a stored result is wrong, and will not be published", "auction", r.key.Auction, "round", r.Round.String())
		return auction.Refusals{{Code: auction.CodeBadResult, Message: fmt.Sprintf(
			"the stored result of %s is wrong, and cannot be published: %v. Roll the auction back, or cancel it", r.Round, err)}}
	case proved:
		return c.proofs.Put(ctx, r.key, proof.written.Bytes())
	}
	return nil
}

// Proofs says how each of an auction's results was checked.
func (c *Coordinator) Proofs(ctx context.Context, auctionID string) (protocol.Proofs, error) {
	all, err := c.results(ctx, auctionID, func(*aggregate.State, proofs.Key) bool { return false })
	answer := protocol.Proofs{Rounds: []protocol.RoundProof{}}
	for _, r := range all {
		state := protocol.ProofUnchecked
		if has, err := c.proofs.Has(ctx, r.key); err != nil {
			return answer, err
		} else if has {
			state = protocol.ProofVerified
		} else if r.Unproved || c.isVerified(r.key) {
			state = protocol.ProofResolved
		}
		answer.Rounds = append(answer.Rounds, protocol.RoundProof{RoundID: r.Round, State: state})
	}
	return answer, err
}
