package solving

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"time"

	lru "github.com/hashicorp/golang-lru/v2"
	"golang.org/x/sync/singleflight"

	"github.com/coreclock/coreclock/aggregate"
	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/events"
	"github.com/coreclock/coreclock/internal/recovery"
	"github.com/coreclock/coreclock/internal/service/processor"
	"github.com/coreclock/coreclock/internal/store/eventlog"
	"github.com/coreclock/coreclock/internal/store/proofs"
	"github.com/coreclock/coreclock/protocol"
)

const (
	// takeWait is how long Take waits for a job.
	takeWait = 2 * time.Second
	// mostVerified bounds the results that a process remembers having verified. It
	// is more than one auction has, and one that is forgotten is only verified again.
	mostVerified = 4096
)

// Config is what a Coordinator works with.
type Config struct {
	Backend
	Processor *processor.Processor
	// WithoutProofs is for a run in one process, where nobody else has to be trusted.
	WithoutProofs bool
	Limits        ProofLimits
	// Logger may be nil.
	Logger *slog.Logger
}

// Coordinator is the [Source] of workers in its own process. [Coordinator.ForRemote]
// returns that of any other.
type Coordinator struct {
	Config
	notices *notices

	// life bounds the work that outlasts a request, and running counts it.
	life    context.Context
	running sync.WaitGroup
	// starting is held while such work starts, and while life is ended.
	starting sync.Mutex
	// checks lets a request that is sent again join the check that it started.
	checks singleflight.Group
	// verified has the results whose proofs this process has verified.
	verified *lru.Cache[proofs.Key, struct{}]
}

// NewCoordinator returns a coordinator that works until stop is called.
func NewCoordinator(config Config) (c *Coordinator, stop func(), err error) {
	config.Logger = cmp.Or(config.Logger, slog.New(slog.DiscardHandler))
	config.Limits.Bytes = cmp.Or(config.Limits.Bytes, DefaultProofBytes)
	config.Limits.Time = cmp.Or(config.Limits.Time, DefaultVerifyTime)
	c = &Coordinator{Config: config}
	if c.verified, err = lru.New[proofs.Key, struct{}](mostVerified); err != nil {
		return nil, nil, err
	}
	var stopNotices, cancel func()
	if c.notices, stopNotices, err = followNotices(config.Bus); err != nil {
		return nil, nil, err
	}
	c.life, cancel = context.WithCancel(processor.WithSender(context.Background(), "coordinator"))
	return c, func() {
		c.starting.Lock()
		cancel()
		c.starting.Unlock()
		c.running.Wait()
		stopNotices()
	}, nil
}

// Join implements [Source].
func (c *Coordinator) Join(ctx context.Context, j JoinRequest) (Unsolved, error) {
	auctions, err := c.Queue.Join(ctx, min(max(j.AckWait, MinAckWait), 24*time.Hour))
	return Unsolved{auctions}, err
}

// Take implements [Source].
func (c *Coordinator) Take(ctx context.Context, ask Ask) (Job, error) {
	switch {
	case ask.Provisional:
		return c.takeProvisional(ctx)
	case ask.Auction != "":
		job, _, err := c.pending(ctx, ask.Auction)
		return job, err
	}
	queued, err := c.Queue.Next(ctx, takeWait)
	if err != nil || queued.Ticket == "" {
		return Job{}, err
	}
	job, since, err := c.pending(ctx, queued.Auction)
	_, damaged := errors.AsType[*eventlog.DamageError](err)
	switch {
	// A job that needs a newer release goes back soon, since a process of one may be waiting for it.
	case damaged && !errors.Is(err, events.ErrNewerRelease) || recovery.Panicked(err):
		c.Queue.Release(queued.Ticket, time.Minute)
	case err != nil:
		c.Queue.Release(queued.Ticket, retryWait)
	case job.Auction == "":
		c.discardUploads(ctx, queued.Auction)
		c.Queue.Remove(queued.Ticket)
	case since != queued.Event:
		c.Queue.Remove(queued.Ticket)
	default:
		job.Ticket = queued.Ticket
		return job, nil
	}
	return Job{}, err
}

// pending returns the solve that an auction waits for, if any, and the event that asked for it.
func (c *Coordinator) pending(ctx context.Context, auctionID string) (job Job, since uint64, err error) {
	err = c.Processor.View(ctx, auctionID, func(s *aggregate.State) error {
		if solve, waits := s.Pending(); waits {
			job.JobID = JobID{Auction: auctionID, Solve: solve}
			job.PieceBytes = c.pieceBytes()
			job.WithoutProof = c.WithoutProofs || s.PendingWithoutProof()
			job.Bids, _ = s.BidSet(solve.RoundID)
			since = s.PendingSince()
		}
		return nil
	})
	return job, since, err
}

// Report implements [Source].
func (c *Coordinator) Report(ctx context.Context, r Report) (state JobState, err error) {
	c.Queue.Keep(r.Ticket)
	err = c.Processor.View(ctx, r.Auction, func(s *aggregate.State) error {
		if !r.isWanted(s) {
			state.End = dropped
		}
		return nil
	})
	if err == nil && state.End == "" && !r.isProvisional() {
		c.postProgress(r)
	}
	return state, err
}

// Answer implements [Source].
func (c *Coordinator) Answer(ctx context.Context, a Answer) (JobState, error) {
	return c.answer(ctx, a, true)
}

