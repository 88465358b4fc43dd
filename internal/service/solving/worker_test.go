package solving

import (
	"bytes"
	"context"
	"errors"
	"io"
	"log/slog"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/coreclock/coreclock/aggregate"
	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/clearing"
	"github.com/coreclock/coreclock/events"
	"github.com/coreclock/coreclock/internal/service/processor"
	"github.com/coreclock/coreclock/internal/store/eventlog"
	"github.com/coreclock/coreclock/internal/testing/testlog"
	"github.com/coreclock/coreclock/internal/testing/testnats"
)

type solver = func(context.Context, io.Writer, auction.BidSet, clearing.Options) (auction.Outcome, error)

var sealed = auction.RoundID{Phase: auction.SealedPhase}

// rig holds the example "sealed" with its bids placed.
type rig struct {
	*testing.T
	log *eventlog.Log
	js  jetstream.JetStream
}

func newRig(t *testing.T) rig {
	t.Parallel()
	conn := testnats.Start(t).Service(t)
	js, err := jetstream.New(conn, jetstream.WithDefaultTimeout(time.Minute))
	r := rig{t, testnats.Log(t, conn), js}
	r.check(err)
	_, err = r.log.Restore(t.Context(), testlog.New(t, testlog.Example(t, "sealed")).Records[:2])
	r.check(err)
	return r
}

func (r rig) check(err error) {
	r.Helper()
	if err != nil {
		r.Fatal(err)
	}
}

func (r rig) send(command auction.Command) {
	r.Helper()
	_, err := processor.New(r.log).Submit(r.Context(),
		"sealed", command.Name(), auction.Actor{Role: auction.AuctioneerRole}, command)
	r.check(err)
}

func (r rig) close() { r.send(auction.CloseRound{RoundID: sealed}) }

func (r rig) coordinator() *Coordinator {
	c, stop, err := NewCoordinator(Config{Backend: OnJetStream(r.log, ""), Processor: processor.New(r.log)})
	r.check(err)
	r.Cleanup(stop)
	return c
}

// start runs a worker until stop is called, or the test ends.
func (r rig) start(o Options, solve solver) (stop func()) { return r.startJobs(o, solve, 1) }

func (r rig) startJobs(o Options, solve solver, jobs int) (stop func()) {
	return r.startAt(r.coordinator().ForRemote(), o, solve, jobs)
}

// startTrusted runs a worker that is in its coordinator's process, and waits until others can reach it.
func (r rig) startTrusted(o Options, solve solver) (stop func()) {
	c := r.coordinator()
	stop = r.startAt(c, o, solve, 1)
	testnats.Eventually(r, "the trusted worker", func() bool {
		return c.askTrustedWorker(r.Context(), recheck{}) == nil
	})
	return stop
}

func (r rig) startAt(source Source, o Options, solve solver, jobs int) (stop func()) {
	w := NewWorker(source, o)
	w.solve = solve
	ctx, cancel := context.WithCancel(r.Context())
	var running sync.WaitGroup
	running.Go(func() {
		if err := w.Run(ctx, jobs); err != nil && ctx.Err() == nil {
			r.Error(err)
		}
	})
	stop = func() { cancel(); running.Wait() }
	r.Cleanup(stop)
	return stop
}

// queue is nil until a worker has joined it.
func (r rig) queue() *jetstream.ConsumerInfo {
	consumer, err := r.js.Consumer(r.Context(), eventlog.Stream, eventlog.QueueName)
	if err != nil {
		return nil
	}
	return consumer.CachedInfo()
}

func (r rig) awaitIdle(workers int) {
	r.Helper()
	testnats.Eventually(r, "idle workers and an empty queue", func() bool {
		q := r.queue()
		return q != nil && q.NumWaiting >= workers && q.NumPending == 0 && q.NumAckPending == 0
	})
}

func (r rig) await(step aggregate.Step) (status aggregate.Status) {
	r.Helper()
	testnats.Eventually(r, string(step), func() bool {
		r.check(processor.New(r.log).View(r.Context(), "sealed", func(s *aggregate.State) error {
			status = s.Status()
			return nil
		}))
		return status.Step == step
	})
	return status
}

// want checks the types of the events after the close.
func (r rig) want(types ...string) {
	r.Helper()
	var got []string
	_, err := r.log.Read(r.Context(), "sealed", eventlog.Head{}, func(e events.Record) error {
		got = append(got, e.Body.Type())
		return nil
	})
	r.check(err)
	if !slices.Equal(got[3:], types) {
		r.Errorf("after the close come %q, want %q", got[3:], types)
	}
}

// held is a solver that says when it starts, and then waits to be released.
func held() (solve solver, started <-chan struct{}, release func()) {
	starts, gate := make(chan struct{}, 100), make(chan struct{})
	return func(ctx context.Context, proof io.Writer, set auction.BidSet, o clearing.Options) (auction.Outcome, error) {
		starts <- struct{}{}
		select {
		case <-gate:
			return clearAndProve(ctx, proof, set, o)
		case <-ctx.Done():
			return auction.Outcome{}, context.Cause(ctx)
		}
	}, starts, func() { close(gate) }
}

func TestTwoWorkersThatFinishTogetherLeaveOneResult(t *testing.T) {
	r := newRig(t)
	r.close()
	solve, started, release := held()
	r.start(Options{}, solve)
	r.start(Options{}, solve)
	<-started
	<-started
	release()
	r.awaitIdle(2)
	r.want("solved")
}

