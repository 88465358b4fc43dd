package wire

import (
	"errors"
	"sync"
	"time"

	"github.com/nats-io/nats.go"
)

// pingWait is how long a server may take to answer a ping before it is taken for frozen.
const pingWait = time.Second

// ErrSilent says that a request has had no answer for longer than an election takes.
// Its server may be cut off together with a service process that knows of no other.
var ErrSilent = errors.New("the service is silent")

// moving holds the connections that are being tested or have just been moved.
var moving sync.Map

// LeaveBadServer moves a connection to another of its servers if, after a request
// has failed or is overdue, its own seems to be the cause. That is so if the
// server knows of no service, as when it is cut off, does not answer a ping, or is the cause of [ErrSilent].
// It does not wait, and moves a connection at most twice a second.
func LeaveBadServer(conn *nats.Conn, cause error) {
	if len(conn.Servers()) < 2 || !conn.IsConnected() {
		return
	}
	if _, already := moving.LoadOrStore(conn, true); already {
		return
	}
	go func() {
		defer moving.Delete(conn)
		server := conn.ConnectedServerId()
		isBad := errors.Is(cause, nats.ErrNoResponders) || errors.Is(cause, ErrSilent) || errors.Is(conn.FlushTimeout(pingWait), nats.ErrTimeout)
		if isBad && conn.ConnectedServerId() == server {
			_ = conn.ForceReconnect() // It fails only on a closed connection.
			time.Sleep(pingWait / 2)
		}
	}()
}
