package natsapi

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"time"

	"github.com/nats-io/nats.go"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/internal/service/api"
	"github.com/coreclock/coreclock/internal/service/wire"
	"github.com/coreclock/coreclock/protocol"
)

// A transfer is a request or a reply that travels in parts. It lives in this process's
// memory, and a request is decided only once it is whole, so a transfer that is lost or
// given up leaves nothing behind.

// transferIdle is how long a transfer waits for its next part.
const transferIdle = 15 * time.Second

var errInterrupted = errors.New("the service does not hold the parts before this one: " +
	"send the request again from its start")

func refuse(code auction.Code, message string) auction.Refusals {
	return auction.Refusals{{Code: code, Message: message}}
}

// nextPart answers the caller's latest message with data, and with the subject for its next
// one, which it then waits for. That subject works once, so a repeated part is not added twice.
func (s *Server) nextPart(ctx context.Context, x *exchange, data []byte) ([]byte, auction.Refusals) {
	ticket, next := rand.Text(), make(chan *nats.Msg, 1)
	if most := api.QuotaOf(x.party).Transfers; !s.expect(x.sender, ticket, next, most) {
		return nil, refuse(protocol.CodeTooFrequent,
			fmt.Sprintf("these credentials already have %d transfers in parts under way: wait, and send this again",
				most))
	}
	defer s.take(x.sender, ticket)
	s.publishReply(x, nats.Header{wire.NextHeader: {wire.PartSubject(x.auction, s.instance, ticket)}}, data)
	x.replyTo = ""
	select {
	case part := <-next:
		x.replyTo = part.Reply
		return part.Data, nil
	case <-time.After(transferIdle):
	case <-ctx.Done():
	case <-s.stopped:
	}
	return nil, refuse(protocol.CodeInterrupted, errInterrupted.Error())
}

func (s *Server) expect(from sender, ticket string, next chan *nats.Msg, most int) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.transfers[from] == nil {
		s.transfers[from] = map[string]chan *nats.Msg{}
	}
	if len(s.transfers[from]) >= most {
		return false
	}
	s.transfers[from][ticket] = next
	return true
}

func (s *Server) take(from sender, ticket string) chan *nats.Msg {
	s.mu.Lock()
	defer s.mu.Unlock()
	next := s.transfers[from][ticket]
	delete(s.transfers[from], ticket)
	return next
}

// resume hands a part to the transfer that is waiting for it, and reports whether there is one.
func (s *Server) resume(from sender, part *nats.Msg) bool {
	next := s.take(from, wire.Ticket(part.Subject))
	if next != nil {
		next <- part
	}
	return next != nil
}

// gather returns the whole of a request, given its first part.
func (s *Server) gather(ctx context.Context, x *exchange, body []byte, size int64) ([]byte, error) {
	// An empty part makes no progress, so it ends the transfer.
	for part := body; len(part) > 0 && int64(len(body)) < size; body = append(body, part...) {
		var refusals auction.Refusals
		if part, refusals = s.nextPart(ctx, x, nil); refusals != nil {
			return nil, refusals
		}
	}
	if int64(len(body)) != size {
		return nil, refuse(protocol.CodeMalformed,
			"the parts do not add up to the size in the "+wire.SizeHeader+" header, or one is empty")
	}
	return body, nil
}

// send answers a request. It does not wait for the caller to fetch the parts of a large reply.
func (s *Server) send(x *exchange, reply api.Reply) {
	size := wire.PartSize(s.conn)
	if len(reply.Body) <= size {
		s.publishReply(x, headerOf(reply), reply.Body)
		return
	}
	go func() {
		for len(reply.Body) > size {
			if _, refusals := s.nextPart(context.Background(), x, reply.Body[:size]); refusals != nil {
				// No receipt is this large, so nothing was stored.
				reply = api.Refusal(refusals[0].Code, refusals[0].Message)
				break
			}
			reply.Body = reply.Body[size:]
		}
		s.publishReply(x, headerOf(reply), reply.Body)
	}()
}
