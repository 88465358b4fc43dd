package service

import (
	"bytes"
	"context"
	"crypto/ed25519"
	"errors"
	"fmt"
	"log/slog"
	"path/filepath"
	"runtime"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/client"
	"github.com/coreclock/coreclock/internal/service/access"
	"github.com/coreclock/coreclock/internal/service/notary"
	"github.com/coreclock/coreclock/internal/store/broker"
	"github.com/coreclock/coreclock/internal/store/eventlog"
	"github.com/coreclock/coreclock/internal/testing/testlog"
)

const benchBidders, benchProducts = 10, 56

// BenchmarkCommands has each auction play one clock round an iteration: an
// open, ten bids at once, and a close, from Go clients over TCP to a whole
// service that syncs every write. After each iteration as many bare, unguarded
// messages of an event's mean size go to another stream of the same server, in
// the same pattern. The disk is that of TMPDIR.
//
// ns/op is a round of every auction, and the heap is that of the whole process
// at the end, broker and clients included.
func BenchmarkCommands(b *testing.B) {
	for _, c := range []struct {
		name     string
		auctions int
		signed   bool
	}{{"auctions=1", 1, false}, {"auctions=10", 10, false}, {"auctions=100", 100, false}, {"signed,auctions=10", 10, true}} {
		b.Run(c.name, func(b *testing.B) {
			auctions := c.auctions
			r := newBenchRig(b, auctions, c.signed)
			var commands, appends timing
			round := 0
			for b.Loop() {
				round++
				commands.play(b, auctions, func(auction, step int) error { return r.send(b.Context(), auction, round, step) })
				b.StopTimer()
				payload := make([]byte, r.meanSize(b, auctions*(1+round*(benchBidders+2))))
				appends.play(b, auctions, func(auction, step int) error {
					_, err := r.bare[step%benchBidders].Publish(b.Context(), fmt.Sprint("coreclock.bare.", auction), payload)
					return err
				})
				b.StartTimer()
			}
			runtime.GC()
			var memory runtime.MemStats
			runtime.ReadMemStats(&memory)
			b.ReportMetric(commands.rate(), "commands/s")
			b.ReportMetric(appends.rate(), "bare-appends/s")
			b.ReportMetric(100*commands.rate()/appends.rate(), "%-of-bare")
			b.ReportMetric(commands.p99(), "p99-ms")
			b.ReportMetric(appends.p99(), "bare-p99-ms")
			b.ReportMetric(float64(memory.HeapInuse)/1e6, "heap-MB")
		})
	}
}

// BenchmarkCloseToResult times a sealed round of 700 MHz size, from its close to
// the answer that has its result: the solve, the proof, its check and the writes.
func BenchmarkCloseToResult(b *testing.B) {
	set := testlog.Bids(b, filepath.Join("..", "..", "fixtures", "large", "mhz700-1.json.gz"))
	r := newBenchRig(b, 0, true)
	for b.Loop() {
		b.StopTimer()
		id := client.NewID()
		c := client.New(r.system, id)
		send := func(command auction.Command) {
			_, err := c.Send(b.Context(), client.NewID(), command)
			check(b, err)
		}
		send(auction.OpenAuction{Setup: auction.Setup{ID: id, Kind: auction.SealedSet, Products: set.Products}})
		send(auction.SealedBids{Bids: set.Bids, RandomGiven: true})
		b.StartTimer()
		send(auction.CloseRound{RoundID: auction.RoundID{Phase: auction.SealedPhase}})
		for {
			_, err := c.Result(b.Context())
			if !errors.As(err, new(auction.Refusals)) {
				check(b, err)
				break
			}
			time.Sleep(5 * time.Millisecond)
		}
	}
}

// A round's steps are its bids, numbered from 0, and these.
const opening, closing = benchBidders, benchBidders + 1

type timing struct {
	elapsed   time.Duration
	mu        sync.Mutex
	latencies []time.Duration
}

func (t *timing) play(b *testing.B, auctions int, do func(auction, step int) error) {
	timed := func(auction, step int) {
		began := time.Now()
		if err := do(auction, step); err != nil {
			b.Error(err)
		}
		took := time.Since(began)
		t.mu.Lock()
		defer t.mu.Unlock()
		t.latencies = append(t.latencies, took)
	}
	began := time.Now()
	var rounds sync.WaitGroup
	for auction := range auctions {
		rounds.Go(func() {
			timed(auction, opening)
			var bids sync.WaitGroup
			for bidder := range benchBidders {
				bids.Go(func() { timed(auction, bidder) })
			}
			bids.Wait()
			timed(auction, closing)
		})
	}
	rounds.Wait()
	t.elapsed += time.Since(began)
}

func (t *timing) rate() float64 { return float64(len(t.latencies)) / t.elapsed.Seconds() }

func (t *timing) p99() float64 {
	slices.Sort(t.latencies)
	return t.latencies[len(t.latencies)*99/100].Seconds() * 1000
}

