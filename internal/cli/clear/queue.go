package clear

import (
	"context"

	"golang.org/x/sync/semaphore"
)

// These bound the lines that were read and whose answers are not yet written. They leave
// room for the other cores to go on while the oldest line takes long.
const (
	queuedLinesPerCore = 256
	queuedBytesPerCore = 16 << 20
)

// queue works on several jobs at once, and hands on their answers in the order of the jobs.
// One goroutine adds jobs and then ends it, and another drains it.
type queue struct {
	ctx              context.Context
	toStart, toWrite chan *job
	room             *semaphore.Weighted
	mostBytes        int64
	err              error
}

type job struct {
	work  func() answer
	bytes int64
	done  chan answer
}

// startQueue starts the workers, which stop when the context ends.
func startQueue(ctx context.Context, workers int) *queue {
	q := &queue{ctx: ctx, mostBytes: int64(workers) * queuedBytesPerCore}
	q.toStart, q.toWrite = make(chan *job, workers*queuedLinesPerCore), make(chan *job, workers*queuedLinesPerCore)
	q.room = semaphore.NewWeighted(q.mostBytes)
	for range workers {
		go func() {
			for j, more := receive(ctx, q.toStart); more; j, more = receive(ctx, q.toStart) {
				j.done <- j.work()
			}
		}()
	}
	return q
}

// add waits for room, and returns false if the context ends first. A job that is larger than the room runs alone.
func (q *queue) add(bytes int, work func() answer) bool {
	j := &job{work, min(int64(bytes), q.mostBytes), make(chan answer, 1)}
	if q.room.Acquire(q.ctx, j.bytes) != nil {
		return false
	}
	for _, jobs := range []chan *job{q.toWrite, q.toStart} {
		select {
		case jobs <- j:
		case <-q.ctx.Done():
			return false
		}
	}
	return true
}

// end has drain return err once it has written every answer.
func (q *queue) end(err error) {
	q.err = err
	close(q.toWrite)
}

// drain writes each answer, and flushes before it waits for one.
func (q *queue) drain(flush func() error, write func(answer) error) error {
	for {
		j, more, err := next(q.ctx, q.toWrite, flush)
		if err != nil {
			return err
		} else if !more {
			return q.err
		}
		a, _, err := next(q.ctx, j.done, flush)
		if err == nil {
			err = write(a)
		}
		if err != nil {
			return err
		}
		q.room.Release(j.bytes)
	}
}

// next receives from a channel, and flushes first if it is empty. Once the context has ended it
// fails, since an answer may then be that of a solve which was cut off.
func next[T any](ctx context.Context, from <-chan T, flush func() error) (value T, more bool, err error) {
	if len(from) == 0 {
		if err := flush(); err != nil {
			return value, false, err
		}
	}
	value, more = receive(ctx, from)
	return value, more, ctx.Err()
}

func receive[T any](ctx context.Context, from <-chan T) (value T, more bool) {
	select {
	case value, more = <-from:
	case <-ctx.Done():
	}
	return value, more
}
