package faulttest

import (
	"fmt"
	"net"
	"os"
	"strings"
	"sync"
	"time"
)

// network carries a cluster's routes over loopback relays, so that a test can cut
// a node off from the others while clients can still reach it.
type network struct {
	mu     sync.Mutex
	cutOff string
}

func (n *network) cut(node string) {
	n.mu.Lock()
	defer n.mu.Unlock()
	n.cutOff = node
}

func (n *network) heal() { n.cut("") }

func (n *network) joins(a, b string) bool {
	n.mu.Lock()
	defer n.mu.Unlock()
	return n.cutOff != a && n.cutOff != b
}

// reroute changes each node's configuration, so that it reaches the others only through relays.
func (c *cluster) reroute(routeAddresses map[string]string) {
	for from := range routeAddresses {
		path := c.path("cluster", from+".conf")
		config, err := os.ReadFile(path)
		check(c, err)
		// Nodes tell each other this address, at which nothing listens.
		text := strings.Replace(string(config), "  name: coreclock\n", fmt.Sprintf("  name: coreclock\n  advertise: \"127.0.0.1:%d\"\n", freePort()), 1)
		for to, address := range routeAddresses {
			if to != from {
				text = strings.Replace(text, "@"+address, "@"+c.relay(from, to, address), 1)
			}
		}
		check(c, os.WriteFile(path, []byte(text), 0o600))
	}
}

// relay returns an address that leads to the given one while the two nodes are joined.
// Otherwise it holds the bytes back, as a network that drops packets does.
func (c *cluster) relay(from, to, address string) string {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	check(c, err)
	c.Cleanup(func() { listener.Close() })
	ctx := c.Context()
	pass := func(in, out net.Conn) {
		defer out.Close()
		for buffer := make([]byte, 64<<10); ; {
			n, err := in.Read(buffer)
			for !c.network.joins(from, to) && ctx.Err() == nil {
				time.Sleep(10 * time.Millisecond)
			}
			if _, failed := out.Write(buffer[:n]); err != nil || failed != nil {
				return
			}
		}
	}
	go func() {
		for {
			in, err := listener.Accept()
			if err != nil {
				return
			}
			if out, err := net.Dial("tcp", address); err != nil {
				in.Close()
			} else {
				go pass(in, out)
				go pass(out, in)
			}
		}
	}()
	return listener.Addr().String()
}
