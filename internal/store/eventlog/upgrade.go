package eventlog

import (
	"context"
	"errors"

	"github.com/nats-io/nats.go/jetstream"
)

// A process that cannot read an auction hands its job back late, and may then get it
// again, any number of times. So releases that open auctions under different versions
// of the rules do not share a queue. Each queue has every job, and the rules accept
// one answer for each, so at worst a close that both releases can read is solved twice.

// QueueName is the durable consumer from which this release takes solves. It ends with
// the latest version of the rules. When it changes, the old name goes into earlierQueues.
const QueueName = "solver-rules-2"

var earlierQueues = []string{"solver"}

// EarlierWorkers counts the solves that processes of an earlier release are waiting
// for. Only a process with the service's credentials is seen, and only while it is idle.
func (l *Log) EarlierWorkers(ctx context.Context) (waiting int, err error) {
	for _, name := range earlierQueues {
		consumer, err := l.stream.Consumer(ctx, name)
		if errors.Is(err, jetstream.ErrConsumerNotFound) {
			continue
		} else if err != nil {
			return 0, err
		}
		waiting += consumer.CachedInfo().NumWaiting
	}
	return waiting, nil
}

// announceUpgrade tells the operator if only earlier releases have solved from this log so far.
func (l *Log) announceUpgrade(ctx context.Context) {
	ctx, cancel := context.WithTimeout(ctx, quickTimeout)
	defer cancel()
	if _, err := l.stream.Consumer(ctx, QueueName); !errors.Is(err, jetstream.ErrConsumerNotFound) {
		return
	}
	for _, name := range earlierQueues {
		if _, err := l.stream.Consumer(ctx, name); err == nil {
			l.logger.Warn("an earlier release has used this log, and cannot read the auctions that this one opens: " +
				"replace every serve process, and every worker that has service.creds")
			return
		}
	}
}
