package simulation

import (
	"bytes"
	"context"
	"crypto/sha256"
	"fmt"
	"io"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"github.com/coreclock/coreclock/internal/service/bus"
	"github.com/coreclock/coreclock/internal/store/eventlog"
	"github.com/coreclock/coreclock/internal/store/proofs"
	"github.com/coreclock/coreclock/protocol"
)

// This file has the stand-ins for all that the processes share beside the log.

type subscription struct {
	link
	subject, group string
	handle         bus.Handler
	stopped        atomic.Bool
}

func (s *subscription) takes(subject string) bool {
	prefix, isWildcard := strings.CutSuffix(s.subject, ">")
	return subject == s.subject || isWildcard && strings.HasPrefix(subject, prefix)
}

type simulatedBus struct{ *process }

func (b simulatedBus) Subscribe(subject, group string, handle bus.Handler) (func(), error) {
	s := &subscription{link: link{to: b.process}, subject: subject, group: group, handle: handle}
	// The key puts this before any message that the same step has published.
	b.post(" "+b.name+" "+subject, func() { b.subscriptions = append(b.subscriptions, s) })
	return func() { s.stopped.Store(true) }, nil
}

func keyOf(m bus.Message) string { return fmt.Sprint(m.Subject, " ", m.Header, " ", string(m.Data)) }

func (b simulatedBus) Publish(m bus.Message) {
	b.post(b.name+" "+keyOf(m), func() { b.deliver(m, func([]byte) {}) })
}

func (b simulatedBus) Request(ctx context.Context, m bus.Message) ([]byte, error) {
	return call(ctx, b.process, keyOf(m), func(finish func([]byte, error)) {
		answered := false
		answer := func(data []byte, err error) {
			b.after(b.hop(), func() {
				if !answered && !b.isCutOff() {
					answered = true
					finish(data, err)
				}
			})
		}
		if !b.deliver(m, func(data []byte) { answer(data, nil) }) {
			answer(nil, bus.ErrNobody)
		}
	})
}

// deliver reports whether anybody subscribes to the message. It may be lost all the same.
func (b simulatedBus) deliver(m bus.Message, reply func([]byte)) bool {
	b.subscriptions = slices.DeleteFunc(b.subscriptions, func(s *subscription) bool {
		return s.stopped.Load() || s.to.dead
	})
	var receivers, group []*subscription
	for _, s := range b.subscriptions {
		if s.takes(m.Subject) && s.group == "" {
			receivers = append(receivers, s)
		} else if s.takes(m.Subject) {
			group = append(group, s)
		}
	}
	if group != nil {
		receivers = append(receivers, pick(b.scheduler, group...))
	}
	for _, s := range receivers {
		if b.isCutOff() {
			continue
		}
		if b.chance(b.busFaults) {
			b.disturb(isolating, time.Second)
			continue
		}
		s.send(b.hop(), func() {
			if s.to.isCutOff() || s.stopped.Load() {
				return
			}
			b.deliveries++
			key := fmt.Sprint(s.to.name, " reply ", b.deliveries)
			s.handle(m, func(data []byte) {
				b.post(key, func() {
					if !s.to.isCutOff() {
						reply(data)
					}
				})
			})
		})
	}
	return receivers != nil
}

// queue hands out the events that ask for a solve, as a JetStream consumer does.
type queue struct {
	ackWait time.Duration
	jobs    []*queuedJob
	// pulls are the calls that are waiting for a job, oldest first.
	pulls []*func(eventlog.Job)
}

type queuedJob struct {
	eventlog.Job
	// due is when it may be handed out again.
	due time.Time
}

func (w *world) offerJobs() {
	for _, job := range w.queue.jobs {
		if len(w.queue.pulls) > 0 && !job.due.After(time.Now()) {
			take := *w.queue.pulls[0]
			w.queue.pulls = w.queue.pulls[1:]
			w.delayJob(job, w.queue.ackWait)
			take(job.Job)
		}
	}
}

func (w *world) delayJob(job *queuedJob, delay time.Duration) {
	job.due = time.Now().Add(delay)
	w.after(delay, w.offerJobs)
}

