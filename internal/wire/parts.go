package wire

import (
	"context"
	"errors"
	"strconv"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/micro"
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

// headerRoom is left in each message for our headers and the broker's.
const headerRoom = 4 << 10

// PartSize is the most bytes of a body that one message carries.
func PartSize(conn *nats.Conn) int {
	return max(int(conn.MaxPayload())-headerRoom, headerRoom)
}

// ErrInterrupted says that the service no longer holds the parts so far.
var ErrInterrupted = errors.New("the transfer in parts was interrupted")

// InterruptedStatus is the error code of an answer that means ErrInterrupted.
const InterruptedStatus = "410"

// Call sends a request of any size, and returns the last answer with the whole
// reply as its data. It waits for each answer for at most patience.
func Call(ctx context.Context, conn *nats.Conn, subject string, body []byte, patience time.Duration) (*nats.Msg, error) {
	size := PartSize(conn)
	part := nats.NewMsg(subject)
	if len(body) > size {
		part.Header.Set(SizeHeader, strconv.Itoa(len(body)))
	}
	var reply []byte
	for {
		n := min(len(body), size)
		part.Data, body = body[:n], body[n:]
		partCtx, cancel := context.WithTimeout(ctx, patience)
		answer, err := conn.RequestMsgWithContext(partCtx, part)
		cancel()
		if err != nil {
			return nil, err
		}
		if answer.Header.Get(micro.ErrorCodeHeader) == InterruptedStatus {
			return nil, ErrInterrupted
		}
		reply = append(reply, answer.Data...)
		next := answer.Header.Get(NextHeader)
		if next == "" {
			answer.Data = reply
			return answer, nil
		}
		part = nats.NewMsg(next)
	}
}
