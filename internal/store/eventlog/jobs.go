package eventlog

import (
	"cmp"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/coreclock/coreclock/protocol"
)

// DefaultAckWait is how long a worker may be silent before another gets its job.
const DefaultAckWait = 30 * time.Second

// Queue hands each event that asks for a solve to one worker at a time.
type Queue struct{ consumer jetstream.Consumer }

// Job is an event that asks for a solve. Until it is removed, it is handed out
// again whenever its worker has been silent for too long.
type Job struct {
	Auction string
	Event   uint64
	// Ticket is the subject by which any process can keep, release or remove the job.
	Ticket string
}

// Queue joins the durable consumer for one auction, or for all if auctionID is
// empty. A job is handed out again after ackWait of silence. With an ackWait of 0,
// a queue that exists keeps the one that it has.
func (l *Log) Queue(ctx context.Context, auctionID string, ackWait time.Duration) (*Queue, error) {
	config := jetstream.ConsumerConfig{
		Durable: QueueName, AckPolicy: jetstream.AckExplicitPolicy, AckWait: ackWait, MaxDeliver: -1,
	}
	token := "*"
	if auctionID != "" {
		token = protocol.Token(auctionID)
		sum := sha256.Sum256([]byte(auctionID))
		config.Durable, config.InactiveThreshold = fmt.Sprintf("%s-%x", QueueName, sum[:8]), time.Hour
	} else {
		l.announceUpgrade(ctx)
	}
	for _, eventType := range asking {
		config.FilterSubjects = append(config.FilterSubjects, prefix+token+"."+eventType)
	}
	if ackWait == 0 {
		if consumer, err := l.stream.Consumer(ctx, config.Durable); !errors.Is(err, jetstream.ErrConsumerNotFound) {
			return &Queue{consumer}, err
		}
		ackWait, config.AckWait = DefaultAckWait, DefaultAckWait
	}
	consumer, err := retry(ctx, func(ctx context.Context) (jetstream.Consumer, error) {
		if _, err := l.stream.CreateOrUpdateConsumer(ctx, config); err != nil {
			return nil, err
		}
		// The first answer after a restart shows the settings from before the update.
		consumer, err := l.stream.Consumer(ctx, config.Durable)
		if errors.Is(err, jetstream.ErrConsumerNotFound) {
			// A server can lag behind the one that created it. Unlike the server's error, this one is retried.
			return nil, errors.New("a server does not know it yet")
		}
		return consumer, err
	})
	if err != nil {
		return nil, fmt.Errorf("cannot join the queue of solves: %w", err)
	}
	if got := consumer.CachedInfo().Config; got.AckWait != ackWait || len(got.BackOff) > 0 || got.MaxDeliver > 0 {
		return nil, fmt.Errorf("the server gave the queue of solves an ack wait of %s, "+
			"the back-off %v and %d deliveries", got.AckWait, got.BackOff, got.MaxDeliver)
	}
	return &Queue{consumer}, nil
}

// Next waits for one job, and returns the zero job if none comes in time. It
// fetches none ahead, whose time would run meanwhile.
func (q *Queue) Next(ctx context.Context, wait time.Duration) (Job, error) {
	waiting, cancel := context.WithTimeout(ctx, wait)
	defer cancel()
	msg, err := q.consumer.Next(jetstream.FetchContext(waiting))
	switch {
	case err == nil:
		id, _, _ := parseSubject(msg.Subject())
		return Job{id, message{header: msg.Headers()}.number(), msg.Reply()}, nil
	case errors.Is(err, nats.ErrTimeout) || errors.Is(err, context.DeadlineExceeded):
		return Job{}, ctx.Err()
	}
	return Job{}, cmp.Or(ctx.Err(), err)
}

// Keep tells the queue that a job's worker is alive. A lost word only has the
// job handed out once more, so none of these three methods reports one.
func (l *Log) Keep(ticket string) { l.tellQueue(ticket, "+WPI") }

// Release has a job handed out again after a delay.
func (l *Log) Release(ticket string, delay time.Duration) {
	l.tellQueue(ticket, fmt.Sprintf(`-NAK {"delay": %d}`, delay))
}

// Remove takes a job out of the queue for good.
func (l *Log) Remove(ticket string) { l.tellQueue(ticket, "+ACK") }

// isTicket reports whether a text is a short, plain subject for acknowledging a message of the log.
func isTicket(text string) bool {
	isUnsafe := func(r rune) bool { return r <= ' ' || r > '~' || r == '*' || r == '>' }
	if len(text) > 1000 || !strings.HasPrefix(text, "$JS.ACK.") || strings.ContainsFunc(text, isUnsafe) {
		return false
	}
	tokens := strings.Split(text, ".")
	return slices.Contains(tokens, Stream) && !slices.Contains(tokens, "")
}

// tellQueue takes a ticket that may have come from a worker, and so may be any text.
// NATS closes the connection of a client that publishes to too long a subject.
func (l *Log) tellQueue(ticket, word string) {
	if isTicket(ticket) {
		_ = l.js.Conn().Publish(ticket, []byte(word))
	}
}
