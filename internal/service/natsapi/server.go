// Package natsapi carries the requests and the topics of package api over NATS. It reads
// the caller from the subject, which the broker has written, and sends what is too large
// for one message in parts. It decides nothing about a request.
//
// Headers hold only codes and ids as subjects spell them, and never a caller's text.
package natsapi

import (
	"cmp"
	"context"
	"crypto/rand"
	"encoding/json"
	"errors"
	"fmt"
	"log/slog"
	"net/http"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/micro"

	"github.com/coreclock/coreclock/internal/recovery"
	"github.com/coreclock/coreclock/internal/service/api"
	"github.com/coreclock/coreclock/internal/service/refused"
	"github.com/coreclock/coreclock/internal/service/wire"
	"github.com/coreclock/coreclock/internal/store/eventlog"
	"github.com/coreclock/coreclock/protocol"
)

// inboxLength bounds the messages that have been received and not yet looked at. Looking
// at one never waits, and a flood is dropped (flood.go). NATS drops any more, and their callers retry.
const inboxLength = 256 << 10

// Server is a service that takes its requests from NATS. Any number of them can share a log.
type Server struct {
	messages      wire.MessageEncoder
	service       *api.Service
	conn          *nats.Conn
	logger        *slog.Logger
	subscriptions []*nats.Subscription
	discovery     *discovery
	floods        *floodGuard
	// instance is in the subject of every part after a first, which has to
	// reach the process that holds the others.
	instance string
	// inbox has the messages of all verbs, so that a bid and a close keep the order in which they came.
	inbox   chan *nats.Msg
	stopped chan struct{}

	mu sync.Mutex
	// transfers has the open transfers of each set of credentials, by ticket.
	transfers map[sender]map[string]chan *nats.Msg
}

// Start starts a service on the log's connection, and returns once it takes requests. The
// config needs neither Refused nor Publish. The version is the build's, for service discovery.
func Start(ctx context.Context, log *eventlog.Log, config api.Config, version string) (*Server, error) {
	s := &Server{
		conn: log.JetStream().Conn(), logger: cmp.Or(config.Logger, slog.New(slog.DiscardHandler)),
		instance: rand.Text(),
		inbox:    make(chan *nats.Msg, inboxLength), stopped: make(chan struct{}),
		transfers: map[sender]map[string]chan *nats.Msg{},
	}
	s.discovery = newDiscovery(s.instance, version)
	s.floods = &floodGuard{logger: s.logger, budgets: map[string]*refusalBudget{}}
	config.Refused, config.Publish = refused.For(log), s.publishTopic
	var err error
	if s.service, err = api.Start(ctx, config); err != nil {
		return nil, err
	}
	go s.receive()
	if err := s.subscribe(); err != nil {
		return nil, errors.Join(fmt.Errorf("adding the endpoints: %w", err), s.Drain(ctx))
	}
	return s, nil
}

// Service returns the core, for other transports to share.
func (s *Server) Service() *api.Service { return s.service }

// subscribe adds a subscription for each verb. The processes of a service share
// a queue group, so each request reaches one of them.
func (s *Server) subscribe() error {
	subjects := map[wire.Verb]string{wire.Part: wire.InboundPartSubject(s.instance)}
	for _, verb := range api.Verbs() {
		subjects[verb] = wire.InboundSubject(verb)
	}
	for verb, subject := range subjects {
		s.discovery.addEndpoint(verb, subject)
		subscription, err := s.conn.ChanQueueSubscribe(subject, micro.DefaultQueueGroup, s.inbox)
		if err != nil {
			return err
		}
		s.subscriptions = append(s.subscriptions, subscription)
	}
	for subject, handler := range s.discovery.subjects() {
		subscription, err := s.conn.Subscribe(subject, handler)
		if err != nil {
			return err
		}
		s.subscriptions = append(s.subscriptions, subscription)
	}
	return s.conn.Flush()
}

// Drain is [api.Service.Drain], once NATS has been told to send no more requests.
func (s *Server) Drain(ctx context.Context) (err error) {
	for _, subscription := range s.subscriptions {
		if failed := subscription.Drain(); err == nil && !errors.Is(failed, nats.ErrConnectionClosed) {
			err = failed
		}
	}
	s.service.Drain(ctx)
	close(s.stopped)
	return err
}

func (s *Server) receive() {
	for {
		select {
		case msg := <-s.inbox:
			if err := recovery.Call(func() error { s.accept(msg); return nil }); err != nil {
				s.logger.Error("a message caused a panic", "error", err)
			}
		case <-s.stopped:
			return
		}
	}
}

