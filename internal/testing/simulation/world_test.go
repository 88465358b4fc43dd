package simulation

import (
	"context"
	"crypto/sha256"
	"fmt"
	"hash"
	"math/rand/v2"
	"sync"
	"testing"
	"testing/cryptotest"
	"testing/synctest"
	"time"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/clearing"
	"github.com/coreclock/coreclock/events"
	"github.com/coreclock/coreclock/internal/service/notary"
	"github.com/coreclock/coreclock/internal/service/solving"
	"github.com/coreclock/coreclock/internal/service/wire"
	"github.com/coreclock/coreclock/internal/store/eventlog"
	"github.com/coreclock/coreclock/internal/store/proofs"
	"github.com/coreclock/coreclock/protocol"
)

const auctionID = "sale"

// world is one run.
type world struct {
	*scheduler
	checker
	t     *testing.T
	seed  uint64
	began time.Time
	// trace sums up all that has happened, so that two runs can be compared.
	trace hash.Hash
	// over is closed, and life ends, when the run does.
	over    chan struct{}
	life    context.Context
	running sync.WaitGroup

	log           storedLog
	queue         queue
	proofs        map[proofs.Key]storedProof
	subscriptions []*subscription
	processes     [2]*process
	// lives counts the processes that have been started, and deliveries the messages of the bus.
	lives, deliveries int

	// These are fixed before the first process starts.
	setup            auction.Setup
	notary           *notary.Notary
	hasTrustedWorker bool
	workerOptions    solving.Options

	// The chances, in a hundred, that an append, a message on the bus, or a caller's message goes wrong.
	appendFaults, busFaults, networkFaults int
	// onStored is called for each new event.
	onStored func(events.Record)
	// commandsMade gives each command an id of its own.
	commandsMade int
}

// simulate calls play with a new world under a fake clock, and returns the run's trace.
func simulate(t *testing.T, seed uint64, play func(*world)) (trace string) {
	cryptotest.SetGlobalRandom(t, seed)
	synctest.Test(t, func(t *testing.T) {
		life, end := context.WithCancel(context.Background())
		w := &world{
			scheduler: &scheduler{random: rand.New(rand.NewPCG(seed, 0)), wake: make(chan struct{}, 1)},
			t:         t, seed: seed, began: time.Now(), trace: sha256.New(), over: make(chan struct{}), life: life,
			log:    storedLog{records: map[string][]events.Record{}},
			queue:  queue{ackWait: solving.DefaultAckWait},
			proofs: map[proofs.Key]storedProof{},
			// A solve of these small auctions takes no time unless its progress does.
			workerOptions: solving.Options{AckWait: solving.MinAckWait, Clearing: clearing.Options{Threads: 1}},
			checker:       newChecker(),
		}
		w.onStored = func(r events.Record) { w.checkStored(r); w.queueSolve(r) }
		defer func() {
			trace = fmt.Sprintf("%x", w.trace.Sum(nil))
			end()
			close(w.over)
			// A goroutine that is still blocked after this makes synctest report a deadlock.
			time.Sleep(2 * time.Minute)
			w.running.Wait()
		}()
		play(w)
	})
	return trace
}

func (w *world) queueSolve(r events.Record) {
	if _, waits := w.state.Pending(); waits && w.state.PendingSince() == r.Number {
		job := &queuedJob{Job: eventlog.Job{Auction: r.Auction, Event: r.Number, Ticket: fmt.Sprint("job-", r.Number)}}
		w.queue.jobs = append(w.queue.jobs, job)
		w.delayJob(job, 0)
	}
}

// notef adds a line to the trace.
func (w *world) notef(format string, args ...any) {
	line := fmt.Sprintf("%12.6f ", time.Since(w.began).Seconds()) + fmt.Sprintf(format, args...)
	fmt.Fprintln(w.trace, line)
	if *traceSteps {
		fmt.Println(line)
	}
}

func (w *world) failf(format string, args ...any) {
	w.t.Helper()
	w.t.Fatalf("seed %d, at %.6f s: %s", w.seed, time.Since(w.began).Seconds(), fmt.Sprintf(format, args...))
}

// run takes steps until the condition holds or the time has passed, and checks the promises after each.
func (w *world) run(limit time.Duration, until func() bool) {
	w.runUntil(time.Now().Add(limit), func() bool {
		w.checkProgress()
		return until != nil && until()
	})
}

// startService returns once both processes take requests, and know of each other.
func (w *world) startService() {
	for slot := range w.processes {
		w.startProcess(slot)
		w.run(300*time.Millisecond, nil)
	}
}

// startRemoteWorker starts one that has only a worker's credentials.
func (w *world) startRemoteWorker(name string) {
	machine := &process{world: w, name: name}
	type answer struct {
		body []byte
		code auction.Code
	}
	source := solving.Remote(func(ctx context.Context, verb wire.Verb, body []byte,
		wait time.Duration) ([]byte, auction.Code, error) {
		ctx, cancel := context.WithTimeout(ctx, wait)
		defer cancel()
		got, err := call(ctx, machine, fmt.Sprintf("%s %.200s", verb, body), func(finish func(answer, error)) {
			w.transmit(&message{caller: protocol.Party{Role: protocol.WorkerRole},
				account: name, verb: verb, body: body}, 0,
				func(a *attempt) { finish(answer{a.reply.Body, a.reply.Code}, nil) })
		})
		return got.body, got.code, err
	})
	w.running.Go(func() { _ = solving.NewWorker(source, w.workerOptions).Run(w.life, 1) })
}

// The faults of a process. Each lasts for the given time.

func (w *world) crash(slot int, down time.Duration) {
	w.notef("%s crashes", w.processes[slot].name)
	w.processes[slot].dead = true
	w.disturb(slowing, down+afterRestart)
	w.after(down, func() { w.startProcess(slot) })
}

func (w *world) drain(slot int, down time.Duration) {
	p := w.processes[slot]
	w.notef("%s drains", p.name)
	p.draining = true
	p.stop()
	w.disturb(slowing, down+afterRestart)
	w.after(down, func() { w.startProcess(slot) })
}

func (w *world) cutOff(slot int, length time.Duration) {
	w.notef("%s is cut off for %s", w.processes[slot].name, length)
	w.processes[slot].cutOffUntil = time.Now().Add(length)
	w.disturb(isolating, length)
	w.disturb(slowing, length+afterRestart)
}

func (w *world) slowDown(slot int, length time.Duration) {
	w.notef("%s has a slow disk for %s", w.processes[slot].name, length)
	w.processes[slot].slowUntil = time.Now().Add(length)
	w.disturb(slowing, length)
}
