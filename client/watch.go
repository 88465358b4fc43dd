package client

import (
	"context"
	"encoding/json"
	"errors"
	"iter"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/coreclock/coreclock/internal/service/wire"
	"github.com/coreclock/coreclock/protocol"
)

// Topic names one of an auction's topics.
type Topic string

const (
	// Own is the topic of whoever the credentials are for.
	Own Topic = ""
	// Public has the rounds, their prices and demand, and the published result.
	Public Topic = "public"
	// Auctioneer has everything.
	Auctioneer Topic = "auctioneer"
)

// Bidder returns the topic of one bidder's own bids, options and winnings.
func Bidder(id string) Topic { return Topic(wire.Party{Role: wire.Bidder, Bidder: id}.String()) }

// pollInterval is how long a watch waits for a live message before it asks the
// history. A lost message would otherwise go unnoticed until the next one.
const pollInterval = 2 * time.Second

// Watch yields each of a topic's messages after the given number once and in
// order: first the past ones, then new ones as they come. It ends after the
// topic's last message, or with an error. Once the service has answered, it
// outlasts any outage, whatever the client's Patience.
func (c *Client) Watch(ctx context.Context, topic Topic, after int) iter.Seq2[protocol.Message, error] {
	return c.read(topic, after, func(w *watch) error { return w.run(ctx) })
}

// History is [Client.Watch] that ends after the messages so far.
func (c *Client) History(ctx context.Context, topic Topic, after int) iter.Seq2[protocol.Message, error] {
	return c.read(topic, after, func(w *watch) error {
		for {
			if page, err := w.readPage(ctx); err != nil || !page.More {
				return err
			}
		}
	})
}

func (c *Client) read(topic Topic, after int, run func(*watch) error) iter.Seq2[protocol.Message, error] {
	return func(yield func(protocol.Message, error) bool) {
		w := &watch{client: *c, topic: topic, after: after, yield: func(m protocol.Message) bool {
			return yield(m, nil)
		}}
		if err := run(w); err != nil && !errors.Is(err, errDone) {
			yield(protocol.Message{}, err)
		}
	}
}

// errDone says that the topic has ended, or that its reader has had enough.
var errDone = errors.New("done")

type watch struct {
	client Client
	topic  Topic
	// after is the number of the last message yielded.
	after int
	yield func(protocol.Message) bool
}

func (w *watch) run(ctx context.Context) error {
	// The first page shows that the topic may be read, and where it is.
	page, err := w.readPage(ctx)
	if err != nil {
		return err
	}
	w.client.Patience = 0
	// What does not fit the channel is dropped, and read from the history.
	live := make(chan *nats.Msg, 256)
	subscription, err := w.client.conn.ChanSubscribe(page.Subject, live)
	if err != nil {
		return err
	}
	defer subscription.Unsubscribe() //nolint:errcheck // It fails only if the connection has already ended it.
	for {
		if page, err = w.readPage(ctx); err == nil && !page.More {
			err = w.follow(ctx, live)
		}
		if err != nil {
			return err
		}
	}
}

func (w *watch) readPage(ctx context.Context) (protocol.Page, error) {
	page, err := ask[protocol.Page](ctx, &w.client, wire.History,
		wire.HistoryQuery{Topic: string(w.topic), After: w.after})
	if err != nil {
		return page, err
	}
	for _, m := range page.Messages {
		if err := w.deliver(m); err != nil {
			return page, err
		}
	}
	if page.Ended {
		return page, errDone
	}
	return page, nil
}

// follow delivers live messages, and returns nil when it may have missed one.
func (w *watch) follow(ctx context.Context, live <-chan *nats.Msg) error {
	for {
		select {
		case <-ctx.Done():
			return context.Cause(ctx)
		case <-time.After(pollInterval):
			return nil
		case msg := <-live:
			var m protocol.Message
			readable := json.Unmarshal(msg.Data, &m) == nil
			if readable && m.Number <= w.after {
				continue
			}
			if !readable || m.Truncated || m.Number > w.after+1 {
				return nil
			}
			if err := w.deliver(m); err != nil {
				return err
			}
		}
	}
}

func (w *watch) deliver(m protocol.Message) error {
	w.after = m.Number
	w.client.history.show(m.Reruns)
	if !w.yield(m) || m.Ends() {
		return errDone
	}
	return nil
}