type simulatedQueue struct{ *process }

func (q simulatedQueue) Join(ctx context.Context, ackWait time.Duration) ([]string, error) {
	return ask(ctx, q.process, "join", func() []string {
		q.queue.ackWait = ackWait
		return []string{auctionID}
	})
}

func (q simulatedQueue) Next(ctx context.Context, wait time.Duration) (eventlog.Job, error) {
	return call(ctx, q.process, "next", func(finish func(eventlog.Job, error)) {
		pull := func(job eventlog.Job) { q.after(q.hop(), func() { finish(job, nil) }) }
		q.queue.pulls = append(q.queue.pulls, &pull)
		q.after(wait, func() {
			if i := slices.Index(q.queue.pulls, &pull); i >= 0 {
				q.queue.pulls = slices.Delete(q.queue.pulls, i, i+1)
				pull(eventlog.Job{})
			}
		})
		q.offerJobs()
	})
}

func (q simulatedQueue) withJob(word, ticket string, do func(i int)) {
	q.post(q.name+" "+word+" "+ticket, func() {
		if i := slices.IndexFunc(q.queue.jobs, func(j *queuedJob) bool {
			return j.Ticket == ticket
		}); i >= 0 && !q.isCutOff() {
			do(i)
		}
	})
}

func (q simulatedQueue) Keep(ticket string) {
	q.withJob("keep", ticket, func(i int) { q.delayJob(q.queue.jobs[i], q.queue.ackWait) })
}

func (q simulatedQueue) Release(ticket string, delay time.Duration) {
	q.withJob("release", ticket, func(i int) { q.delayJob(q.queue.jobs[i], delay) })
}

func (q simulatedQueue) Remove(ticket string) {
	q.withJob("remove", ticket, func(i int) { q.queue.jobs = slices.Delete(q.queue.jobs, i, i+1) })
}

type storedProof struct {
	proof []byte
	state protocol.ProofState
}

type simulatedProofs struct{ *process }

func (s simulatedProofs) put(ctx context.Context, key proofs.Key, stored storedProof) error {
	_, err := ask(ctx, s.process, "put proof", func() bool { s.proofs[key] = stored; return true })
	return err
}

func (s simulatedProofs) get(ctx context.Context, key proofs.Key) (storedProof, error) {
	return ask(ctx, s.process, "get proof", func() storedProof {
		if stored, found := s.proofs[key]; found {
			return stored
		}
		return storedProof{state: protocol.ProofUnchecked}
	})
}

func (s simulatedProofs) Put(ctx context.Context, key proofs.Key, _ [sha256.Size]byte, r io.Reader) error {
	proof, err := io.ReadAll(r)
	if err != nil {
		return err
	}
	return s.put(ctx, key, storedProof{proof, protocol.ProofVerified})
}

func (s simulatedProofs) SetState(ctx context.Context, key proofs.Key, state protocol.ProofState) error {
	return s.put(ctx, key, storedProof{state: state})
}

func (s simulatedProofs) Get(ctx context.Context, key proofs.Key) (proofs.Proof, error) {
	stored, err := s.get(ctx, key)
	if err == nil && stored.proof == nil {
		err = proofs.ErrLost
	}
	return func() io.Reader { return bytes.NewReader(stored.proof) }, err
}

func (s simulatedProofs) State(ctx context.Context, key proofs.Key) (protocol.ProofState, error) {
	stored, err := s.get(ctx, key)
	return stored.state, err
}

// simulatedRefusals keeps nothing, since the record of refusals decides nothing.
type simulatedRefusals struct{ *process }

func (simulatedRefusals) Add(context.Context, string, protocol.RefusedCommand) error { return nil }

func (r simulatedRefusals) Read(ctx context.Context, _ string, _ uint64) ([]protocol.RefusedCommand, bool, error) {
	entries, err := ask(ctx, r.process, "refusals", func() []protocol.RefusedCommand {
		return []protocol.RefusedCommand{}
	})
	return entries, false, err
}
