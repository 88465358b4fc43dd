package faulttest

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"golang.org/x/sys/unix"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/client"
	"github.com/coreclock/coreclock/events"
	"github.com/coreclock/coreclock/internal/input/auctionfile"
	"github.com/coreclock/coreclock/internal/store/broker"
	"github.com/coreclock/coreclock/internal/store/eventlog"
	"github.com/coreclock/coreclock/internal/testing/testnats"
	"github.com/coreclock/coreclock/protocol"
)

func TestKillTheService(t *testing.T) {
	s := newSite(t)
	serve := s.standalone()
	f := s.openFloor()
	for range *faults {
		serve.kill()
		serve = s.standalone()
		f.progress()
		f.audit()
	}
	serve.drain()
	serve = s.standalone()
	f.progress()
	f.finish(serve)
}

func (s *site) system(auctionID string) *client.Client {
	return client.New(s.connect(s.path(s.keys, "system.creds")), auctionID)
}

func (s *site) send(c *client.Client, commands ...auction.Command) {
	s.Helper()
	ctx, cancel := context.WithTimeout(s.Context(), 3*time.Minute)
	defer cancel()
	for _, command := range commands {
		_, err := c.Send(ctx, client.NewID(), command)
		check(s, err)
	}
}

func TestKillTheServiceBetweenTheMessagesOfOneList(t *testing.T) {
	s := newSite(t)
	serve := s.standalone()
	const products, packages = 200, 12_000
	setup := auction.Setup{ID: "list", Rules: auction.Rules{PackageLimit: new(packages)}, Bidders: []auction.Bidder{{ID: "north", Eligibility: products}}}
	var all auction.Package
	for i := range products {
		id := fmt.Sprintf("%03d", i)
		setup.Products = append(setup.Products, auction.Product{ID: id, Supply: 1, OpeningPrice: 1, Points: 1, Blocks: []string{id}})
		all = append(all, auction.Lot{Product: id, Quantity: 1})
	}
	list := auction.SupplementaryBids{Bidder: "north"}
	for i := range packages {
		p := append(auction.Package{all[i%100], all[100+i/100%60]}, all[160+i/6000:]...)
		list.Bids = append(list.Bids, auction.PackageBid{Package: p, Amount: auction.Money(len(p))})
	}
	c := s.system("list")
	s.send(c, auction.OpenAuction{Setup: setup}, auction.OpenRound{RoundID: clockRound(1)}, auction.ClockBid{Round: 1, Bidder: "north", Package: all},
		auction.CloseRound{RoundID: clockRound(1)}, auction.OpenRound{RoundID: auction.RoundID{Phase: auction.SupplementaryPhase}})

	conn := s.service()
	first := serve
	_, err := conn.Subscribe("coreclock.log.list.part", func(*nats.Msg) { first.signal(syscall.SIGKILL) })
	check(t, errors.Join(err, conn.Flush()))
	sent := make(chan error, 1)
	go func() { _, err := c.Send(t.Context(), "list", list); sent <- err }()
	serve.wait()
	if out := s.run(0, "export", "list", "--store", "coreclock-store", "-o", "cut.log"); !strings.Contains(out, "5 events") && !strings.Contains(out, "6 events") {
		t.Errorf("after the kill: %s", out)
	}
	s.standalone()
	check(t, <-sent)
	records := s.replay("list")
	if placed, _ := records[len(records)-1].Body.(events.SupplementaryBidsPlaced); len(records) != 6 || len(placed.Bids) != packages {
		t.Errorf("the log has %d events, and the last %d bids", len(records), len(placed.Bids))
	}
}

