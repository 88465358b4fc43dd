package solving

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/coreclock/coreclock/aggregate"
	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/store/proofs"
	"github.com/coreclock/coreclock/protocol"
)

// A result can reach the log without a coordinator: from a worker of an earlier
// release, by import, or from anyone with the service's credentials. So every
// result is checked before it is published.

// result is a solved round, with the key of its proof.
type result struct {
	aggregate.Stage
	key proofs.Key
}

func resultsOf(s *aggregate.State) (all []result) {
	for _, stage := range s.Stages() {
		all = append(all, result{stage, proofs.KeyOf(s.SigningScope(), stage)})
	}
	return all
}

// ErrResultChanged says that a command has to be prepared again.
var ErrResultChanged = errors.New("a result has changed since it was checked")

// bidsOf fails if the result no longer stands.
func (c *Coordinator) bidsOf(ctx context.Context, r result) (bids auction.BidSet, err error) {
	err = c.Processor.View(ctx, r.key.Auction, func(s *aggregate.State) error {
		outcome, solved := s.Outcome(r.Round)
		if !solved || proofs.KeyOf(s.SigningScope(), aggregate.Stage{Round: r.Round, Outcome: outcome}) != r.key {
			return ErrResultChanged
		}
		bids, _ = s.BidSet(r.Round)
		return nil
	})
	return bids, err
}

// Prepare does the slow work that a command depends on, before the command takes the
// auction's lock. It returns the command's [processor.Submission.Check], which may be nil.
func (c *Coordinator) Prepare(ctx context.Context, auctionID string, command auction.Command) (
	func(*aggregate.State) error, error,
) {
	if retry, retries := command.(auction.RetrySolve); retries && retry.WithoutProof {
		// The answer counts only for a command that is about to be stored, and not for a repeat.
		err := c.askTrustedWorker(ctx, anyTrustedWorker)
		return func(*aggregate.State) error { return err }, nil
	}
	if _, publishes := command.(auction.Publish); publishes {
		return c.checkResults(ctx, auctionID)
	}
	return nil, nil
}

// checkResults refuses a finished auction that has a wrong result. The function that it
// returns fails on a state with any other result, as after a roll-back.
func (c *Coordinator) checkResults(ctx context.Context, auctionID string) (func(*aggregate.State) error, error) {
	var all []result
	err := c.Processor.View(ctx, auctionID, func(s *aggregate.State) error {
		if s.Status().Step == aggregate.Finished {
			all = resultsOf(s)
		}
		return nil
	})
	for _, r := range all {
		if err == nil && !c.verified.Contains(r.key) {
			err = c.checkResult(ctx, r)
		}
	}
	return func(s *aggregate.State) error {
		if !slices.EqualFunc(all, resultsOf(s), func(a, b result) bool { return a.key == b.key }) {
			return ErrResultChanged
		}
		return nil
	}, err
}

// checkResult has a trusted worker solve the round again, if what is stored does not bear the result out.
func (c *Coordinator) checkResult(ctx context.Context, r result) error {
	state, err := c.checkStored(ctx, r)
	if err == nil && state == protocol.ProofUnchecked {
		if err = c.askTrustedWorker(ctx, recheck{r.key.Auction, r.Round}); err == nil {
			state, err = c.checkStored(ctx, r)
		}
	}
	switch {
	case err != nil:
		return err
	case state == protocol.ProofUnchecked:
		return ErrResultChanged
	case state == protocol.ProofWrong:
		return auction.Refusals{{Code: auction.CodeBadResult, Message: fmt.Sprintf("the stored result of %s is wrong, "+
			"and cannot be published: solving it again does not bear it out. Roll the auction back, or cancel it",
			r.Round)}}
	}
	return nil
}

// checkStored verifies the stored proof, if there is one. One that does not hold counts as none.
func (c *Coordinator) checkStored(ctx context.Context, r result) (protocol.ProofState, error) {
	state, err := c.once(ctx, "verify "+r.key.String(), func(ctx context.Context) (string, error) {
		state, err := c.Store.State(ctx, r.key)
		if err != nil || state != protocol.ProofVerified {
			return string(state), err
		}
		bids, err := c.bidsOf(ctx, r)
		if err != nil {
			return "", err
		}
		var v verdict
		proof, err := c.Store.Get(ctx, r.key)
		if err == nil {
			v, err = verify(ctx, c.Limits.Time, bids, r.Stage, proof)
		}
		if err != nil && !errors.Is(err, proofs.ErrLost) {
			return "", err
		} else if err != nil || v.fault != nil {
			return string(protocol.ProofUnchecked), ctx.Err()
		}
		c.verified.Add(r.key, struct{}{})
		return string(state), nil
	})
	return protocol.ProofState(state), err
}

// Proofs says how each of an auction's results was checked.
func (c *Coordinator) Proofs(ctx context.Context, auctionID string) (protocol.Proofs, error) {
	var all []result
	err := c.Processor.View(ctx, auctionID, func(s *aggregate.State) error {
		all = resultsOf(s)
		return nil
	})
	answer := protocol.Proofs{Rounds: []protocol.RoundProof{}}
	for _, r := range all {
		state, err := c.Store.State(ctx, r.key)
		if err != nil {
			return answer, err
		}
		answer.Rounds = append(answer.Rounds, protocol.RoundProof{RoundID: r.Round, State: state})
	}
	return answer, err
}
