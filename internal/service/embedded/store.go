// Package embedded works on a store with a broker that no other process can reach.
package embedded

import (
	"context"
	"errors"

	"github.com/nats-io/nats.go"

	"github.com/coreclock/coreclock/internal/store/broker"
	"github.com/coreclock/coreclock/internal/store/eventlog"
)

// Store is an open store.
type Store struct {
	*eventlog.Log
	broker *broker.Broker
	conn   *nats.Conn
}

// Open opens or creates the store in dir, or a temporary one if dir is empty.
func Open(ctx context.Context, dir string) (*Store, error) {
	b, err := broker.Start(broker.Options{Store: dir})
	if err != nil {
		return nil, err
	}
	conn, err := b.Connect()
	if err != nil {
		return nil, errors.Join(err, b.Close())
	}
	log, err := eventlog.Open(ctx, conn, eventlog.Options{Replicas: 1, Health: b.Check})
	if err != nil {
		conn.Close()
		return nil, errors.Join(err, b.Close())
	}
	return &Store{log, b, conn}, nil
}

// Close gives up the store, and removes a temporary one.
func (s *Store) Close() error {
	s.Log.Close()
	_ = s.conn.Flush() // It carries a worker's last ack, which a later run can do without.
	s.conn.Close()
	return s.broker.Close()
}
