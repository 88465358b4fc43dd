package projector

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"math"
	"sync"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/coreclock/coreclock/aggregate"
	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/events"
	"github.com/coreclock/coreclock/internal/service/wire"
	"github.com/coreclock/coreclock/internal/store/eventlog"
	"github.com/coreclock/coreclock/protocol"
)

const (
	// retryWait separates attempts to read events that are waiting to be published.
	retryWait = 250 * time.Millisecond
	// A page ends after pageMessages, or with the message that takes it past pageBytes.
	pageMessages = 500
	pageBytes    = 256 << 10
)

// Projector publishes the messages of each new event, and serves past ones.
//
// Publishing is best effort, and every process that runs a Projector does it.
// The numbers of the messages let a subscriber drop repeats and ask for what
// it missed.
type Projector struct {
	conn   *nats.Conn
	log    *eventlog.Log
	logger *slog.Logger

	ctx       context.Context
	cancel    context.CancelFunc
	stopWatch func()
	running   sync.WaitGroup

	feeds eventlog.Cache[feed]

	mu       sync.Mutex
	stopped  bool
	backlogs map[string]*backlog
}

// backlog says that an auction's events up to number published need no
// publishing, and that those up to heard do. Projector.mu guards it.
type backlog struct {
	published, heard uint64
	publishing       bool
}

// Start returns a projector that publishes every event stored from now on,
// until [Projector.Stop].
func Start(ctx context.Context, conn *nats.Conn, log *eventlog.Log, logger *slog.Logger) (*Projector, error) {
	p := &Projector{conn: conn, log: log, logger: logger, backlogs: map[string]*backlog{}}
	p.ctx, p.cancel = context.WithCancel(context.WithoutCancel(ctx))
	var err error
	if p.stopWatch, err = log.Watch(p.ctx, p.hear); err != nil {
		p.cancel()
		return nil, fmt.Errorf("the projector cannot follow the log: %w", err)
	}
	return p, nil
}

// Stop publishes what it has heard of, for as long as the context lasts, and stops.
func (p *Projector) Stop(ctx context.Context) {
	p.stopWatch()
	p.mu.Lock()
	p.stopped = true
	p.mu.Unlock()
	defer context.AfterFunc(ctx, p.cancel)()
	p.running.Wait()
	p.cancel()
}

// hear takes the news of an event. Each auction is published by a goroutine of
// its own, so that a large one holds up no other.
func (p *Projector) hear(auctionID string, number uint64) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.stopped || number == 0 {
		return
	}
	b := p.backlogs[auctionID]
	if b == nil {
		b = &backlog{published: number - 1}
		p.backlogs[auctionID] = b
	}
	b.heard = max(b.heard, number)
	if !b.publishing {
		b.publishing = true
		p.running.Go(func() { p.keepPublishing(auctionID, b) })
	}
}

func (p *Projector) keepPublishing(auctionID string, b *backlog) {
	p.mu.Lock()
	defer p.mu.Unlock()
	for passing := true; passing && b.published < b.heard && p.ctx.Err() == nil; {
		from, heard := b.published, b.heard
		p.mu.Unlock()
		to, err := p.publishAfter(auctionID, from, heard)
		_, damaged := errors.AsType[*eventlog.DamageError](err)
		passing = !damaged && !errors.Is(err, nats.ErrConnectionClosed)
		if passing && to == from {
			select {
			case <-time.After(retryWait):
			case <-p.ctx.Done():
			}
		}
		p.mu.Lock()
		b.published = to
	}
	b.publishing = false
}

// publishAfter publishes the events that follow the given one, at least up to
// the one heard of, and returns the number of the last.
func (p *Projector) publishAfter(auctionID string, number, heard uint64) (uint64, error) {
	var waiting [][]*protocol.Message
	err := p.read(p.ctx, auctionID, heard, func(f *feed) { waiting = f.byEvent[min(number, uint64(len(f.byEvent))):] })
	for _, messages := range waiting {
		for _, m := range messages {
			if err := p.publish(m); err != nil {
				p.logger.Warn("a message could not be published: subscribers get it from the history", "auction", auctionID, "error", err)
			}
		}
	}
	return number + uint64(len(waiting)), err
}

func (p *Projector) publish(m *protocol.Message) error {
	data, err := json.Marshal(m)
	if len(data) > wire.PartSize(p.conn) {
		data, err = json.Marshal(protocol.Message{
			ID: m.ID, Auction: m.Auction, Topic: m.Topic, Number: m.Number, Time: m.Time, Type: m.Type, Truncated: true,
		})
	}
	if err != nil {
		return err
	}
	return p.conn.PublishMsg(&nats.Msg{Subject: wire.TopicSubject(m.Auction, m.Topic), Header: nats.Header{nats.MsgIdHdr: {m.ID}}, Data: data})
}

// History returns the JSON of a [protocol.Page], with the audience's messages
// that follow the given number. It covers every event stored before the call.
// An auction that is not open yet has empty topics.
func (p *Projector) History(ctx context.Context, auctionID string, audience wire.Party, after int) ([]byte, error) {
	// A topic only grows, so this much of it can be read after the turn has passed.
	var topic []*protocol.Message
	var step aggregate.Step
	var kind auction.Kind
	err := p.read(ctx, auctionID, math.MaxUint64, func(f *feed) {
		topic, step, kind = f.topics[audience], f.state.Status().Step, f.state.Setup().Kind
	})
	if err != nil {
		return nil, err
	}
	if topic == nil && kind == auction.WholeAuction {
		// Its set-up names every bidder, so this reader would wait for nothing.
		return nil, auction.Refusals{{Code: auction.CodeUnknownBidder, Message: fmt.Sprintf("there is no bidder %q in this auction", audience.Bidder)}}
	}
	if after < 0 || after > len(topic) {
		return nil, auction.Refusals{{
			Code: auction.CodeInvalid, Place: "after", Message: fmt.Sprintf("the topic has %d messages, and none numbered %d", len(topic), after),
		}}
	}
	// Each message is encoded once, to be both measured and sent.
	page := struct {
		protocol.Page
		Messages []json.RawMessage `json:"messages"`
	}{protocol.Page{Subject: wire.TopicSubject(auctionID, audience.String())}, []json.RawMessage{}}
	for size := 0; after < len(topic) && size < pageBytes && len(page.Messages) < pageMessages; after++ {
		data, err := json.Marshal(topic[after])
		if err != nil {
			return nil, err
		}
		page.Messages, size = append(page.Messages, data), size+len(data)
	}
	page.More = after < len(topic)
	page.Ended = !page.More && (step == aggregate.Published || step == aggregate.Cancelled)
	return json.Marshal(page)
}

// read calls look with the feed as the log has it now, or at least up to the given event.
func (p *Projector) read(ctx context.Context, auctionID string, upTo uint64, look func(*feed)) error {
	return p.feeds.Use(ctx, auctionID, func(a *eventlog.Cached[feed]) error {
		err := a.Reached(p.log.ReadTo(ctx, auctionID, a.Head, upTo, func(record events.Record) error {
			if a.State.apply(record) != nil {
				// The rules' own words quote bids, and this error may be logged.
				return &eventlog.DamageError{Auction: auctionID, Event: &events.Error{Number: record.Number, Err: errors.New("it is against the rules")}}
			}
			return nil
		}))
		if err == nil {
			look(&a.State)
		}
		return err
	})
}
