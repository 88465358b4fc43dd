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
	question := bus.Message{Data: []byte(auctionID)}
	if order != 0 {
		question.Header = map[string][]string{cutoffHeader: {p.id, strconv.FormatInt(order, 10)}}
	}
	asking, release := context.WithCancel(p.life)
	var answers []<-chan struct{}
	for _, id := range p.live() {
		answers = append(answers, p.keepAsking(asking, id, question))
	}
	for _, answered := range answers {
		select {
		case <-answered:
		case <-ctx.Done():
			return release, ctx.Err()
		}
	}
	return release, nil
}

// keepAsking repeats a question until the context ends. The channel is closed once
// the process has answered any of them, or has gone.
func (p *Peers) keepAsking(ctx context.Context, id string, question bus.Message) <-chan struct{} {
	question.Subject = askPrefix + id
	answered := make(chan struct{})
	stopWaiting := sync.OnceFunc(func() { close(answered) })
	go func() {
		var requests sync.WaitGroup
		for ctx.Err() == nil {
			requests.Go(func() {
				if _, err := p.bus.Request(ctx, question); err == nil || errors.Is(err, bus.ErrNobody) {
					stopWaiting()
				}
			})
			if backoff.Sleep(ctx, heartbeat) == nil && !slices.Contains(p.live(), id) {
				stopWaiting()
			}
		}
		// No question may follow the end, or it would hold bids back again.
		requests.Wait()
		if question.Header != nil {
			question.Header = map[string][]string{cutoffHeader: question.Header[cutoffHeader], doneHeader: {"true"}}
			p.bus.Publish(question)
		}
	}()
	return answered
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
