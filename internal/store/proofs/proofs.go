// Package proofs keeps the proof of each result in a stream beside the log.
//
// A proof is stored in chunks under its own hash, and then an index entry points
// to it from the result that it proves. Whoever reads a proof verifies it, and a lost
// one can be written again from the log. For a result that has no proof, the index
// entry says instead what the service found when it solved the round itself.
package proofs

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"slices"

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
	// MaxBytes bounds the proof of one result.
	MaxBytes = 128 << 20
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

// create makes the stream, unless it exists.
func (s Store) create(ctx context.Context) error {
	_, err := eventlog.OpenStream(ctx, s.log.JetStream(), jetstream.StreamConfig{
		Name: Stream, Description: "The proofs of results", Subjects: []string{prefix + ">"},
		Replicas: s.log.Replicas(), MaxMsgsPerSubject: 1,
	})
	return err
}

// Put stores a proof, in place of whatever was stored for the same result.
func (s Store) Put(ctx context.Context, key Key, proof []byte) error {
	if err := s.create(ctx); err != nil {
		return err
	}
	js := s.log.JetStream()
	sum, chunks := fmt.Sprintf("%x", sha256.Sum256(proof)), slices.Collect(slices.Chunk(proof, s.log.MessageBytes()))
	for i, chunk := range chunks {
		if _, err := js.Publish(ctx, fmt.Sprint(key, ".", sum, ".", i), chunk); err != nil {
			return err
		}
	}
	_, err := js.Publish(ctx, key.String(), fmt.Appendf(nil, "%s %d", sum, len(chunks)))
	return err
}

// SetState stores what a solve without a proof has shown of a result, in place of any proof.
func (s Store) SetState(ctx context.Context, key Key, state protocol.ProofState) error {
	if err := s.create(ctx); err != nil {
		return err
	}
	_, err := s.log.JetStream().Publish(ctx, key.String(), []byte(state))
	return err
}

// State says what is stored for a result. It does not verify a proof.
func (s Store) State(ctx context.Context, key Key) (protocol.ProofState, error) {
	index, found, err := s.message(ctx, key.String())
	switch state := protocol.ProofState(index); {
	case !found:
		return protocol.ProofUnchecked, err
	case state == protocol.ProofResolved || state == protocol.ProofWrong:
		return state, nil
	default:
		return protocol.ProofVerified, nil
	}
}

// Get returns the proof of a result, if all of one is stored.
func (s Store) Get(ctx context.Context, key Key) (proof []byte, found bool, err error) {
	index, found, err := s.message(ctx, key.String())
	var sum []byte
	var chunks int
	if _, unreadable := fmt.Sscanf(string(index), "%x %d", &sum, &chunks); unreadable != nil {
		return nil, false, err
	}
	for i := 0; i < chunks && found && len(proof) <= MaxBytes; i++ {
		var chunk []byte
		chunk, found, err = s.message(ctx, fmt.Sprintf("%s.%x.%d", key, sum, i))
		proof = append(proof, chunk...)
	}
	return proof, found, err
}

func (s Store) message(ctx context.Context, subject string) (data []byte, found bool, err error) {
	var msg *jetstream.RawStreamMsg
	stream, err := s.log.JetStream().Stream(ctx, Stream)
	if err == nil {
		msg, err = stream.GetLastMsgForSubject(ctx, subject)
	}
	if errors.Is(err, jetstream.ErrStreamNotFound) || errors.Is(err, jetstream.ErrMsgNotFound) {
		return nil, false, nil
	} else if err != nil {
		return nil, false, err
	}
	return msg.Data, true, nil
}
