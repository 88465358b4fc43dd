// Package solving turns the close of a stage into one result event, or one
// failure event.
//
// Each close is a job in a JetStream queue. A worker takes a job, rebuilds the
// stage's bids from the log, clears them, appends the answer, and only then
// acknowledges the job. Any number of workers can share a log: the rules accept
// one answer for each close, so a job that is done twice leaves one event.
package solving

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log/slog"
	"runtime/debug"
	"sync"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/promauto"

	"github.com/coreclock/coreclock/aggregate"
	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/clearing"
	"github.com/coreclock/coreclock/internal/service/processor"
	"github.com/coreclock/coreclock/internal/store/eventlog"
)

const (
	// DefaultAckWait is how long a worker may be silent before another gets its job.
	DefaultAckWait = 30 * time.Second
	// MinAckWait leaves room for several heartbeats.
	MinAckWait = 4 * heartbeat

	// heartbeat is how often a worker tells the queue that it is still solving.
	heartbeat = 500 * time.Millisecond
	// retryWait follows any trouble with the log.
	retryWait = time.Second
)

// Options tune a worker. The zero value is ready to use.
type Options struct {
	Clearing clearing.Options
	// TimeLimit bounds each solve, and is 0 for no limit. Passing it is a failure.
	TimeLimit time.Duration
	// AckWait is 0 for DefaultAckWait. The worker that starts last sets it for all.
	AckWait time.Duration
	// Auction, if set, is the only one whose closes are solved.
	Auction string
	// Logger and Registerer may be nil.
	Logger     *slog.Logger
	Registerer prometheus.Registerer
}

// Worker solves closes.
type Worker struct {
	log       *eventlog.Log
	processor *processor.Processor
	options   Options
	seconds   *prometheus.HistogramVec
	// busy holds the ids of the auctions that one of this worker's jobs is answering.
	busy sync.Map
	// clear is clearing.Clear, except in tests.
	clear func(context.Context, auction.BidSet, clearing.Options) (auction.Outcome, error)
}

// New returns a worker, which rebuilds each auction's bids from the log.
func New(log *eventlog.Log, o Options) *Worker {
	o.AckWait = cmp.Or(o.AckWait, DefaultAckWait)
	o.Logger = cmp.Or(o.Logger, slog.New(slog.DiscardHandler))
	seconds := promauto.With(o.Registerer).NewHistogramVec(prometheus.HistogramOpts{
		Name: "coreclock_solve_duration_seconds", Help: "Time spent on solves, by their end: solved, failed or dropped.",
		Buckets: prometheus.ExponentialBuckets(0.01, 4, 10),
	}, []string{"end"})
	for _, end := range []string{solved, failed, dropped} {
		seconds.WithLabelValues(end)
	}
	return &Worker{log: log, processor: processor.New(log), options: o, seconds: seconds, clear: clearing.Clear}
}

// How a solve ends. A dropped one leaves no event.
const solved, failed, dropped = "solved", "failed", "dropped"

// Run solves up to the given number of closes at a time, until the context
// ends. A solve that this interrupts leaves no event, and goes back to the
// queue. Run returns early only if it cannot join the queue at all.
func (w *Worker) Run(ctx context.Context, jobs int) error {
	queue, err := w.log.Queue(ctx, w.options.Auction, w.options.AckWait)
	if err != nil {
		return err
	}
	var running sync.WaitGroup
	for i := range jobs {
		running.Go(func() {
			if i == 0 {
				w.sweep(ctx)
			}
			w.take(ctx, queue)
		})
	}
	running.Wait()
	return nil
}

// sweep solves the closes that were waiting when the worker started. The queue
// may have lost them, or may be waiting on a worker that is dead.
func (w *Worker) sweep(ctx context.Context) {
	unsolved, err := w.log.Unsolved(ctx)
	w.warn(ctx, "cannot look for unsolved closes", err)
	for _, id := range unsolved {
		if only := w.options.Auction; only == "" || only == id {
			w.warn(ctx, "cannot solve a close now", w.answer(ctx, id, 0), "auction", id)
		}
	}
}

func (w *Worker) take(ctx context.Context, queue *eventlog.Queue) {
	for ctx.Err() == nil {
		job, err := queue.Next(ctx)
		if err == nil {
			w.do(ctx, job)
			continue
		}
		w.warn(ctx, "cannot fetch a job now", err)
		if sleep(ctx, retryWait) {
			// The consumer may have been deleted.
			if again, err := w.log.Queue(ctx, w.options.Auction, w.options.AckWait); err == nil {
				queue = again
			}
		}
	}
}

// do appends, and only then acks. If the ack, or any word to the queue, is
// lost, the job comes again and finds its close answered.
func (w *Worker) do(ctx context.Context, job eventlog.Job) {
	stop := every(ctx, func(context.Context) { _ = job.InProgress() })
	err := w.answer(ctx, job.Auction, job.Event)
	stop()
	_, damaged := errors.AsType[*eventlog.DamageError](err)
	switch {
	case err == nil:
		_ = job.Ack()
	case ctx.Err() != nil:
		_ = job.Nak()
	case damaged || errors.Is(err, errPanic):
		_ = job.NakWithDelay(time.Minute)
	default:
		_ = job.NakWithDelay(retryWait)
	}
	w.warn(ctx, "cannot solve a close now", err, "auction", job.Auction)
}

var (
	errAnswered = errors.New("the close no longer waits for an answer")
	errPanic    = errors.New("answering the close caused a panic")
	errBusy     = errors.New("another of this worker's jobs is solving the auction")
)

