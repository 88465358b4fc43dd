package proofs

import (
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"maps"
	"slices"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/coreclock/coreclock/protocol"
)

// An upload is a proof that a worker is still writing, or that has yet to be verified. Its pieces lie in
// one of the auction's few slots, each under its index, where they replace those of an earlier upload.
// So a limit on the index bounds the space that any number of workers can take.
const (
	// Slots is the number of uploads that an auction can have at a time.
	Slots = 2
	// uploadHeader names the upload that a piece is of.
	uploadHeader = "Coreclock-Upload"
)

// Upload names the first pieces of a proof.
type Upload struct {
	// ID is the worker's own name for the proof.
	ID     string `json:"id"`
	Pieces int    `json:"pieces"`
}

func uploadPrefix(auctionID string) string { return prefix + protocol.Token(auctionID) + ".upload." }

// PieceBytes is the most that one piece may hold.
func (s Store) PieceBytes() int { return s.log.MessageBytes() }

// A slot has a message of its own, which holds the id of its upload and is renewed with every piece.
type slot struct {
	subject string
	// renewed is the sequence number of that message, and 0 if there is none.
	renewed uint64
}

// slotOf returns the slot that the upload holds. If it holds none, it is the one that has been idle longest.
func slotOf(ctx context.Context, stream jetstream.Stream, auctionID, id string) (idlest slot, holds bool, err error) {
	for i := range Slots {
		at := slot{subject: fmt.Sprint(uploadPrefix(auctionID), i)}
		switch msg, err := lastMessage(ctx, stream, at.subject); {
		case err == nil && string(msg.Data) == id && id != "":
			return slot{at.subject, msg.Sequence}, true, nil
		case err == nil:
			at.renewed = msg.Sequence
		case !errors.Is(err, ErrLost):
			return slot{}, false, err
		}
		if i == 0 || at.renewed < idlest.renewed {
			idlest = at
		}
	}
	return idlest, false, nil
}

// Append stores the piece that follows those of an upload. It is safe to repeat. A first piece takes
// a slot. A later one gives [ErrLost] if another upload has taken that slot since.
func (s Store) Append(ctx context.Context, auctionID string, u Upload, piece []byte) error {
	stream, err := s.create(ctx)
	if err != nil {
		return err
	}
	at, holds, err := slotOf(ctx, stream, auctionID, u.ID)
	if err != nil {
		return err
	} else if !holds && u.Pieces > 0 {
		return ErrLost
	}
	js := s.log.JetStream()
	_, err = js.Publish(ctx, at.subject, []byte(u.ID), jetstream.WithExpectLastSequencePerSubject(at.renewed))
	if err != nil {
		return err
	}
	_, err = js.PublishMsg(ctx, &nats.Msg{
		Subject: fmt.Sprint(at.subject, ".", u.Pieces), Header: nats.Header{uploadHeader: {u.ID}}, Data: piece,
	})
	return err
}

// Uploaded returns the pieces of an upload. Its worker can replace them at any time, so a reader gives
// [ErrLost] at one that differs from what an earlier reader had. Use one reader at a time.
func (s Store) Uploaded(ctx context.Context, auctionID string, u Upload) (Proof, error) {
	stream, err := s.stream(ctx)
	if err != nil {
		return nil, err
	}
	at, holds, err := slotOf(ctx, stream, auctionID, u.ID)
	if err != nil {
		return nil, err
	} else if !holds {
		return nil, ErrLost
	}
	var sums [][sha256.Size]byte
	piece := func(i int) ([]byte, error) {
		msg, err := lastMessage(ctx, stream, fmt.Sprint(at.subject, ".", i))
		if err != nil {
			return nil, err
		}
		sum := sha256.Sum256(msg.Data)
		if i == len(sums) {
			sums = append(sums, sum)
		}
		if msg.Header.Get(uploadHeader) != u.ID || sum != sums[i] {
			return nil, ErrLost
		}
		return msg.Data, nil
	}
	return func() io.Reader { return &chunkReader{count: u.Pieces, chunk: piece} }, nil
}

// DiscardUploads frees the space of all of an auction's uploads. The service's credentials may not
// remove a message, so it replaces each with an empty one.
func (s Store) DiscardUploads(ctx context.Context, auctionID string) error {
	stream, err := s.stream(ctx)
	for i := 0; i < Slots && err == nil; i++ {
		err = unlessLost(s.empty(ctx, stream, fmt.Sprint(uploadPrefix(auctionID), i)))
	}
	return unlessLost(err)
}

func (s Store) empty(ctx context.Context, stream jetstream.Stream, slot string) error {
	if holder, err := lastMessage(ctx, stream, slot); err != nil || len(holder.Data) == 0 {
		return err
	}
	info, err := stream.Info(ctx, jetstream.WithSubjectFilter(slot+".*"))
	if err != nil {
		return err
	}
	// The slot's own message comes last, so that another call finishes what this one could not.
	for _, subject := range append(slices.Collect(maps.Keys(info.State.Subjects)), slot) {
		if _, err := s.log.JetStream().Publish(ctx, subject, nil); err != nil {
			return err
		}
	}
	return nil
}