// sender is one set of credentials.
type sender struct {
	account string
	party   protocol.Party
}

// exchange is one request and its reply, of which either may take several messages.
type exchange struct {
	sender
	auction string
	verb    wire.Verb
	// replyTo is the reply subject of the caller's latest message.
	replyTo string
}

// accept takes one message. It holds up every other, so it never waits.
func (s *Server) accept(msg *nats.Msg) {
	account := accountOf(msg)
	if s.floods.drops(account) {
		return
	}
	x, arrived := &exchange{sender: sender{account: account}, replyTo: msg.Reply}, time.Now()
	answer := func(reply api.Reply) {
		s.discovery.count(x.verb, reply.Status, time.Since(arrived))
		s.floods.noteAnswer(x.sender, reply.Status)
		s.send(x, reply)
	}
	request, err := s.read(x, msg)
	switch {
	case err != nil:
		answer(api.Refusal(protocol.CodeMalformed, err.Error()))
	case x.verb != wire.Part:
		s.service.Handle(context.Background(), request, answer)
	case !s.resume(x.sender, msg):
		answer(api.Refusal(protocol.CodeInterrupted, errInterrupted.Error()))
	}
}

// accountOf returns the id of the sender's credentials. The broker writes it in a header as a
// request crosses accounts, after any that the caller sent. Without it, callers of one name share a quota.
func accountOf(msg *nats.Msg) string {
	values := msg.Header.Values("Nats-Request-Info")
	if len(values) == 0 {
		return ""
	}
	// The header is JSON. Decoding all of it would be most of what a flood costs.
	_, rest, _ := strings.Cut(values[len(values)-1], `"acc":"`)
	account, _, _ := strings.Cut(rest, `"`)
	return account
}

// read takes a request from a message's subject and headers, and notes in x whose it is.
func (s *Server) read(x *exchange, msg *nats.Msg) (r api.Request, err error) {
	if x.party, x.auction, x.verb, err = wire.ParseInbound(msg.Subject); err != nil {
		return r, fmt.Errorf("the subject: %w", err)
	}
	r = api.Request{Caller: x.party, Account: x.account, Auction: x.auction, Verb: x.verb, Body: msg.Data}
	if size := msg.Header.Get(wire.SizeHeader); size != "" {
		if r.Size, err = strconv.ParseInt(size, 10, 64); err != nil || r.Size < 0 {
			return r, fmt.Errorf("the %s header is not a number of bytes", wire.SizeHeader)
		}
		if size := r.Size; size != int64(len(msg.Data)) {
			r.Rest = func(ctx context.Context) ([]byte, error) { return s.gather(ctx, x, msg.Data, size) }
		}
	}
	r.Timeout, err = wire.ParseTimeout(msg.Header.Get(wire.TimeoutHeader))
	return r, err
}

// headerOf returns the headers that say how a request ended, in the form of NATS's service API.
func headerOf(reply api.Reply) nats.Header {
	switch {
	case reply.Status != http.StatusOK:
		return nats.Header{micro.ErrorCodeHeader: {strconv.Itoa(reply.Status)}, micro.ErrorHeader: {string(reply.Code)}}
	case reply.Reruns != nil:
		return nats.Header{wire.RerunsHeader: {strconv.Itoa(*reply.Reruns)}}
	}
	return nil
}

func (s *Server) publishReply(x *exchange, header nats.Header, data []byte) {
	if x.replyTo == "" {
		return
	}
	if err := s.conn.PublishMsg(&nats.Msg{Subject: x.replyTo, Header: header, Data: data}); err != nil {
		s.logger.Warn("a reply could not be sent", "auction", x.auction, "error", err)
	}
}

// publishTopic leaves out the content of a message that is too large. Subscribers get it from the history.
func (s *Server) publishTopic(m protocol.Message) error {
	data, err := s.messages.Encode(m)
	if len(data) > wire.PartSize(s.conn) {
		data, err = json.Marshal(protocol.Message{
			ID: m.ID, Auction: m.Auction, Topic: m.Topic, Number: m.Number, Time: m.Time, Type: m.Type, Truncated: true,
		})
	}
	if err != nil {
		return err
	}
	return s.conn.PublishMsg(&nats.Msg{
		Subject: wire.TopicSubject(m.Auction, m.Topic), Header: nats.Header{nats.MsgIdHdr: {m.ID}}, Data: data,
	})
}
