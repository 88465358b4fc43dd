package eventlog

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/coreclock/coreclock/events"
	"github.com/coreclock/coreclock/internal/service/wire"
)

// The types of the events that ask for a solve, and of those that answer.
var (
	asking    = []string{events.StageClosed{}.Type(), events.SolveRetried{}.Type()}
	answering = []string{events.Solved{}.Type(), events.SolveFailed{}.Type()}
)

// Queue hands each event that asks for a solve to one worker at a time.
type Queue struct{ consumer jetstream.Consumer }

// Job is an event that asks for a solve. Unless its worker calls Ack, or keeps
// calling InProgress, it is handed out again, any number of times.
type Job struct {
	Auction string
	Event   uint64
	jetstream.Msg
}

// Queue joins the durable consumer for one auction, or for all if auctionID is
// empty. A job is handed out again after ackWait of silence.
func (l *Log) Queue(ctx context.Context, auctionID string, ackWait time.Duration) (*Queue, error) {
	config := jetstream.ConsumerConfig{Durable: "solver", AckPolicy: jetstream.AckExplicitPolicy, AckWait: ackWait, MaxDeliver: -1}
	token := "*"
	if auctionID != "" {
		token = wire.Token(auctionID)
		sum := sha256.Sum256([]byte(auctionID))
		config.Durable, config.InactiveThreshold = fmt.Sprintf("solver-%x", sum[:8]), time.Hour
	}
	for _, eventType := range asking {
		config.FilterSubjects = append(config.FilterSubjects, prefix+token+"."+eventType)
	}
	consumer, err := retry(ctx, func(ctx context.Context) (jetstream.Consumer, error) {
		if _, err := l.stream.CreateOrUpdateConsumer(ctx, config); err != nil {
			return nil, err
		}
		// The first answer after a restart shows the settings from before the update.
		return l.stream.Consumer(ctx, config.Durable)
	})
	if err != nil {
		return nil, fmt.Errorf("cannot join the queue of solves: %w", err)
	}
	if got := consumer.CachedInfo().Config; got.AckWait != ackWait || len(got.BackOff) > 0 || got.MaxDeliver > 0 {
		return nil, fmt.Errorf("the server gave the queue of solves an ack wait of %s, the back-off %v and %d deliveries", got.AckWait, got.BackOff, got.MaxDeliver)
	}
	return &Queue{consumer}, nil
}

// Next waits for one job. It fetches none ahead, whose time would run meanwhile.
func (q *Queue) Next(ctx context.Context) (Job, error) {
	for {
		waiting, cancel := context.WithTimeout(ctx, requestTimeout)
		msg, err := q.consumer.Next(jetstream.FetchContext(waiting))
		cancel()
		switch {
		case err == nil:
			id, _, _ := parseSubject(msg.Subject())
			return Job{id, message{header: msg.Headers()}.number(), msg}, nil
		case ctx.Err() != nil:
			return Job{}, ctx.Err()
		case !errors.Is(err, nats.ErrTimeout) && !errors.Is(err, context.DeadlineExceeded):
			return Job{}, err
		}
	}
}

// Unsolved lists the auctions that have asked for more solves than they have answers.
func (l *Log) Unsolved(ctx context.Context) ([]string, error) {
	info, err := l.info(ctx, Stream, jetstream.WithSubjectFilter(">"))
	if err != nil {
		return nil, err
	}
	open := map[string]int64{}
	for subject, count := range info.State.Subjects {
		switch id, eventType, ok := parseSubject(subject); {
		case ok && slices.Contains(asking, eventType):
			open[id] += int64(count)
		case ok && slices.Contains(answering, eventType):
			open[id] -= int64(count)
		}
	}
	var unsolved []string
	for id, n := range open {
		if n > 0 {
			unsolved = append(unsolved, id)
		}
	}
	slices.Sort(unsolved)
	return unsolved, nil
}
