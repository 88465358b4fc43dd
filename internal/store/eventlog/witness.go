package eventlog

import (
	"context"
	"slices"
	"strconv"
	"sync"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/coreclock/coreclock/internal/service/wire"
)

const (
	witnessStream = Stream + "_LENGTHS"
	witnessPrefix = "coreclock.length."
	// witnessPace separates two writes, each of which costs what an append does.
	witnessPace = 100 * time.Millisecond
)

func witnessConfig(replicas int) jetstream.StreamConfig {
	return jetstream.StreamConfig{
		Name: witnessStream, Description: "The least number of events that each auction has",
		Subjects: []string{witnessPrefix + "*"}, Replicas: replicas, MaxMsgsPerSubject: 1, DenyDelete: true, DenyPurge: true,
	}
}

// witness records how many events each auction has, in a stream, and so in
// files, of its own. A chain cannot show that its end is missing, and that is
// what a server leaves when it cuts a file short at a bad checksum.
//
// It writes a little after the appends, so it is never ahead of a whole log.
type witness struct {
	js     jetstream.JetStream
	stream jetstream.Stream
	wake   chan struct{}
	// stop writes what is left, and returns when that is done.
	stop func()

	mu sync.Mutex
	// queue has the keys of lengths, longest waiting first.
	queue   []string
	lengths map[string]uint64
}

func startWitness(js jetstream.JetStream, stream jetstream.Stream) *witness {
	w := &witness{js: js, stream: stream, wake: make(chan struct{}, 1), lengths: map[string]uint64{}}
	ctx, cancel := context.WithCancel(context.Background())
	var running sync.WaitGroup
	running.Go(func() {
		for ctx.Err() == nil {
			if written, err := w.writeNext(); written || err != nil {
				_ = sleep(ctx, witnessPace) // The loop sees the end.
				continue
			}
			select {
			case <-w.wake:
			case <-ctx.Done():
			}
		}
		for written := true; written; {
			written, _ = w.writeNext() // A length that stays behind is only a weaker check.
		}
	})
	w.stop = func() { cancel(); running.Wait() }
	return w
}

func (w *witness) note(auctionID string, length uint64) {
	w.mu.Lock()
	defer w.mu.Unlock()
	before, queued := w.lengths[auctionID]
	w.lengths[auctionID] = max(before, length)
	if !queued {
		w.queue = append(w.queue, auctionID)
	}
	select {
	case w.wake <- struct{}{}:
	default:
	}
}

func (w *witness) writeNext() (written bool, err error) {
	w.mu.Lock()
	if len(w.queue) == 0 {
		w.mu.Unlock()
		return false, nil
	}
	id := w.queue[0]
	length := w.lengths[id]
	w.queue = slices.Delete(w.queue, 0, 1)
	delete(w.lengths, id)
	w.mu.Unlock()

	if err := w.record(context.Background(), id, length); err != nil {
		w.note(id, length)
		return false, err
	}
	return true, nil
}

// record never lowers a length, which another process may have raised.
func (w *witness) record(ctx context.Context, auctionID string, length uint64) error {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	recorded, sequence, err := w.length(ctx, auctionID)
	if err != nil || recorded >= length {
		return err
	}
	var guard []jetstream.PublishOpt
	if sequence > 0 {
		guard = append(guard, jetstream.WithExpectLastSequencePerSubject(sequence))
	}
	_, err = w.js.Publish(ctx, witnessPrefix+wire.Token(auctionID), strconv.AppendUint(nil, length, 10), guard...)
	return err
}

// length returns zeros for an auction of which nothing is recorded.
func (w *witness) length(ctx context.Context, auctionID string) (length, sequence uint64, err error) {
	m, err := get(ctx, func(ctx context.Context) (*jetstream.RawStreamMsg, error) {
		return w.stream.GetLastMsgForSubject(ctx, witnessPrefix+wire.Token(auctionID))
	})
	if err == nil && m.sequence > 0 {
		length, err = strconv.ParseUint(string(m.data), 10, 64)
	}
	return length, m.sequence, err
}
