// Package bus carries the messages that the processes of one service send each
// other. No caller can reach it. A message is not stored, and may be lost.
package bus

import (
	"context"

	"github.com/nats-io/nats.go"
)

// ErrNobody says that no process listens to a request's subject.
var ErrNobody = nats.ErrNoResponders

// Message is one message. Those of one sender on one subject arrive in order.
type Message struct {
	Subject string
	Header  map[string][]string
	Data    []byte
}

// Handler takes one message at a time, so it must not wait. It may call reply
// later, from any goroutine. That does nothing unless the message is a request.
type Handler func(m Message, reply func(data []byte))

// Bus is one process's connection. The process also hears its own messages.
type Bus interface {
	Publish(Message)
	// Request returns the first reply.
	Request(context.Context, Message) ([]byte, error)
	// Subscribe listens to a subject, which may end in ".>" for all below it. Of the
	// subscribers that name the same group, only one gets each message.
	Subscribe(subject, group string, handle Handler) (stop func(), err error)
}

// NATS is the bus of a connection in the service's own account.
type NATS struct{ Conn *nats.Conn }

func (m Message) toNATS() *nats.Msg {
	return &nats.Msg{Subject: m.Subject, Header: m.Header, Data: m.Data}
}

// Publish implements [Bus].
func (n NATS) Publish(m Message) {
	_ = n.Conn.PublishMsg(m.toNATS()) // Any message may be lost, so its sender allows for that.
}

// Request implements [Bus].
func (n NATS) Request(ctx context.Context, m Message) ([]byte, error) {
	reply, err := n.Conn.RequestMsgWithContext(ctx, m.toNATS())
	if err != nil {
		return nil, err
	}
	return reply.Data, nil
}

// Subscribe implements [Bus].
func (n NATS) Subscribe(subject, group string, handle Handler) (stop func(), err error) {
	subscription, err := n.Conn.QueueSubscribe(subject, group, func(msg *nats.Msg) {
		handle(Message{msg.Subject, msg.Header, msg.Data}, func(data []byte) {
			_ = msg.Respond(data) // The other process asks again.
		})
	})
	if err != nil {
		return nil, err
	}
	return func() { _ = subscription.Unsubscribe() }, nil // It fails only on a closed connection.
}
