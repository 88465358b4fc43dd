package faulttest

import (
	"context"
	"errors"
	"fmt"
	"os"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/client"
	"github.com/coreclock/coreclock/internal/testing/testnats"
	"github.com/coreclock/coreclock/protocol"
)

func (c *cluster) stopNode(name string) {
	c.servers[name].signal(syscall.SIGINT)
	c.servers[name].wait()
}

// spoil cuts a node's copy of the log in half, which NATS does not notice.
func (c *cluster) spoil(name string) {
	c.stopNode(name)
	info, err := os.Stat(c.block(c.path("data", name)))
	check(c, errors.Join(err, os.Truncate(c.block(c.path("data", name)), info.Size()/2)))
	c.startNode(name)
	c.leader()
}

func (c *cluster) rebuild(name string) {
	c.stopNode(name)
	check(c, os.RemoveAll(c.path("data", name, "jetstream")))
	c.startNode(name)
	c.leader()
}

// followers returns the two nodes that do not lead.
func (c *cluster) followers() (names []string) {
	leader := c.leader()
	for _, name := range []string{"node-1", "node-2", "node-3"} {
		if name != leader {
			names = append(names, name)
		}
	}
	return names
}

func (c *cluster) awaitCheck(code int, args ...string) (output string) {
	c.Helper()
	testnats.Eventually(c, fmt.Sprint("check ", args, " to exit with ", code), func() bool {
		p := c.command(append([]string{"check"}, args...)...)
		got := p.wait()
		output = p.output()
		return got == code && !strings.Contains(output, "not read")
	})
	return output
}

// This follows the manual's steps for a damaged replica, and then those for an upgrade.
func TestADamagedReplicaIsFoundAndRebuilt(t *testing.T) {
	c := newCluster(t)
	serve := c.join("serve")
	f := c.openFloor()
	bad, healthy := c.followers()[0], c.leader()
	c.spoil(bad)
	serve.await("a replica of the log is damaged.*server=" + bad)
	if _, metrics := serve.get("/metrics"); !strings.Contains(metrics, `coreclock_replica_damaged{server="`+bad+`"} 1`) {
		t.Errorf("the metrics do not name %s", bad)
	}
	if out := c.awaitCheck(1); !strings.Contains(out, `DAMAGED`) || !strings.Contains(out, `"floor" from event`) {
		t.Errorf("check: %s", out)
	}
	c.awaitCheck(1, "--server", healthy)
	c.awaitCheck(0, "--server", bad)
	c.rebuild(bad)
	for _, name := range c.followers() {
		c.awaitCheck(0, "--server", name)
		c.stopNode(name)
		c.startNode(name)
	}
	f.progress()
	f.finish(serve)
}

// An operator who ignores the warnings can still lose events. No receipt may follow that.
func TestNoReceiptOnTopOfAHole(t *testing.T) {
	c := newCluster(t)
	c.join("serve", "--jobs", "0")
	system := client.New(c.connect(c.issue("--role", "system")), "holed")
	bid := auction.ClockBid{Round: 1, Bidder: "north", Package: one}
	c.send(system, auction.OpenAuction{Setup: auction.Setup{
		Products: []auction.Product{{ID: "X", Supply: 1, OpeningPrice: 1, Points: 1}}, Bidders: []auction.Bidder{{ID: "north", Eligibility: 1}},
	}}, auction.OpenRound{RoundID: clockRound(1)})
	for range 40 {
		c.send(system, bid)
	}
	for _, name := range append(c.followers(), c.leader()) {
		c.spoil(name)
	}
	testnats.Eventually(t, "the auction to be stopped", func() bool {
		ctx, cancel := context.WithTimeout(t.Context(), 2*time.Second)
		defer cancel()
		_, err := system.Status(ctx)
		return errors.As(err, new(*protocol.Error))
	})
	_, err := system.Send(t.Context(), "after", bid)
	if failure, failed := errors.AsType[*protocol.Error](err); !failed || failure.Code != protocol.CodeDamaged {
		t.Errorf("a bid on top of the hole got %v", err)
	}
}
