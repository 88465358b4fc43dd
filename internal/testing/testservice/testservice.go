// Package testservice runs the service's parts in a test, on a real server
// with real credentials.
package testservice

import (
	"context"
	"iter"
	"sync"
	"testing"

	"github.com/nats-io/nats.go"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/client"
	"github.com/coreclock/coreclock/events"
	"github.com/coreclock/coreclock/internal/input/auctionfile"
	"github.com/coreclock/coreclock/internal/service/access"
	"github.com/coreclock/coreclock/internal/service/api"
	"github.com/coreclock/coreclock/internal/service/natsapi"
	"github.com/coreclock/coreclock/internal/service/notary"
	"github.com/coreclock/coreclock/internal/service/processor"
	"github.com/coreclock/coreclock/internal/service/solving"
	"github.com/coreclock/coreclock/internal/service/wire"
	"github.com/coreclock/coreclock/internal/store/eventlog"
	"github.com/coreclock/coreclock/internal/testing/testnats"
	"github.com/coreclock/coreclock/protocol"
)

// The parties that are the same in every auction.
var (
	Public     = wire.Party{Role: wire.Public}
	Auctioneer = wire.Party{Role: wire.Auctioneer}
	System     = wire.Party{Role: wire.System}
	Monitor    = wire.Party{Role: wire.Monitor}
	Worker     = wire.Party{Role: wire.Worker}
)

// Bidder returns a bidder's party.
func Bidder(id string) wire.Party { return wire.Party{Role: wire.Bidder, Bidder: id} }

// Service is a server with a log.
type Service struct {
	*testnats.Server
	Log *eventlog.Log
}

// New returns a service that has no process yet.
func New(t testing.TB) *Service {
	t.Helper()
	server := testnats.Start(t)
	return &Service{server, testnats.Log(t, server.Service(t))}
}

// Start returns a service with one process and one worker.
func Start(t testing.TB) *Service {
	t.Helper()
	s := New(t)
	s.Serve(t, 0)
	s.Work(t, solving.Options{})
	return s
}

// Process stands for one serve process, without its worker.
type Process struct {
	Conn      *nats.Conn
	Processor *processor.Processor
	Core      *api.Service
	Log       *eventlog.Log
	// Stop drains it. The end of the test does so too.
	Stop func()
}

// Serve starts a process with the given [api.Config.Rate].
func (s *Service) Serve(t testing.TB, rate float64) Process {
	t.Helper()
	conn := s.Service(t)
	log := testnats.Log(t, conn)
	p := Process{Conn: conn, Log: log, Processor: processor.New(log)}
	coordinator, stopCoordinator := newCoordinator(t, log, p.Processor)
	server, err := natsapi.Start(t.Context(), log,
		api.Config{Coordinator: coordinator, Notary: s.Notary(t), Rate: rate}, "")
	if err != nil {
		t.Fatal(err)
	}
	p.Core = server.Service()
	p.Stop = sync.OnceFunc(func() {
		if err := server.Drain(context.Background()); err != nil {
			t.Error(err)
		}
		stopCoordinator()
	})
	t.Cleanup(p.Stop)
	return p
}

func newCoordinator(t testing.TB, log *eventlog.Log, p *processor.Processor) (*solving.Coordinator, func()) {
	t.Helper()
	coordinator, stop, err := solving.NewCoordinator(solving.Config{
		Backend: solving.OnJetStream(log, ""), Processor: p,
	})
	if err != nil {
		t.Fatal(err)
	}
	return coordinator, stop
}

// Notary returns the one that every process of the service signs with.
func (s *Service) Notary(t testing.TB) *notary.Notary {
	t.Helper()
	file, err := s.Authority.SigningKey()
	if err != nil {
		t.Fatal(err)
	}
	signer, err := notary.Parse(file)
	if err != nil {
		t.Fatal(err)
	}
	return signer
}

// Work runs a worker until stop is called or the test ends.
func (s *Service) Work(t testing.TB, options solving.Options) (stop func()) {
	t.Helper()
	ctx, cancel := context.WithCancel(t.Context())
	coordinator, stopCoordinator := newCoordinator(t, s.Log, processor.New(s.Log))
	var running sync.WaitGroup
	running.Go(func() {
		defer stopCoordinator()
		if err := solving.NewWorker(coordinator, options).Run(ctx, 1); err != nil && ctx.Err() == nil {
			t.Error(err)
		}
	})
	stop = func() { cancel(); running.Wait() }
	t.Cleanup(stop)
	return stop
}

// Holder limits a bidder, and nobody else, to the auction.
func Holder(party wire.Party, auctionID string) access.Holder {
	if party.Role != wire.Bidder {
		auctionID = ""
	}
	return access.Holder{Party: party, Auction: auctionID}
}

// Client returns a client with new credentials.
func (s *Service) Client(t testing.TB, party wire.Party, auctionID string) *client.Client {
	t.Helper()
	return client.New(s.Caller(t, Holder(party, auctionID)), auctionID)
}

// Events returns what the log holds of an auction.
func (s *Service) Events(t testing.TB, auctionID string) (records []events.Record) {
	t.Helper()
	_, err := s.Log.Read(t.Context(), auctionID, eventlog.Head{}, func(r events.Record) error {
		records = append(records, r)
		return nil
	})
	if err != nil {
		t.Fatal(err)
	}
	return records
}

// Send sends commands that must be accepted, and returns the last receipt.
func Send(t testing.TB, c *client.Client, commands ...auction.Command) (receipt protocol.Receipt) {
	t.Helper()
	for _, command := range commands {
		var err error
		if receipt, err = c.Send(t.Context(), client.NewID(), command); err != nil {
			t.Fatalf("%s: %v", command.Name(), err)
		}
	}
	return receipt
}

// Script returns the script of an auction file.
func Script(t testing.TB, text []byte) *auctionfile.Script {
	t.Helper()
	file, err := auctionfile.Parse(auctionfile.Source{Name: "test", Data: text})
	if err != nil {
		t.Fatal(err)
	}
	script, err := file.Check(t.Context())
	if err != nil {
		t.Fatal(err)
	}
	return script
}

// Messages collects what a watch or a history yields.
func Messages(t testing.TB, messages iter.Seq2[protocol.Message, error]) (all []protocol.Message) {
	t.Helper()
	for m, err := range messages {
		if err != nil {
			t.Error(err)
			break
		}
		all = append(all, m)
	}
	return all
}
