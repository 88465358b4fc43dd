package eventlog_test

import (
	"slices"
	"testing"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/events"
	"github.com/coreclock/coreclock/internal/store/eventlog"
)

func TestAWorkerHoldsOneJobAtATime(t *testing.T) {
	log, js := open(t)
	for _, id := range []string{"a", "b", "c"} {
		add(t, log, id, eventlog.Head{}, bid("north"), closing)
	}
	queue, err := log.Queue(t.Context(), "", time.Hour)
	check(t, err)
	job, err := queue.Next(t.Context(), time.Minute)
	if err != nil || job.Auction != "a" || job.Event != 2 {
		t.Fatalf("the job is event %d of %q, %v", job.Event, job.Auction, err)
	}
	consumer, err := js.Consumer(t.Context(), eventlog.Stream, eventlog.QueueName)
	check(t, err)
	if info := consumer.CachedInfo(); info.NumAckPending != 1 || info.NumPending != 2 {
		t.Errorf("%d jobs are handed out, and %d wait", info.NumAckPending, info.NumPending)
	}

	own, err := log.Queue(t.Context(), "c", time.Hour)
	check(t, err)
	if job, err := own.Next(t.Context(), time.Minute); err != nil || job.Auction != "c" {
		t.Errorf("the queue of c gave a job of %q, %v", job.Auction, err)
	}
}

// A back-off would replace the ack wait, and a job would vanish after its last delivery.
func TestAJobComesBackForEver(t *testing.T) {
	log, js := open(t)
	_, err := js.CreateConsumer(t.Context(), eventlog.Stream, jetstream.ConsumerConfig{
		Durable: eventlog.QueueName, AckPolicy: jetstream.AckExplicitPolicy, BackOff: []time.Duration{time.Hour}, MaxDeliver: 2,
	})
	check(t, err)
	add(t, log, "a", eventlog.Head{}, closing)
	queue, err := log.Queue(t.Context(), "", 20*time.Millisecond)
	check(t, err)
	for range 10 {
		if job, err := queue.Next(t.Context(), time.Minute); err != nil || job.Auction != "a" {
			t.Fatalf("got a job of %q, %v", job.Auction, err)
		}
	}
}

func TestUnsolved(t *testing.T) {
	log, _ := open(t)
	solve := auction.Solve{RoundID: closing.RoundID, Attempt: 1}
	failed := events.SolveFailed{RecordFailure: auction.RecordFailure{Solve: solve}}
	retried := events.SolveRetried{RetrySolve: auction.RetrySolve{RoundID: closing.RoundID}}
	solved := events.Solved{RecordResult: auction.RecordResult{Solve: solve}}
	for id, bodies := range map[string][]events.Body{
		"open": {bid("north")}, "closed": {closing}, "failed": {closing, failed},
		"retried": {closing, failed, retried}, "solved": {closing, failed, retried, solved},
	} {
		add(t, log, id, eventlog.Head{}, bodies...)
	}
	if got, err := log.Unsolved(t.Context()); err != nil || !slices.Equal(got, []string{"closed", "retried"}) {
		t.Errorf("unsolved: %q, %v", got, err)
	}
}
