package solving

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/sync/singleflight"

	"github.com/coreclock/coreclock/aggregate"
	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/recovery"
	"github.com/coreclock/coreclock/internal/service/processor"
	"github.com/coreclock/coreclock/internal/store/eventlog"
	"github.com/coreclock/coreclock/internal/store/proofs"
	"github.com/coreclock/coreclock/replay"
)

// takeWait is how long Take waits for a job.
const takeWait = 2 * time.Second

// Config is what a Coordinator works with.
type Config struct {
	Log       *eventlog.Log
	Processor *processor.Processor
	// Auction, if set, is the only one whose closes are handed out.
	Auction string
	// WithoutProofs is for a run in one process, where nobody else has to be trusted.
	WithoutProofs bool
	// Logger may be nil.
	Logger *slog.Logger
}

// Coordinator is the [Source] of workers in its own process. [Coordinator.ForRemote]
// returns that of any other.
type Coordinator struct {
	Config
	proofs proofs.Store
	queue  atomic.Pointer[eventlog.Queue]
	board  *board

	// life bounds the work that outlasts a request, and running counts it.
	life    context.Context
	running sync.WaitGroup
	// checks lets a request that is sent again join the check that it started.
	checks singleflight.Group
	// verified holds the key of each result that this process has checked.
	verified sync.Map
}

// NewCoordinator returns a coordinator that works until stop is called.
func NewCoordinator(config Config) (c *Coordinator, stop func(), err error) {
	config.Logger = cmp.Or(config.Logger, slog.New(slog.DiscardHandler))
	c = &Coordinator{Config: config, proofs: proofs.Beside(config.Log)}
	if c.board, err = joinBoard(config.Log.JetStream().Conn()); err != nil {
		return nil, nil, err
	}
	life, cancel := context.WithCancel(context.Background())
	c.life = life
	return c, func() { cancel(); c.running.Wait(); c.board.leave() }, nil
}

// Join implements [Source].
func (c *Coordinator) Join(ctx context.Context, j Joining) (Waiting, error) {
	queue, err := c.Log.Queue(ctx, c.Auction, min(max(j.AckWait, MinAckWait), 24*time.Hour))
	if err != nil {
		return Waiting{}, err
	}
	c.queue.Store(queue)
	if c.Auction != "" {
		return Waiting{[]string{c.Auction}}, nil
	}
	unsolved, err := c.Log.Unsolved(ctx)
	return Waiting{unsolved}, err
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
	queued, err := c.next(ctx)
	if err != nil || queued.Msg == nil {
		return Job{}, err
	}
	var job Job
	var since uint64
	// An imported auction's old closes are queued too, and are not worth loading it for.
	if !c.Log.HasEnded(ctx, queued.Auction) {
		job, since, err = c.pending(ctx, queued.Auction)
	}
	_, damaged := errors.AsType[*eventlog.DamageError](err)
	switch {
	case damaged || recovery.Panicked(err):
		c.Log.Release(queued.Ticket(), time.Minute)
	case err != nil:
		c.Log.Release(queued.Ticket(), retryWait)
	case job.Auction == "" || since != queued.Event:
		_ = queued.Ack() // If this is lost, the job comes again and ends here again.
	default:
		job.Ticket = queued.Ticket()
		return job, nil
	}
	return Job{}, err
}

// next returns the zero job if none comes soon.
func (c *Coordinator) next(ctx context.Context) (job eventlog.Job, err error) {
	queue := c.queue.Load()
	if queue == nil {
		if queue, err = c.Log.Queue(ctx, c.Auction, 0); err != nil {
			return job, err
		}
		c.queue.Store(queue)
	}
	if job, err = queue.Next(ctx, takeWait); err != nil {
		// The consumer may have been deleted.
		c.queue.Store(nil)
	}
	return job, err
}

// pending returns the solve that an auction waits for, if any, and the event that asked for it.
func (c *Coordinator) pending(ctx context.Context, auctionID string) (job Job, since uint64, err error) {
	err = c.Processor.View(ctx, auctionID, func(s *aggregate.State) error {
		if solve, waits := s.Pending(); waits {
			job = Job{JobID: JobID{Auction: auctionID, Solve: solve}, WithoutProof: c.WithoutProofs || s.PendingWithoutProof()}
			job.Bids, _ = s.BidSet(solve.RoundID)
			since = s.PendingSince()
		}
		return nil
	})
	return job, since, err
}