// answer takes a result with no proof only if the job needs none, and it was solved in this process.
func (c *Coordinator) answer(ctx context.Context, a Answer, isOwn bool) (JobState, error) {
	if err := c.checkUpload(a); err != nil {
		return JobState{}, err
	}
	if failure := c.overLimit(a); failure != "" {
		a.Outcome, a.Failure = nil, failure
	}
	if a.Outcome == nil && a.Failure == "" && a.Upload.ID != "" {
		return c.takePiece(ctx, a)
	}
	end := dropped
	if a.Outcome != nil || a.Failure != "" {
		var err error
		// The key leaves the ticket out, so that no worker can have many proofs verified at once.
		job := JobID{Auction: a.Auction, Solve: a.Solve, Version: a.Version}
		end, err = c.once(ctx, fmt.Sprint(job, isOwn), func(ctx context.Context) (string, error) {
			if a.isProvisional() {
				return c.concludeProvisional(ctx, a)
			}
			return c.conclude(ctx, a, isOwn)
		})
		if err != nil {
			return JobState{}, err
		}
	}
	// The job comes again, and Take then removes it if the log shows its answer.
	c.Queue.Release(a.Ticket, 0)
	return JobState{end}, nil
}

// once runs a long check to its end even if the request gives up, and only once at a time for a key.
// A second worker's answer that comes meanwhile is not stored, and gets the first one's verdict.
func (c *Coordinator) once(
	ctx context.Context, key string, check func(context.Context) (string, error),
) (string, error) {
	done := make(chan singleflight.Result, 1)
	c.starting.Lock()
	if c.life.Err() == nil {
		c.running.Go(func() {
			done <- <-c.checks.DoChan(key, func() (any, error) {
				var end string
				err := recovery.Call(func() (err error) { end, err = check(c.life); return err })
				return end, err
			})
		})
	} else {
		done <- singleflight.Result{Val: "", Err: c.life.Err()}
	}
	c.starting.Unlock()
	select {
	case result := <-done:
		return result.Val.(string), result.Err
	case <-ctx.Done():
		return "", ctx.Err()
	}
}

// conclude stores the outcome if it is right, and otherwise a failure.
func (c *Coordinator) conclude(ctx context.Context, a Answer, isOwn bool) (end string, err error) {
	job, _, err := c.pending(ctx, a.Auction)
	// A remote worker is never given a job that is to have no proof, so it cannot fail one either.
	if err != nil || job.Auction == "" || job.Solve != a.Solve || job.WithoutProof && !isOwn {
		return dropped, err
	}
	if a.Outcome != nil && !c.WithoutProofs {
		a.Failure, err = c.verifyAndKeep(ctx, job, a)
		// A slot that another worker has taken says nothing of the result.
		if errors.Is(err, proofs.ErrLost) || errors.Is(err, errUnwanted) {
			return dropped, nil
		} else if err != nil {
			return dropped, err
		}
	}
	if a.Outcome != nil && a.Failure == "" {
		end, err = c.record(ctx, job, solved, auction.RecordResult{Solve: a.Solve, Outcome: *a.Outcome})
		if _, refused := errors.AsType[auction.Refusals](err); !refused {
			return end, err
		}
		a.Failure = err.Error()
	}
	return c.record(ctx, job, failed, auction.RecordFailure{Solve: a.Solve, Reason: a.Failure})
}

// verifyAndKeep stores the proof if it holds, and otherwise says why it does not. For a job
// that is to have no proof, it stores that the service has solved it itself.
func (c *Coordinator) verifyAndKeep(ctx context.Context, job Job, a Answer) (failure string, err error) {
	stage := aggregate.Stage{Round: job.Solve.RoundID, Outcome: *a.Outcome}
	var v verdict
	proof, err := c.proofOf(ctx, a)
	if err == nil && !job.WithoutProof {
		wanted, stop := c.whileWanted(ctx, job.JobID)
		v, err = verify(wanted, c.Limits.Time, job.Bids, stage, proof)
		stop()
	}
	switch {
	case err != nil:
		return "", err
	case v.isLate:
		c.Logger.Error("a worker's proof could not be verified in time", "auction", job.Auction)
		return fmt.Sprintf("%s, which the service's --verify-limit raises. %s", v.failure(), withoutProofHint), nil
	case v.fault != nil:
		c.Logger.Error("a worker offered a result that its proof does not bear out", "auction", job.Auction)
		return v.failure(), nil //nolint:nilerr // The fault is the worker's, and becomes a recorded failure.
	}
	var key proofs.Key
	var isWanted bool
	err = c.Processor.View(ctx, job.Auction, func(s *aggregate.State) error {
		key = proofs.KeyOf(s.SigningScope(), stage)
		isWanted = job.isWanted(s)
		return nil
	})
	// After a roll-back or an exclusion, the key would be that of other bids.
	switch {
	case err != nil || !isWanted:
		return "", err
	case job.WithoutProof:
		return "", c.Store.SetState(ctx, key, protocol.ProofResolved)
	}
	if err := c.Store.Put(ctx, key, v.sum, proof()); errors.Is(err, proofs.ErrLost) {
		// Its first chunks stay in the store, so no worker may do this twice for one close.
		return "another upload replaced the proof after it was verified, and before it was stored", nil
	} else if err != nil {
		return "", err
	}
	c.verified.Add(key, struct{}{})
	return "", nil
}

// record appends a job's one answer, and returns the given end unless another answer came first.
func (c *Coordinator) record(ctx context.Context, job Job, end string, answer auction.Command) (string, error) {
	id := fmt.Sprintf("solve-%s-%d-%d", job.Solve.Phase, job.Solve.Number, job.Solve.Attempt)
	_, err := c.Processor.Submit(ctx, job.Auction, id, auction.Actor{Role: auction.SolverRole}, answer)
	if refusals, refused := errors.AsType[auction.Refusals](err); refused {
		code := refusals[0].Code
		if code == auction.CodeIDReused || code == auction.CodeWrongState || code == auction.CodeCancelled {
			return dropped, nil
		}
	}
	return end, err
}
