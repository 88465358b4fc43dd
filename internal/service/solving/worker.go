package solving

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"sync"
	"sync/atomic"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/clearing"
	"github.com/coreclock/coreclock/internal/backoff"
	"github.com/coreclock/coreclock/internal/recovery"
	"github.com/coreclock/coreclock/internal/store/eventlog"
)

const (
	// DefaultAckWait is how long a worker may be silent before another gets its job.
	DefaultAckWait = eventlog.DefaultAckWait
	// MinAckWait leaves room for several heartbeats.
	MinAckWait = 4 * heartbeat

	// heartbeat is how often a worker reports that it is still solving.
	heartbeat = 500 * time.Millisecond
	// retryWait follows any trouble with the source.
	retryWait = time.Second
	// provisionalLimit bounds the work on a provisional result.
	provisionalLimit = time.Minute
	// provisionalJobs is how many provisional results a worker finds at a time, so that
	// one auction's long solve does not hold up another's.
	provisionalJobs = 3
)

// Options tune a worker. The zero value is ready to use.
type Options struct {
	Clearing clearing.Options
	// TimeLimit bounds each solve, and is 0 for no limit. Passing it is a failure.
	TimeLimit time.Duration
	// AckWait is 0 for DefaultAckWait. The worker that starts last sets it for all.
	AckWait time.Duration
	// Logger and Registerer may be nil.
	Logger     *slog.Logger
	Registerer prometheus.Registerer
}

// Worker solves closes.
type Worker struct {
	source  Source
	options Options
	seconds *prometheus.HistogramVec
	// busy holds the ids of the auctions that one of this worker's jobs is solving.
	busy sync.Map
	// solve is clearAndProve, except in tests. The proof is nil if none is wanted.
	solve func(ctx context.Context, proof io.Writer, set auction.BidSet, o clearing.Options) (auction.Outcome, error)
}

// NewWorker returns a worker that takes its jobs from the source.
func NewWorker(source Source, o Options) *Worker {
	o.AckWait = cmp.Or(o.AckWait, DefaultAckWait)
	o.Logger = cmp.Or(o.Logger, slog.New(slog.DiscardHandler))
	seconds := promauto.With(o.Registerer).NewHistogramVec(prometheus.HistogramOpts{
		Name:    "coreclock_solve_duration_seconds",
		Help:    "Time spent on solves, by their end: solved, failed or dropped.",
		Buckets: prometheus.ExponentialBuckets(0.01, 4, 10),
	}, []string{"end"})
	for _, end := range []string{solved, failed, dropped} {
		seconds.WithLabelValues(end)
	}
	return &Worker{source: source, options: o, seconds: seconds, solve: clearAndProve}
}

// Run solves up to the given number of closes at a time, until the context
// ends. A solve that this interrupts leaves no event, and goes back to the
// queue. Run returns early only if it cannot join the source at all.
func (w *Worker) Run(ctx context.Context, jobs int) error {
	waiting, err := w.source.Join(ctx, JoinRequest{AckWait: w.options.AckWait})
	if err != nil {
		return err
	}
	if own, isTrusted := w.source.(*Coordinator); isTrusted {
		stop, err := own.takeRechecks(w)
		if err != nil {
			return err
		}
		defer stop()
	}
	var running sync.WaitGroup
	running.Go(func() {
		for _, id := range waiting.Auctions {
			w.takeOne(ctx, Ask{Auction: id})
		}
		w.takeAll(ctx, Ask{})
	})
	for range jobs - 1 {
		running.Go(func() { w.takeAll(ctx, Ask{}) })
	}
	// Provisional results have goroutines of their own, so that they never wait for a real one, nor it for them.
	for range provisionalJobs {
		running.Go(func() { w.takeAll(ctx, Ask{Provisional: true}) })
	}
	running.Wait()
	return nil
}

func (w *Worker) takeAll(ctx context.Context, ask Ask) {
	for ctx.Err() == nil {
		w.takeOne(ctx, ask)
	}
}

func (w *Worker) takeOne(ctx context.Context, ask Ask) {
	err := recovery.Call(func() error {
		job, err := w.source.Take(ctx, ask)
		if err == nil && job.Auction != "" {
			err = w.do(ctx, job)
		}
		return err
	})
	if err != nil && ctx.Err() == nil {
		w.options.Logger.Warn("cannot take or answer a job now", "error", err)
		_ = backoff.Sleep(ctx, retryWait) // The caller sees the end of the context.
	}
}

func (w *Worker) do(ctx context.Context, job Job) error {
	if job.isProvisional() {
		limit := min(cmp.Or(w.options.TimeLimit, provisionalLimit), provisionalLimit)
		_, err := w.solveAndAnswer(ctx, job, clearing.Options{Threads: 1}, limit)
		return err
	}
	// A close that was waiting at the start arrives twice: from Join and from the queue.
	if _, busy := w.busy.LoadOrStore(job.Auction, true); busy {
		_ = backoff.Sleep(ctx, heartbeat) // The job is handed back either way.
		return w.handBack(ctx, job)
	}
	defer w.busy.Delete(job.Auction)
	logger := w.options.Logger.With("auction", job.Auction, "round", job.Solve.String(), "attempt", job.Solve.Attempt)
	logger.Info("solving")
	began := time.Now()
	end, err := w.solveAndAnswer(ctx, job, w.options.Clearing, w.options.TimeLimit)
	took := time.Since(began)
	w.seconds.WithLabelValues(end).Observe(took.Seconds())
	if end == failed {
		// The reason can show bids, so only the event holds it.
		logger.Error("the solve failed, and the auction's status says why", "took", took)
	} else {
		logger.Info("the solve has ended", "end", end, "took", took)
	}
	return err
}

