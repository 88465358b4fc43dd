package wire

import (
	"errors"
	"sync"
	"time"

	"github.com/nats-io/nats.go"
)

// pingWait is how long a server may take to answer a ping before it is taken for frozen.
const pingWait = time.Second

// moving holds the connections that are being tested or have just been moved.
var moving sync.Map

// LeaveBadServer moves a connection to another of its servers if, after a request
// has failed or is overdue, its own seems to be the cause. That is so if the
// server knows of no service, as when it is cut off, or does not answer a ping.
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
		isBad := errors.Is(cause, nats.ErrNoResponders) || errors.Is(conn.FlushTimeout(pingWait), nats.ErrTimeout)
		if isBad && conn.ConnectedServerId() == server {
			_ = conn.ForceReconnect() // It fails only on a closed connection.
			time.Sleep(pingWait / 2)
		}
	}()
}
