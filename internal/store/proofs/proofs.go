// Package proofs keeps the proof of each result in a stream beside the log.
//
// A proof is stored in chunks under its own hash, and then an index entry points
// to it from the result that it proves. Whoever reads a proof verifies it, and a lost
// one can be written again from the log. For a result that has no proof, the index
// entry says instead what the service found when it solved the round itself.
//
// A proof is written and read a chunk at a time, and never held whole. One that is
// yet to be verified lies apart from the others (uploads.go).
package proofs

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"sync/atomic"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/coreclock/coreclock/aggregate"
	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/store/eventlog"
	"github.com/coreclock/coreclock/protocol"
)

const (
	// Stream is the name of the stream.
	Stream = "CORECLOCK_PROOFS"
	prefix = "coreclock.proof."
)

// Key names one result of one auction.
type Key struct {
	Auction string
	sum     [sha256.Size]byte
}

// KeyOf returns the key of an outcome for one of the auction's closed rounds. Two
// results with one key are the same outcome of the same bids.
func KeyOf(scope auction.SigningScope, stage aggregate.Stage) Key {
	text := fmt.Appendf(nil, "%s %d %s %s", scope.SeedCommitment, scope.Reruns, stage.Round, stage.Outcome.Digest())
	return Key{scope.Auction, sha256.Sum256(text)}
}

func (k Key) String() string { return fmt.Sprintf("%s%s.%x", prefix, protocol.Token(k.Auction), k.sum) }

// Subjects matches all that is stored for an auction.
func Subjects(auctionID string) string { return prefix + protocol.Token(auctionID) + ".>" }

// Store is safe for concurrent use.
type Store struct{ log *eventlog.Log }

// For returns the store of a log. Its stream is created with the first proof.
func For(log *eventlog.Log) Store { return Store{log} }

// A Proof returns a new reader of all its bytes at each call.
type Proof func() io.Reader

// ErrLost says that a part of a proof is not in the store.
var ErrLost = errors.New("a part of the proof is no longer stored")

func unlessLost(err error) error {
	if errors.Is(err, ErrLost) {
		return nil
	}
	return err
}

// create makes the stream, unless it exists.
func (s Store) create(ctx context.Context) (jetstream.Stream, error) {
	return eventlog.OpenStream(ctx, s.log.JetStream(), jetstream.StreamConfig{
		Name: Stream, Description: "The proofs of results", Subjects: []string{prefix + ">"},
		Replicas: s.log.Replicas(), MaxMsgsPerSubject: 1,
	})
}

// Put stores a proof with the given hash, in place of whatever was stored for the same result.
func (s Store) Put(ctx context.Context, key Key, sum [sha256.Size]byte, proof io.Reader) error {
	if _, err := s.create(ctx); err != nil {
		return err
	}
	js, chunk, chunks := s.log.JetStream(), make([]byte, s.log.MessageBytes()), 0
	for r := (&Reader{Reader: proof}); ; chunks++ {
		n, _ := io.ReadFull(r, chunk) // The reader keeps any error but the end.
		if r.Err() != nil {
			return r.Err()
		} else if n == 0 {
			break
		}
		if _, err := js.Publish(ctx, fmt.Sprintf("%s.%x.%d", key, sum, chunks), chunk[:n]); err != nil {
			return err
		}
	}
	_, err := js.Publish(ctx, key.String(), fmt.Appendf(nil, "%x %d", sum, chunks))
	return err
}

// SetState stores what a solve without a proof has shown of a result, in place of any proof.
func (s Store) SetState(ctx context.Context, key Key, state protocol.ProofState) error {
	if _, err := s.create(ctx); err != nil {
		return err
	}
	_, err := s.log.JetStream().Publish(ctx, key.String(), []byte(state))
	return err
}

// State says what is stored for a result. It does not verify a proof.
func (s Store) State(ctx context.Context, key Key) (protocol.ProofState, error) {
	_, index, err := s.index(ctx, key)
	switch state := protocol.ProofState(index); {
	case err != nil:
		return protocol.ProofUnchecked, unlessLost(err)
	case state == protocol.ProofResolved || state == protocol.ProofWrong:
		return state, nil
	default:
		return protocol.ProofVerified, nil
	}
}

// Get returns the proof of a result. It, or later a reader, gives [ErrLost] unless all of one is stored.
func (s Store) Get(ctx context.Context, key Key) (Proof, error) {
	stream, index, err := s.index(ctx, key)
	if err != nil {
		return nil, err
	}
	var sum []byte
	var chunks int
	if _, err := fmt.Sscanf(index, "%x %d", &sum, &chunks); err != nil {
		return nil, ErrLost
	}
	chunk := func(i int) ([]byte, error) {
		msg, err := lastMessage(ctx, stream, fmt.Sprintf("%s.%x.%d", key, sum, i))
		if err != nil {
			return nil, err
		}
		return msg.Data, nil
	}
	return func() io.Reader { return &chunkReader{count: chunks, chunk: chunk} }, nil
}

func (s Store) index(ctx context.Context, key Key) (jetstream.Stream, string, error) {
	stream, err := s.stream(ctx)
	if err != nil {
		return nil, "", err
	}
	msg, err := lastMessage(ctx, stream, key.String())
	if err != nil {
		return nil, "", err
	}
	return stream, string(msg.Data), nil
}

func (s Store) stream(ctx context.Context) (jetstream.Stream, error) {
	stream, err := s.log.JetStream().Stream(ctx, Stream)
	return stream, asLost(err)
}

func lastMessage(ctx context.Context, stream jetstream.Stream, subject string) (*jetstream.RawStreamMsg, error) {
	msg, err := stream.GetLastMsgForSubject(ctx, subject)
	return msg, asLost(err)
}

func asLost(err error) error {
	if errors.Is(err, jetstream.ErrStreamNotFound) || errors.Is(err, jetstream.ErrMsgNotFound) {
		return ErrLost
	}
	return err
}

// A chunkReader reads numbered chunks, and holds one at a time.
type chunkReader struct {
	next, count int
	chunk       func(i int) ([]byte, error)
	unread      []byte
}

func (r *chunkReader) Read(p []byte) (n int, err error) {
	for ; len(r.unread) == 0; r.next++ {
		if r.next >= r.count {
			return 0, io.EOF
		}
		if r.unread, err = r.chunk(r.next); err != nil {
			return 0, err
		}
	}
	n = copy(p, r.unread)
	r.unread = r.unread[n:]
	return n, nil
}

// A Reader keeps its first error other than the end, so that whoever verifies a proof can tell one that
// does not hold from one that could not be read.
type Reader struct {
	io.Reader
	err atomic.Pointer[error]
}

func (r *Reader) Read(p []byte) (int, error) {
	n, err := r.Reader.Read(p)
	if err != nil && !errors.Is(err, io.EOF) {
		r.err.CompareAndSwap(nil, new(err))
	}
	return n, err
}

// Err returns that error, or nil.
func (r *Reader) Err() error {
	if err := r.err.Load(); err != nil {
		return *err
	}
	return nil
}