// solveAndAnswer stops solving as soon as the service no longer wants the answer.
func (w *Worker) solveAndAnswer(ctx context.Context, job Job, options clearing.Options, limit time.Duration) (
	end string, err error,
) {
	wanted, unwanted := context.WithCancel(ctx)
	var reporting sync.WaitGroup
	defer reporting.Wait()
	defer unwanted()
	var step atomic.Value
	step.Store("")
	showProgress := options.Progress
	options.Progress = func(p clearing.Progress) {
		step.Store(p.String())
		if showProgress != nil {
			showProgress(p)
		}
	}
	reporting.Go(func() {
		// Another worker may answer first, or the auction may be rolled back or cancelled.
		for started := time.Now(); backoff.Sleep(wanted, heartbeat) == nil; {
			if state, _ := w.source.Report(wanted, Report{job.JobID, step.Load().(string), started}); state.End != "" {
				unwanted()
			}
		}
	})
	answer, end := w.answer(wanted, job, options, limit, func(solving context.Context, piece Answer) (JobState, error) {
		return w.send(solving, solving, piece)
	})
	if end != "" {
		return end, nil
	}
	// Ctrl-C reaches a solver's process as well, whose death may be seen first.
	if answer.Outcome == nil && backoff.Sleep(wanted, 100*time.Millisecond) != nil {
		return dropped, w.handBack(ctx, job)
	}
	state, err := w.send(ctx, wanted, answer)
	if err != nil {
		return dropped, errors.Join(err, w.handBack(ctx, job))
	}
	return state.End, nil
}

// send tries again while the service is out of reach and the answer is wanted, so as not to lose a long solve.
func (w *Worker) send(ctx, wanted context.Context, answer Answer) (JobState, error) {
	for {
		state, err := w.source.Answer(ctx, answer)
		_, damaged := errors.AsType[*eventlog.DamageError](err)
		if err == nil || damaged || recovery.Panicked(err) || backoff.Sleep(wanted, retryWait) != nil {
			return state, err
		}
		w.options.Logger.Warn("cannot store the answer now", "auction", answer.Auction, "error", err)
	}
}

func (w *Worker) handBack(ctx context.Context, job Job) error {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), time.Second)
	defer cancel()
	_, err := w.source.Answer(ctx, Answer{JobID: job.JobID})
	return err
}

// answer clears the job's bids, and uploads the proof but for its end. The limit is 0 for none.
// If an upload has ended the job, it also says how.
func (w *Worker) answer(
	ctx context.Context, job Job, options clearing.Options, limit time.Duration,
	upload func(context.Context, Answer) (JobState, error),
) (answer Answer, end string) {
	answer.JobID = job.JobID
	if limit > 0 {
		var stop context.CancelFunc
		ctx, stop = context.WithTimeoutCause(ctx, limit, fmt.Errorf("the time limit of %s passed", limit))
		defer stop()
	}
	defer func() {
		if cause := recover(); cause != nil {
			answer.Failure = fmt.Sprintf("the solver broke down: %v", cause)
		}
	}()
	proof := newProofWriter(job, func(piece Answer) (JobState, error) {
		state, err := upload(ctx, piece)
		if err != nil {
			err = fmt.Errorf("cannot store the proof: %w", cmp.Or(context.Cause(ctx), err))
		}
		return state, err
	})
	var to io.Writer = proof
	if job.WithoutProof {
		to = nil
	}
	outcome, err := w.solve(ctx, to, job.Bids, options)
	if err != nil {
		answer.Failure = err.Error()
	} else {
		answer = proof.answer
		answer.Outcome = &outcome
	}
	return answer, proof.end
}

// clearAndProve clears with the chosen engine. Only the native one can write a proof.
func clearAndProve(
	ctx context.Context, proof io.Writer, set auction.BidSet, o clearing.Options,
) (auction.Outcome, error) {
	if proof == nil {
		return clearing.Clear(ctx, set, o)
	}
	outcome, err := clearing.Prove(ctx, proof, set, o)
	stopped, isStopped := errors.AsType[*clearing.StoppedError](err)
	if isStopped && stopped.Step == clearing.Proving || errors.Is(err, errLongProof) {
		return outcome, fmt.Errorf("%w. %s", err, withoutProofHint)
	}
	if err != nil || cmp.Or(o.Engine, clearing.Native) == clearing.Native {
		return outcome, err
	}
	engine := o.Engine
	o.Engine = clearing.HiGHS
	second, err := clearing.Clear(ctx, set, o)
	if err == nil && second.Digest() != outcome.Digest() {
		err = fmt.Errorf("the engines disagree: %s gives digest %s, and %s gives %s",
			clearing.Native, outcome.Digest(), clearing.HiGHS, second.Digest())
	}
	second.Evidence.Engine = string(engine)
	return second, err
}
