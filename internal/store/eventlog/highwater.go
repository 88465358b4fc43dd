package eventlog

import (
	"context"
	"log/slog"
	"slices"
	"strconv"
	"sync"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/coreclock/coreclock/internal/backoff"
	"github.com/coreclock/coreclock/internal/recovery"
	"github.com/coreclock/coreclock/protocol"
)

const (
	marksStream = Stream + "_LENGTHS"
	marksPrefix = "coreclock.length."
	// markInterval separates two writes, each of which costs as much as an append.
	markInterval = 100 * time.Millisecond
)

func marksConfig(replicas int) jetstream.StreamConfig {
	return jetstream.StreamConfig{
		Name: marksStream, Description: "The least number of events that each auction has",
		Subjects: []string{marksPrefix + "*"}, Replicas: replicas, MaxMsgsPerSubject: 1,
		DenyDelete: true, DenyPurge: true,
	}
}

// highWaterMarks records how many events each auction has. A server that finds a
// bad checksum cuts its file short there, which leaves a shorter but valid
// chain. The marks expose that, because their stream has files of its own.
//
// One goroutine writes the marks a little after the appends, so that no receipt
// waits for a second write.
type highWaterMarks struct {
	js     jetstream.JetStream
	stream jetstream.Stream
	wake   chan struct{}
	// stop writes the marks that are still waiting, and returns when that is done.
	stop func()

	mu sync.Mutex
	// waiting has the lengths that are not written yet, by auction. queue has
	// the same auctions, with the one that has waited longest first.
	waiting map[string]uint64
	queue   []string
}

func startMarks(js jetstream.JetStream, stream jetstream.Stream, logger *slog.Logger) *highWaterMarks {
	h := &highWaterMarks{js: js, stream: stream, wake: make(chan struct{}, 1), waiting: map[string]uint64{}}
	ctx, cancel := context.WithCancel(context.Background())
	var running sync.WaitGroup
	running.Go(func() {
		for ctx.Err() == nil {
			if written, err := h.writeNext(logger); written || err != nil {
				_ = backoff.Sleep(ctx, markInterval) // The loop's condition sees the cancellation.
				continue
			}
			select {
			case <-h.wake:
			case <-ctx.Done():
			}
		}
		for written := true; written; {
			written, _ = h.writeNext(logger) // A mark that stays behind is only a weaker check.
		}
	})
	h.stop = func() { cancel(); running.Wait() }
	return h
}

// raiseLater queues a mark for writing.
func (h *highWaterMarks) raiseLater(auctionID string, length uint64) {
	h.mu.Lock()
	defer h.mu.Unlock()
	before, queued := h.waiting[auctionID]
	h.waiting[auctionID] = max(before, length)
	if !queued {
		h.queue = append(h.queue, auctionID)
	}
	select {
	case h.wake <- struct{}{}:
	default:
	}
}

func (h *highWaterMarks) writeNext(logger *slog.Logger) (written bool, err error) {
	h.mu.Lock()
	if len(h.queue) == 0 {
		h.mu.Unlock()
		return false, nil
	}
	id := h.queue[0]
	length := h.waiting[id]
	h.queue = slices.Delete(h.queue, 0, 1)
	delete(h.waiting, id)
	h.mu.Unlock()

	err = recovery.Call(func() error { return h.raise(context.Background(), id, length) })
	if recovery.Panicked(err) {
		logger.Error("an auction's length was not recorded", "auction", id, "error", err)
	} else if err != nil {
		h.raiseLater(id, length)
	}
	return err == nil, err
}

// raise writes a mark, unless the stored one is at least as high. The write is
// guarded by the mark that was read, or by its absence, so it cannot replace a
// higher one that another process wrote meanwhile.
func (h *highWaterMarks) raise(ctx context.Context, auctionID string, length uint64) error {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	for {
		stored, sequence, err := h.length(ctx, auctionID)
		if err != nil || stored >= length {
			return err
		}
		_, err = h.js.Publish(ctx, marksPrefix+protocol.Token(auctionID), strconv.AppendUint(nil, length, 10),
			jetstream.WithExpectLastSequencePerSubject(sequence))
		if !isConflict(err) {
			return err
		}
		if err := backoff.Sleep(ctx, conflictWait); err != nil {
			return err
		}
	}
}

// length returns zeros for an auction that has no mark.
func (h *highWaterMarks) length(ctx context.Context, auctionID string) (length, sequence uint64, err error) {
	m, err := get(ctx, func(ctx context.Context) (*jetstream.RawStreamMsg, error) {
		return h.stream.GetLastMsgForSubject(ctx, marksPrefix+protocol.Token(auctionID))
	})
	if err == nil && m.sequence > 0 {
		length, _ = strconv.ParseUint(string(m.data), 10, 64) // A stray message marks nothing.
	}
	return length, m.sequence, err
}
