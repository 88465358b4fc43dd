package solving

import (
	"errors"
	"testing"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/coreclock/coreclock/events"
	"github.com/coreclock/coreclock/internal/testing/testlog"
)

// timedQueue notes how long its last job was held back.
type timedQueue struct {
	Queue
	delay time.Duration
}

func (q *timedQueue) Release(ticket string, delay time.Duration) {
	q.delay = delay
	q.Queue.Release(ticket, delay)
}

func TestAJobThatNeedsANewerReleaseIsHandedBackSoon(t *testing.T) {
	r := newRig(t)
	records := testlog.New(t, testlog.Example(t, "whole")).Records
	opened := records[0].Body.(events.AuctionOpened)
	opened.RulesVersion = 1000
	_, err := r.log.Restore(t.Context(), testlog.Forge(t, records, 1, opened))
	r.check(err)

	c := r.coordinator()
	queue := &timedQueue{Queue: c.Queue}
	c.Queue = queue
	for err == nil {
		_, err = c.Take(t.Context(), Ask{})
	}
	if !errors.Is(err, events.ErrNewerRelease) || queue.delay != retryWait {
		t.Errorf("the job was held back for %s, with %v", queue.delay, err)
	}
}

func TestAnEarlierReleaseIsAskedForNoProvisionalResult(t *testing.T) {
	r := newRig(t)
	c := r.coordinator()
	r.afterFirstRound(c, "clock")
	conn := r.js.Conn()
	earlier, err := conn.QueueSubscribeSync("coreclock.provisional.wanted", "workers")
	r.check(err)
	_, err = c.Provisional(t.Context(), "clock")
	r.check(errors.Join(err, conn.Flush()))
	if _, err := earlier.NextMsg(0); !errors.Is(err, nats.ErrTimeout) {
		t.Errorf("waiting as an earlier release does gave %v", err)
	}
}
