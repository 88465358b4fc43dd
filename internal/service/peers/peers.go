// Package peers lets the serve processes of one service put their bids in order
// with each other's closes.
//
// Each process says every second that it is there. Before one closes a round, it
// asks each of the others to hold back new bids, and to answer once those that
// came earlier are done. It repeats the question every second, and says when the
// close is done. A process that has been silent for three seconds is not waited
// for, and nor are bids held back for it any longer.
package peers

import (
	"context"
	"crypto/rand"
	"errors"
	"maps"
	"slices"
	"strconv"
	"sync"
	"time"

	"github.com/coreclock/coreclock/internal/backoff"
	"github.com/coreclock/coreclock/internal/service/bus"
	"github.com/coreclock/coreclock/internal/service/processor"
)

const (
	hereSubject = "coreclock.peers.here"
	// A question goes to askPrefix and a process's id. Its data is the auction's id.
	askPrefix = "coreclock.peers.ask."
	// cutoffHeader has the asker's id and the order of its cut-off. Without it no bid
	// is held back. doneHeader marks the message that ends the cut-off.
	cutoffHeader, doneHeader = "Coreclock-Cutoff", "Coreclock-Done"

	heartbeat = time.Second
	silence   = 3 * heartbeat
	// greeting is how long a new process gives the others to introduce themselves.
	greeting = 200 * time.Millisecond
)

// Peers is safe for concurrent use.
type Peers struct {
	bus       bus.Bus
	processor *processor.Processor
	id        string
	started   time.Time
	// life ends when the process leaves.
	life context.Context

	mu       sync.Mutex
	lastSeen map[string]time.Time
	cutoffs  map[cutoffKey]*cutoff
}

type cutoffKey struct{ auction, asker, order string }

// cutoff holds back this process's bids for another's close, until expiry fires.
type cutoff struct {
	arrival *processor.Arrival
	expiry  *time.Timer
}

// Start joins the other processes until stop is called.
func Start(b bus.Bus, local *processor.Processor) (p *Peers, stop func(), err error) {
	life, leave := context.WithCancel(context.Background())
	p = &Peers{
		bus: b, processor: local, id: rand.Text(), started: time.Now(), life: life,
		lastSeen: map[string]time.Time{}, cutoffs: map[cutoffKey]*cutoff{},
	}
	for subject, handle := range map[string]bus.Handler{hereSubject: p.hear, askPrefix + p.id: p.answer} {
		unsubscribe, err := b.Subscribe(subject, "", handle)
		if err != nil {
			leave()
			return nil, nil, err
		}
		context.AfterFunc(life, unsubscribe)
	}
	go func() {
		for p.announce(); backoff.Sleep(life, heartbeat) == nil; {
			p.announce()
		}
	}()
	return p, leave, nil
}

func (p *Peers) announce() { p.bus.Publish(bus.Message{Subject: hereSubject, Data: []byte(p.id)}) }

func (p *Peers) hear(m bus.Message, _ func([]byte)) {
	id := string(m.Data)
	if id == p.id {
		return
	}
	p.mu.Lock()
	defer p.mu.Unlock()
	if _, known := p.lastSeen[id]; !known {
		p.announce()
	}
	p.lastSeen[id] = time.Now()
}

func (p *Peers) live() []string {
	p.mu.Lock()
	defer p.mu.Unlock()
	maps.DeleteFunc(p.lastSeen, func(_ string, seen time.Time) bool { return time.Since(seen) > silence })
	return slices.Sorted(maps.Keys(p.lastSeen))
}

// AwaitBids implements [processor.Peers].
func (p *Peers) AwaitBids(ctx context.Context, auctionID string, order int64) (release func(), err error) {
	if err := backoff.Sleep(ctx, time.Until(p.started.Add(greeting))); err != nil {
		return func() {}, err
	}
	q := &question{
		Peers: p, message: bus.Message{Data: []byte(auctionID)}, asked: p.live(), answered: make(chan struct{}),
	}
	if len(q.asked) == 0 {
		return func() {}, nil
	}
	if order != 0 {
		q.message.Header = map[string][]string{cutoffHeader: {p.id, strconv.FormatInt(order, 10)}}
	}
	q.waitingFor = slices.Clone(q.asked)
	asking, release := context.WithCancel(context.WithoutCancel(ctx))
	go q.repeat(asking)
	select {
	case <-q.answered:
		return release, nil
	case <-ctx.Done():
		return release, ctx.Err()
	}
}

// question is one call of AwaitBids.
type question struct {
	*Peers
	message bus.Message
	// asked has the processes that were there when the call began.
	asked []string
	// answered is closed once waitingFor is empty. Peers.mu guards that list.
	answered   chan struct{}
	waitingFor []string
}

func (q *question) to(id string) bus.Message {
	m := q.message
	m.Subject = askPrefix + id
	return m
}

// repeat asks every second until the context ends, and then says that the cut-off is done.
func (q *question) repeat(ctx context.Context) {
	var requests sync.WaitGroup
	for err := error(nil); err == nil; err = backoff.Sleep(ctx, heartbeat) {
		live := q.live()
		for _, id := range q.asked {
			if !slices.Contains(live, id) {
				q.stopWaitingFor(id)
				continue
			}
			requests.Go(func() {
				if _, err := q.bus.Request(ctx, q.to(id)); err == nil || errors.Is(err, bus.ErrNobody) {
					q.stopWaitingFor(id)
				}
			})
		}
	}
	// No question may follow the end, or it would hold bids back again.
	requests.Wait()
	if q.message.Header != nil {
		q.message.Header = map[string][]string{cutoffHeader: q.message.Header[cutoffHeader], doneHeader: {"true"}}
		for _, id := range q.asked {
			q.bus.Publish(q.to(id))
		}
	}
}

func (q *question) stopWaitingFor(id string) {
	q.mu.Lock()
	defer q.mu.Unlock()
	if i := slices.Index(q.waitingFor, id); i >= 0 {
		q.waitingFor = slices.Delete(q.waitingFor, i, i+1)
		if len(q.waitingFor) == 0 {
			close(q.answered)
		}
	}
}

// answer replies to another process's question, once the bids that it asks about are done.
func (p *Peers) answer(m bus.Message, reply func([]byte)) {
	auctionID := string(m.Data)
	wait := func(ctx context.Context) error { return p.processor.AwaitBids(ctx, auctionID) }
	if values := m.Header[cutoffHeader]; len(values) == 2 {
		key := cutoffKey{auction: auctionID, asker: values[0], order: values[1]}
		if m.Header[doneHeader] != nil {
			p.endCutoff(key)
			return
		}
		wait = p.renewCutoff(key).AwaitEarlier
	}
	go func() {
		if wait(p.life) == nil {
			reply(nil)
		}
	}()
}

func (p *Peers) renewCutoff(key cutoffKey) *processor.Arrival {
	p.mu.Lock()
	defer p.mu.Unlock()
	c := p.cutoffs[key]
	if c == nil {
		order, _ := strconv.ParseInt(key.order, 10, 64) // Only a serve process can write it.
		c = &cutoff{p.processor.PeerCutoff(key.auction, order), time.AfterFunc(silence, func() { p.endCutoff(key) })}
		p.cutoffs[key] = c
	}
	c.expiry.Reset(silence)
	return c.arrival
}

func (p *Peers) endCutoff(key cutoffKey) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if c := p.cutoffs[key]; c != nil {
		c.expiry.Stop()
		c.arrival.Done()
		delete(p.cutoffs, key)
	}
}