func TestKillOneWorkerAndFreezeAnother(t *testing.T) {
	s := newSite(t)
	serve := s.standalone("--jobs", "0")
	f := s.openFloor()
	source, err := auctionfile.Load(t.Context(), "../../../fixtures/large/mhz700x10-1.json.gz", nil)
	check(t, err)
	file, err := auctionfile.Parse(source)
	check(t, err)

	survivor := s.join("worker")
	for i := range (*faults + 1) / 2 {
		// A worker that joins later would not wait for the queue.
		workers := []*process{survivor, s.join("worker"), s.join("worker")}
		signals, struck := make(chan syscall.Signal, 2), make(chan *process, 3)
		signals <- syscall.SIGKILL
		signals <- syscall.SIGSTOP
		for _, w := range workers {
			w.onSolving(func(w *process) {
				select {
				case signal := <-signals:
					w.signal(signal)
				default:
				}
				w.trap = nil
				struck <- w
			})
		}
		file.ID, file.Kind = fmt.Sprint("sealed-", i), auction.SealedSet
		c := s.system(file.ID)
		s.send(c, auction.OpenAuction{Setup: file.Setup}, auction.SealedBids{Bids: file.Bids, RandomGiven: file.RandomGiven},
			auction.CloseRound{RoundID: auction.RoundID{Phase: auction.SealedPhase}})
		s.awaitStep(c, protocol.StepFinished)
		if len(struck) != 3 {
			t.Fatalf("the close was solved after %d workers had begun, want 3", len(struck))
		}
		killed, frozen := <-struck, <-struck
		survivor = <-struck
		frozen.signal(syscall.SIGCONT)
		frozen.await(file.ID + `.* end=dropped`)
		frozen.drain()
		if killed.wait() != -1 {
			t.Error("the first worker was not killed")
		}
		wantOneResultEach(t, s.replay(file.ID), 1)
		f.progress()
		f.audit()
	}
	f.finish(serve, survivor)
}

// block returns the file of a server's store to which events are appended.
func (s *site) block(store string) string {
	blocks, err := filepath.Glob(filepath.Join(store, "jetstream", broker.LogAccount, "streams", eventlog.Stream, "msgs", "*.blk"))
	if err != nil || len(blocks) != 1 {
		s.Fatalf("the log's files are %q, %v", blocks, err)
	}
	return blocks[0]
}

// flip changes one bit of an event in a stopped server's store.
func (s *site) flip(store string, r events.Record) {
	data, err := os.ReadFile(s.block(store))
	check(s, err)
	at := bytes.Index(data, r.Bytes)
	if at < 0 {
		s.Fatalf("event %d is not in %s", r.Number, s.block(store))
	}
	data[at+s.random.IntN(len(r.Bytes))] ^= 1 << s.random.IntN(8)
	check(s, os.WriteFile(s.block(store), data, 0o600))
}

// A limit on the size of files stands in for the disk, as it needs no
// privilege: the write that crosses it is cut short, and every later one fails.
func TestAFullDisk(t *testing.T) {
	s := newSite(t)
	serve := s.standalone()
	f := s.openFloor()
	for range *faults {
		info, err := os.Stat(s.block(s.path("coreclock-store")))
		check(t, err)
		room := uint64(info.Size()) + 1000 + s.random.Uint64N(1000)
		check(t, unix.Prlimit(serve.cmd.Process.Pid, unix.RLIMIT_FSIZE, &unix.Rlimit{Cur: room, Max: room}, nil))
		for _, probe := range []string{"/healthz", "/readyz"} {
			testnats.Eventually(t, probe+" to fail", func() bool {
				status, _ := serve.get(probe)
				return status == http.StatusServiceUnavailable
			})
		}
		serve.await("request could not be answered.*the store has failed")
		serve.drain()
		serve = s.standalone()
		f.progress()
		f.audit()
	}
	f.finish(serve)
}

func TestAFlippedBitStopsOneAuction(t *testing.T) {
	s := newSite(t)
	serve := s.standalone()
	for _, name := range []string{"whole", "sealed"} {
		s.run(0, "example", name, "--store", name, "--export", name+".log")
		s.run(0, "import", name+".log", "--replicas", "1")
	}
	const event = 20
	records := s.replay("whole")
	serve.drain()
	s.flip(s.path("coreclock-store"), records[event-1])

	named := fmt.Sprintf("damaged at event %d:", event)
	if out := s.run(1, "example", "whole", "--store", "coreclock-store"); !strings.Contains(out, named) {
		t.Errorf("run: %s", out)
	}
	serve = s.standalone()
	serve.await(fmt.Sprint("auction=whole event=", event))
	auctioneer := []string{"--creds", s.path(s.keys, "auctioneer.creds")}
	for _, call := range [][]string{
		{"export", "whole", "-o", "none.log"}, append([]string{"result", "whole"}, auctioneer...),
		append([]string{"watch", "whole"}, auctioneer...), append([]string{"pause", "whole"}, auctioneer...),
	} {
		if out := s.run(1, call...); !strings.Contains(out, named) {
			t.Errorf("%s: %s", call[0], out)
		}
	}
	if _, metrics := serve.get("/metrics"); !strings.Contains(metrics, "\ncoreclock_damaged_auctions 1\n") {
		t.Errorf("the metrics do not count it:\n%s", metrics)
	}
	s.run(0, append([]string{"result", "sealed"}, auctioneer...)...)
	s.run(0, "export", "whole", "--up-to", fmt.Sprint(event-1), "-o", "start.log")

	// The archive goes into a new log, and the credentials stay.
	serve.drain()
	check(t, os.Rename(s.path("coreclock-store", "jetstream"), s.path("damaged")))
	s.run(0, "import", "whole.log", "--store", "coreclock-store")
	serve = s.standalone()
	s.run(0, append([]string{"result", "whole"}, auctioneer...)...)

	// And the other way round: new keys, and the log stays.
	serve.drain()
	check(t, errors.Join(os.Rename(s.path(s.keys), s.path("leaked")), os.RemoveAll(s.path("coreclock-store", "accounts"))))
	s.standalone()
	s.run(1, "export", "whole", "-o", "none.log", "--creds", "leaked/service.creds")
	s.run(0, append([]string{"result", "whole"}, auctioneer...)...)
}

