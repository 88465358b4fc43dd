package solving

import (
	"context"
	"crypto/sha256"
	"io"
	"sync/atomic"
	"time"

	"github.com/coreclock/coreclock/internal/service/bus"
	"github.com/coreclock/coreclock/internal/store/eventlog"
	"github.com/coreclock/coreclock/internal/store/proofs"
	"github.com/coreclock/coreclock/protocol"
)

// Backend is all that a coordinator shares with the other processes, beside the log.
type Backend struct {
	Queue Queue
	Store ProofStore
	// Uploads may be nil. Every proof then comes whole with its answer.
	Uploads UploadStore
	Bus     bus.Bus
}

// Queue hands each event that asks for a solve to one worker at a time. A job
// that is not removed is handed out again, any number of times.
type Queue interface {
	// Join sets how long a job's worker may be silent, and lists the auctions that may be waiting for a solve.
	Join(ctx context.Context, ackWait time.Duration) ([]string, error)
	// Next returns the zero job if none comes in time.
	Next(ctx context.Context, wait time.Duration) (eventlog.Job, error)
	// Keep, Release and Remove are those of [eventlog.Log]. The ticket may be any text.
	Keep(ticket string)
	Release(ticket string, delay time.Duration)
	Remove(ticket string)
}

// ProofStore has the methods of [proofs.Store].
type ProofStore interface {
	Put(ctx context.Context, key proofs.Key, sum [sha256.Size]byte, proof io.Reader) error
	Get(ctx context.Context, key proofs.Key) (proofs.Proof, error)
	SetState(ctx context.Context, key proofs.Key, state protocol.ProofState) error
	State(ctx context.Context, key proofs.Key) (protocol.ProofState, error)
}

// UploadStore has the methods of [proofs.Store] for proofs that are yet to be verified.
type UploadStore interface {
	PieceBytes() int
	Append(ctx context.Context, auctionID string, u proofs.Upload, piece []byte) error
	Uploaded(ctx context.Context, auctionID string, u proofs.Upload) (proofs.Proof, error)
	DiscardUploads(ctx context.Context, auctionID string) error
}

// OnJetStream returns the backend that lies beside a log. Its queue has the closes of
// one auction, or of all if auctionID is empty.
func OnJetStream(log *eventlog.Log, auctionID string) Backend {
	return Backend{
		Queue:   &jetStreamQueue{Log: log, auction: auctionID},
		Store:   proofs.For(log),
		Uploads: proofs.For(log),
		Bus:     bus.NATS{Conn: log.JetStream().Conn()},
	}
}

type jetStreamQueue struct {
	*eventlog.Log
	auction string
	// consumer is nil until it is first needed, and again after any trouble with it.
	consumer atomic.Pointer[eventlog.Queue]
}

func (q *jetStreamQueue) Join(ctx context.Context, ackWait time.Duration) ([]string, error) {
	consumer, err := q.Queue(ctx, q.auction, ackWait)
	if err != nil {
		return nil, err
	}
	q.consumer.Store(consumer)
	if q.auction != "" {
		return []string{q.auction}, nil
	}
	return q.Unsolved(ctx)
}

func (q *jetStreamQueue) Next(ctx context.Context, wait time.Duration) (job eventlog.Job, err error) {
	consumer := q.consumer.Load()
	if consumer == nil {
		if consumer, err = q.Queue(ctx, q.auction, 0); err != nil {
			return job, err
		}
		q.consumer.Store(consumer)
	}
	if job, err = consumer.Next(ctx, wait); err != nil {
		// The consumer may have been deleted.
		q.consumer.Store(nil)
	}
	// An imported auction's old closes are queued too, and are not worth loading it for.
	if job.Ticket != "" && q.HasEnded(ctx, job.Auction) {
		q.Remove(job.Ticket)
		// A cancelled auction's worker may have been writing a proof.
		return eventlog.Job{}, proofs.For(q.Log).DiscardUploads(ctx, job.Auction)
	}
	return job, err
}
