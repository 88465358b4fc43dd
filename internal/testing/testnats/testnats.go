// Package testnats gives tests a real embedded NATS server with the service's accounts.
package testnats

import (
	"testing"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/coreclock/coreclock/internal/service/access"
	"github.com/coreclock/coreclock/internal/store/broker"
	"github.com/coreclock/coreclock/internal/store/eventlog"
)

// Server listens on a free loopback port until the test ends. It syncs nothing.
type Server struct {
	*broker.Broker
	Authority *access.Authority
	Registry  *access.Registry
}

// Start returns a server with no log and no callers.
func Start(t testing.TB) *Server {
	t.Helper()
	authority, err := access.NewAuthority()
	check(t, err)
	accounts, err := authority.Accounts(t.TempDir())
	check(t, err)
	b, err := broker.Start(broker.Options{Listener: &broker.Listener{Host: "127.0.0.1", Accounts: accounts}})
	check(t, err)
	t.Cleanup(func() { check(t, b.Close()) })
	s := &Server{Broker: b, Authority: authority}
	registrar, err := authority.Registrar()
	check(t, err)
	s.Registry = authority.Registry(s.Dial(t, registrar))
	return s
}

// Dial connects over TCP until the test ends.
func (s *Server) Dial(t testing.TB, c access.Credentials, options ...nats.Option) *nats.Conn {
	t.Helper()
	conn, err := nats.Connect(s.URL(), append([]nats.Option{c.Option(), nats.Timeout(timeout)}, options...)...)
	check(t, err)
	t.Cleanup(conn.Close)
	return conn
}

// Service connects as a serve or worker process does.
func (s *Server) Service(t testing.TB, options ...nats.Option) *nats.Conn {
	t.Helper()
	c, err := s.Authority.Service()
	check(t, err)
	return s.Dial(t, c, options...)
}

// Issue returns new credentials.
func (s *Server) Issue(t testing.TB, h access.Holder) access.Credentials {
	t.Helper()
	c, _, err := s.Registry.Issue(t.Context(), h)
	check(t, err)
	return c
}

// Caller connects with new credentials.
func (s *Server) Caller(t testing.TB, h access.Holder, options ...nats.Option) *nats.Conn {
	t.Helper()
	return s.Dial(t, s.Issue(t, h), options...)
}

// Log opens the log on the connection until the test ends, and creates it if need be.
func Log(t testing.TB, conn *nats.Conn) *eventlog.Log {
	t.Helper()
	log, err := eventlog.Open(t.Context(), conn, eventlog.Options{Replicas: 1})
	check(t, err)
	t.Cleanup(log.Close)
	return log
}

// Eventually waits for a condition, and fails the test if it stays false for long.
func Eventually(t testing.TB, what string, holds func() bool) {
	t.Helper()
	for giveUp := time.Now().Add(timeout); !holds(); time.Sleep(20 * time.Millisecond) {
		if time.Now().After(giveUp) {
			t.Fatalf("waited %s for %s", timeout, what)
		}
	}
}

// timeout is long enough for a machine that is busy with other things.
const timeout = 2 * time.Minute

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
