// Package webhook delivers topics to HTTP addresses, as Standard Webhooks.
//
// Each webhook is one record in a JetStream stream, with its cursor. Every serve process
// follows its topic. Before a process sends a message, it writes a claim into the record, on
// condition that the record has not changed since it was read. So only one delivers at a
// time, and a webhook with nothing to send causes no writes.
package webhook

import (
	"cmp"
	"context"
	"crypto/rand"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/nats-io/nats.go/jetstream"

	"github.com/coreclock/coreclock/internal/store/eventlog"
)

const (
	stream = "CORECLOCK_WEBHOOKS"
	prefix = "coreclock.webhook."
	// changedSubject tells the serve processes that a webhook has been added or removed.
	changedSubject = "coreclock.webhooks"
	// secretPrefix starts a secret, as Standard Webhooks writes one.
	secretPrefix = "whsec_"
)

var (
	// ErrUnknown is for a webhook that was never added, or has been removed.
	ErrUnknown = errors.New("there is no such webhook")
	errChanged = errors.New("the webhook's record has changed")
)

// Hook is a webhook, and how far it has come.
type Hook struct {
	ID      string `json:"id"`
	URL     string `json:"url"`
	Auction string `json:"auction"`
	Topic   string `json:"topic"`
	Secret  []byte `json:"secret,omitempty"`

	// Delivered is the number of the last message that the receiver has taken, and Ended
	// says that this was the topic's last.
	Delivered int  `json:"delivered"`
	Ended     bool `json:"ended"`
	// Failures counts the failed attempts since then. Failure is the latest one's cause.
	Failures    int       `json:"failures"`
	Failure     string    `json:"failure,omitempty"`
	NextAttempt time.Time `json:"next_attempt,omitzero"`
	// Claimed says that a process is making an attempt.
	Claimed bool `json:"claimed,omitempty"`

	// version is the record's sequence in the stream.
	version uint64
}

// SecretText returns the secret as receivers' libraries take it.
func (h Hook) SecretText() string { return secretPrefix + base64.StdEncoding.EncodeToString(h.Secret) }

// Store keeps the webhooks. It has no stream until the first is added.
type Store struct{ js jetstream.JetStream }

// StoreOf returns the webhooks that belong with a log.
func StoreOf(log *eventlog.Log) Store { return Store{log.JetStream()} }

// Add stores a webhook under a new id, with a new secret. It uses the URL, the auction,
// the topic and Delivered.
func (s Store) Add(ctx context.Context, h Hook) (Hook, error) {
	if err := s.createStream(ctx); err != nil {
		return h, err
	}
	h.ID, h.Secret = strings.ToLower(rand.Text()[:12]), make([]byte, 32)
	rand.Read(h.Secret)
	h, err := s.put(ctx, h)
	return h, cmp.Or(err, s.announce())
}

// createStream gives the stream as many replicas as the log has.
func (s Store) createStream(ctx context.Context) error {
	log, err := s.js.Stream(ctx, eventlog.Stream)
	if err != nil {
		return fmt.Errorf("cannot open the log: %w", err)
	}
	_, err = eventlog.OpenStream(ctx, s.js, jetstream.StreamConfig{
		Name: stream, Description: "Webhooks, with their secrets and cursors",
		Subjects: []string{prefix + "*"}, Replicas: log.CachedInfo().Config.Replicas, MaxMsgsPerSubject: 1,
	})
	return err
}

// Remove ends a webhook. An attempt that is under way may still reach its receiver.
func (s Store) Remove(ctx context.Context, id string) error {
	if _, err := s.get(ctx, id); err != nil {
		return err
	}
	// The service's credentials cannot delete a message, so an empty one takes the record's place.
	_, err := s.js.Publish(ctx, prefix+id, nil)
	return cmp.Or(err, s.announce())
}

func (s Store) announce() error {
	return cmp.Or(s.js.Conn().Publish(changedSubject, nil), s.js.Conn().Flush())
}

// List returns the webhooks, by auction, topic and id.
func (s Store) List(ctx context.Context) (hooks []Hook, err error) {
	found, err := s.js.Stream(ctx, stream)
	if errors.Is(err, jetstream.ErrStreamNotFound) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	info, err := found.Info(ctx, jetstream.WithSubjectFilter(prefix+"*"))
	if err != nil {
		return nil, err
	}
	for subject := range maps.Keys(info.State.Subjects) {
		h, err := read(ctx, found, subject)
		if err == nil {
			hooks = append(hooks, h)
		} else if !errors.Is(err, ErrUnknown) {
			return nil, err
		}
	}
	slices.SortFunc(hooks, func(a, b Hook) int {
		return cmp.Or(cmp.Compare(a.Auction, b.Auction), cmp.Compare(a.Topic, b.Topic), cmp.Compare(a.ID, b.ID))
	})
	return hooks, nil
}

func (s Store) get(ctx context.Context, id string) (Hook, error) {
	// An id comes from the operator, and must not be a wildcard.
	if id == "" || strings.Trim(id, "abcdefghijklmnopqrstuvwxyz0123456789") != "" {
		return Hook{}, ErrUnknown
	}
	found, err := s.js.Stream(ctx, stream)
	if errors.Is(err, jetstream.ErrStreamNotFound) {
		return Hook{}, ErrUnknown
	} else if err != nil {
		return Hook{}, err
	}
	return read(ctx, found, prefix+id)
}

func read(ctx context.Context, from jetstream.Stream, subject string) (h Hook, err error) {
	stored, err := from.GetLastMsgForSubject(ctx, subject)
	if errors.Is(err, jetstream.ErrMsgNotFound) || err == nil && len(stored.Data) == 0 {
		return h, ErrUnknown
	} else if err != nil {
		return h, err
	}
	h.version = stored.Sequence
	return h, json.Unmarshal(stored.Data, &h)
}

// put replaces the version of the record that h was read from, and returns the new one.
func (s Store) put(ctx context.Context, h Hook) (Hook, error) {
	data, err := json.Marshal(h)
	if err != nil {
		return h, err
	}
	ack, err := s.js.Publish(ctx, prefix+h.ID, data, jetstream.WithExpectLastSequencePerSubject(h.version))
	if failure, ok := errors.AsType[*jetstream.APIError](err); ok && failure.Code == 400 {
		return h, errChanged
	} else if err != nil {
		return h, err
	}
	h.version = ack.Sequence
	return h, nil
}
