package service

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/nats-io/nats.go"

	"github.com/coreclock/coreclock/internal/service/access"
	"github.com/coreclock/coreclock/internal/service/notary"
	"github.com/coreclock/coreclock/internal/service/wire"
	"github.com/coreclock/coreclock/internal/store/broker"
)

// KeysDir returns the directory of a store that holds its key and credentials.
func KeysDir(store string) string { return filepath.Join(store, "credentials") }

// Standalone is a broker inside the process, which callers reach with credentials.
type Standalone struct {
	*broker.Broker
	// Conn has logged in with Credentials, which are the service's own.
	Conn        *nats.Conn
	Credentials access.Credentials
	Authority   *access.Authority
}

// StartStandalone starts a broker whose accounts it fills in. On a store's
// first start it creates the key, and credentials for the service and for the
// auctioneer, the bidding system, the public and workers.
func StartStandalone(ctx context.Context, o broker.Options) (*Standalone, error) {
	keys := KeysDir(o.Store)
	upgraded := access.LacksSigningKey(keys)
	authority, service, err := access.EnsureKeys(keys)
	if err != nil {
		return nil, err
	}
	if upgraded && o.Logger != nil {
		o.Logger.Warn(access.SigningKeyAdded)
	}
	listener := *o.Listener
	listener.Prepare = func() error { return authority.RestoreWithdrawals(filepath.Join(o.Store, "accounts")) }
	if listener.Accounts, err = authority.Accounts(filepath.Join(o.Store, "accounts")); err != nil {
		return nil, err
	}
	o.Listener = &listener
	b, err := broker.Start(o)
	if err != nil {
		return nil, err
	}
	s := &Standalone{Broker: b, Credentials: service, Authority: authority}
	if err = issueFirst(ctx, b, authority, keys); err == nil {
		s.Conn, err = b.Connect(service.Option(), nats.MaxReconnects(-1))
	}
	if err != nil {
		return nil, errors.Join(err, b.Close())
	}
	return s, nil
}

// issueFirst leaves alone a role that has ever had credentials, so that a file
// that was moved away or withdrawn does not come back.
func issueFirst(ctx context.Context, b *broker.Broker, authority *access.Authority, keys string) error {
	registrar, err := authority.Registrar()
	if err != nil {
		return err
	}
	conn, err := b.Connect(registrar.Option())
	if err != nil {
		return err
	}
	defer conn.Close()
	registry := authority.Registry(conn)
	issued, err := registry.List(ctx)
	if err != nil {
		return err
	}
	for _, role := range []wire.Role{wire.Auctioneer, wire.System, wire.Public, wire.Worker} {
		holder, path := access.Holder{Party: wire.Party{Role: role}}, access.CredentialsPath(keys, string(role))
		wasIssued := slices.ContainsFunc(issued, func(i access.Issued) bool { return i.Holder == holder })
		if _, err := os.Stat(path); !errors.Is(err, fs.ErrNotExist) || wasIssued {
			continue
		}
		credentials, _, err := registry.Issue(ctx, holder)
		if err != nil {
			return err
		}
		if err := access.WriteSecret(path, credentials); err != nil {
			return err
		}
	}
	return nil
}

// Issue returns new credentials.
func (s *Standalone) Issue(ctx context.Context, holder access.Holder) (access.Credentials, error) {
	registrar, err := s.Authority.Registrar()
	if err != nil {
		return nil, err
	}
	conn, err := s.Connect(registrar.Option())
	if err != nil {
		return nil, err
	}
	defer conn.Close()
	credentials, _, err := s.Authority.Registry(conn).Issue(ctx, holder)
	return credentials, err
}

// Notary returns the one whose key comes from the authority's.
func (s *Standalone) Notary() (*notary.Notary, error) {
	key, err := s.Authority.SigningKey()
	if err != nil {
		return nil, err
	}
	return notary.Parse(key)
}

// Close stops the broker.
func (s *Standalone) Close() error {
	s.Conn.Close()
	return s.Broker.Close()
}
