package broker

import (
	"bytes"
	"net"

	"github.com/nats-io/nats.go"
)

// inProcess makes connections whose handshake cannot deadlock.
//
// An in-process connection is a pipe with no buffer. A client writes CONNECT and
// then PING before it reads, and a server that refuses the credentials writes its
// error before it reads on. Each would wait for the other until the timeout.
type inProcess struct{ server nats.InProcessConnProvider }

func (p inProcess) InProcessConn() (net.Conn, error) {
	conn, err := p.server.InProcessConn()
	if err != nil {
		return nil, err
	}
	return &pipe{Conn: conn}, nil
}

type pipe struct {
	net.Conn
	greeted bool
}

// Write does not wait for the first PING to be read. The client writes nothing
// more until it has the answer, so the order of writes is kept.
func (p *pipe) Write(data []byte) (int, error) {
	if p.greeted || string(data) != "PING\r\n" {
		return p.Conn.Write(data)
	}
	p.greeted = true
	ping := bytes.Clone(data)
	// If this write fails, so does the client's next read.
	go func() { _, _ = p.Conn.Write(ping) }()
	return len(data), nil
}