func TestTLSAndWithdrawalsOutlastARestart(t *testing.T) {
	s := newSite(t)
	s.writeCertificate()
	server := []string{"--tls-cert", "cert.pem", "--tls-key", "key.pem", "--tls-ca", "cert.pem"}
	serve, mine := s.standalone(server...), server[:4]
	s.run(1, "credentials", "list")
	s.run(0, append([]string{"credentials", "withdraw", "--role", "public"}, mine...)...)
	if status, body := serve.get("/readyz"); status != http.StatusOK {
		t.Errorf("/readyz: %s", body)
	}
	if out := s.run(1, "example", "sealed", "--store", "coreclock-store"); !strings.Contains(out, "another coreclock process") {
		t.Errorf("a second user of the store: %s", out)
	}
	serve.kill()

	s.standalone(mine...)
	if _, err := s.dial(s.url, s.path(s.keys, "public.creds")); !errors.Is(err, nats.ErrAuthorization) {
		t.Errorf("withdrawn credentials got %v", err)
	}
	if conn := s.connect(s.path(s.keys, "auctioneer.creds")); !conn.TLSRequired() {
		t.Error("the listener does not insist on TLS")
	}
	if out := s.run(0, "credentials", "list"); strings.Count(out, "valid") != 3 || strings.Count(out, "withdrawn") != 1 {
		t.Errorf("the credentials are:\n%s", out)
	}
}

func TestStopARunInMidSolve(t *testing.T) {
	s := newSite(t)
	const stuck = "#!/bin/sh\ncase $1 in --version) echo HiGHS version 1.15.0; exit;; esac\ntouch \"$BEGUN\"\nexec sleep 60 >/dev/null 2>&1\n"
	check(t, errors.Join(os.WriteFile(s.path("highs"), []byte(stuck), 0o700), os.Mkdir(s.path("tmp"), 0o700)))
	stop := func(signal syscall.Signal, args ...string) *process {
		env := []string{"CORECLOCK_HIGHS=" + s.path("highs"), "BEGUN=" + s.path("begun"), "TMPDIR=" + s.path("tmp")}
		p := start(t, s.dir, env, "coreclock", append([]string{"example", "whole", "--engine", "highs", "--threads", "1"}, args...)...)
		testnats.Eventually(t, "the solve to begin", func() bool { return os.Remove(s.path("begun")) == nil || p.hasEnded() })
		p.signal(signal)
		p.wait()
		return p
	}
	for _, args := range [][]string{{"--export", "tmp/none.log"}, {"--store", "store"}} {
		p := stop(syscall.SIGINT, args...)
		if left, _ := os.ReadDir(s.path("tmp")); p.wait() != 1 || p.output() != "coreclock: interrupted\n" || len(left) > 0 {
			t.Errorf("Ctrl-C gave the exit code %d and %q, and left %v", p.wait(), p.output(), left)
		}
	}
	stop(syscall.SIGKILL, "--store", "store")
	s.run(0, "example", "whole", "--store", "store", "--export", "whole.log")
	s.run(0, "replay", "whole.log")
	if out := s.run(0, "log", "whole.log", "--json"); strings.Contains(out, "solve_failed") {
		t.Errorf("an interrupted solve left a failure:\n%s", out)
	}
}
