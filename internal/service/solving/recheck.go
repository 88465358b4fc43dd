package solving

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/coreclock/coreclock/aggregate"
	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/service/bus"
	"github.com/coreclock/coreclock/internal/store/eventlog"
	"github.com/coreclock/coreclock/protocol"
)

// Without a proof, a result rests on the word of whoever solved it. So only a trusted
// worker, which is one in a process with the service's credentials, solves without one.
// It is also the one that solves a stored result again, with its own settings.

const (
	// trustedSubject, like the queue of solves, is not shared with releases that cannot read today's auctions.
	trustedSubject = "coreclock.recheck." + eventlog.QueueName
	// recheckWait is how long a request waits for a check, which then goes on without it.
	recheckWait = 5 * time.Second
)

// recheck asks for a stored result to be solved again.
type recheck struct {
	Auction string          `json:"auction"`
	Round   auction.RoundID `json:"round"`
}

// anyTrustedWorker asks for no solve, and so only finds out whether a trusted worker is running.
var anyTrustedWorker recheck

// askTrustedWorker returns nil once the verdict is in the store of proofs.
func (c *Coordinator) askTrustedWorker(ctx context.Context, r recheck) error {
	data, _ := json.Marshal(r) // It holds only strings and a number.
	waiting, cancel := context.WithTimeout(ctx, recheckWait)
	defer cancel()
	failure, err := c.Bus.Request(waiting, bus.Message{Subject: trustedSubject, Data: data})
	what := "a solve without a proof"
	if r != anyTrustedWorker {
		what = fmt.Sprintf("checking the result of %s, which has no proof,", r.Round)
	}
	switch {
	case errors.Is(err, bus.ErrNobody):
		return auction.Refusals{{Code: auction.CodeWrongState, Message: what + " takes a worker that the service " +
			"trusts, and none is running: start a serve with --jobs 1, or a worker with the service's credentials"}}
	case err != nil && ctx.Err() == nil:
		return &protocol.Error{
			Code: protocol.CodeUnavailable, Message: what + " is waiting for a worker: send this again",
		}
	case len(failure) > 0:
		return auction.Refusals{
			{Code: auction.CodeWrongState, Message: fmt.Sprintf("%s has failed: %s", what, failure)},
		}
	}
	return err
}

// takeRechecks has a worker of this process answer [Coordinator.askTrustedWorker], until stop is called.
func (c *Coordinator) takeRechecks(w *Worker) (stop func(), err error) {
	return c.Bus.Subscribe(trustedSubject, "workers", func(m bus.Message, reply func([]byte)) {
		var r recheck
		if err := json.Unmarshal(m.Data, &r); err != nil {
			reply([]byte("the worker cannot read the request: " + err.Error()))
			return
		}
		if r == anyTrustedWorker {
			reply(nil)
			return
		}
		go func() {
			failure, err := c.once(c.life, fmt.Sprint("recheck ", r), func(ctx context.Context) (string, error) {
				return c.solveAgain(ctx, w, r)
			})
			// After an error the other process hears nothing, and asks again.
			if err == nil {
				reply([]byte(failure))
			} else if c.life.Err() == nil {
				c.Logger.Warn("cannot check a stored result now", "auction", r.Auction, "error", err)
			}
		}()
	})
}

// solveAgain stores what a second solve shows of a result. It returns why, if that solve fails.
func (c *Coordinator) solveAgain(ctx context.Context, w *Worker, asked recheck) (failure string, err error) {
	var r result
	var job Job
	err = c.Processor.View(ctx, asked.Auction, func(s *aggregate.State) error {
		all := resultsOf(s)
		if i := slices.IndexFunc(all, func(r result) bool { return r.Round == asked.Round }); i >= 0 {
			r = all[i]
			job.Bids, _ = s.BidSet(r.Round)
		}
		return nil
	})
	if err != nil || r.Round != asked.Round {
		return "", err
	}
	job.Auction, job.PieceBytes, job.WithoutProof = asked.Auction, c.pieceBytes(), r.Unproved
	defer c.discardUploads(ctx, job.Auction)
	var storeErr error
	upload := func(ctx context.Context, a Answer) (JobState, error) {
		if c.overLimit(a) != "" {
			return JobState{failed}, nil
		}
		err := c.Uploads.Append(ctx, a.Auction, a.Upload, a.Proof)
		// An upload that the solve's time limit has cut short is no fault of the store.
		if err != nil && ctx.Err() == nil {
			storeErr = err
		}
		return JobState{}, err
	}
	answer, _ := w.answer(ctx, job, w.options.Clearing, w.options.TimeLimit, upload)
	// The next request tries the store again, whereas a result that is accepted without a proof never gets one.
	if storeErr != nil {
		return "", storeErr
	}
	if answer.Outcome == nil && !job.WithoutProof {
		// The proof may be what is past the limits.
		job.WithoutProof = true
		answer, _ = w.answer(ctx, job, w.options.Clearing, w.options.TimeLimit, upload)
	}
	if answer.Outcome == nil {
		return answer.Failure, ctx.Err()
	}
	return "", c.storeSecondSolve(ctx, r, job, answer)
}

func (c *Coordinator) storeSecondSolve(ctx context.Context, r result, job Job, answer Answer) error {
	isSame := answer.Outcome.Digest() == r.Outcome.Digest()
	var v verdict
	proof, err := c.proofOf(ctx, answer)
	if err == nil && isSame && !job.WithoutProof {
		v, err = verify(ctx, c.Limits.Time, job.Bids, r.Stage, proof)
	}
	switch {
	case err != nil:
		return err
	case !isSame || v.fault != nil && !v.isLate:
		c.Logger.Error("a stored result is wrong, and will not be published",
			"auction", job.Auction, "round", r.Round.String())
		return c.Store.SetState(ctx, r.key, protocol.ProofWrong)
	case job.WithoutProof || v.isLate:
		return c.Store.SetState(ctx, r.key, protocol.ProofResolved)
	default:
		return c.Store.Put(ctx, r.key, v.sum, proof())
	}
}