func TestASolveThatAnotherFinishedFirstIsDropped(t *testing.T) {
	r := newRig(t)
	r.close()
	var logged bytes.Buffer
	w := NewWorker(r.coordinator(), Options{Logger: slog.New(slog.NewTextHandler(&logged, nil))})
	w.solve = func(_ context.Context, proof io.Writer, set auction.BidSet,
		o clearing.Options) (auction.Outcome, error) {
		NewWorker(r.coordinator(), Options{}).takeOne(t.Context(), Ask{Auction: "sealed"})
		return clearAndProve(t.Context(), proof, set, o)
	}
	w.takeOne(t.Context(), Ask{Auction: "sealed"})
	r.want("solved")
	if !strings.Contains(logged.String(), "end=dropped") {
		t.Errorf("the slower worker logged:\n%s", &logged)
	}
}

func TestTwoJobsSolveAWaitingCloseOnce(t *testing.T) {
	r := newRig(t)
	r.close()
	solve, started, release := held()
	r.startJobs(Options{}, solve, 2)
	<-started
	testnats.Eventually(r, "the queue to offer the close, too", func() bool {
		q := r.queue()
		return len(started) > 0 || q != nil && q.Delivered.Consumer > 0 && q.NumWaiting > 0
	})
	release()
	r.awaitIdle(2)
	if len(started) > 0 {
		t.Error("the close was solved twice")
	}
	r.want("solved")
}

func TestALongSolveKeepsItsJob(t *testing.T) {
	r := newRig(t)
	acks, err := r.js.Conn().SubscribeSync("$JS.ACK.>")
	r.check(err)
	solve, _, release := held()
	r.start(Options{}, solve)
	r.awaitIdle(1)
	r.close()
	for range 2 {
		if msg, err := acks.NextMsg(time.Minute); err != nil || string(msg.Data) != "+WPI" {
			t.Fatalf("got %v, %v, want a sign of life", msg, err)
		}
	}
	release()
	r.awaitIdle(1)
	r.want("solved")
}

func TestAnInterruptedSolveIsNoFailure(t *testing.T) {
	r := newRig(t)
	solve, started, _ := held()
	stop := r.start(Options{AckWait: time.Hour}, solve)
	r.awaitIdle(1)
	r.close()
	<-started
	stop()
	r.want()
	r.start(Options{AckWait: time.Hour}, clearAndProve)
	r.awaitIdle(1)
	r.want("solved")
}

func TestACloseThatTheQueueLostIsFoundAtStart(t *testing.T) {
	r := newRig(t)
	r.close()
	queue, err := r.log.Queue(t.Context(), "", DefaultAckWait)
	r.check(err)
	job, err := queue.Next(t.Context(), time.Minute)
	r.check(err)
	_, err = r.js.Conn().Request(job.Ticket, []byte("+ACK"), time.Minute)
	r.check(err)
	r.start(Options{}, clearAndProve)
	r.await(aggregate.Finished)
}

func TestAWorkerOutlivesItsConsumer(t *testing.T) {
	r := newRig(t)
	r.start(Options{}, clearAndProve)
	r.awaitIdle(1)
	r.check(r.js.DeleteConsumer(t.Context(), eventlog.Stream, eventlog.QueueName))
	r.close()
	r.await(aggregate.Finished)
}

func TestACancelEndsTheSolve(t *testing.T) {
	r := newRig(t)
	r.close()
	solve, started, _ := held()
	r.start(Options{}, solve)
	<-started
	r.send(auction.Cancel{})
	r.awaitIdle(1)
	r.want("cancelled")
}

func TestAFailureIsAnEventAndCanBeRetried(t *testing.T) {
	endless, _, _ := held()
	for reason, solve := range map[string]solver{
		"time limit of 50ms": endless,
		"north bid 28": func(context.Context, io.Writer, auction.BidSet, clearing.Options) (auction.Outcome, error) {
			return auction.Outcome{}, errors.New("north bid 28" + strings.Repeat("é", auction.MaxReasonBytes))
		},
		"broke down: oops": func(context.Context, io.Writer, auction.BidSet,
			clearing.Options) (auction.Outcome, error) {
			panic("oops")
		},
		"it does not prove": func(ctx context.Context, proof io.Writer, set auction.BidSet,
			o clearing.Options) (auction.Outcome, error) {
			// The outcome passes the rules, and its proof is sound for these other bids.
			set, _ = set.Without("north")
			return clearAndProve(context.WithoutCancel(ctx), proof, set, o)
		},
		"cannot be right": func(context.Context, io.Writer, auction.BidSet, clearing.Options) (auction.Outcome, error) {
			return auction.Outcome{Value: 1}, nil
		},
	} {
		t.Run(reason, func(t *testing.T) {
			r := newRig(t)
			r.close()
			var logged bytes.Buffer
			stop := r.start(Options{TimeLimit: 50 * time.Millisecond,
				Logger: slog.New(slog.NewTextHandler(&logged, nil))}, solve)
			if status := r.await(aggregate.Failed); !strings.Contains(status.Failure, reason) {
				t.Errorf("the reason is %.100q", status.Failure)
			}
			r.awaitIdle(1)
			stop()
			if strings.Contains(logged.String(), reason) || !strings.Contains(logged.String(), "level=ERROR") {
				t.Errorf("want an error without the reason in the log:\n%s", &logged)
			}
			r.start(Options{}, clearAndProve)
			r.send(auction.RetrySolve{RoundID: sealed})
			r.await(aggregate.Finished)
			r.want("solve_failed", "solve_retried", "solved")
		})
	}
}
