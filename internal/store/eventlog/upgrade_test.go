package eventlog_test

import (
	"bytes"
	"log/slog"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/coreclock/coreclock/internal/store/eventlog"
	"github.com/coreclock/coreclock/internal/testing/testlog"
	"github.com/coreclock/coreclock/internal/testing/testnats"
)

func TestAnEarlierReleaseCannotHoldAJobUp(t *testing.T) {
	conn, js, _ := connect(t, "")
	var told bytes.Buffer
	log, err := eventlog.Open(t.Context(), conn, eventlog.Options{
		Replicas: 1, Logger: slog.New(slog.NewTextHandler(&told, nil)),
	})
	check(t, err)
	defer log.Close()
	// This is how the releases with version 1 of the rules join.
	earlier, err := js.CreateConsumer(t.Context(), eventlog.Stream, jetstream.ConsumerConfig{
		Durable: "solver", AckPolicy: jetstream.AckExplicitPolicy, AckWait: time.Hour, MaxDeliver: -1,
		FilterSubjects: []string{"coreclock.log.*.stage_closed", "coreclock.log.*.solve_retried"},
	})
	check(t, err)
	if waiting, err := log.EarlierWorkers(t.Context()); waiting != 0 || err != nil {
		t.Errorf("a queue that nobody uses has %d workers, %v", waiting, err)
	}
	fetched, err := earlier.Fetch(1, jetstream.FetchMaxWait(time.Minute))
	check(t, err)
	testnats.Eventually(t, "the earlier worker to be seen", func() bool {
		waiting, _ := log.EarlierWorkers(t.Context())
		return waiting == 1
	})
	add(t, log, "a", eventlog.Head{}, closing)
	check(t, (<-fetched.Messages()).NakWithDelay(time.Hour))

	var queue *eventlog.Queue
	for range 2 {
		queue, err = log.Queue(t.Context(), "", time.Hour)
		check(t, err)
	}
	if job, err := queue.Next(t.Context(), 20*time.Second); err != nil || job.Auction != "a" {
		t.Errorf("got a job of %q, %v", job.Auction, err)
	}
	if strings.Count(told.String(), "an earlier release has used this log") != 1 {
		t.Errorf("the operator should be told once, and was told: %s", &told)
	}
}

func TestTheQueueIsNamedAfterTheLatestRules(t *testing.T) {
	named, err := strconv.Atoi(strings.TrimPrefix(eventlog.QueueName, "solver-rules-"))
	check(t, err)
	for _, example := range []string{"whole", "sealed"} {
		if version := testlog.New(t, testlog.Example(t, example)).State.RulesVersion(); version > named {
			t.Errorf("%s opens under version %d of the rules: see the comment on QueueName", example, version)
		}
	}
}
