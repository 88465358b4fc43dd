package wire

import (
	"context"
	"strconv"
	"strings"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/micro"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/protocol"
)

// A request or a reply too large for one message travels in parts. The first
// part of a request carries SizeHeader. Until both have passed whole, each
// answer carries NextHeader, and the caller sends what it has left, or nothing,
// to that subject. The reply is the answers' bodies, joined.
const (
	// SizeHeader gives the bytes of the whole request.
	SizeHeader = "Coreclock-Size"
	// NextHeader gives the subject of the next part.
	NextHeader = "Coreclock-Next"
)

// TimeoutHeader is optional. It gives the milliseconds after which the sender of
// a request gives up for good. The service drops one that is still waiting then.
const TimeoutHeader = "Coreclock-Timeout"

// RerunsHeader is on the answer to a query about the auction's state, and gives that state's count of reruns.
const RerunsHeader = "Coreclock-Reruns"

// headerRoom is left in each message for our headers and the broker's.
const headerRoom = 4 << 10

// PartSize is the most bytes of a body that one message carries.
func PartSize(conn *nats.Conn) int {
	return max(int(conn.MaxPayload())-headerRoom, headerRoom)
}

// Part is the verb of every part after the first.
const Part Verb = "part"

// PartSubject is where a caller sends the part that the ticket stands for, so
// that it reaches one instance of the service.
func PartSubject(auctionID, instance, ticket string) string {
	return RequestSubject(auctionID, Part) + "." + instance + "." + ticket
}

// InboundPartSubject matches the parts for one instance as they reach it.
func InboundPartSubject(instance string) string { return InboundSubject(Part) + "." + instance + ".*" }

// Ticket returns the ticket in a part's subject.
func Ticket(subject string) string { return subject[strings.LastIndexByte(subject, '.')+1:] }

// Call sends a request of any size, and returns the last answer with the whole
// reply as its data. It waits for each answer for at most timeout.
func Call(ctx context.Context, conn *nats.Conn, subject string, body []byte, timeout time.Duration) (*nats.Msg, error) {
	return Request{Subject: subject, Body: body, PartTimeout: timeout}.Send(ctx, conn)
}

// Request is a [Call] with more to say.
type Request struct {
	Subject     string
	Body        []byte
	PartTimeout time.Duration
	// GiveUp, unless it is zero, sets [TimeoutHeader].
	GiveUp time.Time
	// OnPart, if not nil, is called for each answer but the last.
	OnPart func()
}

// Send returns the last answer, with the whole reply as its data.
func (r Request) Send(ctx context.Context, conn *nats.Conn) (*nats.Msg, error) {
	size, body := PartSize(conn), r.Body
	part := nats.NewMsg(r.Subject)
	if !r.GiveUp.IsZero() {
		part.Header.Set(TimeoutHeader, strconv.FormatInt(max(time.Until(r.GiveUp).Milliseconds(), 1), 10))
	}
	if len(body) > size {
		part.Header.Set(SizeHeader, strconv.Itoa(len(body)))
	}
	var reply []byte
	for {
		n := min(len(body), size)
		part.Data, body = body[:n], body[n:]
		partCtx, cancel := context.WithTimeout(ctx, r.PartTimeout)
		answer, err := conn.RequestMsgWithContext(partCtx, part)
		cancel()
		if err != nil {
			return nil, err
		}
		// These two answers stand alone, whatever part of a reply came before.
		if code := auction.Code(answer.Header.Get(micro.ErrorHeader)); code == protocol.CodeInterrupted || code == protocol.CodeTooFrequent {
			return answer, nil
		}
		reply = append(reply, answer.Data...)
		next := answer.Header.Get(NextHeader)
		if next == "" {
			answer.Data = reply
			return answer, nil
		}
		if r.OnPart != nil {
			r.OnPart()
		}
		part = nats.NewMsg(next)
	}
}