type benchRig struct {
	// clients is by auction and then connection, and bare by connection.
	clients [][]*client.Client
	bare    []jetstream.JetStream
	system  *nats.Conn
	own     *Standalone
	parts   Parts
	store   string
	// stop ends what start began.
	stop func()
	// products are those of every auction.
	products []auction.Product
	// wanted is everybody's bid: a licence in each of 14 areas.
	wanted auction.Package
}

func check(b *testing.B, err error) {
	b.Helper()
	if err != nil {
		b.Fatal(err)
	}
}

// newBenchRig has the bidders sign their bids, and the service its receipts, if signed is set.
func newBenchRig(b *testing.B, auctions int, signed bool) *benchRig {
	r := &benchRig{store: b.TempDir(), clients: make([][]*client.Client, auctions)}
	r.start(b, signed)
	b.Cleanup(func() { r.stop() })

	var setup auction.Setup
	for i := range benchProducts {
		id := fmt.Sprintf("area-%02d-%d", i/4, i%4)
		setup.Products = append(setup.Products, auction.Product{ID: id, Supply: 2, OpeningPrice: 100_000, Points: 1, Blocks: []string{id + "a", id + "b"}})
		if i%4 == 0 {
			r.wanted = append(r.wanted, auction.Lot{Product: id, Quantity: 1})
		}
	}
	r.products = setup.Products
	for i := range benchBidders {
		setup.Bidders = append(setup.Bidders, auction.Bidder{ID: fmt.Sprint(i), Eligibility: benchProducts})
		var key ed25519.PrivateKey
		if signed {
			key = ed25519.NewKeyFromSeed(bytes.Repeat([]byte{byte(i)}, ed25519.SeedSize))
			setup.Bidders[i].PublicKey = auction.FormatPublicKey(key.Public().(ed25519.PublicKey))
		}
		r.system = r.connect(b, "system")
		for a := range auctions {
			c := client.New(r.system, fmt.Sprint(a))
			c.SignWith(key, false)
			r.clients[a] = append(r.clients[a], c)
		}
		js, err := jetstream.New(r.connect(b, "service"), jetstream.WithDefaultTimeout(time.Minute))
		check(b, err)
		r.bare = append(r.bare, js)
	}
	_, err := r.bare[0].CreateStream(b.Context(), jetstream.StreamConfig{Name: "BARE", Subjects: []string{"coreclock.bare.*"}})
	check(b, err)
	for a := range auctions {
		setup.ID = fmt.Sprint(a)
		_, err := r.clients[a][0].Send(b.Context(), "open", auction.OpenAuction{Setup: setup})
		check(b, err)
	}
	return r
}

// start runs a broker and a service on the rig's store.
func (r *benchRig) start(b *testing.B, signed bool) {
	own, err := StartStandalone(b.Context(), broker.Options{Store: r.store, Listener: &broker.Listener{Host: "127.0.0.1"}})
	check(b, err)
	var signer *notary.Notary
	if signed {
		signer, err = own.Notary()
		check(b, err)
	}
	ctx, cancel := context.WithCancel(b.Context())
	ready, ended := make(chan Parts, 1), make(chan error, 1)
	go func() {
		ended <- Run(ctx, Config{
			Conn: own.Conn, Notary: signer, Commands: true, Replicas: 1, Rate: 1e6, Jobs: 1,
			Logger: slog.New(slog.DiscardHandler),
			Extra:  func(ctx context.Context, parts Parts) error { ready <- parts; <-ctx.Done(); return nil },
		})
	}()
	r.own, r.stop = own, func() { cancel(); check(b, <-ended); check(b, own.Close()) }
	select {
	case r.parts = <-ready:
	case err := <-ended:
		b.Fatal(err)
	}
}

func (r *benchRig) connect(b *testing.B, name string) *nats.Conn {
	conn, err := nats.Connect(r.own.URL(), nats.UserCredentials(access.CredentialsPath(KeysDir(r.store), name)))
	check(b, err)
	b.Cleanup(conn.Close)
	return conn
}

func (r *benchRig) send(ctx context.Context, a, round, step int) error {
	_, err := r.clients[a][step%benchBidders].Send(ctx, client.NewID(), r.command(round, step))
	return err
}

func (r *benchRig) command(round, step int) auction.Command {
	id := auction.RoundID{Phase: auction.ClockPhase, Number: round}
	switch step {
	case opening:
		prices := map[string]auction.Money{}
		for _, lot := range r.wanted {
			prices[lot.Product] = auction.Money(99_999 + round)
		}
		return auction.OpenRound{RoundID: id, Prices: prices}
	case closing:
		return auction.CloseRound{RoundID: id}
	}
	return auction.ClockBid{Round: round, Bidder: fmt.Sprint(step), Package: r.wanted}
}

func (r *benchRig) meanSize(b *testing.B, events int) uint64 {
	stream, err := r.bare[0].Stream(b.Context(), eventlog.Stream)
	check(b, err)
	return stream.CachedInfo().State.Bytes / uint64(events)
}
