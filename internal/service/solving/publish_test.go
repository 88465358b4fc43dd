package solving

import (
	"context"
	"errors"
	"fmt"
	"io"
	"sync/atomic"
	"testing"

	"github.com/coreclock/coreclock/aggregate"
	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/clearing"
	"github.com/coreclock/coreclock/internal/service/processor"
	"github.com/coreclock/coreclock/protocol"
)

// try sends the auctioneer's command as a process of its own would, and returns the code of its refusal.
func (r rig) try(command auction.Command) auction.Code {
	r.Helper()
	c := r.coordinator()
	check, err := c.Prepare(r.Context(), "sealed", command)
	if err == nil {
		request := aggregate.Request{
			ID: command.Name(), Actor: auction.Actor{Role: auction.AuctioneerRole}, Command: command,
		}
		_, err = c.Processor.Store(r.Context(), processor.Submission{Auction: "sealed", Request: request, Check: check})
	}
	if refusals, refused := errors.AsType[auction.Refusals](err); refused {
		return refusals[0].Code
	}
	r.check(err)
	return ""
}

func (r rig) proofState() protocol.ProofState {
	r.Helper()
	proofs, err := r.coordinator().Proofs(r.Context(), "sealed")
	r.check(err)
	return proofs.Rounds[0].State
}

func TestOnlyATrustedWorkerSolvesWithoutAProofAndOnlyOnce(t *testing.T) {
	r := newRig(t)
	r.close()
	var remoteSolves, trustedSolves atomic.Int32
	r.start(Options{}, func(context.Context, io.Writer, auction.BidSet, clearing.Options) (auction.Outcome, error) {
		remoteSolves.Add(1)
		return auction.Outcome{}, errLongProof
	})
	r.await(aggregate.Failed)
	retry := auction.RetrySolve{RoundID: sealed, WithoutProof: true}
	if code := r.try(retry); code != auction.CodeWrongState {
		t.Fatalf("with no trusted worker, the retry got %q", code)
	}

	stop := r.startTrusted(Options{Clearing: clearing.Options{Threads: 3}},
		func(ctx context.Context, proof io.Writer, set auction.BidSet, o clearing.Options) (auction.Outcome, error) {
			trustedSolves.Add(1)
			if proof != nil || o.Threads != 3 {
				t.Errorf("the solve has a proof, or %d threads", o.Threads)
			}
			return clearAndProve(ctx, proof, set, o)
		})
	if code := r.try(retry); code != "" {
		t.Fatalf("the retry got %q", code)
	}
	r.await(aggregate.Finished)
	stop()
	if again, state, published := r.try(retry), r.proofState(), r.try(auction.Publish{}); again != "" ||
		state != protocol.ProofResolved || published != "" {
		t.Errorf("a repeat of the retry got %q, the result is %s, and publishing got %q", again, state, published)
	}
	if remoteSolves.Load() != 1 || trustedSolves.Load() != 1 {
		t.Errorf("%d remote solves and %d trusted ones, want one of each", remoteSolves.Load(), trustedSolves.Load())
	}
}

func TestARemoteWorkerCannotAnswerAJobThatHasNoProof(t *testing.T) {
	r := newRig(t)
	r.close()
	c := r.coordinator()
	job, err := c.Take(t.Context(), Ask{Auction: "sealed"})
	r.check(err)
	_, err = c.Answer(t.Context(), Answer{JobID: job.JobID, Failure: "too long"})
	r.check(err)
	r.send(auction.RetrySolve{RoundID: sealed, WithoutProof: true})
	outcome, err := clearing.Clear(t.Context(), job.Bids, clearing.Options{})
	r.check(err)
	job.Solve.Attempt++
	for _, answer := range []Answer{{JobID: job.JobID, Outcome: &outcome}, {JobID: job.JobID, Failure: "no"}} {
		_, err := c.ForRemote().Answer(t.Context(), answer)
		r.check(err)
	}
	r.want("solve_failed", "solve_retried")
}

func TestAResultThatCameAnotherWayIsCheckedBeforePublishing(t *testing.T) {
	for _, c := range []struct {
		without      string
		withoutProof bool
		code         auction.Code
		state        protocol.ProofState
	}{
		{"nobody", false, "", protocol.ProofVerified},
		{"nobody", true, "", protocol.ProofResolved},
		{"north", false, auction.CodeBadResult, protocol.ProofWrong},
		{"north", true, auction.CodeBadResult, protocol.ProofWrong},
	} {
		t.Run(fmt.Sprint(c), func(t *testing.T) {
			r := newRig(t)
			r.close()
			direct, solver := r.coordinator(), auction.Actor{Role: auction.SolverRole}
			job, err := direct.Take(t.Context(), Ask{Auction: "sealed"})
			r.check(err)
			_, err = direct.Processor.Submit(t.Context(), "sealed",
				"failure", solver, auction.RecordFailure{Solve: job.Solve})
			r.check(err)
			r.send(auction.RetrySolve{RoundID: sealed, WithoutProof: c.withoutProof})
			job.Solve.Attempt++
			set, _ := job.Bids.Without(c.without)
			outcome, err := clearing.Clear(t.Context(), set, clearing.Options{})
			r.check(err)
			outcome.Evidence = auction.Evidence{}
			_, err = direct.Processor.Submit(t.Context(), "sealed",
				"direct", solver, auction.RecordResult{Solve: job.Solve, Outcome: outcome})
			r.check(err)

			if code, state := r.try(auction.Publish{}), r.proofState(); code != auction.CodeWrongState ||
				state != protocol.ProofUnchecked {
				t.Errorf("with nobody to check it, publishing got %q, and the result is %s", code, state)
			}
			r.startTrusted(Options{}, clearAndProve)
			if code, state := r.try(auction.Publish{}), r.proofState(); code != c.code || state != c.state {
				t.Errorf("publishing got %q, and the result is %s", code, state)
			}
		})
	}
}
