package faulttest

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/coreclock/coreclock/auction"
	"github.com/coreclock/coreclock/client"
	"github.com/coreclock/coreclock/internal/service/access"
	"github.com/coreclock/coreclock/internal/store/eventlog"
	"github.com/coreclock/coreclock/internal/testing/testnats"
	"github.com/coreclock/coreclock/protocol"
)

func (c *cluster) stopNode(name string) {
	c.servers[name].signal(syscall.SIGINT)
	c.servers[name].wait()
}

// spoil cuts a node's copy of the log in half, which NATS does not notice. Now and then
// the copy is whole again after the restart all the same, and is then cut once more.
func (c *cluster) spoil(name string) {
	for isWhole := true; isWhole; {
		c.stopNode(name)
		info, err := os.Stat(c.block(c.path("data", name)))
		check(c, errors.Join(err, os.Truncate(c.block(c.path("data", name)), info.Size()/2)))
		c.startNode(name)
		c.leader()
		log := testnats.Log(c, c.service())
		testnats.Eventually(c, "a scan of "+name, func() bool {
			replicas, err := log.Scan(c.Context(), false)
			i := slices.IndexFunc(replicas, func(r eventlog.Replica) bool { return r.Server == name && r.Scanned })
			isWhole = i >= 0 && replicas[i].Intact()
			return err == nil && i >= 0
		})
	}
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

// This follows the manual's steps for damaged replicas, and then those for an upgrade.
func TestDamagedReplicasAreFoundAndRebuilt(t *testing.T) {
	c := newCluster(t)
	serve := c.join("serve")
	f := c.openFloor()
	followers, leader := c.followers(), c.leader()
	for i, name := range followers {
		c.spoil(name)
		serve.await("a NATS server has started.*server=" + name)
		serve.await("a replica of the log is damaged.*server=" + name)
		serve.awaitMetric(`coreclock_replica_damaged{server="` + name + `"} 1`)
		if i == 0 {
			c.awaitCheck(1, "--server", followers[1])
		}
	}
	out := c.awaitCheck(1)
	if strings.Count(out, `"floor" from event`) != 2 || !strings.Contains(out, `rebuild server "`+followers[0]) {
		t.Errorf("check: %s", out)
	}
	c.awaitCheck(1, "--server", leader)
	for _, name := range followers {
		c.awaitCheck(0, "--server", name)
		c.rebuild(name)
	}
	out = c.awaitCheck(0, "--json")
	if strings.Count(out, `"sync_always": true`) != 3 || strings.Contains(out, "Warning") {
		t.Errorf("check: %s", out)
	}
	for _, name := range followers {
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
	serve := c.join("serve", "--jobs", "0")
	system := client.New(c.connect(c.issue("--role", "system")), liveAuction.ID)
	bid := auction.ClockBid{Round: 1, Bidder: "north", Package: one}
	c.send(system, liveAuction, auction.OpenRound{RoundID: clockRound(1)})
	for range 40 {
		c.send(system, bid)
	}
	followers, intact := c.followers(), c.leader()
	for _, name := range followers {
		c.spoil(name)
	}
	// An election may make a damaged copy the source of a rebuild. The service takes the lead from it.
	log := testnats.Log(t, c.service())
	testnats.Eventually(t, "a damaged copy to lead", func() bool {
		return log.HandOver(t.Context(), followers[0]) == nil && c.leader() != intact
	})
	serve.await("asked the damaged leader to hand over")
	testnats.Eventually(t, "the intact copy to lead", func() bool { return c.leader() == intact })
	c.send(system, bid)

	c.spoil(intact)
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

// Nothing but its restart has a single server scanned again within the hour.
func TestARestartStartsAScan(t *testing.T) {
	c := &cluster{site: newSite(t), servers: map[string]*process{}}
	c.keys = "cluster"
	authority, _, err := access.EnsureKeys(c.path(c.keys))
	check(t, err)
	accounts, err := authority.Accounts("accounts")
	check(t, err)
	config := fmt.Sprintf("server_name: lone\nlisten: %q\njetstream { store_dir: data }\n%s",
		strings.TrimPrefix(c.url, "nats://"), accounts)
	check(t, os.WriteFile(c.path("cluster", "lone.conf"), []byte(config), 0o600))
	c.startNode("lone")
	serve := c.join("serve", "--jobs", "0", "--replicas", "1")
	c.run(0, "import", "--replicas", "1", c.fixture("format-1/auction.log"))

	// Its configuration also lacks sync_interval.
	serve.await("a NATS server is unfit.*server=lone.*sync_interval: always")
	serve.awaitMetric(`coreclock_server_unfit{server="lone"} 1`)
	if out := c.run(0, "check"); !strings.Contains(out, `Warning: server "lone" is unfit`) {
		t.Errorf("check: %s", out)
	}

	serve.awaitMetric(`coreclock_replica_damaged{server="lone"} 0`)
	c.stopNode("lone")
	// Without its index the server takes the log to be empty, and so shows no hole that would start a scan.
	block := c.block(c.path("data"))
	check(t, errors.Join(os.Remove(block), os.Remove(filepath.Join(filepath.Dir(block), "index.db"))))
	c.startNode("lone")
	serve.awaitMetric(`coreclock_replica_damaged{server="lone"} 1`)
}