// Report implements [Source].
func (c *Coordinator) Report(ctx context.Context, r Report) (standing Standing, err error) {
	c.Log.Keep(r.Ticket)
	err = c.Processor.View(ctx, r.Auction, func(s *aggregate.State) error {
		if solve, waits := s.Pending(); !waits || solve != r.Solve {
			standing.End = dropped
		}
		return nil
	})
	if err == nil && standing.End == "" {
		c.postProgress(r)
	}
	return standing, err
}

// Answer implements [Source].
func (c *Coordinator) Answer(ctx context.Context, a Answer) (Standing, error) {
	return c.answer(ctx, a, true)
}

// answer takes a result with no proof only if the job needs none, and it was solved in this process.
func (c *Coordinator) answer(ctx context.Context, a Answer, isOwn bool) (Standing, error) {
	end := dropped
	if a.Outcome != nil || a.Failure != "" {
		var err error
		end, err = c.once(ctx, fmt.Sprint(a.JobID), func(ctx context.Context) (string, error) {
			// Only a provisional job has a version.
			if a.Version > 0 {
				return c.concludeProvisional(ctx, a)
			}
			return c.conclude(ctx, a, isOwn)
		})
		if err != nil {
			return Standing{}, err
		}
	}
	// The job comes again, and Take then removes it if the log shows its answer.
	c.Log.Release(a.Ticket, 0)
	return Standing{end}, nil
}

// once runs a long check to its end even if the request gives up, and only once at a time for a key.
// A second worker's answer that comes meanwhile is not stored, and gets the first one's verdict.
func (c *Coordinator) once(ctx context.Context, key string, check func(context.Context) (string, error)) (string, error) {
	done := make(chan singleflight.Result, 1)
	c.running.Go(func() {
		done <- <-c.checks.DoChan(key, func() (any, error) {
			var end string
			err := recovery.Call(func() (err error) { end, err = check(c.life); return err })
			return end, err
		})
	})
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
	if err != nil || job.Auction == "" || job.Solve != a.Solve {
		return dropped, err
	}
	if a.Outcome != nil && (!isOwn || !job.WithoutProof) {
		if a.Failure, err = c.verifyAndKeep(ctx, job, a); err != nil {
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

// verifyAndKeep stores the proof if it holds, and otherwise says why it does not.
func (c *Coordinator) verifyAndKeep(ctx context.Context, job Job, a Answer) (failure string, err error) {
	if err := verify(ctx, job.Solve.RoundID, job.Bids, *a.Outcome, a.Proof); err != nil {
		if ctx.Err() != nil {
			return "", ctx.Err()
		}
		c.Logger.Error("a worker offered a result that its proof does not bear out", "auction", job.Auction)
		return "a worker offered a result that cannot be right: " + err.Error(), nil
	}
	var key proofs.Key
	var stillWaits bool
	err = c.Processor.View(ctx, job.Auction, func(s *aggregate.State) error {
		solve, _ := s.Pending()
		key, stillWaits = proofs.KeyOf(s.SigningScope(), aggregate.Stage{Round: job.Solve.RoundID, Outcome: *a.Outcome}), solve == job.Solve
		return nil
	})
	// After a roll-back or an exclusion, the key would be that of other bids.
	if err != nil || !stillWaits {
		return "", err
	}
	if err := c.proofs.Put(ctx, key, a.Proof); err != nil {
		return "", err
	}
	c.verified.Store(key, true)
	return "", nil
}

// verify takes an outcome and a proof that may be anything.
func verify(ctx context.Context, round auction.RoundID, set auction.BidSet, outcome auction.Outcome, proof []byte) error {
	err := recovery.Call(func() error { return replay.VerifyStage(ctx, bytes.NewReader(proof), round, set, outcome) })
	if recovery.Panicked(err) {
		return errors.New("it is malformed")
	}
	return err
}

// record appends a job's one answer, and returns the given end unless another answer came first.
func (c *Coordinator) record(ctx context.Context, job Job, end string, answer auction.Command) (string, error) {
	id := fmt.Sprintf("solve-%s-%d-%d", job.Solve.Phase, job.Solve.Number, job.Solve.Attempt)
	_, err := c.Processor.Submit(ctx, job.Auction, id, auction.Actor{Role: auction.SolverRole}, answer)
	if refusals, refused := errors.AsType[auction.Refusals](err); refused {
		if code := refusals[0].Code; code == auction.CodeIDReused || code == auction.CodeWrongState || code == auction.CodeCancelled {
			return dropped, nil
		}
	}
	return end, err
}