// answer returns nil once the auction, read at least up to the given event,
// waits for no solve that it waited for then.
func (w *Worker) answer(ctx context.Context, auctionID string, event uint64) (err error) {
	// A close that was waiting at the start arrives from both the sweep and the queue.
	if _, busy := w.busy.LoadOrStore(auctionID, true); busy {
		return errBusy
	}
	defer w.busy.Delete(auctionID)
	defer func() {
		if cause := recover(); cause != nil {
			// Only the type is kept, as the value may hold a bid.
			err = fmt.Errorf("%w, of type %T:\n%s", errPanic, cause, debug.Stack())
		}
	}()
	var (
		solve   auction.Solve
		pending bool
		set     auction.BidSet
	)
	err = w.processor.View(ctx, auctionID, func(s *aggregate.State) error {
		if s.Chain().Number < event {
			return fmt.Errorf("the log does not show event %d yet", event)
		}
		if solve, pending = s.Pending(); pending {
			set, _ = s.BidSet(solve.RoundID)
		}
		return nil
	})
	if err != nil || !pending {
		return err
	}
	logger := w.options.Logger.With("auction", auctionID, "round", solve.String(), "attempt", solve.Attempt)
	logger.Info("solving")
	began := time.Now()
	outcome, failure := w.solve(ctx, auctionID, solve, set)
	took := time.Since(began)
	end, err := w.conclude(ctx, auctionID, solve, outcome, failure)
	if err != nil {
		end = dropped
	}
	w.seconds.WithLabelValues(end).Observe(took.Seconds())
	if end == failed {
		// The reason can show bids, so only the event holds it.
		logger.Error("the solve failed, and the auction's status says why", "took", took)
	} else {
		logger.Info("the solve has ended", "end", end, "took", took)
	}
	if errors.Is(err, errAnswered) {
		return nil
	}
	return err
}

// conclude stores the outcome, or else the failure. An outcome that the rules
// refuse is a failure too.
func (w *Worker) conclude(ctx context.Context, auctionID string, solve auction.Solve, outcome auction.Outcome, failure error) (end string, err error) {
	if failure == nil {
		failure = w.record(ctx, auctionID, solve, auction.RecordResult{Solve: solve, Outcome: outcome})
		if _, refused := errors.AsType[auction.Refusals](failure); !refused {
			return solved, failure
		}
	}
	// Ctrl-C reaches a solver's process as well, whose death may be seen first.
	if errors.Is(failure, errAnswered) || !sleep(ctx, 100*time.Millisecond) {
		return dropped, failure
	}
	return failed, w.record(ctx, auctionID, solve, auction.RecordFailure{Solve: solve, Reason: failure.Error()})
}

// solve gives errAnswered as soon as another worker has answered, or the
// auction is cancelled.
func (w *Worker) solve(ctx context.Context, auctionID string, solve auction.Solve, set auction.BidSet) (outcome auction.Outcome, err error) {
	solving, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	look := func(ctx context.Context) {
		_ = w.processor.View(ctx, auctionID, func(s *aggregate.State) error { // Recording the answer meets any error again.
			if pending, _ := s.Pending(); pending != solve {
				cancel(errAnswered)
			}
			return nil
		})
	}
	defer every(solving, look)()
	if limit := w.options.TimeLimit; limit > 0 {
		var stop context.CancelFunc
		solving, stop = context.WithTimeoutCause(solving, limit, fmt.Errorf("the time limit of %s passed", limit))
		defer stop()
	}
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("the solver broke down: %v", cause)
		}
		// Another worker's equal result would make this one a repeat, and so a success.
		if look(ctx); errors.Is(context.Cause(solving), errAnswered) {
			err = errAnswered
		}
	}()
	return w.clear(solving, set, w.options.Clearing)
}

// record keeps trying while the log is out of reach, so as not to lose a long solve.
func (w *Worker) record(ctx context.Context, auctionID string, solve auction.Solve, answer auction.Command) error {
	id := fmt.Sprintf("solve-%s-%d-%d", solve.Phase, solve.Number, solve.Attempt)
	for {
		_, err := w.processor.Submit(ctx, auctionID, id, auction.Actor{Role: auction.SolverRole}, answer)
		if refusals, refused := errors.AsType[auction.Refusals](err); refused {
			switch refusals[0].Code {
			case auction.CodeIDReused, auction.CodeWrongState, auction.CodeCancelled:
				return errAnswered
			}
			return err
		}
		if _, damaged := errors.AsType[*eventlog.DamageError](err); damaged || err == nil {
			return err
		}
		w.warn(ctx, "cannot store the answer now", err, "auction", auctionID)
		if !sleep(ctx, retryWait) {
			return ctx.Err()
		}
	}
}

func (w *Worker) warn(ctx context.Context, message string, err error, attributes ...any) {
	if err != nil && ctx.Err() == nil && !errors.Is(err, errBusy) {
		w.options.Logger.Warn(message, append(attributes, "error", err)...)
	}
}

// every calls f at each heartbeat until stop is called.
func every(ctx context.Context, f func(context.Context)) (stop func()) {
	ctx, cancel := context.WithCancel(ctx)
	var running sync.WaitGroup
	running.Go(func() {
		for sleep(ctx, heartbeat) {
			f(ctx)
		}
	})
	return func() { cancel(); running.Wait() }
}

// sleep reports whether the context outlasted the wait.
func sleep(ctx context.Context, d time.Duration) bool {
	select {
	case <-time.After(d):
	case <-ctx.Done():
	}
	return ctx.Err() == nil
}
