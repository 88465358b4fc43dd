package endpoint

import (
	"crypto/rand"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/coreclock/coreclock/internal/service/wire"
	"github.com/coreclock/coreclock/protocol"
)

// transferIdle is how long a transfer waits for its next part.
const transferIdle = 15 * time.Second

// transfer is a request or a reply that is between two of its parts. It lives
// in this process's memory, and a request is decided only once it is whole, so
// a transfer that is lost or given up leaves nothing behind.
type transfer struct {
	request request
	// reply is what is left to send, and nil while the request is arriving.
	reply  *nats.Msg
	expiry *time.Timer
}

// park keeps a transfer, and returns the subject that takes it up again. That
// subject works once, so a repeated part cannot be added twice.
func (s *Server) park(t *transfer) (subject string, err error) {
	l, ticket := t.request.limiter, rand.Text()
	l.mu.Lock()
	defer l.mu.Unlock()
	if len(l.parked) >= l.transfers {
		return "", refuse(protocol.CodeTooFrequent, "these credentials already have %d transfers in parts under way: wait, and send this again", l.transfers)
	}
	l.parked[ticket] = t
	t.expiry = time.AfterFunc(transferIdle, func() { l.take(ticket) })
	return wire.PartSubject(t.request.auction, s.instance, ticket), nil
}

func (l *limiter) take(ticket string) *transfer {
	l.mu.Lock()
	defer l.mu.Unlock()
	t := l.parked[ticket]
	if t != nil {
		t.expiry.Stop()
		delete(l.parked, ticket)
	}
	return t
}

// resume takes up the transfer that a part belongs to.
func (s *Server) resume(part request, ticket string) {
	t := part.limiter.take(ticket)
	if t == nil {
		s.fail(part, refuse(protocol.CodeInterrupted, "the service does not hold the parts before this one: send the request again from its start"))
		return
	}
	r := t.request
	r.replyTo = part.replyTo
	if t.reply != nil {
		s.send(r, t.reply)
		return
	}
	r.body = append(r.body, part.body...)
	if len(part.body) == 0 {
		// An empty part makes no progress, so the transfer is refused as having the wrong size.
		r.size = 0
	}
	s.gather(r)
}

// gather runs a request if it is whole, and otherwise asks for more of it.
func (s *Server) gather(r request) {
	switch got := int64(len(r.body)); {
	case got == r.size:
		s.run(r)
	case got > r.size || got == 0:
		s.fail(r, refuse(protocol.CodeMalformed, "the parts do not add up to the size in the %s header, or one is empty", wire.SizeHeader))
	default:
		next, err := s.park(&transfer{request: r})
		if err != nil {
			s.fail(r, err)
			return
		}
		s.publish(r, &nats.Msg{Header: nats.Header{wire.NextHeader: {next}}})
	}
}

// send answers with as much of the reply as one message holds.
func (s *Server) send(r request, reply *nats.Msg) {
	size := wire.PartSize(s.config.Conn)
	if len(reply.Data) <= size {
		s.publish(r, reply)
		return
	}
	r.body = nil
	next, err := s.park(&transfer{request: r, reply: &nats.Msg{Header: reply.Header, Data: reply.Data[size:]}})
	if err != nil {
		// No receipt is this large, so nothing was stored.
		s.fail(r, err)
		return
	}
	s.publish(r, &nats.Msg{Header: nats.Header{wire.NextHeader: {next}}, Data: reply.Data[:size]})
}

func (s *Server) publish(r request, answer *nats.Msg) {
	if answer.Subject = r.replyTo; answer.Subject == "" {
		return
	}
	if err := s.config.Conn.PublishMsg(answer); err != nil {
		s.config.Logger.Warn("a reply could not be sent", "auction", r.auction, "error", err)
	}
}
